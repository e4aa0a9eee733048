"""Which local search a generation's members get, under each method and objective."""

from collections.abc import Generator, Iterator, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from fjsp_islands.config import Config, Objective
from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.shifting import shifted
from fjsp_islands.evolution.search.stability import stabilise
from fjsp_islands.evolution.search.tabu import TabuSearch
from fjsp_islands.evolution.search.turns import Turns
from fjsp_islands.evolution.search.workloads import WorkloadAnnealing
from fjsp_islands.evolution.search.workspace import Search, Workspace
from fjsp_islands.evolution.solution import Solution, goal_of, rank
from fjsp_islands.kernels.search.workload_annealing import Aim
from fjsp_islands.model.objectives import Score

TIE_BREAKING = 0.25  # How often a record holder gets work on its lesser objectives.

Improved: TypeAlias = Generator[None, None, list[Solution]]


class Improver:
    """Improves solutions, and offers every result to the island's archive."""

    def __init__(
        self,
        evaluator: Evaluator,
        config: Config,
        plan: SearchPlan,
        archive: Archive,
        generator: np.random.Generator,
    ) -> None:
        self.space = space = Workspace(evaluator, archive, generator)
        self._config, self._plan, self._archive, self._generator = config, plan, archive, generator
        self._tabu, self._workloads = TabuSearch(space, plan), WorkloadAnnealing(space, plan)
        self.turns = Turns(space, plan)
        self._evaluator, self._shop = evaluator, evaluator.shop

    def improve(
        self, parents: list[Solution], children: list[Solution], aim: Objective
    ) -> Improved:
        """The pool to select from: Figure 4's P' and C'."""
        if self._plan.method == "bottleneck":
            return (yield from self._shift_bottlenecks(parents + children))
        pool = list(parents)
        to_beat = max((each.score for each in parents), key=partial(rank, aim), default=None)
        for solution in self._worth_improving(parents, children, aim):
            pool.append((yield from self.improve_one(solution, aim, to_beat)))
        if self._archive.front and self._archive.best.score.changes:
            self.space.activity = "stability"
            nearer = stabilise(
                self._evaluator, self._archive.best, self._config.objective, self._generator
            )
            pool.append((yield from self._kept(nearer)))
        if self._config.objective.pareto:
            yield from self._probe_front(2 * len(pool))
        return pool

    def _worth_improving(
        self, parents: list[Solution], children: list[Solution], aim: Objective
    ) -> list[Solution]:
        """Children; or, where one search leaves much to do, the leaders."""
        size = self._plan.population
        if size > 1 and self._plan.window == self._shop.size:
            return children
        return sorted(parents + children, key=lambda each: rank(aim, each.score))[:size]

    def improve_one(
        self, solution: Solution, objective: Objective, to_beat: Score | None
    ) -> Search:
        if objective.concerns_jobs:
            return (yield from self._kept(self._lessen_delays(solution, objective, to_beat)))
        if weights := objective.weights:
            # The makespan's share of the sum, were all machines busy throughout.
            share = weights[0] / (weights[0] + weights[1] + weights[2] * len(self._shop.machines))
            if self._generator.random() < 0.2 + share or solution.score.excess:
                solution = yield from self._kept(self.turns.improve(solution, to_beat))
            return (yield from self._lighten(solution, self._workloads.weighted(weights)))

        record = self._archive.best.score.makespan
        solution = yield from self._kept(self.turns.improve(solution, to_beat))
        makespan = solution.score.makespan
        # Workloads only break ties, so they are worth work near the record alone.
        chance = 0.0
        if makespan <= self.space.lower_bound:
            chance = 1.0
        elif makespan <= record:
            chance = TIE_BREAKING
        if len(self._shop.option_machine) > self._shop.size and self._generator.random() < chance:
            aim = self._workloads.lighter_workloads(solution.score)
            lighter = yield from self._lighten(solution, aim)
            return min(solution, lighter, key=lambda each: rank(objective, each.score))
        return solution

    def _lessen_delays(self, solution: Solution, aim: Objective, to_beat: Score | None) -> Search:
        goal, record = goal_of(aim, solution.score), goal_of(aim, self._archive.best.score)
        is_tie = goal <= record and self._generator.random() < TIE_BREAKING / 4
        if (is_tie or goal <= self.space.goal_bound) and not solution.score.excess:
            return self._break_tie(solution)
        return self.turns.improve(solution, to_beat)

    def _break_tie(self, solution: Solution) -> Search:
        """In an objective of jobs, by the makespan."""
        self.space.activity = self._tabu.name
        found = yield from self._tabu.towards(solution, self.space.targets.to_shorten(solution))
        return self.space.better(found, solution)

    def _lighten(self, solution: Solution, aim: Aim) -> Search:
        self.space.activity = "workloads"
        return self._kept(self._workloads.improve(solution, aim))

    def _probe_front(self, probes: int) -> Iterator[None]:
        for _ in range(probes):
            point = self._archive.front[self._generator.integers(len(self._archive.front))]
            yield from self._lighten(point, self._workloads.beside(point.score))

    def _shift_bottlenecks(self, pool: Sequence[Solution]) -> Improved:
        self.space.activity = "bottleneck"
        improved = []
        for solution in shifted(self._evaluator, self._config, pool):
            improved.append(solution)
            self.space.offer(solution)
            yield
        return improved

    def _kept(self, search: Search) -> Search:
        solution = yield from search
        self.space.offer(solution)
        yield
        return solution
