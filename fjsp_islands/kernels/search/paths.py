"""Critical paths through a graph's window."""

from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, inline, signed
from fjsp_islands.kernels.facts import has_rules, layers
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.graph import Graph, members_tail
from fjsp_islands.kernels.timing import departure, latest_predecessor, machine_ready, machine_tail


@inline
def longest_path(shop: FlatShop, graph: Graph, stream: Array) -> tuple[int, int]:
    """The length of the longest paths through the window, and where a random one leaves it."""
    window = graph.window[0]
    lanes = len(graph.lane_stop) if window.stop < shop.size else 0
    longest, chosen, ties = -1, 0, 0
    for index in range(window.exit_count + lanes):
        if index < window.exit_count:
            op = graph.exits[index]
            # Through downtime, tails are only estimates. A window that reaches the end needs none.
            is_end = has_rules(shop) and lanes == 0
            length = (
                graph.delivery[op] if is_end else departure(shop, graph, op, graph.assignment[op])
            )
            length += graph.end[op]
        else:
            op = graph.lane[graph.lane_stop[index - window.exit_count] - 1]
            if op == shop.size or graph.position[op] < window.first:
                continue
            after = graph.following[0, op]
            length = machine_tail(shop, graph, op, graph.assignment[op], after, graph.tail[after])
            length = graph.end[op] + max(length, members_tail(shop, graph, op))
        if length >= longest:
            ties = ties + 1 if length == longest else 1
            longest = length
            if ties == 1 or below(stream, ties) == 0:
                chosen = op
    return longest, chosen


@inline
def trace_back(shop: FlatShop, graph: Graph, last: int, path: Array, stream: Array) -> int:
    """Writes to `path` what holds up `last`, latest first, and returns how many operations.

    Where two things hold an operation up equally, a coin decides.
    """
    count, op = 0, signed(last)
    while op != shop.size and graph.position[op] >= graph.window[0].first:
        path[count] = op
        count += 1
        cause, ready = latest_predecessor(shop, graph, op)
        for layer in range(layers(shop)):
            before = signed(graph.previous[layer, op])
            free = graph.end[before]
            if layer == 0:
                free = machine_ready(shop, graph, op, graph.assignment[op], before, free)
            elif before == shop.size:
                continue
            if free > ready or (free == ready and below(stream, 2) == 0):
                cause, ready = before, free
        op = cause
    return count
