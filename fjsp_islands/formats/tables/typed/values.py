"""Cells as weekdays, times of day, shares and ranks."""

import re
import unicodedata
from decimal import Decimal

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.cells.grids import Numeral
from fjsp_islands.formats.tables.cells.numbers import tidy
from fjsp_islands.formats.tables.cells.times import parse_time_of_day
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import simplified
from fjsp_islands.formats.tables.schema.words import DAYS, RANKS, SPANS_OF_DAYS

LARGEST_FACTOR = 5  # In a column of percentages, up to this a number is a factor.


def share(table: Table, cell: str, what: str) -> Decimal | None:
    """Also as 1/3 or 50%."""
    if cell.strip() == "-":
        return None
    if fraction := re.fullmatch(r"\s*(\d+)\s*/\s*([1-9]\d*)\s*", cell):
        return Decimal(fraction[1]) / Decimal(fraction[2])
    if re.fullmatch(r"\s*0[.,]\d{7,}\s*", cell):
        return Decimal(cell.replace(",", "."))
    if "%" in cell:
        return table.number(cell.strip().removesuffix("%"), what) / 100
    return table.number(cell, what)


def percentage(table: Table, cell: str, what: str) -> Decimal | None:
    """A workbook keeps 80% as 0.8."""
    number = share(table, cell, what)
    return number / 100 if number and number > LARGEST_FACTOR and "%" not in cell else number


def rank(table: Table, cell: str, what: str) -> Decimal | None:
    if simplified(cell) in RANKS:
        return Decimal(RANKS[simplified(cell)])
    return None if cell.strip() == "-" else table.number(cell, what)


def weekdays(cell: str) -> tuple[int, ...]:
    text = re.sub("[–—~]|\\.\\.| (to|bis|a|au|through) ", "-", tidy(cell).casefold())
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().replace(".", "")
    days: set[int] = set()
    for part in re.split(
        r"\s*(?:[,;/+&]|\band\b)\s*|\s+", re.sub(r"\s*-\s*", "-", SPANS_OF_DAYS.get(text, text))
    ):
        ends = [DAYS.get(word) for word in SPANS_OF_DAYS.get(part, part).split("-")]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            raise InputError(f"{cell[:40]!r} is not a list of days, such as Mon-Fri or Sat, Sun")
        days |= {(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)}
    return tuple(days)


def seconds_of_day(cell: str) -> int:
    text = tidy(cell).replace(",", ".")
    if re.fullmatch(r"0\.\d+", text) and isinstance(cell, Numeral):  # A share of a day.
        return round(float(text) * 1440) * 60
    if (
        re.fullmatch(r"\d\d?\.(\d|25|75|\d{3,})", text) and float(text) <= 24
    ):  # Hours, as Odoo has them.
        if isinstance(cell, Numeral) and re.fullmatch(r"\d+\.3", text):
            raise InputError(f"{text} could be half past or a decimal; write it as {text[:-2]}:30")
        return round(float(text) * 60) * 60
    return int(parse_time_of_day(text).total_seconds())
