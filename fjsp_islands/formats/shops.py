"""Reads a shop from a file in any layout."""

import gc
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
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
from fjsp_islands.formats.reading_file import load_answers, reading_beside
from fjsp_islands.formats.settling import settled
from fjsp_islands.formats.summary import set_up_while_held, understood
from fjsp_islands.formats.tables.cells.grids import Grid, from_records
from fjsp_islands.formats.tables.cells.times import moment_in
from fjsp_islands.formats.tables.cells.workbooks import read_workbook
from fjsp_islands.formats.tables.meaning.columns import find_header
from fjsp_islands.formats.tables.meaning.neighbours import files_in, folder_tables, tables_with
from fjsp_islands.formats.tables.meaning.sheets import COMPANIONS, companion_name
from fjsp_islands.formats.tables.meaning.table import grid_from_text
from fjsp_islands.formats.tables.schema.catalogue import OPERATIONS
from fjsp_islands.formats.tables.shop_reader import shop_from_tables
from fjsp_islands.formats.tables.typed.timebase import given_unit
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
    reading: str | PathLike[str] | None = None,
    strict: bool = False,
) -> Shop:
    """The shop in a file or folder. The arguments mean what the flags of `fjsp-islands run` do."""
    how = Reading(format, encoding, column_pairs(columns), unit, date_order, start, pick)
    how.file, how.is_strict = Path(reading) if reading else None, strict
    with noting_cautions(how):
        return read_as(Path(path), how)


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
    transport: Records = (),
    format: str | None = None,
    columns: Columns | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    start: datetime | str | None = None,
    reading: str | PathLike[str] | None = None,
    strict: bool = False,
) -> Shop:
    """A shop from data frames or lists of dicts, with the columns of the spreadsheet format."""
    given = {
        "jobs": jobs,
        "orders": orders,
        "machines": machines,
        "workers": workers,
        "tools": tools,
    }
    given |= {
        "precedences": precedences,
        "setups": setups,
        "downtime": downtime,
        "shifts": shifts,
        "holidays": holidays,
        "transport": transport,
    }
    main, extras = from_records(rows), dict[str, Grid]()
    for word, records in given.items():
        grid = replace(from_records(records), source=word)
        if len(grid.rows) > 1 and extras.setdefault(COMPANIONS[word], grid) is not grid:
            raise InputError("jobs and orders both hold jobs; merge them")
    how = Reading(format, None, column_pairs(columns), unit, date_order, start, is_strict=strict)
    how.answers = load_answers(Path(reading)) if reading else []
    with noting_cautions(how):
        return replace(settled(partial(shop_from_tables, main, extras), how), name=name)


def read_as(path: Path, reading: Reading) -> Shop:
    """The same as `read`, leaving an account of it in `reading`."""
    if saved := reading.file or next(filter(os.path.isfile, [reading_beside(path)]), None):
        reading.answers[:0] = load_answers(saved)
    with located(path), without_garbage_collection():
        name, read_once = _source(path, reading)
        shop = _dated(settled(read_once, reading), reading)
    if saved:
        reading.tell(f"The reading is {saved}.")
    reading.tell(understood(shop))
    if held := set_up_while_held(shop):
        reading.caution(f"A setup of {held[0]} may pass while another machine's work holds it.")
    return shop if shop.name else replace(shop, name=legible(PurePosixPath(name).stem))


def _source(path: Path, reading: Reading) -> tuple[str, Callable[[Reading], Shop]]:
    """The shop's name, and what reads it. Its bytes are fetched once, however often that is."""
    if path.is_dir():
        files = files_in(path)
        return path.resolve().name, lambda how: shop_from_tables(*folder_tables(files, how), how)
    content, name, beside = read_bytes(path), path.name, cache(partial(files_in, path.parent))
    if (members := members_of(content, name)) is not None:
        name, inside = _chosen_member(members, reading)
        content, beside = inside[name](), beside if path.suffix == ".gz" else cache(inside.copy)
    if is_workbook(content):
        sheets = read_workbook(content)
        return name, lambda how: shop_from_tables(*tables_with(sheets, name, beside(), how), how)
    return name, lambda how: read_text_shop(
        decode(content, how.encoding), legible(name), beside, how
    )


@contextmanager
def noting_cautions(reading: Reading) -> Iterator[None]:
    yield
    for line in (*reading.cautions, *map(str, reading.doubts)):
        note(line)


def check_format(format: str | None) -> None:
    if format and format not in FORMATS:
        raise InputError(f"there is no format {format!r}{suggestion(format, FORMATS)}")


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


def read_text_shop(text: str, name: str, beside: Callable[[], Members], reading: Reading) -> Shop:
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
    if layout or reading.said("sheet") or not _STARTS_WITH_NUMBERS.match(text):
        grid = grid_from_text(text, OPERATIONS, reading)
        is_table = find_header(grid, OPERATIONS, reading)[0] > 1 or reading.said("sheet")
        if layout or is_table or suffix in (".csv", ".tsv") or re.match(r"\s*\|", text):
            return shop_from_tables(*tables_with([grid], name, beside(), reading), reading)
    return text_layouts.read_any(Numbers(text), "fjs" if suffix == ".fjs" else None)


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
