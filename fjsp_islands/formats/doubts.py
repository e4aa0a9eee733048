"""What a file leaves open, and the answers that would settle it."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from fjsp_islands.errors import InputError, some_of

Setting = Literal[
    "column",
    "sheet",
    "status",
    "only",
    "format",
    "unit",
    "date_order",
    "rows",
    "hidden",
    "decimal",
    "zeros",
    "encoding",
]
IGNORE = "ignore"
MOST_SAMPLES = 4
MOST_MEANINGS = 4  # Of one column or sheet, that each get a flag of their own.
MOST_ADVISED = 7
_ACTIVE_IN_SHELLS = re.compile(r'["$`%!\\“”„]')  # Within double quotes, in sh, cmd or PowerShell.


def is_plain(text: str) -> bool:
    """Whether it can stand in a command, whatever the shell."""
    return text.isprintable() and not _ACTIVE_IN_SHELLS.search(text)


class Answer(NamedTuple):
    setting: Setting
    value: str
    name: str = ""  # The column, sheet or word that gets this value.
    when: str = ""  # The case in which it is the right one.

    @property
    def flag(self) -> str:
        pair = (self.name, self.value) if self.setting == "only" else (self.value, self.name)
        text = "=".join(pair) if self.name else self.value
        if not is_plain(text):
            return f"{self.value!r} in a reading"
        quote = "" if text.isalnum() else '"'
        return f"--{self.setting.replace('_', '-')} {quote}{text}{quote}"

    def __str__(self) -> str:
        return f"{self.flag} {self.when}".strip()


class Doubt(NamedTuple):
    text: str
    answers: Sequence[Answer] = ()  # The likeliest first.
    stops: bool = False  # Whether the plan would rest on a guess.

    def __str__(self) -> str:
        return f"{self.sentence}{advice(self.answers)}."

    @property
    def sentence(self) -> str:
        is_file_name = "." in self.text.partition(" ")[0]
        return self.text if is_file_name else self.text[0].upper() + self.text[1:]


class Question(InputError):
    """Reading cannot go on without an answer."""

    def __init__(self, text: str, *answers: Answer) -> None:
        super().__init__(text)
        self.answers = answers

    def __str__(self) -> str:
        return f"{self.args[0]}{advice(self.answers)}"


class Unsettled(InputError):
    """All the doubts about a file, a line each."""

    def __init__(self, doubts: Sequence[Doubt]) -> None:
        first, *others = self.doubts = doubts
        super().__init__(
            first.text + advice(first.answers)
            if not others
            else f"{len(doubts)} things are in doubt:"
        )

    @property
    def lines(self) -> list[str]:
        if len(self.doubts) == 1:
            return [self.args[0]]
        listed = (f"  {number}. {doubt}" for number, doubt in enumerate(self.doubts, 1))
        last = (
            "To answer them once and for all, `fjsp-islands inspect --save-reading` writes a form."
        )
        return [self.args[0], *listed, last]

    def __str__(self) -> str:
        return "\n".join(self.lines)


def advice(answers: Sequence[Answer]) -> str:
    if (
        len(answers) > MOST_MEANINGS
        and answers[0].name
        and len({each.name for each in answers}) == 1
    ):
        word = {"column": "MEANING", "sheet": "TABLE"}.get(answers[0].setting, "VALUE")
        values = some_of((each.value for each in answers[:-1]), 10)
        answers = answers[0]._replace(value=word, when=f"with one of {values}"), answers[-1]
    shown = list(map(str, answers))
    if len(answers) > MOST_ADVISED:
        left_out = dict.fromkeys(repr(each.name) for each in answers[MOST_ADVISED - 2 : -1])
        shown[MOST_ADVISED - 2 : -1] = [f"the like for {some_of(left_out, 6)}"]
    return "; say " + ", or ".join(shown) if answers else ""


def samples(cells: Iterable[str]) -> str:
    """A column's first few values, for a message."""
    found: dict[str, None] = {}
    for cell in filter(str.strip, cells):
        found[" ".join(cell.split())[:24]] = None
        if len(found) > MOST_SAMPLES:
            return ", ".join([*list(found)[:MOST_SAMPLES], "..."])
    return ", ".join(found)
