"""Critical paths through a graph's window."""

from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, inline, signed
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.graph import Graph, machine_ready, machine_tail
from fjsp_islands.kernels.rules import job_ready, job_tail, latest_predecessor


@inline
def longest_path(shop: FlatShop, graph: Graph, stream: Array) -> tuple[int, int]:
    """The length of the longest paths through the window, and where a random one leaves it."""
    window = graph.window[0]
    lanes = len(graph.load) if window.stop < shop.size else 0
    longest, chosen, ties = -1, 0, 0
    for index in range(window.exit_count + lanes):
        if index < window.exit_count:
            op = graph.exits[index]
            length = graph.end[op] + job_tail(shop, graph.tail, op)
        else:
            op = graph.lane[graph.lane_stop[index - window.exit_count] - 1]
            if op == shop.size or graph.position[op] < window.first:
                continue
            length = graph.end[op] + machine_tail(shop, graph, op)
        if length >= longest:
            ties = ties + 1 if length == longest else 1
            longest = length
            if ties == 1 or below(stream, ties) == 0:
                chosen = op
    return longest, chosen


@inline
def trace_back(shop: FlatShop, graph: Graph, last: int, path: Array, stream: Array) -> int:
    """Writes to `path` what holds up `last`, latest first, and returns how many operations.

    Where job and machine hold an operation up equally, a coin decides.
    """
    count, op = 0, signed(last)
    while op != shop.size and graph.position[op] >= graph.window[0].first:
        path[count] = op
        count += 1
        lead = machine_ready(shop, graph, op) - job_ready(shop, graph.end, op)
        if lead > 0 or (lead == 0 and below(stream, 2) == 0):
            op = signed(graph.previous[op])
        else:
            op = signed(latest_predecessor(shop, graph.end, op))
    return count
