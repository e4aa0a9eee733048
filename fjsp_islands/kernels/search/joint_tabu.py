"""The neighbourhood of tabu search in shops with workers or tools.

Every critical operation is weighed at every promising cut of each of its options. A move is tabu
if it brings back an option, or two neighbours in a lane, that a recent move took away.
"""

from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import inline, signed, step
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.rules import is_resource, job_ready, job_tail, layers, resource_of
from fjsp_islands.kernels.search.graph import Graph
from fjsp_islands.kernels.search.joint_moves import (
    advance_cut,
    after_in,
    apply_joint_move,
    before_in,
    first_slot,
    lift,
    neighbours,
    open_scan,
    packed_cut,
    put_back,
    weigh_cut,
)
from fjsp_islands.kernels.search.moves import UNREACHABLE
from fjsp_islands.kernels.search.tabu_memory import ALLOWED, SCALE, Tabu, arc, offer

LONGEST_SCAN = 40  # Cuts per option.


@step
def offer_joint_moves(shop: FlatShop, graph: Graph, tabu: Tabu, length: int, makespan: int) -> int:
    """Fills `tabu.choices` from the critical path, and returns the work that took."""
    state, work = tabu.state[0], 0
    for op in tabu.path[:length]:
        ready, needed = job_ready(shop, graph.end, op), job_tail(shop, graph.tail, op)
        lift(shop, graph, tabu.lifted, op)
        state.stamp += 1
        for option in range(shop.option_start[op], shop.option_start[op + 1]):
            duration, machine = shop.option_duration[option], shop.option_machine[option]
            surcharge = state.by_duration * (duration - graph.duration[op])
            if machine != graph.machine[op]:
                surcharge += state.by_load * (
                    graph.load[machine] + duration - graph.load[graph.machine[op]]
                )
            room, around, layer = tabu.choices[ALLOWED].score - surcharge, ready + needed, 0
            while layer < layers(shop) and SCALE * (around + duration) <= room:
                resource = resource_of(shop, option, layer)
                around = max(around, _alone(shop, graph, tabu, op, resource, ready, needed))
                layer += 1
            work += 1
            if SCALE * (around + duration) <= room:
                work += _offer_cuts(shop, graph, tabu, op, signed(option), surcharge, makespan)
        put_back(shop, graph, tabu.lifted, op)
    return work + 40 * length


@inline
def _alone(
    shop: FlatShop, graph: Graph, tabu: Tabu, op: int, resource: int, ready: int, needed: int
) -> int:
    """The least path around `op` that one resource allows. Options share it, so it is kept."""
    if not is_resource(shop, resource):
        return 0
    known, lifted = tabu.alone[resource], tabu.lifted
    if known.stamp != tabu.state[0].stamp:
        known.stamp, known.path = tabu.state[0].stamp, UNREACHABLE
        slot = first_slot(shop, graph, resource, op, ready)
        while slot <= graph.lane_stop[resource]:
            before, after = neighbours(graph, slot, op)
            head = max(ready, graph.end[before] - lifted.sooner[before])
            if head + needed >= known.path:
                break
            known.path = min(
                known.path, head + max(needed, graph.tail[after] - lifted.shorter[after])
            )
            slot += 1 + (slot < graph.lane_stop[resource] and graph.lane[slot + 1] == op)
    return known.path


@step
def _offer_cuts(
    shop: FlatShop, graph: Graph, tabu: Tabu, op: int, option: int, surcharge: int, makespan: int
) -> int:
    ready, needed, lifted = (
        job_ready(shop, graph.end, op),
        job_tail(shop, graph.tail, op),
        tabu.lifted,
    )
    is_alike = shop.option_machine[option] == graph.machine[op] and surcharge == 0
    left_behind = 0  # The path that closes the gap in a lane.
    for layer in range(layers(shop)):
        before, after = before_in(graph, layer, op), after_in(graph, layer, op)
        left_behind = max(left_behind, graph.end[before] + graph.tail[after])
    open_scan(shop, graph, lifted, op, option, ready)
    for scanned in range(LONGEST_SCAN):
        end, onward, is_unchanged = weigh_cut(shop, graph, lifted, op, option, ready)
        estimate, room = (
            max(end + max(needed, onward), left_behind),
            tabu.choices[ALLOWED].score - surcharge,
        )
        # Moves that leave the path as it is would only wander over a plateau.
        if (
            SCALE * estimate <= room
            and not is_unchanged
            and not (is_alike and estimate == makespan)
        ):
            cut, expiry = (
                packed_cut(shop, graph, lifted, op, option),
                _expiry(shop, graph, tabu, op, option),
            )
            offer(tabu, estimate, surcharge, expiry, op, option, cut)
        is_hopeless = SCALE * (end + needed) > room or (onward <= needed and not is_unchanged)
        if is_hopeless or not advance_cut(shop, graph, lifted, op, option):
            return 10 * (1 + scanned)
    return 10 * LONGEST_SCAN


@inline
def _expiry(shop: FlatShop, graph: Graph, tabu: Tabu, op: int, option: int) -> int:
    expiry = tabu.option_expiry[option] * (option != graph.assignment[op])
    for layer in range(layers(shop)):
        if tabu.lifted.slots[layer]:
            before, after = neighbours(graph, tabu.lifted.slots[layer], op)
            old_before, old_after = before_in(graph, layer, op), after_in(graph, layer, op)
            if before != old_before and before != shop.size:
                expiry = max(expiry, tabu.arc_expiry[arc(before, op)])
            if after != old_after and after != shop.size:
                expiry = max(expiry, tabu.arc_expiry[arc(op, after)])
    return expiry


@inline
def make_joint_move(
    shop: FlatShop, graph: Graph, tabu: Tabu, op: int, option: int, cut: int, length: int
) -> None:
    state = tabu.state[0]
    expiry = state.moves + 2 * state.tenure + below(tabu.stream, 2 * state.tenure + length // 4)
    tabu.option_expiry[graph.assignment[op]] = expiry
    for layer in range(layers(shop)):
        tabu.arc_expiry[arc(before_in(graph, layer, op), op)] = expiry
        tabu.arc_expiry[arc(op, after_in(graph, layer, op))] = expiry
    apply_joint_move(shop, graph, op, option, cut)
