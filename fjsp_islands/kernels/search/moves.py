"""Which moves are safe, and the length of the longest path that each would create.

Lengths are estimates from the current ends and tails; no move is made to find them. These moves are
for an operation that stands in no lane but its machine's; `cuts.py` has those of the others.
"""

from fjsp_islands.kernels.compiler import inline
from fjsp_islands.kernels.facts import (
    has_overlaps,
    has_setups,
    predecessor,
    predecessor_count,
    successor,
    successor_count,
)
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.graph import Graph, end_after, members_tail, tail_before
from fjsp_islands.kernels.timing import (
    arrival,
    departure,
    earliest,
    job_ready,
    job_tail,
    machine_ready,
)

UNREACHABLE = 2**62


@inline
def _may_lead_to(shop: FlatShop, graph: Graph, source: int, target: int) -> bool:
    """False only if no path runs from `source` to `target`: a path would make all three true."""
    is_apart = not has_overlaps(shop)
    return source == target or (
        (graph.position[source] < graph.position[target])
        & (graph.end[source] <= graph.end[target] - graph.duration[target] * is_apart)
        & (graph.tail[source] - graph.duration[source] * is_apart >= graph.tail[target])
    )


@inline
def can_follow(shop: FlatShop, graph: Graph, op: int, other: int) -> bool:
    """Whether `op` can go right after `other`: no successor of `op` may lead to `other`."""
    safe = True
    for index in range(successor_count(shop, op)):
        safe &= not _may_lead_to(shop, graph, successor(shop, op, index), other)
    return safe


@inline
def can_precede(shop: FlatShop, graph: Graph, op: int, other: int) -> bool:
    """Whether `op` can go right before `other`: `other` may lead to no predecessor of `op`."""
    safe = True
    for index in range(predecessor_count(shop, op)):
        safe &= not _may_lead_to(shop, graph, other, predecessor(shop, op, index))
    return safe


@inline
def estimate_later(shop: FlatShop, graph: Graph, source: int, target: int) -> int:
    """The operation in slot `source` moves to the later slot `target` of the same lane."""
    lane = graph.lane
    before = lane[source - 1]
    end, longest = graph.end[before], 0
    for slot in range(source + 1, target + 2):
        op = lane[slot if slot <= target else source]
        end = end_after(shop, graph, op, graph.assignment[op], before, end)
        longest = max(
            longest,
            end
            + max(departure(shop, graph, op, graph.assignment[op]), members_tail(shop, graph, op)),
        )
        before = op
    return max(
        longest, _through(shop, graph, graph.assignment[before], before, end, lane[target + 1])
    )


@inline
def _through(shop: FlatShop, graph: Graph, option: int, op: int, end: int, after: int) -> int:
    """The longest path over a new arc on the option's machine."""
    return machine_ready(shop, graph, after, option, op, end) + graph.tail[after]


@inline
def estimate_earlier(shop: FlatShop, graph: Graph, source: int, target: int) -> int:
    """The operation in slot `source` moves to the earlier slot `target` of the same lane."""
    lane = graph.lane
    after = lane[source + 1]
    tail, longest = graph.tail[after], 0
    for slot in range(source - 1, target - 2, -1):
        op = lane[slot if slot >= target else source]
        tail = tail_before(shop, graph, op, graph.assignment[op], after, tail)
        longest = max(longest, tail + arrival(shop, graph, op, graph.assignment[op]))
        after = op
    before = lane[target - 1]
    set_up = machine_ready(shop, graph, after, graph.assignment[after], before, graph.end[before])
    return max(longest, set_up + tail)


@inline
def first_ending_after(graph: Graph, resource: int, time: int) -> int:
    """The first slot in the resource's lane whose operation ends after `time`, or the last slot."""
    slot = graph.lane_start[resource]
    count = graph.lane_stop[resource] - slot
    while count > 1:
        half = count >> 1
        slot += half * (graph.end[graph.lane[slot + half]] <= time)
        count -= half
    return slot + 1


@inline
def best_insertion(shop: FlatShop, graph: Graph, op: int, option: int) -> tuple[int, int]:
    """The estimate and slot of the best place for `op` on another machine.

    This is Mastrolilli and Gambardella's k-insertion. An operation that ends after `op` is ready
    cannot lead to it, and one with a longer tail than its job's cannot follow from it. The best
    place lies between those two borders, where no cycle can close.
    """
    lane, machine = graph.lane, shop.option_machine[option]
    ready, needed = job_ready(shop, graph, op), job_tail(shop, graph, op)
    slot = first_ending_after(graph, machine, ready)
    while slot > shop.lane_start[machine] + 1 and graph.tail[lane[slot - 1]] <= needed:
        other = lane[slot - 1]
        # Where the borders cross, all places between them are alike but for setups. Times alone
        # do not tell there whether an operation of no duration leads to `op`.
        is_earlier = graph.position[other] < graph.position[op]
        if is_earlier and not (has_setups(shop) and can_precede(shop, graph, op, other)):
            break
        slot -= 1

    best, best_slot, onward = UNREACHABLE, slot, departure(shop, graph, op, option)
    while True:
        before, after = lane[slot - 1], lane[slot]
        end = earliest(shop, graph, op, option, before, graph.end[before])[1]
        length = max(end + onward, _through(shop, graph, option, op, end, after))
        if length < best:
            best, best_slot = length, slot
        if slot == graph.lane_stop[machine]:
            break
        if graph.tail[after] <= needed:
            may_save_setup = has_setups(shop) and graph.end[after] <= ready
            if not (may_save_setup and can_follow(shop, graph, op, after)):
                break
        slot += 1
    return best, best_slot
