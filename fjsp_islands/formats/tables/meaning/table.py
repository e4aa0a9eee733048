"""A grid with its header found: columns by meaning, and cells as names, numbers and flags."""

import re
from collections.abc import Callable, Iterable, Set
from decimal import Decimal
from functools import cache, cached_property
from itertools import compress, count, islice
from operator import indexOf, itemgetter
from typing import TypeVar

from fjsp_islands.errors import InputError, located, some_of, suggestion
from fjsp_islands.formats.doubts import IGNORE, Answer, Question, samples
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.cells.grids import (
    DELIMITERS,
    HEADER_WITHIN,
    Grid,
    Numeral,
    Unreadable,
    revived,
    split_text,
    without_drawing,
)
from fjsp_islands.formats.tables.cells.numbers import DECIMAL, NumberReader, tidy
from fjsp_islands.formats.tables.cells.times import unit_named, unit_of
from fjsp_islands.formats.tables.meaning.columns import NAMING, Columns, column_name, find_header
from fjsp_islands.formats.tables.schema.column import LENGTHS, declared
from fjsp_islands.formats.tables.schema.headings import TOTALS, Vocabulary, simplified
from fjsp_islands.model.clock import Unit
from fjsp_islands.model.units import Name, name_key

Value = TypeVar("Value")
YES = "yes y true 1 x ja oui si sí wahr"
NO = "no n false 0 - nein non falsch"
FLAGS = dict.fromkeys(YES.split(), True) | dict.fromkeys(NO.split(), False)
HIDDEN = Answer("hidden", "use"), Answer("hidden", IGNORE)
_ERROR_TEXT = re.compile(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NULL!|NUM!|NV|WERT!|BEZUG!)")


def grid_from_text(text: str, words: Vocabulary, reading: Reading | None = None) -> Grid:
    """Splits by whichever delimiter reveals the most of a header, or else the most cells."""
    text = without_drawing(text)

    def merit(delimiter: str) -> tuple[int, int]:
        head = split_text(text[:100_000], delimiter, HEADER_WITHIN)
        known, row = find_header(head, words, reading)
        is_matrix = known < 2 and "from" in words.values()
        width = min(map(len, head.rows[-2:]), default=0) if known < 2 else len(head.rows[row])
        return known * (not is_matrix), width

    return split_text(text, max(DELIMITERS, key=merit))


class Table:
    """Holds a grid's columns, each a list with an item per data row."""

    def __init__(
        self,
        grid: Grid,
        words: Vocabulary,
        reading: Reading | None = None,
        header_row: int | None = None,
    ) -> None:
        self.grid, self.reading, self.words = grid, reading or Reading(), words
        self.header_row = find_header(grid, words, reading)[1] if header_row is None else header_row
        header = grid.rows[self.header_row] if grid.rows else []
        self.headings = [cell.strip() for cell in header]
        self.units: dict[int, Unit | None] = dict(enumerate(map(unit_of, self.headings)))
        body = grid.rows[self.header_row + 1 :]
        if header in body:  # It is repeated on every page of a printout.
            body = [row if row != header else [] for row in body]
        texts = map(str.strip, map("".join, body))
        self.row_numbers = list(compress(count(self.header_row + 1), texts))
        self.has_row_of_units = False
        self.across: list[int] = []  # Columns of times, whose headings are machines or families.
        self.renamed: dict[str, str] = {}  # Meanings that are read as another.
        self._leave_out_rows()
        self._take_row_of_units()
        self._drop_totals()
        self._rows = list(map(grid.rows.__getitem__, self.row_numbers))
        self._cells: dict[int, list[str]] = {}
        self._square_rows()
        with located(grid.place(self.header_row)):
            self.found = Columns(self.headings, self.cells, words, self.reading)
        self.columns, self.others = self.found.index, self.found.others
        self.number = NumberReader(
            grid.delimiter, self.reading.decimal, cache(self._decimal_marks), self._is_odd
        ).read

    def __len__(self) -> int:
        return len(self._rows)

    def _leave_out_rows(self) -> None:
        """Rules under the header and at the end, and those that the user does not want."""
        grid, reading, rows = self.grid, self.reading, self.row_numbers
        for end in (0, -1):
            if rows and re.fullmatch(r"[\s+|:]*[-=_]{2}[-=_\s+|:]*", "".join(grid.rows[rows[end]])):
                del rows[end]
        hidden = [row for row in rows if row in grid.hidden_rows] if grid.hidden_rows else []
        if hidden and reading.hidden == IGNORE:
            rows[:] = (row for row in rows if row not in grid.hidden_rows)
        elif hidden and not reading.hidden:
            numbers = some_of((str(row + 1) for row in hidden), 5)
            reading.doubt(
                f"{grid.title} has hidden rows, which are used like any other: {numbers}", *HIDDEN
            )
        if not (reading.only or reading.answers):
            return
        for at, heading in enumerate(self.headings):
            if (wanted := reading.meaning_of("only", heading)) is not None:
                values = {row: name_key("".join(grid.rows[row][at : at + 1])) for row in rows}
                if name_key(wanted) not in values.values():
                    hint = suggestion(wanted, dict.fromkeys(values.values()))
                    raise self.header_error(f"no row has {wanted!r} under {heading!r}{hint}")
                rows[:] = (row for row in rows if values[row] in (name_key(wanted), ""))

    def _take_row_of_units(self) -> None:
        """A first row that has units of time, and no digit."""
        row = self.grid.rows[self.row_numbers[0]] if self.row_numbers else []
        units = {at: unit_named(re.split("/| per ", cell)[0]) for at, cell in enumerate(row)}
        is_unit_column = any(
            units[at] and "unit" in simplified(heading)
            for at, heading in enumerate(self.headings[: len(row)])
        )
        is_plain = all(len(cell.strip()) <= 12 and not re.search(r"\d", cell) for cell in row)
        # A machine may be called M or H, so a lone letter counts only in a row with little else.
        filled = [at for at, cell in enumerate(row) if cell.strip(" -")]
        is_sure = any(units[at] and len(row[at].strip()) > 1 for at in filled) or all(
            map(units.get, filled)
        )
        has_numbers_below = len(self.row_numbers) > 1 and any(
            units.get(at) and re.search(r"\d", cell) and not cell.strip()[:1].isalpha()
            for number in self.row_numbers[1:20]
            for at, cell in enumerate(self.grid.rows[number])
        )
        if (
            is_plain
            and not is_unit_column
            and any(units.values())
            and (has_numbers_below or (is_sure and all(map(units.get, filled))))
        ):
            self.units |= {at: unit for at, unit in units.items() if unit}
            self.has_row_of_units = True
            del self.row_numbers[0]

    def _drop_totals(self) -> None:
        """A last row that begins with "Total" is a sum, unless the row before begins so too."""
        ends = [self.grid.rows[number] for number in self.row_numbers[-2:]]
        labels = [simplified(next(filter(str.strip, row))) for row in ends]
        if len(labels) == 2 and labels[0] != labels[1] and labels[1] in TOTALS:
            self.reading.caution(
                f"The totals in {self.grid.place(self.row_numbers.pop())} are not used."
            )

    def _square_rows(self) -> None:
        width = max(
            (index + 1 for index, heading in enumerate(self.headings) if heading), default=0
        )
        del self.headings[width:]
        self.width = width  # Any further columns are made up.
        if (
            self.grid.ends_abruptly
            and len(self) > 1
            and len(self._rows[-1]) < width <= min(map(len, self._rows[:-1]))
        ):
            raise InputError(
                f"{self.place(len(self) - 1)}: the file ends in the middle of this row"
            )
        if set(map(len, self._rows)) == {width}:
            return
        for index, row in enumerate(self._rows):
            if len(row) < width:
                row += [""] * (width - len(row))
            elif len(row) > width and "".join(row[width:]).strip():
                hint = (
                    " (a comma within a cell needs quotes here)"
                    if self.grid.delimiter == ","
                    else ""
                )
                raise InputError(f"{self.place(index)}: there are more cells than headings{hint}")

    def index_of(self, column: str | int | None) -> int | None:
        return self.columns.get(column) if isinstance(column, str) else column

    def heading(self, column: str) -> str:
        return self.headings[self.columns[column]]

    def cells(self, index: int) -> list[str]:
        if index not in self._cells:
            self._cells[index] = list(map(itemgetter(index), self._rows))
        return self._cells[index]

    def first_cell(self, index: int) -> str:
        return self.cells(index)[0] if self._rows else ""

    def place(self, row: int, column: str | int | None = None) -> str:
        return self.grid.place(self.row_numbers[row], self.index_of(column))

    def header_error(self, cause: str) -> InputError:
        return InputError(f"{self.grid.place(self.header_row)}: {cause}")

    def answer(self, meaning: str, at: int, when: str = "") -> Answer:
        """Unless it says `when` it is right, it says what it would mean for the first row."""
        name = column_name(self.headings, at, self.words.kind)
        when = when or self._on_first_row(meaning, at)
        return Answer("column", meaning.replace("_", " "), name, when)

    def _on_first_row(self, meaning: str, at: int) -> str:
        cells = self.cells(at)
        row = next((row for row, cell in enumerate(cells) if cell.strip()), None)
        if meaning == IGNORE or row is None:
            return ""
        column, cell = declared(self.words, meaning), samples([cells[row]])
        if column.type in LENGTHS and self.units[at] and cell[-1].isdigit():
            cell += f" {self.units[at]}"
        means = column.means or f"{{row}} has the {column.heading} {{}}"
        return "if " + means.format(cell, row=self._label(row, at))

    def _label(self, row: int, without: int) -> str:
        """What its user would call a row."""
        keys = ["job" if "job" in self.columns else "product", "operation"]
        if self.words.kind in ("machines", "workers", "tools"):
            keys = [self.words.kind.removesuffix("s")]
        columns = (self.columns[key] for key in keys if self.columns.get(key, without) != without)
        names = " ".join(samples([self.cells(at)[row]]) for at in columns).strip()
        return names or self.grid.place(self.row_numbers[row]).rpartition(", ")[2]

    def question(self, text: str, *answers: Answer) -> Question:
        return Question(f"{self.grid.place(self.header_row)}: {text}", *answers)

    def described(self, at: int) -> str:
        """A column with some of its values."""
        heading = repr(self.headings[at]) if self.headings[at] else f"column {at + 1}"
        return f"{heading} ({samples(self.cells(at)) or 'empty'})"

    @property
    def unused(self) -> list[int]:
        return sorted({*self.others, *self.found.remarks} - {*self.columns.values(), *self.across})

    @cached_property
    def unused_cells(self) -> dict[str, list[str]]:
        """By heading."""
        return {self.headings[at]: self.cells(at) for at in self.unused if self.headings[at]}

    def rename(self, old: str, new: str) -> None:
        self.columns[new] = self.columns.pop(old)

    def leave_unused(self, column: str) -> None:
        self.others.append(self.columns.pop(column))

    def add_column(self, column: str, heading: str, cells: Iterable[str]) -> None:
        at = len(self.headings)
        self._cells[at] = list(islice(cells, len(self)))
        self.columns[column], self.units[at] = at, None
        self.headings.append(heading)

    def as_name(self, cell: str) -> Name:
        text = self.as_text(cell)
        if whole := re.fullmatch(
            r"(0|[1-9][0-9]{0,14})(\.0)?", text if text.isascii() else tidy(text)
        ):
            return int(whole[1])
        if _ERROR_TEXT.fullmatch(text):
            raise InputError(f"the cell holds the error value {text}")
        return text

    def as_text(self, cell: str) -> str:
        text = " ".join(cell.split())
        return revived(text) if self.grid.delimiter else text

    def names(self, column: str, fill_down: bool = False) -> list[Name | None]:
        """Whole numbers become ints. With `fill_down`, a blank repeats the cell above."""
        names = self.parsed(column, self.as_name)
        if fill_down and None in names:
            for index in range(1, len(names)):
                names[index] = names[index - 1] if names[index] is None else names[index]
        return names

    def numbers(
        self, column: str | int, what: str, blanks: Set[str] = frozenset({"-"})
    ) -> list[Decimal | None]:
        return self.parsed(
            column,
            lambda text: None if text.strip().casefold() in blanks else self.number(text, what),
        )

    def flags(self, column: str) -> list[bool | None]:
        def flag(text: str) -> bool:
            if (word := tidy(text).casefold()) not in FLAGS:
                raise InputError(f"expected yes or no, found {text[:40]!r}")
            return FLAGS[word]

        return self.parsed(column, flag)

    def filled(self, column: str, values: list[Value | None]) -> list[Value]:
        """The values of a column in which no cell may be blank."""
        if None in set(values):
            place = self.place(values.index(None), column)
            raise InputError(f"{place}: the {column.replace('_', ' ')} is missing")
        return values  # type: ignore[return-value]

    def parsed(self, column: str | int, parse: Callable[[str], Value | None]) -> list[Value | None]:
        if (index := self.index_of(column)) is None:
            return [None] * len(self)
        cells = self.cells(index)
        return list(map(self.distinct(index, cells, parse).__getitem__, cells))

    def distinct(
        self, index: int, cells: Iterable[str], parse: Callable[[str], Value | None]
    ) -> dict[str, Value | None]:
        """Each different text of a column with its value. An error names its first cell."""
        values: dict[str, Value | None] = {}
        for text in dict.fromkeys(cells):
            try:
                if isinstance(text, Unreadable):
                    raise InputError(text)
                values[text] = parse(text) if text.strip() else None
            except InputError:
                with located(self.place(indexOf(cells, text), index)):
                    raise
        return values

    def _is_odd(self, text: str) -> bool:
        columns = map(self.cells, range(len(self.headings)))
        return any(text in cells and any(map(str.isdigit, cells)) for cells in columns)

    def _decimal_marks(self) -> set[str]:
        labels = {self.columns.get(name) for name in (*NAMING, "step")}
        cells = {
            cell
            for row in self._rows
            for index, cell in enumerate(row)
            if index not in labels and not isinstance(cell, Numeral)
        }
        found = (
            DECIMAL.fullmatch(tidy(cell)) for cell in cells if not re.search(r"\.\d\d?\.", cell)
        )
        return {each[1] or each[3] for each in found if each}
