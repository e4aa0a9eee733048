"""Chooses among ways to search by what each has lately gained."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, TypeVar

import numpy as np

Arm = TypeVar("Arm", bound=Hashable)
MEMORY = 4  # Gains are averaged over about this many tries.
LEAST_ODDS = 1 / 20  # Of the best arm's, so that none is ever given up.


class Bandit(Generic[Arm]):
    def __init__(
        self, arms: Iterable[Arm], generator: np.random.Generator, hopeful: Iterable[Arm] = ()
    ) -> None:
        """A `hopeful` arm counts as the best until it has been tried."""
        self._gains, self._generator = dict.fromkeys(arms, 0.0), generator
        self._untried = set(hopeful)

    @property
    def arms(self) -> list[Arm]:
        return list(self._gains)

    def choose(self, among: Sequence[Arm] = ()) -> Arm:
        arms = among or self.arms
        if len(arms) == 1:
            return arms[0]
        odds = np.array([self._gains[arm] for arm in arms]).clip(0) ** 2
        odds[[arm in self._untried for arm in arms]] = odds.max()
        odds += odds.max() * LEAST_ODDS + 1e-9
        return arms[self._generator.choice(len(arms), p=odds / odds.sum())]

    def learn(self, arm: Arm, gain: float) -> None:
        self._untried.discard(arm)
        self._gains[arm] += (gain - self._gains[arm]) / MEMORY


def log_uniform(generator: np.random.Generator, low: float, high: float) -> float:
    """For a setting of which no one value suits all shops: every factor of two is as likely."""
    return float(low * (high / low) ** generator.random())
