"""The table of weekly shifts. What lies between them becomes downtime that repeats every week."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.tables.cells.grids import Numeral
from fjsp_islands.formats.tables.cells.numbers import tidy
from fjsp_islands.formats.tables.cells.times import parse_time_of_day
from fjsp_islands.formats.tables.kinds.downtime import add_absence, subjects
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.building.bulk import BulkBuilder
from fjsp_islands.model.periods import DAY, WEEK, into_week
from fjsp_islands.model.units import Name

BREAK = re.compile(r"(?i)\b(break|lunch|pause)\b")  # Odoo lists one between its shifts.
_DAYS = (
    "mo mon monday montag lun lundi lunes 1, tu tue tues tuesday di dienstag mar mardi martes 2, "
    "we wed wednesday mi mittwoch mer mercredi mie miercoles 3, "
    "th thu thur thurs thursday do donnerstag jeu jeudi jue jueves 4, "
    "fr fri friday freitag ven vendredi vie viernes 5, sa sat saturday samstag sam samedi sab "
    "sabado 6, "
    "su sun sunday so sonntag dim dimanche dom domingo 7"
)
DAYS = {word: day for day, words in enumerate(_DAYS.split(",")) for word in words.split()}
GROUPS = dict.fromkeys(("*", "all", "daily", "every day", "everyday", "taglich"), "mon-sun")
GROUPS |= {
    "weekdays": "mon-fri",
    "workdays": "mon-fri",
    "weekend": "sat-sun",
    "weekends": "sat-sun",
}

Subject = tuple[str, Name | None]
Shifts = dict[Subject, list[tuple[int, int]]]  # Seconds since Monday began.


def read_shifts(table: Table) -> Shifts:
    table.require("days", "start", "end")
    days = table.filled("days", table.parsed("days", _weekdays))
    starts, ends = (
        table.filled(column, table.parsed(column, _seconds)) for column in ("start", "end")
    )
    shifts: Shifts = defaultdict(list)
    is_break = [bool(BREAK.fullmatch(str(name))) for name in table.names("period")]
    for name in (
        name for name in table.names("shift") if BREAK.search(str(name)) and not any(is_break)
    ):
        table.reading.doubt(f"the shift {name!r} of {table.grid.title} counts as working time")
    for row, named in enumerate(
        subjects(table, is_required=bool(table.columns.keys() & {"machine", "worker"}))
    ):
        length = (ends[row] - starts[row]) % DAY or DAY  # It may pass midnight.
        for subject in () if is_break[row] else named:
            shifts[subject] += [
                (day * DAY + starts[row], day * DAY + starts[row] + length) for day in days[row]
            ]
    return shifts


def borders(shifts: Shifts, start: datetime) -> Iterator[int]:
    """The seconds from the plan's start at which shifts begin or end, give or take whole days."""
    return (
        border - into_week(start) for spans in shifts.values() for span in spans for border in span
    )


def add_shifts(builder: BulkBuilder, shifts: Shifts, table: Table, times: Timebase) -> None:
    """Whoever has rows of their own works those in place of the ones for all."""
    assert times.clock
    with located(table.grid.title):
        for kind in ("machine", "worker"):
            own = {name: spans for (of, name), spans in shifts.items() if of == kind}
            if None in own and len(own) > 1:
                table.reading.tell(f"A {kind} with shifts of its own does not work those for all.")
            for member, spans in builder.spread(kind, own).items():
                builder.add_shift_starts(kind, member, {start for start, _ in spans})
                for down, up in _gaps(spans):
                    first = (down - into_week(times.clock.start)) % WEEK - WEEK
                    add_absence(
                        builder, kind, member, *map(times.in_unit, (first, first + up - down, WEEK))
                    )


def _gaps(spans: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """The stretches between shifts that begin within one week."""
    in_order = sorted(
        (start + weeks * WEEK, end + weeks * WEEK) for start, end in spans for weeks in (-1, 0, 1)
    )
    busy_until = in_order[0][1]
    for start, end in in_order:
        if start > busy_until and 0 <= busy_until < WEEK:
            yield busy_until, start
        busy_until = max(busy_until, end)


def _weekdays(cell: str) -> tuple[int, ...]:
    text = re.sub("[–—~]|\\.\\.| (to|bis|a|au|through) ", "-", tidy(cell).casefold())
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().replace(".", "")
    days: set[int] = set()
    for part in re.split(
        r"\s*(?:[,;/+&]|\band\b)\s*|\s+", re.sub(r"\s*-\s*", "-", GROUPS.get(text, text))
    ):
        ends = [DAYS.get(word) for word in GROUPS.get(part, part).split("-")]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            raise InputError(f"{cell[:40]!r} is not a list of days, such as Mon-Fri or Sat, Sun")
        days |= {(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)}
    return tuple(days)


def _seconds(cell: str) -> int:
    text = tidy(cell).replace(",", ".")
    if re.fullmatch(r"0\.\d+", text) and isinstance(cell, Numeral):  # A share of a day.
        return round(float(text) * 1440) * 60
    if (
        re.fullmatch(r"\d\d?\.(\d|25|75|\d{3,})", text) and float(text) <= 24
    ):  # Hours, as Odoo has them.
        if isinstance(cell, Numeral) and re.fullmatch(r"\d+\.3", text):
            raise InputError(f"{text} could be half past or a decimal; write it as {text[:-2]}:30")
        return round(float(text) * 60) * 60
    return int(parse_time_of_day(text).total_seconds())
