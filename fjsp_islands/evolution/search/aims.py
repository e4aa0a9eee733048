"""What annealing should aim at, for each kind of objective.

Boldness is drawn at random, since no one temperature suits every shop and every schedule.
"""

import numpy as np

from fjsp_islands.evolution.bandit import log_uniform
from fjsp_islands.kernels.search.annealing import Aim
from fjsp_islands.model.objectives import Score
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER


class Aims:
    def __init__(self, shop: Shop, work: int, generator: np.random.Generator) -> None:
        self._generator, self._work = generator, work
        self._duration = shop.mean_duration

    def _between(self, low: float, high: float) -> float:
        return log_uniform(self._generator, low, high)

    def _capped(self, caps: tuple[int, int, int], prices: tuple[float, float, float]) -> Aim:
        heat = self._duration * self._between(0.01, 0.4)
        return Aim(*prices, *caps, self._between(1.5, 100), heat, self._work)

    def lighter_workloads(self, score: Score) -> Aim:
        """Keeps the makespan, and lowers the maximal workload or else the total."""
        cap = score.max_workload - int(self._generator.integers(2))
        return self._capped((score.makespan, cap, FOREVER), (0.1, 0.5, 1.0))

    def weighted(self, weights: tuple[float, float, float]) -> Aim:
        """The weighted sum. A trace of every objective breaks the ties."""
        makespan, largest, total = (weight / max(weights) + 1e-6 for weight in weights)
        heat = self._duration * self._between(0.003, 0.3)
        return Aim(makespan, largest, total, temperature=heat, work=self._work)

    def beside(self, score: Score) -> Aim:
        """A new point of the front: better than `score` in one objective, at a cost in others."""
        caps = [cap if self._generator.random() < 0.5 else FOREVER for cap in score[:3]]
        better = self._generator.integers(3)
        step = max(1, int(self._duration * self._between(0.01, 3)))
        caps[better] = score[better] - (1 if self._generator.random() < 0.5 else step)
        prices = self._between(0.05, 1), self._between(0.05, 1), self._between(0.05, 1)
        return self._capped((caps[0], caps[1], caps[2]), prices)
