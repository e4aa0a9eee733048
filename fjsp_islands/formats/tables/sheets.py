"""Which sheet of a workbook, or which file beside a delimited one, holds which table."""

from pathlib import PurePath

from fjsp_islands.errors import InputError
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.columns import find_header, stated
from fjsp_islands.formats.tables.grids import Grid
from fjsp_islands.formats.tables.headers import (
    CONSTRAINT,
    OPERATIONS,
    REMARK,
    SHEET_NAMES,
    SHEETS,
    Vocabulary,
    meaning,
    simplified,
)

# The tables that a file beside another may hold, by the word in its name.
COMPANIONS = {name: name for name in SHEETS} | {
    "orders": "jobs",
    "routings": "operations",
    "workcentres": "machines",
    "workcenters": "machines",
}
# A sheet with these columns is not passed over, whatever its name.
TELLING = {
    "jobs": {"job", "product", "quantity"},
    "shifts": {"days", "start", "end"},
    "setups": {"before", "after", "time"},
}


def companion_name(name: str, word: str) -> str:
    """Such as shop.setups.csv for shop.csv."""
    path = PurePath(name)
    return f"{path.stem}.{word}{path.suffix}"


def sort_sheets(grids: list[Grid], reading: Reading) -> tuple[Grid, dict[str, Grid]]:
    """The sheet of operations, and the others by what they hold."""
    grids = [grid for grid in grids if any("".join(row).strip() for row in grid.rows)]
    kinds = {id(grid): SHEET_NAMES.get(simplified(grid.sheet)) for grid in grids}
    fitting = [grid for grid in grids if _lists_operations(grid, reading)]
    mains = (
        [grid for grid in fitting if kinds[id(grid)] == "operations"]
        or [grid for grid in fitting if not kinds[id(grid)]]
        or [grid for grid in grids if kinds[id(grid)] == "operations"]
        or fitting
        or [grid for grid in grids if not kinds[id(grid)]][:1]
        or grids[:1]
    )
    if len(mains) != 1:
        sheets = " and ".join(repr(grid.sheet) for grid in mains)
        raise InputError(
            f"sheets {sheets} all list operations; name the right one 'operations'"
            if mains
            else "the workbook is empty"
        )
    extras: dict[str, Grid] = {}
    unknown = []
    for grid in (grid for grid in grids if grid is not mains[0]):
        if (kind := kinds[id(grid)]) in (None, "operations"):
            unknown.append(grid)
        elif kind and extras.setdefault(kind, grid) is not grid:
            raise InputError(
                f"sheets {extras[kind].sheet!r} and {grid.sheet!r} both hold {kind}; merge them"
            )
    for grid in unknown:
        _pass_over(grid, extras, reading)
    return mains[0], extras


def _pass_over(grid: Grid, found: dict[str, Grid], reading: Reading) -> None:
    name = simplified(grid.sheet)
    if CONSTRAINT.search(name):
        raise InputError(
            f"sheet {grid.sheet!r} looks like constraints that cannot be read; "
            f"the sheets known are orders, routings, {', '.join(list(SHEETS)[:-1])}"
        )
    for kind, columns in TELLING.items() if not (name and REMARK.fullmatch(name)) else ():
        if kind not in found and columns <= _meanings(grid, SHEETS[kind], reading):
            word = "orders" if kind == "jobs" else kind
            raise InputError(
                f"sheet {grid.sheet!r} looks like {word}; name it {word!r} to use it, or 'notes' "
                "to go on without it"
            )
    reading.caution(f"The sheet {grid.sheet!r} is not used.")


def _meanings(grid: Grid, words: Vocabulary, reading: Reading) -> set[str | None]:
    header = grid.rows[find_header(grid, words, reading)[1]]
    return {stated(cell, words, reading) or meaning(cell, words) for cell in header}


def _lists_operations(grid: Grid, reading: Reading) -> bool:
    columns = _meanings(grid, OPERATIONS, reading)
    has_work = "machine" in columns and columns & {"duration", "time_per_piece"}
    return bool(columns & {"job", "product"} and (has_work or columns & {"operation", "step"}))
