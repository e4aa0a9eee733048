"""Turns a goal into dates that tabu search can work towards.

It shortens the longest path, and so lowers the greatest lateness against any targets once these
are made into delivery times. Of a mix of terms, each search aims at one and is judged by all.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.evolution.bandit import log_uniform
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.search.pricing import Pricer
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.search.costs import CostFunction
from fjsp_islands.model.goals.estimates import OnEnds
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.units import FOREVER

# Ranges to draw from, chosen on configs/campaigns/tardiness.toml.
SQUEEZE = 0.003, 0.06  # The share of its present end that a late job is asked to gain.
SCATTER = 0.3, 3.0  # How much that share differs between jobs. Above 1, some jobs may lose.


class Targets(NamedTuple):
    enough: int  # A longest path that is short enough.
    delivery: Array | int = 0  # Per operation.
    cost_function: CostFunction | None = None  # What tells the best, if not the longest path.


class TargetSetter:
    def __init__(
        self, evaluator: Evaluator, pricer: Pricer, generator: np.random.Generator
    ) -> None:
        shop = self._shop = evaluator.shop
        self._evaluator, self._pricer, self._generator = evaluator, pricer, generator
        self._first_limit = int(np.minimum(shop.hard_end, shop.fixed_start).min())
        self._level = pricer.levels[0]
        self._terms = [(term.key, term.ends) for term in self._level.prices if term.ends]

    def to_gain(self, solution: Solution, least: Score) -> Targets:
        """Targets that a better schedule might meet, given the `least` of each term."""
        if solution.score.excess:
            return self._to_keep_limits(solution)
        if not self._terms:
            return self._delivering(self._completion(solution) - self._step(), solution, 0)
        key, ends = self._terms[self._generator.integers(len(self._terms))]
        dates = ends.dates(self._shop)
        if ends.form != "worst":
            targets = self._delivering(self._squeezed(solution, ends), solution, 0)
            return targets._replace(cost_function=self._pricer.cost_function(solution))
        if self._is_judged_by_cost(solution):
            # Limits and goal share one longest path, which keeps the limits once it is short
            # enough. So the goal is lowered a step at a time.
            level = int(solution.score.terms[key]) - self._step()
            return self._delivering(np.where(dates < FOREVER, dates + level, FOREVER), solution, 0)
        if ends.date == "start":
            return Targets(int(least.terms[key]))
        return self._delivering(dates, solution, int(least.terms[key]))

    def to_shorten(self, solution: Solution) -> Targets:
        """Targets for a shorter makespan, with no job later than the goal allows now."""
        completion = self._completion(solution)
        allowed = np.full(len(completion), solution.score.makespan - self._step())
        for _, ends in self._terms:
            allowed = np.minimum(allowed, ends.allowed_ends(self._shop, completion))
        return self._delivering(allowed, solution, 0)

    def _to_keep_limits(self, solution: Solution) -> Targets:
        """All limits at once; or, since some may be beyond reach, a part of the way to each."""
        limits, ends = self._pricer.limits(solution), self._evaluator.ends(solution.genes)
        if self._generator.random() < 0.5:
            shortfall = np.maximum(0, ends - limits) * self._generator.random(len(ends))
            limits = limits + shortfall.astype(np.int64)
        return self._towards(np.asarray(limits), solution, 0)

    def is_near_limits(self, solution: Solution) -> bool:
        """A limit beyond the end of the schedule is none to a search that shortens it."""
        return self._first_limit < solution.score.makespan

    def _step(self) -> int:
        return 1 + int(self._shop.mean_duration * log_uniform(self._generator, 0.01, 2))

    def _is_judged_by_cost(self, solution: Solution) -> bool:
        return self.is_near_limits(solution) or self._level.sole_term is None

    def _completion(self, solution: Solution) -> Array:
        ends = self._evaluator.ends(solution.genes)
        return np.maximum.reduceat(ends, self._shop.job_start[:-1])

    def _delivering(self, targets: Array, solution: Solution, lateness: int) -> Targets:
        """From a target per job. The hard limits join them."""
        dates = np.minimum(self._pricer.at_job_ends(targets), self._pricer.limits(solution))
        return self._towards(dates, solution, lateness)

    def _towards(self, dates: Array, solution: Solution, lateness: int) -> Targets:
        # Far enough out that an operation without a date never ends the longest path.
        origin = int(dates[dates < FOREVER].max(initial=0)) + 2 * min(
            solution.score.makespan, FOREVER // 8
        )
        cost_function = None
        if self._is_judged_by_cost(solution):
            cost_function = self._pricer.cost_function(solution)
        return Targets(origin + lateness, (origin - dates).clip(0), cost_function)

    def _squeezed(self, solution: Solution, ends: OnEnds) -> Array:
        """Dates between the jobs' due dates and their present ends."""
        generator, completion = self._generator, self._completion(solution)
        scatter = log_uniform(generator, *SCATTER) * generator.normal(size=len(completion))
        share = log_uniform(generator, *SQUEEZE) * (1 + scatter)
        span = completion - self._shop.release.min()
        # Rounding at random lets even the jobs of a shop with tiny numbers gain a tick.
        gain = np.floor(share * span + generator.random(len(share))).astype(np.int64)
        due = ends.dates(self._shop)
        if ends.form == "count":  # A job is either saved or given up.
            return np.where(completion - 4 * gain <= due, due, FOREVER)
        return np.asarray(np.maximum(due, completion - gain))
