"""Which layout a table of operations has. Its cells are evidence beside its headings."""

import re
from collections.abc import Set
from itertools import islice

from fjsp_islands.errors import some_of
from fjsp_islands.formats.doubts import IGNORE, Answer
from fjsp_islands.formats.tables.cells.contents import CANNOT, are_labels, content_of
from fjsp_islands.formats.tables.cells.grids import Unreadable
from fjsp_islands.formats.tables.meaning import reshaping
from fjsp_islands.formats.tables.meaning.advice import missing, missing_time
from fjsp_islands.formats.tables.meaning.columns import ALL_TIMES
from fjsp_islands.formats.tables.meaning.groups import Listing
from fjsp_islands.formats.tables.meaning.quantities import Sign, settle_piece_times, sign_of
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import (
    TIMING,
    WIDE_CONSTRAINT,
    meaning,
    simplified,
    spaced,
)
from fjsp_islands.model.units import name_key

AS_STAGES = Answer("format", "flow", when="if a job passes through them in turn")
AS_CHOICE = Answer("format", "wide", when="if it needs one of them")
NEITHER = Answer("format", "long", when="if only one of them has the durations")
ONE_MACHINE = Answer("column", "machine", "#one", "if all run on one machine")
ANY_MACHINE = Answer("column", "machine", "#any", "if any listed machine can do each")
TIMES_OF_STEP = "duration", "time_per_piece", "pieces_per_hour"
FEW_ROWS = 6


def in_long_or_wide(table: Table, quantities: Table | None, machines: Listing) -> Table:
    """The table, reshaped if need be. `quantities` is the table that has any."""
    layout, columns = table.reading.format, table.columns
    key = "job" if "job" in columns else "product"
    if long := _from_routes(table, key):
        if _is_per_piece(table, quantities):
            long.rename("duration", "time_per_piece")
        return long
    is_long = columns.keys() & {"machine", *TIMES_OF_STEP}
    one_machine = ANY_MACHINE if machines.names else ONE_MACHINE
    if layout == "long" or (
        is_long and (layout is None or {"machine", "duration"} <= columns.keys())
    ):
        if "machine" not in columns:
            raise missing(table, "machine", *_if_wide(table), one_machine)
        if columns.keys().isdisjoint({*TIMES_OF_STEP, "setup_time", "setup_before"}):
            raise missing_time(table, bool(quantities))
        settle_piece_times(table, bool(quantities))
        return table
    wide = _machine_columns(table)
    if not wide:
        raise missing(table, "machine", one_machine)
    if layout is None and _may_be_long(table, wide, machines.names.keys()):
        raise missing(table, "machine", one_machine, *_if_wide(table))
    _question_wide(table, wide)
    is_per_piece = _is_per_piece(table, quantities)
    table.across = wide
    for at in wide:
        if not (table.has_row_of_units or re.search(r"[)\]]$", table.headings[at])):
            table.units[at] = None  # "Press S" is a name.
    word = "stages" if layout == "flow" else "machines"
    table.reading.tell(
        f"The {word} are the columns {some_of((repr(table.headings[at]) for at in wide), 12)}."
    )
    is_flow = layout == "flow"
    if not (is_flow or is_per_piece):
        return table
    visits = reshaping.stage_visits(table, wide)
    long = reshaping.as_long(table, visits, key, are_steps=is_flow, names_steps=is_flow)
    if is_per_piece:
        long.rename("duration", "time_per_piece")
    return long


def _if_wide(table: Table) -> list[Answer]:
    has_steps = table.columns.keys() & {"operation", "step"}
    as_machines = AS_CHOICE._replace(when="if the columns are machines")
    if not any(_holds_times(table, at) and not sign_of(table, at) for at in table.others):
        return []
    if has_steps:
        return [as_machines]
    return [AS_STAGES._replace(when="if the columns are stages"), as_machines]


def _from_routes(table: Table, key: str) -> Table | None:
    """Where a row names several machines, each with its time."""
    columns = table.columns
    if {"machine", "duration"} <= columns.keys():
        sample = table.first_cell(columns["duration"])
        visits = (
            reshaping.listed_visits(table)
            if re.search(r"\d\s*(-*>|→|[,;|-])\s*\d", sample)
            else None
        )
        used = [columns["machine"], columns["duration"]]
    elif pairs := reshaping.numbered_pairs(table):
        visits = list(reshaping.paired_visits(table, pairs))
        used = [at for pair in pairs for at in pair]
    else:
        spare = [
            *table.unused,
            *(
                columns[each]
                for each in ("operation", "step", "machine", "duration")
                if each in columns
            ),
        ]
        found = (
            at
            for at in spare
            if table.first_cell(at) and all(map(reshaping.visits_in, table.cells(at)))
        )
        used = [columns["route"]] if "route" in columns else list(found)[:1]
        visits = list(reshaping.route_visits(table, used[0])) if used else None
    if not visits:
        return None
    for column in [column for column, at in columns.items() if at in used and len(used) == 1]:
        del columns[column]
    layout, has_steps = table.reading.format, columns.keys() & {"operation", "step"}
    has_arrows = any(map(reshaping.ARROW.search, table.cells(used[0])))
    if layout not in ("flow", "wide") and not (has_arrows or has_steps):
        raise table.question(
            f"a row names several machines, as in {table.described(used[0])}", AS_STAGES, AS_CHOICE
        )
    table.others[:] = (at for at in table.others if at not in used)
    columns |= {"route": used[0]} if len(used) == 1 else {}
    are_steps = layout == "flow" or (has_arrows and layout != "wide")
    table.reading.tell(f"The machines in a row are {'its steps' if are_steps else 'a choice'}.")
    return reshaping.as_long(table, visits, key, are_steps)


def _machine_columns(table: Table) -> list[int]:
    for column in ("worker", "tool"):  # A machine may well be called Die, or Mould.
        is_synonym = column in table.columns and simplified(table.heading(column)) != column
        if (
            is_synonym
            and column not in table.found.stated
            and _holds_times(table, table.columns[column])
        ):
            table.others.append(table.columns.pop(column))
    return [at for at in sorted(table.others) if _holds_times(table, at)]


def _holds_times(table: Table, at: int) -> bool:
    """A slip in some of its cells does not make it another kind of column."""
    cells = {cell for cell in table.cells(at) if cell.strip().casefold() not in ("", *CANNOT)}
    times = sum(
        isinstance(cell, Unreadable) or content_of([cell]) == "numbers"
        for cell in islice(cells, 50)
    )
    return 4 * times >= min(50, len(cells))


def _may_be_long(table: Table, wide: list[int], machines: Set[str]) -> bool:
    """Whether the would-be machines may as well be a machine's number, or kinds of time."""
    headings = [table.headings[at] for at in wide]
    if all(name_key(heading) in machines for heading in headings):
        return False
    if any(TIMING.search(spaced(re.sub(r"[(\[].*[)\]]", "", heading))) for heading in headings):
        return True
    if any(sign_of(table, at) for at in wide):
        return True
    is_series = len(wide) > 1 and len({re.sub(r"\d+", "", heading) for heading in headings}) == 1
    if is_series or any(
        not cell.strip()[:1].isdigit() for at in wide for cell in set(table.cells(at))
    ):
        return False
    if len(table.others) > len(wide) or any(are_labels(table.cells(at)) for at in wide):
        return True
    if len(table) >= FEW_ROWS:
        text = (
            f"the columns {some_of(map(repr, headings))} are taken for machines, and their "
            "numbers for times"
        )
        table.reading.doubt(
            text,
            AS_CHOICE._replace(when="if they are"),
            *(table.answer("duration", at) for at in wide[:3]),
        )
    return False


def _question_wide(table: Table, wide: list[int]) -> None:
    layout, columns = table.reading.format, table.columns
    if layout is None and not columns.keys() & {"operation", "step"} and len(wide) > 1:
        shown = some_of((repr(table.headings[at]) for at in wide), 6)
        is_record = len(table.others) > len(wide) + 1  # Further columns hold text or dates.
        ways = [NEITHER, AS_STAGES, AS_CHOICE] if is_record else [AS_STAGES, AS_CHOICE, NEITHER]
        text = f"the columns {shown} could be stages, or machines to choose from"
        raise table.question(text, *ways)
    for at in wide:
        if sign_of(table, at) is Sign.COUNT and re.fullmatch(r"\w+", spaced(table.headings[at])):
            text = f"the column {table.described(at)} may be a quantity, and no machine"
            raise table.question(text, table.answer("quantity", at), table.answer(IGNORE, at))
        if WIDE_CONSTRAINT.search(simplified(table.headings[at])) and any(table.cells(at)):
            text = (
                f"the column {table.described(at)} looks like a constraint that cannot be read here"
            )
            ways = [
                table.answer(each, at)
                for each in ("weight", "rank")
                if "prio" in simplified(table.headings[at])
            ]
            raise table.question(text, *ways, table.answer(IGNORE, at))
    if (
        layout == "flow"
        and len(wide) > 2
        and all(len(set(row)) == len(row) for row in zip(*map(table.cells, wide), strict=True))
        and are_labels([cell for at in wide for cell in table.cells(at)])
    ):
        table.reading.doubt(
            "the numbers are taken for times, though they look like the machines that each "
            "job visits"
        )


def _is_per_piece(table: Table, quantities: Table | None) -> bool:
    """Of times that have no column of their own."""
    said = table.reading.meaning_of("column", ALL_TIMES)
    if quantities and not said:
        raise table.question(
            "there are quantities, and the times could be for one piece or for all",
            Answer("column", "time per piece", ALL_TIMES, "if each piece takes that long"),
            Answer("column", "duration", ALL_TIMES, "if the whole order does"),
        )
    return meaning(said or "duration", table.words) == "time_per_piece"
