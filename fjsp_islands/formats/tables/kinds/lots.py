"""Each order is made in one lot or several, and each lot is a copy of its routing."""

import math
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.formats.doubts import IGNORE
from fjsp_islands.formats.tables.kinds.orders import Orders
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.model.building.assemble import MAX_OPERATIONS, within_limit
from fjsp_islands.model.units import Integers, Name

MAX_LOTS = 10_000  # Of one order.


def copies(edges: Integers, wanted: Integers, limit: int, what: str) -> tuple[Integers, Integers]:
    """A copy of the items between two edges for each that is `wanted`: whose, and of which item."""
    sizes = np.diff(edges)[wanted]
    within_limit(int(sizes.sum()), limit, what)
    owner = np.repeat(np.arange(len(wanted)), sizes)
    return owner, edges[wanted][owner] + np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner]


class Lots:
    """The shop's operations, numbered order by order, and lot by lot within an order."""

    def __init__(self, routings: Routings, orders: Orders) -> None:
        self.routings, self.orders = routings, orders
        self._own = routings.facts("quantity")
        self._counts = self._count_lots()
        self.split = set(np.flatnonzero(self._counts > 1).tolist())
        routing, edges = np.array(orders.routing, int), np.array(routings.edges)
        within_limit(int(np.diff(edges)[routing] @ self._counts), MAX_OPERATIONS, "operations")
        job = np.repeat(np.arange(len(routing)), self._counts)
        lot, source = copies(edges, routing[job], MAX_OPERATIONS, "operations")
        self.job: list[int] = job[lot].tolist()
        self.source: list[int] = source.tolist()  # The operation of the routings.
        self.lot: list[int] = (lot - (np.cumsum(self._counts) - self._counts)[job[lot]]).tolist()
        self.name = self.each(routings.name)
        if self.split:
            for op, job in enumerate(self.job):
                if job in self.split:
                    self.name[op] = name_in_lot(self.name[op], self.lot[op])

    def each(self, values: list[Any]) -> list[Any]:
        """From the routings' operations to their copies."""
        return list(map(values.__getitem__, self.source))

    def place(self, op: int, column: str | None = None) -> str:
        return self.routings.table.place(self.routings.rows[self.source[op]], column)

    def names_of(self, job: int, name: Name) -> list[Name]:
        """An operation's name in each lot."""
        if job not in self.split:
            return [name]
        return [name_in_lot(name, lot) for lot in range(self._counts[job])]

    @cached_property
    def quantity(self) -> list[Decimal | None]:
        """An operation's own, or else its order's. A lot has its share of that."""
        ordered = self._ordered
        found = [
            ordered[job] if self._own[at] is None else self._own[at]
            for job, at in zip(self.job, self.source, strict=True)
        ]
        if self.split:
            for op, job in enumerate(self.job):
                if job in self.split:
                    whole, size = ordered[self.job[op]], self.orders.facts["lot_size"][self.job[op]]
                    found[op] = min(size, whole - size * self.lot[op]) * found[op] / whole
        return found

    def needed_quantity(self, op: int, column: str) -> Decimal:
        """For a column that means nothing without it."""
        if (quantity := self.quantity[op]) is None:
            what, name = column.replace("_", " "), self.orders.names[self.job[op]]
            raise InputError(f"there is a {what}, but job {name} has no quantity")
        return quantity

    @cached_property
    def _ordered(self) -> list[Any]:
        """Per job: its quantity, or that of its first row to give one."""
        stated: dict[int, Decimal] = {}
        for owner, quantity in zip(self.routings.owner, self._own, strict=True):
            if quantity is not None:
                stated.setdefault(owner, quantity)
        own = self.orders.facts["quantity"]
        return [own.get(job, stated.get(at)) for job, at in enumerate(self.orders.routing)]

    def question_two_quantities(self) -> None:
        source = self.routings.table.source
        if (
            self.routings.owners.what == "product"
            and self.orders.facts["quantity"]
            and any(self._own)
        ):
            at = source.columns["quantity"]
            raise source.question(
                "the routings have quantities, and so do the orders",
                source.answer("base_quantity", at, "if times are for so many"),
                source.answer(IGNORE, at),
            )

    def _count_lots(self) -> Integers:
        counts = np.ones(len(self.orders.names), np.int64)
        for job, size in self.orders.facts["lot_size"].items():
            name, quantity = self.orders.names[job], self._ordered[job]
            if size and quantity is None:
                raise InputError(f"job {name} has a lot size, but no quantity")
            count = max(1, math.ceil(quantity / size)) if size else 1
            within_limit(count, MAX_LOTS, f"lots of job {name}")
            counts[job] = count
        return counts


def name_in_lot(name: Name, lot: int) -> str:
    return f"{name} (lot {lot + 1})"
