"""Hands the operations of all lots to the builder."""

from collections.abc import Iterator
from decimal import ROUND_DOWN, Decimal
from functools import cache
from typing import Any

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.tables.kinds.choices import Choices
from fjsp_islands.formats.tables.kinds.lots import Lots
from fjsp_islands.formats.tables.kinds.options import options_of
from fjsp_islands.formats.tables.kinds.resources import Plant
from fjsp_islands.formats.tables.kinds.step_facts import step_facts
from fjsp_islands.formats.tables.typed.typed_table import TypedShop
from fjsp_islands.model.building.bulk import BulkBuilder, Operations
from fjsp_islands.model.units import MAX_DECIMALS


def add_operations(
    builder: BulkBuilder, lots: Lots, choices: Choices, plant: Plant, typed: TypedShop
) -> None:
    routings, orders = lots.routings, lots.orders
    facts = step_facts(routings, plant)
    may_pause = "shifts" in typed.tables
    pauses = [may_pause if flag is None else flag for flag in routings.facts("pauses")]
    family = lots.each(routings.facts("family"))
    if of_job := orders.facts["family"]:
        pairs = zip(lots.job, family, strict=True)
        family = [of_job.get(job) if own is None else own for job, own in pairs]
    tools = lots.each(facts.pop("tool"))
    builder.add_details(_details(lots))
    builder.add_operations(
        Operations(lots.job, lots.name, family, lots.each(pauses), tools),
        options_of(lots, choices, plant, typed),
    )
    if facts or orders.finished:
        for op in range(len(lots.job)):
            with located(lots.place(op)):
                if own := dict(_facts_of(op, lots, facts)):
                    builder.describe_operation(op, **own)


def _facts_of(op: int, lots: Lots, facts: dict[str, list[Any]]) -> Iterator[tuple[str, Any]]:
    """As keywords of the builder. Some depend on the operation's lot."""
    job, at, lot = lots.job[op], lots.source[op], lots.lot[op]
    for key, values in facts.items():
        if (value := values[at]) is None or (key == "fixed_start" and lot > 0):
            continue
        if job in lots.split and _is_under_way(key, value):
            raise InputError(
                f"job {lots.orders.names[job]} is made in lots, so a row cannot say that a step is "
                "under way; give each lot an order of its own, or leave that to the old plan"
            )
        if key == "transfer_quantity":
            yield "transfer", _share(value, lots.needed_quantity(op, key))
        elif key == "size_per_piece":
            yield "size", round(value * lots.needed_quantity(op, key), MAX_DECIMALS)
        elif key == "same_machine":
            yield key, lots.names_of(job, value)[lot]
        else:
            yield key, value
    if job in lots.orders.finished:
        yield "status", "done"


def _is_under_way(key: str, value: Any) -> bool:
    return (key, value) == ("status", "running") or (key == "remaining" and bool(value))


def _share(sent: Decimal, quantity: Decimal) -> Decimal | None:
    return (sent / quantity).quantize(Decimal("1e-12"), ROUND_DOWN) if 0 < sent < quantity else None


def _details(lots: Lots) -> dict[str, list[Any]]:
    """By heading and operation. The product and the quantity lead."""
    details = {key: list(map(of.get, lots.job)) for key, of in lots.orders.details.items()}
    leading = {"product": details.pop("product")} if "product" in details else {}
    if lots.orders.facts["quantity"] or "quantity" in lots.routings.table:
        leading["quantity"] = list(map(cache(_plain), lots.quantity))
    return leading | {key: cells for key, cells in details.items() if key not in leading}


def _plain(quantity: Decimal | None) -> int | float | None:
    if quantity is None:
        return None
    return float(quantity) if quantity % 1 else int(quantity)
