"""Brings all the times of a shop's tables to one unit, and its dates to times since the start."""

import re
from collections.abc import Iterable, Iterator, Set
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.formats.doubts import Answer, Question
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.cells.grids import Midnight
from fjsp_islands.formats.tables.cells.numbers import tidy
from fjsp_islands.formats.tables.cells.times import (
    Span,
    Stamp,
    moment_in,
    parse_span,
    parse_stamp,
    settled,
    unit_named,
)
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.column import LENGTHS, MOMENTS, Column, Type
from fjsp_islands.formats.tables.schema.headings import per_time
from fjsp_islands.model.clock import SECONDS, Clock, Unit
from fjsp_islands.model.units import MAX_DECIMALS

_WORK = "duration", "setup_time", "time_per_piece", "pieces_per_hour"
BLANK = frozenset({"-"})
UNITS = [Answer("unit", unit) for unit in ("minutes", "hours", "seconds", "days")]
_COMPACT_DATE = re.compile(r"(20\d\d)(0[1-9]|1[0-2])([0-3]\d)")


class TimeColumn(NamedTuple):
    table: Table
    at: int
    declared: Column
    cells: list[str]
    values: dict[str, Span | Stamp | None]

    def place_of(self, text: str) -> str:
        return self.table.place(self.cells.index(text), self.at)


class Timescale(NamedTuple):
    """What all of a shop's times are counted in, and from when."""

    unit: Unit | None
    clock: Clock | None
    reading: Reading

    def rounded(self, value: Decimal) -> Decimal:
        digits = 3 if self.clock and self.unit == "seconds" else MAX_DECIMALS
        rounded = round(value, digits)
        if abs(value - rounded) > abs(value) * Decimal("1e-13"):
            self.reading.caution(f"Times with more than {digits} decimals are rounded.")
        return rounded


class Timebase:
    """First `survey` every column of times, then `settle`, and then ask for their `times`."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._columns: dict[tuple[int, int], TimeColumn] = {}
        self._plain_unit = given_unit(reading)  # Of numbers that have none of their own.
        self._order = reading.date_order
        self.unit: Unit | None = None
        self.clock: Clock | None = None

    @property
    def scale(self) -> Timescale:
        return Timescale(self.unit, self.clock, self._reading)

    def survey(self, table: Table, at: int, column: Column, blanks: Set[str] = BLANK) -> None:
        cells, unit = table.cells(at), table.units[at]
        if column.type in (Type.WORK, Type.PIECE) and "unit" in table.columns:
            cells = _with_units(table, cells, has_own=unit is not None)
        cells = _as_meant(table, at, column.type, cells) if table.grid.sheet else cells
        filled = [tidy(cell) for cell in set(cells) if cell.strip()]
        is_compact = (
            column.type in MOMENTS and not unit and all(map(_COMPACT_DATE.fullmatch, filled))
        )

        def parse(cell: str) -> Span | Stamp | None:
            text = _COMPACT_DATE.sub(r"\1-\2-\3", tidy(cell)) if is_compact else tidy(cell)
            return (
                None if text.casefold() in blanks else _parse(table, at, type(cell)(text), column)
            )

        self._columns[id(table), at] = TimeColumn(
            table, at, column, cells, table.distinct(at, cells, parse)
        )

    def settle(self, has_calendar: bool, stored: datetime | None, unit: Unit | None) -> None:
        """The start that is `stored`, and the `unit`, are what the file itself states."""
        reading = self._reading
        self._plain_unit = self._plain_unit or unit
        self._settle_date_order()
        self._settle_unit()
        if has_calendar or stored or reading.start or any(self._all(Stamp)):
            if self.unit is None:
                raise Question("there are dates or shifts, but the times have no unit", *UNITS)
            start, origin = self._start(stored)
            moments = [start, *(self._moment(column, text) for column, text, _ in self._all(Stamp))]
            self.refine(int((moment - start).total_seconds()) for moment in moments)
            self.clock, self._origin = Clock(start, self.unit), origin

    def refine(self, seconds: Iterable[int]) -> None:
        """Takes a smaller unit if these lengths have no exact decimals in the present one."""
        for each in seconds:
            while self.unit and each * 100 % SECONDS[self.unit]:
                self.unit = "minutes" if SECONDS[self.unit] > 60 else "seconds"
        if self.clock and self.unit:
            self.clock = self.clock._replace(unit=self.unit)

    def give_account(self) -> None:
        tell = self._reading.tell
        tell(
            f"Times are in {self.unit}."
            if self.unit
            else "Times are plain numbers, all in one unit."
        )
        if self.clock:
            is_guess = self._origin.startswith("now")
            (self._reading.caution if is_guess else tell)(
                f"The plan starts at {self.clock.start:%Y-%m-%d %H:%M}: {self._origin}."
            )
        if any(
            isinstance(stamp, Stamp) and stamp.dmy != stamp.mdy for _, _, stamp in self._all(Stamp)
        ):
            tell(f"Dates have the {'day' if self._order == 'dmy' else 'month'} first.")

    def has_work_in_days(self) -> bool:
        spans = (span for column, _, span in self._all(Span) if column.declared.key in _WORK)
        return any(
            isinstance(span, Span) and (span.unit or self._plain_unit) == "days" for span in spans
        )

    def times(self, table: Table, at: int) -> list[Decimal | None]:
        """In the shop's unit. A moment before the plan's start is negative."""
        surveyed = self._columns[id(table), at]
        values = {text: self._converted(surveyed, text) for text in surveyed.values}
        if surveyed.declared.type not in (Type.PIECE, Type.PACE):
            values = {text: value and self.scale.rounded(value) for text, value in values.items()}
        return list(map(values.__getitem__, surveyed.cells))

    def _all(self, kind: type) -> Iterator[tuple[TimeColumn, str, Span | Stamp]]:
        for column in self._columns.values():
            yield from (
                (column, text, each)
                for text, each in column.values.items()
                if each and isinstance(each, kind)
            )

    def _settle_date_order(self) -> None:
        stamps = [stamp for _, _, stamp in self._all(Stamp) if isinstance(stamp, Stamp)]
        for order, other in (("dmy", "mdy"), ("mdy", "dmy")):
            if any(getattr(stamp, other) is None for stamp in stamps):
                self._order = self._order or order
        self._reading.date_order = self._order

    def _settle_unit(self) -> None:
        spans = [
            (column, text, span) for column, text, span in self._all(Span) if isinstance(span, Span)
        ]
        # Neither 1:30 nor pieces an hour tell what a plain number beside them counts.
        telling = (span for column, _, span in spans if column.declared.type is not Type.PACE)
        named = {span.unit for span in telling if span.unit and not span.is_clock}
        units = named | {span.unit for _, _, span in spans if span.unit}
        dated = {id(column) for column, _, _ in self._all(Stamp)}
        for column, text, span in spans:
            if (
                column.declared.type in MOMENTS
                and not span.is_clock
                and span.value
                and id(column) in dated
            ):
                raise InputError(
                    f"{column.place_of(text)}: {text} is not a date, as others in this column are"
                )
            if span.unit is None and span.value and units and not self._plain_unit:
                if len(named) != 1:
                    raise Question(
                        f"{column.place_of(text)}: {text} has no unit, while other times do", *UNITS
                    )
                [self._plain_unit] = named
        if self._plain_unit and (
            not units or any(span.unit is None and span.value for _, _, span in spans)
        ):
            units.add(self._plain_unit)
        self.unit = min(units, key=SECONDS.__getitem__, default=None)

    def _start(self, stored: datetime | None) -> tuple[datetime, str]:
        reading = self._reading
        if reading.start:
            return moment_in(reading.start, self._order, "the start"), "as given"
        if stored:
            return stored, "as the file says"
        if reading.earlier_start:
            return reading.earlier_start, "as the schedule does"
        reading.is_start_assumed = True
        if releases := [
            self._moment(column, text)
            for column, text, _ in self._all(Stamp)
            if column.declared.key == "release"
        ]:
            return min(releases), "the earliest release"
        now = datetime.now().replace(second=0, microsecond=0)
        return now, "now; give another with --start"

    def _moment(self, column: TimeColumn, text: str) -> datetime:
        stamp = column.values[text]
        assert isinstance(stamp, Stamp)
        try:
            moment = settled(stamp, self._order)
        except InputError:
            with located(column.place_of(text)):
                raise
        is_whole_day = column.declared.type in (Type.END, Type.DEADLINE) and not stamp.has_time
        return min(moment, datetime(9999, 12, 30)) + timedelta(days=is_whole_day)

    def _converted(self, column: TimeColumn, text: str) -> Decimal | None:
        value = column.values[text]
        if isinstance(value, Stamp):
            assert self.clock
            return self.clock.time_of(self._moment(column, text))
        if value is None or self.unit is None:
            return value and value.value
        length = (
            value.value * SECONDS[value.unit or self._plain_unit or self.unit] / SECONDS[self.unit]
        )
        if (
            value.is_clock and self.clock and column.declared.type in MOMENTS
        ):  # A time on the first day.
            return length + self.clock.time_of(datetime.combine(self.clock.start, time()))
        return length


def given_unit(reading: Reading) -> Unit | None:
    unit = unit_named(reading.unit) if reading.unit else None
    if reading.unit and not unit:
        raise InputError(f"there is no unit {reading.unit!r}{suggestion(reading.unit, SECONDS)}")
    return unit


def _parse(table: Table, at: int, text: str, column: Column) -> Span | Stamp:
    what, unit = column.heading, table.units[at]
    if column.type is Type.PACE:
        return _time_for_one(table, at, text)
    if not text.replace(".", "", 1).isdecimal():
        if text.startswith("-") and column.is_signed:
            span = _parse(table, at, type(text)(text[1:].lstrip("-")), column)
            return span._replace(value=-span.value) if isinstance(span, Span) else span
        is_short = (
            "mm:ss" in table.headings[at].lower()
            and "h" not in table.headings[at].lower().split("mm:ss")[0][-3:]
        )
        if (
            text.count(":") == 1
            and column.type in LENGTHS
            and unit in ("minutes", "seconds")
            and not is_short
        ):
            raise InputError(
                f"{text} could be hours and minutes or minutes and seconds; put (h:mm) or "
                "(mm:ss) in the heading"
            )
        if length := parse_span(text, lambda part: table.number(part, what), is_short):
            return length
        if stamp := parse_stamp(text):
            if column.type in LENGTHS:
                raise InputError(f"the {what} {text[:40]!r} is a date, not a length of time")
            return stamp
    return Span(table.number(text, what), unit)


def _time_for_one(table: Table, at: int, text: str) -> Span:
    pace = per_time(table.headings[at])
    if not (pieces := table.number(text, "number of pieces")):
        raise InputError("at 0 pieces an hour, it would never end; leave out the row or the cell")
    return Span(1 / pieces, (pace and unit_named(pace[2])) or "hours")


def _as_meant(table: Table, at: int, kind: Type, cells: list[str]) -> list[str]:
    """Undoes what a spreadsheet has made of what was typed or exported."""
    filled = [cell for cell in set(cells) if cell.strip()]
    if kind is not Type.END and filled and all(isinstance(cell, Midnight) for cell in filled):
        return [cell[:10] for cell in cells]
    is_short = re.search(r"(?<!h:)mm:ss", table.headings[at].lower())
    if (
        is_short
        and all(re.fullmatch(r"\d+:\d\d:00", cell) for cell in filled)
        and max(filled, default="") >= "1"
    ):
        return [cell[:-3] for cell in cells]
    return cells


def _with_units(table: Table, cells: list[str], has_own: bool) -> list[str]:
    """Joins each row's unit to its number. A column of other units, such as kg, says nothing."""
    words = table.cells(table.columns["unit"])
    known = {word: unit_named(word) for word in set(words) if word.strip()}
    if has_own or not any(known.values()):
        return cells
    for row, word in enumerate(words):
        if word.strip() and not known[word]:
            raise InputError(f"{table.place(row, 'unit')}: {word!r} is not a unit of time")
    return [
        f"{cell} {known[word]}"
        if word.strip() and cell.strip()[-1:].isdigit() and ":" not in cell
        else cell
        for cell, word in zip(cells, words, strict=True)
    ]
