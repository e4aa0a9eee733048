"""Which sheet of a workbook, or which of several files, holds which table."""

from collections.abc import Mapping
from pathlib import PurePath

from fjsp_islands.errors import InputError, some_of, suggestion
from fjsp_islands.formats.doubts import IGNORE, Answer, Question
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.cells.contents import are_labels, content_of
from fjsp_islands.formats.tables.cells.grids import Grid
from fjsp_islands.formats.tables.meaning.captions import kind_of_caption, tables_in
from fjsp_islands.formats.tables.meaning.columns import find_header, meanings_in
from fjsp_islands.formats.tables.meaning.reshaping import from_matrices
from fjsp_islands.formats.tables.meaning.table import HIDDEN
from fjsp_islands.formats.tables.schema.catalogue import OPERATIONS, SHEET_NAMES, SHEETS
from fjsp_islands.formats.tables.schema.headings import (
    CONSTRAINT,
    REMARK,
    simplified,
)

# The tables that a file beside another may hold, by the word in its name.
COMPANIONS = {name: name for name in SHEETS} | {
    "orders": "jobs",
    "routings": "operations",
    "workcentres": "machines",
    "workcenters": "machines",
}
# Two matrices, in place of the operations.
ORDER = "machine order"
TIMES = "times"
# A sheet with these columns is not passed over, whatever its name.
TELLING = {
    "jobs": {"job", "product", "quantity"},
    "shifts": {"days", "start", "end"},
    "setups": {"from", "to", "time"},
}


def companion_name(name: str, word: str) -> str:
    """Such as shop.setups.csv for shop.csv."""
    path = PurePath(name)
    return f"{path.stem}.{word}{path.suffix}"


def stated_kind(name: str, reading: Reading) -> str | None:
    """What the user says a sheet or file holds. A file may go by the last word of its name."""
    stem = PurePath(name).stem
    if (said := reading.meaning_of("sheet", name, stem, stem.rpartition(".")[2])) is None:
        return None
    kinds = {simplified(each): each for each in (ORDER, TIMES, IGNORE)} | SHEET_NAMES
    if simplified(said) not in kinds:
        raise InputError(
            f"there is no table {said!r}{suggestion(said, dict.fromkeys(kinds.values()))}"
        )
    return kinds[simplified(said)]


def sort_sheets(
    grids: list[Grid], reading: Reading, known: Mapping[str, str] = {}
) -> tuple[Grid, dict[str, Grid]]:
    """The table of operations, and the others by what they hold. Some are `known` by their name."""
    grids = [table for grid in grids for table in tables_in(grid)]
    grids = [grid for grid in grids if any("".join(row).strip() for row in grid.rows)]
    said = {grid.name: stated_kind(grid.name, reading) for grid in grids}
    grids = [
        grid
        for grid in grids
        if said[grid.name] != IGNORE
        and (said[grid.name] or not (grid.is_hidden and reading.hidden == IGNORE))
    ]
    taken = set(said.values())
    usual = {
        grid.name: known.get(grid.name)
        or kind_of_caption(grid.caption)
        or SHEET_NAMES.get(simplified(grid.sheet or PurePath(grid.source).stem))
        for grid in grids
    }
    kinds = {
        name: said[name] or (kind if kind not in taken else None) for name, kind in usual.items()
    }
    main, used = _operations(grids, kinds, reading)
    extras: dict[str, Grid] = {}
    rest = [grid for grid in grids if grid.name not in used]
    for grid in rest:
        if (
            (kind := kinds[grid.name])
            and kind in SHEETS
            and extras.setdefault(kind, grid) is not grid
        ):
            text = f"{extras[kind].title} and {grid.title} both hold {kind}; merge them"
            raise Question(
                text, *(Answer("sheet", IGNORE, each.name) for each in (grid, extras[kind]))
            )
    used |= {grid.name: kind for kind, grid in extras.items()}
    if "options" not in extras and not meanings_in(main, OPERATIONS, reading) >= {
        "machine",
        "duration",
    }:
        _question_options(main, [grid for grid in rest if grid.name not in used], reading)
    for grid in grids:
        if grid.name not in used:
            _pass_over(grid, extras, reading)
        elif grid.is_hidden and not (reading.hidden or said[grid.name]):
            reading.doubt(f"{grid.title} is hidden, and is used like any other", *HIDDEN)
    reading.meanings += [
        Answer("sheet", kind, name) for name, kind in used.items() if name and name not in known
    ]
    return main, extras


def _operations(
    grids: list[Grid], kinds: Mapping[str, str | None], reading: Reading
) -> tuple[Grid, dict[str, str]]:
    """Also the names of the grids that it is made of, with what each holds."""
    named = {
        kind: [grid for grid in grids if kinds[grid.name] == kind]
        for kind in ("operations", ORDER, TIMES, None)
    }
    if named[ORDER] or named[TIMES]:
        spare = [*named["operations"], *named[None]]
        order = (named[ORDER] or [grid for grid in spare if are_twins(grid, named[TIMES][0])])[:1]
        times = (named[TIMES] or [grid for grid in spare if are_twins(grid, named[ORDER][0])])[:1]
        if not (order and times):
            raise InputError(
                f"a matrix of the {ORDER} needs one of the {TIMES} with the same shape"
            )
        return from_matrices(*order, *times), {order[0].name: ORDER, times[0].name: TIMES}
    fitting = [grid for grid in grids if _lists_operations(grid, reading)]
    mains = (
        [grid for grid in named["operations"] if grid in fitting or stated_kind(grid.name, reading)]
        or [grid for grid in named["operations"] if not grid.name]  # The file that the user named.
        or [grid for grid in fitting if not kinds[grid.name]]
        or named["operations"]
        or fitting
        or named[None]
        or [grid for grid in grids if kinds[grid.name] == "jobs"]
        or grids[:1]
    )
    if not mains:
        raise InputError("there is no table in it")
    if not fitting or "machine" not in meanings_in(mains[0], OPERATIONS, reading):
        question_twins(
            mains[0],
            [
                grid
                for grid in grids
                if grid is not mains[0] and kinds[grid.name] in (None, "machines", "operations")
            ],
        )
    if len(mains) > 1 and (
        fitting or not find_header(mains[0], OPERATIONS, reading)[0] or reading.format is None
    ):
        mains.sort(key=lambda grid: (-find_header(grid, OPERATIONS, reading)[0], -len(grid.rows)))
        text = f"{some_of((grid.title for grid in mains), 6)} could each list the operations"
        raise Question(text, *(Answer("sheet", "operations", grid.name) for grid in mains))
    return mains[0], {mains[0].name: "operations"}


def _body(grid: Grid) -> list[list[str]]:
    return [[cell for cell in row[1:] if cell.strip()] for row in grid.rows if any(row)][1:]


def are_twins(one: Grid, other: Grid) -> bool:
    """Whether both are matrices of one shape, and one could hold times."""
    first, second = _body(one), _body(other)
    is_alike = bool(first) and list(map(len, first)) == list(map(len, second)) and first != second
    return is_alike and any(
        all(content_of(row) == "numbers" for row in body[:20]) for body in (first, second)
    )


def question_twins(main: Grid, others: list[Grid]) -> None:
    for other in others:
        if not are_twins(main, other):
            continue
        cells = {id(grid): [cell for row in _body(grid) for cell in row] for grid in (main, other)}
        pair = sorted(
            (main, other),
            key=lambda grid: (
                content_of(cells[id(grid)]) == "numbers",
                not are_labels(cells[id(grid)]),
                len(set(cells[id(grid)])),
            ),
        )
        names = [
            Answer("sheet", ORDER, grid.name) if grid.name else Answer("sheet", TIMES, other.name)
            for grid in pair
        ]
        raise Question(
            f"{main.title} and {other.title} are matrices of one shape; one may list the machines "
            "that each job visits, and the other its times there",
            *names,
            Answer("sheet", IGNORE, other.name),
        )


def _question_options(main: Grid, others: list[Grid], reading: Reading) -> None:
    for grid in others:
        if meanings_in(grid, SHEETS["options"], reading) >= {"operation", "machine", "duration"}:
            text = f"{grid.title} may list the machines for the operations of {main.title}"
            raise Question(
                text, *(Answer("sheet", kind, grid.name) for kind in ("options", IGNORE))
            )


def _pass_over(grid: Grid, found: Mapping[str, Grid], reading: Reading) -> None:
    name = simplified(grid.caption or grid.sheet or PurePath(grid.source).stem)
    columns = {
        kind: meanings_in(grid, words, reading) - {None}
        for kind, words in SHEETS.items()
        if kind not in (*found, "plan")
    }
    likely = sorted(columns, key=lambda kind: -len(columns[kind]))
    answers = [
        *(Answer("sheet", kind, grid.name) for kind in likely),
        Answer("sheet", IGNORE, grid.name),
    ]
    is_remark = name and REMARK.fullmatch(name)
    telling = [kind for kind, needed in TELLING.items() if needed <= columns.get(kind, set())]
    if CONSTRAINT.search(name):
        text = f"{grid.title} looks like constraints that cannot be read"
        if likely and len(columns[likely[0]]) > 1:  # Its columns may raise questions of their own.
            raise Question(text, *answers)
        reading.doubt(text, *answers, stops=True)
    elif telling and not is_remark:
        raise Question(
            f"{grid.title} looks like {telling[0]}",
            Answer("sheet", telling[0], grid.name),
            answers[-1],
        )
    elif not is_remark:
        heading = some_of(filter(None, next(filter(any, grid.rows))), 5)
        reading.doubt(f"{grid.title} ({heading[:80]}) is not used", *answers)


def _lists_operations(grid: Grid, reading: Reading) -> bool:
    columns = meanings_in(grid, OPERATIONS, reading)
    has_work = columns & {"machine", "machine_type"} and columns & {
        "duration",
        "time_per_piece",
        "pieces_per_hour",
    }
    return bool(columns & {"job", "product"} and (has_work or columns & {"operation", "step"}))
