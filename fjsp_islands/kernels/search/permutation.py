"""Annealing of the one order in which jobs pass a line of machines.

A *front* is a row of times, one for each machine: when it is done with the first so many jobs. A
move leaves all fronts before it as they are.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, copy, inline, kernel, step
from fjsp_islands.kernels.search.costs import DelayCosts, cost_of_end, slope_at
from fjsp_islands.kernels.search.job_moves import move_job, random_move
from fjsp_islands.kernels.search.thermostat import Walk, bearable, climbed, is_new_best, refused
from fjsp_islands.model.units import FOREVER

NEVER_LATE = -2 * FOREVER
STEPS_PER_WORK = 6  # A step of one job on one machine is so much quicker than an update elsewhere.


@bundle
class Line(NamedTuple):
    """The last row of `family` is what the machines begin with."""

    duration: Array  # By job and machine.
    family: Array
    setups: Array  # By the family before, the family after and the table.
    table: Array  # Per machine.
    release: Array  # Per job.
    costs: DelayCosts


@bundle
class Permutation(NamedTuple):
    order: Array
    trial: Array
    best: Array
    end: Array  # Per job.
    fronts: Array  # From here on a row for each count of jobs, from none to all.
    trial_fronts: Array
    cost: Array  # Of the first so many jobs.
    prices: Array  # What a tick of each machine's delay costs the jobs after those.
    tails: Array  # Of the last so many jobs: their greatest lateness, less each machine's start,
    inevitable: Array  # and what their releases alone make it.


def new_permutation(line: Line, ready: Array) -> Permutation:
    jobs, machines = line.duration.shape
    order, trial, best, end = np.tile(np.arange(jobs), (4, 1))
    fronts, trial_fronts, tails = np.zeros((3, jobs + 1, machines), np.int64)
    fronts[0] = ready
    tails[0] = NEVER_LATE
    return Permutation(
        order,
        trial,
        best,
        end,
        fronts,
        trial_fronts,
        cost=np.zeros(jobs + 1),
        prices=np.zeros((jobs + 1, machines)),
        tails=tails,
        inevitable=np.full(jobs + 1, NEVER_LATE),
    )


@inline
def _setup(line: Line, before: int, job: int, machine: int) -> int:
    if line.setups.size == 1:
        return 0
    return line.setups[line.family[before, machine], line.family[job, machine], line.table[machine]]


@inline
def _job_before(order: Array, position: int) -> int:
    return order[position - 1] if position else len(order)


@inline
def _advance(line: Line, front: Array, before: int, job: int, onward: Array) -> int:
    """Writes the front `onward` of a job that follows another, and returns the job's end."""
    end = line.release[job]
    for machine in range(len(front)):
        end = max(end, front[machine] + _setup(line, before, job, machine))
        end += line.duration[job, machine]
        onward[machine] = end
    return end


@step
def _renew_fronts(line: Line, state: Permutation, first: int, stop: int) -> None:
    for at in range(first, stop):
        job, before = state.order[at], _job_before(state.order, at)
        state.end[job] = _advance(line, state.fronts[at], before, job, state.fronts[at + 1])


@kernel
def anneal_sum(line: Line, state: Permutation, walk: Walk, work: int) -> None:
    """For a cost that is a sum over the jobs. A move is timed until it is sure to cost too much."""
    jobs, machines = line.duration.shape
    until = walk.state[0].work + work
    _renew_sum(line, state, walk, 0)
    while walk.state[0].work < until:
        first, stop = random_move(walk.stream, state.trial)
        old = float(state.cost[jobs])
        limit = old + bearable(walk)
        cost, timed = _cost_of_trial(line, state, first, stop, limit)
        walk.state[0].moves += 1
        walk.state[0].work += 4 + timed * machines // STEPS_PER_WORK
        if cost > limit:
            refused(walk)
            copy(state.order[first:stop], state.trial[first:stop])
            continue
        if cost > old + 1e-6:
            climbed(walk)
        copy(state.trial[first:stop], state.order[first:stop])
        _renew_sum(line, state, walk, first)


@inline
def _cost_of_trial(
    line: Line, state: Permutation, first: int, stop: int, limit: float
) -> tuple[float, int]:
    """Or a lower bound beyond the limit; and how many jobs were timed.

    What the later jobs cost is convex in the front, so its tangent, the prices, is such a bound.
    """
    jobs, fronts, cost = len(state.order), state.trial_fronts, state.cost[first]
    copy(state.fronts[first], fronts[first])
    for at in range(first, jobs):
        job = state.trial[at]
        end = _advance(line, fronts[at], _job_before(state.trial, at), job, fronts[at + 1])
        cost += cost_of_end(line.costs, job, end)
        if at < stop:
            continue
        least = cost + state.cost[jobs] - state.cost[at + 1]
        for machine in range(fronts.shape[1]):
            delay = fronts[at + 1, machine] - state.fronts[at + 1, machine]
            least += delay * state.prices[at + 1, machine]
        if least > limit:
            return least, at + 1 - first
    return cost, jobs - first


@step
def _renew_sum(line: Line, state: Permutation, walk: Walk, first: int) -> None:
    jobs, machines = line.duration.shape
    _renew_fronts(line, state, first, jobs)
    for at in range(first, jobs):
        job = state.order[at]
        state.cost[at + 1] = state.cost[at] + cost_of_end(line.costs, job, state.end[job])
    for at in range(jobs - 1, -1, -1):
        job, before = state.order[at], _job_before(state.order, at)
        price = slope_at(line.costs, job, state.end[job])
        for machine in range(machines - 1, -1, -1):
            price += state.prices[at + 1, machine]
            start = state.fronts[at + 1, machine] - line.duration[job, machine]
            waits = start == state.fronts[at, machine] + _setup(line, before, job, machine)
            state.prices[at, machine] = price if waits else 0.0
            price = 0.0 if waits else price
    walk.state[0].work += (3 * jobs - first) * machines // STEPS_PER_WORK
    if is_new_best(walk, line.costs, state.end, 0.0):
        copy(state.order, state.best)


@kernel
def anneal_worst(line: Line, state: Permutation, walk: Walk, work: int) -> None:
    """For the greatest lateness, or the makespan. A job is taken out and tried in every place at
    once, by heads and tails (Taillard, 1990). Meanwhile it waits at the end of the order."""
    others, machines = len(state.order) - 1, len(line.table)
    until = walk.state[0].work + work
    sound_fronts = sound_tails = 0  # For so many jobs from either end, the last move's still hold.
    while walk.state[0].work < until:
        source = below(walk.stream, others + 1)
        move_job(state.order, source, others)
        sound_fronts, sound_tails = min(sound_fronts, source), min(sound_tails, others - source)
        _renew_fronts(line, state, sound_fronts, others)
        _renew_tails(line, state, sound_tails)
        target, old, new = _choose_place(line, state, walk, source)
        move_job(state.order, others, target)
        if new > old:
            climbed(walk)
        else:
            refused(walk)
        if new + line.costs.charge[0].moved < walk.state[0].best_goal:
            walk.state[0].best_goal = new + line.costs.charge[0].moved
            copy(state.order, state.best)
        steps = machines * (3 * others - sound_fronts - sound_tails)
        walk.state[0].moves += others
        walk.state[0].work += others + steps // STEPS_PER_WORK
        sound_fronts, sound_tails = target, others - target


@inline
def _renew_tails(line: Line, state: Permutation, first: int) -> None:
    others, tails = len(state.order) - 1, state.tails
    for count in range(first, others):
        job, after = state.order[others - count - 1], state.order[others - count]
        tail = -line.costs.date[0, job].due
        for machine in range(len(line.table) - 1, -1, -1):
            tail = max(tail, tails[count, machine] + _setup(line, job, after, machine))
            tail += line.duration[job, machine]
            tails[count + 1, machine] = tail
        state.inevitable[count + 1] = max(state.inevitable[count], line.release[job] + tail)


@inline
def _choose_place(line: Line, state: Permutation, walk: Walk, source: int) -> tuple[int, int, int]:
    """The best place after a bonus by chance; and the greatest lateness before, and after."""
    order, date, others = state.order, line.costs.date[0], len(state.order) - 1
    job, earlier = order[others], NEVER_LATE
    target, old, new, least = source, 0, 0, np.inf
    for at in range(others + 1):
        before, after = _job_before(order, at), order[at]
        front, tails = state.fronts[at], state.tails[others - at]
        end, worst = line.release[job], max(earlier, state.inevitable[others - at])
        for machine in range(len(line.table)):
            end = max(end, front[machine] + _setup(line, before, job, machine))
            end += line.duration[job, machine]
            worst = max(worst, end + _setup(line, job, after, machine) + tails[machine])
        worst = max(worst, end - date[job].due)
        if at == source:
            old = worst
        favoured = worst - bearable(walk)
        if favoured < least:
            target, new, least = at, worst, favoured
        earlier = max(earlier, state.end[after] - date[after].due)
    return target, old, new
