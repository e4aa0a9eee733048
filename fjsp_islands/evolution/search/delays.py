"""The local search for factories and for objectives of jobs.

Annealing with exchanges of runs suits shops with changeovers or a choice of machines. Tabu search
against targets suits those where many paths hold a job up at once. No trait tells the two kinds
apart for certain, so each is used in step with what it has lately gained.
"""

from fjsp_islands.config import Objective
from fjsp_islands.evolution.bandit import Bandit
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.annealing import DelayAnnealing
from fjsp_islands.evolution.search.reinserting import JobReinsertion
from fjsp_islands.evolution.search.tabu import TabuSearch
from fjsp_islands.evolution.search.targets import TargetSetter
from fjsp_islands.evolution.search.workspace import Search, Workspace
from fjsp_islands.evolution.solution import Solution, rank, standing
from fjsp_islands.model.objectives import Score

TABU, ANNEALING, REINSERTION = range(3)
MISSES = 3  # Sets of targets in a row that may bring nothing.


class DelaySearch:
    def __init__(
        self, space: Workspace, tabu: TabuSearch, objective: Objective, plan: SearchPlan
    ) -> None:
        self._space, self._objective, self._plan = space, objective, plan
        self._tabu, self._annealing = tabu, DelayAnnealing(space, plan)
        self._targets = TargetSetter(space.evaluator, objective.key, space.generator)
        self._reinsertion = JobReinsertion(space, plan) if plan.reinsertion else None
        methods = plan.tabu, plan.exchanges, plan.reinsertion
        self._methods = Bandit(
            [each for each, is_on in enumerate(methods) if is_on], space.generator, is_hopeful=True
        )

    def improve(self, solution: Solution, to_beat: Score | None, bound: int) -> Search:
        """A method is credited with what it gains on `to_beat`, for the work that it takes."""
        if solution.score.excess:
            genes = self._space.evaluator.limits_first(solution.genes)
            ahead = self._space.evaluator.solution(genes, solution.tabu_settings, active=True)
            solution = self._better(solution, ahead)
        method, work = self._methods.choose(), self._space.work
        if method == TABU:
            found = yield from self._chase_targets(solution, bound)
        elif method == REINSERTION and self._reinsertion:
            is_plain = not (self._objective.concerns_jobs or self._space.shop.has_limits)
            costs = None if is_plain else self._targets.cost_function(solution)
            found = yield from self._reinsertion.improve(solution, costs)
        else:
            found = yield from self._annealing.improve(
                solution, self._targets.cost_function(solution)
            )
        if to_beat is not None:
            (excess, goal) = standing(self._objective, to_beat)
            (new_excess, new_goal) = standing(self._objective, found.score)
            gain = max(0, excess - new_excess if excess != new_excess else goal - new_goal)
            self._methods.learn(method, gain * 1e6 / (1 + self._space.work - work))
        return found

    def shorten(self, solution: Solution) -> Search:
        """Breaks ties in an objective of jobs by the makespan."""
        found = yield from self._tabu.improve(solution, self._targets.to_shorten(solution))
        return self._better(found, solution)

    def _chase_targets(self, solution: Solution, bound: int) -> Search:
        is_repeated = self._plan.population > 1 and (
            self._objective.concerns_jobs or solution.score.excess
        )
        misses = 0
        while misses < MISSES:
            found = yield from self._tabu.improve(solution, self._targets.to_gain(solution, bound))
            if not is_repeated:
                return found
            has_gained = standing(self._objective, found.score) < standing(
                self._objective, solution.score
            )
            solution, misses = self._better(found, solution), 0 if has_gained else misses + 1
            self._space.archive.offer(solution)
            yield
        return solution

    def _better(self, *solutions: Solution) -> Solution:
        return min(solutions, key=lambda each: rank(self._objective, each.score))
