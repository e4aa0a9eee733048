"""What must come before what: a table of its own, columns of predecessors, and parallel steps."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, groupby, pairwise, product

from fjsp_islands.errors import located
from fjsp_islands.formats.doubts import IGNORE, Question
from fjsp_islands.formats.tables.cells.contents import CANNOT
from fjsp_islands.formats.tables.kinds.orders import Orders
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.typed.lists import LIST
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.building.bulk import BulkBuilder
from fjsp_islands.model.units import name_key

Point = tuple[int, int | None]  # A routing, and an operation of the routings or None for all of it.
NOTHING = CANNOT | {"0", "-1", "nan", "null", "start", ""}


def add_precedences(builder: BulkBuilder, table: Table, times: Timebase) -> None:
    """A side without an operation is a whole job."""
    for side in ("before_job", "after_job") if "job" in table.columns else ():
        table.columns.setdefault(side, table.columns["job"])
    if not table.columns.keys() & {"before_job", "after_job"}:
        for side in (side for side in ("before", "after") if f"{side}_operation" in table.columns):
            table.columns[f"{side}_job"] = table.columns.pop(f"{side}_operation")
    table.require("before_job", "after_job")
    sides = (
        zip(
            table.filled(f"{side}_job", table.names(f"{side}_job")),
            table.names(f"{side}_operation"),
            strict=True,
        )
        for side in ("before", "after")
    )
    limits = times.times(table, "max_delay")
    for row, (before, after, delay) in enumerate(
        zip(*sides, times.times(table, "delay"), strict=True)
    ):
        with located(table.place(row)):
            builder.link(before, after, delay=delay or 0, max_delay=limits[row])


def add_order_predecessors(builder: BulkBuilder, table: Table, orders: Orders) -> None:
    jobs = (
        table.names("job")
        if len(table) != len(orders.names) or "product" not in table.columns
        else orders.names
    )
    known = set(map(name_key, orders.names))
    for row, (job, cell) in enumerate(
        zip(jobs, table.cells(table.columns["predecessors"]), strict=True)
    ):
        for word in [cell] if name_key(cell) in known else _words(cell):
            if job is not None and (name_key(word) in known or word.casefold() not in NOTHING):
                with located(table.place(row, "predecessors")):
                    builder.link((word, None), (job, None))


def _words(cell: str) -> list[str]:
    return LIST.split(re.sub(r"""^[\[{(]|[\]})]$|['"]""", "", cell.strip()))


class Network:
    """The links that the table of operations states. A routing that has any within itself is
    ordered by those alone."""

    def __init__(self, routings: Routings, orders: Orders) -> None:
        self._routings, self._orders = routings, orders
        self._links = [
            *self._named("predecessors"),
            *(pair[::-1] for pair in self._named("successors")),
        ]
        self._links += self._stages() if routings.table.reading.rows == "parallel" else ()
        networks = {before[0] for before, after in self._links if before[0] == after[0]}
        for job, routing in enumerate(orders.routing):
            if routing in networks or routings.table.reading.rows == "parallel":
                orders.facts["ordered"].setdefault(job, False)

    def add_to(self, builder: BulkBuilder) -> None:
        names, jobs_of = self._routings.name, defaultdict(list)
        for job, routing in zip(self._orders.names, self._orders.routing, strict=True):
            jobs_of[routing].append(job)
        for (first, before), (second, after) in self._links:
            one, other = (None if op is None else names[op] for op in (before, after))
            pairs = (
                zip(jobs_of[first], jobs_of[first], strict=True)
                if first == second
                else product(jobs_of[first], jobs_of[second])
            )
            for earlier, later in pairs:
                builder.link((earlier, one), (later, other))

    def _stages(self) -> Iterator[tuple[Point, Point]]:
        routings = self._routings
        for owner, edges in enumerate(pairwise(routings.edges)):
            stages = (list(ops) for _, ops in groupby(range(*edges), routings.stage.__getitem__))
            for earlier, later in pairwise(stages):
                yield from (((owner, a), (owner, b)) for a, b in product(earlier, later))

    def _named(self, column: str) -> Iterator[tuple[Point, Point]]:
        routings, table = self._routings, self._routings.table
        for row, cell in (
            enumerate(table.cells(table.columns[column])) if column in table.columns else ()
        ):
            here = routings.owner_of_row[row], int(routings.operation_of_row[row])
            words = [cell] if not cell.strip() or self._find(cell, here) else _words(cell)
            parts = ([each] if self._find(each, here) else each.split() for each in words)
            for word in chain.from_iterable(parts):
                if found := self._find(word, here):
                    yield found, here
                elif word.casefold() not in NOTHING:
                    text = (
                        f"{table.place(row, column)}: {cell[:60]!r} names no job, and no one "
                        "operation"
                    )
                    raise Question(
                        text, table.answer(IGNORE, table.columns[column], "to go on without them")
                    )

    def _find(self, word: str, here: tuple[int, int]) -> Point | None:
        """An operation of the same routing; or one with its job's name; or a job; or any other."""
        key, job = name_key(word), self._routings.owners.find(word)
        own, anywhere = (
            self._operations.get((owner, key), set()) - {here[1]} for owner in (here[0], None)
        )
        if not own and job not in (None, here[0]):
            return job or 0, None
        ops = own or anywhere
        return (self._routings.owner[min(ops)], min(ops)) if len(ops) == 1 else None

    @cached_property
    def _operations(self) -> dict[tuple[int | None, str], set[int]]:
        routings, found = self._routings, defaultdict[tuple[int | None, str], set[int]](set)
        for op, (owner, name) in enumerate(zip(routings.owner, routings.name, strict=True)):
            for own in {name_key(name), name_key(str(routings.stage[op]))}:
                found[owner, own].add(op)
            full = (
                f"{routings.owners.names[owner]}{mark}{name}" for mark in (" - ", " ", *"-/.:_")
            )
            for key in map(name_key, (name, *full)):
                if len(found[None, key]) < 3:  # More would tell no more.
                    found[None, key].add(op)
        return found
