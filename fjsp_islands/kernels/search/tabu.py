"""Tabu search for the makespan, over one random critical path per move.

Moves shift an operation to an end of its critical block or an end inward (N7), or reassign it to
the best place on another machine. Reversed arcs and vacated machines are tabu for a while. An
operation that stands in further lanes leaves them all at once (`tabu_cuts.py`).
"""

from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import inline, kernel, signed, step
from fjsp_islands.kernels.facts import has_lanes, has_rules, has_setups
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.scores import workloads
from fjsp_islands.kernels.search.costs import cost_and_goal
from fjsp_islands.kernels.search.cuts import on_machine
from fjsp_islands.kernels.search.graph import (
    Graph,
    apply_move,
    needed_now,
    ready_now,
    slot_of,
)
from fjsp_islands.kernels.search.moves import (
    UNREACHABLE,
    best_insertion,
    can_follow,
    can_precede,
    estimate_earlier,
    estimate_later,
)
from fjsp_islands.kernels.search.paths import longest_path, trace_back
from fjsp_islands.kernels.search.tabu_cuts import forbid_return, offer_cuts
from fjsp_islands.kernels.search.tabu_memory import (
    ALLOWED,
    FORBIDDEN,
    SCALE,
    Tabu,
    arc,
    offer,
    surcharge_of,
)
from fjsp_islands.kernels.search.window import save_window
from fjsp_islands.model.genes import Genes

REACH = 48  # The longest shift, in slots.
SETUP_REACH = 4  # With setups, shifts this short are tried inside blocks too.


@kernel
def tabu_search(shop: FlatShop, graph: Graph, tabu: Tabu, genes: Genes, work: int) -> bool:
    """Searches on, keeping the best schedule in the chromosome that the graph was loaded from.

    Returns True when the search is over, and False when only its `work` ran out.
    """
    state, window = tabu.state[0], graph.window[0]
    while work > 0:
        makespan, last = longest_path(shop, graph, tabu.stream)
        is_best = makespan <= state.makespan and _is_record(graph, tabu, makespan)
        if tabu.costs.counts[0].dated:
            goal = cost_and_goal(tabu.costs, graph.end)[1]
            is_best = goal < state.goal or (is_best and goal == state.goal)
            state.goal = min(state.goal, goal)
        if is_best:
            save_window(shop, graph, genes)
        if state.makespan <= state.enough or state.moves - state.improved_at >= state.patience:
            return True
        length = trace_back(shop, graph, last, tabu.path, tabu.stream)
        for choice in tabu.choices:
            choice.score, choice.ties = UNREACHABLE, 0
        work -= window.stop - window.first + _offer_moves(shop, graph, tabu, length, makespan)
        kind = ALLOWED if tabu.choices[ALLOWED].ties else FORBIDDEN
        move, cut = tabu.choices[kind], tabu.cuts[kind]
        if move.ties == 0:
            return True
        state.moves += 1
        if has_lanes(shop, move.op):
            forbid_return(shop, graph, tabu, move.op, length)
        else:
            _forbid_undoing(graph, tabu, move.op, move.option, cut[0].slot, length)
        apply_move(shop, graph, move.op, move.option, cut, tabu.scan.home)
    return False


@inline
def _is_record(graph: Graph, tabu: Tabu, makespan: int) -> bool:
    """In a window an equal schedule counts too: the drift opens new ways for other windows."""
    state, window = tabu.state[0], graph.window[0]
    largest, total = workloads(graph.load)
    drifts = window.stop - window.first < len(graph.order)
    if makespan < state.makespan:
        state.improved_at = state.moves
    elif largest > state.max_workload or (
        largest == state.max_workload and total >= state.total_workload + drifts
    ):
        return False
    state.makespan, state.max_workload, state.total_workload = makespan, largest, total
    return True


@step
def _offer_moves(shop: FlatShop, graph: Graph, tabu: Tabu, length: int, makespan: int) -> int:
    """Fills `tabu.choices` from the critical path, and returns the work that took."""
    work = index = 0
    while index < length:
        last = index
        while index + 1 < length and tabu.path[index + 1] == graph.previous[0, tabu.path[index]]:
            index += 1
        if index > last:
            first_slot = slot_of(graph, tabu.path[index])
            work += _offer_shifts(shop, graph, tabu, first_slot, first_slot + index - last)
        index += 1
    for op in tabu.path[:length]:
        if has_lanes(shop, op):
            work += offer_cuts(shop, graph, tabu, signed(op), makespan)
        else:
            work += _offer_reassignments(shop, graph, tabu, op)
    return work


@inline
def _offer_shifts(shop: FlatShop, graph: Graph, tabu: Tabu, first: int, last: int) -> int:
    """The moves within the critical block from slot `first` to slot `last`."""
    opener, closer = graph.lane[first], graph.lane[last]
    # A block that opens the schedule gains nothing from a new first operation, nor one that
    # closes it from a new last one; such moves would only wander over a plateau.
    front = has_rules(shop) or graph.end[opener] > graph.duration[opener]
    back = has_rules(shop) or graph.tail[closer] > graph.duration[closer]
    work = 0
    for low in range(first, last):
        nearest = low + 1 if (low == first and front) or has_setups(shop) else last
        for high in range(nearest, min(last, low + REACH) + 1):
            at_an_end = (low == first and front) or (high == last and back)
            if at_an_end or (has_setups(shop) and high - low <= SETUP_REACH):
                _offer_later(shop, graph, tabu, low, high)
                if high > low + 1:
                    _offer_earlier(shop, graph, tabu, high, low)
                work += 4 + high - low
    return work


@inline
def _offer_later(shop: FlatShop, graph: Graph, tabu: Tabu, source: int, target: int) -> None:
    op, other = graph.lane[source], graph.lane[target]
    if not has_rules(shop):
        # A block has no idle time, so its work between the two slots is known without a walk.
        work = graph.end[other] - graph.end[op] + graph.duration[op]
        ready = max(
            graph.end[graph.lane[source - 1]], ready_now(shop, graph, graph.lane[source + 1])
        )
        needed = max(needed_now(shop, graph, op), graph.tail[graph.lane[target + 1]])
        if SCALE * (ready + work + needed) > tabu.choices[ALLOWED].score:
            return
    if has_lanes(shop, op) or not can_follow(shop, graph, op, other):
        return
    estimate = estimate_later(shop, graph, source, target)
    if SCALE * estimate <= tabu.choices[ALLOWED].score:
        expiry = 0
        for passed in graph.lane[source + 1 : target + 1]:
            expiry = max(expiry, tabu.arc_expiry[arc(passed, op)])
        on_machine(tabu.scan.cut, graph.machine[op], target)
        offer(tabu, estimate, 0, expiry, op, graph.assignment[op])


@inline
def _offer_earlier(shop: FlatShop, graph: Graph, tabu: Tabu, source: int, target: int) -> None:
    op, other = graph.lane[source], graph.lane[target]
    if not has_rules(shop):
        work = graph.end[op] - graph.end[other] + graph.duration[other]
        ready = max(ready_now(shop, graph, op), graph.end[graph.lane[target - 1]])
        needed = max(
            graph.tail[graph.lane[source + 1]], needed_now(shop, graph, graph.lane[source - 1])
        )
        if SCALE * (ready + work + needed) > tabu.choices[ALLOWED].score:
            return
    if has_lanes(shop, op) or not can_precede(shop, graph, op, other):
        return
    estimate = estimate_earlier(shop, graph, source, target)
    if SCALE * estimate <= tabu.choices[ALLOWED].score:
        expiry = 0
        for passed in graph.lane[target:source]:
            expiry = max(expiry, tabu.arc_expiry[arc(op, passed)])
        on_machine(tabu.scan.cut, graph.machine[op], target)
        offer(tabu, estimate, 0, expiry, op, graph.assignment[op])


@inline
def _offer_reassignments(shop: FlatShop, graph: Graph, tabu: Tabu, op: int) -> int:
    window = graph.window[0]
    around = ready_now(shop, graph, op) + needed_now(shop, graph, op)
    # The path that closes the gap on the old machine.
    left_behind = graph.end[graph.previous[0, op]] + graph.tail[graph.following[0, op]]
    # A machine's load is a path only if the window holds all of it, and none lies in the past.
    load_is_path = window.stop - window.first == shop.size and not has_rules(shop)
    work = 0
    for option in range(shop.option_start[op], shop.option_start[op + 1]):
        duration = shop.option_duration[option]
        load = graph.load[shop.option_machine[option]] + duration
        surcharge = surcharge_of(shop, graph, tabu, op, option)
        at_least = max(around + duration, left_behind, load * load_is_path)
        work += 1
        if SCALE * at_least + surcharge > tabu.choices[ALLOWED].score:
            continue
        if shop.option_machine[option] != graph.machine[op]:
            estimate, slot = best_insertion(shop, graph, op, option)
            estimate = max(estimate, left_behind)
            work += 16
            if SCALE * estimate + surcharge <= tabu.choices[ALLOWED].score:
                on_machine(tabu.scan.cut, shop.option_machine[option], slot)
                offer(tabu, estimate, surcharge, tabu.option_expiry[option], op, option)
    return work


@inline
def _forbid_undoing(
    graph: Graph, tabu: Tabu, op: int, option: int, slot: int, path_length: int
) -> None:
    state = tabu.state[0]
    expiry = state.moves + state.tenure + below(tabu.stream, 2 * state.tenure)
    if option != graph.assignment[op]:
        tabu.option_expiry[graph.assignment[op]] = expiry + below(tabu.stream, path_length // 4 + 1)
        return
    source = slot_of(graph, op)
    for passed in graph.lane[source + 1 : slot + 1]:
        tabu.arc_expiry[arc(op, passed)] = expiry
    for passed in graph.lane[slot:source]:
        tabu.arc_expiry[arc(passed, op)] = expiry
