"""What late jobs waited for, and how busy each resource is while it is there."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fjsp_islands.model.resources import WHOLE
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import Integers

OFF_SHIFT, LIMIT = "working hours", "its earliest start"


class Wait(NamedTuple):
    cause: str
    ticks: int


def utilisation(schedule: Schedule) -> tuple[Integers, Integers]:
    """Per resource: the ticks for work and setups, and the working time until the plan ends."""
    shop, end = schedule.shop, schedule.makespan
    busy = np.zeros(len(shop.resources) + 1, np.int64)
    counts = np.bincount(schedule.batch)[schedule.batch]
    taken = schedule.length // np.where(schedule.batch > 0, counts, 1)
    for kind in ("machine", "tool"):
        np.add.at(busy, schedule.used(kind), taken)
    for op in np.flatnonzero(schedule.setup).tolist():  # At night they take no working time.
        span = (int(each[op]) for each in schedule.setup_span)
        busy[schedule.machine[op]] += shop.calendars[schedule.machine[op]].working_time(*span)
    for op, worker, start, stop, is_setup in schedule.duties.tolist():
        time = stop - start if op in schedule.parts else int(taken[op])
        busy[worker] += schedule.setup[op] if is_setup else time * int(shop.share[op]) // WHOLE
    calendars = zip(shop.calendars, shop.ready.tolist(), strict=True)
    there = np.array([calendar.working_time(ready, end) for calendar, ready in calendars])
    # A worker or tool is not idle while the machines that it serves are closed.
    machines = len(shop.machines)
    served = np.full(len(there) + 1, -1)
    for members in schedule.members.T:
        np.maximum.at(served, members, there[schedule.machine] * machines + schedule.machine)
    for member in np.flatnonzero(served[:-1] >= 0).tolist():
        usable = shop.calendar_of((member, served[member] % machines)).working_time(0, end)
        there[member] = min(there[member], max(usable, busy[member]))
    return busy[:-1], there


def waits(schedule: Schedule, jobs: list[int]) -> list[list[Wait]]:
    """For each job, what its last chain of operations waited for, the longest wait first."""
    arcs = defaultdict(list)
    for (before, after, delay), trip in zip(
        schedule.shop.arcs.tolist(), schedule.trip.tolist(), strict=True
    ):
        arrival = int(schedule.end[before]) + delay + trip
        arcs[after].append((min(arrival, int(schedule.start[after])), before))
    return [_waits_of(schedule, job, arcs) for job in jobs]


def _waits_of(schedule: Schedule, job: int, arcs: dict[int, list[tuple[int, int]]]) -> list[Wait]:
    shop, totals = schedule.shop, defaultdict[str, int](int)
    first, stop = shop.job_start[job : job + 2]
    op = int(first + schedule.end[first:stop].argmax())
    while op >= 0:
        start, end = int(schedule.start[op]), int(schedule.end[op])
        arrival, before = max(arcs[op], default=(0, -1))
        since = max(int(shop.job_release[job]), arrival)
        ready = max(since, int(shop.release[op]))
        queued = shop.calendar_of(schedule.resources[op]).working_time(ready, start)
        totals[LIMIT] += ready - since
        totals[OFF_SHIFT] += end - ready - queued - int(schedule.length[op])
        totals[shop.named(_last_to_be_free(schedule, op))] += queued
        if before >= 0 and shop.job[before] != job:
            totals[f"job {shop.jobs[shop.job[before]]}"] += max(
                0, arrival - int(shop.job_release[job])
            )
            break
        op = before
    return sorted(
        (Wait(*each) for each in totals.items() if each[1] > 0), key=lambda each: -each.ticks
    )


def _last_to_be_free(schedule: Schedule, op: int) -> int:
    if (setup := schedule.setters.get(op)) and setup.end == schedule.start[op]:
        last = schedule.predecessors[op, 0]
        if setup.start > (schedule.end[last] if last >= 0 else 0):
            return setup.worker
    resources, before = schedule.resources[op], schedule.predecessors[op]
    free = np.where(before < 0, schedule.shop.ready[resources], schedule.end[before])
    free[0] += schedule.setup[op]
    return int(resources[np.where(resources < 0, -1, free).argmax()])
