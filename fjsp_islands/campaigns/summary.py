"""A campaign's rows, summed up by instance and by config."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from fjsp_islands.campaigns.rows import Row

Records = list[dict[str, Any]]


def per_instance(rows: Sequence[Row]) -> Records:
    groups = defaultdict(list)
    for row in rows:
        groups[row.instance, row.config].append(row)
    has_tardiness = any(row.tardiness is not None for row in rows)
    has_other_goals = any(row.objective != "makespan" for row in rows)
    terms = dict.fromkeys(key for row in rows for key in _terms_of_mix(row))
    records = []
    for (instance, config), group in groups.items():
        counted = [row for row in group if row.counts]
        values, known = [row.goal for row in counted if row.goal is not None], group[0].best_known
        record = {
            "instance": instance,
            "config": config,
            "runs": len(values),
            "best_known": known,
            "best": min(values, default=None),
            "mean": mean_of(values, 2),
            "deviation": round(statistics.stdev(values), 2) if len(values) > 1 else None,
            "mean_gap": mean_of((row.gap for row in counted), 3),
            "hits": sum(value <= known for value in values) if known is not None else None,
            "seconds_to_best": mean_of((row.seconds_to_best for row in counted), 2),
            "new_best": "yes" if known and values and min(values) < known else None,
        }
        if has_tardiness:
            record["mean_tardiness"] = mean_of((row.tardiness for row in counted), 2)
        if has_other_goals:
            record["objective"] = group[0].objective
        for key in terms:
            values_of_term = (row.objectives.get(key) for row in counted)
            record.setdefault(f"mean_{key}", mean_of(values_of_term, 2))
        records.append(record)
    return records


def _terms_of_mix(row: Row) -> list[str]:
    words = row.objective.replace("-", "_")
    return [] if words in row.objectives else [key for key in row.objectives if key in words]


def per_config(rows: Sequence[Row]) -> Records:
    groups = defaultdict(list)
    for row in rows:
        groups[row.config].append(row)
    return [
        {
            "config": config,
            "runs": sum(row.counts for row in group),
            "failed": sum(bool(row.error) for row in group),
            "mean_gap": mean_of((row.gap for row in group if row.counts), 3),
        }
        for config, group in groups.items()
    ]


def left_out(rows: Sequence[Row]) -> Records:
    """The runs that count in no comparison, by their reasons."""
    reasons = Counter(
        (row.instance, row.config, row.error or row.remark) for row in rows if not row.counts
    )
    return [
        {"instance": instance, "config": config, "runs": runs, "reason": reason}
        for (instance, config, reason), runs in reasons.items()
    ]


def mean_of(values: Iterable[float | None], digits: int) -> float | None:
    present = [value for value in values if value is not None]
    return round(statistics.fmean(present), digits) if present else None
