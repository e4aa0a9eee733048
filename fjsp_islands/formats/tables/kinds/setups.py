"""The table of setups: a row for each change of family, or a matrix of them."""

import re
from collections.abc import Set

from fjsp_islands.errors import located
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.columns import find_header, stated
from fjsp_islands.formats.tables.contents import content_of
from fjsp_islands.formats.tables.grids import HEADER_WITHIN, Grid
from fjsp_islands.formats.tables.headers import SHEETS, Vocabulary, meaning, spaced
from fjsp_islands.formats.tables.kinds.downtime import specific
from fjsp_islands.formats.tables.kinds.people import setters_in
from fjsp_islands.formats.tables.table import Table
from fjsp_islands.formats.tables.timebase import Timebase
from fjsp_islands.model.builder import ShopBuilder

WORDS = SHEETS["setups"]
MATRIX_WORDS = Vocabulary(
    "setups",
    **{
        key: " ".join(word for word in WORDS if WORDS[word] == key)
        for key in ("machine", "attended", "setter")
    },
)


def setups_table(grid: Grid, reading: Reading, times: Timebase) -> Table:
    """In a matrix, the first column has the families before, and the `others` those after."""
    known, row = find_header(grid, WORDS, reading)
    meanings = (
        {
            stated(cell, at, WORDS, reading) or meaning(cell, WORDS)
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
        return Table(grid, WORDS, reading)
    table = Table(
        grid,
        MATRIX_WORDS,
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
    sides = {side: specific(table.names(side)) for side in ("before", "after")}
    if len(given := table.columns.keys() & sides.keys()) == 1 and table.is_matrix and table.others:
        [across] = sides.keys() - given
        table.reading.tell(
            f"The setups are a matrix, with the family {across} the change in its header."
        )
        entries = [
            (
                sides | {across: specific([table.as_name(table.headings[at])]) * len(table)},
                times.times(table, at),
            )
            for at in table.others
        ]
        table.others.clear()
    else:
        table.require("before", "after", "time")
        entries = [(sides, list(table.filled("time", times.times(table, "time"))))]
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
