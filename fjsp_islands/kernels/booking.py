"""Gives an operation its people and its tool, while a schedule is timed in its order.

Each function takes the operation's earliest span so far, and returns what becomes of it.
"""

import math

from fjsp_islands.kernels.calendars import Work, fit
from fjsp_islands.kernels.compiler import Array, copy, inline, signed, step
from fjsp_islands.kernels.facts import family_of, is_handed_over, own_setup, share_taken
from fjsp_islands.kernels.flat import FlatShop, machines_only, whole_members
from fjsp_islands.kernels.ledger import Ledger, first_free
from fjsp_islands.kernels.teams import Demand, Found, choose_member, choose_team, held_until
from fjsp_islands.kernels.timing import Span, Times, place, work_of
from fjsp_islands.model.calendar import NEVER
from fjsp_islands.model.resources import NONE, WHOLE
from fjsp_islands.model.units import FOREVER

SMALL_GROUP = 3


@whole_members(lambda shop, op, option, before: (0, NONE))
def setup_for(shop: FlatShop, op: int, option: int, before: int) -> tuple[int, int]:
    """The time to set up for `op` behind another, and the group that does it, or NONE."""
    people, machine = shop.people, shop.option_machine[option]
    station, table = people.station[machine], shop.rules.machine[machine].table
    last = station.family if before == shop.size else signed(family_of(shop, before))
    time = shop.rules.setups[table, last, family_of(shop, op)] + own_setup(shop, option)
    group = signed(people.task[op].setter)
    group = signed(people.setters[table, last, family_of(shop, op)]) if group == NONE else group
    group = signed(station.setter) if group == NONE else group
    is_done = before == shop.size and station.prepared == op
    return time, NONE if time == 0 or is_done or shop.rules.operation[op].is_sign_off else group


@whole_members(lambda shop, times, ledger, op, option, before, free, span: span)
def set_up(
    shop: FlatShop,
    times: Times,
    ledger: Ledger,
    op: int,
    option: int,
    before: int,
    free: int,
    span: Span,
) -> Span:
    """Notes a setter, if one is needed. They come as soon as the machine is `free` and they are."""
    (time, group), stint = setup_for(shop, op, option, before), ledger.stints[op, 0]
    ledger.holder[op] = NONE
    if group == NONE:
        stint.member = NONE
        return span
    machine, setter = signed(shop.option_machine[option]), shop.people.setter
    free = max(free, shop.people.station[machine].free * (before == shop.size))
    demand = Demand(NONE, Work(machine, time, True), False, True)
    start, end = fit(shop.rules.calendars, demand.work, setter[:0], free)
    setter[0] = NONE
    stint.start, stint.end, holder = choose_member(
        shop, ledger, demand, group, setter, (start, end, NONE)
    )
    stint.member = setter[0]
    if stint.end <= span[0]:
        return span
    ledger.holder[op] = holder
    return place(shop, times, op, option, stint.end)


@machines_only(lambda shop, times, ledger, op, option, span, may_swap: span)
def staff(
    shop: FlatShop, times: Times, ledger: Ledger, op: int, option: int, span: Span, may_swap: bool
) -> Span:
    """Notes the members. Those that it has are kept if they are allowed, unless it `may_swap`."""
    if not shop.rules.operation[op].has_uses:
        return span
    demand = Demand(signed(op), work_of(shop, op, option), False, may_swap)
    return _staff(shop, ledger, demand, option, times.members[op], span)


def _staff_throughout(
    shop: FlatShop, ledger: Ledger, demand: Demand, option: int, team: Array, span: Span
) -> Span:
    start, end, ledger.holder[demand.op] = choose_team(
        shop, ledger, demand, shop.uses.use[option], team, span
    )
    return start, end


@whole_members(_staff_throughout)
def _staff(
    shop: FlatShop, ledger: Ledger, demand: Demand, option: int, team: Array, span: Span
) -> Span:
    op, uses = demand.op, shop.uses.use[option]
    ledger.stints[op, 1].member = NONE
    if is_handed_over(shop, op) and demand.work.duration and _is_manned(shop, option):
        start, end, holder = _hand_over(shop, ledger, demand, option, team, span[0])
    else:
        start, end, holder = choose_team(shop, ledger, demand, uses, team, span)
    if holder != NONE:
        ledger.holder[op] = holder
    return start, end


@inline
def _is_manned(shop: FlatShop, option: int) -> bool:
    slots = shop.people.worker_slots
    return slots > 0 and shop.uses.use[option, slots - 1].group != NONE


@step
def _hand_over(
    shop: FlatShop, ledger: Ledger, whole: Demand, option: int, team: Array, time: int
) -> Found:
    """Tries ever later starts, until crews follow each other to the end, and the tool is free."""
    op, work, waited_for = whole.op, whole.work, NONE
    demand, tool = Demand(op, work, True, whole.may_swap), team[shop.people.worker_slots :]
    while True:
        span = _first_moment(shop, work, team[:0], time)
        start, end, holder = choose_team(shop, ledger, demand, shop.uses.use[option], team, span)
        waited_for = waited_for if holder == NONE else holder
        end, time = _follow_on(shop, ledger, demand, team, start)
        if time == start:
            time, holder = first_free(shop, ledger, op, tool, (start, end))
        if time == start or start >= FOREVER:
            return start, end, waited_for
        waited_for = waited_for if holder == NONE else holder


@inline
def _first_moment(shop: FlatShop, work: Work, team: Array, time: int) -> Span:
    start = fit(shop.rules.calendars, Work(work.machine, 1, False), team, time)[0]
    return start, start + work.duration


@inline
def _follow_on(shop: FlatShop, ledger: Ledger, demand: Demand, team: Array, first: int) -> Span:
    """Notes the parts of an operation that a team begins. Returns its end, and the `first` time
    again, or else the next start to try."""
    op, work, relief, slots = demand.op, demand.work, ledger.relief, shop.people.worker_slots
    stints, count, start, left, pace = ledger.stints[op], 1, first, work.duration, work.duration
    copy(team, relief)
    while True:
        end = held_until(shop, demand, relief, start, start + left)
        left -= end - start
        if not demand.is_piece:  # There is room for no more parts, so this crew does the rest.
            rest = Work(work.machine, left + end - start, work.pauses)
            left, end = 0, fit(shop.rules.calendars, rest, relief, start)[1]
        if left == 0 and count == 1:
            stints[1].member = NONE
            return end, first
        for member in relief[:slots]:
            stints[count].member, stints[count].start, stints[count].end = member, start, end
            count += member != NONE
        stints[count].member = NONE
        if left == 0:
            return end, first
        is_last = count + 2 * slots >= len(stints)
        demand = Demand(op, Work(work.machine, 0, work.pauses), not is_last, True)
        start, left, pace = _relieve(shop, ledger, demand, end, left, pace)
        if start > end and not work.pauses:
            return end, start


@inline
def _relieve(
    shop: FlatShop, ledger: Ledger, demand: Demand, time: int, left: int, pace: int
) -> tuple[int, int, int]:
    """Chooses the crew that can go on first, of any option on the machine. Returns when that is,
    the ticks that are left at the slowest pace so far, and that pace."""
    op, machine, relief = demand.op, demand.work.machine, ledger.relief
    slots, best, chosen = shop.people.worker_slots, (NEVER, left, pace), NONE
    stop = signed(shop.option_start[op + 1])
    for turn in range(signed(shop.option_start[op]), stop + 1):
        option = turn if turn < stop else chosen  # The last turn restores the best.
        if shop.option_machine[option] != machine or not _is_manned(shop, option):
            continue
        slowest = max(pace, shop.option_duration[option])
        work = Work(machine, math.ceil(left * (slowest / pace)), demand.work.pauses)
        piece, uses = Demand(op, work, demand.is_piece, True), shop.uses.use[option, :slots]
        span = _first_moment(shop, work, relief[:0], time)
        if not piece.is_piece:
            span = fit(shop.rules.calendars, work, relief[:0], time)
        start = choose_team(shop, ledger, piece, uses, relief, span)[0]
        if start < best[0] or turn == stop:
            best, chosen = (start, work.duration, slowest), option
    return best


@machines_only(lambda shop, ledger, op, option: 0)
def group_free(shop: FlatShop, ledger: Ledger, op: int, option: int) -> int:
    """When each of the option's uses has a member who has done all. Large groups count as free,
    and so do people who are shared."""
    free = 0
    for use in shop.uses.use[option]:
        first, stop = shop.uses.group_start[use.group], shop.uses.group_start[use.group + 1]
        is_small = use.group != NONE and stop - first <= SMALL_GROUP
        if is_small and share_taken(shop, op, shop.uses.member[first]) == WHOLE:
            free = max(free, first_done(shop, ledger, use.group))
    return free


@machines_only(lambda shop, ledger, group: 0)
def first_done(shop: FlatShop, ledger: Ledger, group: int) -> int:
    uses, soonest = shop.uses, NEVER
    for member in uses.member[uses.group_start[group] : uses.group_start[group + 1]]:
        soonest = min(soonest, ledger.bookings[ledger.last[member]].reach)
    return soonest
