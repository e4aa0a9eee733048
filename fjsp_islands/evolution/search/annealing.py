"""Annealing of delays, for factories and for objectives of jobs."""

from collections.abc import Callable
from itertools import count

import numpy as np

from fjsp_islands.config import Objective
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.workspace import (
    CALL_WORK,
    CALLS_PER_OFFER,
    Pace,
    Search,
    Workspace,
)
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.traits import Traits
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.search.costs import BUSY_PRICE, CostFunction
from fjsp_islands.kernels.search.delay_annealing import (
    REVIEW_WORK,
    Cooling,
    anneal_delays,
    begin_delay_walk,
    keep_in_band,
    new_delay_walk,
)
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.units import FOREVER

# Chosen on configs/campaigns/plants.toml and tardiness.toml.
HOT = 1.0  # In mean durations.
COLD = 0.08
AMPLE_WORK = 2000  # Per operation. An annealing with less begins cooler, as it could not recover.
ROUND_CALL_WORK = 100_000


class DelayAnnealing(Method):
    name = "exchanges"
    sentence = "Annealing moves and exchanges operations, and whole runs of a family."
    opens = False

    @staticmethod
    def is_promising(traits: Traits, objective: Objective) -> bool:
        if traits.is_all_linked:
            return False
        if traits.weighty & {"setups", "divided labour", "batches"}:
            return True
        return objective.concerns_jobs and traits.rigidity < 1

    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        super().__init__(space, plan)
        self._walk = new_delay_walk(space.flat, new_stream(space.generator))

    def _cooling(self, work: int) -> Cooling:
        shop = self._space.shop
        hot = HOT * min(1, work / AMPLE_WORK / shop.size)
        hot, cold = hot * shop.mean_duration, min(hot / 4, COLD) * shop.mean_duration
        return Cooling(hot, cold, work, BUSY_PRICE, shop.mean_duration)

    def improve(self, solution: Solution, pace: Pace) -> Search:
        space, walk, genes = self._space, self._walk, self._space.genes(solution)
        costs, state = space.targets.cost_function(solution), walk.state[0]
        cooling = self._cooling(pace.work)
        self._load(genes, costs)
        band = int((space.graph.end[:-1] - costs.due).max())
        for call in count(1):
            if anneal_delays(space.flat, space.graph, walk, cooling, genes, CALL_WORK // 2):
                break
            if space.is_late():
                break
            if call % CALLS_PER_OFFER == 0:
                space.offer(space.evaluator.solution(genes.copy(), solution.tabu_settings))
            yield
            if costs.by_worst:
                keep_in_band(walk, band)
            state["spent"] = max(state["spent"], pace.work * pace.done(0, space.progress))
        space.moves += int(walk.state[0]["moves"])
        space.work += int(walk.state[0]["spent"])
        return space.evaluator.solution(genes, solution.tabu_settings)

    def wander(
        self,
        genes: Genes,
        costs: CostFunction,
        temperature: float,
        is_over: Callable[[int], bool],
    ) -> None:
        """One round of a joint cooling. The chromosome ends up where the walk is, good or not."""
        space, walk, state = self._space, self._walk, self._walk.state[0]
        unit = space.shop.mean_duration
        heat = temperature * unit
        cooling = Cooling(heat, heat, FOREVER, BUSY_PRICE, unit)
        work = max(ROUND_CALL_WORK, 2 * REVIEW_WORK * space.shop.size)
        self._load(genes, costs)
        while not is_over(int(state["spent"])):
            anneal_delays(space.flat, space.graph, walk, cooling, genes, work)
        state["best_goal"] = np.inf  # So the next call saves whatever it finds.
        anneal_delays(space.flat, space.graph, walk, cooling, genes, 0)
        space.moves += int(state["moves"])

    def _load(self, genes: Genes, costs: CostFunction) -> None:
        space, move = self._space, self._walk.move
        space.load(genes, space.shop.size)
        ops = genes.order[space.positions.start : space.positions.stop]
        siblings = ops[np.argsort(space.evaluator.setup_class[ops], kind="stable")]
        move.siblings[: len(ops)] = siblings
        move.sibling_index[siblings] = np.arange(len(ops))
        begin_delay_walk(self._walk, costs)
