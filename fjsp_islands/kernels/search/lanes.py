"""The sequences of one work centre, with sums along them that price a change in constant time.

An operation here waits for its release and its machine alone, so a change to one lane leaves all
others as they are.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, inline, record, signed, step
from fjsp_islands.kernels.facts import changeover
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.costs import DelayCosts, cost_of_end, slope_at
from fjsp_islands.kernels.search.prices import COST, Prices, price_of_step
from fjsp_islands.kernels.timing import clock, machine_ready, place

# `worked` is the end on the clock of working time. The last four are sums up to the slot.
SLOT = record(
    op=np.uint32,
    option=np.uint32,
    end=np.int64,
    worked=np.int64,
    idle=np.int64,
    cost=np.float64,
    paid=np.float64,  # The part of the cost that is for options and changeovers.
    slope=np.float64,
)


@bundle
class Lanes(NamedTuple):
    slots: Array  # Each machine's lane, after a leading "no operation".
    draft: Array  # Like `slots`: the lanes as a move would leave them.
    stop: Array  # Per machine, the slot after its last.
    ops: Array  # Those of the work centre.
    release: Array  # From here on, per operation.
    slot: Array
    end: Array
    best_option: Array
    best_end: Array
    members: Array  # Nobody: timing asks for it.
    costs: DelayCosts
    prices: Prices


class Front(NamedTuple):
    """The end of a lane that is being pieced together, in working time."""

    op: int
    worked: int
    closed: int  # About how much downtime has passed.
    cost: float


def new_lanes(
    shop: FlatShop, ops: Array, release: Array, costs: DelayCosts, prices: Prices
) -> Lanes:
    slots = np.zeros(shop.lane_start[-1], SLOT)
    slots["op"] = shop.size
    slot, end, best_option, best_end = np.zeros((4, shop.size), np.int64)
    return Lanes(
        slots,
        slots.copy(),
        shop.lane_start[:-1] + 1,
        ops.astype(np.uint32),
        release.astype(np.int64),
        slot,
        end,
        best_option,
        best_end,
        np.zeros((1, 0), np.int32),
        costs,
        prices,
    )


@inline
def front_before(lanes: Lanes, slot: int) -> Front:
    last = lanes.slots[slot - 1]
    return Front(signed(last.op), last.worked, last.end - last.worked, last.cost)


@inline
def _worked_end(shop: FlatShop, lanes: Lanes, front: Front, op: int, option: int) -> int:
    if front.op == shop.size:
        ready = clock(shop, machine_ready(shop, lanes, op, option, front.op, 0))
    else:
        ready = front.worked + changeover(shop, shop.option_machine[option], front.op, op)
    return max(ready, clock(shop, lanes.release[op])) + shop.option_duration[option]


@inline
def _paid(shop: FlatShop, lanes: Lanes, before: int, op: int, option: int) -> float:
    if not lanes.prices.switches[0].has_steps:
        return 0.0
    return price_of_step(shop, lanes.prices, COST, before, op, option)


@inline
def with_operation(shop: FlatShop, lanes: Lanes, front: Front, op: int, option: int) -> Front:
    worked = _worked_end(shop, lanes, front, op, option)
    cost = cost_of_end(lanes.costs, op, worked + front.closed)
    cost += _paid(shop, lanes, front.op, op, option)
    return Front(op, worked, front.closed, front.cost + cost)


@inline
def with_shifted(shop: FlatShop, lanes: Lanes, front: Front, first: int, stop: int) -> Front:
    """With slots that keep their machine and order. Their cost is taken along its tangent, and
    idle time absorbs a delay, so without downtime or fines it is never too high."""
    if first == stop:
        return front
    before, head, last = lanes.slots[first - 1], lanes.slots[first], lanes.slots[stop - 1]
    shift = _worked_end(shop, lanes, front, head.op, head.option) - head.worked
    if shift > 0:
        shift = max(0, shift - (last.idle - head.idle))
    cost = last.cost - before.cost + shift * (last.slope - before.slope)
    cost += _paid(shop, lanes, front.op, head.op, head.option) - (head.paid - before.paid)
    return Front(signed(last.op), last.worked + shift, last.end - last.worked, front.cost + cost)


@step
def time_draft(shop: FlatShop, lanes: Lanes, first: int, stop: int) -> None:
    """Times these slots of the draft exactly, behind the lane's own slot before them."""
    draft = lanes.draft
    draft[first - 1] = lanes.slots[first - 1]
    for slot in range(first, stop):
        before, this = draft[slot - 1], draft[slot]
        op, option = signed(this.op), signed(this.option)
        ready = machine_ready(shop, lanes, op, option, before.op, before.end)
        this.end = place(shop, lanes, op, option, max(ready, lanes.release[op]))[1]
        this.worked = clock(shop, this.end)
        idle = this.worked - shop.option_duration[option] - clock(shop, ready)
        this.idle = before.idle + max(0, idle)
        paid = _paid(shop, lanes, before.op, op, option)
        this.paid = before.paid + paid
        this.cost = before.cost + paid + cost_of_end(lanes.costs, op, this.end)
        this.slope = before.slope + slope_at(lanes.costs, op, this.end)


@step
def adopt_draft(lanes: Lanes, machine: int, first: int, stop: int) -> None:
    for slot in range(first, stop):
        lanes.slots[slot] = this = lanes.draft[slot]
        lanes.slot[this.op], lanes.end[this.op] = slot, this.end
    lanes.stop[machine] = stop
