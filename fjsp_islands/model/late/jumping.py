"""Lets single operations jump over others on their machine, into a later gap."""

from bisect import bisect_left, insort
from collections import defaultdict
from itertools import pairwise

import numpy as np

from fjsp_islands.model.checking.staffing import claims_of
from fjsp_islands.model.late.move import Move
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import FOREVER, Integers

MOST_GAPS = 60  # That one operation tries, from the latest.


class Jump(Move):
    def __init__(self, schedule: Schedule, deadline: Integers, now: int) -> None:
        super().__init__(schedule, deadline, now)
        # Per machine, worker and tool: starts and ends, with their operations.
        self._lanes = defaultdict[int, list[tuple[int, int, int]]](list)
        for row in self.rows:
            self._lanes[row.machine].append((row.start, row.end, row.operation))
            for stint, _ in claims_of(self._shop, row):
                self._lanes[stint.worker].append((stint.start, stint.end, row.operation))
        for lane in self._lanes.values():
            lane.sort()

    def make(self) -> None:
        barred = self._barred_machines()
        for op in reversed(self._order):
            row = self.rows[op]
            is_tied = op in self._pinned or self._shop.is_tight[self._arcs_in[op]].any()
            if is_tied or row.machine in barred or not (found := self._later_gap(row)):
                continue
            for resource in found.resources:
                if resource >= 0:
                    self._lanes[resource].remove((row.start, row.end, op))
                    insort(self._lanes[resource], (found.start, found.end, op))
            self.rows[op] = found

    def _barred_machines(self) -> set[int]:
        """Those on which a jump could disturb a setter, a batch, a blocked job or a sign-off."""
        shop, schedule = self._shop, self._schedule
        setups_name_setters = shop.setups is not None and shop.setups.setters is not None
        is_delicate = (schedule.batch > 0) | shop.blocks | (schedule.length == 0)
        is_delicate |= (shop.setter >= 0) | setups_name_setters
        with_setters = np.flatnonzero(shop.machine_setter >= 0)
        return {*schedule.machine[is_delicate].tolist(), *with_setters.tolist()}

    def _later_gap(self, row: Placement) -> Placement | None:
        op, lane = row.operation, self._lanes[row.machine]
        at, latest = bisect_left(lane, (row.start, row.end, op)), self._latest_end(op)
        later = [self.rows[each[2]] for each in lane[at + 1 : bisect_left(lane, (latest,)) + 1]]
        if not later or not self._is_set_up(self.rows[lane[at - 1][2]] if at else None, later[0]):
            return None
        gaps: list[tuple[Placement, Placement | None]] = list(pairwise(later))
        if later[-1].operation == lane[-1][2]:
            gaps.append((later[-1], None))
        for before, after in gaps[::-1][:MOST_GAPS]:
            end = min(latest, after.start - self._setup(row, after)) if after else latest
            moved = self._starting(op, self._fitted(op, FOREVER, end))
            fits = moved.start > row.start and self._is_set_up(before, moved)
            if fits and (not after or self._is_set_up(moved, after)) and self._is_staffed(moved):
                return moved
        return None

    def _is_staffed(self, row: Placement) -> bool:
        return all(
            other == row.operation or end <= row.start or row.end <= start
            for member in row.members
            for start, end, other in self._lanes.get(member, ())
        )

    def _setup(self, before: Placement, row: Placement) -> int:
        option = self._schedule.assignment[row.operation]
        return self._shop.setup_for(option, self._shop.family[before.operation])[0]

    def _is_set_up(self, before: Placement | None, row: Placement) -> bool:
        """Whether its setup has room behind `before`, or else at the start of its machine."""
        shop, option = self._shop, self._schedule.assignment[row.operation]
        family = shop.family[before.operation] if before else shop.first_family[row.machine]
        free = max(shop.ready[row.machine], before.end if before else 0)
        gap = row.start - free
        if gap > 0 and shop.is_attended(option, family):
            gap = shop.calendars[row.machine].working_time(free, row.start)
        return bool(gap >= shop.setup_for(option, family)[0])
