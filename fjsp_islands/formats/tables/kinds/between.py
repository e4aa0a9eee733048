"""The columns about the way to a job's next step, and about batches."""

from decimal import ROUND_DOWN, Decimal
from typing import Any

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.typed.timebase import Timebase


def step_facts(routings: Routings, times: Timebase) -> dict[str, list[Any]]:
    """By keyword of the builder, a value for each operation of the routings."""
    table = routings.table
    columns: dict[str, tuple[str, list[Any]]] = {
        "max_delay": ("max_delay", times.times(table, "max_delay")),
        "blocks": ("blocks", table.flags("blocks")),
        "size": ("size", table.numbers("size", "size")),
        "transfer": ("transfer_share", table.numbers("transfer_share", "transfer share")),
    }
    facts = {
        key: routings.facts(*each) for key, each in columns.items() if each[0] in table.columns
    }
    if "no_wait" in table.columns:
        stated = facts.get("max_delay", [None] * len(routings.rows))
        flags = routings.facts("no_wait", table.flags("no_wait"))
        facts["max_delay"] = [0 if flag else most for flag, most in zip(flags, stated, strict=True)]
    return facts


def transfer_share(lot: Decimal | None, quantity: Decimal | None) -> Decimal | None:
    if not lot:
        return None
    if quantity is None:
        raise InputError("there is a transfer quantity, but the job has no quantity")
    return (lot / quantity).quantize(Decimal("1e-12"), ROUND_DOWN) if lot < quantity else None
