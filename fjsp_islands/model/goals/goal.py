"""A goal is levels of weighted terms. Later levels break the ties of earlier ones."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from fjsp_islands.model.goals.backdrop import Backdrop
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.goals.terms import MAKESPAN, TARDINESS, TIE_BREAKERS, Term
from fjsp_islands.model.goals.wording import Sum, written
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, Integers


class Level:
    """Its value is in ticks too, of which `scale` make one unit. Whole numbers keep ties exact."""

    def __init__(self, weights: Sum, shop: Shop | None = None) -> None:
        """Without a shop, the weights are those of the terms' ticks."""
        self.weights = weights
        scales = {term: term.scale(shop) if shop else 1 for term in weights}
        self.scale = max(scales.values())
        prices = {term: each * self.scale / scales[term] for term, each in weights.items() if each}
        self.prices = {term: float(price) for term, price in prices.items()}  # Of each term's tick.
        self._divisor = math.lcm(*(price.denominator for price in prices.values()))
        self._factors = [(term.key, int(price * self._divisor)) for term, price in prices.items()]

    def value(self, score: Score) -> float:
        total = sum(factor * score.terms[key] for key, factor in self._factors)
        return total if self._divisor == 1 else total / self._divisor

    @property
    def sole_term(self) -> Term | None:
        return next(iter(self.prices)) if len(self.prices) == 1 else None

    @property
    def is_makespan(self) -> bool:
        return self.sole_term is not None and self.sole_term.key == MAKESPAN.key

    @cached_property
    def is_of_machines(self) -> bool:
        """Whether it has only the makespan and the workloads."""
        return {term.key for term in self.prices} <= {term.key for term in TIE_BREAKERS}

    @property
    def is_of_ends(self) -> bool:
        """Whether all that it asks is that jobs end soon."""
        return all(term.ends for term in self.prices)

    @property
    def waits(self) -> bool:
        return any(term.waits for term in self.prices)


SHORTEST = Level({MAKESPAN: Fraction(1)})


@dataclass(frozen=True, eq=False)
class Goal:
    levels: tuple[Level, ...] = (SHORTEST,)
    pareto: bool = False
    front_size: int = 64
    backdrop: Backdrop | None = None  # If there is an earlier plan, or work that has begun.

    def __str__(self) -> str:
        return ", ".join(written(level.weights) for level in self.levels)

    @property
    def lead(self) -> Level:
        return self.levels[0]

    @property
    def is_makespan(self) -> bool:
        """Whether the search is for that alone, apart from ties."""
        return self.lead.is_makespan and not self.pareto

    @cached_property
    def is_of_machines(self) -> bool:
        """Whether the search is for the makespan and the workloads alone, apart from ties."""
        searched = self.levels if self.pareto else [self.lead]
        return all(level.is_of_machines for level in searched)

    @cached_property
    def waits(self) -> bool:
        return any(level.waits for level in self.levels)

    @cached_property
    def own_terms(self) -> list[Term]:
        return list({term.key: term for each in self.levels for term in each.weights}.values())

    def terms(self, shop: Shop) -> list[Term]:
        """Those that are measured: the tie-breakers, with due dates the tardiness, and its own."""
        usual = [*TIE_BREAKERS, TARDINESS] if shop.has_due_dates else TIE_BREAKERS
        return list({term.key: term for term in (*usual, *self.own_terms)}.values())

    def score(self, schedule: Schedule) -> Score:
        """Of a schedule of the whole shop."""
        return Score({term.key: term.measure(schedule) for term in self.terms(schedule.shop)})

    def least(self, shop: Shop) -> Score:
        """What the table of terms knows of lower bounds."""
        terms = *TIE_BREAKERS, *self.own_terms
        return Score({term.key: term.least(shop) for term in terms})

    def value(self, score: Score) -> float:
        """What is minimised first."""
        return self.lead.value(score)

    def values(self, score: Score) -> tuple[float, ...]:
        return tuple(level.value(score) for level in self.levels)

    @property
    def is_simple(self) -> bool:
        """Whether it is one term, as it stands."""
        return len(self.levels) == 1 and list(self.lead.weights.values()) == [1]

    def standing(self, score: Score) -> tuple[int, float]:
        """As a tuple to compare: the hard limits and the first level alone."""
        return score.excess, self.lead.value(score)

    def rank(self, score: Score) -> tuple[float, ...]:
        """As a tuple to compare: the hard limits, the levels, and what breaks their ties."""
        ties = *score.ties, score.terms.get(TARDINESS.key, 0)
        return score.excess, *self.values(score), score.reordered, *ties

    def axes(self, score: Score) -> tuple[float, ...]:
        """Of the front. With `pareto` several levels span it alone."""
        if self.pareto and len(self.levels) > 1:
            return self.values(score)
        if self.is_of_machines and len(self.levels) == 1:
            return score.ties
        return *score.ties, *self.values(score)

    def blended(self, shares: Sequence[float]) -> "Goal":
        """One level: the sum of these shares of the ticks of each."""
        weights: Sum = {}
        for level, share in zip(self.levels, shares, strict=True):
            for term, price in level.prices.items():
                weights[term] = weights.get(term, Fraction(0)) + Fraction(share * price)
        return replace(self, levels=(Level(weights),), pareto=False)

    def without_waiting(self) -> "Goal":
        """What is left of it for a search that starts every operation as soon as it can."""
        if not self.waits:
            return self
        kept = (
            {term: Fraction(price) for term, price in level.prices.items() if not term.waits}
            for level in self.levels
        )
        return replace(self, levels=tuple(map(Level, filter(None, kept))) or (SHORTEST,))

    def latest_ends(self, shop: Shop, completion: Integers, levels: int | None = None) -> Integers:
        """Per job: as near to its due date as no term of so many levels minds, and no sooner."""
        latest = np.where(shop.due < FOREVER, shop.due, 0)
        for term in (term for level in self.levels[:levels] for term in level.prices):
            if term.ends:
                latest = np.minimum(latest, term.ends.allowed_ends(shop, completion))
        return np.maximum(latest, completion)


def of_machines(weights: Sequence[float]) -> Sum:
    """The weighted sum of the makespan, the maximal workload and the total workload."""
    return {term: Fraction(str(each)) for term, each in zip(TIE_BREAKERS, weights, strict=True)}


def in_units(ticks: float | Fraction, scale: int) -> float:
    """A whole number where it is one. A float prints as the exact decimal, if there is one."""
    value = Fraction(ticks) / scale
    return int(value) if value.denominator == 1 else float(round(value, 12))


def named_values(
    shop: Shop, terms: Sequence[Term], values: Mapping[str, float]
) -> dict[str, float]:
    """In the user's units."""
    return {term.key: in_units(values[term.key], term.scale(shop)) for term in terms}


def gap(value: float, bound: float) -> float:
    """The share by which a value might still fall. Lateness may be negative, hence the sizes."""
    return (value - bound) / max(abs(value), abs(bound)) if value > bound else 0.0
