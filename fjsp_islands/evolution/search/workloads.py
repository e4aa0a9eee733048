"""Annealing for aims that involve the workloads.

Boldness is drawn at random, since no one temperature suits every shop and every schedule.
"""

from collections.abc import Sequence

from fjsp_islands.evolution.bandit import log_uniform
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.workspace import CALL_WORK, Search, Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.search.workload_annealing import (
    Aim,
    anneal_workloads,
    begin_walk,
    new_walk,
)
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.units import FOREVER


class WorkloadAnnealing:
    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        self._space = space
        self._generator = space.generator
        self._duration = space.shop.mean_duration
        self._width, self._work = plan.window, plan.patience * (plan.window + 50)
        self._walk = new_walk(space.flat, new_stream(space.generator))

    def improve(self, solution: Solution, aim: Aim) -> Search:
        space, genes = self._space, self._space.genes(solution)
        space.load(genes, self._width)
        begin_walk(self._walk)
        while not anneal_workloads(space.flat, space.graph, self._walk, aim, genes, CALL_WORK):
            yield
        space.moves += int(self._walk.state[0]["tries"])
        return space.evaluator.solution(genes, solution.tabu_settings)

    def _between(self, low: float, high: float) -> float:
        return log_uniform(self._generator, low, high)

    def _capped(self, caps: tuple[int, int, int], prices: tuple[float, float, float]) -> Aim:
        heat = self._duration * self._between(0.01, 0.4)
        return Aim(*prices, *caps, self._between(1.5, 100), heat, self._work)

    def lighter_workloads(self, score: Score) -> Aim:
        """Keeps the makespan, and lowers the maximal workload or else the total."""
        cap = score.ties[1] - int(self._generator.integers(2))
        return self._capped((score.makespan, cap, FOREVER), (0.1, 0.5, 1.0))

    def weighted(self, weights: Sequence[float]) -> Aim:
        """The weighted sum. A trace of every objective breaks the ties."""
        makespan, largest, total = (weight / max(weights) + 1e-6 for weight in weights)
        heat = self._duration * self._between(0.003, 0.3)
        return Aim(makespan, largest, total, temperature=heat, work=self._work)

    def beside(self, score: Score) -> Aim:
        """A new point of the front: better than `score` in one goal, at a cost in others."""
        caps = [cap if self._generator.random() < 0.5 else FOREVER for cap in score.ties]
        better = self._generator.integers(3)
        step = max(1, int(self._duration * self._between(0.01, 3)))
        caps[better] = score.ties[better] - (1 if self._generator.random() < 0.5 else step)
        prices = self._between(0.05, 1), self._between(0.05, 1), self._between(0.05, 1)
        return self._capped((caps[0], caps[1], caps[2]), prices)
