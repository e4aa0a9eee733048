"""Moves that exchange two segments of operations, on one machine or between two.

A segment may be empty, one operation, or a whole run of a family. A move is written as one or two
splices, each of which replaces some slots of a lane. It is tried on the graph's links alone, and
enters the lanes and the order only once it is kept.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, inline, signed, step
from fjsp_islands.kernels.flat import FlatShop, record
from fjsp_islands.kernels.rules import (
    family_of,
    has_setups,
    job_ready,
    predecessor,
    predecessor_count,
    successor,
    successor_count,
)
from fjsp_islands.kernels.search.graph import Graph, slot_of
from fjsp_islands.kernels.search.moves import first_ending_after

LONGEST = 160  # The most operations that a splice puts in.
SPLICE = record(machine=np.int64, first=np.int64, stop=np.int64, count=np.int64)


class Exchange(NamedTuple):
    splices: Array
    ops: Array  # A row per splice: what it puts in,
    options: Array  # and with which options.
    siblings: Array  # The window's operations, by family and work centre, and then by time.
    sibling_index: Array
    old_option: Array
    stack: Array


def new_exchange(shop: FlatShop) -> Exchange:
    ops, options = np.zeros((2, 2, LONGEST), np.uint32)
    siblings, index, old, stack = np.zeros((4, shop.size), np.uint32)
    return Exchange(np.zeros(2, SPLICE), ops, options, siblings, index, old, stack)


@step
def propose(shop: FlatShop, graph: Graph, move: Exchange, op: int, stream: Array) -> int:
    """Writes a random move of `op` or its run. Returns the number of splices, or 0 for no move."""
    machine, slot = signed(graph.machine[op]), slot_of(shop, graph, op)
    first, stop = _segment(shop, graph, machine, slot, stream)
    other, target = _pick_target(shop, graph, op, slot, move, stream)
    lowest, highest = shop.lane_start[other] + 1, graph.lane_stop[other]
    if target < lowest or target > highest:
        return 0
    other_first = other_stop = target
    kind = below(stream, 8)
    if other != machine and target < highest and kind < 3:
        other_first, other_stop = _segment(shop, graph, other, target, stream)
    elif other != machine and kind == 3:  # The two machines swap all that they have left.
        stop, other_stop = graph.lane_stop[machine], highest
    elif has_setups(shop) and kind < 7:
        other_first = other_stop = _nearest_border(shop, graph, op, other, target, stream)

    for splice in move.splices:
        splice.count = 0
    if other != machine:
        _begin(move, 0, machine, first, stop)
        _begin(move, 1, other, other_first, other_stop)
        return 2 * (
            _append(shop, graph, move, 1, first, stop)
            and _append(shop, graph, move, 0, other_first, other_stop)
        )
    if first <= other_first <= stop:
        return 0
    low, high = min(first, other_first), max(stop, other_first)
    middle = first if other_first < first else stop
    _begin(move, 0, machine, low, high)
    return 1 * (
        _append(shop, graph, move, 0, middle, high) and _append(shop, graph, move, 0, low, middle)
    )


@inline
def _segment(
    shop: FlatShop, graph: Graph, machine: int, slot: int, stream: Array
) -> tuple[int, int]:
    """One slot; or with setups perhaps its run's beginning, its end, or all of it."""
    first, stop = slot, slot + 1
    if has_setups(shop):
        family, kind = family_of(shop, graph.lane[slot]), below(stream, 6)
        while kind in (0, 1, 2) and first > shop.lane_start[machine] + 1:
            if family_of(shop, graph.lane[first - 1]) != family:
                break
            first -= 1
        while kind in (0, 1, 3) and stop < graph.lane_stop[machine]:
            if family_of(shop, graph.lane[stop]) != family:
                break
            stop += 1
    return first, stop


@inline
def _stride(stream: Array, doublings: int) -> int:
    """From 1 up, with each doubling about as likely as the last."""
    return 1 + below(stream, 1 << below(stream, doublings + 1))


@inline
def _pick_target(
    shop: FlatShop, graph: Graph, op: int, slot: int, move: Exchange, stream: Array
) -> tuple[int, int]:
    """A machine and a slot: beside another of the family, near in the lane, or near in time."""
    sign = 2 * below(stream, 2) - 1
    if has_setups(shop) and below(stream, 2) == 0:
        index = signed(move.sibling_index[op]) + sign * _stride(stream, 7)
        window = graph.window[0]
        sibling = move.siblings[min(max(index, 0), window.stop - window.first - 1)]
        return signed(graph.machine[sibling]), slot_of(shop, graph, sibling) + below(stream, 2)
    first = signed(shop.option_start[op])
    option = first + below(stream, shop.option_start[op + 1] - first)
    if option == graph.assignment[op] or below(stream, 3) == 0:
        stride = _stride(stream, 6 if has_setups(shop) else 2)
        if below(stream, 4) == 0:
            return signed(graph.machine[op]), slot + 1 + stride
        return signed(graph.machine[op]), slot - stride
    machine, ready = signed(shop.option_machine[option]), job_ready(shop, graph.end, op)
    start = graph.end[op] - graph.duration[op]
    time = start if below(stream, 2) == 0 else ready + ((start - ready) * below(stream, 64) >> 6)
    return machine, first_ending_after(shop, graph, machine, time) + sign * (_stride(stream, 1) - 1)


@inline
def _nearest_border(
    shop: FlatShop, graph: Graph, op: int, machine: int, slot: int, stream: Array
) -> int:
    """The next place in a random direction that splits no run of another family."""
    direction, lane = 2 * below(stream, 2) - 1, graph.lane
    while shop.lane_start[machine] + 1 < slot < graph.lane_stop[machine]:
        family = family_of(shop, lane[slot])
        if family != family_of(shop, lane[slot - 1]) or family == family_of(shop, op):
            break
        slot += direction
    return slot


@inline
def _begin(move: Exchange, index: int, machine: int, first: int, stop: int) -> None:
    splice = move.splices[index]
    splice.machine, splice.first, splice.stop = machine, first, stop


@inline
def _append(
    shop: FlatShop, graph: Graph, move: Exchange, index: int, first: int, stop: int
) -> bool:
    """Adds some slots' operations to a splice, if they fit and its machine can do them all."""
    splice = move.splices[index]
    if splice.count + stop - first > LONGEST:
        return False
    for op in graph.lane[first:stop]:
        option = signed(graph.assignment[op]) + splice.machine - signed(graph.machine[op])
        low, high = signed(shop.option_start[op]), signed(shop.option_start[op + 1])
        # Machines of a work centre are mostly neighbours, so the first guess is mostly right.
        if not low <= option < high or shop.option_machine[option] != splice.machine:
            option = low
            while option < high and shop.option_machine[option] != splice.machine:
                option += 1
            if option == high:
                return False
        move.ops[index, splice.count], move.options[index, splice.count] = op, option
        splice.count += 1
    return True


@inline
def _assign(shop: FlatShop, graph: Graph, op: int, option: int) -> None:
    graph.assignment[op], graph.machine[op] = option, shop.option_machine[option]
    graph.duration[op] = shop.option_duration[option]


@inline
def _chain(graph: Graph, before: int, ops: Array, after: int) -> None:
    for op in ops:
        graph.following[before], graph.previous[op] = op, before
        before = op
    graph.following[before], graph.previous[after] = after, before


@inline
def link(shop: FlatShop, graph: Graph, move: Exchange, splices: int) -> tuple[int, int]:
    """Makes the move in the links. Returns the first and last position that it disturbs."""
    low, high = shop.size, 0
    for index in range(splices):
        splice = move.splices[index]
        before, after = graph.lane[splice.first - 1], graph.lane[splice.stop]
        _chain(graph, before, move.ops[index, : splice.count], after)
        low = min(low, signed(graph.position[after]))
        if before != shop.size:
            high = max(high, signed(graph.position[before]))
        for place in range(splice.count):
            op = move.ops[index, place]
            move.old_option[op] = graph.assignment[op]
            _assign(shop, graph, op, move.options[index, place])
            low, high = min(low, signed(graph.position[op])), max(high, signed(graph.position[op]))
    return low, high


@inline
def unlink(shop: FlatShop, graph: Graph, move: Exchange, splices: int) -> None:
    for splice in move.splices[:splices]:
        old = graph.lane[splice.first : splice.stop]
        _chain(graph, graph.lane[splice.first - 1], old, graph.lane[splice.stop])
        for op in old:
            _assign(shop, graph, op, move.old_option[op])


@inline
def _is_blocked(shop: FlatShop, graph: Graph, op: int, cursor: int) -> bool:
    before = graph.previous[op]
    blocked = graph.marked[before] | ((before != shop.size) & (graph.position[before] > cursor))
    for index in range(predecessor_count(shop, op)):
        blocked |= graph.marked[predecessor(shop, op, index)]
    return blocked


@step
def reorder(shop: FlatShop, graph: Graph, move: Exchange, low: int, high: int) -> int:
    """Writes a topological order of the linked graph to `spare`, from position `low` on.

    Operations are held back until their predecessors are in. Returns the position from which the
    old order holds again, or -1 if the move closes a cycle.
    """
    write, cursor, stop = low, low, graph.window[0].stop
    while cursor < stop and (cursor <= high or write < cursor):
        op = graph.order[cursor]
        graph.marked[op] = _is_blocked(shop, graph, op, cursor)
        move.stack[0], depth = op, 0 if graph.marked[op] else 1
        while depth:
            depth -= 1
            op = graph.spare[write] = move.stack[depth]
            graph.marked[op] = False
            write += 1
            for index in range(successor_count(shop, op) + 1):
                after = graph.following[op] if index == 0 else successor(shop, op, index - 1)
                is_twice = index > 0 and after == graph.following[op]
                if graph.marked[after] and not (
                    is_twice or _is_blocked(shop, graph, after, cursor)
                ):
                    move.stack[depth] = after
                    depth += 1
        cursor += 1
    if write == cursor:
        return cursor
    for op in graph.order[low:stop]:
        graph.marked[op] = False
    return -1


@inline
def keep(graph: Graph, move: Exchange, splices: int, low: int, stop: int) -> None:
    """Enters a linked and reordered move in the order and the lanes."""
    for position in range(low, stop):
        op = graph.order[position] = graph.spare[position]
        graph.position[op] = position
    for index in range(splices):
        splice = move.splices[index]
        graph.lane_stop[splice.machine] += splice.count - (splice.stop - splice.first)
        op = graph.lane[splice.stop] if splice.count == 0 else move.ops[index, 0]
        for slot in range(splice.first, graph.lane_stop[splice.machine] + 1):
            graph.lane[slot], op = op, graph.following[op]
