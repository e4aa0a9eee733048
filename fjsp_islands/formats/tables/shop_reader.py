"""A shop from the grids of its tables."""

from collections.abc import Mapping

from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.cells.grids import Grid
from fjsp_islands.formats.tables.kinds.shop import shop_of
from fjsp_islands.formats.tables.meaning.account import give_account
from fjsp_islands.formats.tables.meaning.groups import listing_of
from fjsp_islands.formats.tables.meaning.settling import settled, tables_of
from fjsp_islands.formats.tables.typed.reading import typed_shop
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.shop import Shop


def shop_from_tables(main: Grid, others: Mapping[str, Grid], reading: Reading) -> Shop:
    tables, times = tables_of(main, others, reading), Timebase(reading)
    try:
        listings = {kind: listing_of(tables, kind) for kind in ("machine", "worker", "tool")}
        return shop_of(typed_shop(settled(tables, listings), listings, times))
    finally:
        give_account(list(tables.values()))
        times.give_account()
