"""Grids that have no row of headings, or two."""

from dataclasses import replace

from fjsp_islands.formats.tables.contents import content_of
from fjsp_islands.formats.tables.grids import Grid, column_letters


def with_header(grid: Grid) -> Grid:
    """A table of numbers alone gets its columns' letters as headings."""
    first = [cell.strip() for cell in next(filter(any, grid.rows), [])]
    counts = [list(map(str, range(start, start + len(first) - 1))) for start in (0, 1)]
    if (
        len(first) < 2
        or first[1:] in counts
        or any(content_of([cell]) != "numbers" for cell in first[1:])
    ):
        return grid
    rows = [[f"Column {column_letters(at)}" for at in range(len(first))], *grid.rows]
    return replace(grid, rows=rows, origins=[0, *range(len(grid.rows))], hidden_rows=frozenset())
