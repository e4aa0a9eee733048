"""A schedule as the decoder builds it, and the placing of one operation in it."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.batching import join, new_batches
from fjsp_islands.kernels.booking import set_up, staff
from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, inline, signed
from fjsp_islands.kernels.facts import has_flow, has_uses, may_fill_gaps
from fjsp_islands.kernels.flat import FlatShop, plain_flow, textbook
from fjsp_islands.kernels.ledger import Ledger, cancel_last, enter, new_ledger
from fjsp_islands.kernels.timing import Span, arrival, earliest, machine_ready, place
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.resources import NONE


@bundle
class Timetable(NamedTuple):
    start: Array
    end: Array
    assignment: Array
    members: Array
    lane: Array  # Each machine's operations in order of time, after a leading "no operation".
    last_slot: Array
    load: Array
    ledger: Ledger
    batch: Array  # From here on, only for shops with flow.
    not_before: Array  # No operation starts before its own.
    leave: Array  # Until when it blocks its machine, at least; then the same for each machine.
    placed: Array  # The operations, in the order in which they got their places.
    waiting: Array
    excess: Array  # By how much links are broken.


def new_members(shop: FlatShop) -> Array:
    return np.full((shop.size, shop.uses.use.shape[1] if shop.uses else 0), NONE, np.int32)


def new_timetable(shop: FlatShop) -> Timetable:
    start, end, not_before, waiting = np.zeros((4, shop.size + 1), np.int64)
    return Timetable(
        start,
        end,
        np.zeros(shop.size, np.uint32),
        new_members(shop),
        np.full(shop.lane_start[-1], shop.size, np.uint32),
        np.zeros(shop.machines, np.int64),
        np.zeros(shop.machines, np.int64),
        new_ledger(shop),
        new_batches(shop),
        not_before,
        np.zeros(shop.size + shop.machines, np.int64),
        np.zeros(shop.size, np.uint32),
        waiting,
        np.zeros(1, np.int64),
    )


@inline
def put(
    shop: FlatShop, table: Timetable, genes: Genes, op: int, lookback: int, may_swap: bool
) -> None:
    """Into the earliest that fits of its machine's last `lookback` idle intervals."""
    option, lane = genes.assignment[op], table.lane
    machine = shop.option_machine[option]
    if has_uses(shop, op):
        copy(genes.members[op], table.members[op])
    last = slot = signed(table.last_slot[machine])
    if not _joins(shop, table, genes, op, option, lane[last]):
        lowest = max(shop.lane_start[machine], last - lookback * may_fill_gaps(shop, machine))
        soonest = max(arrival(shop, table, op, option), table.not_before[op] * has_flow(shop))
        while slot > lowest and table.start[lane[slot]] >= soonest + shop.option_duration[option]:
            slot -= 1
        while not _fits(shop, table, op, option, slot, may_swap):
            slot += 1
    for moved in range(last, slot, -1):
        lane[moved + 1] = lane[moved]
    lane[slot + 1], table.last_slot[machine] = op, last + 1
    if has_uses(shop, op):
        enter(shop, table.ledger, table, op)


@plain_flow(lambda shop, table, genes, op, option, before: False)
def _joins(
    shop: FlatShop, table: Timetable, genes: Genes, op: int, option: int, before: int
) -> bool:
    before = before if table.not_before[op] <= table.start[before] else shop.size
    return join(shop, table, table.ledger, op, option, before)


@inline
def slot_before(shop: FlatShop, table: Timetable, op: int) -> int:
    slot = signed(table.last_slot[shop.option_machine[table.assignment[op]]])
    while table.lane[slot] != op:
        slot -= 1
    return slot - 1


@inline
def take_off(shop: FlatShop, table: Timetable, op: int) -> None:
    """Undoes the last `put`."""
    machine = shop.option_machine[table.assignment[op]]
    for slot in range(slot_before(shop, table, op) + 1, table.last_slot[machine]):
        table.lane[slot] = table.lane[slot + 1]
    table.last_slot[machine] -= 1
    cancel_last(table.ledger, op)


@plain_flow(lambda shop, table, option, slot: table.end[table.lane[slot]])
def _free_after(shop: FlatShop, table: Timetable, option: int, slot: int) -> int:
    """When the job in a slot has left the machine, and so have all of its batch."""
    op = table.lane[slot]
    if op == shop.size:
        return table.leave[shop.size + shop.option_machine[option]]
    free = table.end[op]
    for other in table.lane[slot + 1 - table.batch[op].count : slot + 1]:
        free = max(free, table.leave[other])
    return free


@inline
def _fits(
    shop: FlatShop, table: Timetable, op: int, option: int, slot: int, may_swap: bool
) -> bool:
    """Gives `op` its earliest times behind a slot, and tells whether it disturbs nothing there."""
    before, free = _last_to_set_up(shop, table, option, slot)
    span = _earliest_behind(shop, table, op, option, slot, before, free)
    is_last = slot == table.last_slot[shop.option_machine[option]]
    for is_staffed in range(1 + has_uses(shop, op)):  # Most gaps are too short even unstaffed.
        if is_staffed:
            span = set_up(shop, table, table.ledger, op, option, before, free, span)
            span = staff(shop, table, table.ledger, op, option, span, may_swap)
        table.start[op], table.end[op] = span
        if not (is_last or leaves_room(shop, table, op, option, slot)):
            return False
    return True


@textbook(lambda shop, table, option, slot: (table.lane[slot], table.end[table.lane[slot]]))
def _last_to_set_up(shop: FlatShop, table: Timetable, option: int, slot: int) -> tuple[int, int]:
    """And when the next setup can begin. Setups reach across sign-offs, unless those block."""
    free = 0
    while shop.rules.has_instants and shop.rules.operation[table.lane[slot]].is_sign_off:
        left = _free_after(shop, table, option, slot)
        free, slot = max(free, left * (left > table.end[table.lane[slot]])), slot - 1
    return table.lane[slot], max(free, _free_after(shop, table, option, slot))


@textbook(
    lambda shop, table, op, option, slot, before, free: earliest(
        shop, table, op, option, before, free
    )
)
def _earliest_behind(
    shop: FlatShop, table: Timetable, op: int, option: int, slot: int, before: int, free: int
) -> Span:
    rules, not_before = shop.rules, table.not_before[op] * has_flow(shop)
    span = earliest(shop, table, op, option, before, free)
    if not rules.has_instants and not_before <= span[0]:
        return span
    ready = max(
        span[0],
        table.end[before] + (rules.has_instants and _are_tied(shop, table, before, op, span)),
    )
    if rules.operation[op].is_sign_off:
        ready = arrival(shop, table, op, option)
    ready = max(ready, not_before, rules.machine[shop.option_machine[option]].ready)
    return place(shop, table, op, option, max(ready, _free_after(shop, table, option, slot)))


@textbook(lambda shop, table, op, option, slot: table.end[op] <= table.start[table.lane[slot + 1]])
def leaves_room(shop: FlatShop, table: Timetable, op: int, option: int, slot: int) -> bool:
    """For what stands behind a slot."""
    rules, last = shop.rules, table.last_slot[shop.option_machine[option]]
    after, free = table.lane[slot + 1], max(table.end[op], table.leave[op] * has_flow(shop))
    if free > table.start[after]:
        return False
    while rules.has_instants and slot < last and rules.operation[after].is_sign_off:
        slot, after = slot + 1, table.lane[min(slot + 2, last)]
    if slot == last or rules.operation[op].is_sign_off:
        return slot == last or free == table.end[op] or not rules.has_instants
    ready = machine_ready(shop, table, after, option, op, free)
    is_tied = rules.has_instants and _are_tied(
        shop, table, op, after, (table.start[after], table.end[after])
    )
    return max(ready, table.end[op] + is_tied) <= table.start[after]


@inline
def _are_tied(shop: FlatShop, table: Timetable, before: int, op: int, span: Span) -> bool:
    """Operations that take no time at one moment count in the order of their numbers, so two that
    stand the other way round must be a tick apart."""
    are_instants = span[0] == span[1] and table.start[before] == table.end[before]
    return are_instants and signed(op) < before < shop.size
