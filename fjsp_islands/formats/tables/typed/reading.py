"""Reads every column by its declared type."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.tables.cells.contents import CANNOT
from fjsp_islands.formats.tables.cells.times import moment_in, unit_named
from fjsp_islands.formats.tables.meaning.groups import Listing
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.column import TIMES, Column, Type, declared
from fjsp_islands.formats.tables.typed import values
from fjsp_islands.formats.tables.typed.lists import teams_in
from fjsp_islands.formats.tables.typed.statuses import statuses
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.formats.tables.typed.typed_table import TypedShop, TypedTable
from fjsp_islands.model.clock import SECONDS, Unit
from fjsp_islands.model.periods import into_week
from fjsp_islands.model.units import MAX_DECIMALS

_NUMBERS = {Type.SHARE: values.share, Type.PERCENT: values.percentage, Type.RANK: values.rank}


def typed_shop(
    tables: Mapping[str, Table], listings: Mapping[str, Listing], times: Timebase
) -> TypedShop:
    """Times come last, since all of them together decide the unit."""
    plain = {
        kind: {
            column.key: _values(table, column, listings)
            for column, _ in _columns(table)
            if column.type not in TIMES
        }
        for kind, table in tables.items()
    }
    _settle_times(times, tables, plain.get("shifts", {}))
    typed = {
        kind: TypedTable(
            plain[kind]
            | {x.key: times.times(table, at) for x, at in _columns(table) if x.type in TIMES},
            [(table.as_name(table.headings[at]), times.times(table, at)) for at in table.across],
            table,
        )
        for kind, table in tables.items()
    }
    return TypedShop(typed, listings, times.scale)


def _columns(table: Table) -> Iterator[tuple[Column, int]]:
    return ((declared(table.words, key), at) for key, at in table.columns.items())


def _values(table: Table, column: Column, listings: Mapping[str, Listing]) -> list[Any]:
    key = column.key
    match column.type:
        case Type.NAME:
            return table.names(key)
        case Type.NAMES:
            return teams_in(table, key, column.names, listings[column.names])
        case Type.FLAG:
            return table.flags(key)
        case Type.NUMBER:
            return table.numbers(key, column.heading)
        case Type.SHARE | Type.PERCENT | Type.RANK:
            return table.parsed(key, partial(_NUMBERS[column.type], table, what=column.heading))
        case Type.PRICE:
            return _per_hour(table, key)
        case Type.STATUS:
            return statuses(table)
        case Type.DAYS:
            return table.parsed(key, values.weekdays)
        case Type.TIME_OF_DAY:
            return table.parsed(key, values.seconds_of_day)
    return table.cells(table.columns[key])


def _per_hour(table: Table, key: str) -> list[Decimal | None]:
    periods = Decimal(SECONDS["hours"]) / SECONDS[table.units[table.columns[key]] or "hours"]
    return [each and round(each * periods, MAX_DECIMALS) for each in table.numbers(key, key)]


def _settle_times(
    times: Timebase, tables: Mapping[str, Table], shifts: Mapping[str, list[Any]]
) -> None:
    for kind, table in tables.items():
        for at in table.across:
            if kind == "operations":
                times.survey(table, at, declared(table.words, "duration"), CANNOT)
            else:
                times.survey(table, at, declared(table.words, "time"))
        for column, at in _columns(table):
            if column.type in TIMES:
                times.survey(table, at, column)
    times.settle(bool(tables.keys() & {"shifts", "holidays"}), *_stored_clock(tables.get("plan")))
    if shifts and times.has_work_in_days():
        raise tables["operations"].header_error(
            "beside shifts, a day could be 24 hours of work or one day's shifts; give the "
            "durations in hours"
        )
    if shifts and times.clock:
        borders = {*shifts["start"], *shifts["end"]} - {None}
        times.refine(border - into_week(times.clock.start) for border in list(borders))


def _stored_clock(table: Table | None) -> tuple[datetime | None, Unit | None]:
    if table is None:
        return None, None
    start, unit = (table.first_cell(table.columns[column]) for column in ("start", "unit"))
    if not start.strip() and not unit.strip():
        return None, None
    with located(table.place(0)):
        if not (known := unit_named(unit)):
            raise InputError(f"{unit!r} is not a unit of time")
        if not start.strip():
            return None, known
        return moment_in(start, table.reading.date_order, "the start"), known
