"""Tells whose JSON a shop is in."""

from contextlib import suppress

import msgspec

from fjsp_islands.errors import InputError
from fjsp_islands.formats.archives import picked
from fjsp_islands.formats.benchmarks.json_layouts import (
    JobShop,
    LabShop,
    LibraryShop,
    MatrixShop,
    job_shop,
    lab_shop,
    library_shop,
    matrix_shop,
)
from fjsp_islands.formats.json_text import laid_out, parse_json
from fjsp_islands.formats.native.document import (
    Document,
    shop_from,
)
from fjsp_islands.formats.native.writer import document_of
from fjsp_islands.formats.schema import conform
from fjsp_islands.model.shop import Shop


def read_json(text: str, layout: str | None = None, pick: str | None = None) -> Shop:
    if layout in (None, "json"):
        # A sound file of our own needs no dicts, which would take most of the memory.
        with suppress(msgspec.DecodeError):
            return shop_from(msgspec.json.decode(text, type=Document))
    data = parse_json(text)
    if isinstance(data, dict) and data and all(map(_is_matrices, data.values())):
        data = list(data.values())[picked(list(data), pick, "instances")]
    if _is_matrices(data):
        return matrix_shop(conform(data, MatrixShop))
    if not isinstance(data, dict) or not data.keys() & {"jobs", "operations"}:
        raise InputError("this JSON is not a shop: it has neither 'jobs' nor 'operations'")
    if layout == "fjsplib" or (not layout and "jobs" not in data):
        return library_shop(conform(data, LibraryShop))
    if not layout and "data" in data and isinstance(data["jobs"], int):
        return job_shop(conform(data, JobShop))
    if layout == "schedulinglab" or (not layout and isinstance(data.get("machines"), int)):
        return lab_shop(conform(data, LabShop))
    return shop_from(conform(data, Document))


def _is_matrices(data: object) -> bool:
    return isinstance(data, dict) and "duration_matrix" in data


def write_json(shop: Shop) -> str:
    # A release refuses keys that are newer than itself, even if they hold nothing.
    return laid_out(document_of(shop), unless_empty=("workers", "tools", "transport"))
