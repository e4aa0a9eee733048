"""A whole schedule, and all that follows from it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.model.placements import Placement, members_of, options_of, staffed, time_worked
from fjsp_islands.model.resources import NONE, PEOPLE, USED, Role, Stint, no_stints
from fjsp_islands.model.rows import TOGETHER
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import (
    FOREVER,
    Integers,
    from_ticks,
)

TIMES = "start", "end", "setup_start", "setup_end", "leave", "arrives"  # Dates are given for these.
HELD: dict[str, tuple[Role, ...]] = {"also": ("also",), "worker": PEOPLE, "tool": ("tool",)}


class Slots(NamedTuple):
    """Per operation of an earlier plan. Those that it lacks, or that have begun, start at -1."""

    machine: Integers
    start: Integers


def slots_of(shop: Shop, placements: Iterable[Placement]) -> Slots:
    slots = Slots(*np.full((2, shop.size), -1))
    for each in placements:
        slots.machine[each.operation], slots.start[each.operation] = each.machine, each.start
    return slots


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every operation's option, the members that it uses, and its start."""

    shop: Shop
    assignment: Integers
    members: Integers  # Like the shop's `option_uses`.
    start: Integers
    stints: Integers = field(default_factory=no_stints)
    facts: Sequence[Placement] = ()  # What has begun, and stands even if no option suits it.
    is_replanned: bool = False
    earlier: Slots | None = None

    @classmethod
    def from_placements(
        cls, shop: Shop, placements: Iterable[Placement], begun: Set[int] | None = None
    ) -> "Schedule":
        in_order = sorted(placements)
        start = np.array([each.start for each in in_order])
        stints = [(x.operation, *each, each is x.setup) for x in in_order for each in x.stints]
        options = options_of(shop, in_order)
        return cls(
            shop,
            np.where(options < 0, shop.option_start[:-1], options),
            members_of(shop, in_order),
            start,
            np.array(stints, np.int64) if stints else no_stints(),
            [each for each in in_order if each.operation in (begun or ())],
            begun is not None,
        )

    def knowing(self, **arrays: Integers) -> "Schedule":
        """Spares it working out these of its properties."""
        vars(self).update(arrays)
        return self

    def _with_facts(self, values: Integers, facts: Sequence[int] | Integers) -> Integers:
        values[[each.operation for each in self.facts]] = facts
        return values

    @cached_property
    def setters(self) -> dict[int, Stint]:
        """By operation, the setups that somebody does."""
        return {op: Stint(*stint) for op, *stint, is_setup in self.stints.tolist() if is_setup}

    @cached_property
    def parts(self) -> dict[int, list[Stint]]:
        """By operation, who works on it when, if it is done in parts."""
        parts = defaultdict(list)
        for op, *stint, _ in self.stints[self.stints[:, -1] == 0].tolist():
            parts[op].append(Stint(*stint))
        return dict(parts)

    @cached_property
    def duties(self) -> Integers:
        """All that workers do, in order of time, in rows like those of `stints`."""
        is_whole = ~np.isin(np.arange(self.shop.size), list(self.parts))
        rows = [self.stints]
        for role, members in zip(self.shop.use_kinds, self.members.T, strict=True):
            ops = np.flatnonzero(is_whole & (members != NONE) & (role in PEOPLE))
            rows.append(
                np.column_stack([ops, members[ops], self.start[ops], self.end[ops], 0 * ops])
            )
        duties = np.concatenate(rows)
        return duties[np.lexsort((duties[:, 3], duties[:, 2]))]

    @cached_property
    def resources(self) -> Integers:
        """Rows of each operation's machine and members."""
        return np.column_stack([self.machine, self.members])

    def used(self, kind: str) -> Integers:
        """Each operation's resource of one kind, or NONE."""
        kinds = ["machine", *self.shop.use_kinds]
        return self.resources[:, kinds.index(kind)] if kind in kinds else 0 * self.machine + NONE

    def members_in(self, *roles: Role) -> Integers:
        """Those columns of the members. A proxy is given as its machine."""
        columns = [at for at, role in enumerate(self.shop.use_kinds) if role in roles]
        return self.shop.stands_for[self.members[:, columns]]

    @cached_property
    def machine(self) -> Integers:
        return self._with_facts(
            self.shop.option_machine[self.assignment], [each.machine for each in self.facts]
        )

    @cached_property
    def duration(self) -> Integers:
        durations = self.shop.option_duration[self.assignment]
        return (
            self._with_facts(durations, time_worked(self.shop, self.facts))
            if self.facts
            else durations
        )

    @cached_property
    def batch(self) -> Integers:
        """Counted from 1 in order of time; 0 on a machine that runs none."""
        is_baked = (self.shop.capacity[self.machine] > 0) & (self.duration > 0)
        batch, keys = 0 * self.machine, np.column_stack([self.start, self.machine])[is_baked]
        if len(keys):
            batch[is_baked] = 1 + np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        return batch

    @cached_property
    def length(self) -> Integers:
        """The working time of each operation, or of the longest in its batch."""
        longest = np.zeros(self.batch.max() + 1, np.int64)
        np.maximum.at(longest, self.batch, self.duration * (self.batch > 0))
        return np.asarray(np.maximum(self.duration, longest[self.batch]))

    @cached_property
    def leave(self) -> Integers:
        """When each operation's job has left its machine."""
        shop, leave = self.shop, self.end.copy()
        before, after, _ = shop.arcs[shop.is_onward & shop.blocks[shop.arcs[:, 0]]].T
        np.maximum.at(
            leave, before, self.start[after] * (self.machine[before] != self.machine[after])
        )
        return leave

    @cached_property
    def trip(self) -> Integers:
        """Per arc."""
        origin, target = self.machine[self.shop.arcs[:, :2].T]
        if self.shop.trips is None:
            return np.zeros(len(origin), np.int64)
        return np.asarray(self.shop.trips[self.shop.site[origin], self.shop.site[target]])

    @cached_property
    def trip_after(self) -> Integers:
        """Per operation, the longest trip that begins there."""
        trips = 0 * self.start
        np.maximum.at(trips, self.shop.arcs[:, 0], self.trip)
        return trips

    @cached_property
    def end(self) -> Integers:
        end, members = self.start + self.length, self.members.tolist()
        if self.shop.downtime:
            for op in np.flatnonzero(self.shop.pauses).tolist():
                if op not in self.parts:
                    end[op] = self.shop.place(
                        self.assignment[op], members[op], int(self.start[op]), int(self.length[op])
                    )[1]
        for op, parts in self.parts.items():
            end[op] = max(part.end for part in parts)
        return self._with_facts(end, [each.end for each in self.facts])

    @cached_property
    def load(self) -> Integers:
        load = np.zeros(len(self.shop.machines), np.int64)
        np.add.at(load, self.machine, self.duration)
        if self.shop.option_also.size:
            for further in self.members_in("also").T:
                np.add.at(load, further[further != NONE], self.duration[further != NONE])
        load[self.shop.is_dummy] = 0
        return load

    @cached_property
    def completion(self) -> Integers:
        return np.maximum.reduceat(self.end, self.shop.job_start[:-1])

    @cached_property
    def makespan(self) -> int:
        return int(self.end.max())

    @cached_property
    def working_time(self) -> Integers:
        """Per machine and worker: the time in which it works on operations."""
        shop, worked = self.shop, np.zeros(len(self.shop.resources) + 1, np.int64)
        worked[: len(shop.machines)] = self.load
        is_whole = ~np.isin(np.arange(shop.size), list(self.parts))
        for role, members in zip(shop.use_kinds, self.members.T, strict=True):
            if role in PEOPLE:
                np.add.at(worked, members[is_whole], self.duration[is_whole])
        for op, parts in self.parts.items():
            for worker, start, end in parts:
                calendar = shop.calendar_of((self.machine[op], worker))
                worked[worker] += calendar.working_time(start, end)
        return worked[:-1]

    def placements(self) -> Iterable[Placement]:
        columns = self.machine, self.start, self.end, *map(self.used, USED)
        plain = map(Placement, range(self.shop.size), *(each.tolist() for each in columns))
        roles = self.shop.use_kinds
        if roles in ([], ["worker"], ["tool"], ["worker", "tool"]) and not len(self.stints):
            return plain
        return (
            staffed(each, roles, members)._replace(
                setup=self.setters.get(each.operation),
                parts=tuple(self.parts.get(each.operation, ())),
            )
            for each, members in zip(plain, self.members.tolist(), strict=True)
        )

    def columns(self) -> dict[str, Sequence[Any]]:
        """The schedule in the user's names and unit."""
        shop = self.shop

        def times(ticks: Integers) -> list[Any]:
            return list(map(shop.time, ticks.tolist())) if shop.decimals else ticks.tolist()

        names = [*(name for _, name in shop.resources), None]
        columns = {
            "job": [shop.jobs[job] for job in shop.job.tolist()],
            "operation": shop.operations,
            "machine": [shop.machines[machine] for machine in self.machine.tolist()],
            "start": times(self.start),
            "end": times(self.end),
        }
        for key, roles in HELD.items():
            if (members := self.members_in(*roles)).size:
                columns[key] = _together(members, names)
        columns |= self._people(names)
        if shop.blocks.any():
            columns["leave"] = times(self.leave)
        if shop.capacity.any():
            columns["batch"] = [each or None for each in self.batch.tolist()]
        if named := shop if shop.setups else shop.former:
            families = [None, *(named.setups.families if named.setups else ())]
            columns["family"] = [families[family] for family in named.family.tolist()]
            if left := self._left_set_up():
                columns["family_before"] = [families[left.get(op, 0)] for op in range(shop.size)]
        if not shop.is_default("arrives"):
            columns["arrives"] = [shop.time(at) if at < FOREVER else None for at in shop.arrives]
        if shop.is_locked.any():
            columns["locked"] = ["yes" if flag else None for flag in shop.is_locked]
        for key in [key for key in TIMES if key in columns and shop.clock]:
            assert shop.clock
            text = cache(shop.clock.text)
            columns[f"{key}_at"] = [None if time is None else text(time) for time in columns[key]]
        for heading, cells in (shop.details or {}).items():
            columns.setdefault(heading, cells)
        return columns

    def _left_set_up(self) -> dict[int, int]:
        """After replanning: operations that change over from work which the plan no longer has."""
        shop, found = self.shop, dict[int, tuple[int, bool]]()
        begun = {each.operation for each in self.facts}
        if self.is_replanned:
            for op in np.lexsort((self.end, self.start)).tolist():
                is_stale = op in begun and self.start[op] < shop.ready[self.machine[op]]
                if not (is_stale or shop.is_sign_off[op]):
                    found.setdefault(self.machine[op], (op, op in begun))
        first = {
            op: int(shop.first_family[at]) for at, (op, is_begun) in found.items() if not is_begun
        }
        return {op: family for op, family in first.items() if family}

    def _people(self, names: Sequence[Any]) -> dict[str, Any]:
        shop, columns = self.shop, dict[str, Any]()
        if shop.setter_groups:
            setups = list(map(self.setters.get, range(shop.size)))
            columns["setter"] = [each and names[each.worker] for each in setups]
            columns["setup_start"] = [each and shop.time(each.start) for each in setups]
            columns["setup_end"] = [each and shop.time(each.end) for each in setups]
        if shop.handover.any():
            columns["parts"] = [
                "; ".join(
                    f"{names[who]} ({shop.time(start)} to {shop.time(end)})"
                    for who, start, end in self.parts.get(op, ())
                )
                or None
                for op in range(shop.size)
            ]
        return columns

    def rows(self) -> list[dict[str, Any]]:
        """As JSON has them, where no machine is null."""
        columns = self.columns()
        if self.shop.is_dummy.any():
            pairs = zip(columns["machine"], self.shop.is_dummy[self.machine], strict=True)
            columns["machine"] = [None if is_dummy else name for name, is_dummy in pairs]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def lateness(self) -> list[dict[str, Any]]:
        """A row per job that has a due date. Negative lateness means early."""
        shop = self.shop
        rows: list[dict[str, Any]] = [
            {
                "job": shop.jobs[job],
                "due": shop.time(shop.due[job]),
                "end": shop.time(self.completion[job]),
                "lateness": shop.time(self.completion[job] - shop.due[job]),
                "weight": from_ticks(shop.weight[job], shop.weight_decimals),
            }
            for job in np.flatnonzero(shop.due < FOREVER).tolist()
        ]
        if shop.clock:
            for row in rows:
                row |= {f"{key}_at": shop.clock.text(row[key]) for key in ("due", "end")}
        return rows

    def _predecessors(self, resource: Integers, ops: Integers) -> Integers:
        """For operations that each hold a resource: the one that held it directly before, or -1."""
        order = np.lexsort((self.end[ops], self.start[ops], resource))
        before = np.full(len(ops), -1)
        same = (np.diff(resource[order]) == 0) & (resource[order[1:]] >= 0)
        before[order[1:][same]] = ops[order[:-1][same]]
        return before

    @cached_property
    def predecessors(self) -> Integers:
        """Like `resources`: the operation that held each of them before, or -1."""
        size, width = self.resources.shape
        before = self._predecessors(self.resources.T.ravel(), np.tile(np.arange(size), width))
        return before.reshape(width, size).T

    @cached_property
    def family_before(self) -> Integers:
        shop = self.shop
        before = self._predecessors(
            np.where(shop.is_sign_off, -1, self.machine), np.arange(shop.size)
        )
        is_first = (before < 0) | (self.start[before] < shop.ready[self.machine])
        return np.where(is_first, shop.first_family[self.machine], shop.family[before])

    @cached_property
    def changeover(self) -> Integers:
        """The time from the table of setups that precedes each operation."""
        shop = self.shop
        if shop.setups is None:
            return np.zeros(shop.size, np.int64)
        times = shop.setups.times[shop.setups.table[self.machine], self.family_before, shop.family]
        return self._once_a_batch(times)

    @cached_property
    def setup(self) -> Integers:
        """That, and the operation's own setup time."""
        return self.changeover + self._once_a_batch(self.shop.option_setup[self.assignment])

    def _once_a_batch(self, times: Integers) -> Integers:
        if not self.shop.capacity.any():
            return times
        before = self.predecessors[:, 0]
        has_joined = (self.batch > 0) & (before >= 0) & (self.batch[before] == self.batch)
        return np.where(has_joined, 0, times)

    @cached_property
    def setup_span(self) -> tuple[Integers, Integers]:
        """Starts and ends. Without a setter, a setup is planned as late as it can be; an attended
        one pauses over downtime, and may so be done the evening before its operation starts."""
        shop, start, end = self.shop, self.start - self.setup, self.start.copy()
        if shop.downtime:
            for op in np.flatnonzero(self.setup).tolist():
                if shop.is_attended(self.assignment[op], self.family_before[op]):
                    calendar, time = shop.calendars[self.machine[op]], int(self.setup[op])
                    latest = calendar.latest_start(int(self.start[op]), time)
                    start[op], end[op] = latest, calendar.place(latest, time, True)[1]
        for op, stint in self.setters.items():
            start[op], end[op] = stint.start, stint.end
        return start, end

    def critical_path(self) -> list[int]:
        """From the last operation back through whatever held each one up longest; first first."""
        arcs = defaultdict(list)
        for (before, after, delay), trip in zip(
            self.shop.arcs.tolist(), self.trip.tolist(), strict=True
        ):
            arcs[after].append((before, delay + trip))
        path = {(op := int(self.end.argmax())): None}
        while True:
            on_machine, *held = self.predecessors[op].tolist()
            causes = [*arcs[op], (on_machine, self.setup[op]), *((other, 0) for other in held)]
            free = [(self.end[other] + wait, other) for other, wait in causes if other >= 0]
            if not free or max(free)[0] < self.shop.release[op] or max(free)[1] in path:
                return list(path)[::-1]
            path[op := max(free)[1]] = None


def _together(members: Integers, names: Sequence[Any]) -> list[Any]:
    """A cell for each row of resources."""

    @cache
    def cell(row: tuple[int, ...]) -> Any:
        listed = [names[each] for each in sorted(row) if each != NONE]
        return TOGETHER.join(map(str, listed)) if len(listed) > 1 else (*listed, None)[0]

    return list(map(cell, map(tuple, members.tolist())))
