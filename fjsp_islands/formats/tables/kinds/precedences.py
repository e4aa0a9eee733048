"""Hands the builder all that must come before something else."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from itertools import product
from typing import Any

from fjsp_islands.errors import InputError, located, some_of, suggestion
from fjsp_islands.formats.tables.kinds.lots import Lots
from fjsp_islands.formats.tables.kinds.networks import NOTHING, Network, words_in
from fjsp_islands.formats.tables.typed.typed_table import TypedTable
from fjsp_islands.model.building.assemble import within_limit
from fjsp_islands.model.building.builder import ShopBuilder
from fjsp_islands.model.units import Name, name_key

Point = tuple[int, Name | None]  # A job, and one of its operations or None for all of it.
MAX_LINKS = 1_000_000  # Of one precedence, between the lots of two orders.


def add_precedences(
    builder: ShopBuilder, lots: Lots, network: Network, tables: Mapping[str, TypedTable]
) -> None:
    links = Links(builder, lots)
    links.add_chains()
    links.add_network(network)
    links.add_parents(tables.get("jobs"))
    if "jobs" in tables:
        links.add_order_predecessors(tables["jobs"])
    if "precedences" in tables:
        links.add_table(tables["precedences"])


class Links:
    """Within an order a link holds lot by lot, and between two orders for all their lots."""

    def __init__(self, builder: ShopBuilder, lots: Lots) -> None:
        self._builder, self._lots = builder, lots
        self._orders, self._routings = lots.orders, lots.routings

    def add_chains(self) -> None:
        """The builder makes a job's chain itself, unless it has lots or delays."""
        lots, names = self._lots, self._orders.names
        if not lots.split and "delay" not in self._routings.table:
            return
        for op, delay in enumerate(lots.each(self._routings.facts("delay"))):
            job = lots.job[op]
            is_last = lots.source[op] + 1 == self._routings.edges[self._orders.routing[job] + 1]
            has_next = not is_last and self._orders.is_ordered(job)
            if delay and not has_next:
                raise InputError(
                    f"{lots.place(op, 'delay')}: no operation of the job comes next; add a step "
                    "with the machine none, or put this delay in the table of precedences"
                )
            if delay or (has_next and job in lots.split):
                before, after = ((names[job], name) for name in lots.name[op : op + 2])
                self._builder.add_precedence(before, after, delay=delay or 0)

    def add_network(self, network: Network) -> None:
        names, jobs_of = self._routings.name, defaultdict(list)
        if network.links:
            for job, routing in enumerate(self._orders.routing):
                jobs_of[routing].append(job)
        for (first, before), (second, after) in network.links:
            one, other = (None if op is None else names[op] for op in (before, after))
            pairs = (
                zip(jobs_of[first], jobs_of[first], strict=True)
                if first == second
                else product(jobs_of[first], jobs_of[second])
            )
            for earlier, later in pairs:
                self._link((earlier, one), (later, other))

    def add_parents(self, table: TypedTable | None) -> None:
        facts, unknown = self._orders.facts, []
        for job, parent in facts["parent"].items():
            parents = self._lines(parent, table)
            if not parents and name_key(parent) not in NOTHING:
                unknown.append(str(parent))
            if job not in parents:
                for each in parents:
                    with located(f"the parent of job {self._orders.names[job]}"):
                        self._link((job, None), (each, facts["parent_operation"].get(job)))
        if unknown:
            named = some_of(dict.fromkeys(unknown), 4)
            self._routings.table.reading.doubt(
                f"no order waits for the parts of {named}: it has no row"
            )

    def add_order_predecessors(self, table: TypedTable) -> None:
        if "predecessors" not in table:
            return
        for row, cell in enumerate(table["predecessors"]):
            for word in [cell] if name_key(cell) in self._jobs else words_in(cell):
                if name_key(word) in self._jobs or word.casefold() not in NOTHING:
                    with located(table.place(row, "predecessors")):
                        self._link((self._job(word), None), (self._orders.of_row[row], None))

    def add_table(self, table: TypedTable) -> None:
        befores, afters = (
            zip(table.filled(f"{side}_job"), table[f"{side}_operation"], strict=True)
            for side in ("before", "after")
        )
        rows = zip(befores, afters, table["delay"], table["max_delay"], strict=True)
        for row, ((first, before), (second, after), delay, most) in enumerate(rows):
            with located(table.place(row)):
                ends = (self._job(first), before), (self._job(second), after)
                self._link(*ends, delay=delay or Decimal(0), max_delay=most)

    @cached_property
    def _jobs(self) -> dict[str, int]:
        return {name_key(name): job for job, name in enumerate(self._orders.names)}

    def _job(self, name: Name) -> int:
        if name_key(name) not in self._jobs:
            raise InputError(f"there is no job {name}{suggestion(name, self._orders.names)}")
        return self._jobs[name_key(name)]

    def _lines(self, order: Name, table: TypedTable | None) -> list[int]:
        """The job of that name, or one for each of that order's products."""
        if name_key(order) in self._jobs:
            return [self._jobs[name_key(order)]]
        if not table or self._routings.owners.what != "product":
            return []
        return [
            job
            for job, name in enumerate(table.filled_down("job"))
            if name_key(name) == name_key(order)
        ]

    def _link(self, before: Point, after: Point, **rules: Any) -> None:
        ends, starts = list(self._named(before, -1)), list(self._named(after, 0))
        if before[0] == after[0] and None not in (before[1], after[1]):
            pairs: Any = zip(ends, starts, strict=True)
        else:
            within_limit(len(ends) * len(starts), MAX_LINKS, "precedences between two orders")
            pairs = product(ends, starts)
        for one, other in pairs:
            self._builder.add_precedence(one, other, **rules)

    def _named(self, point: Point, end: int) -> Iterator[tuple[Name, Name]]:
        """All of a job is its step at this `end`, or else every step."""
        job, operation = point
        routing = self._orders.routing[job]
        steps = self._routings.name[
            self._routings.edges[routing] : self._routings.edges[routing + 1]
        ]
        if operation is not None:
            steps = [operation]
        elif self._orders.is_ordered(job):
            steps = [steps[end]]
        for step in steps:
            yield from ((self._orders.names[job], name) for name in self._lots.names_of(job, step))
