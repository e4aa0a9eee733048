"""Chooses who does an operation, and with which tool, while a schedule is timed in its order.

A pool is never multiplied out. The ledger holds what each member has been given, and an operation
takes whichever of its group lets it end first, in any gap. So a pool with room delays nothing.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.calendars import Calendars, Work, fit
from fjsp_islands.kernels.compiler import Array, fill, inline, record, signed, step
from fjsp_islands.kernels.flat import FlatShop, Uses, machines_only
from fjsp_islands.kernels.timing import Span, Times, work_of
from fjsp_islands.model.calendar import NEVER
from fjsp_islands.model.resources import NONE

SMALL_GROUP = 3
DEPTH = 48  # Gaps are sought among so many of a member's last bookings.
# `below` is the member's booking before this one, and `reach` the latest end of all up to here.
BOOKING = record(
    start=np.int64, end=np.int64, reach=np.int64, op=np.int32, member=np.int32, below=np.int32
)


@bundle
class Ledger(NamedTuple):
    """Bookings in the order in which they were made, after a first that stands for none."""

    bookings: Array
    last: Array  # Per resource, and at the end the last of all.
    holder: Array  # Per operation: the one whose member it had to wait for, or NONE.


def new_ledger(shop: FlatShop) -> Ledger:
    uses, resources = (shop.uses.use.shape[1], shop.uses.resources) if shop.uses else (0, 0)
    bookings = np.zeros(1 + uses * shop.size, BOOKING)
    return Ledger(bookings, np.zeros(resources + 1, np.int64), np.full(shop.size + 1, NONE))


@inline
def clear(ledger: Ledger) -> None:
    fill(ledger.last, 0)


@inline
def enter(ledger: Ledger, times: Times, op: int) -> None:
    """Books the operation's members from its start to its end."""
    for member in times.members[op]:
        if member != NONE:
            ledger.last[-1] += 1
            booking, below = ledger.bookings[ledger.last[-1]], ledger.last[member]
            booking.start, booking.end, booking.op = times.start[op], times.end[op], op
            booking.member, booking.below = member, below
            booking.reach = max(times.end[op], ledger.bookings[below].reach)
            ledger.last[member] = ledger.last[-1]


@inline
def cancel_from(ledger: Ledger, position: Array, first: int) -> None:
    """Takes back the bookings of all operations from a position of the order on."""
    while ledger.last[-1] and position[ledger.bookings[ledger.last[-1]].op] >= first:
        booking = ledger.bookings[ledger.last[-1]]
        ledger.last[booking.member] = booking.below
        ledger.last[-1] -= 1


@inline
def first_free(ledger: Ledger, team: Array, start: int, end: int) -> tuple[int, int]:
    """`start` if the team is free until `end`. Otherwise the next time to try, and who has it."""
    free, holder = start, NONE
    for member in team:
        at, depth = ledger.last[member] if member != NONE else 0, 0
        while ledger.bookings[at].reach > start:
            booking = ledger.bookings[at]
            until = booking.reach if depth == DEPTH else booking.end * (booking.start < end)
            if until > free:
                free, holder = until, signed(booking.op)
            at, depth = 0 if depth == DEPTH else signed(booking.below), depth + 1
    return free, holder


@machines_only(lambda shop, times, ledger, op, option, span, may_swap: span)
def staff(
    shop: FlatShop, times: Times, ledger: Ledger, op: int, option: int, span: Span, may_swap: bool
) -> Span:
    """What becomes of an earliest `span` once the operation has its members, which are noted.

    Those that it has are kept if they are allowed, unless it `may_swap` them for quicker ones.
    """
    if not shop.rules.operation[op].has_uses:
        return span
    team, work = times.members[op], work_of(shop, op, option)
    start, end, ledger.holder[op] = _choose_team(
        shop.uses, shop.rules.calendars, ledger, option, work, team, span, may_swap
    )
    return start, end


@machines_only(lambda shop, ledger, option: 0)
def group_free(shop: FlatShop, ledger: Ledger, option: int) -> int:
    """When each of the option's uses has a member who has done all. Large groups count as free."""
    uses, free = shop.uses, 0
    for use in uses.use[option]:
        first, stop = uses.group_start[use.group], uses.group_start[use.group + 1]
        if use.group != NONE and stop - first <= SMALL_GROUP:
            soonest = NEVER
            for member in uses.member[first:stop]:
                soonest = min(soonest, ledger.bookings[ledger.last[member]].reach)
            free = max(free, soonest)
    return free


@inline
def is_in_group(uses: Uses, group: int, member: int) -> bool:
    first, stop = uses.group_start[group], uses.group_start[group + 1]
    at = first + member - uses.member[first]  # The members of a pool are numbered in a row.
    if first <= at < stop and uses.member[at] == member:
        return True
    return is_among(uses.member[first:stop], member)


@inline
def is_among(members: Array, member: int) -> bool:
    found = False
    for each in members:
        found |= each == member
    return found


@step
def _choose_team(
    uses: Uses,
    calendars: Calendars,
    ledger: Ledger,
    option: int,
    work: Work,
    team: Array,
    span: Span,
    may_swap: bool,
) -> tuple[int, int, int]:
    """One use after another, the tool first. Returns the start, the end and the holder."""
    best = span[0], span[1], NONE
    for slot in range(len(team) - 1, -1, -1):
        group, chosen = uses.use[option, slot].group, signed(team[slot])
        if group == NONE:
            team[slot] = NONE
            continue
        soonest, first, stop = best, uses.group_start[group], uses.group_start[group + 1]
        best, usual = (NEVER, NEVER, NONE), chosen
        for at in range(first - is_in_group(uses, group, usual), stop):
            team[slot] = member = usual if at < first else uses.member[at]
            if (at >= first and member == usual) or is_among(team[slot + 1 :], member):
                continue
            found = _fit_team(
                calendars, ledger, work, team[slot:], soonest, best[1], uses.have_calendars
            )
            if found[1] < best[1]:
                best, chosen = found, member
            if best[1] == soonest[1] or (at < first and not may_swap):
                break
        team[slot] = chosen
    return best


@inline
def _fit_team(
    calendars: Calendars,
    ledger: Ledger,
    work: Work,
    team: Array,
    soonest: tuple[int, int, int],
    too_late: int,
    has_calendar: bool,
) -> tuple[int, int, int]:
    """The first time from `soonest` on at which all of the team are free and at work."""
    start, end, holder = soonest
    while start + work.duration < too_late:
        if has_calendar:
            start, end = fit(calendars, work, team, start)
        free, other = first_free(ledger, team, start, end)
        if free == start:
            return start, end, holder
        start, holder, has_calendar = free, other, True
    return too_late, too_late, holder
