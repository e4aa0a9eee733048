"""What a schedule is judged by."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, Integers, from_ticks

NEED_DUE_DATES = ("tardiness", "late_jobs", "max_lateness")
OF_JOBS = (*NEED_DUE_DATES, "flow_time")


class Score(NamedTuple):
    """The raw objectives in ticks. Unlike a scaled fitness, they mean the same everywhere."""

    makespan: int
    max_workload: int
    total_workload: int
    tardiness: int = 0
    late_jobs: int = 0
    max_lateness: int = -FOREVER
    flow_time: int = 0
    excess: int = 0  # By how much hard limits are broken, in all.
    changes: int = 0  # In replanning: the operations that have changed their machine or order.


def job_objectives(
    shop: Shop, completion: Integers, jobs: Integers | slice = slice(None)
) -> tuple[int, int, int, int]:
    """The objectives of OF_JOBS, given each job's end, and counting only these `jobs`."""
    lateness = np.where(shop.due < FOREVER, completion - shop.due, -FOREVER)[jobs]
    weight = shop.weight[jobs]
    return (
        int(np.maximum(lateness, 0) @ weight),
        int((lateness > 0) @ weight),
        int(lateness.max(initial=-FOREVER)),
        int((completion - shop.job_release)[jobs] @ weight),
    )


def in_units(shop: Shop, key: str, ticks: int) -> float:
    """A value of one objective, in the user's units of time and weight."""
    of_time = shop.decimals * (key != "late_jobs")
    of_weight = shop.weight_decimals * (key in ("tardiness", "late_jobs", "flow_time"))
    return from_ticks(ticks, of_time + of_weight)


def named_objectives(shop: Shop, score: Score, *wanted: str) -> dict[str, float]:
    """The makespan and workloads, with due dates the tardiness, and those that are `wanted`."""
    keys = ["makespan", "max_workload", "total_workload", *["tardiness"] * shop.has_due_dates]
    keys += [key for key in (OF_JOBS if shop.has_due_dates else ["flow_time"]) if key in wanted]
    return {key: in_units(shop, key, getattr(score, key)) for key in keys}


def gap(value: float, bound: float) -> float:
    """The share by which a value might still fall. Lateness may be negative, hence the sizes."""
    return (value - bound) / max(abs(value), abs(bound)) if value > bound else 0.0
