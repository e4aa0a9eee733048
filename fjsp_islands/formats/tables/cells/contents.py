"""What a column's cells say of it, whatever its heading."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal

from fjsp_islands.formats.tables.cells.numbers import tidy

Content = Literal["nothing", "numbers", "dates", "text"]
CANNOT = frozenset({"-", "–", "—", "--", "x", "n/a", "na", "none", "inf", "∞"})
SAMPLE = 2000  # Rows.
_NUMBER = re.compile(
    r"[-+]?[\d.,][\d.,: ]*(e[-+]?\d+)?%?|(\d[\d.,]* ?(d|h|hrs?|m|mins?|s|secs?|hours?|days?|"
    r"minutes?) ?)+",
    re.I,
)
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\w{1,9}\1 ?\d{2,4}\b.*|(\w+,? )?(\d\d? [^\W\d]{3,}|"
    r"[^\W\d]{3,} \d\d?,) \d{4}\b.*"
)


def content_of(cells: Sequence[str]) -> Content:
    """What most of the filled cells hold."""
    filled = {tidy(cell) for cell in cells[:SAMPLE] if cell.strip()} or set(
        filter(str.strip, cells)
    )
    kinds = Counter[Content](
        "dates" if _DATE.fullmatch(cell) else "numbers" if _NUMBER.fullmatch(cell) else "text"
        for cell in filled
        if cell.casefold() not in CANNOT
    )
    return max(kinds, key=kinds.__getitem__, default="text" if filled else "nothing")


def are_labels(cells: Sequence[str]) -> bool:
    """Whether they seem to number machines: whole, from 0 or 1 without a gap, and recurring."""
    distinct = {cell.strip() for cell in cells}
    if not all(cell.isascii() and cell.isdecimal() and len(cell) < 6 for cell in distinct):
        return False
    numbers = set(map(int, distinct))
    is_dense = len(numbers) > 1 and min(numbers) <= 1 and max(numbers) - min(numbers) < len(numbers)
    return is_dense and 2 * len(numbers) <= len(cells)
