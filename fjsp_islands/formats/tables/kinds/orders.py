"""The jobs: each routing is one, or each row of a table of orders is one of its product's."""

from collections import Counter
from typing import Any, NamedTuple

from fjsp_islands.errors import InputError, suggestion
from fjsp_islands.formats.doubts import Answer
from fjsp_islands.formats.tables.kinds.details import Details, details_in
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.typed.statuses import statuses
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.units import Name

WITHOUT_JOBS = (
    Answer("rows", "machines", when="if the rows are machines and the columns jobs"),
    Answer("column", "job", "#row", "if every row is a job of its own"),
)
FACTS = ("release", "due", "weight", "earliness_weight", "rank", "ordered", "quantity")


class Orders(NamedTuple):
    names: list[Name]
    routing: list[int]
    facts: dict[str, dict[int, Any]]  # By column and job.
    finished: set[int]
    details: Details


def routing_key(operations: Table, orders: Table | None) -> str:
    """Whether the table of operations describes jobs or products."""
    if "job" in operations.columns or "product" not in operations.columns:
        if "job" not in operations.columns:
            raise operations.missing(
                "product" if orders and "product" in orders.columns else "job", *WITHOUT_JOBS
            )
        return "job"
    if orders and "product" in orders.columns:
        return "product"
    operations.columns["job"] = operations.columns.pop("product")
    return "job"


def orders_of(routings: Routings, table: Table | None, times: Timebase) -> Orders:
    main, count = routings.table, len(routings.owners.names)
    # Beside the operations, a quantity is each row's own.
    own = {
        column: main.agreed(column, _values(main, column, times), routings.owner_of_row, {})
        for column in FACTS[:-1]
    }
    own |= {"quantity": {}, "latest_end": {}, "family": {}}
    details = details_in(main, routings.owner_of_row)
    if routings.owners.what == "product":
        assert table
        routing = _found(table, "product", routings, "has no routing")
        facts, details = _copied(own, routing), _copied(details, routing)
        orders = Orders(_order_names(table), routing, facts, set(), details)
        jobs = list(range(len(table)))
    else:
        orders, jobs = Orders(routings.owners.names, list(range(count)), own, set(), details), []
        if table:
            if "job" not in table.columns and "product" in table.columns:
                table.columns["job"] = table.columns.pop("product")
            table.require("job")
            jobs = _found(table, "job", routings, "has no operations")
    for column, known in orders.facts.items() if table else ():
        assert table
        table.agreed(column, _values(table, column, times), jobs, known)
    if table:
        details |= details_in(table, jobs)
    if table and "status" in table.columns:
        orders.finished.update(
            job for job, each in zip(jobs, statuses(table), strict=True) if each == "done"
        )
    ranks = orders.facts.pop("rank")
    last = max(ranks.values(), default=0)
    orders.facts["weight"] |= {job: last + 1 - rank for job, rank in ranks.items()}
    return orders


def _copied(facts: dict[str, dict[int, Any]], routing: list[int]) -> dict[str, dict[int, Any]]:
    """From each routing to the jobs that follow it."""
    return {
        column: {job: of[at] for job, at in enumerate(routing) if at in of}
        for column, of in facts.items()
    }


def _values(table: Table, column: str, times: Timebase) -> list[Any]:
    if column == "ordered":
        return table.flags(column)
    if column == "family":
        return table.names(column)
    if column in ("weight", "earliness_weight", "rank", "quantity"):
        return table.numbers(column, column.replace("_", " "))
    values = times.times(table, column)
    return (
        [each and max(each, 0 * each).copy_abs() for each in values]
        if column == "release"
        else values
    )


def _found(table: Table, column: str, routings: Routings, fault: str) -> list[int]:
    names = table.filled(column, table.names(column))
    numbers = {name: routings.owners.find(name) for name in dict.fromkeys(names)}
    for name in (name for name, number in numbers.items() if number is None):
        hint = suggestion(name, routings.owners.names)
        raise InputError(f"{table.place(names.index(name), column)}: {column} {name} {fault}{hint}")
    return [numbers[name] or 0 for name in names]


def _order_names(table: Table) -> list[Name]:
    """An order with several lines is a job for each, named after its product too."""
    products = table.filled("product", table.names("product"))
    names = (
        table.filled("job", table.names("job", fill_down=True))
        if "job" in table.columns
        else products
    )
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
