"""The paper's local search, which improves parents and children alike."""

from collections.abc import Iterator, Sequence

import numpy as np

from fjsp_islands.config import Config
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.selection import objective_matrix
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.search.bottleneck import new_shifter, shift_bottlenecks

WORK = 10_000_000


def shifted(evaluator: Evaluator, config: Config, pool: Sequence[Solution]) -> Iterator[Solution]:
    shifter, two_paces = new_shifter(evaluator.flat), config.local_search.two_pace_limit
    spread = np.maximum(np.ptp(objective_matrix(pool), axis=0), 1)
    shifter.prices[:] = np.array(config.population.fitness_weights) / spread
    for solution in pool:
        genes = solution.genes
        shift_bottlenecks(evaluator.flat, evaluator.accounts, shifter, genes, two_paces, WORK)
        yield evaluator.solution(genes, solution.tabu_settings, active=True)
