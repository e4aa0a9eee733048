"""Who and what can do each operation of the routings, and how long it takes there."""

from decimal import Decimal
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.formats.doubts import IGNORE, Question
from fjsp_islands.formats.tables.kinds.ordering import naturally
from fjsp_islands.formats.tables.kinds.resources import Listing
from fjsp_islands.formats.tables.kinds.routings import Routings, first_alike
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import simplified
from fjsp_islands.formats.tables.typed.lists import names_in
from fjsp_islands.formats.tables.typed.timebase import Timebase
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.units import Name, name_key

ZERO = Decimal(0)
TOTAL = ("expectedduration", "totaltime", "totalduration", "timerequired")


class Choices(NamedTuple):
    """Lists with an item per option. It takes `fixed` plus the quantity times `per_piece`."""

    row: list[int]
    machine: list[Name]
    worker: list[Name | None]
    fixed: list[Decimal]
    per_piece: list[Decimal] | None
    machines: list[Name]  # All of them, in the order to show.
    setup: list[Decimal] | None = None  # The part of `fixed` that may come before the start.
    has_setups_apart: bool = False  # Whether it does so throughout.


def settle_piece_times(table: Table, has_quantities: bool) -> None:
    """Beside quantities, a plain duration may be the whole order's or one piece's."""
    columns = table.columns
    has_quantities |= {"quantity", "base_quantity"} <= columns.keys()
    if not has_quantities or "duration" not in columns or "time_per_piece" in columns:
        return
    heading = table.heading("duration")
    if "duration" in table.found.stated or simplified(heading).startswith(TOTAL):
        return
    if not (simplified(heading).startswith("cycletime") or "base_quantity" in columns):
        raise table.question(
            f"there are quantities, and {heading!r} could be the time for one piece or for all",
            table.answer("time_per_piece", columns["duration"]),
            table.answer("duration", columns["duration"]),
        )
    columns["time_per_piece"] = columns.pop("duration")


def long_choices(routings: Routings, times: Timebase, listed: dict[str, Listing]) -> Choices:
    """A row per machine. `listed` has what the tables of machines and workers name."""
    table = routings.table
    fixed, per_piece = _lengths(table, times)
    places = table.filled("machine", _lists(table, "machine", listed))
    rows = np.repeat(np.arange(len(table)), list(map(len, places))).tolist()
    machines, workers = list(chain.from_iterable(places)), list[Name | None]()
    if "worker" in table.columns:
        people = [each or [None] for each in _lists(table, "worker", listed)]
        workers = [worker for row in rows for worker in people[row]]
        machines = [each for row, each in zip(rows, machines, strict=True) for _ in people[row]]
        rows = [row for row in rows for _ in people[row]]
    names = Names("machine")
    first = first_alike(routings.leader[rows] * len(rows) + names.add_all(machines))
    if workers:
        first = first_alike(first * (len(rows) + 1) + Names("worker").add_optional(workers))
    for option in np.flatnonzero(first < np.arange(len(rows))).tolist():
        row, earlier = rows[option], rows[first[option]]
        if fixed[row] != fixed[earlier] or (per_piece and per_piece[row] != per_piece[earlier]):
            raise _conflict(routings, row, earlier, machines[first[option]])
    pieces = per_piece and [per_piece[row] for row in rows]
    return Choices(
        rows,
        machines,
        workers,
        [fixed[row] for row in rows],
        pieces,
        sorted(names.names, key=naturally),
        _setups(table, times, rows),
    )


def wide_choices(
    routings: Routings, times: Timebase, columns: list[int], listed: dict[str, Listing]
) -> Choices:
    """A column per machine."""
    table = routings.table
    machines = [table.as_name(table.headings[index]) for index in columns]
    if len(set(map(name_key, machines))) < len(machines):
        raise table.header_error("two columns name the same machine")
    repeats = np.flatnonzero(routings.leader < np.arange(len(table))).tolist()
    setups, workers = times.times(table, "setup_time"), _lists(table, "worker", listed)
    choices = Choices([], [], [], [], None, machines)
    for machine, index in zip(machines, columns, strict=True):
        cells = times.times(table, index)
        for row in (
            row
            for row in repeats
            if cells[row] != cells[routings.leader[row]]
            and workers[row] == workers[routings.leader[row]]
        ):
            raise _conflict(routings, row, routings.leader[row], machine)
        found = [
            (row, worker, cell)
            for row, cell in enumerate(cells)
            if cell is not None
            for worker in workers[row] or [None]
        ]
        choices.row.extend(row for row, _, _ in found)
        choices.machine.extend([machine] * len(found))
        choices.worker.extend(worker for _, worker, _ in found)
        choices.fixed.extend(cell + (setups[row] or 0) for row, _, cell in found)
    for operation in np.setdiff1d(
        np.arange(len(routings.rows)), routings.operation_of_row[choices.row]
    )[:1]:
        raise InputError(f"{routings.describe(routings.rows[operation])} has no machine")
    if ZERO in set(choices.fixed):
        table.reading.caution(
            "A 0 is read as a duration; for 'cannot', leave the cell blank or write X."
        )
    return choices._replace(setup=_setups(table, times, choices.row))


def _setups(table: Table, times: Timebase, rows: list[int]) -> list[Decimal] | None:
    if "setup_time" not in table.columns:
        return None
    setups = times.times(table, "setup_time")
    return [setups[row] or ZERO for row in rows]


def _lengths(table: Table, times: Timebase) -> tuple[list[Decimal], list[Decimal] | None]:
    columns, durations = table.columns, times.times(table, "duration")
    if not columns.keys() & {"setup_time", "time_per_piece"}:
        return table.filled("duration", durations), None
    setups = times.times(table, "setup_time")
    pieces = times.times(table, "time_per_piece", is_rounded=False)
    # frePPLe adds its duration and its "duration per"; elsewhere the two would be rivals.
    is_summed = "time_per_piece" in columns and simplified(
        table.heading("time_per_piece")
    ).startswith("durationper")
    for row, (duration, setup, piece) in enumerate(zip(durations, setups, pieces, strict=True)):
        if duration is None and setup is None and piece is None:
            raise InputError(f"{table.place(row)}: the duration is missing")
        if duration and piece and not is_summed:
            raise Question(
                f"{table.place(row)}: there is both a duration and a time per piece",
                table.answer(IGNORE, columns["time_per_piece"], "if the duration is for all"),
                table.answer(IGNORE, columns["duration"]),
                table.answer("setup_time", columns["duration"], "if the two add up"),
            )
    fixed = [
        (duration or ZERO) + (setup or ZERO)
        for duration, setup in zip(durations, setups, strict=True)
    ]
    bases = table.numbers("base_quantity", "base quantity")
    per_piece = [(piece or ZERO) / (base or 1) for piece, base in zip(pieces, bases, strict=True)]
    return fixed, per_piece if "time_per_piece" in columns else None


def _lists(table: Table, column: str, listed: dict[str, Listing]) -> list[tuple[Name, ...] | None]:
    @cache
    def members(names: tuple[Name, ...]) -> tuple[Name, ...]:
        return tuple(each for name in names for each in listed[column].get(name_key(name), [name]))

    return [each and members(each.names) for each in names_in(table, column, listed[column].keys())]


def _conflict(routings: Routings, row: int, earlier: int, machine: Name) -> InputError:
    return InputError(
        f"{routings.describe(row)} already has another duration on {machine} "
        f"(see {routings.table.place(earlier)})"
    )
