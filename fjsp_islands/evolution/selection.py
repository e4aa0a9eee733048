"""Who survives a generation."""

from collections.abc import Sequence

import numpy as np

from fjsp_islands.config import Config
from fjsp_islands.evolution.solution import Solution, distinct
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.shop import Shop

ELITE_SHARE = 0.1


class Selector:
    """An island's selection policy, and its replacement policy for migrants."""

    def __init__(
        self,
        shop: Shop,
        config: Config,
        size: int,
        goal: Goal,
        generator: np.random.Generator,
    ) -> None:
        self._shop, self._config, self._size = shop, config, size
        self._goal, self._generator = goal, generator
        self._first_spread: float | None = None

    def ranked(self, solutions: Sequence[Solution]) -> list[Solution]:
        return sorted(solutions, key=lambda each: self._goal.rank(each.score))

    def survivors(self, pool: Sequence[Solution], progress: float) -> list[Solution]:
        settings = self._config.population
        if not pool:
            return []
        if settings.selection == "mixed_sampling":
            return mixed_sampling(pool, self._size, settings.fitness_weights, self._generator)
        # The newest wins a tie, so plateaus are crossed.
        ranked = self.ranked(distinct(pool)[::-1])
        if self._size == 1:
            return ranked[:1]
        if self._first_spread is None:
            self._first_spread = Distances(self._shop, ranked).mean()
        least_distance = settings.spacing * self._first_spread * (1 - progress)
        return diverse_survivors(self._shop, ranked, self._size, least_distance)

    def admit(
        self, population: list[Solution], migrants: Sequence[Solution]
    ) -> tuple[list[Solution], int]:
        """The population with those migrants that it does not hold yet, and their number."""
        present = {member.digest for member in population}
        new = self.ranked([each for each in distinct(migrants) if each.digest not in present])
        new = new[: max(1, self._size // 2)]
        policy = self._config.migration.replacement
        if not new or policy == "compete":
            return self.ranked(population + new) if new else population, len(new)
        stayers = self.ranked(population)
        if policy == "random":
            stayers[1:] = [stayers[1:][i] for i in self._generator.permutation(len(stayers[1:]))]
        return stayers[: self._size - len(new)] + new, len(new)


def objective_matrix(pool: Sequence[Solution]) -> Array:
    return np.array([solution.score.ties for solution in pool], float)


def scaled_fitness(objectives: Array, weights: Sequence[float]) -> Array:
    """The paper's equations 10 and 11. Lower is better, and only within this pool."""
    low, spread = objectives.min(axis=0), np.ptp(objectives, axis=0)
    scaled = np.where(spread > 0, (objectives - low) / np.maximum(spread, 1), 0.5)
    return np.asarray((scaled * np.array(weights)).sum(axis=1))


def mixed_sampling(
    pool: Sequence[Solution], size: int, weights: Sequence[float], generator: np.random.Generator
) -> list[Solution]:
    """The fittest tenth for certain, and the rest by roulette without replacement."""
    fitness = scaled_fitness(objective_matrix(pool), weights)
    order = np.argsort(fitness, kind="stable")
    elite, rest = np.split(order, [max(1, round(ELITE_SHARE * size))])
    if len(pool) > size:
        odds = sum(weights) - fitness[rest] + 1e-9
        rest = generator.choice(rest, size - len(elite), replace=False, p=odds / odds.sum())
    return [pool[index] for index in (*elite, *rest)]


class Distances:
    """Between schedules: how many operations differ in their machine or in whom they follow."""

    def __init__(self, shop: Shop, pool: Sequence[Solution]) -> None:
        self._marks = np.array([solution.assignment for solution in pool], np.int64) << 32
        for marks, solution in zip(self._marks, pool, strict=True):
            machines = shop.option_machine[solution.assignment[solution.order]]
            lanes = solution.order[np.argsort(machines, kind="stable")]
            marks[lanes[1:]] += lanes[:-1]

    def from_member(self, index: int) -> Array:
        return np.asarray((self._marks != self._marks[index]).sum(axis=1))

    def mean(self) -> float:
        count = len(self._marks)
        rows = [self.from_member(index).sum() for index in range(min(count, 32))]
        return float(np.mean(rows)) / max(1, count - 1)


def diverse_survivors(
    shop: Shop, ranked: Sequence[Solution], size: int, least_distance: float
) -> list[Solution]:
    """The best members that keep their distance from those chosen; failing that, the farthest."""
    distances = Distances(shop, ranked)
    nearest = np.full(len(ranked), np.inf)
    chosen: list[int] = []
    while len(chosen) < min(size, len(ranked)):
        apart = nearest >= least_distance
        chosen.append(int(np.argmax(apart if apart.any() else nearest)))
        nearest = np.minimum(nearest, distances.from_member(chosen[-1]))
        nearest[chosen[-1]] = -1
    return [ranked[index] for index in chosen]
