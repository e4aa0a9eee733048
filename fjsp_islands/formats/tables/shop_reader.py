"""A shop from its tables: one of operations, and optional ones for the rest."""

import re
from collections.abc import Mapping
from datetime import datetime
from itertools import product

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.formats.doubts import IGNORE
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.cells.contents import CANNOT
from fjsp_islands.formats.tables.cells.grids import Grid
from fjsp_islands.formats.tables.cells.header_rows import with_header, with_one_header
from fjsp_islands.formats.tables.cells.times import moment_in, unit_named
from fjsp_islands.formats.tables.kinds.between import step_facts
from fjsp_islands.formats.tables.kinds.choices import long_choices, wide_choices
from fjsp_islands.formats.tables.kinds.downtime import add_downtime, add_holidays
from fjsp_islands.formats.tables.kinds.operations import add_operations
from fjsp_islands.formats.tables.kinds.orders import orders_of, routing_key
from fjsp_islands.formats.tables.kinds.people import check_named_crews, people_facts, settle_people
from fjsp_islands.formats.tables.kinds.precedences import (
    Network,
    add_order_predecessors,
    add_precedences,
)
from fjsp_islands.formats.tables.kinds.resources import add_resources, listing, spell_out
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.kinds.setups import add_setups, add_transport, pairs_table
from fjsp_islands.formats.tables.kinds.shifts import add_shifts, borders, read_shifts
from fjsp_islands.formats.tables.meaning.account import give_account
from fjsp_islands.formats.tables.meaning.columns import find_header
from fjsp_islands.formats.tables.meaning.layouts import fill_in, in_long_or_wide
from fjsp_islands.formats.tables.meaning.reshaping import joined, transposed
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import (
    OPERATIONS,
    SHEETS,
    meaning,
    simplified,
)
from fjsp_islands.formats.tables.typed.statuses import progress_facts
from fjsp_islands.formats.tables.typed.timebase import BEGINNINGS, ENDS, LENGTHS, Timebase
from fjsp_islands.model.building.bulk import BulkBuilder
from fjsp_islands.model.clock import Unit
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import name_key


def shop_from_tables(main: Grid, others: Mapping[str, Grid], reading: Reading) -> Shop:
    times = Timebase(reading)
    known, header_row = find_header(main, OPERATIONS, reading)
    main = with_one_header(main if known else with_header(main), header_row)
    table = Table(transposed(main) if reading.rows == "machines" else main, OPERATIONS, reading)
    fill_in(table)
    tables = {
        name: pairs_table(grid, SHEETS[name], reading, times)
        if name in ("setups", "transport")
        else Table(grid, SHEETS[name], reading)
        for name, grid in others.items()
    }
    tables = {name: each for name, each in tables.items() if len(each)}
    _check_stated(reading, [table, *tables.values()])
    try:
        return _shop(table, tables, times)
    finally:
        give_account([table, *tables.values()])
        times.give_account()


def _shop(table: Table, tables: Mapping[str, Table], times: Timebase) -> Shop:
    if "options" in tables:
        table = joined(table, tables["options"])
    listed = {
        kind: listing(tables.get(f"{kind}s"), kind, [table, *tables.values()])
        for kind in ("machine", "worker")
    }
    for name, kind in product(tables.keys() & {"setups", "downtime", "shifts", "holidays"}, listed):
        if "group" in getattr(tables.get(f"{kind}s"), "columns", ()):
            spell_out(tables[name], kind, listed[kind])
    workers = listed["worker"].keys()
    settle_people(table, tables, workers)
    if is_apart := "setup_before" in table.columns:
        if "setup_time" in table.columns:
            raise table.header_error("give a 'setup time' or a 'setup before', not both")
        table.columns["setup_time"] = table.columns.pop("setup_before")
        table.renamed["setup time"] = "setup before"
    key = routing_key(table, tables.get("jobs"))
    counting = (
        each
        for each in (table, tables.get("jobs"))
        if each and set(each.numbers("quantity", "quantity")) - {None, 1}
    )
    table, wide = in_long_or_wide(table, key, next(counting, None), listed["machine"].keys())
    shifts = read_shifts(tables["shifts"]) if "shifts" in tables else {}
    _settle_times(times, table, wide, tables)
    if times.clock:
        times.refine(borders(shifts, times.clock.start))

    routings = Routings(table, key)
    choices = (
        wide_choices(routings, times, wide, listed)
        if wide
        else long_choices(routings, times, listed)
    )
    has_setters = "setups" in tables and "setter" in tables["setups"].columns
    choices = choices._replace(has_setups_apart=is_apart or has_setters)
    builder = BulkBuilder("", start=times.clock.start if times.clock else None, unit=times.unit)
    for kind in ("worker", "tool", "machine"):
        add_resources(builder, kind, tables.get(f"{kind}s"), times, workers)
    builder.mention_machines(choices.machines)
    orders = orders_of(routings, tables.get("jobs"), times)
    extras, network = people_facts(routings, workers), Network(routings, orders)
    extras |= progress_facts(routings, times) | step_facts(routings, times)
    add_operations(builder, routings, choices, orders, times, bool(shifts), extras)
    network.add_to(builder)
    if "jobs" in tables and "predecessors" in tables["jobs"].columns:
        add_order_predecessors(builder, tables["jobs"], orders)
    if "setups" in tables:
        add_setups(builder, tables["setups"], times, bool(shifts), workers)
    if "transport" in tables:
        add_transport(builder, tables["transport"], times, listed["machine"])
    if shifts:
        add_shifts(builder, shifts, tables["shifts"], times)
    for name, add in (
        ("precedences", add_precedences),
        ("downtime", add_downtime),
        ("holidays", add_holidays),
    ):
        if name in tables:
            add(builder, tables[name], times)
    shop = builder.build()
    check_named_crews(table, shop, workers)
    _point_out_lookalikes(shop, table.reading)
    return shop


def _point_out_lookalikes(shop: Shop, reading: Reading) -> None:
    """A slip such as "Saw." makes a machine that the shop does not have."""
    seen: dict[tuple[object, ...], object] = {}
    for kind, name in shop.resources:
        first = seen.setdefault((kind, *re.findall(r"\d+|[^\W\d_]+", name_key(name))), name)
        if first != name:
            reading.caution(f"{first!r} and {name!r} look alike, but are taken as two {kind}s.")
            return


def _check_stated(reading: Reading, tables: list[Table]) -> None:
    """A slip in a flag or a reading must not pass for an answer."""
    kinds = OPERATIONS, *SHEETS.values()
    known = sorted({column.replace("_", " ") for words in kinds for column in words.values()})
    for given in (each.value for each in reading.said("column")):
        if simplified(given) != IGNORE and not any(meaning(given, words) for words in kinds):
            raise InputError(f"--column: no column means {given!r}{suggestion(given, known)}")
    for given, heading in (*reading.columns, *(("value", heading) for heading, _ in reading.only)):
        if name_key(heading) not in reading.names_met:
            hint = suggestion(
                heading, (each for table in tables for each in table.headings if each)
            )
            raise InputError(
                f"--column: no table that has a {given} has the heading {heading!r}{hint}"
            )
    for given, heading in reading.columns:
        fitting = (table for table in tables if meaning(given, table.words) or given == IGNORE)
        if not any(fitting):
            raise InputError(f"--column: no table that has a {given} has the heading {heading!r}")


def _settle_times(
    times: Timebase, table: Table, wide: list[int], tables: Mapping[str, Table]
) -> None:
    for index in wide:
        times.survey(table, index, "duration", CANNOT)
    for each in (
        table,
        *(each for name, each in tables.items() if name not in ("shifts", "plan", "options")),
    ):
        for column in each.columns.keys() & {*LENGTHS, *BEGINNINGS, *ENDS}:
            times.survey(each, column, column)
    times.settle(bool(tables.keys() & {"shifts", "holidays"}), *_stored_clock(tables.get("plan")))
    if "shifts" in tables and times.has_unit("days", "duration", "time_per_piece", "setup_time"):
        raise table.header_error(
            "beside shifts, a day could be 24 hours of work or one day's shifts; give the "
            "durations in hours"
        )


def _stored_clock(table: Table | None) -> tuple[datetime | None, Unit | None]:
    if table is None:
        return None, None
    table.require("start", "unit")
    start, unit = (table.cells(table.columns[column])[0] for column in ("start", "unit"))
    with located(table.place(0)):
        if not (known := unit_named(unit)):
            raise InputError(f"{unit!r} is not a unit of time")
        if not start.strip():
            return None, known
        return moment_in(start, table.reading.date_order, "the start"), known
