"""What the delays of a schedule cost: the form that every objective of jobs takes in kernels."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, inline, record, step
from fjsp_islands.model.units import FOREVER

BUSY_PRICE = 0.1  # Of a tick of a machine's time, beside one of a job's delay.
LIMIT_PRICE = 50.0  # Of a tick beyond a hard limit, to an annealing that may pass through there.
NEVER_BEST = 1e9  # The same in the goal.
DATE = record(due=np.int64, weight=np.float64, limit=np.int64)
TERMS = record(
    count=np.int64,
    fine=np.float64,
    cap=np.int64,
    by_cost=np.float64,
    by_fines=np.float64,
    by_worst=np.float64,
)


class CostFunction(NamedTuple):
    """A delay costs its weight times `fine` plus its ticks, of which at most `cap` count."""

    due: Array  # Per operation; FOREVER if nothing is due at its end.
    weight: Array
    fine: float = 0.0
    cap: int = FOREVER
    # The goal, which tells the best schedule, is made of the cost, the fines and the longest delay.
    by_cost: float = 1.0
    by_fines: float = 0.0
    by_worst: float = 0.0
    limit: Array | int = FOREVER  # Per operation, the end that must hold.


@bundle
class DelayCosts(NamedTuple):
    """A cost function as compiled code reads it."""

    date: Array
    dated: Array  # The operations that have a date; `terms.count` of them.
    terms: Array


def new_delay_costs(size: int) -> DelayCosts:
    return DelayCosts(np.zeros(size, DATE), np.zeros(size, np.uint32), np.zeros(1, TERMS))


def set_cost_function(costs: DelayCosts, cost_function: CostFunction | None) -> None:
    if cost_function is None:
        costs.terms[0]["count"] = 0
        return
    costs.date["due"], costs.date["weight"] = cost_function.due, cost_function.weight
    costs.date["limit"] = cost_function.limit
    dated = np.flatnonzero(np.minimum(cost_function.due, cost_function.limit) < FOREVER)
    costs.dated[: len(dated)] = dated
    costs.terms[0]["count"] = len(dated)
    for name in ("fine", "cap", "by_cost", "by_fines", "by_worst"):
        costs.terms[0][name] = getattr(cost_function, name)


@inline
def cost_of_end(costs: DelayCosts, op: int, end: int) -> float:
    delay, terms = max(0, end - costs.date[op].due), costs.terms[0]
    cost = costs.date[op].weight * (min(delay, terms.cap) + terms.fine * (delay > 0))
    return cost + LIMIT_PRICE * max(0, end - costs.date[op].limit)


@inline
def slope_at(costs: DelayCosts, op: int, end: int) -> float:
    """What a tick costs at this end."""
    date, slope = costs.date[op], 0.0
    if 0 < end - date.due <= costs.terms[0].cap:
        slope += date.weight
    if end > date.limit:
        slope += LIMIT_PRICE
    return slope


@inline
def share_of(lead: float, blur: float) -> float:
    """A step from 0 to 1 at a `lead` of 0, which is spread over `blur` to either side."""
    return min(1.0, max(0.0, 0.5 + 0.5 * lead / blur))


@inline
def cost_per_tick(costs: DelayCosts, op: int, end: int, blur: float) -> float:
    delay = end - costs.date[op].due
    cost = costs.date[op].weight * share_of(delay - 0.5, blur) * (delay <= costs.terms[0].cap)
    return cost + LIMIT_PRICE * share_of(end - costs.date[op].limit - 0.5, blur)


@step
def cost_and_goal(costs: DelayCosts, end: Array) -> tuple[float, float]:
    terms = costs.terms[0]
    ticks, fines, worst, excess = 0.0, 0.0, -FOREVER, 0
    for op in costs.dated[: terms.count]:
        delay = end[op] - costs.date[op].due
        ticks += costs.date[op].weight * min(max(0, delay), terms.cap)
        fines += costs.date[op].weight * (delay > 0)
        worst = max(worst, delay)
        excess += max(0, end[op] - costs.date[op].limit)
    cost = ticks + terms.fine * fines
    goal = terms.by_cost * cost + terms.by_fines * fines + terms.by_worst * worst
    return cost + LIMIT_PRICE * excess, goal + NEVER_BEST * excess
