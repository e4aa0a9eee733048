"""Reads and writes .xlsx workbooks."""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from python_calamine import CalamineWorkbook

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.grids import Grid, cell_text, column_letters

MAX_UNPACKED_BYTES = 1024**3
MAX_CELLS = 100_000_000
SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FAR_CELL = re.compile(rb'r="[A-Z](?:[A-Z]|\d{7})')  # Without one, a sheet is within MAX_CELLS.
_ERROR = re.compile(rb'<c r="([A-Z]+\d+)"[^>]* t="e"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>)?</c>'
)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def read_workbook(content: bytes) -> list[Grid]:
    text_of = lru_cache(maxsize=65_536, typed=True)(cell_text)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError("the workbook unpacks to more than the limit of 1 GiB; use CSV")
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("this archive is not an .xlsx workbook; save it as one")
            for name in archive.namelist():
                _inspect(archive.read(name) if name.startswith("xl/worksheets/") else b"")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = map(book.get_sheet_by_name, book.sheet_names)
        return [
            Grid(
                [list(map(text_of, row)) for row in each.to_python(skip_empty_area=False)],
                each.name,
            )
            for each in sheets
        ]
    except InputError:
        raise
    except Exception as error:  # A damaged archive can fail anywhere inside the libraries.
        raise InputError(f"this is not a readable .xlsx workbook ({str(error)[:100]})") from None


def _inspect(sheet: bytes) -> None:
    """Refuses what the library would read as a blank, or would need too much memory for."""
    if b' t="e"' in sheet and (found := _ERROR.search(sheet)):
        raise InputError(f"cell {found[1].decode()} holds an error value, such as #DIV/0!")
    if b"<f" in sheet and (found := _UNCALCULATED.search(sheet)):
        raise InputError(
            f"cell {found[1].decode()} has a formula without a stored result; "
            "open the workbook in a spreadsheet program and save it"
        )
    if _FAR_CELL.search(sheet) and (cells := _CELL.findall(sheet)):
        letters, numbers = map(set, zip(*cells, strict=True))
        last = max(letters, key=lambda each: (len(each), each))
        columns = sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1]))
        if columns * max(map(int, numbers)) > MAX_CELLS:
            raise InputError(f"a sheet spans more than the limit of {MAX_CELLS:,} cells")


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
            sheet.column_dimensions[column_letters(column)].width = min(40, width)
        for index, row in enumerate(rows):
            sheet.append([cell(value, bold=index == 0) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
