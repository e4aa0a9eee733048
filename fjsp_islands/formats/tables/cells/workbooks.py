"""Reads .xlsx workbooks."""

import io
import posixpath
import re
import zipfile
from functools import lru_cache
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.cells.grids import Grid, Midnight, Unreadable, cell_text

MAX_UNPACKED_BYTES = 1024**3
MAX_CELLS = 100_000_000

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FAR_CELL = re.compile(rb'r="[A-Z](?:[A-Z]|\d{7})')  # Without one, a sheet is within MAX_CELLS.
_DOUBTFUL = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")
_WHOLE_CELL = re.compile(rb"<(?:\w+:)?c( [^>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_MERGE = re.compile(rb"""mergeCell [^>]*?ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_HIDDEN = re.compile(rb"""hidden=["'](1|true)""")
ERROR = "the cell holds an error value, such as #DIV/0!"
UNCOMPUTED = (
    "the cell has a formula without a stored result; "
    "open the workbook in a spreadsheet program and save it"
)


def read_workbook(content: bytes) -> list[Grid]:
    text_of = lru_cache(maxsize=65_536, typed=True)(cell_text)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError("the workbook unpacks to more than the limit of 1 GiB; use CSV")
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("this archive is not an .xlsx workbook; save it as one")
            workbook = archive.read("xl/workbook.xml")
            # Scripts that cannot compute their formulas store 0, and ask for this.
            is_uncomputed = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", workbook))
            styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
            sheets = {
                name: archive.read(path) for name, path in _sheet_paths(archive, workbook).items()
            }
        for sheet in sheets.values():
            _check_span(sheet)
        book, grids = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
        hidden = {
            each.name for each in book.sheets_metadata if each.visible != SheetVisibleEnum.Visible
        }
        for name, sheet in sheets.items():
            cells = book.get_sheet_by_name(name, load_merged_cells=False)
            rows = cells.to_python(skip_empty_area=False)
            grids.append(
                Grid([list(map(text_of, row)) for row in rows], name, is_hidden=name in hidden)
            )
            grids[-1].hidden_rows = _hidden_rows(sheet)
            _mark_midnights(grids[-1], sheet, _styles_with_time(styles))
            _mark_unreadable(grids[-1], sheet, is_uncomputed)
            _fill_merged(grids[-1], sheet)
        return grids
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Calamine may panic at damage, and that is no Exception.
        raise InputError(f"this is not a readable .xlsx workbook ({str(error)[:100]})") from None


def _sheet_paths(archive: zipfile.ZipFile, workbook: bytes) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.attrib["Id"]: posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    return {
        sheet.attrib["name"]: targets[link]
        for sheet in ElementTree.fromstring(workbook).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in targets
    }


def _column_of(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _hidden_rows(sheet: bytes) -> set[int]:
    tags = re.findall(rb"<(?:\w+:)?row [^>]*>", sheet) if _HIDDEN.search(sheet) else ()
    numbers = (re.search(rb"""\br=["'](\d+)""", tag) for tag in tags if _HIDDEN.search(tag))
    return {int(number[1]) - 1 for number in numbers if number}


def _styles_with_time(styles: bytes) -> dict[bytes, bool]:
    """The styles that show a date with its time of day, and whether with seconds."""
    root = ElementTree.fromstring(styles or b"<none/>")
    codes = {"22": "m/d/yy h:mm"}
    codes |= {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in root.iterfind(".//{*}numFmt")
    }
    shown = (
        codes.get(each.get("numFmtId", ""), "").lower()
        for each in root.iterfind("{*}cellXfs/{*}xf")
    )
    return {
        b"%d" % at: "ss" in code for at, code in enumerate(shown) if "d" in code and "h:" in code
    }


def _mark_midnights(grid: Grid, sheet: bytes, styles: dict[bytes, bool]) -> None:
    """The library gives a date alone for these, which would mean the whole day."""
    if not styles:
        return
    pattern = rb'r="([A-Z]+)(\d+)" s="(%b)"[^>]*><(?:\w+:)?v>\d+(?:\.0+)?<' % b"|".join(styles)
    for letters, number, style in re.findall(pattern, sheet):
        for row in grid.rows[int(number) - 1 : int(number)]:
            if re.fullmatch(r"\d{4}-\d\d-\d\d", "".join(row[(at := _column_of(letters)) : at + 1])):
                row[at] = Midnight(f"{row[at]} 00:00:00") if styles[style] else f"{row[at]} 00:00"


def _mark_unreadable(grid: Grid, sheet: bytes, is_uncomputed: bool) -> None:
    """The library would read these cells as blanks, or as 0."""
    if not _DOUBTFUL.search(sheet):
        return
    for attributes, body in _WHOLE_CELL.findall(sheet):
        if not _DOUBTFUL.search(attributes + body):
            continue
        value = re.search(rb"<(?:\w+:)?v(?: [^>]*)?>([^<]*)", body)
        stored, is_text = value[1] if value else b"", re.search(rb"""t=["']str""", attributes)
        if re.search(rb"""t=["']e["']""", attributes):
            cause = ERROR
        elif (not stored and not is_text) or (is_uncomputed and stored in (b"0", b"")):
            cause = UNCOMPUTED
        else:
            continue
        if not (place := re.search(rb"""r=["']([A-Z]+)(\d+)""", attributes)):
            raise InputError(f"{grid.title}: {cause}")
        row, column = int(place[2]) - 1, _column_of(place[1])
        grid.rows += ([] for _ in range(row + 1 - len(grid.rows)))
        grid.rows[row] += [""] * (column + 1 - len(grid.rows[row]))
        grid.rows[row][column] = Unreadable(cause)


def _fill_merged(grid: Grid, sheet: bytes) -> None:
    """A merged cell's value applies to all that it covers, unless it is a banner across a row."""
    if b"mergeCell" not in sheet:
        return
    for left, top, right, bottom in _MERGE.findall(sheet):
        rows = grid.rows[int(top) - 1 : int(bottom)]
        first = _column_of(left)
        stop = _column_of(right) + 1
        is_banner = top == bottom and rows and not "".join(rows[0][:first] + rows[0][stop:]).strip()
        if rows and first < len(rows[0]) and not is_banner:
            for row in rows:
                row[first:stop] = [rows[0][first]] * len(row[first:stop])


def _check_span(sheet: bytes) -> None:
    """The library sets memory aside for every cell up to the farthest."""
    if _FAR_CELL.search(sheet) and (cells := _CELL.findall(sheet)):
        letters, numbers = map(set, zip(*cells, strict=True))
        last = max(letters, key=lambda each: (len(each), each))
        if (_column_of(last) + 1) * max(map(int, numbers)) > MAX_CELLS:
            raise InputError(f"a sheet spans more than the limit of {MAX_CELLS:,} cells")
