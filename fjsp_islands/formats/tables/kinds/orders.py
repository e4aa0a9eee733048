"""The jobs: each routing is one, or each row of a table of orders is one of its product's."""

from collections import Counter
from collections.abc import Set
from typing import Any, NamedTuple

from fjsp_islands.errors import InputError, suggestion
from fjsp_islands.formats.tables.kinds.details import Details, details_in
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.schema.work import JOBS, OF_ORDERS
from fjsp_islands.formats.tables.typed.typed_table import TypedTable
from fjsp_islands.model.building.builder import ShopBuilder
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.units import Name

# Beside the operations these are each row's own, and in the table of jobs the order's.
ALSO_OF_ORDERS = "quantity", "latest_end", "family"
Facts = dict[str, dict[int, Any]]  # By column and job.


class Orders(NamedTuple):
    names: list[Name]
    routing: list[int]
    facts: Facts
    details: Details
    of_row: list[int]  # The job of each row of their table.
    finished: Set[int]

    def is_ordered(self, job: int) -> bool:
        return bool(self.facts["ordered"].get(job, True))


def orders_of(routings: Routings, table: TypedTable | None, unordered: Set[int]) -> Orders:
    """Unless they say otherwise, only precedences order the steps of `unordered` routings."""
    main = routings.table
    facts = {each.key: main.agreed(each.key, routings.owner_of_row) for each in OF_ORDERS}
    details = details_in(main.source, routings.owner_of_row)
    names, routing, of_row = routings.owners.names, list(range(len(routings.owners.names))), []
    if table and routings.owners.what == "product":
        names, of_row = _order_names(table), list(range(len(table)))
        routing = _found(table, "product", routings, "has no routing")
        facts, details = _copied(facts, routing), _copied(details, routing)
    elif table:
        of_row = _found(table, "job", routings, "has no operations")
    facts |= {column: {} for column in ALSO_OF_ORDERS}
    finished = set()
    if table:
        facts = {column: table.agreed(column, of_row, known) for column, known in facts.items()}
        details |= details_in(table.source, of_row)
        finished = {
            job for job, each in zip(of_row, table["status"], strict=True) if each == "done"
        }
    for job, at in enumerate(routing):
        if at in unordered:
            facts["ordered"].setdefault(job, False)
    last = max(facts["rank"].values(), default=0)
    facts["weight"] |= {job: last + 1 - rank for job, rank in facts["rank"].items()}
    facts["release"] = _releases(routings, routing, facts)
    return Orders(names, routing, facts, details, of_row, finished)


def add_orders(builder: ShopBuilder, orders: Orders, split: Set[int]) -> None:
    """The lots of an order that is `split` are chains of their own."""
    keywords = {key: JOBS.columns[key].keyword for key in orders.facts}
    facts = {keywords[key]: of for key, of in orders.facts.items() if keywords[key] and of}
    for job, name in enumerate(orders.names):
        own = {keyword: of[job] for keyword, of in facts.items() if job in of}
        if job in split:
            own["ordered"] = False
        builder.add_job(name, **own)


def _releases(routings: Routings, routing: list[int], facts: Facts) -> dict[int, Any]:
    """The earliest start of a job's first step is its release, from which its flow time counts."""
    releases, source = dict(facts["release"]), routings.table.source
    at = source.columns.get("earliest_start")
    if at is not None and source.found.is_own("earliest_start", at):
        earliest = routings.facts("earliest_start")
        for job, own in enumerate(routing):
            if facts["ordered"].get(job, True) and (first := earliest[routings.edges[own]]):
                releases.setdefault(job, first)
    return {job: time for job, time in releases.items() if time > 0}


def _copied(facts: Facts, routing: list[int]) -> Facts:
    """From each routing to the jobs that follow it."""
    return {
        column: {job: of[at] for job, at in enumerate(routing) if at in of}
        for column, of in facts.items()
    }


def _found(table: TypedTable, column: str, routings: Routings, fault: str) -> list[int]:
    names = table.filled(column)
    numbers = {name: routings.owners.find(name) for name in dict.fromkeys(names)}
    for name, number in numbers.items():
        if number is None:
            hint = suggestion(name, routings.owners.names)
            raise InputError(
                f"{table.place(names.index(name), column)}: {column} {name} {fault}{hint}"
            )
    return [numbers[name] or 0 for name in names]


def _order_names(table: TypedTable) -> list[Name]:
    """An order with several lines is a job for each, named after its product too."""
    products = table.filled("product")
    names = table.filled("job", fill_down=True) if "job" in table else products
    numbers = Names("job").add_all(names)
    lines, seen = Counter(numbers), Counter[Name]()
    if len(lines) == len(names):
        return names
    table.reading.tell("An order with several lines is a job for each of them.")
    distinct = []
    for name, product, number in zip(names, products, numbers, strict=True):
        line = f"{name} {product}" if lines[number] > 1 and names is not products else name
        seen[key := str(line).casefold()] += 1
        distinct.append(f"{line} ({seen[key]})" if seen[key] > 1 else line)
    return distinct
