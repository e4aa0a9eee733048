"""Cells that name several machines or people: a choice of one, or a crew of all."""

import re
from collections.abc import Set
from typing import NamedTuple

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.model.units import Name, name_key

LIST = re.compile(r"\s*(?:[,;|\n，；、]| / |\sor\s|\soder\s)\s*", re.IGNORECASE)
TOGETHER = re.compile(r"\s*[+&]\s*|\sand\s", re.IGNORECASE)
PLUS = re.compile(r"(?<=\w)\s*\+\s*(?=\w)|\s+&\s+")


class Named(NamedTuple):
    names: tuple[Name, ...]
    together: int = 1  # How many of them are needed at once.


def names_in(table: Table, column: str, listed: Set[str]) -> list[Named | None]:
    """A name that a table of its own has `listed` is never taken apart."""
    if column not in table.columns:
        return [None] * len(table)
    cells = set(table.cells(table.columns[column]))
    known = listed | {name_key(part) for cell in cells for part in LIST.split(cell)}

    def named(cell: str) -> Named | None:
        if cell.strip() == "/" or (column != "machine" and cell.strip() == "-"):
            return None
        if name_key(table.as_name(cell)) in listed:
            return Named((table.as_name(cell),))
        if column != "machine" and (crew := _crew(table, cell.strip(), known)):
            return crew
        if re.fullmatch(r"\s*[\[{].*,.*[\]}]\s*", cell):
            cell = cell.strip()[1:-1].replace("'", "").replace('"', "")
        elif re.fullmatch(r"\s*\[[\d ]+\]\s*", cell):
            cell = ",".join(cell.strip(" []").split())
        parts = [
            each
            for part in filter(None, LIST.split(cell.strip()))
            for each in _apart(table, part, known)
        ]
        if len(parts) > 1:
            table.reading.tell(f"Several {column}s in one cell are a choice of one of them.")
        return Named(tuple(map(table.as_name, parts))) if parts else None

    return table.parsed(column, named)


def _crew(table: Table, text: str, known: Set[str]) -> Named | None:
    parts = TOGETHER.split(text)
    if len(parts) == 1 or not (PLUS.search(text) or all(name_key(part) in known for part in parts)):
        return None
    names = tuple(dict.fromkeys(map(table.as_name, parts)))
    if LIST.search(text) or len(names) not in (1, len(parts)):
        raise InputError(
            f"{text!r} is more than a crew can say; list all who may do it, and say in a column "
            "'crew' how many are needed"
        )
    return Named(names, len(parts))


def _apart(table: Table, text: str, known: Set[str]) -> list[str]:
    """A slash or a space also separates names, where these stand alone elsewhere."""
    if len(parts := TOGETHER.split(text)) > 1 and all(name_key(part) in known for part in parts):
        raise InputError(
            f"{text!r} could mean both at once, which needs a column 'tool' or 'worker'; for a "
            "choice, separate them by commas"
        )
    parts = re.split(r"(?<=\S)\s*/\s*(?=\S)", text)
    if len(parts) > 1 and (
        any(name_key(part) in known for part in parts)
        or len({re.sub(r"\d+$", "", part) for part in parts}) == 1
    ):
        return parts
    if len(parts) > 1:
        table.reading.caution(
            f"{text!r} is read as one name. For a choice, separate the names by commas."
        )
    words = text.split()
    is_series = (
        all(re.fullmatch(r"[^\W\d_]+\d+", word) for word in words)
        and len({word.rstrip("0123456789") for word in words}) == 1
    )
    return words if is_series else [text]
