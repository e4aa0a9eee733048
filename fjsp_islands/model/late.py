"""Plans backwards: moves operations as late as they can go, without harm to the goal or any job.

Two steps take turns, and each keeps the schedule valid. All operations slide right in their
sequences; and single ones jump over others into a later gap.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from itertools import pairwise

import numpy as np

from fjsp_islands.model.between import lot_time
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.resources import Stint
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.staffing import claims_of
from fjsp_islands.model.units import FOREVER, Integers
from fjsp_islands.model.validation import absences, broken_limits, violations

ROUNDS, MOST_SWEEPS, REACH = 3, 400, 60  # The last in operations that one may jump over.


def as_late_as_possible(schedule: Schedule, key: str, now: int) -> Schedule:
    """The first of a shop's hard limits to be broken leaves the schedule as it is."""
    shop, facts = schedule.shop, {each.operation for each in schedule.facts}
    deadline = _deadlines(schedule, key)
    for move in (_Plan.slide, _Plan.jump) * ROUNDS + (_Plan.slide,):
        move(plan := _Plan(schedule, deadline, now))
        if not any(
            (
                *violations(shop, plan.rows, facts),
                *broken_limits(shop, plan.rows, facts),
                *absences(shop, plan.moved),
            )
        ):
            schedule = Schedule.from_placements(
                shop, plan.rows, facts if schedule.is_replanned else None
            )
    return schedule


def _deadlines(schedule: Schedule, key: str) -> Integers:
    """Per operation."""
    shop, score, completion = schedule.shop, schedule.score, schedule.completion
    allowed = np.where(
        shop.due < FOREVER, shop.due + min(0, score.max_lateness) * (key == "max_lateness"), 0
    )
    allowed = allowed.clip(max={"makespan": score.makespan, "flow_time": 0}.get(key, FOREVER))
    return np.minimum(np.maximum(allowed, completion)[shop.job], shop.hard_end)


class _Plan:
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
        self._pinned |= set(
            np.flatnonzero((shop.fixed_start < FOREVER) | (schedule.setup_span[0] < now)).tolist()
        )
        self._order = np.lexsort((schedule.leave, schedule.end, schedule.start)).tolist()

    @property
    def moved(self) -> list[Placement]:
        return [new for old, new in zip(self._old, self.rows, strict=True) if new != old]

    def slide(self) -> None:
        """From above, towards the latest times that agree. The present ones do, so that ends."""
        schedule, batches = self._schedule, dict[int, list[int]]()
        for op in self._order:
            batches.setdefault(int(schedule.batch[op]) or ~op, []).append(op)
        lanes, uses = defaultdict(list), defaultdict(list)
        for batch in batches.values():
            lanes[self._old[batch[0]].machine].append(batch)
            for op in batch:
                for stint, _ in claims_of(self._shop, self._old[op]):
                    uses[stint.worker].append((stint.start, op, stint is self._old[op].setup))
        for use in uses.values():
            use.sort()
        self._uses = uses
        self._behind = {
            lane[at][0]: lane[at + 1 : at + 5] for lane in lanes.values() for at in range(len(lane))
        }
        free = [batch for batch in batches.values() if self._pinned.isdisjoint(batch)][::-1]
        for op in (op for batch in free for op in batch):
            row = self.rows[op]
            self.rows[op] = row._replace(
                start=FOREVER,
                end=FOREVER,
                setup=row.setup and Stint(row.setup.worker, FOREVER, FOREVER),
            )
        for _ in range(MOST_SWEEPS):
            if not [batch for batch in free if self._slide(batch)]:
                return
        self.rows = self._old

    def _slide(self, batch: list[int]) -> bool:
        """Returns whether it had to go further left."""
        shop, old, rows = self._shop, self._old, self.rows
        start = min(rows[batch[0]].start, *map(self._latest_start, batch))
        end = self._free_until(self._behind[batch[0]])
        for op in batch:
            end = min(
                end,
                self._latest_end(op),
                *(self._needed_at(each, old[op].end, op) for each in old[op].members),
            )
        while (fitted := min(self._fitted(op, start, end) for op in batch)) < start:
            start = fitted
        before = [rows[op] for op in batch]
        for op in batch:
            rows[op] = self._starting(op, max(start, old[op].start))
            if setup := old[op].setup:
                calendar = shop.calendar_of([old[op].machine, setup.worker])
                time = calendar.working_time(setup.start, setup.end)
                until = min(rows[op].start, self._needed_at(setup.worker, setup.end, op))
                rows[op] = rows[op]._replace(
                    setup=Stint(
                        setup.worker,
                        *calendar.place(calendar.latest_start(until, time), time, True),
                    )
                )
        return before != [rows[op] for op in batch]

    def _free_until(self, behind: list[list[int]]) -> int:
        """When a machine must be free for the next of these batches, and its setup."""
        shop, schedule, until = self._shop, self._schedule, FOREVER
        for batch in behind:
            for op in batch:
                row, time = (
                    self.rows[op],
                    int(schedule.setup[op]) and int(schedule.setup[batch].max()),
                )
                if row.setup or row.start >= FOREVER:
                    until = min(until, row.setup.start if row.setup else FOREVER)
                elif shop.downtime and shop.is_attended(
                    schedule.assignment[op], schedule.family_before[op]
                ):
                    until = min(until, shop.calendars[row.machine].latest_start(row.start, time))
                else:
                    until = min(until, row.start - time)
            if not shop.is_sign_off[batch[0]]:
                break
        return until

    def _needed_at(self, member: int, since: int, op: int) -> int:
        """When a member begins the work that came after a time, so that nothing new overlaps."""
        use = self._uses.get(member, [])
        later = use[(at := bisect_left(use, (since,))) : at + 12]
        rows = ((self.rows[other], is_setup) for _, other, is_setup in later if other != op)
        return min(
            (row.setup.start if is_setup and row.setup else row.start for row, is_setup in rows),
            default=FOREVER,
        )

    def _latest_start(self, op: int) -> int:
        """What maximal delays allow, and the machines that the job blocks until then."""
        shop, latest = self._shop, FOREVER
        for arc in (arc for arc in self._arcs_in[op] if shop.is_tight[arc]):
            before = self.rows[shop.arcs[arc, 0]]
            latest = min(latest, before.end + int(shop.max_delay[arc]))
            if (
                shop.blocks[before.operation]
                and shop.is_onward[arc]
                and before.machine != self.rows[op].machine
            ):
                latest = min(
                    latest, self._free_until(self._behind[self._first_of_batch(before.operation)])
                )
        return latest

    def _first_of_batch(self, op: int) -> int:
        batch = self._schedule.batch
        return (
            op
            if op in self._behind
            else next(
                each for each in np.flatnonzero(batch == batch[op]).tolist() if each in self._behind
            )
        )

    def _latest_end(self, op: int) -> int:
        shop, latest, schedule = self._shop, self._deadline[op], self._schedule
        for arc in self._arcs_out[op]:
            _, after, wait = shop.arcs[arc].tolist()
            row, wait, share = self.rows[after], wait + int(schedule.trip[arc]), shop.transfer[op]
            ends = [row.start - wait]
            if row.start < FOREVER and self._old[after].start < self._old[op].end + wait:
                mine, theirs = (shop.calendar_of(self._old[each].resources) for each in (op, after))
                rest = int(schedule.length[op]) - lot_time(share, schedule.length[op])
                last = theirs.latest_start(row.end, lot_time(share, schedule.length[after]))
                ends = [min(last - wait, mine.place(row.start - wait, rest, True)[1])]
            latest = min(latest, *ends)
        return int(latest)

    def _fitted(self, op: int, start: int, end: int) -> int:
        """The latest start of an operation, up to a `start` and an `end`."""
        old, length = self._old[op], int(self._schedule.length[op])
        calendar = self._shop.calendar_of(old.resources)
        if length == 0:
            time = min(start, end)
            return (
                time if calendar.first_moment(time) == time else calendar.latest_start(time, 1) + 1
            )
        start = min(start, calendar.latest_start(end, length))
        while (
            start > old.start
            and (found := calendar.place(start, length, bool(self._shop.pauses[op])))[0] > start
        ):
            down = min(calendar.next_window(start)[0], found[0])
            start = min(start - 1, down - (1 if self._shop.pauses[op] else length))
        return max(start, old.start)

    def _starting(self, op: int, start: int) -> Placement:
        old, length = self._old[op], int(self._schedule.length[op])
        end = self._shop.place(self._schedule.assignment[op], old.members, start, length)[1]
        return old._replace(start=start, end=end)

    def jump(self) -> None:
        """Only on machines where that disturbs no setter, batch or blocked job."""
        shop, schedule, rows = self._shop, self._schedule, self.rows
        lanes = defaultdict[int, list[tuple[int, int, int]]](list)
        for row in rows:
            for stint in (
                Stint(row.machine, row.start, row.end),
                *(each for each, _ in claims_of(shop, row)),
            ):
                lanes[stint.worker].append((stint.start, stint.end, row.operation))
        for lane in lanes.values():
            lane.sort()
        has_setter = (shop.setter >= 0) | (
            shop.setups is not None and shop.setups.setters is not None
        )
        is_odd = (schedule.batch > 0) | shop.blocks | has_setter | (schedule.length == 0)
        barred = {
            *schedule.machine[is_odd].tolist(),
            *np.flatnonzero(shop.machine_setter >= 0).tolist(),
        }
        for op in self._order[::-1]:
            is_tied = op in self._pinned or shop.is_tight[self._arcs_in[op]].any()
            if (
                not is_tied
                and rows[op].machine not in barred
                and (found := self._later_gap(op, lanes))
            ):
                for resource in (each for each in found.resources if each >= 0):
                    lanes[resource].remove((*rows[op][2:4], op))
                    insort(lanes[resource], (*found[2:4], op))
                rows[op] = found

    def _later_gap(self, op: int, lanes: dict[int, list[tuple[int, int, int]]]) -> Placement | None:
        row, latest = self.rows[op], self._latest_end(op)
        lane = lanes[row.machine]
        at = bisect_left(lane, (row.start, row.end, op))
        ops = [*(each[2] for each in lane[at + 1 : bisect_left(lane, (latest,)) + 1]), None]
        if ops[0] is None or not self._is_set_up(
            lane[at - 1][2] if at else None, self.rows[ops[0]]
        ):
            return None
        for before, after in list(pairwise(ops))[: -REACH - 1 : -1]:
            end = (
                latest
                if after is None
                else min(latest, self.rows[after].start - self._setup(op, after))
            )
            moved = self._starting(op, self._fitted(op, FOREVER, end))
            is_last = after is not None or before == lane[-1][2]
            fits = moved.start > row.start and is_last and self._is_set_up(before, moved)
            if (
                fits
                and (after is None or self._is_set_up(op, self.rows[after], moved.end))
                and all(
                    other == op or stop <= moved.start or moved.end <= begin
                    for member in moved.members
                    for begin, stop, other in lanes.get(member, ())
                )
            ):
                return moved
        return None

    def _setup(self, before: int, after: int) -> int:
        return self._shop.setup_for(self._schedule.assignment[after], self._shop.family[before])[0]

    def _is_set_up(self, before: int | None, row: Placement, free: int | None = None) -> bool:
        shop, option = self._shop, self._schedule.assignment[row.operation]
        family = shop.first_family[row.machine] if before is None else shop.family[before]
        if free is None:
            free = max(shop.ready[row.machine], 0 if before is None else self.rows[before].end)
        is_attended = shop.is_attended(option, family)
        gap = (
            shop.calendars[row.machine].working_time(free, row.start)
            if is_attended
            else row.start - free
        )
        return bool(free <= row.start and gap >= shop.setup_for(option, family)[0])
