"""Turns a goal into what a compiled search charges. Each term's row says what to charge it on.

A search has a *focus*: the level that it is to lower. Levels before that are charged so much more
that they hold. Prices are scaled so that a tick of the usual job's delay, or its like, costs 1.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fjsp_islands.evolution.bandit import log_uniform
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.search.costs import BUSY_PRICE, Charge, CostFunction
from fjsp_islands.kernels.search.prices import Tariff
from fjsp_islands.model.goals.estimates import OnEnds, OnOptions, usual_tick
from fjsp_islands.model.goals.goal import Level
from fjsp_islands.model.goals.terms import Term
from fjsp_islands.model.units import FOREVER

BAND = 1, 6  # In mean durations: a range to draw from, as is the next.
STRICTNESS = 5, 500  # How much more a level is charged than the one after it.
TIE = 1e-6  # What a level counts for in telling the best, beside the one before it.
TRIES = 12  # Moves that show how much a user's term changes by one.


class Price(NamedTuple):
    """Of a tick of one term."""

    term: Term
    cost: float
    goal: float
    is_kept: bool  # Whether it has only to stay as it is.


class Pricing(NamedTuple):
    """For one search."""

    costs: CostFunction
    prices: Sequence[Price]
    busy: float  # Of a tick of any machine's time, which delays others.


class Pricer:
    def __init__(
        self, evaluator: Evaluator, levels: Sequence[Level], generator: np.random.Generator
    ) -> None:
        """The last of the `levels` is the focus."""
        self.levels = levels
        self._evaluator, self._shop, self._generator = evaluator, evaluator.shop, generator
        self._usual_ticks: dict[str, float] = {}

    @property
    def is_makespan(self) -> bool:
        return len(self.levels) == 1 and self.levels[0].is_makespan

    @cached_property
    def waits(self) -> bool:
        return any(level.waits for level in self.levels)

    def cost_function(self, solution: Solution) -> CostFunction:
        """For a search in which no operation waits."""
        costs = self.pricing(solution).costs
        return costs._replace(charges=[each for each in costs.charges if each.sign > 0])

    def pricing(self, solution: Solution) -> Pricing:
        band = int(self._shop.mean_duration * log_uniform(self._generator, *BAND))
        prices = self._prices(solution, band)
        charges = [
            self._charge(price, price.term.estimate, solution, band, len(prices) == 1)
            for price in prices
            if isinstance(price.term.estimate, OnEnds)
        ]
        of_delays = sum(
            price.cost * self._usual_tick(price.term, solution, band)
            for price in prices
            if price.term.ends
        )
        busy = BUSY_PRICE * min(1, max(of_delays, 0.01))
        return Pricing(CostFunction(charges, self.limits(solution)), prices, busy)

    def tariffs(self, prices: Sequence[Price], called: Sequence[Term]) -> tuple[Tariff, Tariff]:
        """For the cost and for the goal, of the terms that do not go by the jobs' ends."""
        return (
            self._tariff({each.term: each.cost for each in prices}, called),
            self._tariff({each.term: each.goal for each in prices}, called),
        )

    def limits(self, solution: Solution) -> Array | int:
        """Each operation's latest end. A fixed start becomes one by the time that it takes now."""
        if not self._shop.has_limits:
            return FOREVER
        fixed, ends = self._shop.fixed_start, self._evaluator.ends(solution.genes)
        on_time = np.where(fixed < FOREVER, ends - solution.start + fixed, FOREVER)
        return np.minimum(self._shop.hard_end, on_time)

    def at_job_ends(self, dates: Array) -> Array:
        return np.where(self._shop.ends_job, dates[self._shop.job], FOREVER)

    def _prices(self, solution: Solution, band: int) -> list[Price]:
        focus, found = len(self.levels) - 1, dict[str, Price]()
        strictness = log_uniform(self._generator, *STRICTNESS) if focus else 1
        for depth, level in enumerate(self.levels):
            ticks = {term: self._usual_tick(term, solution, band) for term in level.prices}
            unit = max(price * ticks[term] for term, price in level.prices.items())
            is_kept = depth < focus and level.sole_term is not None
            for term, price in level.prices.items():
                known = found.get(term.key, Price(term, 0, 0, is_kept))
                cost = known.cost + price / unit * strictness ** (focus - depth)
                found[term.key] = known._replace(
                    cost=cost, goal=known.goal + price / unit * TIE**depth
                )
        return list(found.values())

    def _usual_tick(self, term: Term, solution: Solution, band: int) -> float:
        if term.key not in self._usual_ticks:
            usual = (
                self._tried(term, solution)
                if term.plugin
                else usual_tick(term.estimate, self._shop)
            )
            self._usual_ticks[term.key] = usual
        if term.ends and term.ends.form == "count":  # Its fine is spread over a band.
            return self._usual_ticks[term.key] / (2 * band)
        return self._usual_ticks[term.key]

    def _tried(self, term: Term, solution: Solution) -> float:
        """The smaller of the changes that moving a single operation makes."""
        evaluator, generator, shop = self._evaluator, self._generator, self._shop
        now, changes = evaluator.score(solution.genes).terms[term.key], []
        for at in generator.integers(shop.size, size=TRIES).tolist():
            assignment, order, members = solution.genes
            op = order[at]
            assignment[op] = generator.choice(shop.options(op))
            place = np.clip(at + generator.normal() * 2 * shop.machine_count, 0, shop.size - 1)
            order = np.insert(np.delete(order, at), int(place), op)
            score = evaluator.score(evaluator.chromosome(assignment, order, members))
            if score.makespan < FOREVER and score.terms[term.key] != now:
                changes.append(abs(score.terms[term.key] - now))
        return float(np.quantile(changes or [1], 0.25)) / shop.mean_duration

    def _charge(
        self, price: Price, ends: OnEnds, solution: Solution, band: int, is_sole: bool
    ) -> Charge:
        shop, in_goal = self._shop, price.goal / price.cost
        due, weight = self.at_job_ends(ends.dates(shop)), price.cost * ends.weights(shop)[shop.job]
        if ends.form == "delay":
            return Charge(due, weight, by_cost=in_goal)
        if ends.form == "lead":
            return Charge(
                np.where(self._ends_last(solution), due, FOREVER), weight, -1, by_cost=in_goal
            )
        if ends.form == "count":  # Only jobs that are nearly on time are worth pushing.
            spread = weight / (2 * band)
            return Charge(due, spread, fine=band, cap=band, by_cost=0, by_fines=2 * band * in_goal)
        # One job decides a worst delay, so most moves would change nothing. Charging all the jobs
        # that end within a band of it gives the plateau a slope.
        band = 0 if price.is_kept else band
        due = np.where(
            due < FOREVER, due + int(solution.score.terms[price.term.key]) - band, FOREVER
        )
        band_price = 0 if is_sole else price.cost
        return Charge(due, weight, by_cost=0, by_worst=price.goal, band=band, band_price=band_price)

    def _ends_last(self, solution: Solution) -> Array:
        """Per operation. A job is early only by the one of its operations that ends last."""
        shop = self._shop
        end = np.where(
            shop.ends_job, solution.start + shop.option_duration[solution.assignment], -1
        )
        is_last = np.zeros(shop.size, bool)
        is_last[np.lexsort((end, shop.job))[shop.job_start[1:] - 1]] = True
        return is_last

    def _tariff(self, prices: dict[Term, float], called: Sequence[Term]) -> Tariff:
        def total(estimate: str) -> float:
            return sum(price for term, price in prices.items() if term.estimate == estimate)

        of_options = [
            price * term.estimate.prices(self._shop)
            for term, price in prices.items()
            if isinstance(term.estimate, OnOptions)
        ]
        return Tariff(
            np.sum(of_options, axis=0) if of_options else None,
            total("changeovers"),
            total("load"),
            total("old plan"),
            [prices.get(term, 0.0) for term in called],
        )
