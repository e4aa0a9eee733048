"""Which column of a table means what."""

import re
from collections.abc import Callable, Sequence

from fjsp_islands.formats.doubts import IGNORE, Answer, Question, is_plain, samples
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.cells.grids import HEADER_WITHIN, Grid
from fjsp_islands.formats.tables.schema.headings import REMARK, Vocabulary, meaning, simplified
from fjsp_islands.model.units import name_key

# In place of a heading: columns that have one value throughout, and one that numbers the rows.
CONSTANTS = {"#one": "1", "#no": "no", "#any": "*"}
MADE_UP = "#row", *CONSTANTS
ALL_TIMES = "#times"  # Those of a matrix or of routes, which have no one heading.
COUNT = re.compile(r"\s*(\d\d?([.,]\d+)?)?\s*")  # Under "operators", it is not a name.
NAMING = ("job", "product", "operation", "machine", "worker", "tool", "family", "instance")


def stated(heading: str, at: int, words: Vocabulary, reading: Reading) -> str | None:
    """The meaning that the user gave this column outright, if this kind of table has it.

    They may name it by its heading or as #3, and put its table first, as in jobs:Name.
    """
    if not (reading.columns or reading.answers):
        return None
    names = [heading, f"{words.kind}:{heading}", f"{words.kind}:#{at + 1}"]
    if words.kind == "operations":
        names.append(f"#{at + 1}")
    given = reading.meaning_of("column", *names)
    if reading.meaning_of("only", heading) is not None and not given:
        return IGNORE
    return given and (IGNORE if simplified(given) == IGNORE else meaning(given, words))


def column_name(headings: Sequence[str], at: int, kind: str, is_full: bool = False) -> str:
    """As a flag or a reading names it."""
    heading = headings[at]
    is_usable = (
        heading
        and is_plain(heading)
        and list(map(name_key, headings)).count(name_key(heading)) == 1
    )
    name = heading if is_usable else f"#{at + 1}"
    return f"{kind}:{name}" if is_full or kind != "operations" else name


def find_header(grid: Grid, words: Vocabulary, reading: Reading | None = None) -> tuple[int, int]:
    """How many known columns the likeliest header has, and its row. Titles may stand above it."""
    given, rows = reading or Reading(), [row[:500] for row in grid.rows[:HEADER_WITHIN]]
    known = [
        len(
            {
                (cell.strip() and stated(cell, -1, words, given)) or meaning(cell, words)
                for cell in row
            }
            - {None}
        )
        for row in rows
    ]
    widths = [sum(map(bool, map(str.strip, row))) for row in rows]
    if not known or (max(known) < 2 and widths[known.index(max(known))] < 2) or not max(known):
        return 0, next((at for at, width in enumerate(widths) if 2 * width > max(widths)), 0)
    return max(known), known.index(max(known))


def meanings_in(grid: Grid, words: Vocabulary, reading: Reading) -> set[str | None]:
    header = grid.rows[find_header(grid, words, reading)[1]]
    return {
        stated(cell, at, words, reading) or meaning(cell, words) for at, cell in enumerate(header)
    }


class Columns:
    """`index` has the known columns, `others` those with an unknown heading, and `remarks` those
    with a harmless one. `twins` name the same things as another; the `ignored` are settled."""

    def __init__(
        self,
        headings: list[str],
        cells: Callable[[int], Sequence[str]],
        words: Vocabulary,
        reading: Reading,
    ) -> None:
        self._headings, self._cells, self._kind = headings, cells, words.kind
        self.index: dict[str, int] = {}
        self.others: list[int] = []
        self.remarks: list[int] = []
        self.ignored: list[int] = []
        self.twins: list[int] = []
        meanings = self._by_heading(words)
        given = [stated(heading, at, words, reading) for at, heading in enumerate(headings)]
        self.stated = set(filter(None, given))
        for at, (said, usual) in enumerate(zip(given, meanings, strict=True)):
            column, plain = said or usual, simplified(headings[at])
            is_symbol = not plain and headings[at] not in ("", "#")
            if column == IGNORE or (not said and usual in self.stated):
                self.ignored.append(at)
            elif column is None:
                is_remark = REMARK.fullmatch(plain) and not is_symbol
                (self.remarks if is_remark else self.others).append(at)
            elif self.index.setdefault(column, at) != at:
                self._settle(
                    column,
                    self.index[column],
                    at,
                    "step" in words and "step" not in meanings + given,
                )

    def _by_heading(self, words: Vocabulary) -> list[str | None]:
        """Some headings mean something else beside certain others, or over certain cells."""
        meanings = [meaning(heading, words) for heading in self._headings]
        plain = list(map(simplified, self._headings))
        if "manufacturingorder" in plain and "workorder" in plain and "operation" not in meanings:
            meanings[plain.index("workorder")] = "operation"  # As Odoo has it.
        for at, each in enumerate(meanings):
            is_plural = each == "worker" and "crew" in words and plain[at].endswith("s")
            if is_plural and all(COUNT.fullmatch(cell) for cell in self._cells(at)):
                meanings[at] = "crew"
            elif plain[at] == "blocks" and "blockedby" in plain:
                meanings[at] = "successors"  # As Odoo has it.
            elif each == "route":  # It may as well name a routing, so its cells must tell.
                meanings[at] = None
            elif plain[at] == "durationperunit" and "expectedduration" in plain:
                meanings[at] = IGNORE  # Odoo's record of the time that was spent.
        return meanings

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
            self.twins.append(pair[1])
        elif column == "status" and one != other:
            pair.sort(key=lambda at: "order" in simplified(self._headings[at]))
            self.others.append(pair[1])
        elif any(one) and any(other) and one != other:
            raise self._rivalry(column, first, second)
        else:
            pair.sort(key=lambda at: not any(self._cells(at)))
            self.ignored.append(pair[1])
        self.index[column] = pair[0]

    def _rivalry(self, column: str, *rivals: int) -> Question:
        word = column.replace("_", " ")
        one, other = (f"{self._headings[at]!r} ({samples(self._cells(at))})" for at in rivals)
        answers = (
            Answer("column", word, column_name(self._headings, at, self._kind)) for at in rivals
        )
        return Question(f"{one} and {other} both give the {word}", *answers)
