"""The problem to solve, as arrays over operations, options, jobs and machines."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.errors import counted
from fjsp_islands.model.arrays import ShopArrays
from fjsp_islands.model.calendar import Calendar, Downtime, calendars_of
from fjsp_islands.model.clock import Clock, Unit
from fjsp_islands.model.columns import Owner, column, columns_of
from fjsp_islands.model.past import Past
from fjsp_islands.model.precedences import chain_arcs, onward_arcs, sort_topologically
from fjsp_islands.model.resources import NONE, WHOLE, Group, Kind, Pool, Role
from fjsp_islands.model.units import FOREVER, Integers, Name, from_ticks


class Setups(NamedTuple):
    """Sequence-dependent setups: `times[table[machine], family[before], family[after]]`.

    Family 0 is "no family" and needs no setup. Machines with equal setups share a table.
    """

    families: Sequence[Name]
    table: Integers
    times: Integers
    attended: NDArray[np.bool_] | None = None  # Like `times`: which ones need working time.
    setters: Integers | None = None  # Like `times`: the group that does each, or NONE.

    def between(self, machine: int, before: int, after: int) -> tuple[int, bool]:
        """The setup on `machine` from one family to another, and whether it is attended."""
        entry = self.table[machine], before, after
        return int(self.times[entry]), self.attended is not None and bool(self.attended[entry])


class FormerSetups(NamedTuple):
    """What replaces these fields of a shop, once it matters what finished orders have left behind.

    It also knows the families that only the setups name, and as "*" any other.
    """

    setups: Setups
    family: Integers
    first_family: Integers


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shop:
    """A flexible job shop. Get one from `read` or `ShopBuilder`.

    `name`, `jobs`, `machines`, `size` and `arrays` are public; the rest is the solver's own.
    Operations are numbered job by job, and the options of operation `o` (a machine, a duration and
    the workers who take that long, in order of machine) are those from `option_start[o]` up to
    `option_start[o + 1]`. Times are in ticks.

    A step that holds no machine has a dummy to itself. Those come last among the machines.
    """

    name: str = ""
    jobs: Sequence[Name]
    machines: Sequence[Name]
    operations: Sequence[Name]  # Unique within a job.
    job: Integers
    option_start: Integers
    arcs: Integers  # Sorted rows of (before, after, minimum delay).
    past: Past

    option_machine: Integers = column("option")
    option_duration: Integers = column("option", time=True)
    option_workers: Integers = column("option", NONE, since=2)  # One of `groups`.
    option_helpers: Integers = column("option", NONE, since=3)  # With all who are quicker.
    option_setup: Integers = column("option", 0, time=True, since=3)  # Beside any changeover.
    option_also: Integers = column("option", NONE, wide=True, since=4)  # Groups of proxies.
    release: Integers = column("operation", 0, time=True)
    pauses: NDArray[np.bool_] = column("operation", False)  # May it pause across downtime?
    family: Integers = column("operation", 0)
    tools: Integers = column("operation", NONE, since=2)  # One of `groups`.
    more_tools: Integers = column("operation", NONE, wide=True, since=4)  # The largest pool first.
    machine_tie: Integers = column("operation", NONE, since=4)  # Equal for those on one machine.
    fixed_start: Integers = column("operation", FOREVER, time=True, since=2)
    latest_end: Integers = column("operation", FOREVER, time=True, since=2)
    crew: Integers = column("operation", 1, since=3)  # How many workers it needs,
    share: Integers = column("operation", WHOLE, since=3)  # and how much of each.
    handover: NDArray[np.bool_] = column("operation", False, since=3)
    setter: Integers = column("operation", NONE, since=3)  # One of `groups`.
    is_running: NDArray[np.bool_] = column("operation", False, since=3)
    remaining: Integers = column("operation", FOREVER, time=True, since=3)  # Its duration, if set.
    is_unstarted: NDArray[np.bool_] = column("operation", False, since=3)  # Whatever a plan says.
    is_done: NDArray[np.bool_] = column("operation", False, since=3)  # In `stated` alone.
    actual_start: Integers = column("operation", FOREVER, time=True, since=4)
    actual_end: Integers = column("operation", FOREVER, time=True, since=4)
    # What steps that are done leave to it, by their delays and by their maximal delays.
    arrives: Integers = column("operation", FOREVER, time=True, since=4)
    start_by: Integers = column("operation", FOREVER, time=True, since=4)
    is_locked: NDArray[np.bool_] = column("operation", False, since=4)  # To its fixed start.
    transfer: NDArray[np.float64] = column("operation", 1.0, since=3)  # The share that goes ahead.
    blocks: NDArray[np.bool_] = column("operation", False, since=3)
    load_size: Integers = column("operation", WHOLE, since=3)  # In a batch, in millionths.
    max_delay: Integers = column("arc", FOREVER, time=True, since=3)
    advance: Integers = column("arc", 0, time=True, since=4)  # The size of a delay below 0.
    job_release: Integers = column("job", 0, time=True)  # Where its flow time counts from.
    due: Integers = column("job", FOREVER, time=True)  # Negative if overdue from the start.
    weight: Integers = column("job", 1)  # In units of 10^-weight_decimals.
    earliness_weight: Integers = column("job", WHOLE, since=4)  # In millionths.
    job_latest_end: Integers = column("job", FOREVER, time=True, since=2)
    first_family: Integers = column("machine", 0, since=2)  # What it starts out set up for.
    machine_setter: Integers = column("machine", NONE, since=3)
    capacity: Integers = column("machine", 0, since=3)  # Of a batch, like `load_size`; 0 for none.
    proxy_group: Integers = column("machine", NONE, since=4)
    is_dummy: NDArray[np.bool_] = column("machine", False, since=4)  # For one step that holds none.
    site: Integers = column("machine", 0, since=3)  # Its row and column of `trips`.
    ready: Integers = column("resource", 0, time=True)
    rate: Integers = column("resource", 0, since=4)  # In millionths; per hour if there is a `unit`.

    pools: Sequence[Pool] = ()  # Of workers, then of tools, and then the proxies.
    groups: Sequence[Group] = ()
    setups: Setups | None = None
    former: FormerSetups | None = None
    trips: Integers | None = None  # Between two sites. Site 0 is no way from any.
    downtime: tuple[Downtime, ...] = ()
    clock: Clock | None = None
    unit: Unit | None = None  # That of the clock, if there is one.
    decimals: int = 0
    weight_decimals: int = 0
    doubts: tuple[str, ...] = ()  # About the reading of its file.
    stated: "Shop | None" = None  # If it reports progress: itself, with the work that is done.
    details: Mapping[str, Sequence[Any]] | None = None  # For people, by heading and operation.
    shift_starts: Sequence[tuple[int, int]] = ()  # A resource, and seconds since Monday began.

    def __repr__(self) -> str:
        return f"<Shop {self.name}: {self.describe()}>"

    def __getstate__(self) -> dict[str, Any]:
        """What is derived is cheaper to work out again than to send."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def is_default(self, name: str) -> bool:
        """Whether a column says nothing."""
        return bool((getattr(self, name) == COLUMNS[name].default).all())

    def describe(self) -> str:
        """Its sizes and the kinds of rule that it has, in one line."""
        machines = int(np.sum(~self.is_dummy))
        sizes = {"job": len(self.jobs), "machine": machines, "operation": self.size}
        return ", ".join(
            [*(counted(size, noun) for noun, size in sizes.items()), *self.constraints]
        )

    @property
    def size(self) -> int:
        return len(self.job)

    @cached_property
    def machine_count(self) -> int:
        """Without the dummies, and at least 1."""
        return max(1, int(np.sum(~self.is_dummy)))

    def time(self, ticks: int) -> int | float:
        """Ticks in the user's unit."""
        return from_ticks(ticks, self.decimals)

    def when(self, ticks: int) -> str:
        """A moment as messages name it."""
        if ticks >= FOREVER:
            return "no foreseeable time"
        if self.clock:
            return self.clock.text(self.time(ticks)).replace("T", " ").removesuffix(":00")
        return str(self.time(ticks))

    def label(self, operation: int) -> str:
        """An operation as messages name it."""
        return f"job {self.jobs[self.job[operation]]} operation {self.operations[operation]}"

    def named(self, resource: int) -> str:
        """A resource as messages name it."""
        return "{} {}".format(*self.resources[resource])

    def options(self, operation: int) -> range:
        return range(self.option_start[operation], self.option_start[operation + 1])

    @cached_property
    def arrays(self) -> ShopArrays:
        """For a user's own operators and terms."""
        ticks, counts = 10**self.decimals, np.diff(self.option_start)
        is_option = np.arange(counts.max()) < counts[:, None]
        machine, duration = np.full(is_option.shape, -1), np.full(is_option.shape, np.inf)
        machine[is_option], duration[is_option] = self.option_machine, self.option_duration / ticks
        arrays = ShopArrays(
            *(self.job.copy(), self.family.copy(), counts, machine, duration),
            precedences=self.arcs[:, :2].copy(),
            release=self.job_release / ticks,
            due=np.where(self.due < FOREVER, self.due / ticks, np.inf),
            weight=self.weight / 10**self.weight_decimals,
        )
        for array in arrays:
            array.flags.writeable = False
        return arrays

    @cached_property
    def option_operation(self) -> Integers:
        return np.repeat(np.arange(self.size), np.diff(self.option_start))

    @cached_property
    def has_choice_of_machines(self) -> NDArray[np.bool_]:
        first, last = self.option_start[:-1], self.option_start[1:] - 1
        return np.asarray(self.option_machine[first] != self.option_machine[last])

    @cached_property
    def option_workload(self) -> Integers:
        return np.where(self.is_dummy[self.option_machine], 0, self.option_duration)

    @cached_property
    def shortest(self) -> Integers:
        """Each operation's duration on its fastest machine."""
        return np.minimum.reduceat(self.option_duration, self.option_start[:-1])

    @cached_property
    def work_before(self) -> Integers:
        """Per operation: the least time that those listed before it in its job take."""
        done = np.cumsum(self.shortest) - self.shortest
        return np.asarray(done - done[self.job_start[self.job]])

    @cached_property
    def mean_duration(self) -> float:
        """The scale of the shop's times, and at least 1."""
        return max(1.0, float(self.shortest.mean()))

    @cached_property
    def usual_load(self) -> NDArray[np.float64]:
        """Per machine, if each operation's least work is spread evenly over its options."""
        shares = (self.shortest / np.diff(self.option_start))[self.option_operation]
        return np.bincount(self.option_machine, shares, len(self.machines)).astype(float)

    @cached_property
    def length(self) -> float:
        """About how much working time a schedule takes, and at least 1."""
        return float(max(1, self.usual_load.max(), np.bincount(self.job, self.shortest).max()))

    @cached_property
    def job_start(self) -> Integers:
        """Job `j` holds the operations from `job_start[j]` up to `job_start[j + 1]`."""
        return np.searchsorted(self.job, np.arange(len(self.jobs) + 1))

    @cached_property
    def resources(self) -> list[tuple[Kind, Name]]:
        machines: list[tuple[Kind, Name]] = [("machine", name) for name in self.machines]
        return machines + [(pool.kind, name) for pool in self.pools for name in pool.members]

    @cached_property
    def workers(self) -> range:
        """Their numbers among the resources."""
        count = sum(pool.size for pool in self.pools if pool.kind == "worker")
        return range(len(self.machines), len(self.machines) + count)

    @cached_property
    def real_resources(self) -> dict[int, tuple[Kind, Name]]:
        """Those that users know, by their numbers."""
        unreal = {*np.flatnonzero(self.is_dummy).tolist(), *self.proxy.tolist()}
        return {at: each for at, each in enumerate(self.resources) if at not in unreal}

    @cached_property
    def proxy(self) -> Integers:
        """Per machine: the number of its proxy, or NONE."""
        return np.array([*(group[0] for group in self.groups), NONE])[self.proxy_group]

    @cached_property
    def stands_for(self) -> Integers:
        """Per resource: a proxy's machine, or else itself. The last entry is for NONE."""
        numbers = np.append(np.arange(len(self.resources)), NONE)
        has_proxy = self.proxy != NONE
        numbers[self.proxy[has_proxy]] = np.flatnonzero(has_proxy)
        return numbers

    @cached_property
    def _uses(self) -> list[tuple[Role, Integers]]:
        crew = self.crew[self.option_operation]
        uses: list[tuple[Role, Integers]] = [
            ("helper", np.where(crew > number, self.option_helpers, NONE))
            for number in range(1, self.crew.max())
        ]
        uses += [("worker", self.option_workers), ("tool", self.tools[self.option_operation])]
        uses += [("tool", each) for each in self.more_tools[self.option_operation].T]
        uses += [("also", each) for each in self.option_also.T]
        uses.append(("proxy", self.proxy_group[self.option_machine]))
        return [(role, groups) for role, groups in uses if (groups >= 0).any()]

    @cached_property
    def use_kinds(self) -> list[Role]:
        """The role of each column of `option_uses`, and of a schedule's members."""
        return [role for role, _ in self._uses]

    @cached_property
    def option_uses(self) -> Integers:
        """A row per option: the groups that it needs a member of, or NONE."""
        uses = np.array([groups for _, groups in self._uses], np.int64)
        return uses.reshape(len(uses), len(self.option_machine)).T

    @cached_property
    def calendars(self) -> list[Calendar]:
        """Per resource."""
        return calendars_of(self.downtime, len(self.resources))

    def calendar_of(self, resources: Iterable[int]) -> Calendar:
        """When some resources are all at work. NONE among them is passed over."""
        return Calendar(part for each in resources if each >= 0 for part in self.calendars[each])

    def place(
        self, option: int, members: Sequence[int], earliest: int, least: int = 0
    ) -> tuple[int, int]:
        """The start and end of an option that begins as soon as downtime allows. In a batch it
        takes at `least` as long as that."""
        calendar = self.calendar_of((self.option_machine[option], *members))
        pauses = bool(self.pauses[self.option_operation[option]])
        return calendar.place(earliest, max(least, int(self.option_duration[option])), pauses)

    def set_up(self, machine: int, before: int, after: int, free: int) -> int:
        """When a machine that is `free` then has been changed from one family to another."""
        time, is_attended = (
            self.setups.between(machine, before, after) if self.setups else (0, False)
        )
        return self.calendars[machine].place(free, time, True)[1] if is_attended else free + time

    def setup_for(self, option: int, family: int) -> tuple[int, int]:
        """The time to set up for an option after a family, and the group that does it, or NONE."""
        op, machine = self.option_operation[option], self.option_machine[option]
        time, setters = self.option_setup[option], [self.setter[op], self.machine_setter[machine]]
        if self.setups:
            entry = self.setups.table[machine], family, self.family[op]
            time += self.setups.times[entry]
            setters.insert(1, NONE if self.setups.setters is None else self.setups.setters[entry])
        return int(time), next((int(each) for each in setters if each != NONE and time), NONE)

    def is_attended(self, option: int, family: int) -> bool:
        """Whether that setup needs the machine's working time."""
        sides = self.option_machine[option], family, self.family[self.option_operation[option]]
        return bool(self.option_setup[option] or (self.setups and self.setups.between(*sides)[1]))

    @cached_property
    def setter_groups(self) -> list[int]:
        by_rule = self.setups.setters if self.setups else None
        named = self.setter, self.machine_setter, np.array(NONE if by_rule is None else by_rule)
        return sorted({group for each in named for group in np.unique(each).tolist()} - {NONE})

    @cached_property
    def has_own_setups(self) -> bool:
        return bool(self.option_setup.any())

    @cached_property
    def is_sign_off(self) -> NDArray[np.bool_]:
        """Per operation: it has no family and takes no time, so it leaves a machine as it is."""
        longest = np.maximum.reduceat(
            self.option_duration + self.option_setup, self.option_start[:-1]
        )
        return np.asarray((longest == 0) & (self.family == 0))

    @cached_property
    def hard_end(self) -> Integers:
        """Per operation: its own latest end, or its job's if that is sooner."""
        of_job = np.where(self.ends_job, self.job_latest_end[self.job], FOREVER)
        return np.minimum(self.latest_end, of_job)

    @cached_property
    def has_limits(self) -> bool:
        return bool((np.minimum(self.hard_end, self.fixed_start) < FOREVER).any())

    @property
    def has_hard_rules(self) -> bool:
        """Whether a schedule may turn out not to be feasible."""
        has_waits = "maximal delays" in self.constraints or not self.is_default("start_by")
        return self.has_limits or has_waits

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
    def is_onward(self) -> NDArray[np.bool_]:
        """Per arc: whether it leads to the job's next step, as lots and blocking do."""
        return onward_arcs(self.job, self.arcs)

    @cached_property
    def delay(self) -> Integers:
        """Per arc, as users state it."""
        return self.arcs[:, 2] - self.advance

    @cached_property
    def is_tight(self) -> NDArray[np.bool_]:
        """Per arc: whether its later operation can hold up the earlier one, or its machine."""
        return np.asarray(
            (self.max_delay < FOREVER) | (self.is_onward & self.blocks[self.arcs[:, 0]])
        )

    @cached_property
    def is_oven(self) -> NDArray[np.bool_]:
        """Per machine: whether any two operations would fit into it together."""
        return np.asarray((self.capacity > 0) & (self.capacity >= 2 * self.load_size.min()))

    def trip(self, origin: int, target: int) -> int:
        if self.trips is None or origin == target:
            return 0
        return int(self.trips[self.site[origin], self.site[target]])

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
            "machine start times": self.ready[: len(self.machines)].any(),
            "setups": self.setups is not None or self.has_own_setups,
            "downtime": self.downtime,
            "workers": "worker" in self.use_kinds,
            "crews": self.crew.max() > 1,
            "minders": self.share.min() < WHOLE,
            "setters": self.setter_groups,
            "handovers": self.handover.any(),
            "tools": "tool" in self.use_kinds,
            "several machines at once": not self.is_default("proxy_group"),
            "same machines": not self.is_default("machine_tie"),
            "hard limits": self.has_limits,
            "overlaps": self.transfer.min() < 1 or self.advance.any(),
            "transport": self.trips is not None,
            "maximal delays": not self.is_default("max_delay"),
            "blocking": self.blocks.any(),
            "batches": self.is_oven.any(),
            "work under way": self.is_running.any(),
        }
        return tuple(name for name, found in present.items() if found)

    @cached_property
    def topological_order(self) -> Integers:
        """The operations, each after all its predecessors. Raises InputError on a cycle."""
        return sort_topologically(self.size, self.arcs, self.label)


COLUMNS = columns_of(Shop)


def columns_per(shop: Shop, owner: Owner) -> dict[str, Any]:
    return {name: getattr(shop, name) for name, each in COLUMNS.items() if each.per == owner}


def format_of(shop: Shop) -> int:
    """The first version of our files that can say all of the shop."""
    is_attended = shop.setups is not None and shop.setups.attended is not None
    has_earliest_starts = not np.array_equal(shop.job_release[shop.job], shop.release)
    least = 2 if shop.pools or shop.clock or is_attended or has_earliest_starts else 1
    later = (each.since for name, each in COLUMNS.items() if not shop.is_default(name))
    return max(least, *later, 3 * bool(shop.setter_groups))
