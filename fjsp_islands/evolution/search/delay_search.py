"""The local search for factories and for objectives of jobs.

Annealing with exchanges of runs suits shops with changeovers or a choice of machines. Tabu search
against targets suits those where many paths hold a job up at once. No trait tells the two kinds
apart for certain, so each is used in step with what it has lately gained.
"""

import numpy as np

from fjsp_islands.config import Objective
from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.bandit import Bandit, log_uniform
from fjsp_islands.evolution.evaluator import Evaluator, chromosome_of
from fjsp_islands.evolution.search.local_search import LocalSearch, Search
from fjsp_islands.evolution.search.targets import TargetSetter
from fjsp_islands.evolution.sizing import Sizing
from fjsp_islands.evolution.solution import Solution, goal_of, rank
from fjsp_islands.kernels.search.delay_annealing import Cooling
from fjsp_islands.model.objectives import Score

# Chosen on configs/campaigns/plants.toml and tardiness.toml.
TABU, HEATS = 0.0, (0.15, 0.5, 1.3)  # First temperatures, in mean durations.
COOLING = 10  # The first temperature over the last.
AMPLE_WORK = 2000  # Per operation. An annealing with less begins cooler, as it could not recover.
BUSY_PRICE = 0.05, 0.6
SHORT_JOBS = 4  # Operations. In such shops a delay runs down its machine more than along its job,
REACH = 3  # so estimates follow the whole lane instead of this many operations.
MISSES = 3  # Sets of targets in a row that may bring nothing.


class DelaySearch:
    def __init__(
        self,
        evaluator: Evaluator,
        objective: Objective,
        sizing: Sizing,
        search: LocalSearch,
        archive: Archive,
        generator: np.random.Generator,
    ) -> None:
        shop = self._shop = evaluator.shop
        self._objective, self._sizing, self._generator = objective, sizing, generator
        self._search, self._archive = search, archive
        self._targets = TargetSetter(evaluator, objective.key, generator)
        self._reach = shop.size if shop.size <= SHORT_JOBS * len(shop.jobs) else REACH
        self._evaluator = evaluator
        # With neither setups nor a choice of machines, annealing never earned its time. Its
        # exchanges know nothing of workers and tools.
        has_choices = bool(shop.setups) or len(shop.option_machine) > shop.size
        self._methods = Bandit(
            [TABU, *HEATS] if has_choices and not shop.held else [TABU], generator
        )

    def improve(
        self, solution: Solution, to_beat: Score | None, bound: int, progress: float
    ) -> Search:
        """A method is credited with what it gains on `to_beat`, for the work that it takes."""
        if solution.score.excess:
            chromosome = self._evaluator.limits_first(chromosome_of(solution))
            solution = self._better(
                solution, self._evaluator.solution(chromosome, solution.tabu_settings)
            )
        method, work = self._methods.choose(), self._search.work
        if method == TABU:
            found = yield from self._chase_targets(solution, bound)
        else:
            cost_function, cooling = (
                self._targets.cost_function(solution),
                self._cooling(method, progress),
            )
            found = yield from self._search.anneal_delays(solution, cost_function, cooling)
        if to_beat is not None:
            (excess, goal), (new_excess, new_goal) = (
                self._standing(to_beat),
                self._standing(found.score),
            )
            gain = max(0, excess - new_excess if excess != new_excess else goal - new_goal)
            self._methods.learn(method, gain * 1e6 / (1 + self._search.work - work))
        return found

    def shorten(self, solution: Solution) -> Search:
        """Breaks ties in an objective of jobs by the makespan."""
        found = yield from self._search.tabu(solution, self._targets.to_shorten(solution))
        return self._better(found, solution)

    def _cooling(self, heat: float, progress: float) -> Cooling:
        hot = heat * self._generator.uniform(0.7, 1.4) * self._shop.mean_duration
        hot *= min(1, self._sizing.annealing_work / AMPLE_WORK / self._shop.size)
        # An annealing gives its result as it ends, so the last ones must end in time.
        work = int(self._sizing.annealing_work * min(1, 4 * (1.02 - progress)))
        return Cooling(
            hot, hot / COOLING, work, log_uniform(self._generator, *BUSY_PRICE), self._reach
        )

    def _chase_targets(self, solution: Solution, bound: int) -> Search:
        is_repeated = self._sizing.population > 1 and (
            self._objective.concerns_jobs or self._shop.limits
        )
        misses = 0
        while misses < MISSES:
            found = yield from self._search.tabu(solution, self._targets.to_gain(solution, bound))
            if not is_repeated:
                return found
            has_gained = self._standing(found.score) < self._standing(solution.score)
            solution, misses = self._better(found, solution), 0 if has_gained else misses + 1
            self._archive.offer(solution)
            yield
        return solution

    def _standing(self, score: Score) -> tuple[int, float]:
        return score.excess, goal_of(self._objective, score)

    def _better(self, *solutions: Solution) -> Solution:
        return min(solutions, key=lambda each: rank(self._objective, each.score))
