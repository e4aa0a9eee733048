"""A shop from its tables: one of operations, and optional ones for the rest."""

import re
from collections.abc import Mapping, Set

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.grids import Grid
from fjsp_islands.formats.tables.headers import (
    OPERATIONS,
    SHEETS,
    WIDE_CONSTRAINT,
    meaning,
    simplified,
)
from fjsp_islands.formats.tables.kinds.choices import long_choices, settle_piece_times, wide_choices
from fjsp_islands.formats.tables.kinds.downtime import add_downtime, add_holidays
from fjsp_islands.formats.tables.kinds.flow import as_long
from fjsp_islands.formats.tables.kinds.operations import add_operations
from fjsp_islands.formats.tables.kinds.orders import orders_of, routing_key
from fjsp_islands.formats.tables.kinds.people import check_named_crews, people_facts, settle_people
from fjsp_islands.formats.tables.kinds.precedences import add_precedences
from fjsp_islands.formats.tables.kinds.resources import add_resources, listed_in
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.kinds.setups import add_setups, setups_table
from fjsp_islands.formats.tables.kinds.shifts import add_shifts, borders, read_shifts
from fjsp_islands.formats.tables.table import Table
from fjsp_islands.formats.tables.timebase import BEGINNINGS, CANNOT, ENDS, LENGTHS, Timebase
from fjsp_islands.formats.tables.times import moment_in, unit_named
from fjsp_islands.model.bulk import BulkBuilder
from fjsp_islands.model.clock import Clock
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import name_key


def shop_from_tables(main: Grid, others: Mapping[str, Grid], reading: Reading) -> Shop:
    times, table = Timebase(reading), Table(main, OPERATIONS, reading)
    tables = {
        name: setups_table(grid, reading, times)
        if name == "setups"
        else Table(grid, SHEETS[name], reading)
        for name, grid in others.items()
    }
    tables = {name: each for name, each in tables.items() if len(each)}
    _check_stated_columns(reading, [table, *tables.values()])
    listed: dict[str, Set[str]] = {
        kind: set(map(name_key, listed_in(tables.get(f"{kind}s"), kind)))
        for kind in ("machine", "worker")
    }
    settle_people(table, tables, listed["worker"])
    if is_apart := "setup_before" in table.columns:
        if "setup_time" in table.columns:
            raise table.header_error("give a 'setup time' or a 'setup before', not both")
        table.columns["setup_time"] = table.columns.pop("setup_before")
    key, wide = routing_key(table, tables.get("jobs")), _machine_columns(table, tables.get("jobs"))
    if wide and reading.format == "flow":
        table, wide = as_long(table, wide, key), []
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
    builder = BulkBuilder("", **times.clock._asdict() if times.clock else {})
    for kind in ("worker", "tool", "machine"):
        add_resources(builder, kind, tables.get(f"{kind}s"), times, listed["worker"])
    builder.mention_machines(choices.machines)
    orders = orders_of(routings, tables.get("jobs"), times)
    extras = people_facts(routings, listed["worker"])
    add_operations(builder, routings, choices, orders, times, bool(shifts), extras)
    if "setups" in tables:
        add_setups(builder, tables["setups"], times, bool(shifts), listed["worker"])
    if shifts:
        add_shifts(builder, shifts, tables["shifts"], times)
    for name, add in (
        ("precedences", add_precedences),
        ("downtime", add_downtime),
        ("holidays", add_holidays),
    ):
        if name in tables:
            add(builder, tables[name], times)
    for name, each in {"operations": table, **tables}.items():
        each.give_account(name)
    times.give_account()
    shop = builder.build()
    check_named_crews(table, shop, listed["worker"])
    _point_out_lookalikes(shop, reading)
    return shop


def _point_out_lookalikes(shop: Shop, reading: Reading) -> None:
    """A slip such as "Saw." makes a machine that the shop does not have."""
    seen: dict[tuple[object, ...], object] = {}
    for kind, name in shop.resources:
        first = seen.setdefault((kind, *re.findall(r"\d+|[^\W\d_]+", name_key(name))), name)
        if first != name:
            reading.caution(f"{first!r} and {name!r} look alike, but are taken as two {kind}s.")
            return


def _check_stated_columns(reading: Reading, tables: list[Table]) -> None:
    known = {
        column.replace("_", " ")
        for words in (OPERATIONS, *SHEETS.values())
        for column in words.values()
    }
    for given, heading in reading.columns:
        if simplified(given) != "ignore" and not any(
            meaning(given, words) for words in (OPERATIONS, *SHEETS.values())
        ):
            raise InputError(
                f"--column: no column means {given!r}{suggestion(given, sorted(known))}"
            )
        if name_key(heading) not in reading.headings_met:
            hint = suggestion(
                heading, (each for table in tables for each in table.headings if each)
            )
            raise InputError(
                f"--column: no table that has a {given} has the heading {heading!r}{hint}"
            )


def _machine_columns(table: Table, orders: Table | None) -> list[int]:
    """The columns that are machines or stages; none in the long layout."""
    layout, columns = table.reading.format, table.columns
    amounts = (
        each for one in (table, orders) if one for each in one.numbers("quantity", "quantity")
    )
    has_quantities = any(amount not in (None, 1) for amount in amounts)
    if layout == "long" or (
        layout is None and columns.keys() & {"machine", "duration", "time_per_piece"}
    ):
        table.require(
            "machine", *["duration"] * columns.keys().isdisjoint({"time_per_piece", "setup_time"})
        )
        settle_piece_times(table, has_quantities)
        return []
    for column in ("worker", "tool"):  # A machine may well be called Die, or Mould.
        cells = table.cells(columns[column]) if column in columns else ["name"]
        is_numeric = all(
            re.fullmatch(r"[\d.,]*", cell.strip()) or cell.strip().casefold() in CANNOT
            for cell in cells
        )
        if (
            is_numeric
            and column not in table.found.stated
            and simplified(table.heading(column)) != column
        ):
            table.others.append(columns.pop(column))
    if not table.others:
        raise table.header_error("expected columns 'machine' and 'duration', or one per machine")
    for index in table.others:
        if WIDE_CONSTRAINT.search(simplified(table.headings[index])) and any(table.cells(index)):
            raise table.refuse(index)
    if has_quantities:
        raise table.header_error(
            "there are quantities, and the machines' columns could be times for one piece or for "
            "all; "
            "use a column 'time per piece', or if they are for all, pass over the quantity with "
            "--column ignore=HEADING"
        )
    has_steps = columns.keys() & {"operation", "step"}
    if layout is None and not has_steps and len(table.others) > 1:
        raise table.header_error(
            "the columns could be stages that each job passes through in turn, or machines of "
            "which it needs one; say --format flow for stages or --format wide for a choice"
        )
    machines, table.others[:] = sorted(table.others), []
    word = "stages" if layout == "flow" else "machines"
    shown = ", ".join(repr(table.headings[at]) for at in machines[:12])
    more = " and more" if len(machines) > 12 else ""
    table.reading.tell(f"The {word} are the columns {shown}{more}.")
    return machines


def _settle_times(
    times: Timebase, table: Table, wide: list[int], tables: Mapping[str, Table]
) -> None:
    for index in wide:
        # Only a unit in brackets counts here, since "Press S" is a name.
        table.units[index] = (
            table.units[index]
            if re.search(r"[)\]]$", table.headings[index]) or table.has_row_of_units
            else None
        )
        times.survey(table, index, "duration", CANNOT)
    for each in (table, *(each for name, each in tables.items() if name not in ("shifts", "plan"))):
        for column in each.columns.keys() & {*LENGTHS, *BEGINNINGS, *ENDS}:
            times.survey(each, column, column)
    times.settle(bool(tables.keys() & {"shifts", "holidays"}), _stored_clock(tables.get("plan")))
    if "shifts" in tables and times.has_unit("days", "duration", "time_per_piece", "setup_time"):
        raise table.header_error(
            "beside shifts, a day could be 24 hours of work or one day's shifts; give the "
            "durations in hours"
        )


def _stored_clock(table: Table | None) -> Clock | None:
    if table is None:
        return None
    table.require("start", "unit")
    start, unit = (table.cells(table.columns[column])[0] for column in ("start", "unit"))
    with located(table.place(0)):
        if not (known := unit_named(unit)):
            raise InputError(f"{unit!r} is not a unit of time")
        return Clock(moment_in(start, table.reading.date_order, "the start"), known)
