"""What a column's cells say of it, whatever its heading."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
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
LENGTHS = ("duration", "time_per_piece", "setup_time", "delay", "time", "remaining")
AMOUNTS = ("quantity", "weight", "count", "step")
MOMENTS = ("due", "release", "start", "end", "ready", "date")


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


def likelihood(meaning: str, cells: Sequence[str]) -> float:
    """How well cells would suit a meaning, from 0 to 1. It only orders the answers offered."""
    content, cells = content_of(cells), cells[:SAMPLE]
    distinct, runs = len(set(cells)), sum(1 for _ in groupby(filter(str.strip, cells)))
    if content == "nothing":
        return 0
    if meaning in (*LENGTHS, *AMOUNTS):
        return (content == "numbers") * (0.4 if are_labels(cells) or runs == distinct > 9 else 0.9)
    if meaning in MOMENTS:
        return {"dates": 1, "numbers": 0.5, "text": 0.05}[content]
    if meaning in ("job", "product"):
        return (content != "dates") * (
            0.3 + 0.5 * (runs <= distinct > 1) + 0.1 * (content == "text")
        )
    is_name = content == "text" or are_labels(cells)
    return (content != "dates") * (0.2 + 0.4 * is_name + 0.2 * (runs > distinct))
