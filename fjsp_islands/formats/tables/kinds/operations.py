"""Hands the jobs and their operations to the builder, a copy of its routing for each order."""

from decimal import Decimal
from functools import cache
from operator import sub
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.doubts import IGNORE
from fjsp_islands.formats.tables.kinds.between import transfer_share
from fjsp_islands.formats.tables.kinds.choices import Choices
from fjsp_islands.formats.tables.kinds.orders import Orders
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.building.assemble import MAX_OPERATIONS, MAX_OPTIONS, within_limit
from fjsp_islands.model.building.bulk import BulkBuilder, Operations, Options
from fjsp_islands.model.units import Integers

LIMITS = ("earliest_start", "fixed_start", "latest_end")


def add_operations(
    builder: BulkBuilder,
    routings: Routings,
    choices: Choices,
    orders: Orders,
    times: Timebase,
    may_pause: bool,
    extras: dict[str, list[Any]],
) -> None:
    """`extras` are further keywords of the builder, with a value per operation of the routings."""
    table, edges = routings.table, np.array(routings.edges)
    routing = np.array(orders.routing, int)
    job, source = _copies(edges, routing, MAX_OPERATIONS, "operations")

    def each(values: list[Any]) -> list[Any]:
        return list(map(values.__getitem__, sources))

    sources, jobs = source.tolist(), job.tolist()
    extras = extras | _limits(routings, times, orders)
    for number, name in enumerate(orders.names):
        facts = {
            key: of[number]
            for key, of in orders.facts.items()
            if number in of and key not in ("quantity", "family")
        }
        builder.add_job(name, **facts)
    pauses = [
        may_pause if flag is None else flag
        for flag in routings.facts("pauses", table.flags("pauses"))
    ]
    tools = [None if name == "-" else name for name in table.names("tool")]
    names, family = each(routings.name), each(routings.facts("family", table.names("family")))
    if of_job := orders.facts["family"]:
        family = [
            of_job.get(job) if own is None else own for job, own in zip(jobs, family, strict=True)
        ]
    operations = Operations(jobs, names, family, each(pauses), each(routings.facts("tool", tools)))
    options = _options(routings, choices, orders, times, job, source)
    lots = routings.facts(
        "transfer_quantity", table.numbers("transfer_quantity", "transfer quantity")
    )
    for op, quantity in (
        enumerate(_quantities(routings, orders, job, source, False)) if any(lots) else ()
    ):
        with located(table.place(routings.rows[sources[op]])):
            builder.describe_operation(op, transfer=transfer_share(lots[sources[op]], quantity))
    builder.add_details(_details(routings, orders, job, source))
    extras = extras | ({"lot": lots} if any(lots) else {})
    builder.add_operations(operations, _setups_apart(builder, options, choices, extras, sources))
    extras.pop("lot", None)
    for op, at in enumerate(sources) if extras or orders.finished else ():
        stated = {key: values[at] for key, values in extras.items() if values[at] is not None}
        if stated := stated | ({"status": "done"} if jobs[op] in orders.finished else {}):
            with located(table.place(routings.rows[at])):
                builder.describe_operation(op, **stated)

    for op, delay in enumerate(each(routings.facts("delay", times.times(table, "delay")))):
        if not delay:
            continue
        if jobs[op + 1 : op + 2] != [jobs[op]] or not orders.facts["ordered"].get(jobs[op], True):
            raise InputError(
                f"{table.place(routings.rows[sources[op]], 'delay')}: no operation of the job "
                "comes next, so put this delay in the table of precedences"
            )
        before, after = ((orders.names[jobs[op]], name) for name in names[op : op + 2])
        builder.add_precedence(before, after, delay=delay)


def _details(
    routings: Routings, orders: Orders, job: Integers, source: Integers
) -> dict[str, list[Any]]:
    """By heading and operation. The product and the quantity lead."""
    details = {key: list(map(of.get, job.tolist())) for key, of in orders.details.items()}
    leading = {"product": details.pop("product")} if "product" in details else {}
    if orders.facts["quantity"] or "quantity" in routings.table.columns:
        quantities = _quantities(routings, orders, job, source, is_needed=False)
        leading["quantity"] = list(map(cache(_plain), quantities))
    return leading | {key: cells for key, cells in details.items() if key not in leading}


def _plain(quantity: Decimal | None) -> int | float | None:
    if quantity is None:
        return None
    return float(quantity) if quantity % 1 else int(quantity)


def _setups_apart(
    builder: BulkBuilder,
    options: Options,
    choices: Choices,
    extras: dict[str, list[Any]],
    sources: list[int],
) -> Options:
    """So far each duration holds its setup. Beside a setter or lots, it comes before the start."""
    stating = [extras[key] for key in ("setter", "lot") if key in extras]
    setters, set_by = list(map(any, zip(*stating, strict=True))), cache(builder.has_setter)
    if not options.setup or not (
        choices.has_setups_apart or setters or any(map(set_by, choices.machines))
    ):
        return options._replace(setup=())
    setups = [
        setup
        * bool(
            choices.has_setups_apart
            or (duration > setup and (set_by(machine) or (setters and setters[sources[op]])))
        )
        for op, machine, duration, setup in zip(*options[:3], options.setup, strict=True)
    ]
    return options._replace(duration=list(map(sub, options.duration, setups)), setup=setups)


def _copies(edges: Integers, wanted: Integers, limit: int, what: str) -> tuple[Integers, Integers]:
    """A copy of the items between two edges for each that is `wanted`: whose, and of which item."""
    sizes = np.diff(edges)[wanted]
    within_limit(int(sizes.sum()), limit, what)
    owner = np.repeat(np.arange(len(wanted)), sizes)
    return owner, edges[wanted][owner] + np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner]


def _options(
    routings: Routings,
    choices: Choices,
    orders: Orders,
    times: Timebase,
    job: Integers,
    source: Integers,
) -> Options:
    of_operation = routings.operation_of_row[choices.row]
    order = np.argsort(of_operation, kind="stable")
    edges = np.searchsorted(of_operation[order], np.arange(len(routings.rows) + 1))
    owner, place = _copies(edges, source, MAX_OPTIONS, "machine options")
    picks = order[place].tolist()
    machines = list(map(choices.machine.__getitem__, picks))
    durations = list(map(choices.fixed.__getitem__, picks))
    workers = list(map(choices.worker.__getitem__, picks)) if choices.worker else []
    if choices.per_piece:

        @cache
        def duration(fixed: Decimal, per_piece: Decimal, quantity: Decimal) -> Decimal:
            return times.rounded(fixed + per_piece * quantity)

        quantities = _quantities(routings, orders, job, source)
        pieces = map(choices.per_piece.__getitem__, picks)
        durations = list(
            map(duration, durations, pieces, map(quantities.__getitem__, owner.tolist()))
        )
    setups = list(map(choices.setup.__getitem__, picks)) if choices.setup else ()
    return Options(owner.tolist(), machines, durations, workers, setups)


def _quantities(
    routings: Routings, orders: Orders, job: Integers, source: Integers, is_needed: bool = True
) -> list[Any]:
    """Each operation's own; or else its order's, or that of its job's first row to give one."""
    table, of_job = routings.table, orders.facts["quantity"]
    own = routings.facts("quantity", table.numbers("quantity", "quantity"))
    if routings.owners.what == "product" and of_job and any(own) and is_needed:
        raise table.question(
            "the routings have quantities, and so do the orders",
            table.answer("base_quantity", table.columns["quantity"], "if times are for so many"),
            table.answer(IGNORE, table.columns["quantity"]),
        )
    stated: dict[int, Decimal] = {}
    for owner, quantity in zip(routings.owner, own, strict=True):
        if quantity is not None:
            stated.setdefault(owner, quantity)
    quantities = []
    for number, op in zip(job.tolist(), source.tolist(), strict=True):
        quantity = (
            of_job.get(number, stated.get(routings.owner[op])) if own[op] is None else own[op]
        )
        if quantity is None and is_needed:
            raise InputError(
                f"{table.place(routings.rows[op])}: there is a time per piece, but job "
                f"{orders.names[number]} has no quantity"
            )
        quantities.append(quantity)
    return quantities


def _limits(routings: Routings, times: Timebase, orders: Orders) -> dict[str, list[Any]]:
    table = routings.table
    if not table.columns.keys() & set(LIMITS):
        return {}
    earliest, fixed, latest = (
        routings.facts(column, times.times(table, column)) for column in LIMITS
    )
    for op in (op for op, time in enumerate(fixed) if time and time < 0):
        raise InputError(
            f"{table.place(routings.rows[op], 'fixed_start')}: the fixed start is before the "
            "plan's; give an earlier --start"
        )
    earliest = [None if time is None or time <= 0 else time for time in earliest]
    if "earliest_start" in table.columns and table.found.is_own(
        "earliest_start", table.columns["earliest_start"]
    ):
        # That of a job's first operation is the job's release, from which its flow time counts.
        for number, routing in enumerate(orders.routing):
            first = earliest[routings.edges[routing]]
            if first and orders.facts["ordered"].get(number, True):
                orders.facts["release"].setdefault(number, first)
    return dict(zip(LIMITS, (earliest, fixed, latest), strict=True))
