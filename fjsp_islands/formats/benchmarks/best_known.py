"""Tables of best-known makespans."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.json_text import parse_json
from fjsp_islands.formats.tables.cells.grids import from_records
from fjsp_islands.formats.tables.meaning.advice import require
from fjsp_islands.formats.tables.meaning.table import Table, grid_from_text
from fjsp_islands.formats.tables.schema.headings import Vocabulary
from fjsp_islands.formats.text import read_text

COLUMNS = Vocabulary(
    "values", instance="name", best_known="upperbound ub bks best", lower_bound="lb", family=""
)
_FLEXIBILITY = re.compile(r"(?i)(?:hurink)?_?([serv]data)")


class BestKnown:
    """Finds a file's value, as the public collections name and lay out their instances."""

    def __init__(self) -> None:
        self._entries: defaultdict[str, set[tuple[str, int | float]]] = defaultdict(set)

    def add(self, name: str, family: str, value: int | float) -> None:
        self._entries[_plain(name)].add((_plain(family), value))

    def of(self, instance: Path) -> int | float | None:
        """None if there is no value, or if the path does not tell which of several is meant."""
        folders = _plain("/".join(instance.parts[:-1]))
        for name in _names(instance):
            entries = self._entries.get(_plain(name), set())
            in_family = {value for family, value in entries if family and family in folders}
            if values := in_family or {value for _, value in entries}:
                return values.pop() if len(values) == 1 else None
        return None


def _plain(name: str) -> str:
    """Without case, punctuation, or the zeros that pad a number."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"[\W_]+", " ", name.casefold())).strip()


def _names(instance: Path) -> Iterator[str]:
    """From the most exact to the least."""
    stem = Path(re.sub(r"(?i)\.(gz|zip)$", "", instance.name)).stem
    yield f"{instance.parent.name}/{stem}"
    # Hurink's four sets give their files the same names, which are also those of plain job shops.
    if kind := _FLEXIBILITY.fullmatch(instance.parent.name):
        yield f"{re.sub(r'^mt', 'ft', stem)}_{kind[1]}"
        if kind[1].lower() != "sdata" and not stem.lower().endswith(kind[1].lower()):
            return
    yield stem
    if re.fullmatch(r"\d\da", stem):
        yield f"dpp{stem}"
    yield f"{stem}js"  # JSPLib's name for Taillard's job shops.


def read_best_known(path: Path) -> BestKnown:
    """From a CSV table or FJSPLib's bks.json.

    Where no schedule is on record, the lower bound stands in.
    """
    with located(path):
        text = read_text(path)
        if text.lstrip().startswith("{"):
            raise InputError("expected a list with an entry per instance")
        is_json = text.lstrip().startswith("[")
        table = Table(
            from_records(parse_json(text)) if is_json else grid_from_text(text, COLUMNS), COLUMNS
        )
        require(table, "instance", "best_known")
        rows = zip(
            table.names("instance"),
            table.names("family"),
            table.numbers("best_known", "best-known value"),
            table.numbers("lower_bound", "lower bound"),
            strict=True,
        )
    known = BestKnown()
    for name, family, best, bound in rows:
        if (value := bound if best is None else best) is not None:
            known.add(str(name), str(family or ""), int(value) if value % 1 == 0 else float(value))
    return known
