"""The neighbourhood of tabu search for an operation that stands in several lanes.

It is weighed at every promising cut of each option, with a few of its teams. A move is tabu if it
brings back an option, a member, or two neighbours in a lane, that a recent move took away.
"""

from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import inline, signed
from fjsp_islands.kernels.facts import changeover, has_setups, layers
from fjsp_islands.kernels.flat import FlatShop, machines_only
from fjsp_islands.kernels.search.cuts import (
    advance_cut,
    first_slot,
    group_size,
    lift,
    name_lanes,
    open_scan,
    put_back,
    weigh_cut,
)
from fjsp_islands.kernels.search.graph import Graph, needed_now, ready_now, resource_of
from fjsp_islands.kernels.search.moves import UNREACHABLE
from fjsp_islands.kernels.search.tabu_memory import ALLOWED, SCALE, Tabu, arc, offer, surcharge_of
from fjsp_islands.kernels.timing import departure
from fjsp_islands.model.resources import NONE

LONGEST_SCAN = 40  # Cuts per team.
MOST_TEAMS = 8  # Per option.


@machines_only(lambda shop, graph, tabu, op, makespan: 0)
def offer_cuts(shop: FlatShop, graph: Graph, tabu: Tabu, op: int, makespan: int) -> int:
    """Returns the work that it took."""
    scan, work, left_behind = tabu.scan, 40, 0  # The last is the path that closes a lane's gap.
    for layer in range(layers(shop)):
        before, after = graph.previous[layer, op], graph.following[layer, op]
        left_behind = max(left_behind, graph.end[before] + graph.tail[after])
    saved, draw = lift(shop, graph, scan, op), below(tabu.stream, 2**20)
    tabu.state[0].stamp += 1
    for option in range(signed(shop.option_start[op]), signed(shop.option_start[op + 1])):
        surcharge = surcharge_of(shop, graph, tabu, op, option)
        duration = shop.option_duration[option]
        least = max(
            left_behind, duration + _alone(shop, graph, tabu, op, shop.option_machine[option])
        )
        work += 1
        if SCALE * least + surcharge > tabu.choices[ALLOWED].score:
            continue
        varied = 1 + draw % (layers(shop) - 1)
        size = group_size(shop, option, varied)
        # A large group is sampled, and a last turn keeps the present members.
        for turn in range(max(1, min(size, MOST_TEAMS) + (size > MOST_TEAMS))):
            if not name_lanes(
                shop, graph, scan, op, option, varied * (turn < MOST_TEAMS), draw + turn
            ):
                continue
            bound = least
            for position in scan.cut[1:]:
                if position.resource != NONE:
                    bound = max(bound, duration + _alone(shop, graph, tabu, op, position.resource))
            if SCALE * bound + surcharge <= tabu.choices[ALLOWED].score:
                work += _offer_team(shop, graph, tabu, op, option, left_behind, makespan)
    put_back(shop, graph, scan, op, saved)
    return work


@inline
def _alone(shop: FlatShop, graph: Graph, tabu: Tabu, op: int, resource: int) -> int:
    """The least path around `op` that one resource allows. Options share it, so it is kept."""
    known = tabu.alone[resource]
    if known.stamp != tabu.state[0].stamp:
        known.stamp, known.path = tabu.state[0].stamp, UNREACHABLE
        ready, needed = ready_now(shop, graph, op), needed_now(shop, graph, op)
        for slot in range(first_slot(graph, resource, op, ready), graph.lane_stop[resource] + 1):
            head = max(ready, graph.end[graph.lane[slot - 1]])
            if head + needed >= known.path:
                break
            known.path = min(known.path, head + max(needed, graph.tail[graph.lane[slot]]))
    return known.path


@inline
def _offer_team(
    shop: FlatShop, graph: Graph, tabu: Tabu, op: int, option: int, left_behind: int, makespan: int
) -> int:
    scan = tabu.scan
    needed = departure(shop, graph, op, option)
    machine = shop.option_machine[option]
    surcharge = surcharge_of(shop, graph, tabu, op, option)
    is_alike = machine == graph.machine[op] and surcharge == 0
    open_scan(shop, graph, scan, op)
    for scanned in range(LONGEST_SCAN):
        end, onward, is_home = weigh_cut(shop, graph, scan, op, option)
        estimate = max(end + max(needed, onward), left_behind)
        room = tabu.choices[ALLOWED].score - surcharge
        # Moves that leave the path as it is would only wander over a plateau.
        if SCALE * estimate <= room and not is_home and not (is_alike and estimate == makespan):
            offer(tabu, estimate, surcharge, _expiry(shop, graph, tabu, op, option), op, option)
        # Later cuts end later, but for the setup that they may save.
        saving = has_setups(shop) and changeover(
            shop, machine, graph.lane[scan.cut[0].slot - 1], op
        )
        is_hopeless = SCALE * (end - saving + needed) > room or (
            onward <= needed and not (is_home or saving)
        )
        if is_hopeless or not advance_cut(shop, graph, scan, op):
            return 10 * (1 + scanned)
    return 10 * LONGEST_SCAN


@inline
def _expiry(shop: FlatShop, graph: Graph, tabu: Tabu, op: int, option: int) -> int:
    is_same = option == graph.assignment[op]
    expiry = 0 if is_same else tabu.option_expiry[option]
    for layer in range(layers(shop)):
        position = tabu.scan.cut[layer]
        if position.resource != NONE:
            before, after = graph.lane[position.slot - 1], graph.lane[position.slot]
            if before != graph.previous[layer, op] and before != shop.size:
                expiry = max(expiry, tabu.arc_expiry[arc(before, op)])
            if after != graph.following[layer, op] and after != shop.size:
                expiry = max(expiry, tabu.arc_expiry[arc(op, after)])
            if is_same and position.resource != tabu.scan.home[layer].resource:
                expiry = max(expiry, tabu.arc_expiry[arc(op, ~position.resource)])
    return expiry


@inline
def forbid_return(shop: FlatShop, graph: Graph, tabu: Tabu, op: int, length: int) -> None:
    state = tabu.state[0]
    expiry = state.moves + 2 * state.tenure + below(tabu.stream, 2 * state.tenure + length // 4)
    tabu.option_expiry[graph.assignment[op]] = expiry
    for layer in range(layers(shop)):
        tabu.arc_expiry[arc(graph.previous[layer, op], op)] = expiry
        tabu.arc_expiry[arc(op, graph.following[layer, op])] = expiry
        tabu.arc_expiry[arc(op, ~resource_of(shop, graph, op, layer))] = expiry
