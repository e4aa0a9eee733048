"""Reads a shop from a file in any layout."""

import gc
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from functools import partial
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any

from fjsp_islands.errors import InputError, located, note, suggestion
from fjsp_islands.formats.archives import Members, members_of, picked
from fjsp_islands.formats.benchmarks import text_layouts
from fjsp_islands.formats.benchmarks.collections import one_instance
from fjsp_islands.formats.benchmarks.numbers import Numbers
from fjsp_islands.formats.json_shops import read_json
from fjsp_islands.formats.names import FORMATS
from fjsp_islands.formats.reading import Reading, column_pairs
from fjsp_islands.formats.tables.columns import find_header
from fjsp_islands.formats.tables.grids import Grid, from_records
from fjsp_islands.formats.tables.headers import OPERATIONS, SHEETS
from fjsp_islands.formats.tables.sheets import COMPANIONS, companion_name, sort_sheets
from fjsp_islands.formats.tables.shop_reader import shop_from_tables
from fjsp_islands.formats.tables.table import grid_from_text
from fjsp_islands.formats.tables.timebase import given_unit
from fjsp_islands.formats.tables.times import moment_in
from fjsp_islands.formats.tables.workbooks import read_workbook
from fjsp_islands.formats.text import decode, is_workbook, legible, read_bytes
from fjsp_islands.model.clock import Clock
from fjsp_islands.model.shop import Shop

Records = Iterable[Mapping[str, Any]]
Columns = Mapping[str, str | Sequence[str]]

JSON_LAYOUTS = ("json", "fjsplib", "schedulinglab")
_STARTS_WITH_NUMBERS = re.compile(
    r"(\s*+(#|//|%).*+)*+\s*+[0-9]+(\.0*)?[^\S\n]+[0-9]+[0-9.,\s]*?(#.*)?(\n|$)"
)


def read(
    path: str | PathLike[str],
    format: str | None = None,
    encoding: str | None = None,
    *,
    columns: Columns | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    start: datetime | str | None = None,
    pick: str | None = None,
) -> Shop:
    """The shop in a file. The arguments mean what the flags of `fjsp-islands run` do."""
    reading = Reading(format, encoding, column_pairs(columns), unit, date_order, start, pick)
    with noting_cautions(reading):
        return read_as(Path(path), reading)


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
    orders: Records = (),
    shifts: Records = (),
    holidays: Records = (),
    format: str | None = None,
    columns: Columns | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    start: datetime | str | None = None,
) -> Shop:
    """A shop from data frames or lists of dicts, with the columns of the spreadsheet format."""
    given = (
        jobs,
        machines,
        precedences,
        setups,
        downtime,
        workers,
        tools,
        shifts,
        holidays,
        orders,
    )
    grids = [
        replace(from_records(table), source=key)
        for key, table in zip([*list(SHEETS)[:-1], "orders"], given, strict=True)
    ]
    reading = Reading(format, None, column_pairs(columns), unit, date_order, start)
    _check(reading)
    with noting_cautions(reading):
        extras = _by_kind((grid.source, grid) for grid in grids if len(grid.rows) > 1)
        return replace(shop_from_tables(from_records(rows), extras, reading), name=name)


def read_as(path: Path, reading: Reading) -> Shop:
    """The same as `read`, leaving an account of it in `reading`."""
    with located(path), without_garbage_collection():
        _check(reading)
        content, name = read_bytes(path), path.name
        beside: Members = {
            file.name: partial(read_bytes, file) for file in companions(path).values()
        }
        if (members := members_of(content, name)) is not None:
            name, beside = _chosen_member(members, reading)
            content = beside[name]()
        if is_workbook(content):
            shop = shop_from_tables(*sort_sheets(read_workbook(content), reading), reading)
        else:
            shop = read_text_shop(decode(content, reading.encoding), name, beside, reading)
        shop = _dated(shop, reading)
    return shop if shop.name else replace(shop, name=legible(PurePosixPath(name).stem))


@contextmanager
def noting_cautions(reading: Reading) -> Iterator[None]:
    yield
    for line in reading.cautions:
        note(line)


def companions(path: Path) -> dict[str, Path]:
    """The files that hold a delimited shop's other tables, such as shop.setups.csv for shop.csv."""
    files = {word: path.parent / companion_name(path.name, word) for word in COMPANIONS}
    return {word: file for word, file in files.items() if file.exists()}


def check_format(format: str | None) -> None:
    if format and format not in FORMATS:
        raise InputError(f"there is no format {format!r}{suggestion(format, FORMATS)}")


def _check(reading: Reading) -> None:
    check_format(reading.format)
    if reading.date_order not in (None, "dmy", "mdy"):
        raise InputError(f"the date order must be dmy or mdy, not {reading.date_order!r}")


def _chosen_member(members: Members, reading: Reading) -> tuple[str, Members]:
    """The name of the shop in an archive, and the files of its folder there."""
    paths = {name: PurePosixPath(name) for name in members}
    others = {
        str(path.with_name(companion_name(path.name, word)))
        for path in paths.values()
        for word in COMPANIONS
    }
    names = [
        name
        for name in members
        if name not in others and not re.match(r"(?i)readme|licen[cs]e", paths[name].name)
    ]
    # The only file may itself hold several instances, of which `pick` then names one.
    chosen = paths[names[picked(names, reading.pick if len(names) > 1 else None, "files")]]
    reading.pick = reading.pick if len(names) == 1 else None
    return chosen.name, {
        path.name: members[name] for name, path in paths.items() if path.parent == chosen.parent
    }


def read_text_shop(text: str, name: str, beside: Members, reading: Reading) -> Shop:
    layout, suffix = reading.format, PurePosixPath(name).suffix.lower()
    if fenced := re.fullmatch(r"\s*```\w*\n(.*)```\s*", text, re.DOTALL):
        text = "\n" + fenced[1]
    if not text.strip():
        raise InputError("the file is empty")
    if layout in (None, "jobshop", "taillard") and (one := one_instance(text, reading.pick)):
        return replace(text_layouts.READERS[one[0]](Numbers(one[2])), name=one[1])
    if layout in text_layouts.READERS:
        return text_layouts.READERS[layout](Numbers(text))
    if layout in JSON_LAYOUTS or (not layout and re.match(r'\s*(\{|\[\s*[\[{"\d])', text)):
        return read_json(text, layout, reading.pick)
    if layout or not _STARTS_WITH_NUMBERS.match(text):
        grid = grid_from_text(text, OPERATIONS, reading)
        if layout or find_header(grid, OPERATIONS, reading)[0] > 1 or suffix in (".csv", ".tsv"):
            extras = _by_kind(_companion_grids(name, beside, reading))
            if "operations" in extras:  # The file itself has the orders.
                grid, extras["jobs"] = extras.pop("operations"), grid
            return shop_from_tables(grid, extras, reading)
    return text_layouts.read_any(Numbers(text), "fjs" if suffix == ".fjs" else None)


def _companion_grids(name: str, beside: Members, reading: Reading) -> Iterator[tuple[str, Grid]]:
    for word, kind in COMPANIONS.items():
        if (file := companion_name(name, word)) in beside:
            with located(file):
                text = decode(beside[file](), reading.encoding)
                yield (
                    word,
                    replace(
                        grid_from_text(text, SHEETS.get(kind, OPERATIONS), reading), source=file
                    ),
                )


def _by_kind(grids: Iterable[tuple[str, Grid]]) -> dict[str, Grid]:
    kinds: dict[str, Grid] = {}
    for word, grid in grids:
        if (first := kinds.setdefault(COMPANIONS[word], grid)) is not grid:
            raise InputError(
                f"{first.source} and {grid.source} both hold {COMPANIONS[word]}; merge them"
            )
    return kinds


def _dated(shop: Shop, reading: Reading) -> Shop:
    """Gives a shop that is not made of tables the start that the user named."""
    if reading.account:
        return shop
    if reading.columns:
        raise InputError("--column concerns spreadsheets, and this file is none")
    if reading.start:
        if not (unit := shop.clock.unit if shop.clock else given_unit(reading)):
            raise InputError("a start needs the unit of the times; give it with --unit")
        shop = replace(
            shop, clock=Clock(moment_in(reading.start, reading.date_order, "the start"), unit)
        )
    if shop.clock:
        reading.tell(f"Times are in {shop.clock.unit}, and the plan starts at {shop.when(0)}.")
    return shop


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Millions of small lists make no cycles, but looking for some would triple the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
