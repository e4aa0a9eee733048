"""From a chromosome to a schedule (the paper's section 3.2).

Links are kept in three ways, in turn until one works. Operations are placed one by one. They are
placed again, with what broke a link held back. And they are placed chain by chain, in gaps, which
cannot deadlock.
"""

import numpy as np

from fjsp_islands.kernels.compiler import Array, copy, fill, inline, kernel, signed, step
from fjsp_islands.kernels.facts import predecessor_count, successor, successor_count
from fjsp_islands.kernels.flat import FlatShop, plain_flow
from fjsp_islands.kernels.ledger import clear
from fjsp_islands.kernels.timetable import Timetable, leaves_room, put, slot_before, take_off
from fjsp_islands.kernels.timing import lag, worked_back
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.units import FOREVER

LOOKBACK = 256  # Idle intervals tried per operation; it keeps decoding linear in huge shops.
REPAIR_WORK = 1500  # Operations placed in the passes that mend links one by one.
MOST_REPAIRS = 24  # Such passes.
LOOSE_REPAIRS = 6  # Further passes, for the links that belong to no chain.
DEADLOCK = 2**40  # The excess of a machine that is used while it is blocked.
MOST_TRIES = 16  # Of a chain that lies behind all other work, and so waits for calendars alone.


@kernel
def decode(
    shop: FlatShop, genes: Genes, lookback: int, may_swap: bool, hold: Array, table: Timetable
) -> int:
    """Puts each operation in turn into the earliest idle interval that fits it.

    Only a machine's last `lookback` intervals are tried, so 0 keeps every sequence. Members are
    kept too, unless it `may_swap` them for quicker ones. In a shop with flow, no operation starts
    before its time in `hold`, if that has any. Returns the makespan.
    """
    return _decode(shop, genes, lookback, may_swap, hold, table)


@inline
def _empty(shop: FlatShop, table: Timetable) -> None:
    copy(shop.lane_start[:-1], table.last_slot)
    clear(shop, table.ledger)


def _in_one_pass(
    shop: FlatShop, genes: Genes, lookback: int, may_swap: bool, hold: Array, table: Timetable
) -> int:
    _empty(shop, table)
    makespan = 0
    for op in genes.order:
        put(shop, table, genes, op, lookback, may_swap)
        makespan = max(makespan, signed(table.end[op]))
    return makespan


@plain_flow(_in_one_pass)
def _decode(
    shop: FlatShop, genes: Genes, lookback: int, may_swap: bool, hold: Array, table: Timetable
) -> int:
    singly, makespan = min(MOST_REPAIRS, 1 + REPAIR_WORK // shop.size), 0
    copy(genes.assignment, table.assignment)
    for attempt in range(singly + 1 + LOOSE_REPAIRS * shop.flow.has_loose_links):
        if attempt in (0, singly):
            _reset_holds(shop, table, hold)
            copy(genes.order, table.placed)
        if attempt == singly:
            _order_by_chains(shop, table, genes.order)
        _empty(shop, table)
        makespan = _pass(
            shop,
            table,
            genes,
            LOOKBACK if attempt >= singly else lookback,
            may_swap,
            attempt >= singly,
        )
        if not _raise_holds(shop, table):
            break
    return makespan


@inline
def _reset_holds(shop: FlatShop, table: Timetable, hold: Array) -> None:
    fill(table.not_before, 0)
    fill(table.leave, 0)
    copy(hold, table.not_before)
    for link in shop.flow.links:
        if link.blocks and _machine(shop, table, link.before) != _machine(shop, table, link.after):
            table.leave[link.before] = max(table.leave[link.before], table.not_before[link.after])
    for each in shop.flow.blockers:
        if _machine(shop, table, each.op) != each.machine:
            at = shop.size + each.machine
            table.leave[at] = max(table.leave[at], table.not_before[each.op])


@inline
def _machine(shop: FlatShop, table: Timetable, op: int) -> int:
    return signed(shop.option_machine[table.assignment[op]])


@step
def _order_by_chains(shop: FlatShop, table: Timetable, order: Array) -> None:
    """A chain goes where its first operation stands, or once all that it waits for is in. Those
    that unblock a machine go first."""
    in_chain, waiting, placed, blockers = (
        shop.flow.in_chain,
        table.waiting,
        table.placed,
        shop.flow.blockers,
    )
    fill(waiting, 1)  # For its own turn; the count is doubled, so that a second turn does nothing.
    for op in range(shop.size):
        waiting[in_chain[op].head] += 2 * predecessor_count(shop, op)
        for index in range(successor_count(shop, op)):
            if in_chain[successor(shop, op, index)].head == in_chain[op].head:
                waiting[in_chain[op].head] -= 2
    written = released = 0
    for turn in range(-len(blockers), shop.size):
        head = in_chain[blockers[turn].op if turn < 0 else signed(order[turn])].head
        if waiting[head] & 1:
            written = _admit(shop, table, head, 1, written)
        while released < written:
            before, released = placed[released], released + 1
            for index in range(successor_count(shop, before)):
                head = in_chain[successor(shop, before, index)].head
                if head != in_chain[before].head:
                    written = _admit(shop, table, head, 2, written)


@inline
def _admit(shop: FlatShop, table: Timetable, head: int, count: int, written: int) -> int:
    table.waiting[head] -= count
    op = head if table.waiting[head] == 0 else shop.size
    while op != shop.size:
        table.placed[written], written, op = op, written + 1, shop.flow.in_chain[op].behind
    return written


@step
def _pass(
    shop: FlatShop,
    table: Timetable,
    genes: Genes,
    lookback: int,
    may_swap: bool,
    has_linked_chains: bool,
) -> int:
    """Where a link of a chain breaks, both its operations come off, and the first is held back."""
    in_chain, at, makespan, tries, first = shop.flow.in_chain, 0, 0, 0, 0
    while at < shop.size:
        op = signed(table.placed[at])
        put(shop, table, genes, op, lookback, may_swap)
        ahead = in_chain[op].ahead if has_linked_chains else shop.size
        not_before = (
            0 if ahead == shop.size else _held_back(shop, table, ahead, op, tries <= MOST_TRIES)
        )
        if not_before == 0:
            at += 1
            if not has_linked_chains or in_chain[op].behind == shop.size:
                makespan, tries, first = max(makespan, signed(table.end[op])), 0, at
            continue
        if not_before > makespan:
            tries += 1
        is_hopeless = tries == MOST_TRIES + 1 and not_before > makespan
        stop = first if is_hopeless else at - 1
        for undone in table.placed[stop : at + 1][::-1]:
            take_off(shop, table, undone)
            table.leave[undone] = 0
        table.not_before[ahead] = not_before
        if is_hopeless:  # Then it begins again, and may wait too long.
            for undone in table.placed[stop : at + 1]:
                table.not_before[undone] = 0
        at = stop
    return makespan


@inline
def _held_back(shop: FlatShop, table: Timetable, ahead: int, op: int, is_strict: bool) -> int:
    """The start that the one `ahead` needs for its link to `op` to hold, or 0 if that does."""
    link, start, option = shop.flow.in_chain[ahead], table.start[op], table.assignment[ahead]
    machine = _machine(shop, table, ahead)
    is_held = start - table.end[ahead] > link.most and table.start[ahead] < FOREVER > start
    if is_strict and is_held and _least_wait(shop, table, ahead, op) <= link.most:
        return _start_to_end_at(shop, table, ahead, start - link.most)
    if link.blocks and machine != _machine(shop, table, op):
        slot = slot_before(shop, table, ahead) + 1
        table.leave[ahead] = start
        if slot < table.last_slot[machine] and not leaves_room(shop, table, ahead, option, slot):
            return max(table.start[ahead] + 1, table.end[table.lane[slot + 1]])
    return 0


@inline
def _least_wait(shop: FlatShop, table: Timetable, before: int, op: int) -> int:
    rules = shop.rules
    for index in range(rules.operation[op].incoming, rules.operation[op + 1].incoming):
        if rules.arcs[index].other == before:
            return lag(shop, index, table.assignment[before], table.assignment[op])
    return 0


@inline
def _start_to_end_at(shop: FlatShop, table: Timetable, op: int, end: int) -> int:
    """The soonest start from which it ends no sooner. Its team's downtime may allow an earlier."""
    option = table.assignment[op]
    length = shop.option_duration[option]
    pauses = shop.rules.operation[op].pauses and length > 0
    not_before = worked_back(shop, table, option, length, end - 1) + 1 if pauses else end - length
    return max(table.start[op] + 1, not_before)


@step
def _raise_holds(shop: FlatShop, table: Timetable) -> bool:
    """Notes by how much links are broken. Returns whether holding work back might mend any."""
    excess, is_raised = 0, False
    for link in shop.flow.links[::-1]:
        before, start = link.before, table.start[link.after]
        over = start - table.end[before] - link.most
        if over > 0 and start < FOREVER:
            excess += over
            if _least_wait(shop, table, before, link.after) <= link.most:
                table.not_before[before] = max(
                    table.not_before[before],
                    _start_to_end_at(shop, table, before, start - link.most),
                )
                is_raised = True
        if link.blocks and _machine(shop, table, before) != _machine(shop, table, link.after):
            over = start - max(table.leave[before], table.end[before])
            table.leave[before] = max(table.leave[before], start)
            if over > 0:
                excess, is_raised = excess + DEADLOCK, True
    for each in shop.flow.blockers:
        at, start = shop.size + each.machine, table.start[each.op]
        if _machine(shop, table, each.op) != each.machine and start > table.leave[at]:
            table.leave[at] = start
            if table.last_slot[each.machine] > shop.lane_start[each.machine]:
                excess, is_raised = excess + DEADLOCK, True
    table.excess[0] = excess
    return is_raised


def by_start_time(order: Array, table: Timetable) -> Array:
    """The order of the decoded schedule. At equal starts, operations of no duration come first."""
    start = table.start[order]
    return order[np.argsort(2 * start + (table.end[order] > start), kind="stable")]
