"""Why jobs are late: what each step waited for, back along the chain of steps that ends last."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fjsp_islands.model.calendar import Calendar, Downtime, calendars_of
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers

CLOSED = "closed hours"
IDLE = "a later start than it needed"


class Cause(NamedTuple):
    text: str
    ticks: int


class Causes:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._shop = schedule, schedule.shop
        shop, (before, after) = schedule.shop, schedule.shop.arcs[:, :2].T
        arrivals = schedule.end[before] + shop.delay + schedule.trip
        by_time = np.argsort(arrivals, kind="stable")
        self._last_arc, self._arrival = np.full(shop.size, -1), np.zeros(shop.size, np.int64)
        self._last_arc[after[by_time]], self._arrival[after[by_time]] = by_time, arrivals[by_time]
        self._ready = np.minimum(np.maximum(self._arrival, shop.release), schedule.start)
        self._outages = calendars_of(outages(shop), len(shop.resources))

    def of(self, job: int) -> list[Cause]:
        """The costliest first. Closed hours come last, as every long wait runs into some."""
        shop, schedule, totals = self._shop, self._schedule, Counter[str]()
        first, stop = shop.job_start[job : job + 2]
        op, work, own_work = int(first + schedule.end[first:stop].argmax()), 0, 0
        while True:
            part, length = shop.job[op], int(schedule.length[op])
            whose = "" if part == job else f" in sub-part {shop.jobs[part]}"
            for text, ticks in self._waits(op):
                totals[text if text == CLOSED else text + whose] += ticks
            work += length
            if part == job:
                own_work += length
            else:
                totals[f"the work on sub-part {shop.jobs[part]}"] += length
            if (arc := self._last_arc[op]) < 0 or shop.release[op] > self._arrival[op]:
                break
            for text, ticks in self._way(arc):
                totals[text + whose] += ticks
            op = int(shop.arcs[arc, 0])
        text, ticks = self._release(op, work - int(shop.due[job]))
        totals[text + whose] += ticks
        totals["too little time for its own work"] += own_work - int(shop.due[job])
        found = (Cause(text, int(ticks)) for text, ticks in totals.items() if ticks > 0)
        return sorted(found, key=lambda each: (each.text == CLOSED, -each.ticks))

    def _release(self, op: int, shortfall: int) -> Cause:
        """A job's own release counts only as far as the work could not have been on time."""
        shop, release = self._shop, int(self._ready[op])
        if shop.is_unstarted[op]:
            return Cause(f"{shop.operations[op]} not having begun as planned", release)
        if shop.arrives[op] == shop.release[op]:
            return Cause(f"the delay before {shop.operations[op]}", release)
        kind = "the fixed start of" if shop.fixed_start[op] == release else "late material for"
        text = f"{kind} {shop.operations[op]} (from {shop.when(release)})"
        if self._last_arc[op] >= 0:
            return Cause(text, release - int(self._arrival[op]))
        return Cause(text, min(release, release + shortfall))

    def _way(self, arc: int) -> Iterator[Cause]:
        shop, (before, after) = self._shop, self._shop.arcs[arc, :2]
        origin, target = (shop.machines[self._schedule.machine[op]] for op in (before, after))
        yield Cause(f"transport from {origin} to {target}", int(self._schedule.trip[arc]))
        yield Cause(f"the delay after {shop.operations[before]}", int(shop.arcs[arc, 2]))

    def _waits(self, op: int) -> Iterator[Cause]:
        """From when its job is there, up to its end."""
        schedule, time = self._schedule, int(self._ready[op])
        start, machine = int(schedule.start[op]), int(schedule.machine[op])
        for until, text, helper in (*self._hindrances(op), (start, IDLE, -1)):
            if (until := min(until, start)) <= time:
                continue
            stoppages = list(self._stoppages(op, helper, time, until))
            rest = until - time - sum(each.ticks for each in stoppages)
            yield from stoppages
            if text == IDLE and stoppages:  # It did not fit in before those.
                text = stoppages[0].text
            if helper == machine:
                for backlog in self._backlogs(op, time):
                    yield backlog._replace(ticks=min(rest, backlog.ticks))
                    rest -= min(rest, backlog.ticks)
            yield Cause(text, rest)
            time = until
        if schedule.end[op] - start > schedule.length[op]:
            yield from self._stoppages(op, -1, start, int(schedule.end[op]))

    def _hindrances(self, op: int) -> Iterator[tuple[int, str, int]]:
        """In turn: until when each lasts, what it is, and whose calendar matters besides."""
        shop, schedule = self._shop, self._schedule
        machine, before = int(schedule.machine[op]), schedule.predecessors[op]
        while before[0] >= 0 and schedule.batch[before[0]] == schedule.batch[op] > 0:
            op, before = before[0], schedule.predecessors[before[0]]
        free = int(schedule.leave[before[0]] if before[0] >= 0 else 0)
        yield free, f"the queue at {shop.named(machine)}", machine
        changeover = f"a changeover on {shop.named(machine)}"
        if setup := schedule.setters.get(op):
            yield setup.start, f"waiting for {shop.named(setup.worker)}", setup.worker
            yield setup.end, changeover, setup.worker
        elif time := int(schedule.setup[op]):
            free = max(free, int(shop.ready[machine]))
            is_attended = shop.is_attended(schedule.assignment[op], schedule.family_before[op])
            calendar = shop.calendars[machine] if is_attended else Calendar()
            yield calendar.place(free, time, True)[1], changeover, -1
        members = (each for each in schedule.members[op].tolist() if each >= 0)
        for until, member in sorted((self._free(each, op), each) for each in members):
            yield until, f"waiting for {shop.named(member)}", -1

    def _free(self, member: int, op: int) -> int:
        """When a worker or tool last became free, before an operation began."""
        ends = self._ends_by_member[member]
        at = np.searchsorted(ends, self._schedule.start[op], "right")
        return int(ends[at - 1]) if at else 0

    @cached_property
    def _ends_by_member(self) -> dict[int, Integers]:
        schedule, ends = self._schedule, defaultdict(list)
        for members in schedule.members.T.tolist():
            for member, end in zip(members, schedule.end.tolist(), strict=True):
                ends[member].append(end)
        for _, worker, _, end, _ in schedule.stints.tolist():
            ends[worker].append(end)
        return {member: np.sort(times) for member, times in ends.items()}

    def _stoppages(self, op: int, helper: int, start: int, end: int) -> Iterator[Cause]:
        """The time in which not all that an operation needs are at work. No tick counts twice."""
        shop, (machine, *members) = self._shop, self._schedule.resources[op].tolist()
        members = [each for each in (*members, helper) if each not in (-1, machine)]
        calendars = [(self._outages[each], self._outage(each)) for each in (machine, *members)]
        calendars.append((shop.calendars[machine], CLOSED))
        calendars += [(shop.calendars[each], f"{shop.named(each)} being off") for each in members]
        joint, left = Calendar(), end - start
        for calendar, text in calendars:
            if not calendar <= joint:
                joint = Calendar(joint | calendar)
                if lost := left - joint.working_time(start, end):
                    yield Cause(text, lost)
                    left -= lost

    def _outage(self, resource: int) -> str:
        kind, name = self._shop.resources[resource]
        if kind == "worker":
            return f"the absence of worker {name}"
        return f"the breakdown or maintenance of {kind} {name}"

    def _backlogs(self, op: int, ready: int) -> Iterator[Cause]:
        """The part of a queue that outages have left. Alternative machines share those."""
        shop, schedule = self._shop, self._schedule
        machines = set(shop.option_machine[shop.options(op)].tolist())
        for machine in sorted(machines):
            if not self._outages[machine]:
                continue
            until = ready if machine == schedule.machine[op] else int(schedule.start[op])
            usual = self._usual_calendars[machine]
            windows = self._outages[machine].windows(int(self._busy_since[op]), until)
            lost = sum(usual.working_time(*window) for window in windows)
            yield Cause(self._outage(machine), lost // len(machines))

    @cached_property
    def _usual_calendars(self) -> list[Calendar]:
        shop = self._shop
        return calendars_of(set(shop.downtime) - set(outages(shop)), len(shop.resources))

    @cached_property
    def _busy_since(self) -> list[int]:
        """Per operation: since when there has been work for its machine without a break."""
        schedule, since = self._schedule, self._ready.tolist()
        before, end = schedule.predecessors[:, 0].tolist(), schedule.end.tolist()
        for op in np.lexsort((schedule.end, schedule.start)).tolist():
            if before[op] >= 0 and since[op] <= end[before[op]]:
                since[op] = min(since[op], since[before[op]])
        return list(since)


def outages(shop: Shop) -> list[Downtime]:
    """The downtime that is neither between shifts nor a holiday of all machines."""
    machines = shop.machine_count
    sharing = Counter(each[1:] for each in shop.downtime if each.resource < machines)
    weekly = defaultdict(list)
    for each in shop.downtime:
        if each.every:
            weekly[each.resource].append(each)

    def is_usual(window: Downtime) -> bool:
        if window.every or sharing[window[1:]] == machines > 1:
            return True
        return any(
            (window.start - each.start) % each.every + window.end - window.start
            <= each.end - each.start
            for each in weekly[window.resource]
        )

    late = [Downtime(at, 0, ready) for at, ready in enumerate(shop.ready.tolist()) if ready]
    return [each for each in (*shop.downtime, *late) if not is_usual(each)]
