"""Finds each table's columns, and settles what they mean."""

from collections.abc import Mapping

from fjsp_islands.errors import InputError, suggestion
from fjsp_islands.formats.doubts import IGNORE
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.cells.grids import Grid
from fjsp_islands.formats.tables.cells.header_rows import with_header, with_one_header
from fjsp_islands.formats.tables.meaning import conventions, quantities
from fjsp_islands.formats.tables.meaning.advice import missing, missing_time, require
from fjsp_islands.formats.tables.meaning.columns import find_header
from fjsp_islands.formats.tables.meaning.groups import GROUPING, Listing, settle_groups
from fjsp_islands.formats.tables.meaning.labels import split_labels
from fjsp_islands.formats.tables.meaning.layouts import TIMES_OF_STEP, in_long_or_wide
from fjsp_islands.formats.tables.meaning.pairs import pairs_table
from fjsp_islands.formats.tables.meaning.reshaping import joined, transposed
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.catalogue import OPERATIONS, SHEETS, TABLES
from fjsp_islands.formats.tables.schema.headings import meaning, simplified
from fjsp_islands.model.units import name_key


def tables_of(main: Grid, others: Mapping[str, Grid], reading: Reading) -> dict[str, Table]:
    """By kind, and by their headings alone. Empty ones are left out."""
    known, header_row = find_header(main, OPERATIONS, reading)
    main = with_one_header(main if known else with_header(main), header_row)
    if reading.rows == "machines":
        main = transposed(main)
    tables = {"operations": Table(main, OPERATIONS, reading)}
    conventions.fill_in(tables["operations"])
    for kind, grid in others.items():
        make = pairs_table if kind in ("setups", "transport") else Table
        if len(table := make(grid, SHEETS[kind], reading)):
            tables[kind] = table
    _check_stated(reading, list(tables.values()))
    for table in filter(len, tables.values()):
        conventions.drop_blank_columns(table)
    return tables


def settled(tables: Mapping[str, Table], listings: Mapping[str, Listing]) -> dict[str, Table]:
    """With operations that are long or wide, and hold their options."""
    operations = _operations(tables, listings)
    others = {kind: each for kind, each in tables.items() if kind not in ("operations", "options")}
    for kind, table in others.items():
        match kind:
            case "machines" | "workers" | "tools":
                conventions.settle_rates(table)
                conventions.settle_speeds(table)
                quantities.question_counts(table)
            case "setups" | "transport" if not table.across:
                require(table, "from", "to", "time")
            case "precedences":
                conventions.settle_precedences(table)
            case "shifts":
                conventions.settle_shifts(table)
            case "downtime":
                conventions.settle_downtime(table)
            case "holidays":
                require(table, "date")
            case "plan":
                require(table, "start", "unit")
    return {"operations": operations} | others


def _operations(tables: Mapping[str, Table], listings: Mapping[str, Listing]) -> Table:
    table, jobs, options = tables["operations"], tables.get("jobs"), tables.get("options")
    split_labels(table)
    for kind in GROUPING:
        settle_groups(table, kind, listings[kind])
    conventions.settle_orders(table, jobs)
    counting = next(filter(_has_quantities, (table, jobs)), None)
    if options:
        table = _with_options(table, options, bool(counting))
    conventions.settle_people(table, tables)
    table = in_long_or_wide(table, counting, listings["machine"])
    quantities.question_factors(tables)
    is_counted = any(each and "quantity" in each.columns for each in (table, jobs))
    if not is_counted and table.columns.keys() & {"time_per_piece", "pieces_per_hour"}:
        raise missing(jobs or tables["operations"], "quantity")
    if counting:
        quantities.question_batch_sizes(table, counting, tables.get("machines"))
    conventions.settle_steps(table)
    return table


def _has_quantities(table: Table | None) -> bool:
    return bool(table and set(table.numbers("quantity", "quantity")) - {None, 1})


def _with_options(table: Table, options: Table, has_quantities: bool) -> Table:
    """Questions about the times go to the table that has them."""
    if (
        "product" in options.columns
        and "product" not in table.columns
        and "job" not in options.columns
    ):
        options.rename("product", "job")
    require(options, "operation", "machine")
    if options.columns.keys().isdisjoint(TIMES_OF_STEP):
        if table.columns.keys().isdisjoint(TIMES_OF_STEP):
            raise missing_time(options if options.others else table, has_quantities)
        quantities.settle_piece_times(table, has_quantities)
    else:
        quantities.settle_piece_times(options, has_quantities)
    return joined(table, options)


def _check_stated(reading: Reading, tables: list[Table]) -> None:
    """A slip in a flag or a reading must not pass for an answer."""
    kinds = TABLES.values()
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
