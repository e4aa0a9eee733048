"""Annealing of delays, for factories and for objectives of jobs."""

import numpy as np

from fjsp_islands.evolution.bandit import log_uniform
from fjsp_islands.evolution.search.workspace import CALL_WORK, Search, Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.search.costs import CostFunction
from fjsp_islands.kernels.search.delay_annealing import (
    Cooling,
    anneal_delays,
    begin_delay_walk,
    new_delay_walk,
)

# Chosen on configs/campaigns/plants.toml and tardiness.toml.
COOLING = 10  # The first temperature over the last.
AMPLE_WORK = 2000  # Per operation. An annealing with less begins cooler, as it could not recover.
BUSY_PRICE = 0.05, 0.6
SHORT_JOBS = 4  # Operations. In such shops a delay runs down its machine more than along its job,
REACH = 3  # so estimates follow the whole lane instead of this many operations.


class DelayAnnealing:
    def __init__(self, space: Workspace) -> None:
        self._space, shop = space, space.shop
        self._walk = new_delay_walk(space.flat, new_stream(space.generator))
        self._reach = shop.size if shop.size <= SHORT_JOBS * len(shop.jobs) else REACH

    def cooling(self, heat: float, work: int) -> Cooling:
        """From a first temperature in mean durations."""
        shop, generator = self._space.shop, self._space.generator
        hot = heat * generator.uniform(0.7, 1.4) * shop.mean_duration
        hot *= min(1, work / AMPLE_WORK / shop.size)
        busy = log_uniform(generator, *BUSY_PRICE)
        return Cooling(hot, hot / COOLING, work, busy, self._reach, shop.mean_duration)

    def improve(self, solution: Solution, costs: CostFunction, cooling: Cooling) -> Search:
        space, walk, genes = self._space, self._walk, self._space.genes(solution)
        space.load(genes, space.shop.size)
        ops = genes.order[space.positions.start : space.positions.stop]
        siblings = ops[np.argsort(space.evaluator.kin[ops], kind="stable")]
        walk.move.siblings[: len(ops)], walk.move.sibling_index[siblings] = (
            siblings,
            np.arange(len(ops)),
        )
        begin_delay_walk(walk, costs)
        while not anneal_delays(space.flat, space.graph, walk, cooling, genes, CALL_WORK // 2):
            if space.is_late():
                break
            yield
        space.moves += int(walk.state[0]["moves"])
        space.work += int(walk.state[0]["spent"])
        return space.evaluator.solution(genes, solution.tabu_settings)
