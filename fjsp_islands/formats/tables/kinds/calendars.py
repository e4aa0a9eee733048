"""The tables of shifts, holidays and downtime."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.tables.kinds.setups import specific
from fjsp_islands.formats.tables.typed.typed_table import TypedShop, TypedTable
from fjsp_islands.model.building.builder import ShopBuilder
from fjsp_islands.model.building.bulk import BulkBuilder
from fjsp_islands.model.clock import SECONDS
from fjsp_islands.model.periods import DAY
from fjsp_islands.model.resources import Kind
from fjsp_islands.model.units import Name

BREAK = re.compile(r"(?i)\b(break|lunch|pause)\b")  # Odoo lists one between its shifts.
KINDS: tuple[Kind, ...] = "machine", "worker", "tool"
ZERO = Decimal(0)
Subject = tuple[Kind, Name | None]  # None is all of that kind.


def add_shifts(builder: BulkBuilder, table: TypedTable, typed: TypedShop) -> None:
    clock = typed.scale.clock
    assert clock
    is_break = [bool(BREAK.fullmatch(str(name))) for name in table["period"]]
    if not any(is_break):
        for name in table["shift"]:
            if BREAK.search(str(name)):
                table.reading.doubt(
                    f"the shift {name!r} of {table.source.grid.title} counts as working time"
                )
    rows = zip(
        table["days"], table["date"], table.filled("start"), table.filled("end"), strict=True
    )
    subjects = list(_subjects(table, typed, is_required="machine" in table or "worker" in table))
    for row, (days, date, start, end) in enumerate(rows):
        length = (end - start) % DAY or DAY  # It may pass midnight.
        with located(table.place(row)):
            if days is None and date is None:
                raise InputError("the days are missing")
            if date is not None and days and clock.moment_of(float(date)).weekday() not in days:
                raise InputError(
                    f"{clock.moment_of(float(date)):%A %d %B %Y} is not one of the row's days"
                )
            if is_break[row]:
                continue
            for subject in subjects[row]:
                if date is None:
                    builder.add_weekly_shifts(*subject, [(x * DAY + start, length) for x in days])
                else:
                    builder.add_dated_shift(*subject, _seconds(date, typed) + start, length)


def add_holidays(builder: BulkBuilder, table: TypedTable, typed: TypedShop) -> None:
    """Whole days, from `date` to the end of `until`."""
    subjects = _subjects(table, typed, is_required=False)
    for row, (named, date, until) in enumerate(
        zip(subjects, table.filled("date"), table["until"], strict=True)
    ):
        start = _seconds(date, typed)
        length = DAY if until is None else _seconds(until, typed) - start
        with located(table.place(row)):
            if length <= 0:
                raise InputError("the holiday ends before it begins")
            for subject in named:
                builder.add_holiday(*subject, start, length)


def add_downtime(builder: BulkBuilder, table: TypedTable, typed: TypedShop) -> None:
    spans = zip(table.filled("start"), table["end"], table["every"], strict=True)
    for row, (named, span) in enumerate(
        zip(_subjects(table, typed, is_required=True), spans, strict=True)
    ):
        with located(table.place(row)):
            for subject in named:
                _add_absence(builder, subject, *span)


def _seconds(time: Decimal, typed: TypedShop) -> int:
    assert typed.scale.unit
    return round(time * SECONDS[typed.scale.unit])


def _subjects(table: TypedTable, typed: TypedShop, is_required: bool) -> Iterator[list[Subject]]:
    """Whom each row concerns. A row that need not say is for all machines."""
    kinds = [kind for kind in KINDS if kind in table]
    is_filled_down = is_required and len(kinds) == 1
    columns = [table.filled_down(kind) if is_filled_down else table[kind] for kind in kinds]
    for row in range(len(table)):
        named: list[Subject] = []
        for kind, names in zip(kinds, columns, strict=True):
            if specific(names[row]) is not None:
                named += ((kind, each) for each in typed.listings[kind].members(names[row]))
            elif names[row] is not None:
                named.append((kind, None))
        if is_required and not named:
            raise InputError(f"{table.place(row, kinds[0])}: the {' or '.join(kinds)} is missing")
        yield named or [("machine", None)]


def _add_absence(
    builder: ShopBuilder,
    subject: Subject,
    start: Decimal,
    end: Decimal | None,
    every: Decimal | None = None,
) -> None:
    """What lies before the plan's start is cut off."""
    if start < 0 and every and end is not None:
        length = (end - start) % every if end < start else end - start
        start = (start % every + every) % every
        if start + length > every:
            _add_absence(builder, subject, ZERO, start + length - every)
        end = start + length
    if start >= 0 or end is None or end > 0 or end <= start:
        kind, name = subject
        held: dict[str, Any] = {} if kind == "machine" else {kind: "*" if name is None else name}
        builder.add_downtime(None if held else name, max(start, ZERO), end, every=every, **held)
