"""The table of operations: which rows are one operation, and its place in its routing.

A routing belongs to a job or, beside a table of orders, to a product. Everything is worked out a
column at a time, since a table may have millions of rows.
"""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.kinds.ordering import implied_order, is_numbered
from fjsp_islands.formats.tables.kinds.repeats import doubt_rows, question_variants
from fjsp_islands.formats.tables.typed.typed_table import TypedTable
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.units import Integers, Name, name_key


class Routings:
    """Operations are numbered routing by routing, in the order in which they run."""

    def __init__(self, table: TypedTable) -> None:
        key = "job" if "job" in table else "product"
        self.table, self.owners = table, Names(key)
        self.owner_of_row = self.owners.add_all(self._owner_names(key))
        owner = np.array(self.owner_of_row, int)
        question_variants(table.source, self.owner_of_row)
        has_names = "operation" in table
        self._names = self._operation_names()
        self.leader = first_alike(self._identities(owner))  # Per row, its operation's first row.
        doubt_rows(table.source, self.owner_of_row, self.leader.tolist(), has_names)
        listed = np.flatnonzero(self.leader == np.arange(len(owner)))
        listed = listed[np.argsort(owner[listed], kind="stable")].tolist()
        self.edges: list[int] = np.searchsorted(
            owner[listed], np.arange(len(self.owners.names) + 1)
        ).tolist()
        steps = table.agreed("step", self.leader.tolist())
        # The first row of each operation.
        self.rows = [
            row
            for low, high in pairwise(self.edges)
            for row in self._in_order(listed[low:high], steps)
        ]
        # Equal for the operations of a routing that have one number.
        self.stage = [steps.get(row, self._names[row]) for row in self.rows]
        self.owner: list[int] = owner[self.rows].tolist()
        self.name = self._distinct([self._names[row] for row in self.rows])
        number = np.zeros(len(owner), int)
        number[self.rows] = np.arange(len(self.rows))
        self.operation_of_row = number[self.leader]

    def facts(self, column: str) -> list[Any]:
        """Each operation's entry in an optional column, or None."""
        if column not in self.table:
            return [None] * len(self.rows)
        return list(map(self.table.agreed(column, self.leader.tolist()).get, self.rows))

    def describe(self, row: int) -> str:
        owner = self.owners.names[self.owner_of_row[row]]
        return f"{self.table.place(row)}: {self.owners.what} {owner} operation {self._names[row]}"

    def _owner_names(self, key: str) -> list[Name]:
        """An order whose products each go through the same operations is a job per product."""
        table = self.table
        names = table.filled(key, fill_down=True)
        if key != "job" or "product" not in table:
            return names
        products = table.filled_down("product")
        lines = Counter(job for job, _ in set(zip(names, products, strict=True)))
        if max(lines.values(), default=0) < 2:
            return names
        steps = table["step" if "step" in table else "operation"]
        if len(set(zip(names, products, steps, strict=True))) == len(
            set(zip(names, steps, strict=True))
        ):
            table.reading.caution(
                "An order has several products. Their operations are taken as one sequence."
            )
            return names
        table.reading.tell("An order with several products is a job for each of them.")
        return [
            f"{job} {product}" if lines[job] > 1 else job
            for job, product in zip(names, products, strict=True)
        ]

    def _operation_names(self) -> list[Name]:
        """In the long layout, a blank continues the operation above."""
        table, owners = self.table, self.owner_of_row
        if "operation" not in table:
            if table.reading.rows in ("alternatives", "parallel"):
                return [1] * len(table)
            table.reading.tell("With no column of operations, each row is its job's next step.")
            counts: Counter[int] = Counter()
            return [counts.update([owner]) or counts[owner] for owner in owners]
        names = list(table["operation"])
        if None not in names:
            return names
        for row in range(len(names)):
            if names[row] is None:
                if not row or owners[row] != owners[row - 1] or "machine" not in table:
                    raise InputError(f"{table.place(row, 'operation')}: the operation is missing")
                names[row] = names[row - 1]
        return names

    def _identities(self, owner: Integers) -> Integers:
        """Equal for the rows of one operation. A name may come back later in a routing."""
        table, size = self.table, len(owner)
        spellings = Names("operation")
        spelling = np.array(spellings.add_all(self._names), int)
        alike = first_alike(owner * size + spelling)
        if table.reading.rows in ("steps", "parallel") and "step" not in table:
            return np.arange(size)
        if "step" in table:
            steps = table["step"]
            steps = [
                steps[first] if step is None else step
                for step, first in zip(steps, alike.tolist(), strict=True)
            ]
            return alike * size + Names("step").add_all(
                [str(step and step.normalize()) for step in steps]
            )
        order = np.argsort(owner, kind="stable")
        visit = np.empty(size, int)
        visit[order] = np.cumsum(np.diff(alike[order], prepend=-1) != 0)
        is_numbered_row = np.array([is_numbered(name) for name in spellings.names], bool)[spelling]
        returns = (visit != visit[alike]) & ~is_numbered_row
        if not returns.any() or self._is_sorted_by_machine(owner):
            return alike
        row = int(returns.argmax())
        table.reading.caution(
            f"{self.describe(row)} comes back after other operations, and is taken as a further "
            "step. If it is another machine for the earlier one, put their rows together."
        )
        return np.where(is_numbered_row, alike, size + visit)

    def _is_sorted_by_machine(self, owner: Integers) -> bool:
        """Then the rows of one operation are apart for that reason alone."""

        def is_grouped(values: Any) -> bool:
            return sum(one != other for one, other in pairwise(values)) == len(set(values)) - 1

        return (
            "machine" in self.table
            and is_grouped(self.table["machine"])
            and not is_grouped(owner.tolist())
        )

    def _in_order(self, rows: list[int], steps: dict[int, Any]) -> list[int]:
        """By the step column, or by number if the names differ in nothing else, or as listed."""
        if "step" in self.table:
            for row in rows:
                if row not in steps:
                    raise InputError(f"{self.table.place(row, 'step')}: the step is missing")
            is_tied = len(set(map(steps.__getitem__, rows))) < len(rows)
            ties = implied_order(tuple(self._names[row] for row in rows)) if is_tied else None
            return sorted([rows[at] for at in ties] if ties else rows, key=steps.__getitem__)
        if (order := implied_order(tuple(self._names[row] for row in rows))) is None:
            raise InputError(
                f"{self.table.place(rows[0])}: this job mixes named operations with numbered "
                "ones that are out of order; add a column 'step' to give the order"
            )
        return [rows[index] for index in order]

    def _distinct(self, names: list[Name]) -> list[Name]:
        """A name's second visit in a routing is "Turn (2)"."""
        keys = {name: name_key(name) for name in set(names)}
        pairs = list(zip(self.owner, map(keys.__getitem__, names), strict=True))
        visits: Counter[tuple[int, str]] = Counter()
        if len(set(pairs)) < len(pairs):
            for op, pair in enumerate(pairs):
                visits[pair] += 1
                names[op] = f"{names[op]} ({visits[pair]})" if visits[pair] > 1 else names[op]
        return names


def first_alike(codes: Integers) -> Integers:
    """For each code, the index of the first that equals it."""
    _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
    return first[inverse]
