"""Simulates a shop in which jobs seldom meet, and tries other ways to settle their meetings.

A job that finds its machine taken goes where it costs least in priced waiting. That may be ahead
of an operation which has begun: nothing depends on that one yet, so it can simply begin later.
"""

import math
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.chance import below, uniform
from fjsp_islands.kernels.compiler import Array, copy, inline, kernel, step

NOBODY = -1
NEVER = 2**62
CLOSE_CALL = 3.0  # The second best place is worth a try if it costs less than this times the best.
TRIED_SHARE = 0.7  # Of a rollout's meetings. What the last ones lead to is out of sight.


class Routes(NamedTuple):
    """The work, and what steers the simulation."""

    job_stop: Array
    machine: Array
    duration: Array  # At least 1.
    price: Array  # Per operation, of a tick of waiting.
    is_overruled: Array  # Per operation: whether it takes the second best place.


class Traffic(NamedTuple):
    """Where all jobs are at one moment."""

    agenda: Array  # A tournament tree of each job's next time, with the job as its last digit.
    op: Array  # Per job.
    start: Array
    behind: Array  # The next job in the same machine's queue.
    first: Array  # Per machine, the job that it works on.


class Log(NamedTuple):
    start: Array  # Per operation.
    close_calls: Array  # Operations, in order of time.


def new_traffic(first_ops: Array, machines: int) -> Traffic:
    jobs = len(first_ops)
    agenda = np.append(np.zeros(jobs, np.int64), np.arange(jobs))
    for node in range(jobs - 1, 0, -1):
        agenda[node] = min(agenda[2 * node], agenda[2 * node + 1])
    start, behind, first = (np.full(size, NOBODY) for size in (jobs, jobs, machines))
    return Traffic(agenda, first_ops.astype(np.int64), start, behind, first)


@kernel
def roll_on(
    routes: Routes,
    traffic: Traffic,
    ahead: Traffic,
    logs: tuple[Log, Log],
    times: tuple[int, int],
    heat: float,
    stream: Array,
    tries: int,
) -> None:
    """Anneals the close calls up to the later time, and advances `traffic` to the earlier one.

    Leaves in `ahead` how things will stand at the later time. A call cools as it comes nearer.
    """
    (until, horizon), (kept, trial) = times, logs
    cost, count = _roll_out(routes, traffic, ahead, kept, horizon)
    for _ in range(tries if count else 0):
        index = below(stream, math.ceil(TRIED_SHARE * count))
        op = kept.close_calls[index]
        routes.is_overruled[op] ^= True
        new_cost, new_count = _roll_out(routes, traffic, ahead, trial, horizon)
        if new_count and new_cost < cost - heat * index / count * math.log(uniform(stream)):
            cost, count = new_cost, new_count
            copy(trial.close_calls[:count], kept.close_calls)
        else:
            routes.is_overruled[op] ^= True
    _roll_out(routes, traffic, ahead, trial, horizon)
    _simulate(routes, traffic, kept, until)


@step
def _roll_out(
    routes: Routes, traffic: Traffic, ahead: Traffic, log: Log, horizon: int
) -> tuple[float, int]:
    for part in range(len(traffic)):
        copy(traffic[part], ahead[part])
    return _simulate(routes, ahead, log, horizon)


@step
def _simulate(routes: Routes, traffic: Traffic, log: Log, until: int) -> tuple[float, int]:
    """Returns the price of all waiting, and the number of close calls."""
    cost, count, jobs = 0.0, 0, len(traffic.op)
    while traffic.agenda[1] < until * jobs:
        now, job = divmod(traffic.agenda[1], jobs)
        op = traffic.op[job]
        if traffic.start[job] != NOBODY:
            log.start[op] = traffic.start[job]
            traffic.first[routes.machine[op]] = traffic.behind[job]
            op = traffic.op[job] = op + 1
        if op == routes.job_stop[job]:
            _schedule(traffic, job, NEVER)
        elif traffic.first[routes.machine[op]] == NOBODY:
            _queue_up(routes, traffic, job, NOBODY, now)
        else:
            best, second = _best_places(routes, traffic, op, now)
            log.close_calls[count] = op
            count += second[0] < CLOSE_CALL * best[0] or routes.is_overruled[op]
            price, before, start = second if routes.is_overruled[op] else best
            _queue_up(routes, traffic, job, before, start)
            cost += price
    return cost, count


Place = tuple[float, int, int]  # Its price, the job that it is behind, and its start.


@inline
def _best_places(routes: Routes, traffic: Traffic, op: int, now: int) -> tuple[Place, Place]:
    best = second = math.inf, NOBODY, now
    before, after, start = NOBODY, traffic.first[routes.machine[op]], now
    while True:
        price, end, pushed = routes.price[op] * (start - now), start + routes.duration[op], after
        while pushed != NOBODY:
            price += routes.price[traffic.op[pushed]] * (end - traffic.start[pushed])
            end, pushed = end + routes.duration[traffic.op[pushed]], traffic.behind[pushed]
        if price < best[0]:
            best, second = (price, before, start), best
        elif price < second[0]:
            second = price, before, start
        if after == NOBODY:
            return best, second
        start = traffic.start[after] + routes.duration[traffic.op[after]]
        before, after = after, traffic.behind[after]


@inline
def _queue_up(routes: Routes, traffic: Traffic, job: int, before: int, start: int) -> None:
    machine = routes.machine[traffic.op[job]]
    if before == NOBODY:
        traffic.behind[job], traffic.first[machine] = traffic.first[machine], job
    else:
        traffic.behind[job], traffic.behind[before] = traffic.behind[before], job
    while job != NOBODY:
        traffic.start[job] = start
        start += routes.duration[traffic.op[job]]
        _schedule(traffic, job, start * len(traffic.op) + job)
        job = traffic.behind[job]


@inline
def _schedule(traffic: Traffic, job: int, entry: int) -> None:
    node = len(traffic.op) + job
    traffic.agenda[node] = entry
    while node > 1:
        entry = min(entry, traffic.agenda[node ^ 1])
        node >>= 1
        traffic.agenda[node] = entry
