"""How busy each resource is while it is there."""

import numpy as np

from fjsp_islands.model.resources import WHOLE
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import Integers


def utilisation(schedule: Schedule) -> tuple[Integers, Integers]:
    """Per resource: the ticks for work and setups, and the working time until the plan ends."""
    shop, end = schedule.shop, schedule.makespan
    busy = np.zeros(len(shop.resources) + 1, np.int64)
    counts = np.bincount(schedule.batch)[schedule.batch]
    taken = schedule.length // np.where(schedule.batch > 0, counts, 1)
    for held in (schedule.machine, *schedule.members_in("tool", "also").T):
        np.add.at(busy, held, taken)
    for op in np.flatnonzero(schedule.setup).tolist():  # At night they take no working time.
        span = (int(each[op]) for each in schedule.setup_span)
        busy[schedule.machine[op]] += shop.calendars[schedule.machine[op]].working_time(*span)
    for op, worker, start, stop, is_setup in schedule.duties.tolist():
        time = stop - start if op in schedule.parts else int(taken[op])
        busy[worker] += schedule.setup[op] if is_setup else time * int(shop.share[op]) // WHOLE
    busy[np.flatnonzero(shop.is_dummy)] = 0
    calendars = zip(shop.calendars, shop.ready.tolist(), strict=True)
    there = np.array([calendar.working_time(ready, end) for calendar, ready in calendars])
    # A worker or tool is not idle while the machines that it serves are closed.
    machines = len(shop.machines)
    served = np.full(len(there) + 1, -1)
    longest_open = there[schedule.machine] * machines + schedule.machine
    for members in schedule.members.T:
        np.maximum.at(served, members, longest_open)
    np.maximum.at(served, schedule.stints[:, 1], longest_open[schedule.stints[:, 0]])
    for member in np.flatnonzero(served[:-1] >= 0).tolist():
        usable = shop.calendar_of((member, served[member] % machines)).working_time(0, end)
        there[member] = min(there[member], max(usable, busy[member]))
    return busy[:-1], there
