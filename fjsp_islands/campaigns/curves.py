"""The data of a campaign's plots. Gaps are to the best known values, or the campaign's best."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from fjsp_islands.campaigns.rows import Row

TARGET = 1.0  # A gap in percent.
TIMES = 80
BEYOND = 1.25  # The plots go on after the longest run, so that a last-moment answer has a line too.
MOST_POINTS = 2000


def plots_of(rows: Sequence[Row]) -> dict[str, Any]:
    counted = [row for row in rows if row.counts]
    has_reference = bool(counted) and all(row.best_known is not None for row in counted)
    best: dict[tuple[str, str], float] = {}
    for row in counted:
        key, value = (row.instance, row.objective), row.best_known if has_reference else row.goal
        best[key] = min(value or 0, best.get(key, np.inf))

    def gap_of(row: Row, value: Any) -> Any:
        """Anything above a best of 0 counts as 100%."""
        reference = best[row.instance, row.objective]
        return 100 * (value - reference) / abs(reference) if reference else 100 * np.sign(value)

    longest = max([0.01, *(row.seconds or 0 for row in counted)])
    times, courses = np.geomspace(longest / 1000, BEYOND * longest, TIMES), defaultdict(list)
    for row in rows:
        if row.remark:
            continue
        course = np.full(TIMES, np.nan)  # A run that has failed never reaches the target.
        if row.counts:
            at, values = np.array(row.trace or [(row.seconds or 0, row.goal or 0)], float).T
            course = np.append(np.nan, gap_of(row, values))[
                np.searchsorted(at, times * 1.0001, "right")
            ]
        courses[row.config].append((row.counts, course))
    points = [
        (row.config, row.instance, row.seed, row.goal, round(float(gap_of(row, row.goal)), 3))
        for row in counted
    ]
    return {
        "has_reference": has_reference,
        "goals": sorted({row.objective for row in rows}),
        "target": TARGET,
        "times": times.round(5).tolist(),
        "curves": {config: _curves(own) for config, own in courses.items()},
        "points": points if len(points) <= MOST_POINTS else [],
    }


def _curves(courses: list[tuple[bool, Any]]) -> dict[str, list[float]]:
    """The mean gap has no value until every run has a schedule."""
    counts, gaps = (np.array(each) for each in zip(*courses, strict=True))
    mean = gaps[counts].mean(axis=0) if counts.any() else np.full(TIMES, np.nan)
    return {
        "gap": mean.round(3).tolist(),
        "reached": (gaps <= TARGET).mean(axis=0).round(4).tolist(),
    }
