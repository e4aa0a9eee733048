"""Which column of a table means what."""

import re
from collections.abc import Callable, Sequence

from fjsp_islands.errors import InputError
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.grids import HEADER_WITHIN, Grid
from fjsp_islands.formats.tables.headers import REMARK, Vocabulary, meaning, simplified
from fjsp_islands.model.units import name_key

IGNORED = "ignore"
COUNT = re.compile(r"\s*(\d\d?([.,]\d+)?)?\s*")  # Under "operators", it is not a name.
NAMING = ("job", "product", "operation", "machine", "worker", "tool", "family", "instance")


def stated(heading: str, words: Vocabulary, reading: Reading) -> str | None:
    """The meaning that the user gave this heading outright, if this kind of table has it."""
    for given, name in reading.columns:
        if name_key(name) == name_key(heading):
            return IGNORED if simplified(given) == IGNORED else meaning(given, words)
    return None


def find_header(grid: Grid, words: Vocabulary, reading: Reading | None = None) -> tuple[int, int]:
    """How many known columns the likeliest header has, and its row. Titles may stand above it."""
    given = reading or Reading()
    known = [
        len({stated(cell, words, given) or meaning(cell, words) for cell in row[:500]} - {None})
        for row in grid.rows[:HEADER_WITHIN]
    ]
    return (max(known), known.index(max(known))) if known else (0, 0)


class Columns:
    """`index` has the known columns, `others` those with an unknown heading, `remarks` the rest."""

    def __init__(
        self,
        headings: list[str],
        cells: Callable[[int], Sequence[str]],
        words: Vocabulary,
        reading: Reading,
    ) -> None:
        self._headings, self._cells = headings, cells
        self.index: dict[str, int] = {}
        self.others: list[int] = []
        self.remarks: list[int] = []
        self.stated: set[str] = set()
        meanings = [meaning(heading, words) for heading in headings]
        plain = list(map(simplified, headings))
        if "manufacturingorder" in plain and "workorder" in plain and "operation" not in meanings:
            meanings[plain.index("workorder")] = "operation"  # As Odoo has it.
        for at in (at for at, each in enumerate(meanings) if each == "worker" and "crew" in words):
            if plain[at].endswith("s") and all(COUNT.fullmatch(cell) for cell in cells(at)):
                meanings[at] = "crew"
        for at, heading in enumerate(headings):
            if given := stated(heading, words, reading):
                reading.headings_met.add(name_key(heading))
                meanings = [None if each == given else each for each in meanings]
                meanings[at] = given
                self.stated.add(given)
        for at, column in enumerate(meanings):
            was_outvoted = column is None and meaning(headings[at], words) in self.stated
            is_symbol = not plain[at] and headings[at] not in ("", "#")
            if column == IGNORED or was_outvoted or stated(headings[at], words, reading) == IGNORED:
                self.remarks.append(at)
            elif column is None:
                (
                    self.remarks if REMARK.fullmatch(plain[at]) and not is_symbol else self.others
                ).append(at)
            elif self.index.setdefault(column, at) != at:
                self._settle(
                    column, self.index[column], at, "step" in words and "step" not in meanings
                )

    def is_own(self, column: str, at: int) -> bool:
        """Whether a heading is our own word for its meaning, and not a synonym."""
        return simplified(self._headings[at]).startswith(column.replace("_", ""))

    def _settle(self, column: str, first: int, second: int, lacks_step: bool) -> None:
        """Two columns have one meaning. That is harmless if they only name things twice."""
        pair = sorted((first, second), key=lambda at: not self.is_own(column, at))
        one, other = ([cell.strip() for cell in self._cells(at)] for at in pair)
        is_numbered = [
            all(cell.replace(".", "", 1).isdecimal() for cell in cells if cell)
            for cells in (one, other)
        ]
        if column == "operation" and lacks_step and is_numbered == [False, True] and any(other):
            self.index["step"] = pair[1]
        elif column in NAMING and simplified(self._headings[first]) != simplified(
            self._headings[second]
        ):
            pairs = len(set(zip(one, other, strict=True)))
            if (
                column in ("job", "machine")
                and len(set(one)) < pairs
                and not self.is_own(column, pair[0])
            ):
                if len(set(other)) < pairs:
                    raise self._rivalry(column, first, second)
                pair.reverse()  # It tells more of them apart, as work orders do a sales order's.
            self.remarks.append(pair[1])
        elif any(one) and any(other) and one != other:
            raise self._rivalry(column, first, second)
        else:
            pair.sort(key=lambda at: not any(self._cells(at)))
            self.remarks.append(pair[1])
        self.index[column] = pair[0]

    def _rivalry(self, column: str, first: int, second: int) -> InputError:
        word, one, other = column.replace("_", " "), self._headings[first], self._headings[second]
        return InputError(
            f"{one!r} and {other!r} both give the {word}; choose with "
            f"--column '{word}={one}' or --column '{word}={other}'"
        )
