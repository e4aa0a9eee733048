"""The tests that compare configs over instances, as Demšar (2006) recommends them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

EXACT_UP_TO = 200  # Pairs. Beyond that the normal approximation is as good.


def ranks_of(values: Sequence[float] | NDArray[np.float64]) -> NDArray[np.float64]:
    """From 1 up. Ties share their mean rank."""
    _, tie, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts - 1) / 2)[tie])


def friedman_test(ranks: NDArray[np.float64]) -> float:
    """The p-value, corrected for ties, from a row of ranks for each instance."""
    instances, configs = ranks.shape
    middle = (configs + 1) / 2
    spread = np.square(ranks - middle).sum()
    if not spread:
        return 1.0
    statistic = (configs - 1) * np.square(ranks.sum(axis=0) - instances * middle).sum() / spread
    return _chi_square_tail(float(statistic), configs - 1)


def _chi_square_tail(value: float, freedom: int) -> float:
    if value <= 0:
        return 1.0
    half = value / 2
    powers = np.arange(freedom % 2 / 2, freedom / 2)
    tail = sum(math.exp(each * math.log(half) - half - math.lgamma(each + 1)) for each in powers)
    return min(1.0, tail + (math.erfc(math.sqrt(half)) if freedom % 2 else 0))


def signed_rank_test(differences: Sequence[float]) -> float:
    """Wilcoxon's two-sided p-value. Zeros are dropped, and ties share their mean rank."""
    values = np.array([each for each in differences if each], float)
    ranks = (2 * ranks_of(np.abs(values))).astype(int)  # Doubled, so that they are whole.
    lesser = min(ranks[values > 0].sum(), ranks[values < 0].sum())
    if len(values) > EXACT_UP_TO:
        return math.erfc(
            (ranks.sum() - 2 * lesser) / math.sqrt(2 * np.square(ranks, dtype=float).sum())
        )
    chance = np.ones(1)  # Of each sum of ranks, when every sign is a coin toss.
    for rank in ranks:
        chance = (np.pad(chance, (0, rank)) + np.pad(chance, (rank, 0))) / 2
    return min(1.0, 2 * float(chance[: lesser + 1].sum()))


def rank_biserial(differences: Sequence[float]) -> float:
    """The size of an effect: from -1 if all differences are negative, to 1 if all are positive."""
    values = np.array([each for each in differences if each], float)
    ranks = ranks_of(np.abs(values))
    return float(ranks @ np.sign(values) / ranks.sum()) if len(values) else 0.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted for their number."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return [float(each) for each in adjusted.clip(max=1)[np.argsort(order)]]
