"""How the user wants a file read, and the account of how it was."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime


@dataclass
class Reading:
    format: str | None = None
    encoding: str | None = None
    columns: Sequence[tuple[str, str]] = ()  # Pairs of a meaning and a heading.
    unit: str | None = None
    date_order: str | None = None
    start: datetime | str | None = None
    pick: str | None = None  # Of several instances in one file.
    earlier_start: datetime | None = None  # That of a schedule which is read beside the shop.

    account: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # Those of its lines that nobody may miss.
    is_strict: bool = False
    is_start_assumed: bool = False
    has_progress: bool = False
    headings_met: set[str] = field(default_factory=set)

    def tell(self, line: str) -> None:
        if line not in self.account:
            self.account.append(line)

    def caution(self, line: str) -> None:
        if line not in self.account:
            self.account.append(line)
            self.cautions.append(line)


def column_pairs(columns: Mapping[str, str | Sequence[str]] | None) -> list[tuple[str, str]]:
    """From Python's form, in which "ignore" may have several headings."""
    lists = {
        key: [each] if isinstance(each, str) else each for key, each in (columns or {}).items()
    }
    return [(meaning, heading) for meaning, headings in lists.items() for heading in headings]
