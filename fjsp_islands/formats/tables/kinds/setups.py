"""The tables of setups and of transport."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import product

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.tables.kinds.resources import setters_of
from fjsp_islands.formats.tables.schema.words import ANY
from fjsp_islands.formats.tables.typed.typed_table import TypedShop, TypedTable
from fjsp_islands.model.building.bulk import BulkBuilder
from fjsp_islands.model.units import Name, name_key


def specific(name: Name | None) -> Name | None:
    """None in place of the words for "all"."""
    return None if name is None or name_key(name) in ANY else name


def add_setups(builder: BulkBuilder, table: TypedTable, typed: TypedShop) -> None:
    """Beside shifts they are attended, unless their rows say no."""
    listing, flags = typed.listings["machine"], table["attended"]
    named = map(specific, table["machine"])
    machines = [[None] if name is None else listing.members(name) for name in named]
    setters = [setters_of(table, row, teams) for row, teams in enumerate(table["setter"])]
    for row, before, after, time in _entries(table):
        attended = "shifts" in typed.tables if flags[row] is None else flags[row]
        with located(table.place(row)):
            for machine in machines[row]:
                builder.add_setup(
                    before, after, time, machine=machine, attended=attended, setter=setters[row]
                )


def add_transport(builder: BulkBuilder, table: TypedTable, typed: TypedShop) -> None:
    listing, trips = typed.listings["machine"], {}
    for row, origin, target, time in _entries(table):
        with located(table.place(row)):
            if origin is None or target is None:
                raise InputError("a trip needs a machine at either end")
            trips[name_key(origin), name_key(target)] = time
            for ends in product(listing.members(origin), listing.members(target)):
                builder.add_transport(*ends, time)
    if one_way := [way for way, time in trips.items() if time and way[::-1] not in trips]:
        table.reading.caution(
            "A trip holds one way only: {1} to {0} takes no time.".format(*one_way[0])
        )


def _entries(table: TypedTable) -> Iterator[tuple[int, Name | None, Name | None, Decimal]]:
    """Each time with its row, where from, and where to."""
    sides = {side: list(map(specific, table[side])) for side in ("from", "to")}
    if not table.across:
        yield from zip(range(len(table)), *sides.values(), table.filled("time"), strict=True)
    for heading, times in table.across:
        own = sides | {"to" if "from" in table else "from": [specific(heading)] * len(table)}
        for row, time in enumerate(times):
            if time is not None:
                yield row, own["from"][row], own["to"][row], time
