"""Judges a schedule from anywhere: its names, its rules and its claims."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from fjsp_islands.model.checking.done_work import has_begun, left_set_up, with_former_families
from fjsp_islands.model.checking.validation import (
    absences,
    broken_limits,
    unknown_names,
    violations,
)
from fjsp_islands.model.goals.goal import Goal, named_values
from fjsp_islands.model.goals.terms import TERMS
from fjsp_islands.model.placements import Placement, Row, placed
from fjsp_islands.model.schedule import Schedule, slots_of
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import decimals_of, to_ticks


class Plan(NamedTuple):
    """Rows in a shop's terms. It is that shop as their past has left it."""

    shop: Shop
    placements: list[Placement]
    now: int | None


def plan_of(shop: Shop, rows: Sequence[Row], now: Decimal | None) -> Plan:
    shop, placements = placed(
        with_former_families(shop, rows, now), rows, decimals_of(now) if now else 0
    )
    moment = None if now is None else to_ticks(now, shop.decimals)
    return Plan(left_set_up(shop, rows, placements, moment) if moment else shop, placements, moment)


def examined(
    shop: Shop, rows: Sequence[Row], now: Decimal | None, initial: Sequence[Row] = ()
) -> tuple[list[str], Schedule | None]:
    """What is wrong but for hard limits, or else the schedule. What began before `now` stands."""
    if initial:
        shop = placed(shop, initial)[0]  # In ticks that suit both.
    shop, placements, moment = plan_of(shop, rows, now)
    kept = [
        at
        for at, each in enumerate(placements)
        if each.operation >= 0 or each.start >= (moment or 0)
    ]
    faults = unknown_names([rows[at] for at in kept], [placements[at] for at in kept])
    known = [each for each in placements if each.operation >= 0]
    facts = {each.operation for each in known if has_begun(shop, each, moment)}
    faults += violations(shop, known, facts)
    if faults:
        return faults, None
    schedule = Schedule.from_placements(shop, known, facts if facts or moment else None)
    if initial:
        old = (each for each in placed(shop, initial)[1] if each.operation >= 0)
        ahead = (each for each in old if each.operation not in facts)
        schedule = replace(schedule, earlier=slots_of(shop, ahead))
    return faults, schedule


def judge(
    shop: Shop,
    rows: Sequence[Row],
    claims: Mapping[str, object],
    now: Decimal | None = None,
    initial: Sequence[Row] = (),
) -> tuple[list[str], Schedule | None]:
    """A schedule's violations, false claims of objectives included; or else the schedule."""
    faults, schedule = examined(shop, rows, now, initial)
    if shop.has_hard_rules or (shop.pools and shop.downtime):
        shop, placements, moment = plan_of(shop, rows, now)
        known = [each for each in placements if each.operation >= 0]
        facts = {each.operation for each in known if has_begun(shop, each, moment)}
        faults += absences(shop, (each for each in known if each.operation not in facts))
        faults += broken_limits(shop, known, facts)
    if faults or not schedule:
        return faults, None
    faults = [
        f"the file claims a {name} of {claims[name]}, but its schedule gives {value}"
        for name, value in objectives_of(schedule, claims).items()
        if claims.get(name, value) != value
    ]
    return faults, None if faults else schedule


def objectives_of(schedule: Schedule, keys: Container[str]) -> dict[str, float]:
    """The usual terms, and those with these keys that can be measured."""
    shop, usual = schedule.shop, Goal().terms(schedule.shop)
    named = (term for key, term in TERMS.items() if key in keys and term not in usual)
    terms = usual + [term for term in named if not term.lack_in(shop, bool(schedule.earlier))]
    return named_values(shop, terms, {term.key: term.measure(schedule) for term in terms})
