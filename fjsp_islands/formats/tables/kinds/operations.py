"""Hands the operations of all lots to the builder."""

from collections.abc import Iterator
from decimal import ROUND_DOWN, Decimal
from functools import cache, partial
from operator import attrgetter
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.doubts import IGNORE
from fjsp_islands.formats.tables.kinds.choices import Choices, Way, picked
from fjsp_islands.formats.tables.kinds.lots import Lots, copies
from fjsp_islands.formats.tables.kinds.resources import Plant
from fjsp_islands.formats.tables.kinds.step_facts import step_facts
from fjsp_islands.formats.tables.kinds.timing import Timing
from fjsp_islands.formats.tables.typed.timebase import Timescale
from fjsp_islands.formats.tables.typed.typed_table import TypedShop
from fjsp_islands.model.building.assemble import MAX_OPTIONS
from fjsp_islands.model.building.bulk import BulkBuilder, Operations, Options
from fjsp_islands.model.units import MAX_DECIMALS

ZERO = Decimal(0)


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
        _options(lots, choices, plant, typed),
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
            yield "transfer", _share(value, _quantity(lots, op, key))
        elif key == "size_per_piece":
            yield "size", round(value * _quantity(lots, op, key), MAX_DECIMALS)
        elif key == "same_machine":
            yield key, lots.names_of(job, value)[lot]
        else:
            yield key, value
    if job in lots.orders.finished:
        yield "status", "done"


def _is_under_way(key: str, value: Any) -> bool:
    return (key, value) == ("status", "running") or (key == "remaining" and bool(value))


def _quantity(lots: Lots, op: int, column: str) -> Decimal:
    if (quantity := lots.quantity[op]) is None:
        name = lots.orders.names[lots.job[op]]
        raise InputError(f"there is a {column.replace('_', ' ')}, but job {name} has no quantity")
    return quantity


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


def _options(lots: Lots, choices: Choices, plant: Plant, typed: TypedShop) -> Options:
    routings = lots.routings
    of_operation = routings.operation_of_row[choices.row]
    order = np.argsort(of_operation, kind="stable")
    edges = np.searchsorted(of_operation[order], np.arange(len(routings.rows) + 1))
    owner, place = copies(edges, np.array(lots.source, int), MAX_OPTIONS, "machine options")
    ops, picks = owner.tolist(), order[place].tolist()
    ways, timings = picked(choices.way, picks), picked(choices.timing, picks)
    distinct = set(choices.way)
    options = Options(
        ops,
        list(map(attrgetter("machine"), ways)),
        _running_times(lots, ops, ways, timings, plant, typed.scale),
        list(map(attrgetter("worker"), ways))
        if any(x.worker is not None for x in distinct)
        else [],
        also=list(map(attrgetter("also"), ways)) if any(each.also for each in distinct) else (),
    )
    if not any(each.setup for each in set(choices.timing)):
        return options
    return _with_setups(options, [each.setup for each in timings], lots, plant, typed)


def _running_times(
    lots: Lots,
    ops: list[int],
    ways: list[Way],
    timings: list[Timing],
    plant: Plant,
    scale: Timescale,
) -> list[Decimal]:
    table = lots.routings.table
    is_per_piece = "time_per_piece" in table or "pieces_per_hour" in table
    if lots.split and not is_per_piece:
        raise _lots_without_pieces(lots)
    if not is_per_piece and not plant.has_speeds:
        return list(map(attrgetter("run"), timings))
    if is_per_piece:
        lots.question_two_quantities()
    quantities = list(map(lots.quantity.__getitem__, ops))
    for at in range(len(ops)) if None in quantities else ():
        if timings[at].per_piece:
            with located(lots.place(ops[at])):
                _quantity(lots, ops[at], "time_per_piece")
    speeds = map(cache(partial(_speed, plant)), ways)

    @cache
    def running(timing: Timing, quantity: Decimal | None, speed: Decimal) -> Decimal:
        return scale.rounded(timing.running(quantity, speed))

    return list(map(running, timings, quantities, speeds))


def _speed(plant: Plant, way: Way) -> Decimal:
    return plant.speed("machine", way.machine) * plant.speed("worker", way.worker)


def _lots_without_pieces(lots: Lots) -> InputError:
    source = lots.routings.table.source
    answers = (
        [source.answer(IGNORE, source.columns["lot_size"])] if "lot_size" in source.columns else []
    )
    text = "orders are made in lots, which needs a column 'time per piece' or 'pieces per hour'"
    return source.question(text, *answers) if answers else source.header_error(text)


def _with_setups(
    options: Options, setups: list[Decimal], lots: Lots, plant: Plant, typed: TypedShop
) -> Options:
    """A duration holds its setup. Beside a setter or a transfer, that comes before the start."""
    routings = lots.routings
    is_always = "setup_before" in routings.table or "setter" in typed.tables.get("setups", ())
    stated = zip(routings.facts("setter"), routings.facts("transfer_quantity"), strict=True)
    is_staffed, has_setter = lots.each(list(map(any, stated))), cache(plant.has_setter)
    durations, apart = [], []
    for op, machine, run, setup in zip(*options[:3], setups, strict=True):
        is_apart = is_always or (run > 0 and (is_staffed[op] or has_setter(machine)))
        durations.append(run if is_apart else run + setup)
        apart.append(setup if is_apart else ZERO)
    return options._replace(duration=durations, setup=apart)
