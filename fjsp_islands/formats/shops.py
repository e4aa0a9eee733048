"""Reads a shop from a file in any layout, and writes one in the layout asked for."""

import gc
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from fjsp_islands.errors import InputError, located, note, suggestion
from fjsp_islands.formats import json_shops
from fjsp_islands.formats.benchmarks import json_layouts, text_layouts
from fjsp_islands.formats.benchmarks.numbers import Numbers
from fjsp_islands.formats.benchmarks.workers import write_workers
from fjsp_islands.formats.names import FORMATS
from fjsp_islands.formats.tables.grids import Grid, delimited_text, from_records
from fjsp_islands.formats.tables.headers import (
    CONSTRAINT,
    OPERATIONS,
    REMARK,
    SHEET_NAMES,
    SHEETS,
    meaning,
    simplified,
)
from fjsp_islands.formats.tables.shop_reader import shop_from_tables
from fjsp_islands.formats.tables.table import find_header, grid_from_text
from fjsp_islands.formats.tables.workbooks import read_workbook, workbook_bytes
from fjsp_islands.formats.tables.writer import tables_of
from fjsp_islands.formats.text import (
    decode,
    is_workbook,
    legible,
    read_bytes,
    read_text,
    write_atomically,
)
from fjsp_islands.model.shop import Shop

Records = Iterable[Mapping[str, Any]]

_TEXT_WRITERS: dict[str, Callable[[Shop], str]] = {
    "fjs": text_layouts.write_fjs,
    "jobshop": text_layouts.write_job_shop,
    "graph": text_layouts.write_graph,
    "workers": write_workers,
    "json": json_shops.write_json,
    "fjsplib": json_layouts.write_fjsplib,
    "schedulinglab": json_layouts.write_schedulinglab,
}
_BY_SUFFIX = {
    ".fjs": "fjs",
    ".fjsw": "workers",
    ".json": "json",
    ".csv": "long",
    ".tsv": "long",
    ".xlsx": "long",
}
_STARTS_WITH_NUMBERS = re.compile(
    r"(\s*+(#|//|%).*+)*+\s*+[0-9]+(\.0*)?[^\S\n]+[0-9]+[0-9.,\s]*?(#.*)?(\n|$)"
)


def read(path: str | PathLike[str], format: str | None = None, encoding: str | None = None) -> Shop:
    """The shop in a file. Its layout and encoding are detected unless they are named."""
    path = Path(path)
    with located(path), _without_garbage_collection():
        _check_format(format)
        content = read_bytes(path)
        if is_workbook(content):
            shop = shop_from_tables(*_sort_sheets(read_workbook(content)), format)
        else:
            shop = _read_text(decode(content, encoding), path, format, encoding)
    return shop if shop.name else replace(shop, name=legible(path.stem))


def from_rows(
    rows: Records,
    *,
    name: str = "shop",
    jobs: Records = (),
    machines: Records = (),
    precedences: Records = (),
    setups: Records = (),
    downtime: Records = (),
    workers: Records = (),
    tools: Records = (),
) -> Shop:
    """A shop from data frames or lists of dicts, with the columns of the spreadsheet format."""
    tables = dict(
        zip(SHEETS, (jobs, machines, precedences, setups, downtime, workers, tools), strict=True)
    )
    extras = {key: replace(from_records(table), source=key) for key, table in tables.items()}
    return replace(shop_from_tables(from_records(rows), extras), name=name)


def write(shop: Shop, path: str | PathLike[str], format: str | None = None) -> None:
    """Writes a shop in the format named, or else that of the suffix. No constraint is ever lost."""
    path = Path(path)
    with located(path), _without_garbage_collection():
        _check_format(format)
        layout = format or _BY_SUFFIX.get(path.suffix.lower())
        if layout is None:
            raise InputError(
                f"the suffix does not tell the format; name one of {', '.join(FORMATS)}"
            )
        files = (
            _table_files(shop, path, layout)
            if layout in ("long", "wide")
            else _text_file(shop, path, layout)
        )
        try:
            for target, content in files.items():
                write_atomically(target, content)
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}") from None


def companions(path: Path) -> dict[str, Path]:
    """The files that hold a delimited shop's other tables, such as shop.setups.csv for shop.csv."""
    return {name: file for name in SHEETS if (file := _table_path(path, name)).exists()}


def _table_path(path: Path, table: str) -> Path:
    return path.with_name(f"{path.stem}.{table}{path.suffix}") if table in SHEETS else path


def _check_format(format: str | None) -> None:
    if format and format not in FORMATS:
        raise InputError(f"there is no format {format!r}{suggestion(format, FORMATS)}")


def _read_text(text: str, path: Path, layout: str | None, encoding: str | None) -> Shop:
    if not text.strip():
        raise InputError("the file is empty")
    if layout in text_layouts.READERS:
        return text_layouts.READERS[layout](Numbers(text))
    if layout in _TEXT_WRITERS or (not layout and re.match(r'\s*(\{|\[\s*[\[{"\d])', text)):
        return json_shops.read_json(text, layout)
    if layout or not _STARTS_WITH_NUMBERS.match(text):
        grid = grid_from_text(text, OPERATIONS)
        if (
            layout
            or find_header(grid, OPERATIONS)[0] > 1
            or path.suffix.lower() in (".csv", ".tsv")
        ):
            extras = {}
            for name, file in companions(path).items():
                with located(file.name):
                    extra = grid_from_text(read_text(file, encoding), SHEETS[name])
                extras[name] = replace(extra, source=file.name)
            return shop_from_tables(grid, extras, layout)
    return text_layouts.read_any(Numbers(text), "fjs" if path.suffix.lower() == ".fjs" else None)


def _sort_sheets(grids: list[Grid]) -> tuple[Grid, dict[str, Grid]]:
    """The sheet of operations, and the others by what they hold."""
    extras: dict[str, Grid] = {}
    grids = [grid for grid in grids if any("".join(row).strip() for row in grid.rows)]
    mains = [grid for grid in grids if _lists_operations(grid)]
    mains = [grid for grid in mains if simplified(grid.sheet) == "operations"] or mains or grids[:1]
    if len(mains) != 1:
        sheets = " and ".join(repr(grid.sheet) for grid in mains)
        raise InputError(
            f"sheets {sheets} all list operations; name the right one 'operations'"
            if mains
            else "the workbook is empty"
        )
    for grid in (grid for grid in grids if grid is not mains[0]):
        if name := SHEET_NAMES.get(simplified(grid.sheet)):
            if extras.setdefault(name, grid) is not grid:
                raise InputError(
                    f"sheets {extras[name].sheet!r} and {grid.sheet!r} both hold {name}; merge them"
                )
        elif CONSTRAINT.search(simplified(grid.sheet)):
            raise InputError(
                f"sheet {grid.sheet!r} looks like constraints that cannot be read; "
                f"the sheets known are {', '.join(SHEETS)}"
            )
        else:
            note(f"The sheet {grid.sheet!r} is not used.")
    return mains[0], extras


def _lists_operations(grid: Grid) -> bool:
    header = grid.rows[find_header(grid, OPERATIONS)[1]]
    columns = {meaning(cell, OPERATIONS) for cell in header}
    return "job" in columns and bool(columns & {"operation", "step"})


def _text_file(shop: Shop, path: Path, layout: str) -> dict[Path, str | bytes]:
    text = _TEXT_WRITERS[layout](shop)
    if layout != "json":
        try:
            faithful = _read_text(text, path, layout, None).fingerprint == shop.fingerprint
        except InputError:
            faithful = False
        if not faithful:
            features = [*shop.constraints, *["due dates"] * shop.has_due_dates]
            held = (
                f"this shop ({', '.join(features)})"
                if features
                else "this shop's jobs and machines"
            )
            raise InputError(f"the {layout} layout cannot hold {held}; use .json, .csv or .xlsx")
    return {path: text}


def _table_files(shop: Shop, path: Path, layout: str) -> dict[Path, str | bytes]:
    if layout == "wide" and "workers" in shop.constraints:
        raise InputError("the wide layout cannot hold a choice of workers; use the long layout")
    if layout == "wide" and any(
        meaning(name, OPERATIONS) or REMARK.fullmatch(simplified(name)) for name in shop.machines
    ):
        raise InputError("a machine's name would be taken for another column; use the long layout")
    tables = tables_of(shop, wide=layout == "wide")
    if path.suffix.lower() == ".xlsx":
        return {path: workbook_bytes(tables)}
    for name, file in companions(path).items():
        if name not in tables:
            raise InputError(f"{file.name} would be read as part of this shop; move it away first")
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    return {_table_path(path, name): delimited_text(tables[name], delimiter) for name in tables}


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Millions of small lists make no cycles, but looking for some would triple the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
