"""From a chromosome to a schedule (the paper's section 3.2)."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.booking import set_up, staff
from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, inline, kernel, signed
from fjsp_islands.kernels.facts import has_uses, may_fill_gaps
from fjsp_islands.kernels.flat import FlatShop, textbook
from fjsp_islands.kernels.ledger import Ledger, clear, enter, new_ledger
from fjsp_islands.kernels.timing import Span, earliest, job_ready, machine_ready, place
from fjsp_islands.model.chromosome import Chromosome
from fjsp_islands.model.resources import NONE

LOOKBACK = 256  # Idle intervals tried per operation; it keeps decoding linear in huge shops.


@bundle
class Timetable(NamedTuple):
    start: Array
    end: Array
    members: Array
    lane: Array  # Each machine's operations in order of time, after a leading "no operation".
    last_slot: Array
    load: Array
    ledger: Ledger


def new_members(shop: FlatShop) -> Array:
    return np.full((shop.size, shop.uses.use.shape[1] if shop.uses else 0), NONE, np.int32)


def new_timetable(shop: FlatShop) -> Timetable:
    return Timetable(
        np.zeros(shop.size + 1, np.int64),
        np.zeros(shop.size + 1, np.int64),
        new_members(shop),
        np.full(shop.lane_start[-1], shop.size, np.uint32),
        np.zeros(shop.machines, np.int64),
        np.zeros(shop.machines, np.int64),
        new_ledger(shop),
    )


@kernel
def decode(
    shop: FlatShop, genes: Chromosome, lookback: int, may_swap: bool, table: Timetable
) -> int:
    """Puts each operation in turn into the earliest idle interval that fits it.

    Only a machine's last `lookback` intervals are tried, so 0 keeps every sequence. Members are
    kept too, unless it `may_swap` them for quicker ones. Returns the makespan.
    """
    copy(shop.lane_start[:-1], table.last_slot)
    clear(shop, table.ledger)
    makespan = 0
    for op in genes.order:
        option, lane = genes.assignment[op], table.lane
        machine = shop.option_machine[option]
        if has_uses(shop, op):
            copy(genes.members[op], table.members[op])
        last = slot = signed(table.last_slot[machine])
        lowest = max(shop.lane_start[machine], last - lookback * may_fill_gaps(shop, machine))
        soonest_end = job_ready(shop, table, op) + shop.option_duration[option]
        while slot > lowest and table.start[lane[slot]] >= soonest_end:
            slot -= 1
        while not _fits(shop, table, op, option, slot, may_swap):
            slot += 1
        for moved in range(last, slot, -1):
            lane[moved + 1] = lane[moved]
        lane[slot + 1], table.last_slot[machine] = op, last + 1
        if has_uses(shop, op):
            enter(shop, table.ledger, table, op)
        makespan = max(makespan, signed(table.end[op]))
    return makespan


@inline
def _fits(
    shop: FlatShop, table: Timetable, op: int, option: int, slot: int, may_swap: bool
) -> bool:
    """Gives `op` its earliest times behind a slot, and tells whether it disturbs nothing there."""
    span = _earliest_behind(shop, table, op, option, slot)
    is_last = slot == table.last_slot[shop.option_machine[option]]
    for is_staffed in range(1 + has_uses(shop, op)):  # Most gaps are too short even unstaffed.
        if is_staffed:
            before = table.lane[_last_to_set_up(shop, table, slot)]
            span = set_up(shop, table, table.ledger, op, option, before, span)
            span = staff(shop, table, table.ledger, op, option, span, may_swap)
        table.start[op], table.end[op] = span
        if not (is_last or _leaves_room(shop, table, op, option, slot)):
            return False
    return True


@textbook(lambda shop, table, slot: slot)
def _last_to_set_up(shop: FlatShop, table: Timetable, slot: int) -> int:
    """Setups reach across sign-offs."""
    while shop.rules.has_instants and shop.rules.operation[table.lane[slot]].is_sign_off:
        slot -= 1
    return slot


def _earliest_next(shop: FlatShop, table: Timetable, op: int, option: int, slot: int) -> Span:
    return earliest(shop, table, op, option, table.lane[slot], table.end[table.lane[slot]])


@textbook(_earliest_next)
def _earliest_behind(shop: FlatShop, table: Timetable, op: int, option: int, slot: int) -> Span:
    rules, machine, free = shop.rules, shop.option_machine[option], table.end[table.lane[slot]]
    before = table.lane[_last_to_set_up(shop, table, slot)]
    span = earliest(shop, table, op, option, before, table.end[before])
    if not rules.has_instants:
        return span
    ready = max(span[0], table.end[before] + _are_tied(shop, table, before, op, span))
    if rules.operation[op].is_sign_off:
        ready = job_ready(shop, table, op)
    return place(shop, table, op, option, max(ready, free, rules.machine[machine].ready))


@textbook(lambda shop, table, op, option, slot: table.end[op] <= table.start[table.lane[slot + 1]])
def _leaves_room(shop: FlatShop, table: Timetable, op: int, option: int, slot: int) -> bool:
    rules, last = shop.rules, table.last_slot[shop.option_machine[option]]
    after, span = table.lane[slot + 1], (table.start[op], table.end[op])
    if span[1] > table.start[after]:
        return False
    while rules.has_instants and slot < last and rules.operation[after].is_sign_off:
        slot, after = slot + 1, table.lane[min(slot + 2, last)]
    if slot == last or rules.operation[op].is_sign_off:
        return True
    ready = machine_ready(shop, table, after, option, op, span[1])
    is_tied = rules.has_instants and _are_tied(
        shop, table, op, after, (table.start[after], table.end[after])
    )
    return max(ready, span[1] + is_tied) <= table.start[after]


@inline
def _are_tied(shop: FlatShop, table: Timetable, before: int, op: int, span: Span) -> bool:
    """Operations that take no time at one moment count in the order of their numbers, so two that
    stand the other way round must be a tick apart."""
    are_instants = span[0] == span[1] and table.start[before] == table.end[before]
    return are_instants and signed(op) < before < shop.size


def by_start_time(order: Array, table: Timetable) -> Array:
    """The order of the decoded schedule. At equal starts, operations of no duration come first."""
    start = table.start[order]
    return order[np.argsort(2 * start + (table.end[order] > start), kind="stable")]
