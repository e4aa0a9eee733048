"""The tables of machines, workers and tools."""

from collections.abc import Set
from typing import Any

from fjsp_islands.errors import located
from fjsp_islands.formats.tables.kinds.people import setters_in
from fjsp_islands.formats.tables.table import Table
from fjsp_islands.formats.tables.timebase import Timebase
from fjsp_islands.model.builder import ShopBuilder
from fjsp_islands.model.names import Names
from fjsp_islands.model.units import Name


def listed_in(table: Table | None, kind: str) -> list[Name]:
    if not table:
        return []
    table.require(kind)
    return table.filled(kind, table.names(kind))


def add_resources(
    builder: ShopBuilder, kind: str, table: Table | None, times: Timebase, workers: Set[str]
) -> None:
    names, facts = Names(kind), {}
    numbers = names.add_all(listed_in(table, kind))
    if table:
        ready = [each and max(each, 0 * each).copy_abs() for each in times.times(table, "ready")]
        columns: dict[str, list[Any]] = {
            "ready": ready,
            "count": table.numbers("count", "count"),
            "family": table.names("family"),
            "setter": setters_in(table, workers),
        }
        facts = {
            column: table.agreed(column, values, numbers, {}) for column, values in columns.items()
        }
    add = getattr(builder, f"add_{kind}")
    for number, name in enumerate(names.names):
        assert table
        with located(table.place(numbers.index(number)) if facts["count"] else table.grid.title):
            add(name, **{column: of[number] for column, of in facts.items() if number in of})
