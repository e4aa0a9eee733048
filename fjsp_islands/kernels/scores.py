"""The objectives of a timed schedule."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, inline, kernel, record
from fjsp_islands.kernels.timetable import Timetable
from fjsp_islands.model.objectives import OF_JOBS
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

NEVER_DONE = 2**62  # What the jobs cost in a schedule that waits for someone who stays away.
JOB = record(release=np.int64, due=np.int64, weight=np.int64, completion=np.int64)
LIMIT = record(op=np.int64, latest_start=np.int64, latest_end=np.int64)
PAST = record(**dict.fromkeys(("makespan", *OF_JOBS), np.int64))


@bundle
class Accounts(NamedTuple):
    """What the objectives need besides the schedule."""

    option_machine: Array
    option_duration: Array
    job_start: Array
    job: Array
    limits: Array  # For the operations that have one.
    past_load: Array
    past: Array


def accounts_of(shop: Shop) -> Accounts:
    limited = np.flatnonzero(np.minimum(shop.fixed_start, shop.hard_end) < FOREVER)
    limits = limited, shop.fixed_start[limited], shop.hard_end[limited]
    jobs = shop.job_release, shop.due, shop.weight, shop.past.completion
    return Accounts(
        shop.option_machine.astype(np.uint32),
        shop.option_duration.copy(),
        shop.job_start.copy(),
        np.column_stack(jobs).view(JOB)[:, 0],
        np.column_stack(limits).view(LIMIT)[:, 0],
        shop.past.load.copy(),
        np.array([tuple(getattr(shop.past, key) for key in ("makespan", *OF_JOBS))], PAST),
    )


@inline
def add_up_loads(accounts: Accounts, assignment: Array, load: Array) -> None:
    copy(accounts.past_load, load)
    for option in assignment:
        load[accounts.option_machine[option]] += accounts.option_duration[option]


@inline
def workloads(load: Array) -> tuple[int, int]:
    """The maximal and the total workload."""
    largest = total = 0
    for each in load:
        largest = max(largest, each)
        total += each
    return largest, total


@inline
def _job_objectives(accounts: Accounts, end: Array) -> tuple[int, int, int, int]:
    past = accounts.past[0]
    tardiness, late, worst, flow = past.tardiness, past.late_jobs, past.max_lateness, past.flow_time
    for number in range(len(accounts.job)):
        job = accounts.job[number]
        done = job.completion
        for op in range(accounts.job_start[number], accounts.job_start[number + 1]):
            done = max(done, end[op])
        flow += job.weight * (done - job.release)
        if job.due < FOREVER:
            tardiness += job.weight * max(0, done - job.due)
            late += job.weight * (done > job.due)
            worst = max(worst, done - job.due)
    return tardiness, late, worst, flow


@kernel
def measure(
    accounts: Accounts, assignment: Array, table: Timetable, makespan: int
) -> tuple[int, ...]:
    """The fields of a decoded chromosome's Score, up to its excess."""
    add_up_loads(accounts, assignment, table.load)
    largest, total = workloads(table.load)
    if makespan >= FOREVER:
        excess = NEVER_DONE  # The fewer operations are stuck, the nearer a schedule is.
        for end in table.end:
            excess += end >= FOREVER
        return makespan, largest, total, NEVER_DONE, NEVER_DONE, NEVER_DONE, NEVER_DONE, excess
    excess = table.excess[0]
    for limit in accounts.limits:
        excess += max(0, table.start[limit.op] - limit.latest_start)
        excess += max(0, table.end[limit.op] - limit.latest_end)
    tardiness, late, worst, flow = _job_objectives(accounts, table.end)
    makespan = max(makespan, accounts.past[0].makespan)
    return makespan, largest, total, tardiness, late, worst, flow, excess
