"""One dispatching rule that all islands tune: an evolution strategy whose broods they share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.evolution.messages import Advice, RuleRequest

MOMENTUM = 0.5  # Rounds are few, so each step goes on with this share of the last.


class SharedRule:
    def __init__(self) -> None:
        self._round = 0
        self._rule: NDArray[Any] | None = None
        self._velocity: NDArray[Any] | float = 0.0
        self._advice: list[Advice] = []
        self._least_cost: tuple[float, ...] = (math.inf,)

    def deal(self, islands: Sequence[int], done: float) -> dict[int, RuleRequest]:
        """Begins a round."""
        self._round, self._advice = self._round + 1, []
        return {
            island: RuleRequest(self._round, self._rule, island, done, self._least_cost)
            for island in islands
        }

    def take(self, advice: Advice) -> None:
        """Advice of an earlier round was about another rule."""
        self._least_cost = min(self._least_cost, advice.cost)
        if advice.round == self._round:
            self._advice.append(advice)

    def join(self) -> None:
        """Ends the round, with the advice that has come."""
        arrived, self._advice = self._advice, []
        if not arrived:
            return
        if self._rule is None:
            self._rule = min(arrived, key=lambda each: each.cost).step
        else:
            mean = np.mean([each.step for each in arrived], axis=0)
            self._velocity = MOMENTUM * self._velocity + mean
            self._rule = self._rule + self._velocity
        self._round += 1  # What still comes is late.
