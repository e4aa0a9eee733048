"""Chooses members for some work, from what the ledger has left of them.

A pool is never multiplied out. Work takes whichever of its group lets it end first, in any gap. So
a pool with room delays nothing.
"""

from typing import NamedTuple

from fjsp_islands.kernels.calendars import Work, fit, nearest_window
from fjsp_islands.kernels.compiler import Array, inline, signed, step
from fjsp_islands.kernels.flat import FlatShop, Uses, whole_members
from fjsp_islands.kernels.ledger import Ledger, first_free
from fjsp_islands.kernels.timing import Span
from fjsp_islands.model.calendar import NEVER
from fjsp_islands.model.resources import NONE

Found = tuple[int, int, int]  # A start, an end, and the operation that had to be waited for.


class Demand(NamedTuple):
    op: int  # NONE for a setup.
    work: Work
    is_piece: bool  # Then the team is needed only until one of it goes off work.
    may_swap: bool  # Whether members that it has may give way to quicker ones.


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


@inline
def choose_team(
    shop: FlatShop, ledger: Ledger, demand: Demand, uses: Array, team: Array, span: Span
) -> Found:
    """Fills a slot of the team for each of these uses, from the last to the first."""
    best = span[0], span[1], NONE
    for slot in range(len(uses) - 1, -1, -1):
        if uses[slot].group == NONE:
            team[slot] = NONE
        else:
            best = choose_member(shop, ledger, demand, uses[slot].group, team[slot:], best)
    return best


@step
def choose_member(
    shop: FlatShop, ledger: Ledger, demand: Demand, group: int, team: Array, soonest: Found
) -> Found:
    """The first of a team whose others are settled. The one that it has is tried first."""
    uses, best = shop.uses, (NEVER, NEVER, NONE)
    first, stop, usual = uses.group_start[group], uses.group_start[group + 1], signed(team[0])
    chosen = usual
    for at in range(first - is_in_group(uses, group, usual), stop):
        team[0] = member = usual if at < first else uses.member[at]
        if (at >= first and member == usual) or is_among(team[1:], member):
            continue
        found = _fit_team(shop, ledger, demand, team, soonest, best[1])
        if found[1] < best[1]:
            best, chosen = found, member
        if best[1] == soonest[1] or (at < first and not demand.may_swap):
            break
    team[0] = chosen
    return best


@inline
def _fit_team(
    shop: FlatShop, ledger: Ledger, demand: Demand, team: Array, soonest: Found, too_late: int
) -> Found:
    """The first time from `soonest` on at which all of the team are free and at work."""
    (start, end, holder), work, has_calendar = soonest, demand.work, shop.uses.have_calendars
    while start + work.duration < too_late:
        if has_calendar:
            start, end = _fit_demand(shop, demand, team, start)
        free, other = first_free(
            shop, ledger, demand.op, team, (start, held_until(shop, demand, team, start, end))
        )
        if free == start:
            return start, end, holder
        start, holder, has_calendar = free, other, True
    return too_late, too_late, holder


@whole_members(lambda shop, demand, team, time: fit(shop.rules.calendars, demand.work, team, time))
def _fit_demand(shop: FlatShop, demand: Demand, team: Array, time: int) -> Span:
    """A piece has the end that the work would have if nobody left."""
    work = Work(demand.work.machine, 1, False) if demand.is_piece else demand.work
    start, end = fit(shop.rules.calendars, work, team, time)
    return start, start + demand.work.duration if demand.is_piece else end


@whole_members(lambda shop, demand, team, start, end: end)
def held_until(shop: FlatShop, demand: Demand, team: Array, start: int, end: int) -> int:
    if not demand.is_piece:
        return end
    return min(end, nearest_window(shop.rules.calendars, demand.work.machine, team, start, 1)[0])
