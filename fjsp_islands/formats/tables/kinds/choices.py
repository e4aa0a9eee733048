"""Who and what can do each operation of the routings, and how long it takes there."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.formats.doubts import Answer
from fjsp_islands.formats.tables.kinds.ordering import naturally
from fjsp_islands.formats.tables.kinds.resources import Plant
from fjsp_islands.formats.tables.kinds.routings import Routings, first_alike
from fjsp_islands.formats.tables.kinds.timing import Timing, setup_times, timings_of
from fjsp_islands.formats.tables.typed.lists import Team, Teams
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.faults import first_of
from fjsp_islands.model.units import Name, name_key


class Way(NamedTuple):
    machine: Name | None
    also: Team = ()
    worker: Name | None = None


class Choices(NamedTuple):
    """Lists with an item per option."""

    row: list[int]
    way: list[Way]
    timing: list[Timing]
    machines: list[Name]  # All of them, in the order to show.


def choices_of(routings: Routings, plant: Plant, zeros: str | None) -> Choices:
    choices = (_wide if routings.table.across else _long)(routings, plant)
    return _settle_zeros(routings, choices, zeros)


def _ways(plant: Plant, machines: Teams, workers: Teams | None) -> list[Way]:
    people: list[Name | None] = [
        each
        for name in dict.fromkeys(
            name for team in workers or () for choice in team for name in choice
        )
        for each in plant.alike("worker", name)
    ]
    places: list[tuple[Name | None, Team]] = []
    for team in machines:
        if not team:
            places.append((None, ()))
            continue
        places += ((each, team[1:]) for name in team[0] for each in plant.alike("machine", name))
    return [Way(*place, worker) for place, worker in product(places, people or [None])]


def _long(routings: Routings, plant: Plant) -> Choices:
    """A row per machine."""
    table, timings = routings.table, timings_of(routings.table)
    if None in table["machine"]:
        place = table.place(table["machine"].index(None), "machine")
        raise InputError(f"{place}: the machine is missing; for a step that holds none, write none")
    ways = list(map(cache(partial(_ways, plant)), table["machine"], table["worker"]))
    rows = np.repeat(np.arange(len(table)), list(map(len, ways))).tolist()
    flat, numbers = list(chain.from_iterable(ways)), Names("way")
    keys = {way: numbers.add(repr(tuple(map(name_key, way)))) for way in dict.fromkeys(flat)}
    first = first_alike(
        routings.leader[rows] * len(rows) + np.fromiter(map(keys.__getitem__, flat), np.int64)
    )
    for option in np.flatnonzero(first < np.arange(len(rows))).tolist():
        row, earlier = rows[option], rows[first[option]]
        if timings[row] != timings[earlier]:
            raise _conflict(routings, row, earlier, flat[option].machine)
    machines = Names("machine")
    for way in keys:
        machines.add_optional([way.machine, *chain.from_iterable(way.also)])
    return Choices(
        rows, flat, list(map(timings.__getitem__, rows)), sorted(machines.names, key=naturally)
    )


def _wide(routings: Routings, plant: Plant) -> Choices:
    """A column per machine."""
    table, leader = routings.table, routings.leader
    choices = Choices([], [], [], [name for name, _ in table.across])
    if len(set(map(name_key, choices.machines))) < len(choices.machines):
        raise table.source.header_error("two columns name the same machine")
    repeats = np.flatnonzero(leader < np.arange(len(table))).tolist()
    setups, workers, timing = setup_times(table), table["worker"], cache(Timing)
    for machine, cells in table.across:
        for row in repeats:
            if cells[row] != cells[leader[row]] and workers[row] == workers[leader[row]]:
                raise _conflict(routings, row, leader[row], machine)
        ways = cache(partial(_ways, plant, (((machine,),),)))
        for row, cell in enumerate(cells):
            if cell is None:
                continue
            for way in ways(workers[row]):
                choices.row.append(row)
                choices.way.append(way)
                choices.timing.append(timing(setups[row], cell))
    done = routings.operation_of_row[choices.row]
    if (operation := first_of(np.setdiff1d(np.arange(len(routings.rows)), done))) is not None:
        raise InputError(f"{routings.describe(routings.rows[operation])} has no machine")
    return choices


def _settle_zeros(routings: Routings, choices: Choices, meaning: str | None) -> Choices:
    """Where every operation has a time on every machine, 0 may be the table's word for "cannot"."""
    source, reading = routings.table.source, routings.table.reading
    zeros = {each for each in set(choices.timing) if not each.run and not each.per_piece}
    if not zeros or meaning == "instant":
        return choices
    is_zero = np.array([each in zeros for each in choices.timing])
    operation = routings.operation_of_row[choices.row]
    is_odd = is_zero & np.isin(operation, operation[~is_zero])
    if meaning == "cannot":
        kept = np.flatnonzero(~is_odd).tolist()
        rows, ways, timings = (picked(each, kept) for each in choices[:3])
        return Choices(rows, ways, timings, choices.machines)
    is_full = len(choices.row) >= len(routings.rows) * len(choices.machines)
    if is_odd.any() and is_full and len({way.machine for way in choices.way}) > 1:
        row, way = choices.row[is_odd.argmax()], choices.way[is_odd.argmax()]
        step = routings.describe(row).rpartition(": ")[2]
        raise source.question(
            "a 0 could mean that a machine cannot do a step, or does it in no time",
            Answer("zeros", "cannot", when=f"if {step} cannot run on {way.machine}"),
            Answer("zeros", "instant", when="if it takes no time there"),
        )
    if routings.table.across:
        reading.caution("A 0 is read as a duration; for 'cannot', leave the cell blank or write X.")
    return choices


def picked(values: Sequence[Any], indices: list[int]) -> list[Any]:
    return list(map(values.__getitem__, indices))


def _conflict(routings: Routings, row: int, earlier: int, machine: Name | None) -> InputError:
    return InputError(
        f"{routings.describe(row)} already has another duration on {machine or 'no machine'} "
        f"(see {routings.table.place(earlier)})"
    )
