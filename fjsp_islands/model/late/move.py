"""What both moves need to know: how late one operation may be, while all others stay."""

from abc import ABC, abstractmethod
from collections import defaultdict

import numpy as np

from fjsp_islands.model.checking.arcs import lot_time
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import FOREVER, Integers


class Move(ABC):
    def __init__(self, schedule: Schedule, deadline: Integers, now: int) -> None:
        shop = self._shop = schedule.shop
        self._schedule, self._deadline = schedule, deadline.tolist()
        self._old = list(schedule.placements())
        self.rows = list(self._old)
        self._arcs_out, self._arcs_in = defaultdict(list), defaultdict(list)
        for arc, (before, after, _) in enumerate(shop.arcs.tolist()):
            self._arcs_out[before].append(arc)
            self._arcs_in[after].append(arc)
        self._pinned = {each.operation for each in schedule.facts} | schedule.parts.keys()
        is_fixed = (shop.fixed_start < FOREVER) | (schedule.setup_span[0] < now)
        self._pinned |= set(np.flatnonzero(is_fixed).tolist())
        self._order = np.lexsort((schedule.leave, schedule.end, schedule.start)).tolist()

    @property
    def moved(self) -> list[Placement]:
        return [new for old, new in zip(self._old, self.rows, strict=True) if new != old]

    @abstractmethod
    def make(self) -> None:
        """Changes `rows`."""

    def _latest_end(self, op: int) -> int:
        shop, latest, schedule = self._shop, self._deadline[op], self._schedule
        for arc in self._arcs_out[op]:
            after, wait = int(shop.arcs[arc, 1]), int(shop.delay[arc])
            row, wait, share = self.rows[after], wait + int(schedule.trip[arc]), shop.transfer[op]
            ends = [row.start - wait]
            if shop.advance[arc]:
                ends += [row.end, row.start + int(schedule.length[op])]
            elif row.start < FOREVER and self._old[after].start < self._old[op].end + wait:
                mine, theirs = (shop.calendar_of(self._old[each].resources) for each in (op, after))
                rest = int(schedule.length[op]) - lot_time(share, schedule.length[op])
                last = theirs.latest_start(row.end, lot_time(share, schedule.length[after]))
                ends = [min(last - wait, mine.place(row.start - wait, rest, True)[1])]
            latest = min(latest, *ends)
        return int(latest)

    def _fitted(self, op: int, start: int, end: int) -> int:
        """The latest start of an operation, up to a `start` and an `end`."""
        old, length = self._old[op], int(self._schedule.length[op])
        calendar, pauses = self._shop.calendar_of(old.resources), bool(self._shop.pauses[op])
        if length == 0:
            time = min(start, end)
            is_at_work = calendar.first_moment(time) == time
            return time if is_at_work else calendar.latest_start(time, 1) + 1
        start = min(start, calendar.latest_start(end, length))
        while start > old.start and (possible := calendar.place(start, length, pauses)[0]) > start:
            down = min(calendar.next_window(start)[0], possible)
            start = min(start - 1, down - (1 if pauses else length))
        return max(start, old.start)

    def _starting(self, op: int, start: int) -> Placement:
        old, length = self._old[op], int(self._schedule.length[op])
        end = self._shop.place(self._schedule.assignment[op], old.members, start, length)[1]
        return old._replace(start=start, end=end)
