"""A whole schedule, and all that follows from it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from fjsp_islands.model.objectives import Score, job_objectives, named_objectives
from fjsp_islands.model.placements import Placement, members_of, options_of
from fjsp_islands.model.resources import NONE, USED
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import (
    FOREVER,
    Integers,
    from_ticks,
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every operation's option, the members that it uses, and its start."""

    shop: Shop
    assignment: Integers
    members: Integers  # Like the shop's `option_uses`.
    start: Integers

    @classmethod
    def from_placements(cls, shop: Shop, placements: Iterable[Placement]) -> "Schedule":
        in_order = sorted(placements)
        start = np.array([each.start for each in in_order])
        return cls(shop, options_of(shop, in_order), members_of(shop, in_order), start)

    @cached_property
    def resources(self) -> Integers:
        """Rows of each operation's machine and members."""
        return np.column_stack([self.machine, self.members])

    def used(self, kind: str) -> Integers:
        """Each operation's resource of one kind, or NONE."""
        kinds = ["machine", *self.shop.use_kinds]
        return self.resources[:, kinds.index(kind)] if kind in kinds else 0 * self.machine + NONE

    @cached_property
    def machine(self) -> Integers:
        return self.shop.option_machine[self.assignment]

    @cached_property
    def duration(self) -> Integers:
        return self.shop.option_duration[self.assignment]

    @cached_property
    def end(self) -> Integers:
        end, members = self.start + self.duration, self.members.tolist()
        for op in np.flatnonzero(self.shop.pauses).tolist() if self.shop.downtime else ():
            end[op] = self.shop.place(self.assignment[op], members[op], int(self.start[op]))[1]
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
        columns = self.machine, self.start, self.end, *map(self.used, USED)
        return map(Placement, range(self.shop.size), *(each.tolist() for each in columns))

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
        for kind in shop.use_kinds:
            columns[kind] = [names[number] for number in self.used(kind).tolist()]
        for key in ("start", "end") if shop.clock else ():
            assert shop.clock
            columns[f"{key}_at"] = list(map(cache(shop.clock.text), columns[key]))
        return columns

    def rows(self) -> list[dict[str, Any]]:
        columns = self.columns()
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
        for row in rows if shop.clock else ():
            assert shop.clock
            row |= {f"{key}_at": shop.clock.text(row[key]) for key in ("due", "end")}
        return rows

    def _predecessors(self, resource: Integers) -> Integers:
        """The operation directly before each on its `resource`, or -1."""
        order = np.lexsort((self.end, self.start, resource))
        before = np.full(self.shop.size, -1)
        same = (np.diff(resource[order]) == 0) & (resource[order[1:]] >= 0)
        before[order[1:][same]] = order[:-1][same]
        return before

    @cached_property
    def predecessors(self) -> Integers:
        """Like `resources`: the operation that held each of them before, or -1."""
        return np.column_stack([self._predecessors(column) for column in self.resources.T])

    @cached_property
    def _changeovers(self) -> tuple[Integers, Integers, Integers]:
        """Each operation's entry in the tables of setups."""
        shop = self.shop
        assert shop.setups
        before = self._predecessors(np.where(shop.is_sign_off, -1, self.machine))
        family = np.where(before < 0, shop.first_family[self.machine], shop.family[before])
        return shop.setups.table[self.machine], family, shop.family

    @cached_property
    def setup(self) -> Integers:
        """The setup time that precedes each operation."""
        if self.shop.setups is None:
            return np.zeros(self.shop.size, np.int64)
        return np.asarray(self.shop.setups.times[self._changeovers])

    @cached_property
    def setup_start(self) -> Integers:
        """Setups are planned as late as they can be. An attended one pauses over downtime."""
        start, setups = self.start - self.setup, self.shop.setups
        if setups and setups.attended is not None:
            for op in np.flatnonzero(setups.attended[self._changeovers]).tolist():
                calendar = self.shop.calendars[self.machine[op]]
                start[op] = calendar.latest_start(int(self.start[op]), int(self.setup[op]))
        return start

    @cached_property
    def setup_end(self) -> Integers:
        """An attended setup may be done the evening before its operation starts."""
        end = self.setup_start + self.setup
        for op in np.flatnonzero(end < self.start).tolist():
            calendar = self.shop.calendars[self.machine[op]]
            end[op] = calendar.place(int(self.setup_start[op]), int(self.setup[op]), True)[1]
        return end

    def critical_path(self) -> list[int]:
        """From the last operation back through whatever held each one up longest; first first."""
        arcs = defaultdict(list)
        for before, after, delay in self.shop.arcs.tolist():
            arcs[after].append((before, delay))
        path = {(op := int(self.end.argmax())): None}
        while True:
            on_machine, *held = self.predecessors[op].tolist()
            causes = [*arcs[op], (on_machine, self.setup[op]), *((other, 0) for other in held)]
            free = [(self.end[other] + wait, other) for other, wait in causes if other >= 0]
            if not free or max(free)[0] < self.shop.release[op] or max(free)[1] in path:
                return list(path)[::-1]
            path[op := max(free)[1]] = None
