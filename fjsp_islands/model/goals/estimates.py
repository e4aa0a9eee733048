"""The ways in which a term can depend on a schedule. A search prices its moves by these."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, Integers, exact_dot


class OnEnds(NamedTuple):
    """By how each job's end stands to a date.

    The forms are the weighted sum of the delays, the weighted count of the delayed, the worst
    delay, and the weighted sum of the leads on that date.
    """

    form: Literal["delay", "count", "worst", "lead"]
    date: Literal["start", "release", "due"]
    weights: Callable[[Shop], Integers]

    def dates(self, shop: Shop) -> Integers:
        """Per job; FOREVER if it has none."""
        if self.date == "start":
            return np.zeros(len(shop.jobs), np.int64)
        return shop.job_release if self.date == "release" else shop.due

    def value(self, shop: Shop, completion: Integers, jobs: Integers | slice = slice(None)) -> int:
        """If the jobs end then, and counting only these `jobs`."""
        dates, weights = self.dates(shop)[jobs], self.weights(shop)[jobs]
        delay, has_date = completion[jobs] - dates, dates < FOREVER
        if self.form == "worst":
            return int(delay.max(initial=-FOREVER, where=has_date))
        if self.form == "count":
            return int(weights[delay > 0].sum())
        if self.form == "lead":
            delay = np.where(has_date, -delay, 0)
        return exact_dot(np.maximum(delay, 0), weights)

    def allowed_ends(self, shop: Shop, completion: Integers) -> Integers:
        """How late each job might end, and leave the value no higher."""
        dates = self.dates(shop)
        if self.form == "worst":
            return np.where(dates < FOREVER, dates + self.value(shop, completion), FOREVER)
        if self.form == "count":
            return np.where(completion > dates, FOREVER, dates)
        if self.form == "lead":
            return np.full(len(dates), FOREVER)
        return np.maximum(dates, completion)


class OnOptions(NamedTuple):
    """By the option that each operation gets."""

    prices: Callable[[Shop], np.ndarray]


# The others go by the changeovers, by the busiest machine's load, or by the old plan. Of a user's
# own term nothing is known, so a search calls it.
Estimate: TypeAlias = OnEnds | OnOptions | Literal["changeovers", "load", "old plan", "call"]


def usual_tick(estimate: Estimate, shop: Shop) -> float:
    """About what a term changes by, for each tick by which one move changes a time.

    It tells a search how bold to be. A user's own term has to be tried for that.
    """
    if isinstance(estimate, OnEnds):
        return float(estimate.weights(shop).mean()) or 1.0
    step = shop.mean_duration
    if isinstance(estimate, OnOptions):
        prices, firsts = estimate.prices(shop), shop.option_start[:-1]
        spread = np.maximum.reduceat(prices, firsts) - np.minimum.reduceat(prices, firsts)
        step = float(spread.mean()) / 2
    elif estimate == "changeovers" and shop.setups and shop.setups.times.any():
        step = float(shop.setups.times[shop.setups.times > 0].mean()) / 2
    elif estimate == "old plan":
        step = 1
    return (step or 1) / shop.mean_duration
