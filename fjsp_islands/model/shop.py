"""The problem to solve, as arrays over operations, options, jobs and machines."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.errors import InputError, counted, some_of
from fjsp_islands.model.calendar import Calendar, Downtime
from fjsp_islands.model.clock import Clock
from fjsp_islands.model.resources import Held, Kind
from fjsp_islands.model.units import FOREVER, Integers, Name, from_ticks


class Setups(NamedTuple):
    """Sequence-dependent setups: `times[table[machine], family[before], family[after]]`.

    Family 0 is "no family" and needs no setup. Machines with equal setups share a table.
    """

    families: Sequence[Name]
    family: Integers
    table: Integers
    times: Integers
    attended: NDArray[np.bool_] | None = None  # Like `times`: which ones need working time.

    def between(self, machine: int, before: int, after: int) -> tuple[int, bool]:
        """The setup on `machine` from one family to another, and whether it is attended."""
        entry = self.table[machine], before, after
        return int(self.times[entry]), self.attended is not None and bool(self.attended[entry])


class Limits(NamedTuple):
    """Times that must hold; FOREVER where there is none."""

    fixed_start: Integers  # Per operation.
    latest_end: Integers
    job_latest_end: Integers


class OldPlan(NamedTuple):
    """What replanning stays near to. New operations have -1 throughout."""

    option: Integers
    machine: Integers
    rank: Integers  # By start time.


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
    # By machine and family, the earliest start that setups begun before replanning allow.
    opening: Integers | None = None
    plan: OldPlan | None = None

    @classmethod
    def none(cls, machines: int, jobs: int) -> "Past":
        load, family = np.zeros((2, machines), np.int64)
        return cls(load, family, np.zeros(jobs, np.int64))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shop:
    """A flexible job shop. Get one from `read` or `ShopBuilder`.

    `name`, `jobs` and `machines` are public; the arrays are the solver's own. Operations are
    numbered job by job, and the options of operation `o` (a machine, a duration and what else is
    held, in order of machine) are those from `option_start[o]` up to `option_start[o + 1]`. Times
    are in ticks.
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
    held: Held | None = None
    limits: Limits | None = None
    clock: Clock | None = None
    decimals: int = 0
    weight_decimals: int = 0

    def __repr__(self) -> str:
        return f"<Shop {self.name}: {self.describe()}>"

    def describe(self) -> str:
        sizes = {"job": len(self.jobs), "machine": len(self.machines), "operation": self.size}
        return ", ".join(
            [*(counted(size, noun) for noun, size in sizes.items()), *self.constraints]
        )

    @property
    def size(self) -> int:
        return len(self.job)

    def time(self, ticks: int) -> int | float:
        """Ticks in the user's unit."""
        return from_ticks(ticks, self.decimals)

    def when(self, ticks: int) -> str:
        """A moment as messages name it."""
        if self.clock and ticks < FOREVER:
            return self.clock.text(self.time(ticks)).replace("T", " ").removesuffix(":00")
        return str(self.time(ticks))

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
    def resources(self) -> list[tuple[Kind, Name]]:
        pools = self.held.pools if self.held else ()
        machines: list[tuple[Kind, Name]] = [("machine", name) for name in self.machines]
        return machines + [(pool.kind, name) for pool in pools for name in pool.members]

    @cached_property
    def resource_ready(self) -> Integers:
        return np.append(self.ready, self.held.ready) if self.held else self.ready

    @cached_property
    def option_resources(self) -> Integers:
        """Rows of each option's machine and, if the shop has any, its worker and tool."""
        return np.column_stack([self.option_machine, *([self.held.of_option] if self.held else [])])

    @cached_property
    def calendars(self) -> list[Calendar]:
        """Per resource. Those with the same downtime share one."""
        entries = defaultdict(list)
        for entry in self.downtime:
            entries[entry.resource].append(entry._replace(resource=0))
        keys = [frozenset(entries[resource]) for resource in range(len(self.resources))]
        shared = {key: Calendar(key) for key in set(keys)}
        return [shared[key] for key in keys]

    @cached_property
    def option_calendars(self) -> tuple[list[Calendar], Integers]:
        """The calendars of all that options hold together, and which one each option has."""
        numbers = {calendar: at for at, calendar in enumerate(dict.fromkeys(self.calendars))}
        calendars = list(numbers)
        own = np.array([numbers[each] for each in self.calendars])
        of_option = own[self.option_machine]
        for resources in self.held.of_option.T if self.held and len(numbers) > 1 else ():
            other = np.where(resources < 0, own[self.option_machine], own[resources])
            pairs, of_option = np.unique(of_option * len(numbers) + other, return_inverse=True)
            singles = list(numbers)
            calendars = [
                Calendar(calendars[first].downtime | singles[second].downtime)
                for first, second in zip(*np.divmod(pairs, len(numbers)), strict=True)
            ]
        return calendars, of_option

    def place(self, option: int, earliest: int) -> tuple[int, int]:
        """The start and end of an option that begins as soon as downtime allows."""
        calendars, of_option = self.option_calendars
        pauses = bool(self.pauses[self.option_operation[option]])
        return calendars[int(of_option[option])].place(
            earliest, int(self.option_duration[option]), pauses
        )

    def set_up(self, machine: int, before: int, after: int, free: int) -> int:
        """When a machine that is `free` then has been changed from one family to another."""
        time, is_attended = (
            self.setups.between(machine, before, after) if self.setups else (0, False)
        )
        return self.calendars[machine].place(free, time, True)[1] if is_attended else free + time

    @cached_property
    def family(self) -> Integers:
        return self.setups.family if self.setups else np.zeros(self.size, np.int64)

    @cached_property
    def is_sign_off(self) -> NDArray[np.bool_]:
        """Per operation: it has no family and takes no time, so it leaves a machine as it is."""
        longest = np.maximum.reduceat(self.option_duration, self.option_start[:-1])
        return np.asarray((longest == 0) & (self.family == 0))

    @cached_property
    def latest_end(self) -> Integers:
        """Per operation: its own latest end, or its job's if that is sooner."""
        if not self.limits:
            return np.full(self.size, FOREVER)
        of_job = np.where(self.ends_job, self.limits.job_latest_end[self.job], FOREVER)
        return np.minimum(self.limits.latest_end, of_job)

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
            "workers": self.held and (self.held.of_option[:, 0] >= 0).any(),
            "tools": self.held and (self.held.of_option[:, 1] >= 0).any(),
            "hard limits": self.limits,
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
            parts += [part.astype(np.int64) for part in self.setups[1:] if part is not None]
            parts += [self.past.family] * bool(self.past.family.any())
        parts += [*(self.held[1:] if self.held else ()), *(self.limits or ())]
        if not np.array_equal(self.job_release[self.job], self.release):
            parts.append(self.job_release)
        digest = hashlib.sha256()
        for part in parts:
            digest.update(part.size.to_bytes(8, "little") + part.astype("<i8").tobytes())
        return digest.hexdigest()[:24]


def chain_arcs(job: Integers) -> Integers:
    """The arcs that put each job's operations one after the other."""
    before = np.flatnonzero(job[1:] == job[:-1])
    return np.column_stack([before, before + 1, np.zeros_like(before)])


def is_extended(shop: Shop) -> bool:
    """Whether the shop needs more than format 1 of our files can say."""
    is_attended = shop.setups is not None and shop.setups.attended is not None
    has_earliest_starts = not np.array_equal(shop.job_release[shop.job], shop.release)
    has_extras = shop.held or shop.limits or shop.clock or shop.past.family.any()
    return bool(has_extras or is_attended or has_earliest_starts)
