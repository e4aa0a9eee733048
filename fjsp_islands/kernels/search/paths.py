"""Critical paths through a graph's window."""

from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, inline, signed
from fjsp_islands.kernels.flat import FlatShop, machines_only
from fjsp_islands.kernels.rules import has_rules, job_ready, job_tail, latest_predecessor, layers
from fjsp_islands.kernels.search.graph import Graph, held_tail, machine_ready, machine_tail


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
            length = graph.tail[shop.size + 1 + op] if is_end else job_tail(shop, graph.tail, op)
            length += graph.end[op]
        else:
            op = graph.lane[graph.lane_stop[index - window.exit_count] - 1]
            if op == shop.size or graph.position[op] < window.first:
                continue
            length = graph.end[op] + max(machine_tail(shop, graph, op), held_tail(shop, graph, op))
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
        on_machine, in_job = machine_ready(shop, graph, op), job_ready(shop, graph.end, op)
        if on_machine > in_job or (on_machine == in_job and below(stream, 2) == 0):
            cause = signed(graph.previous[op])
        else:
            cause = signed(latest_predecessor(shop, graph.end, op))
        op = _or_holder(shop, graph, op, cause, max(on_machine, in_job), stream)
    return count


@machines_only(lambda shop, graph, op, cause, ready, stream: cause)
def _or_holder(shop: FlatShop, graph: Graph, op: int, cause: int, ready: int, stream: Array) -> int:
    """The `cause` that holds `op` up until `ready`, unless its worker or tool is busy longer."""
    for layer in range(1, layers(shop)):
        other = signed(graph.held_previous[layer - 1, op])
        lead = graph.end[other] - ready
        if other != shop.size and (lead > 0 or (lead == 0 and below(stream, 2) == 0)):
            cause, ready = other, graph.end[other]
    return cause
