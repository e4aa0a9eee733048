"""Writes .xlsx workbooks that are ready to print. No text becomes a formula."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.cells.grids import column_letters

SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
PAGE_BREAK: list[Any] = []  # In place of a row.
NUMBER_FORMATS = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", timedelta: "[h]:mm"}
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """Each sheet starts with a header."""
    for title, rows in sheets.items():
        if len(rows) > SHEET_ROWS or len(rows[0]) > SHEET_COLUMNS:
            raise InputError(f"the table {title!r} is too large for a worksheet; use CSV")
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet, written = book.create_sheet(title), 0
        _lay_out(sheet, [row for row in rows[:200] if row])
        for row in rows:
            if row is PAGE_BREAK:
                sheet.row_breaks.append(Break(written))
                continue
            sheet.append([_cell(sheet, value, is_bold=written == 0) for value in row])
            written += 1
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _lay_out(sheet: Any, sample: Sequence[Sequence[Any]]) -> None:
    """Each page is as wide as the table, and repeats the sheet's name and its header."""
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.oddHeader.left.text = "&A"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.print_options.gridLines = True
    for column, values in enumerate(zip(*sample, strict=False)):
        width = max(len(str(value)) for value in values) + 3
        sheet.column_dimensions[column_letters(column)].width = min(40, width)


def _cell(sheet: Any, value: Any, is_bold: bool) -> Any:
    if type(value) in NUMBER_FORMATS:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = NUMBER_FORMATS[type(value)]
        return cell
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, _CONTROL.sub(" ", value))
    cell.data_type = "s"
    if is_bold:
        cell.font = Font(bold=True)
    return cell
