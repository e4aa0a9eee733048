"""How the user wants a file read, and the account of how it was."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from fjsp_islands.formats.doubts import Answer, Doubt, Setting

Pairs = Sequence[tuple[str, str]]


@dataclass
class Reading:
    format: str | None = None
    encoding: str | None = None
    columns: Pairs = ()  # Of a meaning and a heading.
    unit: str | None = None
    date_order: str | None = None
    start: datetime | str | None = None
    pick: str | None = None  # Of several instances in one file.
    rows: str | None = None
    hidden: str | None = None
    decimal: str | None = None
    zeros: str | None = None
    sheets: Pairs = ()  # Of a table and a sheet or file.
    statuses: Pairs = ()  # Of a status and a word.
    only: Pairs = ()  # Of a heading and a value.
    file: Path | None = None  # A saved reading.
    is_strict: bool = False
    ask: Callable[[Doubt], Answer | None] | None = None
    earlier_start: datetime | None = None  # That of a schedule which is read beside the shop.
    # From a saved reading or a terminal. Unlike flags, they need not all fit this very file.
    answers: list[Answer] = field(default_factory=list)

    account: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # Those of its lines that nobody may miss.
    doubts: list[Doubt] = field(default_factory=list)
    meanings: list[Answer] = field(default_factory=list)  # Of each sheet and column.
    names_met: set[str] = field(default_factory=set)
    is_start_assumed: bool = False
    has_progress: bool = False

    def tell(self, line: str) -> None:
        if line not in self.account:
            self.account.append(line)

    def caution(self, line: str) -> None:
        if line not in self.account:
            self.account.append(line)
            self.cautions.append(line)

    def doubt(self, text: str, *answers: Answer, stops: bool = False) -> None:
        if (doubt := Doubt(text, answers, stops)) not in self.doubts:
            self.doubts.append(doubt)

    def said(self, setting: Setting) -> list[Answer]:
        """All that the user has said of columns, sheets, statuses or rows to keep; flags last."""
        flags = {"column": self.columns, "sheet": self.sheets, "status": self.statuses}
        pairs = flags.get(setting, [(value, heading) for heading, value in self.only])
        saved = [each for each in self.answers if each.setting == setting]
        return [*saved, *(Answer(setting, value, name) for value, name in pairs)]

    def meaning_of(self, setting: Setting, *names: str) -> str | None:
        """What the user has said last of something that goes by any of these names."""
        from fjsp_islands.model.units import name_key  # It loads numpy, which --help must not.

        keys = set(map(name_key, names))
        found = [each for each in self.said(setting) if name_key(each.name) in keys]
        self.names_met.update(name_key(each.name) for each in found)
        return found[-1].value if found else None


def column_pairs(columns: Mapping[str, str | Sequence[str]] | None) -> list[tuple[str, str]]:
    """From Python's form, in which "ignore" may have several headings."""
    lists = {
        key: [each] if isinstance(each, str) else each for key, each in (columns or {}).items()
    }
    return [(meaning, heading) for meaning, headings in lists.items() for heading in headings]
