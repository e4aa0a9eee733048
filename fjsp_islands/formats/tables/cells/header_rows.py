"""Grids that have no row of headings, or two."""

from collections import Counter
from dataclasses import replace
from itertools import zip_longest

from fjsp_islands.formats.tables.cells.contents import content_of
from fjsp_islands.formats.tables.cells.grids import Grid, column_letters
from fjsp_islands.formats.tables.cells.times import unit_of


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


def with_one_header(grid: Grid, header_row: int) -> Grid:
    """Joins a header of two rows, in which an upper heading spans several columns."""
    for top in (header_row, header_row - 1):
        if 0 <= top < len(grid.rows) - 2 and (headings := _joined(*grid.rows[top : top + 2])):
            return replace(grid, rows=[*grid.rows[:top], [], headings, *grid.rows[top + 2 :]])
    return grid


def _joined(top: list[str], below: list[str]) -> list[str] | None:
    """None unless the lower row names the columns of each span, and no others."""
    spans: list[str] = []
    lower: list[str] = []
    for upper, own in zip_longest(map(str.strip, top), map(str.strip, below), fillvalue=""):
        spans.append(upper or (spans[-1] if spans and own else ""))
        lower.append(own if own != upper else "")
    widths, names = Counter(spans), Counter(lower)
    is_spanned = [bool(span) and widths[span] > 1 for span in spans]
    if not any(lower) or lower[0] or is_spanned != list(map(bool, lower)):
        return None
    seen, headings = Counter[str](), []
    for span, own in zip(spans, lower, strict=True):
        seen[own] += 1
        heading = f"{own} {seen[own]}" if own and names[own] > 1 else own or span
        unit = unit_of(span)
        headings.append(f"{heading} ({unit})" if own and unit and not unit_of(own) else heading)
    return headings
