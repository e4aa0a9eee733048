"""The data behind a run's report.html."""

from collections.abc import Mapping, Sequence
from datetime import UTC
from typing import Any

import numpy as np

from fjsp_islands.model.clock import SECONDS
from fjsp_islands.model.goals.terms import MAKESPAN, TERMS
from fjsp_islands.model.periods import shift_starts
from fjsp_islands.model.resources import NONE
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.shown import Shown, shown_of
from fjsp_islands.model.utilisation import utilisation
from fjsp_islands.report import TELLING_GAP
from fjsp_islands.report.briefing import since_earlier, why_late
from fjsp_islands.report.comparison import Comparison
from fjsp_islands.report.page import page

DUTY = "op", "worker", "start", "end", "is_setup"
MOST_WINDOWS = 50_000
MOST_JOBS_LISTED = 500


def run_page(
    front: Sequence[Schedule], result: Mapping[str, Any], comparison: Comparison | None
) -> str:
    shop, clock = front[0].shop, front[0].shop.clock
    facts = ("lower_bound", "seconds", "stop_reason", "seed", "now", "history", "islands")
    goal, shown = _goal_of(result), shown_of(shop)
    data = {
        **{fact: result[fact] for fact in facts},
        "islands_worked": result.get("islands_worked", len(result["islands"])),
        "methods": result.get("methods", {}),
        "operators": result.get("operators", {}),
        "goal": goal,
        "labels": {key: term.label for key, term in TERMS.items()},
        "broken_limits": result.get("broken_limits", []),
        "doubts": result.get("doubts", []),
        "changes": result.get("changes"),
        "telling_gap": TELLING_GAP,
        "description": shop.describe(),
        "ticks": 10**shop.decimals,
        # The page takes the shop's wall clock for UTC, which has no summer time either.
        "clock": clock
        and {
            "start": 1000 * clock.start.replace(tzinfo=UTC).timestamp(),
            "unit": clock.unit,
            "milliseconds": 1000 * SECONDS[clock.unit],
        },
        "jobs": list(shop.jobs),
        "resources": [name for _, name in shown.names],
        "kinds": [kind for kind, _ in shown.names],
        "machines": shop.machine_count,
        "job": shop.job.tolist(),
        "operation": list(shop.operations),
        "details": shop.details or {},
        "shift_starts": list(map(shift_starts(shop).__getitem__, shown.resources))
        if clock
        else None,
        "downtime": downtime_until(shop, max(schedule.makespan for schedule in front)),
        "front": [
            _point(schedule, shown) | {"objectives": point["objectives"]}
            for schedule, point in zip(front, result["front"], strict=True)
        ],
    }
    changes = since_earlier(comparison, shop)
    return page("run", shop.name, data, since_earlier=changes, why_late=why_late(front[0]))


def _goal_of(result: Mapping[str, Any]) -> dict[str, Any]:
    """Its levels, each as the keys of its terms with their weights, and the first one's bound."""
    goal, objective = result.get("goal", {}), result["config"]["objective"]
    first = (
        objective["first"] if objective["weights"] else goal.get("objective", objective["first"])
    )
    levels = goal.get("levels", [{"terms": [{"term": first, "weight": 1}]}])
    return {
        "levels": [
            [(each["term"].replace("-", "_"), each["weight"]) for each in level["terms"]]
            for level in levels
        ],
        "bound": result["lower_bound"] if first == MAKESPAN.name else goal.get("lower_bound", 0),
        "spans_front": objective["pareto"] and len(levels) > 1,
    }


def _point(schedule: Schedule, shown: Shown) -> dict[str, Any]:
    shop, (busy, there) = schedule.shop, utilisation(schedule)
    has_setups, duties = "setups" in shop.constraints, schedule.duties.copy()
    duties[:, 1] = shown.row[duties[:, 1]]
    held = schedule.members_in("tool", "also")
    ops, slots = np.nonzero(held != NONE)
    by_lateness = sorted(schedule.lateness(), key=lambda row: -row["lateness"])
    return {
        "machine": shown.row[schedule.machine].tolist(),
        "held": {"op": ops.tolist(), "resource": shown.row[held[ops, slots]].tolist()},
        "start": schedule.start.tolist(),
        "end": schedule.end.tolist(),
        "setup": schedule.setup.tolist() if has_setups else None,
        "setup_start": schedule.setup_span[0].tolist() if has_setups else None,
        "setup_end": schedule.setup_span[1].tolist() if has_setups else None,
        "leave": schedule.leave.tolist() if shop.blocks.any() else None,
        "batch": schedule.batch.tolist() if shop.capacity.any() else None,
        "trip": schedule.trip_after.tolist() if shop.trips is not None else None,
        "duties": dict(zip(DUTY, duties.T.tolist(), strict=True)),
        "utilisation": (busy / there.clip(1))[shown.resources].round(4).tolist(),
        "critical": schedule.critical_path(),
        "late": sum(row["lateness"] > 0 for row in by_lateness),
        "dated": len(by_lateness),
        "lateness": by_lateness[:MOST_JOBS_LISTED],
    }


def downtime_until(shop: Shop, horizon: int) -> list[tuple[int, int, int]]:
    """Row, start and end of each window before `horizon` in which a resource is not there."""
    resources = shown_of(shop).resources
    windows = [(row, 0, int(shop.ready[at])) for row, at in enumerate(resources) if shop.ready[at]]
    for row, resource in enumerate(resources):
        if len(windows) < MOST_WINDOWS:
            windows += [(row, *span) for span in shop.calendars[resource].windows(0, horizon)]
    return windows[:MOST_WINDOWS]
