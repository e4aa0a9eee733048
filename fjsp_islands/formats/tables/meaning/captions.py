"""Several tables on one sheet or in one file, each under its caption."""

from dataclasses import replace
from itertools import pairwise

from fjsp_islands.formats.tables.cells.grids import Grid
from fjsp_islands.formats.tables.schema.catalogue import SHEET_NAMES, TABLES
from fjsp_islands.formats.tables.schema.headings import meaning, simplified, spaced

MOST_WORDS = 4  # Of a caption.
MOST_ROWS = 200_000  # A longer sheet is one table.
MATRICES = "setups", "transport"


def kind_of_caption(caption: str) -> str | None:
    words = spaced(caption).split()
    if len(words) > MOST_WORDS:
        return None
    kinds = (SHEET_NAMES.get(simplified(each)) for each in ("".join(words), *words))
    return next(filter(None, kinds), None)


def tables_in(grid: Grid) -> list[Grid]:
    """The grid itself, unless a caption follows a table. What has no caption keeps its name."""
    if len(grid.rows) > MOST_ROWS:
        return [grid]
    widths = [len(row) - row.count("") for row in grid.rows]
    starts = [at for at, width in enumerate(widths) if width == 1 and _is_caption(grid.rows, at)]
    if not starts or max(widths[: starts[-1]], default=0) < 2:
        return [grid]
    tables = [replace(grid, rows=grid.rows[: starts[0]], ends_abruptly=False)]
    for first, stop in pairwise([*starts, len(grid.rows)]):
        table = replace(
            grid,
            rows=grid.rows[first + 1 : stop],
            caption="".join(grid.rows[first]).strip(" #*[]:"),
            rows_above=first + 1,
            hidden_rows={row - first - 1 for row in grid.hidden_rows},
            ends_abruptly=False,
        )
        tables.append(table)
    return tables if max(widths[: starts[0]], default=0) > 1 else tables[1:]


def _is_caption(rows: list[list[str]], at: int) -> bool:
    """It names a table, and the next row is a header for that."""
    header = next(filter(any, rows[at + 1 : at + 4]), None)
    if not header or not (kind := kind_of_caption("".join(rows[at]))):
        return False
    known = sum(meaning(cell, TABLES[kind]) is not None for cell in header)
    is_set_apart = at == 0 or not any(rows[at - 1])
    return known > 1 or (is_set_apart and (known == 1 or kind in MATRICES))
