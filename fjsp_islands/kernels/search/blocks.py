"""Annealing by blocks: two stretches of operations change places, in one lane or between two.

One of them may be empty, and the other then simply moves. An estimate from the lanes' sums rejects
most moves unmade. The rest are timed exactly, with setups, releases and downtime.
"""

from typing import NamedTuple

from fjsp_islands.kernels.compiler import inline, kernel, signed, step
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.block_moves import Block, Choices, draw_blocks
from fjsp_islands.kernels.search.lanes import (
    Front,
    Lanes,
    adopt_draft,
    front_before,
    time_draft,
    with_operation,
    with_shifted,
)
from fjsp_islands.kernels.search.thermostat import (
    Walk,
    bearable,
    climbed,
    is_new_best,
    refused,
)

MOVE_WORK = 10  # In units of one operation's update.
NO_OPTION = -1


class FinishPrice(NamedTuple):
    """What a lane's last end costs: a price per tick, which rises beyond a level."""

    per_tick: float
    level: float
    rise: float


@kernel
def anneal_blocks(
    shop: FlatShop, lanes: Lanes, walk: Walk, price: FinishPrice, choices: Choices, work: int
) -> None:
    state = walk.state[0]
    for machine in range(shop.machines):  # The costs may have changed since the last call.
        first, stop = shop.lane_start[machine] + 1, lanes.stop[machine]
        _draft(shop, lanes, first, Block(machine, first, stop), machine)
        time_draft(shop, lanes, first, stop)
        adopt_draft(lanes, machine, first, stop)
    _keep_if_best(lanes, walk)
    until = state.work + work
    while state.work < until:
        state.moves, state.work = state.moves + 1, state.work + MOVE_WORK
        one, other = draw_blocks(shop, lanes, walk.stream, choices)
        if one.machine != other.machine:
            _try_between_lanes(shop, lanes, walk, price, one, other)
        elif one.stop <= other.first or other.stop <= one.first:
            if other.stop <= one.first:
                one, other = other, one
            _try_within_lane(shop, lanes, walk, price, one, other)


@inline
def _option_on(shop: FlatShop, op: int, machine: int) -> int:
    """Options are in order of machine. Where they are all of a range, the first guess is right."""
    first, stop = signed(shop.option_start[op]), signed(shop.option_start[op + 1])
    option = min(stop - 1, first + max(0, machine - shop.option_machine[first]))
    while option > first and shop.option_machine[option] > machine:
        option -= 1
    while option < stop - 1 and shop.option_machine[option] < machine:
        option += 1
    return option if shop.option_machine[option] == machine else NO_OPTION


@inline
def _with_block(shop: FlatShop, lanes: Lanes, front: Front, block: Block, machine: int) -> Front:
    """Its cost is not a number if the machine cannot do all of the block."""
    for slot in range(block.first, block.stop):
        op, option = signed(lanes.slots[slot].op), signed(lanes.slots[slot].option)
        if machine != block.machine:
            option = _option_on(shop, op, machine)
        if option == NO_OPTION:
            return Front(op, 0, 0, float("nan"))
        front = with_operation(shop, lanes, front, op, option)
    return front


@inline
def _priced(price: FinishPrice, cost: float, finish: int) -> float:
    beyond = max(0.0, finish - price.level)
    return cost + price.per_tick * finish + price.rise * beyond * beyond


@inline
def _rise(lanes: Lanes, price: FinishPrice, machine: int, cost: float, finish: int) -> float:
    """How much more than now the lane would cost."""
    last = lanes.slots[lanes.stop[machine] - 1]
    return _priced(price, cost, finish) - _priced(price, last.cost, last.end)


@inline
def _estimate(shop: FlatShop, lanes: Lanes, price: FinishPrice, front: Front, last: Block) -> float:
    """The lane's rise in cost, if all that is behind its `last` changed block follows the front."""
    front = with_shifted(shop, lanes, front, last.stop, lanes.stop[last.machine])
    return _rise(lanes, price, last.machine, front.cost, front.worked + front.closed)


@step
def _draft(shop: FlatShop, lanes: Lanes, slot: int, block: Block, machine: int) -> int:
    """Writes a block into the draft of a machine from this slot on. Returns the next slot."""
    for source in range(block.first, block.stop):
        op, option = signed(lanes.slots[source].op), signed(lanes.slots[source].option)
        if machine != block.machine:
            option = _option_on(shop, op, machine)
        lanes.draft[slot].op, lanes.draft[slot].option = op, option
        slot += 1
    return slot


@step
def _complete_draft(
    shop: FlatShop, lanes: Lanes, walk: Walk, first: int, slot: int, last: Block
) -> int:
    """Adds all behind the `last` changed block, and times it from `first` on. Returns its stop."""
    rest = Block(last.machine, last.stop, lanes.stop[last.machine])
    stop = _draft(shop, lanes, slot, rest, last.machine)
    time_draft(shop, lanes, first, stop)
    walk.state[0].work += stop - first
    return stop


@inline
def _exact_rise(lanes: Lanes, price: FinishPrice, machine: int, stop: int) -> float:
    return _rise(lanes, price, machine, lanes.draft[stop - 1].cost, lanes.draft[stop - 1].end)


@step
def _try_within_lane(
    shop: FlatShop, lanes: Lanes, walk: Walk, price: FinishPrice, one: Block, other: Block
) -> None:
    machine, limit = one.machine, bearable(walk)
    front = _with_block(shop, lanes, front_before(lanes, one.first), other, machine)
    front = with_shifted(shop, lanes, front, one.stop, other.first)
    front = _with_block(shop, lanes, front, one, machine)
    if _estimate(shop, lanes, price, front, other) > limit:
        return refused(walk)
    slot = _draft(shop, lanes, one.first, other, machine)
    slot = _draft(shop, lanes, slot, Block(machine, one.stop, other.first), machine)
    slot = _draft(shop, lanes, slot, one, machine)
    stop = _complete_draft(shop, lanes, walk, one.first, slot, other)
    rise = _exact_rise(lanes, price, machine, stop)
    if rise > limit:
        return refused(walk)
    adopt_draft(lanes, machine, one.first, stop)
    return _taken(lanes, walk, rise)


@step
def _try_between_lanes(
    shop: FlatShop, lanes: Lanes, walk: Walk, price: FinishPrice, one: Block, other: Block
) -> None:
    here = _with_block(shop, lanes, front_before(lanes, one.first), other, one.machine)
    there = _with_block(shop, lanes, front_before(lanes, other.first), one, other.machine)
    if not here.cost + there.cost >= 0:
        return None
    limit = bearable(walk)
    estimate = _estimate(shop, lanes, price, here, one) + _estimate(
        shop, lanes, price, there, other
    )
    if estimate > limit:
        return refused(walk)
    slot = _draft(shop, lanes, one.first, other, one.machine)
    stop_here = _complete_draft(shop, lanes, walk, one.first, slot, one)
    slot = _draft(shop, lanes, other.first, one, other.machine)
    stop_there = _complete_draft(shop, lanes, walk, other.first, slot, other)
    rise = _exact_rise(lanes, price, one.machine, stop_here)
    rise += _exact_rise(lanes, price, other.machine, stop_there)
    if rise > limit:
        return refused(walk)
    adopt_draft(lanes, one.machine, one.first, stop_here)
    adopt_draft(lanes, other.machine, other.first, stop_there)
    return _taken(lanes, walk, rise)


@step
def _taken(lanes: Lanes, walk: Walk, rise: float) -> None:
    if rise > 1e-6:
        climbed(walk)
    _keep_if_best(lanes, walk)


@step
def _keep_if_best(lanes: Lanes, walk: Walk) -> None:
    paid = 0.0
    if lanes.prices.switches[0].has_steps:
        for stop in lanes.stop:
            paid += lanes.slots[stop - 1].paid
    if is_new_best(walk, lanes.costs, lanes.end, paid):
        for op in lanes.ops:
            slot = lanes.slots[lanes.slot[op]]
            lanes.best_option[op], lanes.best_end[op] = slot.option, slot.end
