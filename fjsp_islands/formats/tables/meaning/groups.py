"""Types of machine, skills and work centres: names that stand for several resources."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fjsp_islands.errors import InputError, some_of, suggestion
from fjsp_islands.formats.doubts import IGNORE
from fjsp_islands.formats.tables.meaning.advice import require
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.words import ANY, LIST
from fjsp_islands.model.resources import NO_MACHINE
from fjsp_islands.model.units import Name, name_key

# By kind of resource: the column of its own table, and that of the operations.
GROUPING = {"machine": ("type", "machine_type"), "worker": ("skills", "skill")}


@dataclass(frozen=True)
class Listing:
    """What a table of resources names. Both are by the keys of names."""

    names: Mapping[str, Name]
    groups: Mapping[str, list[Name]]

    def __contains__(self, key: object) -> bool:
        return key in self.names or key in self.groups

    def members(self, name: Name, is_group: bool = False) -> list[Name]:
        """A resource's own name comes before a group's, unless it `is_group`."""
        key = name_key(name)
        if key in self.groups and (is_group or key not in self.names):
            return self.groups[key]
        return [name]


def listing_of(tables: Mapping[str, Table], kind: str) -> Listing:
    if not (table := tables.get(f"{kind}s")):
        return Listing({}, {})
    require(table, kind)
    names = {name_key(name): name for name in table.filled(kind, table.names(kind))}
    if kind not in GROUPING:
        return Listing(names, {})
    groups: dict[str, list[Name]] = {}
    for column in table.columns.keys() & {GROUPING[kind][0], "group"}:
        groups |= _groups_in(table, kind, table.columns[column])
    used = _used(kind, (each for each in tables.values() if each is not table))
    strangers = used - names.keys() - groups.keys()
    if strangers and "group" not in table.columns:
        groups |= _find_groups(table, kind, strangers)
    if not groups:
        _doubt_strangers(table, kind, names.keys() - used, strangers)
    return Listing(names, groups)


def settle_groups(table: Table, kind: str, listing: Listing) -> None:
    """A type or skill fills in where no machine or worker is named. Somebody must have it."""
    column = GROUPING[kind][1]
    if column not in table.columns:
        return
    at, own = (
        table.columns[column],
        table.cells(table.columns[kind]) if kind in table.columns else [],
    )
    if own and all(map(str.strip, own)):
        table.found.ignored.append(table.columns.pop(column))
        return
    if not listing.groups and not _keys_in(table.cells(at)) <= listing.names.keys():
        raise table.question(
            f"no table of {kind}s has a column {GROUPING[kind][0]!r} to explain "
            f"{table.described(at)}",
            table.answer(kind, at, f"if each of these is one {kind}"),
            table.answer(IGNORE, at, "to go on without it"),
        )
    table.parsed(column, lambda cell: _check_known(cell, kind, listing))
    if own:
        cells = (name.strip() or group for name, group in zip(own, table.cells(at), strict=True))
        del table.columns[column]
        table.add_column(kind, f"{table.heading(kind)}, or else {table.headings[at]}", cells)
    else:
        table.rename(column, kind)
        table.renamed[kind] = column


def _check_known(cell: str, kind: str, listing: Listing) -> None:
    if name_key(cell) in listing:
        return
    for key in _keys_in([cell]):
        if key not in listing:
            word = "type" if kind == "machine" else "skill"
            raise InputError(f"no {kind} has the {word} {key!r}{suggestion(key, listing.groups)}")


def _keys_in(cells: Iterable[str]) -> set[str]:
    parts = (each for cell in set(cells) for part in LIST.split(cell) for each in part.split(" + "))
    return set(map(name_key, parts)) - {"", "-", NO_MACHINE, *ANY}


def _used(kind: str, tables: Iterable[Table]) -> set[str]:
    columns = (kind, GROUPING[kind][1])
    cells = {
        cell
        for each in tables
        for key in columns
        if key in each.columns
        for cell in each.cells(each.columns[key])
    }
    return _keys_in(cells) | {name_key(cell) for cell in cells if LIST.search(cell)}


def _groups_in(table: Table, kind: str, at: int) -> dict[str, list[Name]]:
    groups: dict[str, list[Name]] = defaultdict(list)
    for name, cell in zip(table.filled(kind, table.names(kind)), table.cells(at), strict=True):
        for key in {name_key(cell), *_keys_in([cell]), *_keys_in(re.split("[+/]", cell))} - {""}:
            if name not in groups[key]:
                groups[key].append(name)
    return dict(groups)


def _find_groups(table: Table, kind: str, strangers: set[str]) -> dict[str, list[Name]]:
    """In a column with any heading, if that explains most names that are not listed."""
    single = {each for each in strangers if not LIST.search(each)}
    for at in (*table.unused, *table.found.twins):
        groups = {
            key: each for key, each in _groups_in(table, kind, at).items() if key in strangers
        }
        if 2 * len(groups) >= len(single) > 0:
            table.columns["group"] = at
            table.reading.tell(f"A name under {table.headings[at]!r} stands for all its {kind}s.")
            return groups
    return {}


def _doubt_strangers(table: Table, kind: str, idle: set[str], strangers: set[str]) -> None:
    is_all_idle = len(idle) == len(set(table.names(kind)))
    unlisted = [x for x in sorted(strangers) if is_all_idle or re.fullmatch(r"[\w .-]*[^\W\d]", x)]
    if idle and unlisted:
        table.reading.doubt(
            f"{table.grid.title} lists {kind}s that nothing uses ({some_of(sorted(idle), 3)}), "
            f"while the operations name others ({some_of(unlisted, 3)}), which count as one {kind} "
            "each"
        )
