"""The data behind a run's report.html."""

from collections.abc import Mapping, Sequence
from typing import Any

from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.report.page import page

MOST_WINDOWS = 50_000


def run_page(front: Sequence[Schedule], result: Mapping[str, Any]) -> str:
    shop = front[0].shop
    facts = ("lower_bound", "seconds", "stop_reason", "seed", "now", "history", "islands")
    key = result["config"]["objective"]["first"].replace("-", "_")
    data = {
        **{fact: result[fact] for fact in facts},
        "goal": key,
        "goal_bound": result.get("goal", {}).get("lower_bound", 0),
        "description": shop.describe(),
        "ticks": 10**shop.decimals,
        "jobs": list(shop.jobs),
        "machines": list(shop.machines),
        "job": shop.job.tolist(),
        "operation": list(shop.operations),
        "downtime": downtime_until(shop, max(schedule.score.makespan for schedule in front)),
        "front": [
            {
                "objectives": schedule.objectives(key),
                "machine": schedule.machine.tolist(),
                "start": schedule.start.tolist(),
                "end": schedule.end.tolist(),
                "setup": schedule.setup.tolist() if shop.setups else None,
                "load": schedule.load.tolist(),
                "critical": schedule.critical_path(),
                "lateness": schedule.lateness(),
            }
            for schedule in front
        ],
    }
    return page("run", shop.name, data)


def downtime_until(shop: Shop, horizon: int) -> list[tuple[int, int, int]]:
    """Machine, start and end of each stretch before `horizon` in which a machine is not there."""
    windows = [(machine, 0, ready) for machine, ready in enumerate(shop.ready.tolist()) if ready]
    for machine, calendar in enumerate(shop.calendars):
        spans = zip(calendar.starts, calendar.ends, strict=True)
        windows += [(machine, start, min(end, horizon)) for start, end in spans if start < horizon]
    return windows[:MOST_WINDOWS]
