"""Numbers as people write them, with decimal commas and marks between thousands."""

import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation

from fjsp_islands.formats.doubts import Answer, Question
from fjsp_islands.formats.tables.cells.grids import Numeral
from fjsp_islands.model.units import MAX_TICKS, NARROW, exact

_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d+)?") for mark in ".,"}
DECIMAL = re.compile(r"\d[\d.,]*([.,])(\d{1,2}|\d{4,})|(?:0|\d{4,})([.,])\d{3}")


def tidy(cell: str) -> str:
    return cell.translate(NARROW).strip().removeprefix("'").replace("−", "-")


class NumberReader:
    def __init__(
        self,
        delimiter: str | None,
        given: str | None,
        decimal_marks: Callable[[], set[str]],
        is_odd: Callable[[str], bool],
    ) -> None:
        """`decimal_marks` are those that the table's unambiguous cells use. A cell `is_odd` if
        others of its column are plain whole numbers."""
        self._is_odd = is_odd
        self._usual = "," if delimiter == ";" else "."
        self._given = given and {"point": ".", "comma": ","}[given]
        self._decimal_marks = decimal_marks

    def read(self, cell: str, what: str) -> Decimal:
        """A number that is not negative, with all its decimals."""
        text = tidy(cell)
        if not (isinstance(cell, Numeral) or text.isdigit()):
            text = self._with_point(re.sub(r"(?<=\d)[\s'’](?=\d{3}(\D|$))", "", text))
        try:
            if "_" not in text and 0 <= (number := Decimal(text)) <= MAX_TICKS:
                return number
        except InvalidOperation:
            pass
        return exact(text, what)  # It has the words for what is wrong.

    def _with_point(self, text: str) -> str:
        for mark, pattern in _GROUPED.items():
            if pattern.fullmatch(text) and (
                len(re.findall("[.,]", text)) > 1 or self._groups(mark, text)
            ):
                return text.replace(mark, "").replace(",", ".")
        return text.replace(",", ".") if text.count(",") == 1 else text

    def _groups(self, mark: str, text: str) -> bool:
        """Whether the mark in a number like 1,234 sets off thousands. Other cells may tell."""
        if self._given:
            return mark != self._given
        marks = self._decimal_marks()
        if len(marks) == 1 and mark not in marks:
            return True
        is_padded = not marks and text.endswith("0") and self._is_odd(text)  # As 2.000 beside 500.
        if (mark == self._usual and not is_padded) or (marks == {mark} and self._usual != ","):
            return False
        as_decimal, as_thousands = ("point", "comma") if mark == "." else ("comma", "point")
        raise Question(
            f"{text} could be thousands or a decimal",
            Answer("decimal", as_thousands, when=f"if it is {text.replace(mark, '')}"),
            Answer(
                "decimal",
                as_decimal,
                when=f"if it is {Decimal(text.replace(',', '.')).normalize():f}",
            ),
        )
