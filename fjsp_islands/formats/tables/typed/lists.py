"""Cells that name several machines, people or tools: a choice of one, or all at once."""

import re
from collections.abc import Container

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.meaning.groups import Listing
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.words import ANY, LIST
from fjsp_islands.model.resources import NO_MACHINE
from fjsp_islands.model.units import Name, name_key

TOGETHER = re.compile(r"\s*[+&]\s*|\sand\s", re.IGNORECASE)
PLUS = {
    "machine": re.compile(r"\s\+\s"),  # One machine may well be called "Wash & Dry".
    "tool": re.compile(r"(?<=\w)\s*\+\s*(?=\w)"),
    "worker": re.compile(r"(?<=\w)\s*\+\s*(?=\w)|\s+&\s+"),
}

Choice = tuple[Name, ...]  # Any one of these.
Team = tuple[Choice, ...]  # One of each, all at once. No machine is the empty team.
Teams = tuple[Team, ...]  # Any one of these.


def teams_in(table: Table, column: str, kind: str, listing: Listing) -> list[Teams | None]:
    return table.parsed(column, _Lists(table, column, kind, listing).teams)


class _Lists:
    """A name that a table of its own lists is never taken apart."""

    def __init__(self, table: Table, column: str, kind: str, listing: Listing) -> None:
        self._table, self._kind, self._listing = table, kind, listing
        self._are_groups = column in table.renamed
        cells = set(table.cells(table.columns[column]))
        alone = {name_key(part) for cell in cells for part in LIST.split(cell)}
        self._known = {*listing.names, *listing.groups, *alone}
        self._whole = set(map(name_key, cells))

    def teams(self, cell: str) -> Teams | None:
        if name_key(self._table.as_name(cell)) in self._listing:
            return ((self._choice(cell),),)
        if cell.strip().casefold() in ("/", "-", "n/a"):
            return None
        if self._kind == "tool":
            return self._tools(cell.strip())
        if re.fullmatch(r"\s*[\[{].*,.*[\]}]\s*", cell):
            cell = cell.strip()[1:-1].replace("'", "").replace('"', "")
        elif re.fullmatch(r"\s*\[[\d ]+\]\s*", cell):
            cell = ",".join(cell.strip(" []").split())
        parts = filter(None, LIST.split(cell.strip()))
        teams = tuple(self._team(each) for part in parts for each in self._apart(part))
        if len(teams) > 1:
            self._table.reading.tell(
                f"Several {self._kind}s in one cell are a choice of one of them."
            )
        return teams or None

    def _tools(self, text: str) -> Teams:
        parts = LIST.split(text)
        if len(parts) > 1 and any(self._is_alone(part) for part in parts):
            raise InputError(
                f"{text!r} could be one tool of these or all; join them by + for all, or give one "
                "tool a count for a choice"
            )
        return (self._team(text),)

    def _is_alone(self, name: str) -> bool:
        return name_key(name) in self._listing or name_key(name) in self._whole

    def _team(self, text: str) -> Team:
        key, parts = name_key(text), TOGETHER.split(text)
        if key in self._listing:
            return (self._choice(text),)
        if key == NO_MACHINE and self._kind == "machine":
            return ()
        is_known = all(name_key(part) in self._known for part in parts)
        if not is_known:
            parts = PLUS[self._kind].split(text)
        if len(parts) > 1 and self._kind != "worker":
            self._table.reading.tell(
                f"{self._kind.capitalize()}s joined by + are all held at once."
            )
        return tuple(map(self._choice, parts))

    def _choice(self, text: str) -> Choice:
        name, listing = self._table.as_name(text), self._listing
        if name_key(name) in ANY and name_key(name) not in listing:
            if listing.names:
                return tuple(listing.names.values())
            if self._kind == "machine":
                raise InputError(f"{text!r} needs a table of machines to choose from")
        return tuple(listing.members(name, self._are_groups))

    def _apart(self, text: str) -> list[str]:
        """A slash or a space also separates names, where these stand alone elsewhere."""
        if name_key(text) in self._listing:
            return [text]
        parts = re.split(r"(?<=\S)\s*/\s*(?=\S)", text)
        if len(parts) > 1 and _are_names(parts, self._known):
            return parts
        if len(parts) > 1:
            self._table.reading.caution(
                f"{text!r} is read as one name. For a choice, separate the names by commas."
            )
        words = text.split()
        is_series = all(re.fullmatch(r"[^\W\d_]+\d+", word) for word in words)
        return words if is_series and _are_names(words, ()) else [text]


def _are_names(parts: list[str], known: Container[str]) -> bool:
    stems = {part.rstrip("0123456789") for part in parts}
    return len(stems) == 1 or any(name_key(part) in known for part in parts)
