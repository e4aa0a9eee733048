"""Draws the two blocks that are to change places. With setups, most pairs would be hopeless."""

from typing import NamedTuple

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, inline, signed
from fjsp_islands.kernels.facts import changeover, family_of, has_setups
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.lanes import Lanes
from fjsp_islands.kernels.search.thermostat import distance

LONGEST_BLOCK = 32
PLACES_COMPARED = 16  # For the least setups.


class Block(NamedTuple):
    machine: int
    first: int  # Slots.
    stop: int


@bundle
class Choices(NamedTuple):
    options: Array  # A row per operation, to draw its next machine from.
    followers: Array  # By machine and family: the operations that best come next, best first.


@inline
def draw_blocks(
    shop: FlatShop, lanes: Lanes, stream: Array, choices: Choices
) -> tuple[Block, Block]:
    op = lanes.ops[below(stream, len(lanes.ops))]
    if has_setups(shop) and below(stream, 3) == 0:
        return _follower_and_its_place(shop, lanes, stream, choices, lanes.slot[op])
    one = _block_at(shop, lanes, stream, lanes.slot[op])
    option = choices.options[op, below(stream, choices.options.shape[1])]
    other = _block_near(shop, lanes, stream, one, signed(shop.option_machine[option]))
    if has_setups(shop) and below(stream, 2):
        other = _with_least_setups(shop, lanes, one, other)
    return one, other


@inline
def _machine_at(shop: FlatShop, lanes: Lanes, slot: int) -> int:
    return signed(shop.option_machine[lanes.slots[slot].option])


@inline
def _op_in(shop: FlatShop, lanes: Lanes, machine: int, slot: int) -> int:
    return signed(lanes.slots[slot].op) if slot < lanes.stop[machine] else shop.size


@inline
def _block_at(shop: FlatShop, lanes: Lanes, stream: Array, slot: int) -> Block:
    """One operation, several, or all of a family's run."""
    machine = _machine_at(shop, lanes, slot)
    first, stop, kind = slot, slot + 1, below(stream, 4)
    if kind == 0:
        stop = min(lanes.stop[machine], slot + distance(stream, LONGEST_BLOCK))
    elif kind == 1 and has_setups(shop):
        family = family_of(shop, lanes.slots[slot].op)
        lowest = max(shop.lane_start[machine] + 1, slot - LONGEST_BLOCK)
        highest = min(lanes.stop[machine], slot + LONGEST_BLOCK)
        while first > lowest and family_of(shop, lanes.slots[first - 1].op) == family:
            first -= 1
        while stop < highest and family_of(shop, lanes.slots[stop].op) == family:
            stop += 1
    return Block(machine, first, stop)


@inline
def _block_near(shop: FlatShop, lanes: Lanes, stream: Array, one: Block, machine: int) -> Block:
    """At about the same point of this lane, as due dates and releases seldom allow a long way."""
    first, stop = shop.lane_start[machine] + 1, lanes.stop[machine]
    opening, places = shop.lane_start[one.machine] + 1, stop - first + 1
    near = (one.first - opening) * (stop - first) // (lanes.stop[one.machine] - opening)
    way = distance(stream, places)
    if machine != one.machine:  # There the very same point is a move too.
        way -= 1
    if below(stream, 2):
        way = places - way
    target = first + (near + way) % places
    if target < stop and below(stream, 2):
        return _block_at(shop, lanes, stream, target)
    return Block(machine, target, target)


@inline
def _with_least_setups(shop: FlatShop, lanes: Lanes, one: Block, other: Block) -> Block:
    """Of the blocks as long as `other` and near it, that in whose place `one` saves most setups."""
    machine, length = other.machine, other.stop - other.first
    head, tail = lanes.slots[one.first].op, lanes.slots[one.stop - 1].op
    lowest = max(shop.lane_start[machine] + 1, other.first - PLACES_COMPARED // 2)
    highest = min(lanes.stop[machine] - length, lowest + PLACES_COMPARED)
    best, least = other.first, 2**62
    for first in range(lowest, highest + 1):
        before, after = lanes.slots[first - 1].op, _op_in(shop, lanes, machine, first + length)
        added = changeover(shop, machine, before, head) + changeover(shop, machine, tail, after)
        added -= changeover(shop, machine, lanes.slots[first + length - 1].op, after)
        if length:
            added -= changeover(shop, machine, before, lanes.slots[first].op)
        is_apart = first + length < one.first or first > one.stop
        if added < least and is_apart:
            best, least = first, added
    return Block(machine, best, best + length)


@inline
def _follower_and_its_place(
    shop: FlatShop, lanes: Lanes, stream: Array, choices: Choices, slot: int
) -> tuple[Block, Block]:
    """A block that begins with a good follower for this slot, and what it is to displace there."""
    machine, place = _machine_at(shop, lanes, slot), slot + 1
    rank = distance(stream, choices.followers.shape[2]) - 1
    first = lanes.slot[choices.followers[machine, family_of(shop, lanes.slots[slot].op), rank]]
    other = Block(machine, place, min(lanes.stop[machine], place + below(stream, 2)))
    home = _machine_at(shop, lanes, first)
    if home != machine:
        return Block(home, first, first + 1), other
    farthest = min(lanes.stop[machine], first + distance(stream, 2 * LONGEST_BLOCK))
    if first < place:
        farthest = min(farthest, slot)
    return _best_ended(shop, lanes, Block(machine, first, farthest), other), other


@inline
def _best_ended(shop: FlatShop, lanes: Lanes, longest: Block, other: Block) -> Block:
    """The front part of a block that saves most setups in the place of another of its lane."""
    machine, after = other.machine, _op_in(shop, lanes, other.machine, other.stop)
    left_behind = lanes.slots[longest.first - 1].op
    if other.first < other.stop:
        left_behind = lanes.slots[other.stop - 1].op
    best, least = longest.first + 1, 2**62
    for stop in range(longest.first + 1, longest.stop + 1):
        tail, behind = lanes.slots[stop - 1].op, _op_in(shop, lanes, machine, stop)
        added = changeover(shop, machine, tail, after) - changeover(shop, machine, tail, behind)
        added += changeover(shop, machine, left_behind, behind)
        if added < least:
            best, least = stop, added
    return Block(machine, longest.first, best)
