"""A shop that is being collected, in the user's exact numbers, and its turning into arrays."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.model.building.assemble import MAX_MACHINES, assemble, within_limit
from fjsp_islands.model.building.equipment import (
    Kit,
    in_order_of_choosing,
    table_of,
    with_further_machines,
)
from fjsp_islands.model.building.extras import Extras
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.building.pools import Choice, Members, Roster
from fjsp_islands.model.building.progress import with_progress
from fjsp_islands.model.building.setup_rules import SetupRules, note_blank_families
from fjsp_islands.model.building.shifts import Absence, Shifts
from fjsp_islands.model.building.ties import on_common_machines, ties_of
from fjsp_islands.model.building.transport import Trips
from fjsp_islands.model.building.working_time import check_working_time
from fjsp_islands.model.calendar import Downtime
from fjsp_islands.model.clock import Clock, Unit
from fjsp_islands.model.precedences import chain_arcs, onward_arcs
from fjsp_islands.model.resources import NONE, USED, WHOLE, Groups, Kind
from fjsp_islands.model.shop import COLUMNS, Shop
from fjsp_islands.model.units import FOREVER, Integers, Name, decimals_of, name_key, to_ticks

ZERO = Decimal(0)
ONE = Decimal(1)
KINDS: tuple[Kind, ...] = ("machine", *USED)


@dataclass(slots=True)
class Job:
    release: Decimal = ZERO
    due: Decimal | None = None
    latest_end: Decimal | None = None
    weight: Decimal = ONE
    earliness_weight: int = WHOLE
    ordered: bool = True
    details: Mapping[str, Any] | None = None
    operations: dict[str, int] = field(default_factory=dict)


class Step(NamedTuple):
    job: int
    name: Name
    family: int
    pauses: bool
    tool: int


class Ticks(dict[Decimal | None, int]):
    """Each of a shop's times in the finest decimal that any of them needs. None is never."""

    def __init__(self, times: set[Decimal | None]) -> None:
        finite = [time for time in times | {ZERO} if time is not None]
        self.decimals = max(map(decimals_of, finite))
        super().__init__({time: to_ticks(time, self.decimals) for time in finite})
        self[None] = FOREVER

    def of(self, times: Iterable[Decimal | None]) -> Integers:
        return np.fromiter(map(self.__getitem__, times), np.int64)


def _plain(value: Any) -> int | float | str | None:
    """As JSON and a worksheet can hold it."""
    return value if value is None or type(value) in (int, float) else str(value)


class Draft:
    """Operations are numbered as they arrive, and resources by their rosters."""

    def __init__(self, name: str, clock: Clock | None, unit: Unit | None) -> None:
        self.name, self.clock, self.unit = name, clock, unit
        self.job_names, self.setups = Names("job"), SetupRules()
        self.rosters = {kind: Roster(kind) for kind in KINDS}
        self.first_family: dict[int, int] = {}
        self.jobs: list[Job] = []
        self.steps: list[Step] = []
        self.machine_setter: dict[int, Choice] = {}
        self.extras = Extras(self.rosters["worker"])
        self.arcs: list[tuple[int, int, Decimal, Decimal | None]] = []
        self.trips, self.capacity = Trips(), dict[int, int]()
        self.downtime: list[tuple[Kind, int | None, Decimal, Decimal | None, Decimal]] = []
        self.details: dict[str, Sequence[Any]] = {}  # By heading and operation.
        self.tools: dict[int, list[int]] = {}  # By operation, where it holds several.
        self.same_machine: dict[int, int] = {}  # By operation, an earlier one.
        self.shifts = Shifts()
        self._owners: list[int] = []  # From here on, per option.
        self._machines: list[int] = []
        self._durations: list[Decimal] = []
        self._workers: list[int] = []
        self._setups: dict[int, Decimal] = {}
        self._also: dict[int, Kit] = {}

    def job(self, job: Name) -> int:
        number = self.job_names.add(job)
        if number == len(self.jobs):
            self.jobs.append(Job())
        return number

    def known_job(self, job: Name) -> int:
        if (number := self.job_names.find(job)) is None:
            raise InputError(f"there is no job {job}{suggestion(job, self.job_names.names)}")
        return number

    def operation(self, job: Name, operation: Name) -> int:
        operations = self.jobs[self.known_job(job)].operations
        if name_key(operation) not in operations:
            raise InputError(
                f"job {job} has no operation {operation}{suggestion(operation, operations)}"
            )
        return operations[name_key(operation)]

    def add_options(
        self,
        owners: Sequence[int],
        machines: Sequence[Name | None],
        durations: Sequence[Decimal],
        workers: Sequence[Name | None],
        setups: Sequence[Decimal] = (),
        also: Sequence[Sequence[Name | Sequence[Name]]] = (),
    ) -> None:
        self._setups |= {at: time for at, time in enumerate(setups, len(self._owners)) if time}
        self._machines += self.rosters["machine"].add_optional(machines)
        for at, further in enumerate(also, len(self._owners)):
            if further:
                self._also[at] = tuple(map(self.rosters["machine"].choice, further))
        self._workers += self.rosters["worker"].add_optional(workers) or [-1] * len(owners)
        self._owners += owners
        self._durations += durations

    def hold(self, op: int, tools: Sequence[Name]) -> None:
        """All at once, and beside its `tool`."""
        own = [self.steps[op].tool] if self.steps[op].tool != NONE else []
        self.tools[op] = own + self.rosters["tool"].add_all(tools)

    def tie(self, op: int, earlier: Name) -> None:
        job = self.job_names.names[self.steps[op].job]
        self.same_machine[op] = self.operation(job, earlier)
        if self.same_machine[op] >= op:
            raise InputError(f"'same machine as' must name an earlier operation, not {earlier}")

    def finish(self) -> Shop:
        if not self.steps:
            raise InputError("the shop has no operations")
        members = self._members()
        absences = self._absences(members)
        tick = Ticks(self._times() | {time for each in absences for time in each[1:]})
        job, names, family, pauses, tool = zip(*self.steps, strict=True)
        order = np.argsort(job, kind="stable")
        number, jobs = np.argsort(order), np.array(job)[order]
        machines, job_release = members["machine"], tick.of(entry.release for entry in self.jobs)
        groups = Groups(members["worker"].groups + members["tool"].groups)

        def group_of(setter: Choice) -> int:
            return groups.number(members["worker"].group(setter)) if setter else NONE

        extras = self.extras.columns(number, tick, group_of)
        extras["release"] = np.maximum(job_release[jobs], extras["release"])
        extras |= self._arcs(number, jobs, tick, extras) | self.trips.tabulate(machines, tick)
        if any(self.capacity.values()):
            extras["capacity"] = np.array(machines.spread(self.capacity, 0))
        initial = machines.spread(self.first_family, -1)
        facts = np.array(family)[order], initial, machines, tick, group_of
        setups, families, first_family = self.setups.tabulate("capacity" in extras, *facts)
        weight_decimals = max(map(decimals_of, {entry.weight for entry in self.jobs}))
        ready = [
            time for kind in KINDS for time in members[kind].spread(self.rosters[kind].ready, ZERO)
        ]
        rates = [
            each for kind in KINDS for each in members[kind].spread(self.rosters[kind].rates, 0)
        ]
        ties = {number[op]: number[earlier] for op, earlier in self.same_machine.items()}
        shop = assemble(
            list(self.job_names.names),
            machines.names,
            jobs,
            machines.multiply(self._options(number, tick)),
            name=self.name,
            operations=[names[index] for index in order.tolist()],
            pauses=np.array(pauses)[order],
            job_release=job_release,
            due=tick.of(entry.due for entry in self.jobs),
            weight=np.array([to_ticks(entry.weight, weight_decimals) for entry in self.jobs]),
            earliness_weight=np.array([entry.earliness_weight for entry in self.jobs]),
            job_latest_end=tick.of(entry.latest_end for entry in self.jobs),
            machine_setter=np.array(list(map(group_of, machines.spread(self.machine_setter, ())))),
            is_dummy=np.arange(len(machines.names)) >= len(machines.of(None)),
            family=families,
            first_family=first_family,
            ready=tick.of(ready),
            rate=np.array(rates),
            setups=setups,
            former=self.setups.former(*facts),
            downtime=tuple(
                sorted({Downtime(at, *map(tick.__getitem__, times)) for at, *times in absences})
            ),
            pools=[pool for kind in USED for pool in members[kind].pools],
            groups=groups,
            **self._tools(np.array(tool)[order], number, members["tool"], groups),
            machine_tie=ties_of(ties, len(jobs)),
            clock=self.clock,
            unit=self.unit,
            decimals=tick.decimals,
            weight_decimals=weight_decimals,
            details=self._details(order.tolist()),
            shift_starts=self.shifts.starts(members),
            **extras,
        )
        if self._also:
            shop = with_further_machines(shop, machines, self._kits(number))
        if ties:
            shop = on_common_machines(shop)
            check_working_time(shop)
        shop = with_progress(shop)
        note_blank_families(shop)
        return shop

    def _tools(
        self, first: Integers, number: Integers, tools: Members, groups: Groups
    ) -> dict[str, Integers]:
        first = np.where(first < 0, NONE, first + len(self.rosters["worker"].names))
        more = {}
        for op, names in self.tools.items():
            with located(self._label(op)):
                held = in_order_of_choosing((tools.group((name,)) for name in names), "tools")
            first[number[op]], *more[number[op]] = map(groups.number, held)
        return {"tools": first, "more_tools": table_of(more, len(first))}

    def _kits(self, number: Integers) -> Iterator[tuple[int, int, Kit]]:
        holding = {self._owners[at] for at in self._also}
        for at, op in enumerate(self._owners):
            if op in holding:
                yield int(number[op]), self._machines[at], self._also.get(at, ())

    def _label(self, op: int) -> str:
        step = self.steps[op]
        return f"job {self.job_names.names[step.job]} operation {step.name}"

    def _times(self) -> set[Decimal | None]:
        times: set[Decimal | None] = {*self._durations, *self.setups.times}
        times |= {time for roster in self.rosters.values() for time in roster.ready.values()}
        times |= {time for job in self.jobs for time in (job.release, job.due, job.latest_end)}
        times |= {*self.extras.times, *self._setups.values()}
        return times | {time for arc in self.arcs for time in arc[2:]} | set(self.trips.values())

    def _details(self, order: list[int]) -> dict[str, list[Any]] | None:
        details = {heading: [cells[op] for op in order] for heading, cells in self.details.items()}
        for heading in dict.fromkeys(key for job in self.jobs for key in job.details or ()):
            cells = [_plain((job.details or {}).get(heading)) for job in self.jobs]
            details[str(heading)] = [cells[self.steps[op].job] for op in order]
        return {name_key(heading): cells for heading, cells in details.items()} or None

    def _members(self) -> dict[Kind, Members]:
        dummies = len(np.unique(np.array(self._owners)[np.array(self._machines) == NONE]))
        within_limit(dummies, MAX_MACHINES, "steps without a machine")
        members: dict[Kind, Members] = {"machine": Members(self.rosters["machine"], 0, dummies)}
        for kind in USED:
            first = sum(len(each.names) for each in members.values())
            members[kind] = Members(self.rosters[kind], first)
        return members

    def _arcs(
        self, number: Integers, jobs: Integers, tick: Ticks, extras: dict[str, Any]
    ) -> dict[str, Any]:
        """What an operation says of the way to its next step goes to those arcs, if it has any."""
        arcs = [
            (before, after, tick[least], tick[most]) for before, after, least, most in self.arcs
        ]
        given = np.array(arcs, np.int64).reshape(-1, 4)
        given[:, :2] = number[given[:, :2]]
        chains = chain_arcs(jobs)
        ordered = np.array([entry.ordered for entry in self.jobs], bool)[jobs[chains[:, 0]]]
        advanced = given[given[:, 2] < 0]  # They take the place of their jobs' own arcs.
        ordered &= ~np.isin(chains[:, 0], advanced[advanced[:, 1] == advanced[:, 0] + 1, 0])
        rows = np.concatenate([given[:, :3], chains[ordered]])
        most = np.append(given[:, 3], np.full(ordered.sum(), FOREVER))
        onward = onward_arcs(jobs, rows)
        most[onward] = np.minimum(most[onward], extras["max_delay"][rows[onward, 0]])
        is_last = ~np.isin(np.arange(len(jobs)), rows[onward, 0])
        for name in extras.keys() & {"transfer", "blocks"}:
            extras[name][is_last] = COLUMNS[name].default
        return {"arcs": rows, "max_delay": most}

    def _options(self, number: Integers, tick: Ticks) -> Integers:
        columns = [number[self._owners], self._machines, tick.of(self._durations), self._workers]
        if self._setups:
            columns.append(tick.of(self._setups.get(at, ZERO) for at in range(len(self._owners))))
        return np.array(columns, np.int64).T

    def _absences(self, members: dict[Kind, Members]) -> list[Absence]:
        absences = [
            (resource, start, end, every)
            for kind, number, start, end, every in self.downtime
            for resource in members[kind].of(number)
        ]
        if self.clock:
            pairs = zip(self._machines, self._workers, strict=True)
            names = {worker for machine, worker in pairs if machine == NONE != worker}
            unattached = {each for name in names for each in members["worker"].of(name)}
            absences += self.shifts.absences(members, self.clock, unattached)
        return absences
