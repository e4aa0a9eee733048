"""Rows of cells out of delimited text and records, and back into text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fjsp_islands.errors import InputError

DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # Rows.

_ACTIVE = re.compile(r"'*[=+\-@\t\r]")  # What a spreadsheet would take for a formula.


@dataclass
class Grid:
    """Cells as text. A workbook's numbers are written with a decimal point."""

    rows: list[list[str]]
    sheet: str | None = None
    delimiter: str | None = None
    lines: Sequence[int] | None = None  # Each row's line, if some cell spans lines.
    ends_abruptly: bool = False
    source: str = ""  # The file, if it is not the one that the user named.

    def place(self, row: int, column: int | None = None) -> str:
        if self.sheet is None:
            where = f"line {self.lines[row] if self.lines else row + 1}"
            where += "" if column is None else f", column {column + 1}"
            return f"{self.source}, {where}" if self.source else where
        if not self.sheet:
            return f"{self.source} row {row}".strip()
        cell = f"row {row + 1}" if column is None else f"cell {column_letters(column)}{row + 1}"
        return f"sheet {self.sheet!r}, {cell}"


class Numeral(str):
    """A cell that was a number in its source, so that its point is a decimal point for certain."""


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def split_text(text: str, delimiter: str, most: int | None = None) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines = None
    try:
        if '"' in text:  # Then a cell may span lines.
            numbered = [(row, reader.line_num) for row in islice(reader, most)]
            rows, lines = [row for row, _ in numbered], [line for _, line in numbered]
        else:
            rows = list(islice(reader, most))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    return Grid(rows, None, delimiter, lines, ends_abruptly=not text.endswith("\n"))


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or str(value) in ("<NA>", "NaT", "nan"):
        return ""
    if isinstance(value, float):
        return Numeral(int(value) if value.is_integer() else f"{value:.15g}")
    return Numeral(value)


def from_records(records: Iterable[Mapping[str, Any]]) -> Grid:
    """Mappings, or a pandas or polars data frame."""
    frame: Any = records
    if hasattr(frame, "columns"):
        records = frame.to_dicts() if hasattr(frame, "to_dicts") else frame.to_dict("records")
    listed = list(records)
    for index, record in enumerate(listed, 1):
        if not isinstance(record, Mapping):
            raise InputError(f"row {index}: expected named values, found {str(record)[:40]!r}")
    header = list({key: None for record in listed for key in record})
    rows = [[cell_text(record.get(key)) for key in header] for record in listed]
    return Grid([list(map(str, header)), *rows], sheet="")


def inert(value: Any) -> Any:
    """A cell for delimited text that no spreadsheet will run as a formula."""
    return f"'{value}" if isinstance(value, str) and _ACTIVE.match(value) else value


def revived(text: str) -> str:
    return text[1:] if text.startswith("'") and _ACTIVE.match(text) else text


def delimited_text(rows: Iterable[Iterable[Any]], delimiter: str = ",") -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerows(map(inert, row) for row in rows)
    return buffer.getvalue()
