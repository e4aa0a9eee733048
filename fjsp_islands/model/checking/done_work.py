"""What has happened already. It is fact, whatever the shop now says of durations or shifts."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from fjsp_islands.errors import InputError, note
from fjsp_islands.model.calendar import Calendar, Windows
from fjsp_islands.model.checking.handover import handed_over, pieces_of
from fjsp_islands.model.checking.staffing import claims_of
from fjsp_islands.model.checking.validation import timing_faults
from fjsp_islands.model.placements import Placement, options_of, staffed
from fjsp_islands.model.resources import NONE, UNKNOWN
from fjsp_islands.model.rows import Row
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, name_key


def has_begun(shop: Shop, placement: Placement, now: int | None) -> bool:
    op = placement.operation
    if op >= 0 and (shop.is_running[op] or shop.is_unstarted[op]):
        return bool(shop.is_running[op])
    return placement.start < (now or 0)


def with_former_families(shop: Shop, rows: Sequence[Row], now: Decimal | None) -> Shop:
    """With setups from the families of finished orders too, if any row has such a family."""
    known = set(map(name_key, shop.setups.families if shop.setups else ()))
    begun = {row.family for row in rows if row.start < (now or 0)}
    begun = (begun | {row.family_before for row in rows if now}) - {None}
    if not shop.former or all(name_key(str(family)) in known for family in begun):
        return shop
    return replace(shop, **shop.former._asdict(), former=None)


def left_set_up(shop: Shop, rows: Sequence[Row], placements: Sequence[Placement], now: int) -> Shop:
    """A machine whose last work has left the shop starts out set up for that work's family."""
    if not shop.setups:
        return shop
    numbers = {name_key(name): number for number, name in enumerate(shop.setups.families, 1)}
    family, ready, reached = shop.first_family.copy(), shop.ready.copy(), dict[int, int]()
    for each, row in sorted(zip(placements, rows, strict=True), key=lambda pair: pair[0][2:4]):
        is_past = each.start < now and not (
            each.operation >= 0 and shop.is_unstarted[each.operation]
        )
        left = row.family if is_past else row.family_before
        if each.machine < 0:
            continue
        if each.operation >= 0 and is_past:
            reached[each.machine] = max(each.end, each.start + 1)
        elif left is not None:
            family[each.machine] = numbers.get(name_key(left), numbers.get("*", 0))
            ready[each.machine] = max(ready[each.machine], min(now, reached.get(each.machine, 0)))
    return replace(shop, first_family=family, ready=ready)


def brought_up_to_date(shop: Shop, placements: Sequence[Placement], now: int) -> list[Placement]:
    """Gives work under way the end that it will now have, and a place if no row gives it one."""
    plan = {each.operation: each for each in placements}
    for op, each in plan.items():
        if each.end <= now and each.has_strangers:
            plan[op] = _without_strangers(each)
    begun = {
        op: each for op, each in plan.items() if each.start < now and not shop.is_unstarted[op]
    }
    for op in np.flatnonzero(shop.is_running).tolist():
        if op not in begun:
            begun[op] = _begun_now(shop, op, plan.get(op), list(begun.values()), now)
        if shop.actual_start[op] < FOREVER:
            begun[op] = begun[op]._replace(start=max(0, int(shop.actual_start[op])))
    under_way = [each for op, each in begun.items() if each.end > now or shop.is_running[op]]
    for each, option in zip(under_way, options_of(shop, under_way).tolist(), strict=True):
        if each.machine >= 0 and not each.has_strangers:
            others = [other for other in under_way if other is not each]
            begun[each.operation] = _finished(shop, each, option, others, now)
    return list((plan | begun).values())


def _without_strangers(each: Placement) -> Placement:
    """Someone who has left since holds up nothing."""
    worker, tool = (NONE if one == UNKNOWN else one for one in (each.worker, each.tool))
    more_tools, also = (_known(members) for members in (each.more_tools, each.also))
    return Placement(*each[:4], worker, tool, more_tools=more_tools, also=also, proxy=each.proxy)


def _known(members: Sequence[int]) -> tuple[int, ...]:
    return tuple(each for each in members if each != UNKNOWN)


def _begun_now(
    shop: Shop, op: int, planned: Placement | None, begun: Sequence[Placement], now: int
) -> Placement:
    """Where it was planned if that is free, or else on the first machine that is."""
    busy = [each for each in begun if each.end > now or shop.is_running[each.operation]]
    taken, machine = {one for each in busy for one in each.resources}, planned and planned.machine
    options = sorted(shop.options(op), key=lambda at: shop.option_machine[at] != machine)
    free = [
        at
        for at in options
        if shop.option_machine[at] not in taken or shop.is_oven[shop.option_machine[at]]
    ]
    if not free:
        raise InputError(f"{shop.label(op)} is running, but other work runs on all its machines")
    team: list[int] = []
    usual = planned.members if planned else ()
    for group in shop.option_uses[free[0]][::-1]:
        others = [one for one in shop.groups[group] if one not in team] if group != NONE else []
        team.append(min(others, key=lambda one: (one in taken, one not in usual), default=NONE))
    machine, end = int(shop.option_machine[free[0]]), now + int(shop.option_duration[free[0]])
    if not planned and shop.option_machine[free[-1]] != machine:
        note(f"No row says where {shop.label(op)} is running; taking {shop.named(machine)}.")
    return staffed(Placement(op, machine, now, end), shop.use_kinds, team[::-1])


def _finished(
    shop: Shop, each: Placement, option: int, others: Sequence[Placement], now: int
) -> Placement:
    """It ends later if its machine went down or its worker left, unless another may take over."""
    op, calendar = each.operation, shop.calendar_of(each.resources)
    is_told = shop.remaining[op] < FOREVER or each.start == now or each.end <= now
    is_told = is_told or shop.actual_start[op] < FOREVER
    if not is_told and not any(timing_faults(shop, [each], [option])):
        return each
    if is_told:
        left = _time_told(shop, each, option, now)
    elif (left := _time_left(shop, each, option, now)) is None:  # type: ignore[assignment]
        return each
    is_broken_off = each.parts or calendar.working_time(now, now + left) < left
    if shop.handover[op] and each.crew and option >= 0 and is_broken_off:
        claims = (stint for other in others for stint, _ in claims_of(shop, other))
        free = {stint.worker: stint.end for stint in sorted(claims, key=lambda stint: stint.end)}
        return handed_over(shop, each, now, free, left)
    if (end := calendar.place(now, left, True)[1]) >= FOREVER:
        away = min(
            each.resources, key=lambda one: shop.calendar_of([one]).working_time(now, now + left)
        )
        raise InputError(
            f"{shop.label(op)} is under way, but {shop.named(away)} never comes back to finish "
            "it; delete its row to plan it anew, or allow a handover"
        )
    if end > now + left and not shop.pauses[op]:
        note(f"{shop.label(op)} is under way and has to break off; it ends at {shop.when(end)}.")
    return each._replace(end=end, parts=())


def _time_told(shop: Shop, each: Placement, option: int, now: int) -> int:
    """What is `remaining`; or else the duration, less the working time since any actual start."""
    op = each.operation
    left = int(min(shop.remaining[op], shop.option_duration[option] if option >= 0 else FOREVER))
    if shop.remaining[op] < FOREVER or shop.actual_start[op] == FOREVER:
        return left
    since = each.start if shop.downtime else int(shop.actual_start[op])  # Shifts begin at time 0.
    left -= shop.calendar_of(each.resources).working_time(since, now)
    if left < 0:
        note(f"{shop.label(op)} has overrun, and is taken to end now; or say what is `remaining`.")
    return max(0, left)


def _time_left(shop: Shop, each: Placement, option: int, now: int) -> int | None:
    """The working time that its row still needs, or None if nothing new keeps it from that."""
    if each.parts:
        return sum(max(0, end - max(now, start)) for start, end, _ in pieces_of(each.parts))
    calendar, span = shop.calendar_of(each.resources), (now, each.end)
    repeating = (one[1:] for one in shop.downtime if one.every and one.resource in each.resources)
    shifts = Calendar([Windows(repeating)])
    worked, usual = calendar.working_time(*span), shifts.working_time(*span)
    is_cut_short = shifts.working_time(now, now + 1) and not shifts.working_time(
        each.end - 1, each.end
    )
    if worked == usual and not (is_cut_short and shop.pauses[each.operation]):
        return None
    left = int(shop.option_duration[option]) - calendar.working_time(each.start, now)
    return left if option >= 0 and worked <= left <= each.end - now else usual
