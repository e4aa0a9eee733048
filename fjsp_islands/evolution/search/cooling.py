"""The course of an annealing that solves a plainer problem than the shop, under a thermostat."""

from abc import abstractmethod
from itertools import count
from typing import ClassVar

import numpy as np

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
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.search.costs import CostFunction, DelayCosts, follow_worst
from fjsp_islands.kernels.search.thermostat import new_walk
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER


def has_many_free_jobs(traits: Traits, goal: Goal) -> bool:
    """Whether jobs pass the shop each on its own, for a goal of one schedule."""
    if goal.pareto or (goal.is_of_machines and not goal.is_makespan):
        return False
    if len(traits.shop.jobs) < MANY_JOBS:
        return False
    return not traits.weighty & {"assemblies", "links", "batches"}


class Cooling(Method):
    """The decoder adds the rules that it does not see."""

    hot: ClassVar[float]  # The rates of climbs at its start
    cold: ClassVar[float]  # and at its end.
    _costs: DelayCosts
    _ends: Array  # Of the walk's state, by what the costs have dates for.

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
            self._narrow_bands(pace.of_cooling(done))
            self._anneal(1 + min(CALL_WORK // 2, pace.work // FEWEST_CALLS))
            if done >= 1 or space.is_late():
                break
            follow_worst(self._costs, state["best_goal"], self._ends)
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

    def _narrow_bands(self, cooled: float) -> None:
        """The slope that leads a late job towards its date fades, so that at last only its being
        late is charged."""
        charges = self._costs.charge
        is_fined = charges["fine"] > 0
        charges["cap"][is_fined] = charges["fine"][is_fined] * (1 - cooled)

    def _at_operations(self, costs: CostFunction, ops: Array) -> CostFunction:
        """The costs where only these operations are timed, and the rest of their jobs follows
        without waiting. Each job is charged at the last of its own."""
        shop = self._space.shop
        first, done = shop.job_start[:-1], shop.work_before + shop.shortest
        final = np.full(len(shop.jobs), -1)
        np.maximum.at(final, shop.job[ops], ops)
        final = final[final >= 0]

        def brought_forward(dates: Array | int) -> Array:
            start_by = np.minimum.reduceat(np.where(dates < FOREVER, dates - done, FOREVER), first)
            own = np.full(shop.size, FOREVER)
            own[final] = np.minimum(FOREVER, start_by[shop.job[final]] + done[final])
            return own

        band = int(shop.mean_duration)
        charges = [
            each._replace(due=brought_forward(each.due), band=min(band, each.band))
            for each in costs.charges
        ]
        return CostFunction(charges, brought_forward(costs.limit))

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
