"""Turns an objective into dates that the compiled searches can work towards.

Annealing prices each job's delay by a cost function. Tabu search shortens the longest path, and so
lowers the greatest lateness against any targets once these are made into delivery times.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.evolution.bandit import log_uniform
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.search.costs import CostFunction
from fjsp_islands.model.units import FOREVER

# Ranges to draw from, chosen on configs/campaigns/tardiness.toml.
SQUEEZE = 0.003, 0.06  # The share of its present end that a late job is asked to gain.
SCATTER = 0.3, 3.0  # How much that share differs between jobs. Above 1, some jobs may lose.
BAND = 1, 6  # In mean durations.


class Targets(NamedTuple):
    enough: int  # A longest path that is short enough.
    delivery: Array | int = 0  # Per operation.
    cost_function: CostFunction | None = None  # What tells the best, if not the longest path.


class TargetSetter:
    def __init__(self, evaluator: Evaluator, key: str, generator: np.random.Generator) -> None:
        shop = self._shop = evaluator.shop
        self._evaluator, self._key, self._generator = evaluator, key, generator
        self._first_limit = int(np.minimum(shop.hard_end, shop.fixed_start).min())
        self._weight = shop.weight / (shop.weight.mean() or 1)
        self._due = {"makespan": 0 * shop.due, "flow_time": shop.job_release}.get(key, shop.due)

    def cost_function(self, solution: Solution) -> CostFunction:
        return self._prices(solution)._replace(limit=self._limits(solution))

    def at_operations(self, solution: Solution, ops: Array) -> CostFunction:
        """The cost function where only these operations are timed, and the rest of their jobs
        follows without waiting. Each job is charged at the last of its own."""
        shop, costs = self._shop, self.cost_function(solution)
        first = shop.job_start[:-1]
        done = shop.work_before + shop.shortest
        final = np.full(len(shop.jobs), -1)
        np.maximum.at(final, shop.job[ops], ops)
        final = final[final >= 0]

        def brought_forward(dates: Array | int) -> Array:
            start_by = np.minimum.reduceat(np.where(dates < FOREVER, dates - done, FOREVER), first)
            own = np.full(shop.size, FOREVER)
            own[final] = np.minimum(FOREVER, start_by[shop.job[final]] + done[final])
            return own

        return costs._replace(due=brought_forward(costs.due), limit=brought_forward(costs.limit))

    def _prices(self, solution: Solution) -> CostFunction:
        due, weight = self._at_job_ends(self._due), self._weight[self._shop.job]
        if self._key in ("makespan", "max_lateness"):
            # One job decides these, so most moves would change nothing. Charging all the jobs that
            # end within a band of the worst gives the plateau a slope.
            level = getattr(solution.score, self._key) - self._band()
            due = np.where(due < FOREVER, due + level, FOREVER)
            return CostFunction(due, np.ones(len(due)), by_cost=0.0, by_worst=1.0)
        if self._key == "late_jobs":  # Only jobs that are nearly on time are worth pushing.
            return CostFunction(due, weight, self._band(), self._band(), by_cost=0.0, by_fines=1.0)
        return CostFunction(due, weight)

    def to_gain(self, solution: Solution, bound: int) -> Targets:
        """Targets that a schedule with a better objective might meet."""
        if solution.score.excess:
            return self._to_keep_limits(solution)
        if self._key in ("makespan", "max_lateness") and self.is_near_limits(solution):
            # Limits and objective share one longest path, which keeps the limits once it is short
            # enough. So the objective is lowered a step at a time.
            level = getattr(solution.score, self._key) - self._step()
            return self._delivering(
                np.where(self._due < FOREVER, self._due + level, FOREVER), solution, 0
            )
        if self._key == "makespan":
            return Targets(bound)
        if self._key == "max_lateness":
            return self._delivering(self._due, solution, bound)
        targets = self._delivering(self._squeezed(solution), solution, 0)
        return targets._replace(cost_function=self.cost_function(solution))

    def to_shorten(self, solution: Solution) -> Targets:
        """Targets for a shorter makespan, with no job later than the objective allows now."""
        completion, due = self._completion(solution), self._due
        allowed = np.maximum(due, completion)
        if self._key == "max_lateness":
            allowed = np.where(due < FOREVER, due + solution.score.max_lateness, FOREVER)
        elif self._key == "late_jobs":
            allowed = np.where(completion > due, FOREVER, due)
        return self._delivering(
            np.minimum(allowed, solution.score.makespan - self._step()), solution, 0
        )

    def _to_keep_limits(self, solution: Solution) -> Targets:
        """All limits at once; or, since some may be beyond reach, a part of the way to each."""
        limits, ends = self._limits(solution), self._evaluator.ends(solution.genes)
        if self._generator.random() < 0.5:
            shortfall = np.maximum(0, ends - limits) * self._generator.random(len(ends))
            limits = limits + shortfall.astype(np.int64)
        return self._towards(np.asarray(limits), solution, 0)

    def _limits(self, solution: Solution) -> Array | int:
        """Each operation's latest end. A fixed start becomes one by the time that it takes now."""
        if not self._shop.has_limits:
            return FOREVER
        fixed, ends = self._shop.fixed_start, self._evaluator.ends(solution.genes)
        on_time = np.where(fixed < FOREVER, ends - solution.start + fixed, FOREVER)
        return np.minimum(self._shop.hard_end, on_time)

    def is_near_limits(self, solution: Solution) -> bool:
        """A limit beyond the end of the schedule is none to a search that shortens it."""
        return self._first_limit < solution.score.makespan

    def _step(self) -> int:
        return 1 + int(self._shop.mean_duration * log_uniform(self._generator, 0.01, 2))

    def _band(self) -> int:
        return int(self._shop.mean_duration * log_uniform(self._generator, *BAND))

    def _at_job_ends(self, dates: Array) -> Array:
        return np.where(self._shop.ends_job, dates[self._shop.job], FOREVER)

    def _completion(self, solution: Solution) -> Array:
        ends = self._evaluator.ends(solution.genes)
        return np.maximum.reduceat(ends, self._shop.job_start[:-1])

    def _delivering(self, targets: Array, solution: Solution, lateness: int) -> Targets:
        """From a target per job. The hard limits join them."""
        dates = np.minimum(self._at_job_ends(targets), self._limits(solution))
        return self._towards(dates, solution, lateness)

    def _towards(self, dates: Array, solution: Solution, lateness: int) -> Targets:
        # Far enough out that an operation without a date never ends the longest path.
        origin = int(dates[dates < FOREVER].max(initial=0)) + 2 * min(
            solution.score.makespan, FOREVER // 8
        )
        cost_function = self.cost_function(solution) if self.is_near_limits(solution) else None
        return Targets(origin + lateness, (origin - dates).clip(0), cost_function)

    def _squeezed(self, solution: Solution) -> Array:
        """Dates between the jobs' due dates and their present ends."""
        generator, completion = self._generator, self._completion(solution)
        scatter = log_uniform(generator, *SCATTER) * generator.normal(size=len(completion))
        share = log_uniform(generator, *SQUEEZE) * (1 + scatter)
        span = completion - self._shop.release.min()
        # Rounding at random lets even the jobs of a shop with tiny numbers gain a tick.
        gain = np.floor(share * span + generator.random(len(share))).astype(np.int64)
        if self._key == "late_jobs":  # A job is either saved or given up.
            return np.where(completion - 4 * gain <= self._due, self._due, FOREVER)
        return np.asarray(np.maximum(self._due, completion - gain))
