"""Hands a shop's typed tables to the builder."""

import re

from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.tables.kinds.calendars import add_downtime, add_holidays, add_shifts
from fjsp_islands.formats.tables.kinds.choices import choices_of
from fjsp_islands.formats.tables.kinds.lots import Lots
from fjsp_islands.formats.tables.kinds.networks import Network, question_row_order
from fjsp_islands.formats.tables.kinds.operations import add_operations
from fjsp_islands.formats.tables.kinds.orders import add_orders, orders_of
from fjsp_islands.formats.tables.kinds.precedences import add_precedences
from fjsp_islands.formats.tables.kinds.resources import Plant
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.kinds.setups import add_setups, add_transport
from fjsp_islands.formats.tables.typed.typed_table import TypedShop
from fjsp_islands.model.building.bulk import BulkBuilder
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import name_key

FURTHER = {
    "setups": add_setups,
    "transport": add_transport,
    "shifts": add_shifts,
    "downtime": add_downtime,
    "holidays": add_holidays,
}


def shop_of(typed: TypedShop) -> Shop:
    tables, (unit, clock, reading) = typed.tables, typed.scale
    plant, routings = Plant(tables), Routings(tables["operations"])
    stored_zeros = tables["plan"]["zeros"][0] if "plan" in tables else None
    choices, network = choices_of(routings, plant, reading.zeros or stored_zeros), Network(routings)
    orders = orders_of(routings, tables.get("jobs"), network.unordered)
    if "precedences" in tables:
        question_row_order(tables["precedences"], routings, orders)
    lots = Lots(routings, orders)

    builder = BulkBuilder("", start=clock.start if clock else None, unit=unit)
    plant.add_to(builder)
    builder.mention_machines(choices.machines)
    add_orders(builder, orders, lots.split)
    add_operations(builder, lots, choices, plant, typed)
    add_precedences(builder, lots, network, tables)
    for kind, add in FURTHER.items():
        if kind in tables:
            add(builder, tables[kind], typed)
    shop = builder.build()
    _point_out_lookalikes(shop, reading)
    return shop


def _point_out_lookalikes(shop: Shop, reading: Reading) -> None:
    """A slip such as "Saw." makes a machine that the shop does not have."""
    seen: dict[tuple[object, ...], object] = {}
    for kind, name in shop.real_resources.values():
        first = seen.setdefault((kind, *re.findall(r"\d+|[^\W\d_]+", name_key(name))), name)
        if first != name:
            reading.caution(f"{first!r} and {name!r} look alike, but are taken as two {kind}s.")
            return
