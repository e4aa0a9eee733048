"""A schedule as a graph in which links run backwards, with some jobs taken out.

Times spread from the operation that moves most, as in Dijkstra's algorithm with the times before
as potentials. Each is so settled about once, although the graph has cycles.
"""

import math
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, fill, inline, record, signed, step
from fjsp_islands.kernels.facts import changeover
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.costs import DelayCosts, cost_of_end
from fjsp_islands.kernels.seeds.events import Events, new_events, pop_event, push_event
from fjsp_islands.kernels.timetable import new_members
from fjsp_islands.kernels.timing import arrival, lag, machine_ready, place, worked_back
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

LOGGED = record(op=np.int64, start=np.int64, end=np.int64)
TALLY = record(logged=np.int64, work=np.int64)
ROWS = "start", "end", "assignment", "previous", "following", "is_in", "first"
RAISES = 12  # Per operation, at most, before a cycle is assumed.
PATIENCE = 600  # Per operation of the shop: the work for the insertion of one job.


@bundle
class LinkGraph(NamedTuple):
    rows: Array  # All of ROWS in one, to be saved and restored.
    start: Array
    end: Array
    assignment: Array
    previous: Array
    following: Array
    is_in: Array
    first: Array  # Per machine.
    position: Array  # Whom it was put behind.
    base: Array  # The starts that changes are measured from.
    tail: Array  # From the start on, apart from downtime.
    rest: Array  # The same within its job alone, at least.
    job: Array
    members: Array
    log: Array
    tally: Array
    events: Events
    lead: int  # The most by which a step can overlap the one before.
    reach: int  # How far in time an insertion looks.
    patience: int


def new_link_graph(shop: Shop, flat: FlatShop) -> LinkGraph:
    rows = np.zeros((len(ROWS), max(shop.size + 1, flat.machines)), np.int64)
    start, end, assignment, previous, following, is_in, first = rows
    position, base, tail = np.zeros((3, rows.shape[1]), np.int64)
    lead = np.maximum.reduceat(flat.flow.way["lead"], shop.option_start[:-1])
    total = np.append(0, np.cumsum((shop.shortest - lead).clip(0)))
    rest = total[shop.job_start[shop.job + 1]] - total[:-1]
    return LinkGraph(
        rows.ravel(),
        *(start, end, assignment, previous, following, is_in, first),
        *(position, base, tail, rest, shop.job.copy(), new_members(flat)),
        np.zeros(4 * RAISES * shop.size + 100, LOGGED),
        np.zeros(1, TALLY),
        new_events(4 * RAISES * shop.size + 100),
        int(lead.max()),
        int(rest.max()) // 2 + 1,
        PATIENCE * shop.size,
    )


def lay_out(
    graph: LinkGraph, flat: FlatShop, assignment: Array, order: Array, times: tuple[Array, Array]
) -> None:
    size, machine = flat.size, flat.option_machine[assignment]
    lanes = order[np.argsort(machine[order], kind="stable")].astype(np.int64)
    is_next = machine[lanes[1:]] == machine[lanes[:-1]]
    graph.start[:size], graph.end[:size] = times
    graph.assignment[:size], graph.is_in[:size] = assignment, 1
    graph.previous[:], graph.following[:], graph.first[:] = size, size, size
    graph.following[lanes[:-1][is_next]] = lanes[1:][is_next]
    graph.previous[lanes[1:][is_next]] = lanes[:-1][is_next]
    heads = lanes[np.append(True, ~is_next)]
    graph.first[machine[heads]] = heads


@inline
def _machine(shop: FlatShop, graph: LinkGraph, op: int) -> int:
    return signed(shop.option_machine[graph.assignment[op]])


@inline
def next_on(shop: FlatShop, graph: LinkGraph, machine: int, before: int) -> int:
    return graph.first[machine] if before == shop.size else graph.following[before]


@inline
def _link(shop: FlatShop, graph: LinkGraph, machine: int, before: int, after: int) -> None:
    if before == shop.size:
        graph.first[machine] = after
    else:
        graph.following[before] = after
    if after != shop.size:
        graph.previous[after] = before


@inline
def enter_lane(shop: FlatShop, graph: LinkGraph, op: int, option: int, before: int) -> None:
    """It gets its own times, and does not yet push others."""
    machine = shop.option_machine[option]
    graph.assignment[op], graph.is_in[op], graph.position[op] = option, 1, before
    _link(shop, graph, machine, op, next_on(shop, graph, machine, before))
    _link(shop, graph, machine, before, op)
    graph.start[op], graph.end[op] = _earliest(shop, graph, op)
    graph.base[op] = graph.start[op]


@inline
def leave_lane(shop: FlatShop, graph: LinkGraph, op: int) -> None:
    _link(shop, graph, _machine(shop, graph, op), graph.previous[op], graph.following[op])
    graph.is_in[op] = graph.start[op] = graph.end[op] = 0


@inline
def _unblocker(shop: FlatShop, graph: LinkGraph, op: int) -> int:
    """The step whose start frees the operation's machine, or no operation."""
    after = signed(shop.job_successor[op]) if shop.flow.in_chain[op].blocks else shop.size
    return (
        after
        if graph.is_in[after] and _machine(shop, graph, after) != _machine(shop, graph, op)
        else shop.size
    )


@inline
def _blocked_by(shop: FlatShop, graph: LinkGraph, op: int) -> int:
    """What waits for its machine until `op` starts, or no operation."""
    before = signed(shop.job_predecessor[op])
    return graph.following[before] if _unblocker(shop, graph, before) == op else shop.size


@inline
def _earliest(shop: FlatShop, graph: LinkGraph, op: int) -> tuple[int, int]:
    option, before, most = graph.assignment[op], graph.previous[op], shop.flow.in_chain[op].most
    free = max(graph.end[before], graph.start[_unblocker(shop, graph, before)])
    ready = max(
        arrival(shop, graph, op, option), machine_ready(shop, graph, op, option, before, free)
    )
    if most < FOREVER and graph.is_in[shop.job_successor[op]]:
        end, length = graph.start[shop.job_successor[op]] - most, shop.option_duration[option]
        pauses = shop.rules.operation[op].pauses and length > 0
        ready = max(
            ready, worked_back(shop, graph, option, length, end - 1) + 1 if pauses else end - length
        )
    return place(shop, graph, op, option, ready)


@inline
def _dependant(shop: FlatShop, graph: LinkGraph, op: int, kind: int) -> int:
    if kind < 2:
        return graph.following[op] if kind == 0 else signed(shop.job_successor[op])
    before = signed(shop.job_predecessor[op])
    if kind == 2:
        return before if shop.flow.in_chain[before].most < FOREVER else shop.size
    return _blocked_by(shop, graph, op)


@step
def _spread(
    shop: FlatShop,
    graph: LinkGraph,
    costs: DelayCosts,
    origin: int,
    horizon: int,
    value: float,
    bound: float,
) -> float:
    """Empties the queue. Returns the longest path met, or the cost; or infinity for a cycle."""
    tally, events, by_length = graph.tally[0], graph.events, costs.counts[0].dated == 0
    returns = 2 * shop.rules.has_downtime
    full = min(len(graph.log), tally.logged + RAISES * shop.size)
    while events.size[0]:
        key, op = pop_event(events)
        for kind in range(4 if key == graph.base[op] - graph.start[op] else 0):
            other = _dependant(shop, graph, op, kind)
            if not graph.is_in[other]:
                continue
            start, end = _earliest(shop, graph, other)
            tally.work += 4
            if start <= graph.start[other]:
                continue
            returns -= other == origin
            if by_length:
                value = max(value, float(start + graph.tail[other]))
            else:
                value += cost_of_end(costs, other, end) - cost_of_end(
                    costs, other, graph.end[other]
                )
            if returns < 0 or value >= bound or tally.logged == full or start >= FOREVER:
                events.size[0] = 0
                return math.inf
            logged, tally.logged = graph.log[tally.logged], tally.logged + 1
            logged.op, logged.start, logged.end = other, graph.start[other], graph.end[other]
            graph.start[other], graph.end[other] = start, end
            if graph.base[other] <= horizon:
                push_event(events, graph.base[other] - start, other)
    return value


@inline
def push_from(
    shop: FlatShop,
    graph: LinkGraph,
    costs: DelayCosts,
    op: int,
    horizon: int,
    value: float,
    bound: float,
) -> float:
    """Makes room for an operation that has just come in. What starts after the `horizon` is pushed
    but pushes no further, as its tail tells what that would do."""
    if (
        shop.job_predecessor[op] != shop.size
        and _least_lag(shop, graph, op) > shop.flow.in_chain[shop.job_predecessor[op]].most
    ):
        return math.inf
    if costs.counts[0].dated:
        value += cost_of_end(costs, op, graph.end[op]) - cost_of_end(costs, op, 0)
    else:
        value = max(value, float(graph.start[op] + graph.tail[op]))
    push_event(graph.events, 0, op)
    return _spread(shop, graph, costs, op, horizon, value, bound)


@inline
def undo_to(graph: LinkGraph, mark: int) -> None:
    for logged in graph.log[mark : graph.tally[0].logged][::-1]:
        graph.start[logged.op], graph.end[logged.op] = logged.start, logged.end
    graph.tally[0].logged = mark


@inline
def retime_all(shop: FlatShop, graph: LinkGraph, costs: DelayCosts) -> bool:
    """Moves everything as early as it can go. Returns False if there is a cycle."""
    copy(graph.start, graph.base)
    fill(graph.start, 0)
    fill(graph.end, 0)
    for op in range(shop.size):
        if graph.is_in[op]:
            graph.start[op], graph.end[op] = _earliest(shop, graph, op)
            push_event(graph.events, graph.base[op] - graph.start[op], op)
    graph.tally[0].logged = 0
    is_sound = _spread(shop, graph, costs, -1, FOREVER, 0.0, math.inf) < math.inf
    graph.tally[0].logged = 0
    return is_sound


@inline
def _least_lag(shop: FlatShop, graph: LinkGraph, op: int) -> int:
    """From the end of the job's step before."""
    index = shop.rules.operation[op].incoming
    return lag(shop, index, graph.assignment[shop.rules.arcs[index].other], graph.assignment[op])


@inline
def _duration(shop: FlatShop, graph: LinkGraph, op: int) -> int:
    return shop.option_duration[graph.assignment[op]]


@inline
def _lane_tail(shop: FlatShop, graph: LinkGraph, op: int) -> int:
    """From when its job has left the machine."""
    after = graph.following[op]
    return changeover(shop, _machine(shop, graph, op), op, after) + graph.tail[after]


@inline
def tail_through(shop: FlatShop, graph: LinkGraph, op: int) -> tuple[int, int]:
    """Of an operation that has just come in: by its job and its link, and with its lane too."""
    own, before = max(graph.rest[op], _duration(shop, graph, op)), signed(shop.job_predecessor[op])
    if _unblocker(shop, graph, before) == op:
        own = max(own, _lane_tail(shop, graph, before))
    if shop.flow.in_chain[before].most < FOREVER and not shop.rules.has_downtime:
        own = max(
            own,
            graph.tail[before] - shop.flow.in_chain[before].most - _duration(shop, graph, before),
        )
    return own, max(own, _duration(shop, graph, op) + _lane_tail(shop, graph, op))


@step
def find_tails(shop: FlatShop, graph: LinkGraph) -> None:
    events, tally = graph.events, graph.tally[0]
    for op in range(shop.size):
        graph.tail[op] = 0
        if graph.is_in[op] and graph.following[op] == shop.size:
            _raise_tail(graph, op, _duration(shop, graph, op))
    left = RAISES * shop.size
    while events.size[0] and left > 0:
        key, op = pop_event(events)
        tail, before, ahead = graph.tail[op], graph.previous[op], signed(shop.job_predecessor[op])
        if key != -graph.start[op] - tail:
            continue
        tally.work, left = tally.work + 8, left - 1
        if before != shop.size:
            onward = _lane_tail(shop, graph, before)
            _raise_tail(graph, before, _duration(shop, graph, before) + onward)
            _raise_tail(graph, _unblocker(shop, graph, before), onward)
        if ahead != shop.size:
            _raise_tail(
                graph, ahead, _duration(shop, graph, ahead) + _least_lag(shop, graph, op) + tail
            )
        if shop.flow.in_chain[op].most < FOREVER and not shop.rules.has_downtime:
            _raise_tail(
                graph,
                shop.job_successor[op],
                tail - shop.flow.in_chain[op].most - _duration(shop, graph, op),
            )
    events.size[0] = 0


@inline
def _raise_tail(graph: LinkGraph, op: int, tail: int) -> None:
    if graph.is_in[op] and tail > graph.tail[op]:
        graph.tail[op] = tail
        push_event(graph.events, -graph.start[op] - tail, op)
