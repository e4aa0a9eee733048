"""Judges a schedule from anywhere: its names, its rules and its claims."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from fjsp_islands.model.checking.done_work import has_begun, left_set_up, with_former_families
from fjsp_islands.model.checking.promises import freeze_faults, frozen_rows, lock_faults
from fjsp_islands.model.checking.reported import as_reported, time_of_report
from fjsp_islands.model.checking.validation import (
    absences,
    broken_limits,
    unknown_names,
    violations,
)
from fjsp_islands.model.goals.goal import Goal, named_values
from fjsp_islands.model.goals.terms import TERMS
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.rows import Row, placed
from fjsp_islands.model.schedule import Schedule, slots_of
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import decimals_of, to_ticks


class Plan(NamedTuple):
    """Rows in a shop's terms. It is that shop as their past has left it."""

    shop: Shop
    placements: list[Placement]
    now: int | None

    @property
    def known(self) -> list[Placement]:
        return [each for each in self.placements if each.operation >= 0]

    @property
    def facts(self) -> set[int]:
        return {each.operation for each in self.known if has_begun(self.shop, each, self.now)}


class Earlier(NamedTuple):
    """The plan that a schedule replaces, and until when that is frozen."""

    rows: Sequence[Row] = ()
    freeze: Decimal | None = None


NO_PLAN = Earlier()


def plan_of(
    shop: Shop, rows: Sequence[Row], now: Decimal | None, earlier: Earlier = NO_PLAN
) -> Plan:
    decimals = max(decimals_of(time or Decimal(0)) for time in (now, earlier.freeze))
    if earlier.rows:
        shop = placed(shop, earlier.rows)[0]  # In ticks that suit both.
    shop, placements = placed(with_former_families(shop, rows, now), rows, decimals)
    moment = time_of_report(shop, None if now is None else to_ticks(now, shop.decimals))
    shop = as_reported(shop, [*rows, *earlier.rows], placements, moment or 0)
    return Plan(left_set_up(shop, rows, placements, moment) if moment else shop, placements, moment)


def examined(
    shop: Shop, rows: Sequence[Row], now: Decimal | None
) -> tuple[list[str], Schedule | None]:
    """What is wrong but for hard limits, or else the schedule. What began before `now` stands."""
    return _examined(plan_of(shop, rows, now), rows)


def _examined(plan: Plan, rows: Sequence[Row]) -> tuple[list[str], Schedule | None]:
    shop, placements, now = plan
    kept = [
        at for at, each in enumerate(placements) if each.operation >= 0 or each.start >= (now or 0)
    ]
    faults = unknown_names([rows[at] for at in kept], [placements[at] for at in kept])
    known, facts = plan.known, plan.facts
    faults += violations(shop, known, facts)
    if faults:
        return faults, None
    return faults, Schedule.from_placements(shop, known, facts if facts or now else None)


def judge(
    shop: Shop,
    rows: Sequence[Row],
    claims: Mapping[str, object],
    now: Decimal | None = None,
    earlier: Earlier = NO_PLAN,
) -> tuple[list[str], Schedule | None]:
    """A schedule's violations, false claims of objectives included; or else the schedule."""
    plan = plan_of(shop, rows, now, earlier)
    (faults, schedule), shop, facts = _examined(plan, rows), plan.shop, plan.facts
    faults += absences(shop, (each for each in plan.known if each.operation not in facts))
    faults += broken_limits(shop, plan.known, facts)
    old = placed(shop, earlier.rows)[1] if earlier.rows else []
    faults += _broken_promises(plan, old, earlier) if old else ()
    if faults or not schedule:
        return faults, None
    if old:
        ahead = (each for each in old if each.operation >= 0 and each.operation not in facts)
        schedule = replace(schedule, earlier=slots_of(shop, ahead))
    faults = [
        f"the file claims a {name} of {claims[name]}, but its schedule gives {value}"
        for name, value in objectives_of(schedule, claims).items()
        if claims.get(name, value) != value
    ]
    return faults, None if faults else schedule


def _broken_promises(plan: Plan, old: list[Placement], earlier: Earlier) -> Iterator[str]:
    shop, now, new = plan.shop, plan.now or 0, {each.operation: each for each in plan.known}
    # A plan must not escape its promises by starting a step before now.
    begun = plan.facts & {each.operation for each in old if has_begun(shop, each, now)}
    ahead = [
        (each, row)
        for each, row in zip(old, earlier.rows, strict=True)
        if each.operation >= 0 and each.operation not in begun
    ]
    yield from lock_faults(shop, new, [each for each, row in ahead if row.is_locked])
    if earlier.freeze is not None:
        until = to_ticks(earlier.freeze, shop.decimals)
        frozen = frozen_rows(shop, [each for each, _ in ahead], until, now)
        yield from freeze_faults(shop, new, frozen, plan.facts)


def objectives_of(schedule: Schedule, keys: Container[str]) -> dict[str, float]:
    """The usual terms, and those with these keys that can be measured."""
    shop, usual = schedule.shop, Goal().terms(schedule.shop)
    named = (term for key, term in TERMS.items() if key in keys and term not in usual)
    terms = usual + [term for term in named if not term.lack_in(shop, bool(schedule.earlier))]
    return named_values(shop, terms, {term.key: term.measure(schedule) for term in terms})
