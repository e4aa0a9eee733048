"""A grid with its header found: columns by meaning, and cells as names, numbers and flags."""

import re
from collections.abc import Callable, Set
from decimal import Decimal
from functools import cache, cached_property
from itertools import compress, count
from operator import indexOf, itemgetter
from typing import Any, TypeVar

from fjsp_islands.errors import InputError, note
from fjsp_islands.formats.tables.grids import (
    DELIMITERS,
    HEADER_WITHIN,
    Grid,
    Numeral,
    revived,
    split_text,
)
from fjsp_islands.formats.tables.headers import (
    CONSTRAINT,
    REMARK,
    TOTALS,
    Vocabulary,
    meaning,
    simplified,
)
from fjsp_islands.model.units import Name, exact, name_key

Value = TypeVar("Value")
FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "ja"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "-", "nein"), False
)
NARROW = str.maketrans("０１２３４５６７８９．，", "0123456789.,")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d+)?") for mark in ".,"}
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d+:\d\d")


def find_header(grid: Grid, words: Vocabulary) -> tuple[int, int]:
    """How many known columns the likeliest header has, and its row. Titles may stand above it."""
    known = [
        len({meaning(cell, words) for cell in row[:500]} - {None})
        for row in grid.rows[:HEADER_WITHIN]
    ]
    return (max(known), known.index(max(known))) if known else (0, 0)


def grid_from_text(text: str, words: Vocabulary) -> Grid:
    """Splits by whichever delimiter reveals the most of a header."""
    head = text[:100_000]
    delimiter = max(
        DELIMITERS, key=lambda each: find_header(split_text(head, each, HEADER_WITHIN), words)[0]
    )
    return split_text(text, delimiter)


class Table:
    """Holds a grid's columns, each a list with an item per data row."""

    def __init__(self, grid: Grid, words: Vocabulary) -> None:
        self.grid = grid
        self.header_row = find_header(grid, words)[1]
        header = grid.rows[self.header_row] if grid.rows else []
        self.headings = [cell.strip() for cell in header]
        self.columns: dict[str, int] = {}
        self.others: list[int] = []  # Columns with a heading of unknown meaning.
        self._assign_columns(words)
        body = grid.rows[self.header_row + 1 :]
        if header in body:  # It is repeated on every page of a printout.
            body = [row if row != header else [] for row in body]
        texts = map(str.strip, map("".join, body))
        self.row_numbers = list(compress(count(self.header_row + 1), texts))
        self._drop_totals()
        self._rows = list(map(grid.rows.__getitem__, self.row_numbers))
        self._square_rows()

    def __len__(self) -> int:
        return len(self._rows)

    def _assign_columns(self, words: Vocabulary) -> None:
        """Of two columns with one meaning, the one that uses our own word has it."""
        found = [(meaning(heading, words), index) for index, heading in enumerate(self.headings)]

        def is_own(index: int, column: str) -> bool:
            return simplified(self.headings[index]).startswith(column.replace("_", ""))

        for column, index in sorted(found, key=lambda each: not is_own(each[1], each[0] or "\0")):
            if column is None:
                if not REMARK.fullmatch(simplified(self.headings[index])) or self._is_symbol(index):
                    self.others.append(index)
            elif (first := self.columns.setdefault(column, index)) != index:
                if (
                    simplified(self.headings[index]) == simplified(self.headings[first])
                    or column == "duration"
                ):
                    raise self.header_error(
                        f"{self.headings[first]!r} and {self.headings[index]!r} "
                        f"both give the {column}"
                    )
                note(
                    f"The {column} is read from column {self.headings[first]!r}, "
                    f"not {self.headings[index]!r}."
                )
        self.others.sort()

    def _is_symbol(self, index: int) -> bool:
        return not simplified(self.headings[index]) and self.headings[index] not in ("", "#")

    def _drop_totals(self) -> None:
        """A last row that begins with "Total" is a sum, unless the row before begins so too."""
        ends = [self.grid.rows[number] for number in self.row_numbers[-2:]]
        labels = [simplified(next(filter(str.strip, row))) for row in ends]
        if len(labels) == 2 and labels[0] != labels[1] and labels[1] in TOTALS:
            note(f"The totals in {self.grid.place(self.row_numbers.pop())} are not used.")

    def _square_rows(self) -> None:
        width = max(
            (index + 1 for index, heading in enumerate(self.headings) if heading), default=0
        )
        if (
            self.grid.ends_abruptly
            and len(self) > 1
            and len(self._rows[-1]) < width <= min(map(len, self._rows[:-1]))
        ):
            raise InputError(
                f"{self.place(len(self) - 1)}: the file ends in the middle of this row"
            )
        for index, row in enumerate(self._rows) if set(map(len, self._rows)) != {width} else ():
            if len(row) < width:
                row += [""] * (width - len(row))
            elif len(row) > width and "".join(row[width:]).strip():
                hint = " (a decimal comma needs quotes here)" if self.grid.delimiter == "," else ""
                raise InputError(f"{self.place(index)}: there are more cells than headings{hint}")

    def place(self, row: int, column: str | int | None = None) -> str:
        index = self.columns.get(column) if isinstance(column, str) else column
        return self.grid.place(self.row_numbers[row], index)

    def header_error(self, cause: str) -> InputError:
        return InputError(f"{self.grid.place(self.header_row)}: {cause}")

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self.columns:
                seen = ", ".join(filter(None, self.headings))[:100] or "nothing"
                raise self.header_error(f"no column {column.replace('_', ' ')!r} among: {seen}")

    def refuse_constraints(self, pattern: re.Pattern[str]) -> None:
        """Refuses a column of unknown meaning that would probably change the schedule."""
        for index in self.others:
            heading = self.headings[index]
            if pattern.search(simplified(heading)) and any(
                row[index].strip() for row in self._rows
            ):
                raise self.header_error(
                    f"the column {heading!r} looks like a constraint that cannot be read here; "
                    "see docs/formats.md, or rename it 'note' to go on without it"
                )

    def pass_over_others(self) -> None:
        self.refuse_constraints(CONSTRAINT)
        for index in self.others:
            note(f"The column {self.headings[index]!r} is not used.")

    def as_name(self, cell: str) -> Name:
        text = " ".join(cell.split())
        if whole := re.fullmatch(r"(0|[1-9][0-9]{0,14})(\.0)?", text):
            return int(whole[1])
        return revived(text) if self.grid.delimiter else text

    def names(self, column: str, fill_down: bool = False) -> list[Name | None]:
        """Whole numbers become ints. With `fill_down`, a blank repeats the cell above."""
        names = self._parsed(column, self.as_name)
        for index in range(1, len(names)) if fill_down and None in names else ():
            names[index] = names[index - 1] if names[index] is None else names[index]
        return names

    def numbers(
        self, column: str | int, what: str, blanks: Set[str] = frozenset({"-"})
    ) -> list[Decimal | None]:
        return self._parsed(
            column,
            lambda text: None if text.strip().casefold() in blanks else self._number(text, what),
        )

    def flags(self, column: str) -> list[bool | None]:
        def flag(text: str) -> bool:
            if (word := text.strip().casefold()) not in FLAGS:
                raise InputError(f"expected yes or no, found {text[:40]!r}")
            return FLAGS[word]

        return self._parsed(column, flag)

    def filled(self, column: str, values: list[Value | None]) -> list[Value]:
        """The values of a column in which no cell may be blank."""
        if None in set(values):
            place = self.place(values.index(None), column)
            raise InputError(f"{place}: the {column.replace('_', ' ')} is missing")
        return values  # type: ignore[return-value]

    def agreed(self, column: str, owners: list[int], known: dict[int, Any]) -> dict[int, Any]:
        """Adds to `known` a fact that any of an owner's rows may state, as long as they agree."""
        if column not in self.columns:
            return known
        values: list[Any]
        if column in ("pauses", "ordered"):
            values = self.flags(column)
        else:
            values = (
                self.names(column) if column in ("family", "tool") else self.numbers(column, column)
            )
        claims = list(zip(owners, values, strict=True))
        for owner, value in dict.fromkeys(claims):
            if value is not None and name_key(known.setdefault(owner, value)) != name_key(value):
                place = self.place(claims.index((owner, value)), column)
                raise InputError(f"{place}: an earlier row gives another {column}")
        return known

    def _parsed(
        self, column: str | int, parse: Callable[[str], Value | None]
    ) -> list[Value | None]:
        index = self.columns.get(column) if isinstance(column, str) else column
        if index is None:
            return [None] * len(self)
        cell_of = itemgetter(index)

        @cache
        def value_of(text: str) -> Value | None:
            try:
                return parse(text) if text.strip() else None
            except InputError as error:
                row = indexOf(map(cell_of, self._rows), text)
                raise InputError(f"{self.place(row, index)}: {error}") from None

        return list(map(value_of, map(cell_of, self._rows)))

    def _number(self, cell: str, what: str) -> Decimal:
        text = cell.translate(NARROW).strip().removeprefix("'").replace("−", "-")
        if _DATE.match(text) and not _GROUPED["."].fullmatch(text):
            raise InputError(
                f"the {what} {text[:40]!r} is a date or a clock time; "
                "give a plain number, such as hours from the start"
            )
        if what in ("due", "latest_end") and text.startswith(
            "-"
        ):  # It was due before the plan begins.
            return -self._number(type(cell)(text[1:]), "due date")
        if isinstance(cell, Numeral) or text.isdigit():
            return exact(text, what)
        text = re.sub(r"(?<=\d)[\s'’](?=\d{3}(\D|$))", "", text)
        for mark, pattern in _GROUPED.items():
            if pattern.fullmatch(text) and (
                len(re.findall("[.,]", text)) > 1 or self._groups(mark, text)
            ):
                return exact(text.replace(mark, "").replace(",", "."), what)
        return exact(text.replace(",", ".") if text.count(",") == 1 else text, what)

    def _groups(self, mark: str, text: str) -> bool:
        """Whether the mark in a number like 1,234 sets off thousands. Other cells may tell."""
        usual = "," if self.grid.delimiter == ";" else "."
        if len(self._decimal_marks) == 1 and mark not in self._decimal_marks:
            return True
        if mark == usual or self._decimal_marks == {mark} == {","}:
            return False
        thousands, decimal = text.replace(mark, ""), text.replace(",", ".") + "0"
        raise InputError(f"{text} could be thousands or a decimal; write {thousands} or {decimal}")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        labels = {
            self.columns.get(name) for name in ("job", "operation", "step", "machine", "family")
        }
        cells = {
            cell
            for row in self._rows
            for index, cell in enumerate(row)
            if index not in labels and not isinstance(cell, Numeral)
        }
        pattern = re.compile(r"\d[\d.,]*([.,])(\d{1,2}|\d{4,})|(?:0|\d{4,})([.,])\d{3}")
        return {
            found[1] or found[3] for cell in cells if (found := pattern.fullmatch(cell.strip()))
        }
