"""Statistics over a campaign's rows."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from fjsp_islands.campaigns.store import Row

Records = list[dict[str, Any]]
EXACT_UP_TO = 200  # Pairs. Beyond that the normal approximation is as good.


def per_instance(rows: Sequence[Row]) -> Records:
    groups = defaultdict(list)
    for row in rows:
        groups[row.instance, row.config].append(row)
    records = []
    for (instance, config), group in groups.items():
        spans = [row.goal for row in group if row.goal is not None]
        known = group[0].best_known
        record = {
            "instance": instance,
            "config": config,
            "runs": len(spans),
            "best_known": known,
            "best": min(spans, default=None),
            "mean": _mean(spans, 2),
            "deviation": round(statistics.stdev(spans), 2) if len(spans) > 1 else None,
            "mean_gap": _mean((row.gap for row in group), 3),
            "hits": sum(span <= known for span in spans) if known is not None else None,
            "seconds_to_best": _mean((row.seconds_to_best for row in group), 2),
            "new_best": "yes" if known and spans and min(spans) < known else None,
        }
        if any(row.tardiness is not None for row in rows):
            record["mean_tardiness"] = _mean((row.tardiness for row in group), 2)
        if any(row.objective != "makespan" for row in rows):
            record["objective"] = group[0].objective
        records.append(record)
    return records


def per_config(rows: Sequence[Row]) -> Records:
    return [
        {
            "config": config,
            "runs": sum(row.config == config and not row.error for row in rows),
            "failed": sum(row.config == config and bool(row.error) for row in rows),
            "mean_gap": _mean((row.gap for row in rows if row.config == config), 3),
        }
        for config in dict.fromkeys(row.config for row in rows)
    ]


def comparisons(rows: Sequence[Row]) -> Records:
    """Each two configs, on the instances and seeds that both have run.

    They are compared in the objective that they share, or else in the makespan.
    """
    runs: defaultdict[str, dict[tuple[str, int], Row]] = defaultdict(dict)
    for row in rows:
        if row.makespan is not None:
            runs[row.config][row.instance, row.seed] = row
    records = []
    for first, second in combinations(runs, 2):
        pairs = [
            (row, runs[second][key]) for key, row in runs[first].items() if key in runs[second]
        ]
        differences = [_difference(*pair) for pair in pairs]
        records.append(
            {
                "first": first,
                "second": second,
                "pairs": len(pairs),
                "first_wins": sum(each < 0 for each in differences),
                "second_wins": sum(each > 0 for each in differences),
                "mean_difference": _mean(differences, 3),
                "p_value": float(f"{signed_rank_test(differences):.3g}"),
            }
        )
    return records


def _difference(first: Row, second: Row) -> float:
    """In percent of the mean size of the two values."""
    is_shared = first.objective == second.objective
    one, other = ((row.goal if is_shared else row.makespan) or 0 for row in (first, second))
    return 200 * (one - other) / (abs(one) + abs(other) or 1)


def signed_rank_test(differences: Sequence[float]) -> float:
    """Wilcoxon's two-sided p-value. Zeros are dropped, and ties share their mean rank."""
    values = np.array([each for each in differences if each], float)
    _, tie, counts = np.unique(np.abs(values), return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(counts) - counts + 1)[tie]  # Doubled, so that they are whole.
    lesser = min(ranks[values > 0].sum(), ranks[values < 0].sum())
    if len(values) > EXACT_UP_TO:
        return math.erfc(
            (ranks.sum() - 2 * lesser) / math.sqrt(2 * np.square(ranks, dtype=float).sum())
        )
    chance = np.ones(1)  # Of each sum of ranks, when every sign is a coin toss.
    for rank in ranks:
        chance = (np.pad(chance, (0, rank)) + np.pad(chance, (rank, 0))) / 2
    return min(1.0, 2 * float(chance[: lesser + 1].sum()))


def _mean(values: Iterable[float | None], digits: int) -> float | None:
    present = [value for value in values if value is not None]
    return round(statistics.fmean(present), digits) if present else None
