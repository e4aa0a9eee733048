"""Writes a shop in the layout that is asked for."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.benchmarks import json_layouts, text_layouts
from fjsp_islands.formats.benchmarks.workers import write_workers
from fjsp_islands.formats.json_shops import write_json
from fjsp_islands.formats.names import FORMATS
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.shops import (
    check_format,
    read_text_shop,
    without_garbage_collection,
)
from fjsp_islands.formats.tables.cells.grids import delimited_text
from fjsp_islands.formats.tables.meaning.neighbours import companions
from fjsp_islands.formats.tables.meaning.sheets import companion_name
from fjsp_islands.formats.tables.schema.catalogue import OPERATIONS
from fjsp_islands.formats.tables.schema.headings import REMARK, meaning, simplified
from fjsp_islands.formats.tables.writer import tables_of
from fjsp_islands.formats.text import write_atomically
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.model.shop import Shop

_TEXT_WRITERS: dict[str, Callable[[Shop], str]] = {
    "fjs": text_layouts.write_fjs,
    "jobshop": text_layouts.write_job_shop,
    "graph": text_layouts.write_graph,
    "taillard": text_layouts.write_taillard,
    "workers": write_workers,
    "json": write_json,
    "fjsplib": json_layouts.write_fjsplib,
    "schedulinglab": json_layouts.write_schedulinglab,
}
_BY_SUFFIX = {".fjs": "fjs", ".fjsw": "workers", ".json": "json"} | dict.fromkeys(
    (".csv", ".tsv", ".xlsx"), "long"
)


def write(shop: Shop, path: str | PathLike[str], format: str | None = None) -> None:
    """Writes a shop in the format named, or else that of the suffix. No constraint is ever lost."""
    path = Path(path)
    with located(path), without_garbage_collection():
        check_format(format)
        layout = format or _BY_SUFFIX.get(path.suffix.lower())
        if layout is None:
            raise InputError(
                f"the suffix does not tell the format; name one of {', '.join(FORMATS)}"
            )
        if layout == "flow":
            raise InputError("flow tables are read but not written; use the long layout")
        files = (
            _text_file(shop, path, layout)
            if layout in _TEXT_WRITERS
            else _table_files(shop, path, layout)
        )
        try:
            for target, content in files.items():
                write_atomically(target, content)
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}") from None


def _text_file(shop: Shop, path: Path, layout: str) -> dict[Path, str | bytes]:
    text = _TEXT_WRITERS[layout](shop)
    if layout != "json":
        try:
            faithful = fingerprint(
                read_text_shop(text, path.name, dict, Reading(layout))
            ) == fingerprint(shop)
        except InputError:
            faithful = False
        if not faithful or (shop.stated and shop.stated.constraints):
            features = list(shop.constraints)
            if shop.has_due_dates:
                features.append("due dates")
            held = (
                f"this shop ({', '.join(features)})"
                if features
                else "this shop's jobs and machines"
            )
            raise InputError(f"the {layout} layout cannot hold {held}; use .json, .csv or .xlsx")
    return {path: text}


def _table_files(shop: Shop, path: Path, layout: str) -> dict[Path, str | bytes]:
    if layout == "wide" and ("workers" in shop.constraints or shop.has_own_setups):
        raise InputError(
            "the wide layout is not written with workers or setup times; use the long layout"
        )
    if layout == "wide" and (shop.is_dummy.any() or shop.option_also.size):
        raise InputError("the wide layout has one machine for each step; use the long layout")
    if layout == "wide" and any(
        meaning(name, OPERATIONS) not in (None, "worker", "tool")
        or simplified(name) in ("worker", "tool")
        or REMARK.fullmatch(simplified(name))
        for name in shop.machines
    ):
        raise InputError("a machine's name would be taken for another column; use the long layout")
    tables = tables_of(shop, wide=layout == "wide")
    if path.suffix.lower() == ".xlsx":
        from fjsp_islands.formats.tables.cells.workbook_writer import (
            workbook_bytes,  # Slow to import.
        )

        return {
            path: workbook_bytes(
                {"plan start" if name == "plan" else name: rows for name, rows in tables.items()}
            )
        }
    for name, file in companions(path).items():
        if name not in tables:
            raise InputError(f"{file.name} would be read as part of this shop; move it away first")
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    return {
        path
        if name == "operations"
        else path.with_name(companion_name(path.name, name)): delimited_text(rows, delimiter)
        for name, rows in tables.items()
    }
