"""The links between operations that their own table states: predecessors, and parallel steps."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, groupby, pairwise, product

from fjsp_islands.formats.doubts import IGNORE, Answer, Question
from fjsp_islands.formats.tables.cells.contents import CANNOT
from fjsp_islands.formats.tables.kinds.orders import Orders
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.schema.words import LIST
from fjsp_islands.formats.tables.typed.typed_table import TypedTable
from fjsp_islands.model.units import name_key

Point = tuple[int, int | None]  # A routing, and an operation of the routings or None for all of it.
NOTHING = CANNOT | {"0", "-1", "nan", "null", "start", ""}
BY_PRECEDENCES = Answer("column", "ordered", "#no", "if only the precedences order a job's steps")
BY_ROWS = Answer("column", "ordered", "#one", "if the rows do too")


def words_in(cell: str) -> list[str]:
    return LIST.split(re.sub(r"""^[\[{(]|[\]})]$|['"]""", "", cell.strip()))


class Network:
    """A routing that has any links within itself is ordered by those alone."""

    def __init__(self, routings: Routings) -> None:
        self._routings = routings
        self.links = list(self._named("predecessors"))
        self.links += ((later, earlier) for earlier, later in self._named("successors"))
        self.unordered = {before[0] for before, after in self.links if before[0] == after[0]}
        if routings.table.reading.rows == "parallel":
            self.links += self._stages()
            self.unordered = set(range(len(routings.owners.names)))

    def _stages(self) -> Iterator[tuple[Point, Point]]:
        routings = self._routings
        for owner, edges in enumerate(pairwise(routings.edges)):
            stages = (list(ops) for _, ops in groupby(range(*edges), routings.stage.__getitem__))
            for earlier, later in pairwise(stages):
                yield from (((owner, a), (owner, b)) for a, b in product(earlier, later))

    def _named(self, column: str) -> Iterator[tuple[Point, Point]]:
        routings, table = self._routings, self._routings.table
        if column not in table:
            return
        for row, cell in enumerate(table[column]):
            here = routings.owner_of_row[row], int(routings.operation_of_row[row])
            words = [cell] if not cell.strip() or self._find(cell, here) else words_in(cell)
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
                        text,
                        table.source.answer(
                            IGNORE, table.source.columns[column], "to go on without them"
                        ),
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


def question_row_order(table: TypedTable, routings: Routings, orders: Orders) -> None:
    """A plain precedence within a job would be idle, or wrong, if the job's rows were its order."""
    jobs = {name_key(name): job for job, name in enumerate(orders.names)}
    steps: dict[int, list[tuple[int, int]]] = defaultdict(list)
    columns = "before_job", "after_job", "before_operation", "after_operation", "delay", "max_delay"
    for *sides, before, after, delay, most in zip(*(table[each] for each in columns), strict=True):
        job = jobs.get(name_key(sides[0]))
        is_plain = not delay and most is None
        if job is None or job != jobs.get(name_key(sides[1])) or job in orders.facts["ordered"]:
            continue
        own = routings.name[slice(*routings.edges[orders.routing[job] : orders.routing[job] + 2])]
        place = {name_key(name): at for at, name in enumerate(own)}
        ends = place.get(name_key(before)), place.get(name_key(after))
        if is_plain and ends[0] is not None and ends[1] is not None:
            steps[job].append((ends[0], ends[1]))
    for job, links in steps.items():
        first, stop = routings.edges[orders.routing[job] : orders.routing[job] + 2]
        is_chain = set(pairwise(range(stop - first))) <= set(links)
        if is_chain and all(before < after for before, after in links):
            continue
        text = f"the steps of job {orders.names[job]} could be ordered by their rows too, or not"
        if any(after <= before + 1 for before, after in links):
            raise table.source.question(text, BY_PRECEDENCES, BY_ROWS)
        table.reading.doubt(f"{text}; they are taken to be", BY_PRECEDENCES, BY_ROWS)
        return
