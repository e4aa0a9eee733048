"""The files beside a shop's, or in its folder: which belong to it, and which only might."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path, PurePath

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.formats.archives import Members
from fjsp_islands.formats.doubts import IGNORE, Answer
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.reading_file import load_answers, reading_beside
from fjsp_islands.formats.tables.cells.grids import Grid
from fjsp_islands.formats.tables.cells.workbooks import read_workbook
from fjsp_islands.formats.tables.meaning.columns import find_header
from fjsp_islands.formats.tables.meaning.sheets import (
    COMPANIONS,
    are_twins,
    companion_name,
    sort_sheets,
    stated_kind,
)
from fjsp_islands.formats.tables.meaning.table import grid_from_text
from fjsp_islands.formats.tables.schema.catalogue import OPERATIONS, SHEET_NAMES, SHEETS
from fjsp_islands.formats.tables.schema.headings import simplified
from fjsp_islands.formats.text import decode, is_workbook, legible, read_bytes
from fjsp_islands.model.units import name_key

SUFFIXES = ".csv", ".tsv", ".xlsx", ".md", ".txt"
MATRIX = re.compile(r"(?i)machine|sequence|order|rout|time|duration|process|\b(?:pt|ms)\b")
MOST_TWINS = 6
Tables = tuple[Grid, dict[str, Grid]]


def files_in(folder: Path) -> Members:
    with suppress(OSError):
        files = (each for each in sorted(folder.iterdir()) if not each.name.startswith((".", "~$")))
        return {
            legible(each.name): cache(partial(read_bytes, each))
            for each in files
            if each.suffix.lower() in SUFFIXES
        }
    return {}


def companions(path: Path) -> dict[str, Path]:
    """The files that hold a delimited shop's other tables, such as shop.setups.csv for shop.csv."""
    name = path.name.removesuffix(".gz")
    files = {word: path.parent / companion_name(name, word) for word in COMPANIONS}
    return {word: file for word, file in files.items() if file.exists()}


def shop_files(path: Path) -> list[Path]:
    """All that a shop is read from, unless flags name more."""
    own = (
        [path / name for name in files_in(path)]
        if path.is_dir()
        else [path, *companions(path).values()]
    )
    if not (reading := reading_beside(path)).is_file():
        return own
    named = (
        path.parent / Path(each.name).name
        for each in load_answers(reading)
        if each.setting == "sheet"
    )
    return list(dict.fromkeys([*own, reading, *filter(Path.is_file, named)]))


def folder_tables(files: Members, reading: Reading) -> Tables:
    names = (name for name in files if not re.match(r"(?i)readme|licen[cs]e", name))
    grids = [
        grid for name in names for grid in _grids(name, files, stated_kind(name, reading), reading)
    ]
    return _sorted(grids, reading, {})


def tables_with(own: list[Grid], name: str, beside: Members, reading: Reading) -> Tables:
    """A file's own grids, with those of its companions and of the files that the user names."""
    is_text, stem = own[0].sheet is None if own else False, PurePath(name).stem
    known = {companion_name(name, word): kind for word, kind in COMPANIONS.items() if is_text}
    known = {file: kind for file, kind in known.items() if file in beside}
    grids, others = list(own), (file for file in beside if file != name)
    twins, sheets = 0, {name_key(grid.name) for grid in own}
    for file in others:
        # A name that fits one of the file's own sheets means that sheet.
        is_shadowed = name_key(PurePath(file).stem) in sheets
        is_named = reading.meaning_of("sheet", file) if is_shadowed else reading.said("sheet")
        said = stated_kind(file, reading) if is_named else None
        usual = SHEET_NAMES.get(simplified(PurePath(file).stem))
        if said or file in known:
            grids += _grids(file, beside, said or known[file], reading)
            continue
        if is_text and twins < MOST_TWINS and _may_be_twin(own[0], name, file):
            twins += 1
            if found := _twins_in(file, beside, own[0], reading):
                grids += found
                continue
        if (
            (file.startswith(f"{stem}.") and file.count(".") > name.count("."))
            or (usual not in (None, "operations", "plan") and is_text)
            or (usual and SHEET_NAMES.get(simplified(stem)))
        ):
            word = SHEET_NAMES.get(simplified(PurePath(file).stem.rpartition(".")[2]))
            kinds = [word] if word else [kind for kind in SHEETS if kind != "plan"]
            answers = (Answer("sheet", kind, file) for kind in (*kinds, IGNORE))
            reading.doubt(f"the file {file} lies beside it, and is not used", *answers)
    if is_text:  # Beside routings, the file itself has the orders.
        has_routings = "operations" in {
            *known.values(),
            *(stated_kind(each.name, reading) for each in grids[1:]),
        }
        known[""] = stated_kind(name, reading) or ("jobs" if has_routings else "operations")
    return _sorted(grids, reading, known)


def _twins_in(file: str, beside: Members, matrix: Grid, reading: Reading) -> list[Grid]:
    """Matrices of its shape. A table that names its own operations is another shop."""
    try:
        grids = list(_grids(file, beside, None, reading))
    except InputError:
        return []
    return [x for x in grids if are_twins(matrix, x) and find_header(x, OPERATIONS)[0] < 2]


def _sorted(grids: list[Grid], reading: Reading, known: dict[str, str]) -> Tables:
    for _, name in reading.sheets:
        if name_key(name) not in reading.names_met | {name_key(each.name) for each in grids}:
            hint = suggestion(name, (each.name for each in grids if each.name))
            raise InputError(f"--sheet: there is no sheet or file {name!r}{hint}")
    return sort_sheets(grids, reading, known)


def _may_be_twin(grid: Grid, name: str, file: str) -> bool:
    """By their names, as of times.csv and machines.csv. Two of a series are not."""
    first, second = (
        MATRIX.findall(re.sub(r"[_\W]", " ", PurePath(each).stem)) for each in (name, file)
    )
    is_matrix = len(grid.rows) < 5000 and find_header(grid, OPERATIONS)[0] < 2
    numbers = {tuple(re.findall(r"\d+", each)) for each in (name, file)}
    return bool(second) and first != second and len(numbers) == 1 and is_matrix


def _grids(file: str, files: Members, kind: str | None, reading: Reading) -> Iterator[Grid]:
    if kind == IGNORE:
        return
    with located(file):
        if is_workbook(content := files[file]()):
            sheets = [each for each in read_workbook(content) if each.rows]
            yield from sheets if len(sheets) > 1 else (replace(each, sheet=file) for each in sheets)
        else:
            kind = kind or SHEET_NAMES.get(simplified(PurePath(file).stem))
            text = decode(content, reading.encoding)
            yield replace(
                grid_from_text(text, SHEETS.get(kind or "", OPERATIONS), reading), source=file
            )
