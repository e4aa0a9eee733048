"""The problem to solve, as arrays over operations, options, jobs and machines."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.errors import InputError, some_of
from fjsp_islands.model.calendar import Calendar, Downtime
from fjsp_islands.model.units import FOREVER, Integers, Name, from_ticks


class Setups(NamedTuple):
    """Sequence-dependent setups: `times[table[machine], family[before], family[after]]`.

    Family 0 is "no family" and needs no setup. Machines with equal setups share a table.
    """

    families: Sequence[Name]
    family: Integers
    table: Integers
    times: Integers

    def between(self, machine: int, before: int, after: int) -> int:
        """The setup on `machine` when operation `after` directly follows operation `before`."""
        return int(self.times[self.table[machine], self.family[before], self.family[after]])


class Past(NamedTuple):
    """What work that is no longer planned leaves behind: loads, machine states and objectives."""

    load: Integers
    family: Integers
    completion: Integers  # Per job that is still open: the last end of what has begun.
    makespan: int = 0
    tardiness: int = 0  # From here on, of the jobs that have no open operation.
    late_jobs: int = 0
    max_lateness: int = -FOREVER
    flow_time: int = 0

    @classmethod
    def none(cls, machines: int, jobs: int) -> "Past":
        load, family = np.zeros((2, machines), np.int64)
        return cls(load, family, np.zeros(jobs, np.int64))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shop:
    """A flexible job shop. Get one from `read` or `ShopBuilder`.

    `name`, `jobs` and `machines` are public; the arrays are the solver's own. Operations are
    numbered job by job, and the options of operation `o` (a machine and a duration each, in order
    of machine) are those from `option_start[o]` up to `option_start[o + 1]`. Times are in ticks.
    """

    name: str = ""
    jobs: Sequence[Name]
    machines: Sequence[Name]
    operations: Sequence[Name]  # Unique within a job.
    job: Integers
    option_start: Integers
    option_machine: Integers
    option_duration: Integers
    arcs: Integers  # Sorted rows of (before, after, minimum delay).
    release: Integers  # Per operation.
    pauses: NDArray[np.bool_]  # Per operation: may it pause across downtime?
    job_release: Integers  # Where a job's flow time counts from.
    due: Integers  # Per job; FOREVER for none, and negative if it is overdue from the start.
    weight: Integers  # Per job, in units of 10^-weight_decimals.
    ready: Integers  # Per machine.
    past: Past
    setups: Setups | None = None
    downtime: tuple[Downtime, ...] = ()
    decimals: int = 0
    weight_decimals: int = 0

    def __repr__(self) -> str:
        return f"<Shop {self.name}: {self.describe()}>"

    def describe(self) -> str:
        size = f"{len(self.jobs):,} jobs, {len(self.machines):,} machines, {self.size:,} operations"
        return ", ".join([size, *self.constraints])

    @property
    def size(self) -> int:
        return len(self.job)

    def time(self, ticks: int) -> int | float:
        """Ticks in the user's unit."""
        return from_ticks(ticks, self.decimals)

    def label(self, operation: int) -> str:
        """An operation as messages name it."""
        return f"job {self.jobs[self.job[operation]]} operation {self.operations[operation]}"

    def options(self, operation: int) -> range:
        return range(self.option_start[operation], self.option_start[operation + 1])

    @cached_property
    def option_operation(self) -> Integers:
        return np.repeat(np.arange(self.size), np.diff(self.option_start))

    @cached_property
    def shortest(self) -> Integers:
        """Each operation's duration on its fastest machine."""
        return np.minimum.reduceat(self.option_duration, self.option_start[:-1])

    @cached_property
    def mean_duration(self) -> float:
        """The scale of the shop's times, and at least 1."""
        return max(1.0, float(self.shortest.mean()))

    @cached_property
    def job_start(self) -> Integers:
        """Job `j` holds the operations from `job_start[j]` up to `job_start[j + 1]`."""
        return np.searchsorted(self.job, np.arange(len(self.jobs) + 1))

    @cached_property
    def calendars(self) -> list[Calendar]:
        entries = defaultdict(list)
        for entry in self.downtime:
            entries[entry.machine].append(entry._replace(machine=0))
        keys = [tuple(entries[machine]) for machine in range(len(self.machines))]
        shared = {key: Calendar(key) for key in set(keys)}
        return [shared[key] for key in keys]

    @cached_property
    def has_chains(self) -> bool:
        """Whether every job is one chain of operations, and no arc joins two jobs."""
        return np.array_equal(self.arcs[:, :2], chain_arcs(self.job)[:, :2])

    @cached_property
    def ends_job(self) -> NDArray[np.bool_]:
        """Per operation: whether no other of its job has to follow it."""
        before, after, _ = self.arcs.T
        flags = np.ones(self.size, bool)
        flags[before[self.job[before] == self.job[after]]] = False
        return flags

    @cached_property
    def has_due_dates(self) -> bool:
        return bool((self.due < FOREVER).any())

    @cached_property
    def constraints(self) -> tuple[str, ...]:
        """What restricts this shop's schedules beyond the textbook problem."""
        present = {
            "assemblies": not self.has_chains,
            "delays": self.arcs[:, 2].any(),
            "release dates": self.release.any(),
            "machine start times": self.ready.any(),
            "setups": self.setups is not None,
            "downtime": self.downtime,
        }
        return tuple(name for name, found in present.items() if found)

    @cached_property
    def topological_order(self) -> Integers:
        """The operations, each after all its predecessors. Raises InputError on a cycle."""
        if (self.arcs[:, 0] < self.arcs[:, 1]).all():
            return np.arange(self.size)
        successors = defaultdict(list)
        for before, after, _ in self.arcs.tolist():
            successors[before].append(after)
        waiting = np.bincount(self.arcs[:, 1], minlength=self.size).tolist()
        order = [operation for operation, count in enumerate(waiting) if count == 0]
        for operation in order:
            for after in successors[operation]:
                waiting[after] -= 1
                if waiting[after] == 0:
                    order.append(after)
        if len(order) < self.size:
            cycle = some_of(map(self.label, self._cycle(waiting)), 12, " -> ")
            raise InputError(f"the precedences form a cycle: {cycle}")
        return np.array(order)

    def _cycle(self, waiting: list[int]) -> list[int]:
        """Walks back through operations that never became ready until one comes round again."""
        blocker = {after: before for before, after, _ in self.arcs.tolist() if waiting[before]}
        seen: dict[int, int] = {}
        operation = next(iter(blocker))
        while operation not in seen:
            seen[operation] = len(seen)
            operation = blocker[operation]
        return [operation, *reversed(list(seen)[seen[operation] :])]

    @cached_property
    def fingerprint(self) -> str:
        """Equal for shops that pose the same problem, whatever their names."""
        parts = [self.job, self.option_start, self.option_machine, self.option_duration, self.arcs]
        parts += [self.release, self.due, self.weight, self.ready]
        parts += [np.array([self.decimals, self.weight_decimals])]
        if self.downtime:
            parts += [np.array(self.downtime), self.pauses.astype(np.int64)]
        if self.setups:
            parts += self.setups[1:]
        digest = hashlib.sha256()
        for part in parts:
            digest.update(part.size.to_bytes(8, "little") + part.astype("<i8").tobytes())
        return digest.hexdigest()[:24]


def chain_arcs(job: Integers) -> Integers:
    """The arcs that put each job's operations one after the other."""
    before = np.flatnonzero(job[1:] == job[:-1])
    return np.column_stack([before, before + 1, np.zeros_like(before)])
