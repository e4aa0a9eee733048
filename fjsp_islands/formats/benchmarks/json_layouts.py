"""The JSON of FJSPLib, JSPLib, SchedulingLab and JobShopLib."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.benchmarks.text_layouts import graph_shop
from fjsp_islands.formats.json_text import laid_out
from fjsp_islands.formats.native.document import (
    Entry,
    Time,
    exact_durations,
)
from fjsp_islands.model.building.assemble import MAX_MACHINES, assemble, within_limit
from fjsp_islands.model.building.builder import ShopBuilder
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers, decimals_of, to_ticks


class LibraryOption(Entry, kw_only=True):
    operation: int
    option: int | None = None
    machine: int
    duration: Time
    job: int | None = None


class LibraryArc(Entry):
    before: int
    after: int
    job: int | None = None


class LibraryShop(Entry):
    operations: list[LibraryOption]
    precedences: list[LibraryArc]
    instance: Any = None
    family: Any = None
    family_long: Any = None
    year: Any = None
    format: Any = None
    variant: Any = None


class JobShopStep(Entry):
    job: int
    operation: int
    machine: int
    duration: Time


class JobShop(Entry):
    machines: int
    jobs: int
    data: list[JobShopStep]
    instance: Any = None
    family: Any = None
    family_long: Any = None
    year: Any = None


class LabOption(Entry):
    machine: int
    processing: Time


class LabShop(Entry):
    machines: int
    jobs: list[list[list[LabOption]]]


class MatrixShop(msgspec.Struct, forbid_unknown_fields=True):
    duration_matrix: list[list[Time | list[Time]]]
    machines_matrix: list[list[int | list[int]]]
    name: str = ""
    metadata: Any = None
    release_dates_matrix: list[list[Time]] = []
    deadlines_matrix: list[list[Time | None]] = []
    due_dates_matrix: list[list[Time | None]] = []


def matrix_shop(given: MatrixShop) -> Shop:
    shapes: list[list[Any]] = [
        given.duration_matrix,
        given.machines_matrix,
        given.release_dates_matrix,
        given.deadlines_matrix,
        given.due_dates_matrix,
    ]
    if len({tuple(map(len, each)) for each in shapes[:2] + list(filter(None, shapes[2:]))}) > 1:
        raise InputError("its matrices differ in shape")
    builder = ShopBuilder(given.name)
    choices = [
        [each if isinstance(each, list) else [each] for each in row]
        for row in given.machines_matrix
    ]
    for machine in sorted({machine for row in choices for each in row for machine in each}):
        builder.add_machine(machine)
    for job, row in enumerate(choices):
        due = given.due_dates_matrix[job] if given.due_dates_matrix else []
        if any(each is not None for each in due[:-1]):
            raise InputError(
                f"due_dates_matrix[{job}]: only a job's last operation can have a due date"
            )
        builder.add_job(job + 1, due=due[-1] if due else None)
        for step, (machines, time) in enumerate(zip(row, given.duration_matrix[job], strict=True)):
            times = time if isinstance(time, list) else [time] * len(machines)
            if len(times) != len(machines):
                raise InputError(
                    f"duration_matrix[{job}][{step}]: expected a time for each machine"
                )
            release, latest = (
                each[job][step] if each else None
                for each in (given.release_dates_matrix, given.deadlines_matrix)
            )
            durations = dict(zip(machines, times, strict=True))
            builder.add_operation(
                job + 1, step + 1, durations, earliest_start=release, latest_end=latest
            )
    return builder.build()


def _ticks(durations: list[Time], places: Callable[[int], str]) -> tuple[Integers, int]:
    """The durations in ticks, and their decimals. `places` names the place of one by its index."""
    numbers = exact_durations(durations, places)
    decimals = max(map(decimals_of, numbers.values()), default=0)
    ticks = {duration: to_ticks(number, decimals) for duration, number in numbers.items()}
    return np.fromiter(map(ticks.__getitem__, durations), np.int64), decimals


def _in_range(values: list[int], stop: int, what: str, places: Callable[[int], str]) -> Integers:
    if values and not 0 <= min(values) <= max(values) < stop:
        index = next(index for index, value in enumerate(values) if not 0 <= value < stop)
        raise InputError(f"{places(index)}: {what} {values[index]} is not from 0 to {stop - 1}")
    return np.array(values, np.int64)


def library_shop(library: LibraryShop) -> Shop:
    rows, place = library.operations, "operations[{}]".format
    operation = _in_range([row.operation for row in rows], len(rows), "operation", place)
    machine = _in_range([row.machine for row in rows], MAX_MACHINES, "machine", place)
    duration, decimals = _ticks([row.duration for row in rows], place)
    size = int(operation.max(initial=-1)) + 1
    ends = [end for arc in library.precedences for end in (arc.before, arc.after)]
    arcs = _in_range(ends, size, "operation", lambda index: f"precedences[{index // 2}]")
    options = np.column_stack([operation, machine, duration])
    return graph_shop(
        size, arcs.reshape(-1, 2), range(machine.max(initial=-1) + 1), options, decimals
    )


def job_shop(given: JobShop) -> Shop:
    """Its rows go job by job, and each job's count from 0."""
    with located("machines"):
        within_limit(given.machines, MAX_MACHINES, "machines")
    rows, place = given.data, "data[{}]".format
    in_turn = [(0, 0)]
    for index, row in enumerate(rows):
        if (row.job, row.operation) not in in_turn:
            raise InputError(
                f"{place(index)}: job {row.job} operation {row.operation} is out of turn; "
                "rows go job by job, and both count from 0"
            )
        in_turn = [(row.job, row.operation + 1), (row.job + 1, 0)]
    job = np.array([row.job for row in rows], np.int64)
    if (count := int(job.max(initial=-1)) + 1) != given.jobs:
        raise InputError(f"jobs: it says {given.jobs}, but 'data' has {count}")
    machine = _in_range([row.machine for row in rows], given.machines, "machine", place)
    duration, decimals = _ticks([row.duration for row in rows], place)
    options = np.column_stack([np.arange(len(rows)), machine, duration])
    return assemble(range(1, count + 1), range(given.machines), job, options, decimals=decimals)


def lab_shop(lab: LabShop) -> Shop:
    with located("machines"):
        within_limit(lab.machines, MAX_MACHINES, "machines")
    job = np.repeat(np.arange(len(lab.jobs)), np.array([len(each) for each in lab.jobs], np.int64))
    steps = [step for each in lab.jobs for step in each]
    owner = np.repeat(np.arange(len(steps)), np.array([len(step) for step in steps], np.int64))
    rows = [option for step in steps for option in step]

    def place(index: int) -> str:
        op = owner[index]
        return f"jobs[{job[op]}][{op - np.searchsorted(job, job[op])}]"

    machine = _in_range([row.machine for row in rows], lab.machines, "machine", place)
    duration, decimals = _ticks([row.processing for row in rows], place)
    options = np.column_stack([owner, machine, duration])
    return assemble(
        range(1, len(lab.jobs) + 1), range(lab.machines), job, options, decimals=decimals
    )


def write_fjsplib(shop: Shop) -> str:
    rows = zip(shop.option_operation.tolist(), shop.option_machine.tolist(), strict=True)
    options = [
        LibraryOption(
            operation=op,
            option=index - int(shop.option_start[op]),
            machine=machine,
            duration=shop.time(shop.option_duration[index]),
        )
        for index, (op, machine) in enumerate(rows)
    ]
    arcs = [
        LibraryArc(before, after, int(shop.job[before])) for before, after, _ in shop.arcs.tolist()
    ]
    return laid_out(LibraryShop(options, arcs, instance=shop.name, format="fajsp"))


def write_schedulinglab(shop: Shop) -> str:
    durations = map(shop.time, shop.option_duration.tolist())
    options = list(map(LabOption, shop.option_machine.tolist(), durations))
    steps = [options[first:stop] for first, stop in pairwise(shop.option_start.tolist())]
    jobs = [steps[first:stop] for first, stop in pairwise(shop.job_start.tolist())]
    return laid_out(LabShop(len(shop.machines), jobs))
