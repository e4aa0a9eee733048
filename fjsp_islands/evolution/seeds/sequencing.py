"""Seeds for shops whose work flows one way, through stages.

There it matters most which jobs open and close the schedule. Local search hardly changes that, as a
job must pass another on every machine, so the order of the jobs is settled first.
"""

from collections.abc import Iterator

import numpy as np

from fjsp_islands.evolution.bandit import log_uniform
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.traits import usual_progress
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.seeds.construction import dispatch, new_queues
from fjsp_islands.kernels.seeds.job_order import Paths, anneal_job_order
from fjsp_islands.model.genes import Genes

# Ranges to draw from, chosen on Demirkol, Mehta and Uzsoy's two-stage shops.
ROUNDING = 0.4, 1.0  # In mean durations: paths this much shorter count 1/e as much.
JOB_SHARE = 0.6, 1.1  # How much of its own length a job adds to a path.
HEAT = 0.1
SWAPS_PER_PAIR = 25  # Of jobs.
LARGEST_POWER = 600  # Of e, that a float holds with room to spare.
CALL_WORK = 10_000_000
HASTE = 30.0  # Of dispatching.


def sequenced(
    evaluator: Evaluator, assignment: Array, work: int, generator: np.random.Generator
) -> Iterator[Genes | None]:
    """Yields a quick schedule and then a thorough one, and None wherever else it can pause."""
    shop, stream = evaluator.shop, new_stream(generator)
    duration, machine = shop.option_duration[assignment], shop.option_machine[assignment]
    late_work = np.bincount(shop.job, duration * (usual_progress(shop) - 0.5))
    jobs = np.argsort(-late_work).astype(np.uint32)
    yield _dispatched(evaluator, assignment, jobs)

    load = np.bincount(machine, duration)
    longest = 2 * (load.max() + np.bincount(shop.job, duration).max())
    unit = max(shop.mean_duration * log_uniform(generator, *ROUNDING), longest / LARGEST_POWER)
    powers = (np.exp(share * duration / unit) for share in (1, -1, generator.uniform(*JOB_SHARE)))
    numbers = shop.job_start.astype(np.uint32), machine.astype(np.uint32)
    paths = Paths(*numbers, *powers, *np.tile(np.exp(load / unit), (3, 1)))
    swaps = min(SWAPS_PER_PAIR * len(jobs) ** 2, 2 * work // shop.size)
    heats = np.linspace(HEAT, 0, 10 + swaps * shop.size // CALL_WORK)
    for heat in heats:
        anneal_job_order(paths, jobs, heat, stream, swaps // len(heats))
        yield None
    yield _dispatched(evaluator, assignment, jobs)


def _dispatched(evaluator: Evaluator, assignment: Array, jobs: Array) -> Genes:
    shop, order = evaluator.shop, np.empty(evaluator.shop.size, np.uint32)
    done = np.cumsum(shop.shortest) - shop.shortest
    done -= done[shop.job_start[shop.job]]
    urgency = -shop.mean_duration * np.argsort(jobs)[shop.job] - done
    dispatch(evaluator.flat, assignment, urgency, HASTE, new_queues(evaluator.flat), order)
    return evaluator.chromosome(assignment, order)
