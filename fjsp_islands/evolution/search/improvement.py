"""Which local search a generation's members get, under each method and goal."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from fjsp_islands.config import Config
from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.shifting import shifted
from fjsp_islands.evolution.search.stability import stabilise
from fjsp_islands.evolution.search.tabu import TabuSearch
from fjsp_islands.evolution.search.turns import Turns
from fjsp_islands.evolution.search.workloads import WorkloadAnnealing
from fjsp_islands.evolution.search.workspace import Pace, Search, Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.search.workload_annealing import Aim
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.goals.terms import TIE_BREAKERS

TIE_BREAKING = 0.25  # How often a record holder gets work on its lesser objectives.

Improved: TypeAlias = Generator[None, None, list[Solution]]


class Improver:
    """Improves solutions, and offers every result to the island's archive."""

    def __init__(
        self,
        evaluator: Evaluator,
        config: Config,
        plan: SearchPlan,
        aim: Goal,
        archive: Archive,
        generator: np.random.Generator,
    ) -> None:
        """The `aim` is the run's goal, or for a front the island's own part of it."""
        self.space = space = Workspace(evaluator, archive, generator, plan.plainer_form)
        self._aim = aim
        if not aim.is_of_machines:
            space.aim_at(aim)
        self._config, self._plan, self._archive, self._generator = config, plan, archive, generator
        self._tabu, self._workloads = TabuSearch(space, plan), WorkloadAnnealing(space, plan)
        self.turns = Turns(space, plan)
        self._evaluator, self._shop = evaluator, evaluator.shop

    def improve(self, parents: list[Solution], children: list[Solution]) -> Improved:
        """The pool to select from: Figure 4's P' and C'."""
        if self._plan.method == "bottleneck":
            return (yield from self._shift_bottlenecks(parents + children))
        pool, goal = list(parents), self._plan.goal
        to_beat = max((each.score for each in parents), key=self._aim.rank, default=None)
        for solution in self._worth_improving(parents, children):
            found = yield from self.improve_one(solution, to_beat)
            pool.append(replace(found, bred_by=solution.bred_by))
        if not self._archive.front:
            return pool
        if self._plan.lead_share < 1:
            pool.append((yield from self._kept(self._lower_later_level())))
        if self._archive.best.score.reordered:
            self.space.activity = "stability"
            nearer = stabilise(self._evaluator, self._archive.best, self._generator)
            pool.append((yield from self._kept(nearer)))
        if goal.pareto:
            yield from self._probe_front(len(pool))
        return pool

    def _worth_improving(self, parents: list[Solution], children: list[Solution]) -> list[Solution]:
        """Children; or, where one search leaves much to do, the leaders."""
        size = self._plan.population
        if size > 1 and self._plan.window == self._shop.size:
            return children
        return sorted(parents + children, key=lambda each: self._aim.rank(each.score))[:size]

    def improve_one(self, solution: Solution, to_beat: Score | None) -> Search:
        if focus := self._focus(solution):
            return self._kept(self._lower(solution, focus, self.space.pace(self._plan, until=1)))
        if not self._aim.is_of_machines:
            return self._kept(self.turns.improve(solution, to_beat))
        if self._aim.lead.is_makespan:
            return self._shorten(solution, to_beat)
        return self._weigh_workloads(solution, to_beat)

    def _focus(self, solution: Solution) -> int:
        """The first level that is above its bound; or now and then, of a record, the makespan."""
        goal, score = self._aim, solution.score
        if score.excess or goal.pareto:
            return 0
        if goal.is_of_machines and len(goal.levels) == 1:
            return 0  # The workloads' own search breaks those ties.
        is_open = [level.value(score) > level.value(self.space.least) for level in goal.levels]
        is_record = goal.values(score) <= goal.values(self._archive.best.score)
        if is_record and self._plan.population > 1 and self._generator.random() < TIE_BREAKING / 4:
            return len(goal.levels)
        return [*is_open, True].index(True)

    def _lower(self, solution: Solution, focus: int, pace: Pace) -> Search:
        """A later level, or the makespan after the last, with all before it kept."""
        space = self.space
        if self._plan.tie_breaker == self._tabu.name:
            space.activity = self._tabu.name
            found = yield from self._tabu.towards(solution, space.targets.to_shorten(solution))
        else:
            space.activity = self._plan.tie_breaker
            with space.aiming(self._aim, focus):
                found = yield from self.turns.method(space.activity).improve(solution, pace)
        return space.better(found, solution)

    def _lower_later_level(self) -> Search:
        plan = self._plan
        length = min(1, plan.population * (1 - plan.lead_share) / plan.lead_share)
        focus = int(self._generator.integers(1, len(plan.goal.levels)))
        return self._lower(self._archive.best, focus, self.space.pace(plan, length, until=1))

    def _shorten(self, solution: Solution, to_beat: Score | None) -> Search:
        record = self._archive.best.score.makespan
        solution = yield from self._kept(self.turns.improve(solution, to_beat))
        makespan = solution.score.makespan
        # Workloads only break ties, so they are worth work near the record alone.
        chance = 0.0
        if makespan <= self.space.least.makespan:
            chance = 1.0
        elif makespan <= record:
            chance = TIE_BREAKING
        if len(self._shop.option_machine) > self._shop.size and self._generator.random() < chance:
            aim = self._workloads.lighter_workloads(solution.score)
            return self.space.better(solution, (yield from self._lighten(solution, aim)))
        return solution

    def _weigh_workloads(self, solution: Solution, to_beat: Score | None) -> Search:
        prices = {term.key: price for term, price in self._aim.lead.prices.items()}
        weights = [prices.get(term.key, 0.0) for term in TIE_BREAKERS]
        # The makespan's share of the sum, were all machines busy throughout.
        share = weights[0] / (weights[0] + weights[1] + weights[2] * self._shop.machine_count)
        if self._generator.random() < 0.2 + share or solution.score.excess:
            solution = yield from self._kept(self.turns.improve(solution, to_beat))
        return (yield from self._lighten(solution, self._workloads.weighted(weights)))

    def _lighten(self, solution: Solution, aim: Aim) -> Search:
        self.space.activity = "workloads"
        return self._kept(self._workloads.improve(solution, aim))

    def _probe_front(self, members: int) -> Iterator[None]:
        for _ in range(2 * members if self._plan.goal.is_of_machines else members):
            point = self._archive.front[self._generator.integers(len(self._archive.front))]
            if self._plan.goal.is_of_machines:
                yield from self._lighten(point, self._workloads.beside(point.score))
            else:
                yield from self._probe_trade_off()

    def _probe_trade_off(self) -> Search:
        """Improves the front's best schedule under random weights, each in step with its range."""
        goal, front = self._plan.goal, self._archive.front
        values = np.array([goal.values(each.score) for each in front], float)
        ranges = np.ptp(values, axis=0) + 0.01 * np.abs(values).max(axis=0) + 1e-9
        shares = self._generator.dirichlet(np.ones(len(ranges))) / ranges
        aim = goal.blended((shares / shares.max()).tolist())
        start = min(front, key=lambda each: aim.rank(each.score))
        with self.space.aiming(aim):
            return (yield from self._kept(self.turns.improve(start, None)))

    def _shift_bottlenecks(self, pool: Sequence[Solution]) -> Improved:
        self.space.activity = "bottleneck"
        improved = []
        for before, solution in zip(
            pool, shifted(self._evaluator, self._config, pool), strict=True
        ):
            improved.append(replace(solution, bred_by=before.bred_by))
            self.space.offer(solution)
            yield
        return improved

    def _kept(self, search: Search) -> Search:
        solution = yield from search
        self.space.offer(solution)
        yield
        return solution
