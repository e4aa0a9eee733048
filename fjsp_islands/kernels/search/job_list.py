"""Annealing of the order in which jobs enter stages of parallel machines.

A list decoder lays an order out, stage by stage. Each later stage serves the jobs as they arrive,
and a job takes the machine on which it ends first.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, inline, kernel, record, signed, step
from fjsp_islands.kernels.search.costs import DelayCosts, cost_and_goal
from fjsp_islands.kernels.search.job_moves import random_move
from fjsp_islands.kernels.search.thermostat import Walk, bearable, climbed, refused

OPTIONS_PER_WORK = 4
# A job that skips the stage has no options.
STEP = record(first=np.uint32, stop=np.uint32, family=np.uint32, option=np.uint32, end=np.int64)
MACHINE = record(free=np.int64, family=np.uint32, table=np.uint32)


@bundle
class Stages(NamedTuple):
    steps: Array  # By stage and job. Each keeps the option and end of the last layout.
    option_machine: Array
    option_duration: Array
    setups: Array  # By table, the family before and the family after.
    opening: Array  # Records of MACHINE, as they begin,
    machines: Array  # and during a layout.
    release: Array  # From here on, per job.
    end: Array
    queue: Array
    order: Array
    trial: Array
    best: Array
    costs: DelayCosts


@kernel
def anneal_list(stages: Stages, walk: Walk, work: int) -> None:
    """Leaves the best order laid out."""
    state, layout_work = walk.state[0], len(stages.option_machine) // OPTIONS_PER_WORK
    until, cost = state.work + work, np.inf
    first, stop = 0, 0  # The first move is none, which tells the cost.
    while state.work < until:
        _lay_out(stages, stages.trial)
        new, goal = cost_and_goal(stages.costs, stages.end)
        state.moves, state.work = state.moves + 1, state.work + layout_work + len(stages.order)
        if goal < state.best_goal:
            state.best_goal = goal
            copy(stages.trial, stages.best)
        if new > cost + bearable(walk):
            refused(walk)
            copy(stages.order[first:stop], stages.trial[first:stop])
        else:
            if new > cost:
                climbed(walk)
            copy(stages.trial[first:stop], stages.order[first:stop])
            cost = new
        first, stop = random_move(walk.stream, stages.trial)
    copy(stages.order, stages.trial)
    _lay_out(stages, stages.best)


@step
def _lay_out(stages: Stages, order: Array) -> None:
    copy(stages.opening, stages.machines)
    copy(stages.release, stages.end)
    copy(order, stages.queue)
    for stage in range(len(stages.steps)):
        for at in range(len(order)):
            job = stages.queue[at]
            end = stages.end[job] = _serve(stages, stage, job)
            while at and stages.end[stages.queue[at - 1]] > end:
                stages.queue[at] = stages.queue[at - 1]
                at -= 1
            stages.queue[at] = job


@inline
def _serve(stages: Stages, stage: int, job: int) -> int:
    """Returns the job's end. Of machines that would end it alike, the last to come free gets it."""
    this, arrival = stages.steps[stage, job], stages.end[job]
    if this.first == this.stop:
        return arrival
    best, least = signed(this.first), 2**62
    for option in range(signed(this.first), signed(this.stop)):
        machine = stages.machines[stages.option_machine[option]]
        free = machine.free
        if stages.setups.size > 1:
            free += stages.setups[machine.table, machine.family, this.family]
        end = max(free, arrival) + stages.option_duration[option]
        rank = (end << 8) + min(255, max(0, arrival - free))
        best = option if rank < least else best
        least = min(least, rank)
    machine = stages.machines[stages.option_machine[best]]
    machine.free, machine.family = least >> 8, this.family
    this.option, this.end = best, least >> 8
    return least >> 8
