"""Reads what a caller names together: a shop, an earlier plan, and times in it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.schedules import ScheduleFile, read_schedule, schedule_of
from fjsp_islands.formats.shops import read_as
from fjsp_islands.formats.tables.cells.times import moment_in, parse_span, parse_stamp
from fjsp_islands.model.checking.judging import Earlier
from fjsp_islands.model.clock import SECONDS
from fjsp_islands.model.replanning.posing import pose
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.rescaling import begun_earlier
from fjsp_islands.model.rows import Row
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import MAX_DECIMALS, Number, exact
from fjsp_islands.result import Result

Moment = Number | datetime | None
Period = Number | datetime | timedelta | None
ShopSource = Shop | str | PathLike[str]
ScheduleSource = Result | str | PathLike[str] | Iterable[Mapping[str, Any]]


def problem_of(
    shop: ShopSource,
    initial: ScheduleSource | None,
    now: Moment,
    reading: Reading,
    freeze: Period = None,
) -> Problem:
    if initial is not None:
        found = read_together(shop, initial, now, reading)
        until = end_of_freeze(freeze, found, reading)
        with located(_place(initial)):
            problem = pose(found.shop, found.rows, found.now, until)
        if until is None:
            return problem
        from fjsp_islands.run.freezing import with_frozen_places  # It loads numba.

        return with_frozen_places(problem)
    if freeze is not None:
        raise InputError("a freeze needs the initial schedule")
    alone = shop if isinstance(shop, Shop) else read_as(Path(shop), reading)
    if now is not None and not (alone.stated or alone.is_running.any() or reading.has_progress):
        raise InputError("replanning from a time needs the initial schedule, or a column 'status'")
    return pose(alone, [], None if now is None else _time_of(now, alone, reading))


class Together(NamedTuple):
    shop: Shop
    rows: list[Row]
    claims: Mapping[str, Any]
    now: Decimal | None
    initial: list[Row]


def read_together(
    shop: ShopSource,
    schedule: ScheduleSource,
    now: Moment,
    reading: Reading,
    is_checked: bool = False,
    initial: ScheduleSource | None = None,
) -> Together:
    """A shop and a schedule. Unless told otherwise, they share their start."""
    file = _schedule_file(schedule)
    with suppress(InputError):  # Its dates may need the shop's order of day and month.
        reading.earlier_start = file.origin(reading.date_order)
    found = shop if isinstance(shop, Shop) else read_as(Path(shop), reading)
    origin = reading.earlier_start
    if found.clock and origin and origin < found.clock.start and not reading.start:
        found = begun_earlier(found, origin)
    with located(_place(schedule)):
        if now is not None and not origin and reading.is_start_assumed:
            found = _doubting_start(found, reading)
        rows = file.rows(found.clock, reading.date_order)
        if now is None and is_checked and (not found.clock or origin == found.clock.start):
            now = file.now
    earlier: list[Row] = []
    if initial is not None:
        old = _schedule_file(initial)
        with located(_place(initial)):
            earlier = old.rows(found.clock, reading.date_order)
    moment = None if now is None else _time_of(now, found, reading)
    return Together(found, rows, file.claims, moment, earlier)


def _schedule_file(schedule: ScheduleSource) -> ScheduleFile:
    if isinstance(schedule, str | PathLike):
        return read_schedule(Path(schedule))
    if not isinstance(schedule, Result):
        return schedule_of(schedule)
    file = schedule_of(schedule.schedule)
    file.now = schedule.to_dict()["now"]
    return file


def _doubting_start(shop: Shop, reading: Reading) -> Shop:
    """The default start moves as orders come and go, and a plan in bare numbers would go along."""
    doubt = (
        f"The schedule has no dates, so its times are counted from {shop.when(0)}, which is only "
        "the default start. Give the start that it was planned with, by --start."
    )
    if reading.is_strict or shop.job_release.max() == 0:
        raise InputError(doubt[0].lower() + doubt[1:-1])
    reading.caution(doubt)
    return replace(shop, doubts=(*shop.doubts, doubt))


def _place(schedule: ScheduleSource) -> object:
    return schedule if isinstance(schedule, str | PathLike) else "the schedule"


def end_of_freeze(freeze: Period, found: Together, reading: Reading) -> Decimal | None:
    """From a date, or from a length of time that counts from `now`."""
    if freeze is None:
        return None
    shop, now = found.shop, found.now or Decimal(0)
    if isinstance(freeze, timedelta):
        freeze = f"{freeze.total_seconds():f} s"
    if isinstance(freeze, datetime) or parse_stamp(str(freeze).strip()):
        until = _time_of(freeze, shop, reading, "end of the freeze")
        if until < now:
            raise InputError(f"the freeze ends at {freeze}, before the time for replanning")
        return until
    if not (length := parse_span(str(freeze).strip(), partial(exact, what="freeze"), False)):
        return now + exact(freeze, "freeze")
    if not (shop.unit and length.unit):
        raise InputError(
            f"the freeze {freeze} has a unit, but the shop's times have none; give a plain number, "
            "or --unit"
        )
    return now + round(length.value * SECONDS[length.unit] / SECONDS[shop.unit], MAX_DECIMALS)


def _time_of(
    now: Number | datetime, shop: Shop, reading: Reading, what: str = "time for replanning"
) -> Decimal:
    if not (isinstance(now, datetime) or (isinstance(now, str) and parse_stamp(now.strip()))):
        return exact(now, what)
    if not shop.clock:
        raise InputError(f"the {what} {now} is a date, but the shop has none")
    moment = moment_in(now, reading.date_order, f"the {what}")
    if moment < shop.clock.start:
        raise InputError(f"the {what} {now} is before the plan's start, {shop.when(0)}")
    return shop.clock.time_of(moment)


def read_for_check(
    shop: ShopSource,
    schedule: ScheduleSource,
    now: Moment,
    reading: Reading,
    initial: ScheduleSource | None,
    freeze: Period,
) -> tuple[Together, Earlier]:
    """What `judge` needs."""
    if freeze is not None and initial is None:
        raise InputError("a freeze needs the initial schedule")
    found = read_together(shop, schedule, now, reading, is_checked=True, initial=initial)
    return found, Earlier(found.initial, end_of_freeze(freeze, found, reading))
