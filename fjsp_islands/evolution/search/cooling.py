"""The course of an annealing that solves a plainer problem than the shop, under a thermostat."""

from abc import abstractmethod
from itertools import count
from typing import ClassVar

import numpy as np

from fjsp_islands.config import Objective
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.workspace import (
    CALL_WORK,
    CALLS_PER_OFFER,
    FEWEST_CALLS,
    Pace,
    Search,
    Workspace,
)
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.traits import MANY_JOBS, Traits
from fjsp_islands.kernels.search.costs import NEVER_BEST, DelayCosts
from fjsp_islands.kernels.search.thermostat import new_walk
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER


def has_many_free_jobs(traits: Traits, objective: Objective) -> bool:
    """Whether jobs pass the shop each on its own, and only their ends count."""
    if objective.weights or objective.pareto or len(traits.shop.jobs) < MANY_JOBS:
        return False
    return not traits.weighty & {"assemblies", "links", "batches"}


class Cooling(Method):
    """The decoder adds the rules that it does not see."""

    hot: ClassVar[float]  # The rates of climbs at its start
    cold: ClassVar[float]  # and at its end.
    _costs: DelayCosts

    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        super().__init__(space, plan)
        self._walk = new_walk(space.generator)

    @staticmethod
    def can_search(shop: Shop) -> bool:
        return len(shop.jobs) > 1

    def improve(self, solution: Solution, pace: Pace) -> Search:
        space, state = self._space, self._walk.state[0]
        if pace.stretch[0] == 0 or state["temperature"] == 0:
            state["temperature"] = space.shop.mean_duration * self.cold
        state["best_goal"], state["work"], state["looked_at"] = np.inf, 0, -FOREVER
        self._load(solution)
        # With little work, a hot start would undo more than the cooling could mend.
        first, last = pace.stretch
        whole_work = pace.work / (last - first)
        hot = self.hot * min(1, whole_work / self.ample_work(space.shop)) ** 0.5
        hot = max(hot, self.cold)
        for call in count(1):
            done = pace.done(state["work"], space.progress)
            state["rate"] = hot * (self.cold / hot) ** pace.of_cooling(done)
            self._anneal(1 + min(CALL_WORK // 2, pace.work // FEWEST_CALLS))
            if done >= 1 or space.is_late():
                break
            self._follow_worst()
            if call % CALLS_PER_OFFER == 0:
                space.offer(self._decoded(solution))
            yield
        space.work += int(state["work"])
        space.moves, state["moves"] = space.moves + int(state["moves"]), 0
        best = self._decoded(solution)
        if pace.is_final:
            return best
        space.offer(best)
        state["best_goal"], state["looked_at"] = np.inf, -FOREVER
        self._anneal(1)  # The cooling goes on from where the walk is, good or not.
        return self._decoded(solution)

    def _follow_worst(self) -> None:
        """Where the worst delay is the goal, only jobs within a mean duration of it are charged."""
        state, due = self._walk.state[0], self._costs.date["due"]
        if self._costs.terms[0]["by_worst"] and state["best_goal"] < NEVER_BEST:
            band = int(self._space.shop.mean_duration)
            due[due < FOREVER] += int(state["best_goal"]) - band
            state["best_goal"] = band

    def _decoded(self, solution: Solution) -> Solution:
        return self._space.decoded(self._best(solution), solution)

    @abstractmethod
    def _load(self, solution: Solution) -> None:
        """Makes the solution the walk's state, and sets the costs."""

    @abstractmethod
    def _anneal(self, work: int) -> None: ...

    @abstractmethod
    def _best(self, solution: Solution) -> Genes:
        """The best state of the walk, with what it leaves open taken from the solution."""
