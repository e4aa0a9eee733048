"""The tables of machines, workers and tools."""

import re
from collections import defaultdict
from collections.abc import Iterable, Set
from decimal import Decimal
from typing import Any

from fjsp_islands.errors import InputError, located, some_of
from fjsp_islands.formats.tables.kinds.people import setters_in
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.typed.lists import LIST
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.building.builder import ShopBuilder
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.clock import SECONDS
from fjsp_islands.model.units import MAX_DECIMALS, Name, name_key

Listing = dict[str, list[Name]]  # By the key of a name: whom it stands for.


def listed_in(table: Table | None, kind: str) -> list[Name]:
    if not table:
        return []
    table.require(kind)
    return table.filled(kind, table.names(kind))


def listing(table: Table | None, kind: str, users: Iterable[Table]) -> Listing:
    """A further column may put them in groups, such as work centres, which other tables name."""
    found: Listing = {name_key(name): [name] for name in listed_in(table, kind)}
    if not table:
        return found
    naming = (each for each in users if kind in each.columns and each is not table)
    cells = {cell for each in naming for cell in each.cells(each.columns[kind])} - {"*", "all", "-"}
    strangers = {
        name_key(name) for cell in cells for name in (cell, *LIST.split(cell)) if name.strip()
    }
    idle, strangers = found.keys() - strangers, strangers - found.keys()
    for at in (at for at in (*table.unused, *table.found.twins) if strangers):
        groups = defaultdict(list)
        for name, cell in zip(listed_in(table, kind), table.cells(at), strict=True):
            for group in strangers & set(map(name_key, (cell, *LIST.split(cell)))):
                groups[group].append(name)
        if 2 * len(groups) >= len({each for each in strangers if not LIST.search(each)}) > 0:
            table.columns["group"] = at
            table.reading.tell(f"A name under {table.headings[at]!r} stands for all its {kind}s.")
            return found | groups
    unlisted = sorted(
        each
        for each in strangers
        if re.fullmatch(r"[\w .-]*[^\W\d]", each) or not idle < found.keys()
    )
    if idle and unlisted:
        table.reading.doubt(
            f"{table.grid.title} lists {kind}s that nothing uses "
            f"({some_of(sorted(idle), 3)}), while "
            f"the operations name others ({some_of(unlisted, 3)}), which count as one {kind} each"
        )
    return found


def spell_out(table: Table, kind: str, listed: Listing) -> None:
    """A row about a group becomes one for each of its members."""
    if kind in table.columns and not table.is_matrix:
        table.repeat_rows(
            table.columns[kind], lambda cell: list(map(str, listed.get(name_key(cell), [cell])))
        )


def _rates(table: Table) -> list[Decimal | None]:
    """Per hour. A column of anything but numbers is some other rate, and is left unused."""
    try:
        rates = table.numbers("rate", "rate")
    except InputError:
        del table.columns["rate"]
        return [None] * len(table)
    unit = table.units[table.columns["rate"]] if "rate" in table.columns else None
    return [rate and round(rate * 3600 / SECONDS[unit or "hours"], MAX_DECIMALS) for rate in rates]


def add_resources(
    builder: ShopBuilder, kind: str, table: Table | None, times: Timebase, workers: Set[str]
) -> None:
    names, facts = Names(kind), {}
    numbers = names.add_all(listed_in(table, kind))
    if table:
        ready = [each and max(each, 0 * each).copy_abs() for each in times.times(table, "ready")]
        columns: dict[str, list[Any]] = {
            "ready": ready,
            "batch_capacity": table.numbers("batch_capacity", "batch capacity"),
            "count": table.numbers("count", "count"),
            "family": table.names("family"),
            "rate": _rates(table),
            "setter": setters_in(table, workers),
        }
        facts = {
            column: table.agreed(column, values, numbers, {}) for column, values in columns.items()
        }
    add = getattr(builder, f"add_{kind}")
    for number, name in enumerate(names.names):
        assert table
        with located(table.place(numbers.index(number)) if facts["count"] else table.grid.title):
            add(
                name,
                **{
                    column.removeprefix("batch_"): of[number]
                    for column, of in facts.items()
                    if number in of
                },
            )
