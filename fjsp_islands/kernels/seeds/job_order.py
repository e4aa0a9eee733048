"""Anneals the order in which whole jobs pass through a shop whose work flows one way.

A path waits on one machine for all earlier jobs, follows one job, and waits on another machine for
all later ones, as in Johnson's rule for two machines. The cost is the sum of e to the power of
every such path's length, so all lengths here are held as those powers, and adding is multiplying.
"""

import math
from typing import NamedTuple

from fjsp_islands.kernels.chance import below, uniform
from fjsp_islands.kernels.compiler import Array, copy, fill, kernel, step


class Paths(NamedTuple):
    job_start: Array
    machine: Array
    on_machine: Array  # Per operation: its length as part of a machine's load,
    inverse: Array  # one over that,
    in_job: Array  # and its length as part of its job.
    load: Array  # Per machine: of all jobs,
    earlier: Array  # of those before the one in hand,
    later: Array  # and of those after it.


@kernel
def anneal_job_order(paths: Paths, jobs: Array, heat: float, stream: Array, swaps: int) -> None:
    cost = _cost(paths, jobs)
    for _ in range(swaps):
        one, other = below(stream, len(jobs)), below(stream, len(jobs))
        jobs[one], jobs[other] = jobs[other], jobs[one]
        new = _cost(paths, jobs)
        if new < cost - heat * math.log(uniform(stream)):
            cost = new
        else:
            jobs[one], jobs[other] = jobs[other], jobs[one]


@step
def _cost(paths: Paths, jobs: Array) -> float:
    fill(paths.earlier, 1)
    copy(paths.load, paths.later)
    total = 0.0
    for job in jobs:
        arriving = 0.0
        for op in range(paths.job_start[job], paths.job_start[job + 1]):
            machine = paths.machine[op]
            arriving = (arriving + paths.earlier[machine]) * paths.in_job[op]
            paths.earlier[machine] *= paths.on_machine[op]
            paths.later[machine] *= paths.inverse[op]
            total += arriving * paths.later[machine]
    return math.log(total)
