"""Operations that wait on purpose: for a due date, or for their start in the old plan.

A *hold* is a release date that a walk sets itself, in its own copy of the shop. So every rule is
kept by the timing that keeps it anyway. A move first gives what it moves the holds that suit their
new places. It may also bring those before them along, to make room or to close up.
"""

from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below, uniform
from fjsp_islands.kernels.compiler import Array, inline, record, signed, step
from fjsp_islands.kernels.facts import changeover, own_setup
from fjsp_islands.kernels.flat import FlatShop, textbook
from fjsp_islands.kernels.search.exchanges import SHIFT, Exchange
from fjsp_islands.kernels.search.graph import Graph
from fjsp_islands.kernels.timing import earliest, latest_start, place
from fjsp_islands.model.units import FOREVER

NO_WISH = -1
LONGEST_PUSH = 8  # In mean durations.
WISH = record(
    release=np.int64,  # The shop's own.
    due=np.int64,  # If ending sooner costs.
    old_machine=np.int64,
    old_start=np.int64,  # If starting at another time costs.
    unheld_end=np.int64,  # During a move: where it would end without any hold.
    best=np.int64,  # Its hold in the best schedule.
)
LOGGED = record(op=np.int64, hold=np.int64)
TALLY = record(is_on=np.bool_, logged=np.int64, longest_push=np.float64)


@bundle
class Holds(NamedTuple):
    wish: Array
    log: Array  # What the move on trial has replaced.
    tally: Array


def new_holds(shop: FlatShop, mean_duration: float, is_on: bool) -> Holds:
    size = shop.size if is_on else 0
    tally = np.array([(is_on, 0, LONGEST_PUSH * mean_duration)], TALLY)
    return Holds(np.zeros(size, WISH), np.zeros(size, LOGGED), tally)


def with_own_releases(shop: FlatShop) -> FlatShop:
    return shop._replace(rules=shop.rules._replace(operation=shop.rules.operation.copy()))


@textbook(lambda shop, graph, holds, move, splices, kind, stream: shop.size)
def hold_anew(
    shop: FlatShop,
    graph: Graph,
    holds: Holds,
    move: Exchange,
    splices: int,
    kind: Any,
    stream: Array,
) -> int:
    """For a proposed move. Returns the first position whose hold it changes, or the shop's size."""
    holds.tally[0].logged, first = 0, shop.size
    for index in range(splices):
        unheld_end = _let_go(shop, graph, holds, move, index)
        room = _room(shop, graph, holds, move, index, kind, unheld_end, stream)
        _settle(shop, graph, holds, move, index, kind, room, stream)
    for logged in holds.log[: holds.tally[0].logged]:
        if logged.hold != shop.rules.operation[logged.op].release:
            first = min(first, signed(graph.position[logged.op]))
    return first


@textbook(lambda shop, holds: None)
def take_back_holds(shop: FlatShop, holds: Holds) -> None:
    for logged in holds.log[: holds.tally[0].logged]:
        shop.rules.operation[logged.op].release = logged.hold


@textbook(lambda shop, holds: None)
def save_holds(shop: FlatShop, holds: Holds) -> None:
    for op in range(len(holds.wish)):
        holds.wish[op].best = shop.rules.operation[op].release


@inline
def _log(shop: FlatShop, holds: Holds, op: int) -> None:
    logged = holds.log[holds.tally[0].logged]
    logged.op, logged.hold = op, shop.rules.operation[op].release
    holds.tally[0].logged += 1


@step
def _let_go(shop: FlatShop, graph: Graph, holds: Holds, move: Exchange, index: int) -> int:
    """Times a splice without its holds, and returns its end."""
    splice = move.splices[index]
    before = signed(graph.lane[splice.first - 1])
    end = graph.end[before]
    for at in range(splice.count):
        op = signed(move.ops[index, at])
        _log(shop, holds, op)
        shop.rules.operation[op].release = holds.wish[op].release
        end = earliest(shop, graph, op, move.options[index, at], before, end)[1]
        holds.wish[op].unheld_end, before = end, op
    return end


@inline
def _gap(shop: FlatShop, machine: int, op: int, after: int, option: int) -> int:
    """That a setup needs between an operation and the next, which has this option."""
    return changeover(shop, machine, op, after) + own_setup(shop, option)


@step
def _room(
    shop: FlatShop,
    graph: Graph,
    holds: Holds,
    move: Exchange,
    index: int,
    kind: Any,
    unheld_end: int,
    stream: Array,
) -> int:
    """By when a splice is to end. Mostly that is when the next operation needs the machine."""
    splice, room, way = move.splices[index], FOREVER, below(stream, 6)
    last, after = signed(graph.lane[splice.first - 1]), signed(graph.lane[splice.stop])
    if splice.count:
        last = signed(move.ops[index, splice.count - 1])
    if after != shop.size:
        room = graph.start[after] - _gap(shop, splice.machine, last, after, graph.assignment[after])
    if way == 0:
        return FOREVER
    if way == 1 or not kind.pushes:
        return room
    push = int(holds.tally[0].longest_push ** uniform(stream))
    if way % 2:
        push = -push
    if kind.where != SHIFT:
        return room + push if way < 4 else unheld_end
    if way == 2 and holds.wish[last].due != NO_WISH:
        return holds.wish[last].due
    return graph.end[last] + push


@step
def _settle(
    shop: FlatShop,
    graph: Graph,
    holds: Holds,
    move: Exchange,
    index: int,
    kind: Any,
    room: int,
    stream: Array,
) -> None:
    """Backwards through a splice, each operation waits as long as it wishes and has room for. If
    the move pushes, so do those before it, up to the first that is content."""
    splice, is_contrary = move.splices[index], below(stream, 4) == 0
    lowest = shop.lane_start[splice.machine] + 1 - splice.first if kind.pushes else 0
    after, after_option = shop.size, 0
    for at in range(splice.count - 1, lowest - 1, -1):
        if at >= 0:
            op, option = signed(move.ops[index, at]), signed(move.options[index, at])
            end = holds.wish[op].unheld_end
        else:
            op = signed(graph.lane[splice.first + at])
            option, end = signed(graph.assignment[op]), graph.end[op]
        if after != shop.size:
            room -= _gap(shop, splice.machine, op, after, after_option)
        due = holds.wish[op].due
        if at < 0 and due <= end <= room:
            return
        hold = _wished_start(shop, graph, holds, op, option, room, is_contrary)
        if at < 0:
            if end <= room and hold == shop.rules.operation[op].release:
                return
            _log(shop, holds, op)
        shop.rules.operation[op].release = hold
        end = max(0, min(room, max(due, end)))
        room, after, after_option = max(hold, _start_by(shop, graph, op, option, end)), op, option


@step
def _start_by(shop: FlatShop, graph: Graph, op: int, option: int, end: int) -> int:
    return latest_start(shop, graph, op, option, end)


@inline
def _wished_start(
    shop: FlatShop, graph: Graph, holds: Holds, op: int, option: int, room: int, is_contrary: bool
) -> int:
    """A contrary move prefers a due date to the old start, and, where downtime is in the way,
    ending after that to ending before it."""
    wish = holds.wish[op]
    is_at_home = wish.old_start != NO_WISH and wish.old_machine == shop.option_machine[option]
    if is_at_home and not (is_contrary and wish.due != NO_WISH):
        fits = place(shop, graph, op, option, wish.old_start)[1] <= room
        if fits:
            return max(wish.release, wish.old_start)
    if wish.due == NO_WISH:
        return wish.release
    if is_contrary and room == FOREVER:
        return max(wish.release, wish.due - shop.option_duration[option])
    return max(wish.release, _start_by(shop, graph, op, option, max(0, min(room, wish.due))))
