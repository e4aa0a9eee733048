"""The options of all lots, each with the duration that its row, quantity and speed make.

Millions of options have few distinct times, so each is worked out once.
"""

from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from itertools import repeat
from operator import attrgetter
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.doubts import IGNORE
from fjsp_islands.formats.tables.kinds.choices import Choices, Way, picked
from fjsp_islands.formats.tables.kinds.lots import Lots, copies
from fjsp_islands.formats.tables.kinds.resources import ONE, Plant
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.kinds.timing import ZERO, Timing
from fjsp_islands.formats.tables.typed.typed_table import TypedShop, TypedTable
from fjsp_islands.model.building.assemble import MAX_OPTIONS
from fjsp_islands.model.building.bulk import Options


def options_of(lots: Lots, choices: Choices, plant: Plant, typed: TypedShop) -> Options:
    routings = lots.routings
    of_operation = routings.operation_of_row[choices.row]
    order = np.argsort(of_operation, kind="stable")
    edges = np.searchsorted(of_operation[order], np.arange(len(routings.rows) + 1))
    owner, place = copies(edges, np.array(lots.source, int), MAX_OPTIONS, "machine options")
    ops, picks = owner.tolist(), order[place].tolist()
    quantities = _quantities(lots, ops, picks, choices)
    durations, setups = _times(routings, choices, plant, typed, picks, quantities)

    def of_ways(field: str) -> list[Any]:
        return picked(list(map(attrgetter(field), choices.way)), picks)

    ways = set(choices.way)
    has_workers = any(each.worker is not None for each in ways)
    return Options(
        ops,
        of_ways("machine"),
        durations,
        of_ways("worker") if has_workers else [],
        setups,
        of_ways("also") if any(each.also for each in ways) else (),
    )


def _is_per_piece(table: TypedTable) -> bool:
    return "time_per_piece" in table or "pieces_per_hour" in table


def _quantities(
    lots: Lots, ops: list[int], picks: list[int], choices: Choices
) -> Iterable[Decimal | None]:
    """Per option."""
    if not _is_per_piece(lots.routings.table):
        if lots.split:
            raise _lots_without_pieces(lots)
        return repeat(None)
    lots.question_two_quantities()
    quantities = picked(lots.quantity, ops)
    if None in set(quantities):  # Hashing decimals is quicker than comparing them with None.
        for op, pick in zip(ops, picks, strict=True):
            if choices.timing[pick].per_piece and lots.quantity[op] is None:
                with located(lots.place(op)):
                    lots.needed_quantity(op, "time_per_piece")
    return quantities


def _lots_without_pieces(lots: Lots) -> InputError:
    source = lots.routings.table.source
    answers = (
        [source.answer(IGNORE, source.columns["lot_size"])] if "lot_size" in source.columns else []
    )
    text = "orders are made in lots, which needs a column 'time per piece' or 'pieces per hour'"
    return source.question(text, *answers) if answers else source.header_error(text)


def _times(
    routings: Routings,
    choices: Choices,
    plant: Plant,
    typed: TypedShop,
    picks: list[int],
    quantities: Iterable[Decimal | None],
) -> tuple[list[Decimal], list[Decimal]]:
    """Per option: its duration, and the setup before its start. Any other is in the duration."""
    is_stated = not _is_per_piece(routings.table) and not plant.has_speeds
    if is_stated and not any(map(attrgetter("setup"), choices.timing)):
        return picked([each.run for each in choices.timing], picks), []
    is_always_apart = "setup_before" in routings.table or "setter" in typed.tables.get("setups", ())
    cases: list[tuple[Timing, Decimal, bool]] = []

    @cache
    def numbered(timing: Timing, speed: Decimal, may_be_apart: bool) -> int:
        cases.append((timing, speed, may_be_apart))
        return len(cases) - 1

    @cache
    def times(case: int, quantity: Decimal | None) -> tuple[Decimal, Decimal]:
        timing, speed, may_be_apart = cases[case]
        run = timing.run if is_stated else typed.scale.rounded(timing.running(quantity, speed))
        if is_always_apart or (may_be_apart and run > 0):
            return run, timing.setup
        return run + timing.setup, ZERO

    speeds, apart = _speeds(choices, plant), _may_be_apart(routings, choices, plant)
    case_of_choice = list(map(numbered, choices.timing, speeds, apart))
    pairs = list(map(times, picked(case_of_choice, picks), quantities))
    return [duration for duration, _ in pairs], [setup for _, setup in pairs]


def _speeds(choices: Choices, plant: Plant) -> Iterable[Decimal]:
    @cache
    def speed(way: Way) -> Decimal:
        return plant.speed("machine", way.machine) * plant.speed("worker", way.worker)

    return map(speed, choices.way) if plant.has_speeds else repeat(ONE)


def _may_be_apart(routings: Routings, choices: Choices, plant: Plant) -> list[bool]:
    """Per choice: whether it has a setter or a transfer, which tell its setup from its run."""
    stated = zip(routings.facts("setter"), routings.facts("transfer_quantity"), strict=True)
    of_operations = np.array(list(map(any, stated)), bool)[routings.operation_of_row[choices.row]]
    of_machines = list(map(cache(plant.has_setter), map(attrgetter("machine"), choices.way)))
    return list((of_operations | np.array(of_machines, bool)).tolist())
