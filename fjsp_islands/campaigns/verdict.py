"""Which config is better. The unit is the instance, with the mean of its seeds."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from statistics import fmean

import numpy as np

from fjsp_islands.campaigns.rows import Row
from fjsp_islands.campaigns.statistics import (
    friedman_test,
    holm,
    rank_biserial,
    ranks_of,
    signed_rank_test,
)
from fjsp_islands.campaigns.summary import Records, mean_of
from fjsp_islands.errors import counted, some_of

SIGNIFICANCE = 0.05
FEWEST_INSTANCES = 6  # With fewer, Wilcoxon's test cannot reach that.

Means = dict[str, float]  # By instance.


class Comparison:
    """Two configs are compared in the goal that they share, or else in the makespan."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._objectives = {row.config: row.objective for row in rows}
        self._instances = {row.instance for row in rows}
        self._goals, self._makespans = _means(rows, "goal"), _means(rows, "makespan")
        self.pairs: Records = [self._pair(*each) for each in combinations(self._goals, 2)]
        for pair, adjusted in zip(
            self.pairs, holm([each["p_value"] for each in self.pairs]), strict=True
        ):
            pair["p_value"], pair["p_holm"] = (
                float(f"{p:.3g}") for p in (pair["p_value"], adjusted)
            )

    def _pair(self, first: str, second: str) -> dict[str, object]:
        is_shared = self._objectives[first] == self._objectives[second]
        one, other = (
            (self._goals if is_shared else self._makespans)[each] for each in (first, second)
        )
        differences = [_difference(one[each], other[each]) for each in one if each in other]
        return {
            "first": first,
            "second": second,
            "pairs": len(differences),
            "first_wins": sum(each < 0 for each in differences),
            "second_wins": sum(each > 0 for each in differences),
            "mean_difference": mean_of(differences, 3),
            "p_value": signed_rank_test(differences),
            "p_holm": None,
            "effect_size": round(rank_biserial(differences), 3),
        }

    def verdict(self) -> str:
        """One sentence."""
        field, instances = self._field()
        absent = [each for each in self._objectives if each not in field]
        aside = f"; {some_of(absent)} had too few results or another goal" if absent else ""
        if len(field) < 2:
            return f"The data cannot give a verdict, as there are no two configs to compare{aside}."
        opening = f"On {counted(len(instances), 'instance')},"
        if len(instances) < FEWEST_INSTANCES:
            reason = f"a verdict needs at least {FEWEST_INSTANCES}"
            return f"{opening} the configs cannot be told apart: {reason}{aside}."
        ranks = np.array([ranks_of([self._goals[each][at] for each in field]) for at in instances])
        p_value = friedman_test(ranks)
        wins = self._wins(field) if len(field) == 2 or p_value < SIGNIFICANCE else {}
        method = "Wilcoxon's test at 5%"
        if len(field) > 2:
            method = f"Friedman's p = {p_value:.2g}, then Wilcoxon's with Holm's correction at 5%"
        if not wins:
            return f"{opening} the configs cannot be told apart ({method}){aside}."
        best = min(wins, key=lambda each: ranks[:, field.index(each)].mean())
        claim = f"{best} is better than {some_of(wins[best])}"
        if rivals := [each for each in field if each not in (best, *wins[best])]:
            claim += f", and is not shown to differ from {some_of(rivals)}"
        return f"{opening} {claim} ({method}){aside}."

    def _field(self) -> tuple[list[str], list[str]]:
        """The configs of the commonest goal with results on half the instances or more, and the
        instances on which all of those have one."""
        able = [each for each, own in self._goals.items() if 2 * len(own) >= len(self._instances)]
        goals = Counter(self._objectives[each] for each in able)
        field = [each for each in able if self._objectives[each] == goals.most_common(1)[0][0]]
        shared = self._instances.intersection(*(self._goals[each] for each in field))
        return field, sorted(shared)

    def _wins(self, field: list[str]) -> dict[str, list[str]]:
        wins = defaultdict(list)
        for pair in self.pairs:
            winner, loser = pair["first"], pair["second"]
            if pair["effect_size"] > 0:
                winner, loser = loser, winner
            if pair["p_holm"] < SIGNIFICANCE and winner in field and loser in field:
                wins[winner].append(loser)
        return wins


def _means(rows: Sequence[Row], column: str) -> dict[str, Means]:
    """By config."""
    values: dict[str, dict[str, list[float]]] = {}
    for row in rows:
        if not row.counts:
            continue
        values.setdefault(row.config, {}).setdefault(row.instance, []).append(getattr(row, column))
    return {
        config: {instance: fmean(seeds) for instance, seeds in own.items()}
        for config, own in values.items()
    }


def _difference(one: float, other: float) -> float:
    """In percent of the mean size of the two values."""
    return round(200 * (one - other) / (abs(one) + abs(other) or 1), 9)
