"""Tables of setups or trips: a row for each way from one to another, or a matrix."""

import re

from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.cells.contents import content_of
from fjsp_islands.formats.tables.cells.grids import HEADER_WITHIN, Grid
from fjsp_islands.formats.tables.meaning.columns import find_header, meanings_in
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.column import Schema
from fjsp_islands.formats.tables.schema.headings import spaced

ASIDE = {"machine", "attended", "setter"}  # What a matrix may have besides.
_TURNED = re.compile(r"(to|after|next|nach)\b.*\b(from|before|previous|von)")


def pairs_table(grid: Grid, schema: Schema, reading: Reading) -> Table:
    """A matrix has where from in its first column, and where to above."""
    widths = [sum(bool(cell.strip()) for cell in cells[1:]) for cells in grid.rows[:HEADER_WITHIN]]
    if not any(widths) or _has_a_row_for_each(grid, schema, reading):
        return Table(grid, schema, reading)
    aside = [each for key, each in schema.columns.items() if key in ASIDE]
    header_row = next(at for at, width in enumerate(widths) if width >= min(2, max(widths)))
    table = Table(grid, Schema(schema.kind, "", "", aside), reading, header_row)
    corner = min(set(range(len(table.headings))) - set(table.columns.values()))
    side, other = (
        ("to", "from") if _TURNED.match(spaced(table.headings[corner])) else ("from", "to")
    )
    table.words, table.columns[side] = schema, corner
    table.across = [
        at
        for at, heading in enumerate(table.headings)
        if heading and at not in table.columns.values()
    ]
    table.units |= dict.fromkeys(table.across, table.units[corner])
    reading.tell(f"{schema.kind.capitalize()} come as a matrix, with {other!r} in its header.")
    return table


def _has_a_row_for_each(grid: Grid, schema: Schema, reading: Reading) -> bool:
    known, row = find_header(grid, schema, reading)
    meanings = meanings_in(grid, schema, reading)
    body = [cells for cells in grid.rows[row + 1 : row + HEADER_WITHIN] if any(cells)]
    columns = [
        [cell for cells in body for cell in cells[at : at + 1]] for at in range(len(grid.rows[row]))
    ]
    has_two_families = sum(content_of(each) == "text" for each in columns) > 1 + len(
        meanings & ASIDE
    )
    return known >= 3 or {"from", "to"} <= meanings or has_two_families
