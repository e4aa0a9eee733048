"""The tables of downtime and of holidays."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.building.builder import ShopBuilder
from fjsp_islands.model.units import Name, name_key

ANY = ("*", "all", "any")
ZERO = Decimal(0)


def specific(names: list[Name | None]) -> list[Name | None]:
    """None in place of the words for "all"."""
    return [None if name is None or name_key(name) in ANY else name for name in names]


def subjects(table: Table, is_required: bool) -> Iterator[list[tuple[str, Name | None]]]:
    """Whom each row concerns: pairs of a kind and a name, or None for all of that kind."""
    kinds = [kind for kind in ("machine", "worker", "tool") if kind in table.columns]
    if is_required and not kinds:
        table.require("machine")
    columns = [table.names(kind, fill_down=is_required and len(kinds) == 1) for kind in kinds]
    for row in range(len(table)):
        named: list[tuple[str, Name | None]] = [
            (kind, specific([names[row]])[0])
            for kind, names in zip(kinds, columns, strict=True)
            if names[row] is not None
        ]
        if is_required and not named:
            raise InputError(f"{table.place(row, kinds[0])}: the {' or '.join(kinds)} is missing")
        yield named or [("machine", None)]


def add_absence(
    builder: ShopBuilder,
    kind: str,
    name: Name | None,
    start: Decimal,
    end: Decimal | None,
    every: Decimal | None = None,
) -> None:
    """What lies before the plan's start is cut off."""
    if start < 0 and every and end is not None:
        length = (end - start) % every if end < start else end - start
        start = start % every + every * bool(start % every)
        if start + length > every:
            add_absence(builder, kind, name, ZERO, start + length - every)
        end = start + length
    if start >= 0 or end is None or end > 0 or end <= start:
        held: dict[str, Any] = {} if kind == "machine" else {kind: "*" if name is None else name}
        builder.add_downtime(None if held else name, max(start, ZERO), end, every=every, **held)


def add_downtime(builder: ShopBuilder, table: Table, times: Timebase) -> None:
    table.require("start", "end")
    spans = zip(
        table.filled("start", times.times(table, "start")),
        times.times(table, "end"),
        times.times(table, "every"),
        strict=True,
    )
    for row, (named, span) in enumerate(zip(subjects(table, is_required=True), spans, strict=True)):
        with located(table.place(row)):
            for kind, name in named:
                add_absence(builder, kind, name, *span)


def add_holidays(builder: ShopBuilder, table: Table, times: Timebase) -> None:
    """Whole days, from `date` to the end of `until`."""
    table.require("date")
    spans = zip(
        table.filled("date", times.times(table, "date")), times.times(table, "until"), strict=True
    )
    for row, (named, (start, end)) in enumerate(
        zip(subjects(table, is_required=False), spans, strict=True)
    ):
        with located(table.place(row)):
            for kind, name in named:
                add_absence(
                    builder,
                    kind,
                    name,
                    start,
                    start + times.in_unit(86_400) if end is None else end,
                )
