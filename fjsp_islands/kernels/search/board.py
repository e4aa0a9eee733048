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
class Board(NamedTuple):
    rows: Array  # All of ROWS in one, to be saved and restored.
    start: Array
    end: Array
    assignment: Array
    previous: Array
    following: Array
    is_in: Array
    first: Array  # Per machine.
    seat: Array  # Whom it was put behind.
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


def new_board(shop: Shop, flat: FlatShop) -> Board:
    rows = np.zeros((len(ROWS), max(shop.size + 1, flat.machines)), np.int64)
    start, end, assignment, previous, following, is_in, first = rows
    seat, base, tail = np.zeros((3, rows.shape[1]), np.int64)
    lead = np.maximum.reduceat(flat.flow.way["lead"], shop.option_start[:-1])
    total = np.append(0, np.cumsum((shop.shortest - lead).clip(0)))
    rest = total[shop.job_start[shop.job + 1]] - total[:-1]
    return Board(
        rows.ravel(),
        *(start, end, assignment, previous, following, is_in, first),
        *(seat, base, tail, rest, shop.job.copy(), new_members(flat)),
        np.zeros(4 * RAISES * shop.size + 100, LOGGED),
        np.zeros(1, TALLY),
        new_events(4 * RAISES * shop.size + 100),
        int(lead.max()),
        int(rest.max()) // 2 + 1,
        PATIENCE * shop.size,
    )


def lay_out(
    board: Board, flat: FlatShop, assignment: Array, order: Array, times: tuple[Array, Array]
) -> None:
    size, machine = flat.size, flat.option_machine[assignment]
    lanes = order[np.argsort(machine[order], kind="stable")].astype(np.int64)
    is_next = machine[lanes[1:]] == machine[lanes[:-1]]
    board.start[:size], board.end[:size] = times
    board.assignment[:size], board.is_in[:size] = assignment, 1
    board.previous[:], board.following[:], board.first[:] = size, size, size
    board.following[lanes[:-1][is_next]] = lanes[1:][is_next]
    board.previous[lanes[1:][is_next]] = lanes[:-1][is_next]
    heads = lanes[np.append(True, ~is_next)]
    board.first[machine[heads]] = heads


@inline
def _machine(shop: FlatShop, board: Board, op: int) -> int:
    return signed(shop.option_machine[board.assignment[op]])


@inline
def next_on(shop: FlatShop, board: Board, machine: int, before: int) -> int:
    return board.first[machine] if before == shop.size else board.following[before]


@inline
def _link(shop: FlatShop, board: Board, machine: int, before: int, after: int) -> None:
    if before == shop.size:
        board.first[machine] = after
    else:
        board.following[before] = after
    if after != shop.size:
        board.previous[after] = before


@inline
def enter_lane(shop: FlatShop, board: Board, op: int, option: int, before: int) -> None:
    """It gets its own times, and does not yet push others."""
    machine = shop.option_machine[option]
    board.assignment[op], board.is_in[op], board.seat[op] = option, 1, before
    _link(shop, board, machine, op, next_on(shop, board, machine, before))
    _link(shop, board, machine, before, op)
    board.start[op], board.end[op] = _earliest(shop, board, op)
    board.base[op] = board.start[op]


@inline
def leave_lane(shop: FlatShop, board: Board, op: int) -> None:
    _link(shop, board, _machine(shop, board, op), board.previous[op], board.following[op])
    board.is_in[op] = board.start[op] = board.end[op] = 0


@inline
def _unblocker(shop: FlatShop, board: Board, op: int) -> int:
    """The step whose start frees the operation's machine, or no operation."""
    after = signed(shop.job_successor[op]) if shop.flow.car[op].blocks else shop.size
    return (
        after
        if board.is_in[after] and _machine(shop, board, after) != _machine(shop, board, op)
        else shop.size
    )


@inline
def _blocked_by(shop: FlatShop, board: Board, op: int) -> int:
    """What waits for its machine until `op` starts, or no operation."""
    before = signed(shop.job_predecessor[op])
    return board.following[before] if _unblocker(shop, board, before) == op else shop.size


@inline
def _earliest(shop: FlatShop, board: Board, op: int) -> tuple[int, int]:
    option, before, most = board.assignment[op], board.previous[op], shop.flow.car[op].most
    free = max(board.end[before], board.start[_unblocker(shop, board, before)])
    ready = max(
        arrival(shop, board, op, option), machine_ready(shop, board, op, option, before, free)
    )
    if most < FOREVER and board.is_in[shop.job_successor[op]]:
        end, length = board.start[shop.job_successor[op]] - most, shop.option_duration[option]
        pauses = shop.rules.operation[op].pauses and length > 0
        ready = max(
            ready, worked_back(shop, board, option, length, end - 1) + 1 if pauses else end - length
        )
    return place(shop, board, op, option, ready)


@inline
def _dependant(shop: FlatShop, board: Board, op: int, kind: int) -> int:
    if kind < 2:
        return board.following[op] if kind == 0 else signed(shop.job_successor[op])
    before = signed(shop.job_predecessor[op])
    if kind == 2:
        return before if shop.flow.car[before].most < FOREVER else shop.size
    return _blocked_by(shop, board, op)


@step
def _spread(
    shop: FlatShop,
    board: Board,
    costs: DelayCosts,
    origin: int,
    horizon: int,
    value: float,
    bound: float,
) -> float:
    """Empties the queue. Returns the longest path met, or the cost; or infinity for a cycle."""
    tally, events, by_length = board.tally[0], board.events, costs.terms[0].count == 0
    returns = 2 * shop.rules.has_downtime
    full = min(len(board.log), tally.logged + RAISES * shop.size)
    while events.size[0]:
        key, op = pop_event(events)
        for kind in range(4 if key == board.base[op] - board.start[op] else 0):
            other = _dependant(shop, board, op, kind)
            if not board.is_in[other]:
                continue
            start, end = _earliest(shop, board, other)
            tally.work += 4
            if start <= board.start[other]:
                continue
            returns -= other == origin
            if by_length:
                value = max(value, float(start + board.tail[other]))
            else:
                value += cost_of_end(costs, other, end) - cost_of_end(
                    costs, other, board.end[other]
                )
            if returns < 0 or value >= bound or tally.logged == full or start >= FOREVER:
                events.size[0] = 0
                return math.inf
            logged, tally.logged = board.log[tally.logged], tally.logged + 1
            logged.op, logged.start, logged.end = other, board.start[other], board.end[other]
            board.start[other], board.end[other] = start, end
            if board.base[other] <= horizon:
                push_event(events, board.base[other] - start, other)
    return value


@inline
def push_from(
    shop: FlatShop,
    board: Board,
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
        and _least_lag(shop, board, op) > shop.flow.car[shop.job_predecessor[op]].most
    ):
        return math.inf
    if costs.terms[0].count:
        value += cost_of_end(costs, op, board.end[op]) - cost_of_end(costs, op, 0)
    else:
        value = max(value, float(board.start[op] + board.tail[op]))
    push_event(board.events, 0, op)
    return _spread(shop, board, costs, op, horizon, value, bound)


@inline
def undo_to(board: Board, mark: int) -> None:
    for logged in board.log[mark : board.tally[0].logged][::-1]:
        board.start[logged.op], board.end[logged.op] = logged.start, logged.end
    board.tally[0].logged = mark


@inline
def retime_all(shop: FlatShop, board: Board, costs: DelayCosts) -> bool:
    """Moves everything as early as it can go. Returns False if there is a cycle."""
    copy(board.start, board.base)
    fill(board.start, 0)
    fill(board.end, 0)
    for op in range(shop.size):
        if board.is_in[op]:
            board.start[op], board.end[op] = _earliest(shop, board, op)
            push_event(board.events, board.base[op] - board.start[op], op)
    board.tally[0].logged = 0
    is_sound = _spread(shop, board, costs, -1, FOREVER, 0.0, math.inf) < math.inf
    board.tally[0].logged = 0
    return is_sound


@inline
def _least_lag(shop: FlatShop, board: Board, op: int) -> int:
    """From the end of the job's step before."""
    arc = shop.rules.arcs[shop.rules.operation[op].incoming]
    return lag(shop, arc, board.assignment[arc.other], board.assignment[op])


@inline
def _duration(shop: FlatShop, board: Board, op: int) -> int:
    return shop.option_duration[board.assignment[op]]


@inline
def _lane_tail(shop: FlatShop, board: Board, op: int) -> int:
    """From when its job has left the machine."""
    after = board.following[op]
    return changeover(shop, _machine(shop, board, op), op, after) + board.tail[after]


@inline
def tail_through(shop: FlatShop, board: Board, op: int) -> tuple[int, int]:
    """Of an operation that has just come in: by its job and its link, and with its lane too."""
    own, before = max(board.rest[op], _duration(shop, board, op)), signed(shop.job_predecessor[op])
    if _unblocker(shop, board, before) == op:
        own = max(own, _lane_tail(shop, board, before))
    if shop.flow.car[before].most < FOREVER and not shop.rules.has_downtime:
        own = max(
            own, board.tail[before] - shop.flow.car[before].most - _duration(shop, board, before)
        )
    return own, max(own, _duration(shop, board, op) + _lane_tail(shop, board, op))


@step
def find_tails(shop: FlatShop, board: Board) -> None:
    events, tally = board.events, board.tally[0]
    for op in range(shop.size):
        board.tail[op] = 0
        if board.is_in[op] and board.following[op] == shop.size:
            _raise_tail(board, op, _duration(shop, board, op))
    left = RAISES * shop.size
    while events.size[0] and left > 0:
        key, op = pop_event(events)
        tail, before, ahead = board.tail[op], board.previous[op], signed(shop.job_predecessor[op])
        if key != -board.start[op] - tail:
            continue
        tally.work, left = tally.work + 8, left - 1
        if before != shop.size:
            onward = _lane_tail(shop, board, before)
            _raise_tail(board, before, _duration(shop, board, before) + onward)
            _raise_tail(board, _unblocker(shop, board, before), onward)
        if ahead != shop.size:
            _raise_tail(
                board, ahead, _duration(shop, board, ahead) + _least_lag(shop, board, op) + tail
            )
        if shop.flow.car[op].most < FOREVER and not shop.rules.has_downtime:
            _raise_tail(
                board,
                shop.job_successor[op],
                tail - shop.flow.car[op].most - _duration(shop, board, op),
            )
    events.size[0] = 0


@inline
def _raise_tail(board: Board, op: int, tail: int) -> None:
    if board.is_in[op] and tail > board.tail[op]:
        board.tail[op] = tail
        push_event(board.events, -board.start[op] - tail, op)
