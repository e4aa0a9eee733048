"""Moves that exchange two segments of operations, on one machine or between two.

A segment may be empty, one operation, or a whole run of a family. A move is written as one or two
splices, each of which replaces some slots of a lane. It is tried on the graph's links alone, and
enters the lanes only once it is kept.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, inline, record, signed, step
from fjsp_islands.kernels.facts import family_of, has_setups
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.graph import Graph, assign, link, ready_now
from fjsp_islands.kernels.search.moves import first_ending_after

LONGEST = 160  # The most operations that a splice puts in.
LONGEST_WAITING = 1024  # The same where operations wait.
SPLICE = record(machine=np.int64, first=np.int64, stop=np.int64, count=np.int64)

# Where a move goes: beside one of its family; up or down its lane; to another machine at its own
# time or a sooner one; to another worker; ahead of the one whose member it waits for; to the place
# that it wishes for; or nowhere but to another time.
SAME_CLASS, EARLIER, LATER, ACROSS, SOONER, WORKER, AHEAD, WISHED, SHIFT = range(9)
ALONE, RUN_HEAD, RUN_TAIL, RUN = range(4)  # What goes along.
INSERT, AT_BORDER, SWAP, SWAP_REST = range(4)  # What becomes of those that are there.
# A move that pushes may change the holds of others, and so cannot be estimated.
KIND = record(where=np.int8, doublings=np.int8, segment=np.int8, way=np.int8, pushes=np.bool_)
WISH = record(machine=np.int64, time=np.int64)  # The machine is -1 for any, and the time for none.


def kinds_of_move(shop: FlatShop, waits: bool) -> Array:
    """Where operations wait, a job that is early may be best made late, far down its lane."""
    has_setups = bool(shop.rules) and shop.rules.setups.size > 1
    has_choices = len(shop.option_machine) > shop.size
    along = 7 if has_setups else 3
    if waits:
        along = max(along, (_longest(shop, waits) - 1).bit_length())
    reach = {EARLIER: along, LATER: along}
    if has_setups:
        reach[SAME_CLASS] = 8
    if has_choices:
        reach |= {ACROSS: 2, SOONER: 2}
    kinds = [(where, 2, ALONE, INSERT) for where in (WORKER, AHEAD) if shop.uses]
    for where, segment, way in product(reach, range(4 if has_setups else 1), range(4)):
        is_across = has_choices and where not in (EARLIER, LATER)
        swaps_along = waits and where == LATER and segment == ALONE
        suits = {INSERT: True, AT_BORDER: has_setups, SWAP: is_across or swaps_along}
        if suits.get(way, is_across):
            kinds += [(where, doublings, segment, way) for doublings in range(reach[where])]
    if not waits:
        return np.array([(*kind, False) for kind in kinds], KIND)
    wishes = [(WISHED, 0, ALONE, INSERT, True), (SHIFT, 0, ALONE, INSERT, True)]
    both_ways = [(*kind, pushes) for kind in kinds for pushes in (False, True)]
    return np.array(both_ways + wishes * (1 + len(kinds) // 4), KIND)


def _longest(shop: FlatShop, waits: bool) -> int:
    if not waits:
        return LONGEST
    return max(2, min(LONGEST_WAITING, 2 * shop.size // shop.machines + 2))


@bundle
class Exchange(NamedTuple):
    splices: Array
    ops: Array  # A row per splice: what it puts in,
    options: Array  # and with which options.
    siblings: Array  # The window's operations, by family and work centre, and then by time.
    sibling_index: Array
    slot: Array  # Of each operation in its lane.
    old_option: Array
    wish: Array


def new_exchange(shop: FlatShop, waits: bool) -> Exchange:
    ops, options = np.zeros((2, 2, max(LONGEST, _longest(shop, waits))), np.uint32)
    siblings, index, slot, old = np.zeros((4, shop.size + 1), np.uint32)
    wish = np.zeros(shop.size if waits else 0, WISH)
    return Exchange(np.zeros(2, SPLICE), ops, options, siblings, index, slot, old, wish)


@inline
def propose(shop: FlatShop, graph: Graph, move: Exchange, op: int, kind: Any, stream: Array) -> int:
    """Writes a random move of `op` or its run. Returns the number of splices, or 0 for no move."""
    machine, slot = signed(graph.machine[op]), signed(move.slot[op])
    if kind.where == SHIFT:
        return in_place(graph, move, op, graph.assignment[op])
    if kind.where == WORKER:
        option = signed(graph.assignment[op]) + _sign(stream) * (
            1 + below(stream, 1 << below(stream, 3))
        )
        is_own = shop.option_start[op] <= option < shop.option_start[op + 1]
        return (
            in_place(graph, move, op, option)
            if is_own and shop.option_machine[option] == machine
            else 0
        )
    first, stop = _segment(shop, graph, machine, slot, kind.segment)
    other, target = _pick_target(shop, graph, move, op, kind, stream)
    lowest, highest = shop.lane_start[other] + 1, graph.lane_stop[other]
    if target < lowest or target > highest:
        return 0
    other_first = other_stop = target
    if other != machine and target < highest and kind.way == SWAP:
        other_first, other_stop = _segment(
            shop, graph, other, target, kind.segment * below(stream, 2) or below(stream, 4)
        )
    elif (
        other != machine and kind.way == SWAP_REST
    ):  # The two machines swap all that they have left.
        stop, other_stop = graph.lane_stop[machine], highest
    elif kind.way == AT_BORDER:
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
    if kind.where == LATER and kind.way == SWAP:
        return _swap_along(shop, graph, move, machine, slot, target - 1)
    if first <= other_first <= stop:
        return 0
    low, high = min(first, other_first), max(stop, other_first)
    middle = first if other_first < first else stop
    _begin(move, 0, machine, low, high)
    return 1 * (
        _append(shop, graph, move, 0, middle, high) and _append(shop, graph, move, 0, low, middle)
    )


@step
def _swap_along(
    shop: FlatShop, graph: Graph, move: Exchange, machine: int, low: int, high: int
) -> int:
    _begin(move, 0, machine, low, high + 1)
    if not _append(shop, graph, move, 0, low, high + 1):
        return 0
    ops, options, last = move.ops[0], move.options[0], high - low
    ops[0], ops[last] = ops[last], ops[0]
    options[0], options[last] = options[last], options[0]
    return 1


@inline
def in_place(graph: Graph, move: Exchange, op: int, option: int) -> int:
    """Writes a move that leaves every sequence as it is."""
    slot = move.slot[op]
    _begin(move, 0, graph.machine[op], slot, slot + 1)
    move.ops[0, 0], move.options[0, 0], move.splices[0].count = op, option, 1
    return 1


@inline
def _segment(shop: FlatShop, graph: Graph, machine: int, slot: int, part: int) -> tuple[int, int]:
    first, stop, family = slot, slot + 1, family_of(shop, graph.lane[slot])
    while has_setups(shop) and part & RUN_HEAD and first > shop.lane_start[machine] + 1:
        if family_of(shop, graph.lane[first - 1]) != family:
            break
        first -= 1
    while has_setups(shop) and part & RUN_TAIL and stop < graph.lane_stop[machine]:
        if family_of(shop, graph.lane[stop]) != family:
            break
        stop += 1
    return first, stop


@inline
def _sign(stream: Array) -> int:
    return 2 * below(stream, 2) - 1


@inline
def _pick_target(
    shop: FlatShop, graph: Graph, move: Exchange, op: int, kind: Any, stream: Array
) -> tuple[int, int]:
    """A machine and a slot."""
    stride = (1 << kind.doublings) + below(stream, 1 << kind.doublings)
    machine = signed(graph.machine[op])
    if kind.where == SAME_CLASS:
        index, window = signed(move.sibling_index[op]) + _sign(stream) * stride, graph.window[0]
        if not 0 <= index < window.stop - window.first:
            return machine, -1
        sibling = move.siblings[index]
        return signed(graph.machine[sibling]), move.slot[sibling] + below(stream, 2)
    if kind.where == WISHED:
        wish = move.wish[op]
        if wish.time < 0:
            return machine, -1
        if wish.machine >= 0:
            machine = wish.machine
        return machine, first_ending_after(graph, machine, wish.time)
    if kind.where <= LATER:
        return machine, move.slot[op] + (1 + stride if kind.where == LATER else -stride)
    first = signed(shop.option_start[op])
    machine = signed(shop.option_machine[first + below(stream, shop.option_start[op + 1] - first)])
    time = graph.start[op]
    if kind.where == SOONER:
        time -= (time - ready_now(shop, graph, op)) * (1 + below(stream, 64)) >> 6
    return machine, first_ending_after(graph, machine, time) + _sign(stream) * (stride - 1)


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
    if splice.count + stop - first > move.ops.shape[1]:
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
def _chain(graph: Graph, before: int, ops: Array, after: int) -> None:
    for op in ops:
        link(graph, before, op)
        before = op
    link(graph, before, after)


@inline
def relink(shop: FlatShop, graph: Graph, move: Exchange, splices: int) -> tuple[int, int]:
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
            assign(shop, graph, op, move.options[index, place])
            low, high = min(low, signed(graph.position[op])), max(high, signed(graph.position[op]))
    return low, high


@inline
def unlink(shop: FlatShop, graph: Graph, move: Exchange, splices: int) -> None:
    for splice in move.splices[:splices]:
        old = graph.lane[splice.first : splice.stop]
        _chain(graph, graph.lane[splice.first - 1], old, graph.lane[splice.stop])
        for op in old:
            assign(shop, graph, op, move.old_option[op])


@inline
def keep(graph: Graph, move: Exchange, splices: int) -> None:
    """Enters a move that is linked in the lanes."""
    for index in range(splices):
        splice = move.splices[index]
        graph.lane_stop[splice.machine] += splice.count - (splice.stop - splice.first)
        op = graph.lane[splice.stop] if splice.count == 0 else move.ops[index, 0]
        for slot in range(splice.first, graph.lane_stop[splice.machine] + 1):
            graph.lane[slot], move.slot[op], op = op, slot, graph.following[0, op]
