"""Builds a shop by names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, note, some_of, suggestion
from fjsp_islands.model.assemble import MAX_SETUP_CELLS, assemble, shared_tables, within_limit
from fjsp_islands.model.calendar import Downtime
from fjsp_islands.model.names import Names, clean_name
from fjsp_islands.model.shop import Setups, Shop, chain_arcs
from fjsp_islands.model.units import (
    FOREVER,
    Integers,
    Name,
    Number,
    decimals_of,
    exact,
    name_key,
    to_ticks,
)

ZERO, ONE = Decimal(0), Decimal(1)


@dataclass(slots=True)
class _Job:
    release: Decimal = ZERO
    due: Decimal | None = None
    weight: Decimal = ONE
    ordered: bool = True
    operations: dict[str, int] = field(default_factory=dict)


class ShopBuilder:
    """Collects a shop, then `build`s it. Jobs and machines come into being when first named.

    Times are numbers in any one unit, with up to six decimals.
    """

    def __init__(self, name: str = "shop") -> None:
        self._name = name
        self._job_names, self._machines = Names("job"), Names("machine")
        self._families = Names("family")
        self._jobs: list[_Job] = []
        self._ready: dict[int, Decimal] = {}
        self._operations: list[tuple[int, Name, int, bool]] = []  # Job, name, family, pauses.
        self._option_operations: list[int] = []
        self._option_machines: list[int] = []
        self._option_durations: list[Decimal] = []
        self._arcs: list[tuple[int, int, Decimal]] = []
        self._setups: dict[tuple[int | None, Name | None, Name | None], Decimal] = {}
        self._downtime: list[tuple[int, Decimal, Decimal | None, Decimal]] = []

    def add_machine(self, machine: Name, *, ready: Number = 0) -> None:
        """A machine that is free from `ready` on."""
        self._ready[self._machines.add(machine)] = exact(ready, "ready time")

    def add_job(
        self,
        job: Name,
        *,
        release: Number = 0,
        due: Number | None = None,
        weight: Number = 1,
        ordered: bool = True,
    ) -> None:
        """A job. Its operations run in the order they are added, unless it is not `ordered`."""
        entry = self._jobs[self._job(job)]
        entry.release, entry.weight = exact(release, "release date"), exact(weight, "weight")
        entry.due = None if due is None else exact(due, "due date", signed=True)
        entry.ordered = ordered

    def add_operation(
        self,
        job: Name,
        operation: Name,
        durations: Mapping[Any, Number],
        *,
        family: Name | None = None,
        pauses: bool = False,
    ) -> None:
        """An operation with its duration on each machine that can do it.

        `family` decides its setups. If it `pauses`, it may span a machine's downtime.
        """
        number, name = self._job(job), clean_name(operation, "operation")
        siblings, key = self._jobs[number].operations, name_key(name)
        if key in siblings:
            raise InputError(f"job {job} has operation {operation} twice")
        if not durations:
            raise InputError(f"job {job} operation {operation} has no machine")
        try:
            times = [exact(value, "duration") for value in durations.values()]
        except InputError as error:
            raise InputError(f"job {job} operation {operation}: {error}") from None
        self._option_machines += map(self._machines.add, durations)
        self._option_durations += times
        self._option_operations += [len(self._operations)] * len(times)
        siblings[key] = len(self._operations)
        self._operations.append((number, name, self._family(family), bool(pauses)))

    def add_precedence(
        self, before: tuple[Name, Name], after: tuple[Name, Name], *, delay: Number = 0
    ) -> None:
        """`after` starts at least `delay` later than `before` ends. Both are (job, operation)."""
        self._arcs.append(
            (self._operation(*before), self._operation(*after), exact(delay, "delay"))
        )

    def add_setup(
        self, before: Name | None, after: Name | None, time: Number, *, machine: Name | None = None
    ) -> None:
        """The time between two families on a machine. None means any other family, or any machine.

        Where entries overlap, the more specific one holds.
        """
        number = None if machine is None else self._machine(machine)
        first, second = (None if name is None else name_key(name) for name in (before, after))
        value = exact(time, "setup time")
        if self._setups.setdefault((number, first, second), value) != value:
            raise InputError(f"the setup from {before} to {after} is given twice, with two times")

    def add_downtime(
        self,
        machine: Name | None,
        start: Number,
        end: Number | None,
        *,
        every: Number | None = None,
    ) -> None:
        """The machine is down from `start` to `end`, and again `every` so long.

        None for the machine means all machines, and None for the end means for good.
        """
        first, period = exact(start, "start"), exact(every or 0, "period")
        last = None if end is None else exact(end, "end")
        if last is not None and last <= first:
            raise InputError(f"the downtime ends at {end}, which is not after its start at {start}")
        if period and (last is None or period <= last - first):
            raise InputError(f"a downtime that repeats every {every} must be shorter than that")
        self._downtime.append(
            (-1 if machine is None else self._machine(machine), first, last, period)
        )

    def build(self) -> Shop:
        if not self._operations:
            raise InputError("the shop has no operations")
        times = {*self._option_durations, *self._ready.values(), *self._setups.values()}
        times |= {time for job in self._jobs for time in (job.release, job.due) if time}
        times |= {time for entry in self._downtime for time in entry[1:] if time}
        times |= {ZERO, *(delay for _, _, delay in self._arcs)}
        decimals = max(map(decimals_of, times))
        tick: dict[Decimal | None, int] = {time: to_ticks(time, decimals) for time in times}
        tick[None] = FOREVER

        def ticks(values: Iterable[Decimal | None]) -> Integers:
            return np.fromiter(map(tick.__getitem__, values), np.int64)

        job, names, family, pauses = zip(*self._operations, strict=True)
        order = np.argsort(job, kind="stable")
        number = np.argsort(order)
        jobs = np.array(job)[order]
        owners = number[self._option_operations]
        options = np.column_stack([owners, self._option_machines, ticks(self._option_durations)])
        arcs = [(before, after, tick[delay]) for before, after, delay in self._arcs]
        given = np.array(arcs, np.int64).reshape(-1, 3)
        given[:, :2] = number[given[:, :2]]
        chains = chain_arcs(jobs)
        ordered = np.array([entry.ordered for entry in self._jobs], bool)[jobs[chains[:, 0]]]
        machines = range(len(self._machines.names))
        weight_decimals = max(map(decimals_of, {entry.weight for entry in self._jobs}))
        downtime = {
            Downtime(machine, tick[start], tick[end], tick[every])
            for which, start, end, every in self._downtime
            for machine in (machines if which < 0 else [which])
        }
        return assemble(
            list(self._job_names.names),
            list(self._machines.names),
            jobs,
            options,
            name=self._name,
            operations=[names[index] for index in order.tolist()],
            arcs=np.concatenate([given, chains[ordered]]),
            release=ticks(entry.release for entry in self._jobs)[jobs],
            pauses=np.array(pauses)[order],
            job_release=ticks(entry.release for entry in self._jobs),
            due=ticks(entry.due for entry in self._jobs),
            weight=np.array([to_ticks(entry.weight, weight_decimals) for entry in self._jobs]),
            ready=ticks(self._ready.get(machine, ZERO) for machine in machines),
            setups=self._setup_tables(np.array(family)[order], tick),
            downtime=tuple(sorted(downtime)),
            decimals=decimals,
            weight_decimals=weight_decimals,
        )

    def _setup_tables(self, family: Integers, tick: Mapping[Decimal | None, int]) -> Setups | None:
        """Families are numbered from 1 in the order of the operations."""
        used = [number for number in dict.fromkeys(family.tolist()) if number >= 0]
        names = [self._families.names[number] for number in used]
        index: dict[Name | None, Any] = {name_key(name): at for at, name in enumerate(names, 1)}
        index[None] = slice(1, None)
        if self._setups and not used:
            raise InputError("there are setup times, but no operation has a family")
        if unknown := {str(name) for key in self._setups for name in key[1:] if name not in index}:
            note(f"Setups name families that no operation has: {some_of(sorted(unknown))}.")
        entries = [key for key in self._setups if key[1] in index and key[2] in index]
        if not any(self._setups[key] for key in entries):
            return None

        special = {machine for machine, _, _ in entries if machine is not None}
        within_limit((len(special) + 1) * (len(names) + 1) ** 2, MAX_SETUP_CELLS, "setup times")
        tables = {key: np.zeros((len(names) + 1,) * 2, np.int64) for key in (None, *special)}
        entries.sort(key=lambda key: (key[0] is not None, -key.count(None), key[2] is not None))
        for key in entries:
            for table in tables.values() if key[0] is None else [tables[key[0]]]:
                same_family = table.diagonal().copy() if None in key[1:] else None
                table[index[key[1]], index[key[2]]] = tick[self._setups[key]]
                if same_family is not None:
                    np.fill_diagonal(table, same_family)
        renumbered = np.zeros(len(used) + 1, np.int64)
        renumbered[used] = np.arange(1, len(used) + 1)
        machines = range(len(self._machines.names))
        return shared_tables(
            names, renumbered[family], [tables.get(m, tables[None]) for m in machines]
        )

    def _family(self, family: Name | None) -> int:
        return -1 if family is None else self._families.add(family)

    def _job(self, job: Name) -> int:
        number = self._job_names.add(job)
        if number == len(self._jobs):
            self._jobs.append(_Job())
        return number

    def _machine(self, machine: Name) -> int:
        if (number := self._machines.find(machine)) is None:
            raise InputError(
                f"there is no machine {machine}{suggestion(machine, self._machines.names)}"
            )
        return number

    def _operation(self, job: Name, operation: Name) -> int:
        if (number := self._job_names.find(job)) is None:
            raise InputError(f"there is no job {job}{suggestion(job, self._job_names.names)}")
        operations = self._jobs[number].operations
        if name_key(operation) not in operations:
            raise InputError(
                f"job {job} has no operation {operation}{suggestion(operation, operations)}"
            )
        return operations[name_key(operation)]
