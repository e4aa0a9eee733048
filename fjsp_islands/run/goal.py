"""How a schedule stands in what its run minimises."""

from typing import Any

from fjsp_islands.config import Objective
from fjsp_islands.evolution.solution import goal_of
from fjsp_islands.model.objectives import Score, gap, in_units
from fjsp_islands.model.shop import Shop


def describe_goal(shop: Shop, objective: Objective, score: Score, bound: float) -> dict[str, Any]:
    """The `objective`, its `value`, `lower_bound` and `gap`, in the user's units."""
    ticks = goal_of(objective, score), bound
    if objective.weights:
        name, (value, least) = "weighted", (round(each / 10**shop.decimals, 9) for each in ticks)
    else:
        name = objective.first
        (value, least) = (in_units(shop, objective.key, int(t)) for t in ticks)
    return {"objective": name, "value": value, "lower_bound": least, "gap": round(gap(*ticks), 6)}
