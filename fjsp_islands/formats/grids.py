"""Rows of cells out of delimited text and workbooks, and back in."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fjsp_islands.errors import InputError

DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # Rows.
MAX_UNPACKED_BYTES = 1024**3
MAX_CELLS = 100_000_000
SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384

_ACTIVE = re.compile(r"'*[=+\-@\t\r]")  # What a spreadsheet would take for a formula.
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>)?</c>'
)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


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
        cell = f"row {row + 1}" if column is None else f"cell {_letters(column)}{row + 1}"
        return f"sheet {self.sheet!r}, {cell}"


class Numeral(str):
    """A cell that was a number in its source, so that its point is a decimal point for certain."""


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def split_text(text: str, delimiter: str, most: int | None = None) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, lines = [], []
    try:
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num)
            if len(rows) == most:
                break
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    return Grid(rows, None, delimiter, lines, ends_abruptly=not text.endswith("\n"))


def cell_text(value: Any) -> str:
    if (
        value is None
        or str(value) in ("<NA>", "NaT")
        or (not isinstance(value, str) and value != value)
    ):
        return ""
    if isinstance(value, float):
        return Numeral(int(value) if value.is_integer() else f"{value:.15g}")
    return value if isinstance(value, str) else Numeral(value)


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


def read_workbook(content: bytes) -> list[Grid]:
    import openpyxl  # Slow to import, and most runs never need it.

    try:
        _inspect_archive(content)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return [_read_sheet(sheet) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # A damaged archive can fail anywhere inside the library.
        raise InputError(f"this is not a readable .xlsx workbook ({str(error)[:100]})") from None


def _inspect_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError("the workbook unpacks to more than the limit of 1 GiB; use CSV")
        for name in archive.namelist():
            sheet = archive.read(name) if name.startswith("xl/worksheets/") else b""
            if b"<f" in sheet and (found := _UNCALCULATED.search(sheet)):
                raise InputError(
                    f"cell {found[1].decode()} has a formula without a stored result; "
                    "open the workbook in a spreadsheet program and save it"
                )


def _read_sheet(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    rows: list[list[str]] = []
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row)
        if cells > MAX_CELLS or len(rows) > SHEET_ROWS:
            raise InputError(
                f"sheet {sheet.title!r} has more than the limit of {MAX_CELLS:,} cells"
            )
        rows.append(list(map(cell_text, row)))
    return Grid(rows, sheet.title)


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


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """A workbook whose sheets each start with a header. No text becomes a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    def cell(value: Any, bold: bool) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _CONTROL.sub(" ", value))
        text.data_type = "s"
        if bold:
            text.font = Font(bold=True)
        return text

    for title, rows in sheets.items():
        if len(rows) > SHEET_ROWS or len(rows[0]) > SHEET_COLUMNS:
            raise InputError(f"the table {title!r} is too large for a worksheet; use CSV")
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column, values in enumerate(zip(*rows[:200], strict=False)):
            width = max(len(str(value)) for value in values) + 3
            sheet.column_dimensions[_letters(column)].width = min(40, width)
        for index, row in enumerate(rows):
            sheet.append([cell(value, bold=index == 0) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
