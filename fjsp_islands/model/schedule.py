"""Schedules: as rows in the user's names and unit, and as placements in indices and ticks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.model.calendar import Downtime
from fjsp_islands.model.objectives import Score, job_objectives, named_objectives
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import (
    FOREVER,
    MAX_TICKS,
    Integers,
    Name,
    from_ticks,
    name_key,
    to_ticks,
)


class Row(NamedTuple):
    """A line of a schedule from anywhere. Without an end, it ends when the shop says."""

    job: Name
    operation: Name
    machine: Name
    start: Decimal
    end: Decimal | None


class Placement(NamedTuple):
    operation: int
    machine: int
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every operation's option and start."""

    shop: Shop
    assignment: Integers
    start: Integers

    @classmethod
    def from_placements(cls, shop: Shop, placements: Iterable[Placement]) -> "Schedule":
        operation, machine, start, _ = np.array(sorted(placements)).T
        return cls(shop, options_for(shop, operation, machine), start)

    @cached_property
    def machine(self) -> Integers:
        return self.shop.option_machine[self.assignment]

    @cached_property
    def duration(self) -> Integers:
        return self.shop.option_duration[self.assignment]

    @cached_property
    def end(self) -> Integers:
        end = self.start + self.duration
        for op in np.flatnonzero(self.shop.pauses) if self.shop.downtime else ():
            calendar = self.shop.calendars[self.machine[op]]
            end[op] = calendar.place(int(self.start[op]), int(self.duration[op]), True)[1]
        return end

    @cached_property
    def load(self) -> Integers:
        load = np.zeros(len(self.shop.machines), np.int64)
        np.add.at(load, self.machine, self.duration)
        return load

    @cached_property
    def completion(self) -> Integers:
        return np.maximum.reduceat(self.end, self.shop.job_start[:-1])

    @cached_property
    def score(self) -> Score:
        of_machines = int(self.end.max()), int(self.load.max()), int(self.load.sum())
        return Score(*of_machines, *job_objectives(self.shop, self.completion))

    def objectives(self, *wanted: str) -> dict[str, float]:
        return named_objectives(self.shop, self.score, *wanted)

    def placements(self) -> Iterable[Placement]:
        columns = self.machine.tolist(), self.start.tolist(), self.end.tolist()
        return map(Placement, range(self.shop.size), *columns)

    def columns(self) -> dict[str, Sequence[Any]]:
        """The schedule in the user's names and unit."""
        shop = self.shop

        def times(ticks: Integers) -> list[Any]:
            return list(map(shop.time, ticks.tolist())) if shop.decimals else ticks.tolist()

        return {
            "job": [shop.jobs[job] for job in shop.job.tolist()],
            "operation": shop.operations,
            "machine": [shop.machines[machine] for machine in self.machine.tolist()],
            "start": times(self.start),
            "end": times(self.end),
        }

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"job": job, "operation": operation, "machine": machine, "start": start, "end": end}
            for job, operation, machine, start, end in zip(*self.columns().values(), strict=True)
        ]

    def lateness(self) -> list[dict[str, Any]]:
        """A row per job that has a due date. Negative lateness means early."""
        shop = self.shop
        return [
            {
                "job": shop.jobs[job],
                "due": shop.time(shop.due[job]),
                "end": shop.time(self.completion[job]),
                "lateness": shop.time(self.completion[job] - shop.due[job]),
                "weight": from_ticks(shop.weight[job], shop.weight_decimals),
            }
            for job in np.flatnonzero(shop.due < FOREVER).tolist()
        ]

    @cached_property
    def machine_predecessor(self) -> Integers:
        """The operation directly before each on its machine, or -1."""
        order = np.lexsort((self.end, self.start, self.machine))
        before = np.full(self.shop.size, -1)
        same = np.diff(self.machine[order]) == 0
        before[order[1:][same]] = order[:-1][same]
        return before

    @cached_property
    def setup(self) -> Integers:
        """The setup time that precedes each operation."""
        before, setups = self.machine_predecessor, self.shop.setups
        if setups is None:
            return np.zeros(self.shop.size, np.int64)
        family = np.where(before < 0, 0, setups.family[before])
        return np.asarray(setups.times[setups.table[self.machine], family, setups.family])

    def critical_path(self) -> list[int]:
        """From the last operation back through whatever held each one up longest; first first."""
        arcs = defaultdict(list)
        for before, after, delay in self.shop.arcs.tolist():
            arcs[after].append((before, delay))
        path = {(op := int(self.end.argmax())): None}
        while True:
            causes = [*arcs[op], (int(self.machine_predecessor[op]), self.setup[op])]
            free = [(self.end[other] + wait, other) for other, wait in causes if other >= 0]
            if not free or max(free)[0] < self.shop.release[op] or max(free)[1] in path:
                return list(path)[::-1]
            path[op := max(free)[1]] = None


def options_for(shop: Shop, operations: Integers, machines: Integers) -> Integers:
    """The option that puts each operation on its machine, or -1 if there is none."""
    keys = shop.option_operation * len(shop.machines) + shop.option_machine
    wanted = operations * len(shop.machines) + machines
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where((keys[found] == wanted) & (machines >= 0), found, -1)


def with_decimals(shop: Shop, decimals: int) -> Shop:
    """The same shop in ticks fine enough for times with this many decimals."""
    if decimals <= shop.decimals:
        return shop
    factor = 10 ** (decimals - shop.decimals)

    def finer(ticks: Any) -> Any:
        finite = np.where(np.asarray(ticks) < FOREVER, ticks, 0)
        if np.abs(finite).sum(dtype=float) * factor > 40 * MAX_TICKS:
            raise InputError(f"this shop's times are too large for {decimals} decimals")
        return np.where(np.asarray(ticks) < FOREVER, finite * factor, FOREVER)

    return replace(
        shop,
        decimals=decimals,
        option_duration=finer(shop.option_duration),
        arcs=np.column_stack([shop.arcs[:, :2], finer(shop.arcs[:, 2])]),
        release=finer(shop.release),
        job_release=finer(shop.job_release),
        due=finer(shop.due),
        ready=finer(shop.ready),
        setups=shop.setups and shop.setups._replace(times=finer(shop.setups.times)),
        downtime=tuple(Downtime(each.machine, *finer(each[1:]).tolist()) for each in shop.downtime),
    )


class Matcher:
    """Finds a shop's operations and machines by name, whatever the case, spacing or type."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        jobs = [name_key(job) for job in shop.jobs]
        names = zip(shop.job.tolist(), shop.operations, strict=True)
        self._operations = {(jobs[job], name_key(name)): op for op, (job, name) in enumerate(names)}
        self._machines = {name_key(name): index for index, name in enumerate(shop.machines)}

    def place(self, row: Row) -> Placement:
        """The row in indices and ticks; an unknown operation or machine is -1."""
        shop = self._shop
        op = self._operations.get((name_key(row.job), name_key(row.operation)), -1)
        machine = self._machines.get(name_key(row.machine), -1)
        start = end = to_ticks(row.start, shop.decimals)
        if row.end is not None:
            return Placement(op, machine, start, to_ticks(row.end, shop.decimals))
        for option in shop.options(op) if op >= 0 else ():
            if shop.option_machine[option] == machine:
                end = start + int(shop.option_duration[option])
                if shop.pauses[op]:
                    end = shop.calendars[machine].place(start, end - start, True)[1]
        return Placement(op, machine, start, end)
