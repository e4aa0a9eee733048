"""How a schedule stands in what its run minimises."""

from typing import Any

from fjsp_islands.archipelago.state import Account
from fjsp_islands.config import Objective
from fjsp_islands.evolution.solution import goal_of
from fjsp_islands.model.objectives import Score, gap, in_units
from fjsp_islands.model.shop import Shop


def describe_goal(shop: Shop, objective: Objective, score: Score, bound: float) -> dict[str, Any]:
    """The `objective`, its `value`, `lower_bound` and `gap`, in the user's units."""
    value = goal_of(objective, score)
    return {
        "objective": "weighted" if objective.weights else objective.first,
        "value": _in_units(shop, objective, value),
        "lower_bound": _in_units(shop, objective, bound),
        "gap": round(gap(value, bound), 6),
    }


def describe_account(shop: Shop, objective: Objective, account: Account) -> dict[str, Any]:
    return {
        "seconds": round(account.seconds, 3),
        "gain": _in_units(shop, objective, account.gain),
        "heats": [_in_units(shop, objective, goal) for goal in account.heats],
    }


def _in_units(shop: Shop, objective: Objective, goal: float) -> float:
    if objective.weights:
        return float(round(goal / 10**shop.decimals, 9))
    return in_units(shop, objective.key, int(goal))
