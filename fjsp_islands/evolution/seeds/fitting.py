"""Seeds for tight shops, in which neither jobs nor machines have time to spare.

There every operation's time is nearly known. But one wrong turn in a sequence delays all that
follows, so the times are fitted first, and the sequences read from them.
"""

from collections.abc import Iterator

import numpy as np

from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.seeds.projections import BLOCK, Drafts, Rows, reconcile
from fjsp_islands.model.genes import Genes

# Chosen on shops of Da Col and Teppan's kind with long jobs.
PACE = 0.7, 1.3
STEP_WORK = 4  # Per operation, in units of one operation's update.
STEPS_PER_LOOK = 20  # At the schedule.
PATIENCE = 100  # Looks that may bring nothing.
TRIAL = 15  # After so many looks,
HOPELESS = 1.2  # this times the bound shows that nothing fits.


def fitted(
    evaluator: Evaluator, assignment: Array, work: int, generator: np.random.Generator
) -> Iterator[Genes | None]:
    """Yields ever better chromosomes, and None wherever else it can pause."""
    shop = evaluator.shop
    duration, machine = shop.option_duration[assignment] * 1.0, shop.option_machine[assignment]
    length = np.bincount(shop.job, duration)
    bound = max(length.max(), np.bincount(machine, duration).max())
    done = np.cumsum(duration) - duration / 2 - (np.cumsum(length) - length)[shop.job]
    wish = bound * done / length[shop.job].clip(1)  # Every job goes at an even pace.

    by_machine = np.lexsort((wish, machine))
    lane_start = np.searchsorted(machine[by_machine], np.arange(len(shop.machines) + 1))
    jobs = Rows(np.arange(shop.size, dtype=np.uint32), shop.job_start.copy(), wish.copy())
    machines = Rows(by_machine.astype(np.uint32), lane_start, wish.copy())
    drafts = Drafts(wish, wish.copy(), duration, np.zeros(shop.size, BLOCK))

    shortest, misses = np.inf, 0
    for look in range(1 + work // (STEP_WORK * STEPS_PER_LOOK * shop.size)):
        order = np.argsort(jobs.middle, kind="stable")
        genes = evaluator.chromosome(assignment, order)
        makespan = evaluator.ends(genes).max()
        yield genes if makespan < shortest else None
        shortest, misses = min(makespan, shortest), 0 if makespan < shortest else misses + 1
        if (
            shortest <= bound
            or misses > PATIENCE
            or (look >= TRIAL and shortest > HOPELESS * bound)
        ):
            return
        reconcile(jobs, machines, drafts, bound, generator.uniform(*PACE), STEPS_PER_LOOK)
