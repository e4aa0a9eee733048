"""Rows of cells out of delimited text and records, and back into text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from fjsp_islands.errors import InputError

DELIMITERS = ",;\t|，；"
HEADER_WITHIN = 50  # Rows.

_ACTIVE = re.compile(r"'*[=+\-@\t\r]")  # What a spreadsheet would take for a formula.
_FIRST_RULE = re.compile(r"(?m)^(?=.*([|+]|---))(?=.*[-=])[ \t|:+=-]+$")
_RULE = re.compile(r"(?m)^(?=.*[-=]{3})[ \t|:+=-]+$")
_BOX = re.compile("[\u2500-\u257f]")


@dataclass(eq=False)
class Grid:
    """Cells as text. A workbook's numbers are written with a decimal point."""

    rows: list[list[str]]
    sheet: str | None = None
    delimiter: str | None = None
    lines: Sequence[int] | None = None  # Each row's line, if some cell spans lines.
    ends_abruptly: bool = False
    origins: Sequence[int] | None = None  # Each row's number in the file, if they were rearranged.
    source: str = ""  # The file, if it is not the one that the user named.
    hidden_rows: Set[int] = frozenset()
    is_hidden: bool = False
    caption: str = ""  # If it is one of several tables on a sheet or in a file,
    rows_above: int = 0  # which has so many rows before it.

    @property
    def name(self) -> str:
        return self.caption or self.sheet or self.source

    @property
    def title(self) -> str:
        if self.caption:
            return f"the table {self.caption!r}"
        return f"sheet {self.sheet!r}" if self.sheet else self.source or "the table"

    def place(self, row: int, column: int | None = None) -> str:
        if self.origins:
            row, column = self.origins[row], None
        row += self.rows_above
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


class Midnight(str):
    """A date whose cell shows 00:00:00. Programs write plain dates so too."""


class Unreadable(str):
    """Stands for a cell that has no value, and says why. It is an error once the cell is needed."""


def without_drawing(text: str) -> str:
    """Blanks out code fences and a table's rules, and takes the bars off the ends of its rows."""
    if "```" in text[:5000] or "~~~" in text[:5000]:
        text = re.sub(r"(?m)^[ \t]*(```|~~~)\w*[ \t]*$", "", text)
    if re.search("[│┃║]", text[:5000]):
        text = _BOX.sub(lambda line: "|" if line[0] in "│┃║" else "-", text)
    if "|" in text[:5000] and _FIRST_RULE.search(text[:5000]):
        text = _RULE.sub("", _FIRST_RULE.sub("", text, count=1))
        text = re.sub(r"(?m)^[ \t]*\||\|[ \t]*$", "", text)
        text = re.sub(r"\*\*([^*|\n]+)\*\*", r"\1", text)
    return text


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
    if isinstance(value, datetime) and value.year > 1900:
        # A spreadsheet stores a date with no time as its midnight.
        moment = (value + timedelta(microseconds=500_000)).replace(microsecond=0, tzinfo=None)
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    if type(value) is date and value.year <= 1900:
        value = datetime.combine(value, time())
    if isinstance(value, datetime):  # Hours that ran past a day, in a cell formatted as a time.
        value = value - datetime(1899, 12, 31)
    if isinstance(value, time):
        value = datetime.combine(date.min, value, None) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(round(value.total_seconds())), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat() if isinstance(value, date) else Numeral(value)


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
