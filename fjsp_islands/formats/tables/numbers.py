"""Numbers as people write them, with decimal commas and marks between thousands."""

import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.grids import Numeral
from fjsp_islands.model.units import MAX_TICKS, NARROW, exact

_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d+)?") for mark in ".,"}
DECIMAL = re.compile(r"\d[\d.,]*([.,])(\d{1,2}|\d{4,})|(?:0|\d{4,})([.,])\d{3}")


def tidy(cell: str) -> str:
    return cell.translate(NARROW).strip().removeprefix("'").replace("−", "-")


class NumberReader:
    def __init__(self, delimiter: str | None, decimal_marks: Callable[[], set[str]]) -> None:
        """`decimal_marks` are those that the table's unambiguous cells use."""
        self._usual = "," if delimiter == ";" else "."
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
        marks = self._decimal_marks()
        if len(marks) == 1 and mark not in marks:
            return True
        if mark == self._usual or marks == {mark} == {","}:
            return False
        thousands, decimal = text.replace(mark, ""), text.replace(",", ".") + "0"
        raise InputError(f"{text} could be thousands or a decimal; write {thousands} or {decimal}")
