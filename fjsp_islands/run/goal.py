"""A run's goal: from its config, and in the words and units of its result."""

from collections.abc import Iterable
from typing import Any

from fjsp_islands.archipelago.state import Account
from fjsp_islands.config import Objective
from fjsp_islands.errors import InputError
from fjsp_islands.model.goals.goal import Goal, Level, gap, in_units, named_values, of_machines
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.goals.terms import TERMS, Term
from fjsp_islands.model.goals.wording import Sum, read_goal
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.shop import Shop

MOST_AXES = 3


def levels_of(objective: Objective, own_terms: Iterable[Term] = ()) -> list[Sum]:
    """Refuses what can be refused without a shop."""
    levels = read_goal(objective.first, [*TERMS.values(), *own_terms])
    if objective.weights:
        return [of_machines(objective.weights)]
    spans_front = 1 < len(levels) <= MOST_AXES or objective.first == Objective().first
    if objective.pareto and not spans_front:
        raise InputError(
            f"two or three levels span a front, and {objective.first!r} has {len(levels)}; "
            "separate them by commas, as in 'tardiness, setup-time'"
        )
    return levels


def goal_of(problem: Problem, objective: Objective, own_terms: Iterable[Term] = ()) -> Goal:
    shop, levels = problem.shop, levels_of(objective, own_terms)
    require_terms(levels, shop, problem.has_old_plan)
    priced = tuple(Level(each, shop) for each in levels)
    return Goal(priced, objective.pareto, objective.front_size, problem.backdrop)


def require_terms(levels: list[Sum], shop: Shop, has_old_plan: bool) -> None:
    for term in (term for level in levels for term in level):
        if lack := term.lack_in(shop, has_old_plan):
            raise InputError(f"{shop.name}: {term.name} cannot be minimised, as {lack}")


def objectives_of(shop: Shop, goal: Goal, score: Score) -> dict[str, float]:
    return named_values(shop, goal.terms(shop), score.terms)


def describe_goal(
    shop: Shop, goal: Goal, objective: Objective, score: Score, bound: float
) -> dict[str, Any]:
    """The `objective`, and its first level's `value`, `lower_bound` and `gap`, in the user's units.
    Nothing bounds a user's own term. A goal of several terms has its `levels` too."""
    value, scale = goal.value(score), goal.lead.scale
    described: dict[str, Any] = {
        "objective": "weighted" if objective.weights else str(goal),
        "value": in_units(value, scale),
        "lower_bound": in_units(bound, scale),
        "gap": round(gap(value, bound), 6),
    }
    if any(term.plugin for term in goal.lead.prices):
        described |= {"lower_bound": None, "gap": None}
    if not (goal.is_simple or objective.weights):
        described["levels"] = describe_levels(shop, goal, score)
    return described


def describe_levels(shop: Shop, goal: Goal, score: Score) -> list[dict[str, Any]]:
    values = objectives_of(shop, goal, score)
    return [
        {
            "value": in_units(level.value(score), level.scale),
            "terms": [
                {"term": term.name, "weight": in_units(weight, 1), "value": values[term.key]}
                for term, weight in level.weights.items()
            ],
        }
        for level in goal.levels
    ]


def describe_account(goal: Goal, account: Account) -> dict[str, Any]:
    return {
        "seconds": round(account.seconds, 3),
        "gain": in_units(account.gain, goal.lead.scale),
        "heats": [in_units(value, goal.lead.scale) for value in account.heats],
    }
