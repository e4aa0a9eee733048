"""Slides all operations right, in the sequences that their machines, workers and tools have."""

from bisect import bisect_left
from collections import defaultdict

from fjsp_islands.model.checking.staffing import claims_of
from fjsp_islands.model.late.move import Move
from fjsp_islands.model.resources import Stint
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import FOREVER, Integers

MOST_SWEEPS = 400
NEXT_BATCHES = 4  # How far ahead to look on a machine,
NEXT_CLAIMS = 12  # and for a member.

Batch = list[int]  # Of one operation, unless its machine is an oven.


class Slide(Move):
    def __init__(self, schedule: Schedule, deadline: Integers, now: int) -> None:
        super().__init__(schedule, deadline, now)
        batches, lanes = defaultdict[int, Batch](list), defaultdict[int, list[Batch]](list)
        self._claims = defaultdict[int, list[tuple[int, int, bool]]](list)
        for op in self._order:
            batches[int(schedule.batch[op]) or ~op].append(op)
            for stint, _ in claims_of(self._shop, self._old[op]):
                self._claims[stint.worker].append((stint.start, op, stint is self._old[op].setup))
        for claims in self._claims.values():
            claims.sort()
        for batch in batches.values():
            lanes[self._old[batch[0]].machine].append(batch)
        self._behind = {
            op: lane[at + 1 : at + 1 + NEXT_BATCHES]
            for lane in lanes.values()
            for at, batch in enumerate(lane)
            for op in batch
        }
        self._free = [batch for batch in batches.values() if self._pinned.isdisjoint(batch)][::-1]

    def make(self) -> None:
        """From above, towards the latest times that agree. The present ones do, so that ends."""
        for op in (op for batch in self._free for op in batch):
            row = self.rows[op]
            setup = row.setup and Stint(row.setup.worker, FOREVER, FOREVER)
            self.rows[op] = row._replace(start=FOREVER, end=FOREVER, setup=setup)
        for _ in range(MOST_SWEEPS):
            if not [batch for batch in self._free if self._settle(batch)]:
                return
        self.rows = self._old

    def _settle(self, batch: Batch) -> bool:
        """Returns whether it had to go further left."""
        old, rows = self._old, self.rows
        start = min(rows[batch[0]].start, *map(self._latest_start, batch))
        end = self._free_until(batch[0])
        for op in batch:
            needed = (self._needed_at(member, old[op].end, op) for member in old[op].members)
            end = min(end, self._latest_end(op), *needed)
        while (fitted := min(self._fitted(op, start, end) for op in batch)) < start:
            start = fitted
        before = [rows[op] for op in batch]
        for op in batch:
            rows[op] = self._starting(op, max(start, old[op].start))
            if setup := old[op].setup:
                rows[op] = rows[op]._replace(setup=self._latest_setup(op, setup))
        return before != [rows[op] for op in batch]

    def _latest_setup(self, op: int, setup: Stint) -> Stint:
        calendar = self._shop.calendar_of([self._old[op].machine, setup.worker])
        time = calendar.working_time(setup.start, setup.end)
        until = min(self.rows[op].start, self._needed_at(setup.worker, setup.end, op))
        return Stint(setup.worker, *calendar.place(calendar.latest_start(until, time), time, True))

    def _free_until(self, op: int) -> int:
        """When an operation's machine is wanted by the next batch. Sign-offs spare no setup."""
        until = FOREVER
        for batch in self._behind[op]:
            until = min(until, *(self._setup_start(each, batch) for each in batch))
            if not self._shop.is_sign_off[batch[0]]:
                break
        return until

    def _setup_start(self, op: int, batch: Batch) -> int:
        shop, schedule, row = self._shop, self._schedule, self.rows[op]
        if row.setup or row.start >= FOREVER:
            return row.setup.start if row.setup else FOREVER
        time = int(schedule.setup[batch].max()) if schedule.setup[op] else 0
        if shop.downtime and shop.is_attended(schedule.assignment[op], schedule.family_before[op]):
            return shop.calendars[row.machine].latest_start(row.start, time)
        return row.start - time

    def _needed_at(self, member: int, since: int, op: int) -> int:
        """When a member begins the work that came after a time, so that nothing new overlaps."""
        claims = self._claims.get(member, [])
        later = claims[(at := bisect_left(claims, (since,))) : at + NEXT_CLAIMS]
        rows = ((self.rows[other], is_setup) for _, other, is_setup in later if other != op)
        starts = (
            row.setup.start if is_setup and row.setup else row.start for row, is_setup in rows
        )
        return min(starts, default=FOREVER)

    def _latest_start(self, op: int) -> int:
        """What maximal delays allow, and the machines that the job blocks until then."""
        shop, latest = self._shop, FOREVER
        for arc in self._arcs_in[op]:
            if not shop.is_tight[arc]:
                continue
            before = self.rows[shop.arcs[arc, 0]]
            latest = min(latest, before.end + int(shop.max_delay[arc]))
            blocks = shop.blocks[before.operation] and shop.is_onward[arc]
            if blocks and before.machine != self.rows[op].machine:
                latest = min(latest, self._free_until(before.operation))
        return latest
