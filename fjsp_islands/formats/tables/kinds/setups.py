"""The tables of setups and of transport: a row for each way from one to another, or a matrix."""

import re
from collections.abc import Set
from itertools import product
from typing import Any

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.cells.contents import content_of
from fjsp_islands.formats.tables.cells.grids import HEADER_WITHIN, Grid
from fjsp_islands.formats.tables.kinds.downtime import specific
from fjsp_islands.formats.tables.kinds.people import setters_in
from fjsp_islands.formats.tables.kinds.resources import Listing
from fjsp_islands.formats.tables.meaning.columns import find_header, stated
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import Vocabulary, meaning, spaced
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.building.builder import ShopBuilder
from fjsp_islands.model.building.bulk import BulkBuilder
from fjsp_islands.model.units import name_key

ASIDE = {"machine", "attended", "setter"}  # What a matrix may have besides.


def pairs_table(grid: Grid, words: Vocabulary, reading: Reading, times: Timebase) -> Table:
    """Of setups or trips. A matrix has where from in its first column, and where to above."""
    known, row = find_header(grid, words, reading)
    meanings = (
        {
            stated(cell, at, words, reading) or meaning(cell, words)
            for at, cell in enumerate(grid.rows[row])
        }
        if grid.rows
        else set()
    )
    widths = [sum(bool(cell.strip()) for cell in cells[1:]) for cells in grid.rows[:HEADER_WITHIN]]
    body = [cells for cells in grid.rows[row + 1 : row + HEADER_WITHIN] if any(cells)]
    columns = [
        [cell for cells in body for cell in cells[at : at + 1]] for at in range(len(grid.rows[row]))
    ]
    has_two_families = sum(content_of(cells) == "text" for cells in columns) > 1 + len(
        meanings & {"machine", "attended", "setter"}
    )
    if known >= 3 or {"before", "after"} <= meanings or has_two_families or not any(widths):
        return Table(grid, words, reading)
    table = Table(
        grid,
        Vocabulary(
            words.kind,
            **{
                key: " ".join(word for word in words if words[word] == key)
                for key in ASIDE & set(words.values())
            },
        ),
        reading,
        next(at for at, width in enumerate(widths) if width >= min(2, max(widths))),
    )
    corner = min(set(range(len(table.headings))) - set(table.columns.values()))
    is_turned = re.match(
        r"(to|after|next|nach)\b.*\b(from|before|previous|von)", spaced(table.headings[corner])
    )
    table.columns["after" if is_turned else "before"] = corner
    table.others[:] = [
        at
        for at, heading in enumerate(table.headings)
        if heading and at not in table.columns.values()
    ]
    table.found.remarks.clear()
    table.is_matrix = True
    for at in table.others:
        table.units[at] = table.units[corner]
        times.survey(table, at, "time")
    return table


def add_setups(
    builder: ShopBuilder, table: Table, times: Timebase, is_attended: bool, workers: Set[str]
) -> None:
    """`is_attended` holds for the rows that do not say."""
    machines, flags = specific(table.names("machine")), table.flags("attended")
    setters = setters_in(table, workers)
    entries = _entries(table, times)
    for families, lengths in entries:
        for row, (before, after, time) in enumerate(
            zip(families["before"], families["after"], lengths, strict=True)
        ):
            if time is not None:
                attended = is_attended if flags[row] is None else bool(flags[row])
                with located(table.place(row)):
                    builder.add_setup(
                        before,
                        after,
                        time,
                        machine=machines[row],
                        attended=attended,
                        setter=setters[row],
                    )


def add_transport(builder: BulkBuilder, table: Table, times: Timebase, listed: Listing) -> None:
    trips = {}
    for ends, lengths in _entries(table, times):
        for row, (*way, time) in enumerate(
            zip(ends["before"], ends["after"], lengths, strict=True)
        ):
            if time is not None:
                trips[tuple(name_key(str(end)) for end in way)] = time
                with located(table.place(row)):
                    if None in way:
                        raise InputError("a trip needs a machine at either end")
                    for origin, target in product(
                        *(listed.get(name_key(end), [end]) for end in way)
                    ):
                        builder.add_transport(origin, target, time)
    if one_way := [way for way, time in trips.items() if time and way[::-1] not in trips]:
        table.reading.caution(
            "A trip holds one way only: {1} to {0} takes no time.".format(*one_way[0])
        )


def _entries(table: Table, times: Timebase) -> list[tuple[dict[str, Any], list[Any]]]:
    """Columns of where from and where to, with a column of times: one, or a matrix's several."""
    sides = {side: specific(table.names(side)) for side in ("before", "after")}
    if not (table.is_matrix and table.others):
        table.require("before", "after", "time")
        return [(sides, table.filled("time", times.times(table, "time")))]
    [across], columns = sides.keys() - table.columns.keys(), list(table.others)
    table.reading.tell(
        f"{table.words.kind.capitalize()} come as a matrix, with the {across} side in its header."
    )
    table.others.clear()
    return [
        (
            sides | {across: specific([table.as_name(table.headings[at])]) * len(table)},
            times.times(table, at),
        )
        for at in columns
    ]
