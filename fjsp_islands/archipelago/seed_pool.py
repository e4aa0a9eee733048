"""The seeds that all islands build their populations from and draw their immigrants from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.config import Config
from fjsp_islands.evolution.messages import Recipe, Seed
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.goals.goal import Goal

MOST_BYTES = 128 * 1024**2
RIVALS = 8  # How many members a newcomer to a full pool is compared with.


class ReturnedSeed(NamedTuple):
    solution: Solution
    origin: int


class SeedPool:
    """Random and constructed seeds, and good ones that islands gave back.

    The first two kinds are held as recipes, each with a number of its own, so the work of building
    them falls to the islands and the pool stays small however many there are.
    """

    def __init__(
        self, config: Config, goal: Goal, generator: np.random.Generator, hurried: bool
    ) -> None:
        self.returned_seeds: list[ReturnedSeed] = []
        self.assignment: NDArray[Any] | None = None  # The LP's, once it is known.
        self._settings, self._goal = config.seed_pool, goal
        self._generator = generator
        self._number = int(generator.integers(2**62))
        self._constructed = self._settings.constructed
        if hurried and self._constructed:
            self._constructed = 1.0  # There is no time to bring a random seed up to standard.

    def draw(self, island: int, count: int) -> list[Seed]:
        """A batch for an island. A returned seed goes out once, and never to its origin."""
        seeds: list[Seed] = []
        for _ in range(count):
            returned = self._take_returned(island)
            if returned is not None:
                seeds.append(returned)
            elif self._generator.random() < self._constructed:
                seeds.append(self.constructed(from_lp=self._generator.random() < 0.5))
            else:
                seeds.append(Recipe("random", self._next_number()))
        return seeds

    def constructed(self, from_lp: bool) -> Recipe:
        return Recipe("constructed", self._next_number(), self.assignment if from_lp else None)

    def give(self, solution: Solution, origin: int) -> None:
        """Takes a new solution. In a full pool it competes with the most similar of a few."""
        if any(returned.solution.digest == solution.digest for returned in self.returned_seeds):
            return
        if len(self.returned_seeds) < min(
            self._settings.capacity, max(1, MOST_BYTES // solution.nbytes)
        ):
            self.returned_seeds.append(ReturnedSeed(solution, origin))
            return
        nearest = min(
            self._generator.integers(len(self.returned_seeds), size=RIVALS),
            key=lambda index: np.abs(
                self.returned_seeds[index].solution.start - solution.start
            ).sum(),
        )
        rival = self.returned_seeds[nearest].solution
        if self._goal.rank(solution.score) <= self._goal.rank(rival.score):
            self.returned_seeds[nearest] = ReturnedSeed(solution, origin)

    def _take_returned(self, island: int) -> Solution | None:
        if not self.returned_seeds or self._generator.random() >= self._settings.returned:
            return None
        foreign = [
            index for index, returned in enumerate(self.returned_seeds) if returned.origin != island
        ]
        if not foreign:
            return None
        return self.returned_seeds.pop(foreign[self._generator.integers(len(foreign))]).solution

    def _next_number(self) -> int:
        self._number += 1
        return self._number
