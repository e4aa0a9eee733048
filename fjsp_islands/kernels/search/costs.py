"""What the ends of a schedule's jobs cost: the form that every term of jobs takes in kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, inline, record, step
from fjsp_islands.model.goals.estimates import OnEnds
from fjsp_islands.model.goals.terms import TERMS
from fjsp_islands.model.units import FOREVER

BUSY_PRICE = 0.1  # Of a tick of a machine's time, beside one of a job's delay.
LIMIT_PRICE = 50.0  # Of a tick beyond a hard limit, to an annealing that may pass through there.
NEVER_BEST = 1e9  # The same in the goal.
DATE = record(due=np.int64, weight=np.float64, limit=np.int64)  # Limits are in the first row.
CHARGE = record(
    sign=np.int64,
    fine=np.float64,
    cap=np.int64,
    by_cost=np.float64,
    by_fines=np.float64,
    by_worst=np.float64,
    band=np.int64,
    band_price=np.float64,
    moved=np.int64,  # How far its dates have followed the worst delay.
)
COUNTS = record(dated=np.int64, charges=np.int64)


class Charge(NamedTuple):
    """For one term. A delay costs its weight times `fine` plus its ticks, of which `cap` count."""

    due: Array  # Per operation; FOREVER if nothing is due at its end.
    weight: Array
    sign: int = 1  # With -1 it is ending before the date that costs.
    fine: float = 0.0
    cap: int = FOREVER
    # The goal, which tells the best schedule, is made of the cost, the fines and the longest delay.
    by_cost: float = 1.0
    by_fines: float = 0.0
    by_worst: float = 0.0
    band: int = 0  # How far below that delay the dates are kept, if they are to follow it,
    band_price: float = 0.0  # and what all in the band weigh together, if not their own weights.


class CostFunction(NamedTuple):
    charges: Sequence[Charge]
    limit: Array | int = FOREVER  # Per operation, the end that must hold.


@bundle
class DelayCosts(NamedTuple):
    """A cost function as compiled code reads it."""

    date: Array  # By charge and operation.
    charge: Array
    dated: Array  # The operations that have any date.
    counts: Array


def new_delay_costs(size: int) -> DelayCosts:
    most = sum(isinstance(term.estimate, OnEnds) for term in TERMS.values())
    date, charge = np.zeros((most, size), DATE), np.zeros(most, CHARGE)
    return DelayCosts(date, charge, np.zeros(size, np.uint32), np.zeros(1, COUNTS))


def set_cost_function(costs: DelayCosts, cost_function: CostFunction | None) -> None:
    if cost_function is None:
        costs.counts[0] = 0, 0
        return
    size = len(costs.dated)
    charges = cost_function.charges or [Charge(np.full(size, FOREVER), np.zeros(size))]
    costs.date[0]["limit"] = cost_function.limit
    has_date = costs.date[0]["limit"] < FOREVER
    for row, charge in enumerate(charges):
        is_due = charge.due < FOREVER
        has_date |= is_due
        costs.date[row]["due"] = np.where(is_due, charge.due, charge.sign * FOREVER)
        costs.date[row]["weight"] = charge.weight
        costs.charge[row] = (*charge[2:], 0)
    dated = np.flatnonzero(has_date)
    costs.dated[: len(dated)] = dated
    costs.counts[0] = len(dated), len(charges)


def follow_worst(costs: DelayCosts, best_goal: float, end: Array) -> None:
    """Where a worst delay counts, only the jobs within a band of it are charged. If that delay is
    the whole goal, the band follows the best schedule, and else the one that ends at `end`."""
    for row in range(costs.counts[0]["charges"]):
        charge, date = costs.charge[row], costs.date[row]
        ops = np.flatnonzero(date["due"] < FOREVER) if charge["band"] else ()
        if len(ops) == 0:
            continue
        shift = 0
        if charge["band_price"]:
            delay = end[ops] - date["due"][ops]
            shift = int(delay.max()) - charge["band"]
            date["weight"] = charge["band_price"] / np.sum(delay > shift)
        elif best_goal < NEVER_BEST:
            shift = int(best_goal) - charge["moved"] - charge["band"]
        date["due"][ops] += shift
        charge["moved"] += shift


@inline
def _charged(costs: DelayCosts, row: int, op: int, end: int) -> float:
    date, charge = costs.date[row, op], costs.charge[row]
    delay = max(0, charge.sign * (end - date.due))
    return date.weight * (min(delay, charge.cap) + charge.fine * (delay > 0))


@inline
def cost_of_end(costs: DelayCosts, op: int, end: int) -> float:
    cost = _charged(costs, 0, op, end) + LIMIT_PRICE * max(0, end - costs.date[0, op].limit)
    if costs.counts[0].charges > 1:
        cost += _further_charges(costs, op, end)
    return cost


@step
def _further_charges(costs: DelayCosts, op: int, end: int) -> float:
    cost = 0.0
    for row in range(1, costs.counts[0].charges):
        cost += _charged(costs, row, op, end)
    return cost


@inline
def _slope_of(costs: DelayCosts, row: int, op: int, end: int) -> float:
    date = costs.date[row, op]
    return date.weight if 0 < end - date.due <= costs.charge[row].cap else 0.0


@inline
def slope_at(costs: DelayCosts, op: int, end: int) -> float:
    """What a tick costs at this end, if nothing is charged for being early."""
    slope = _slope_of(costs, 0, op, end)
    for row in range(1, costs.counts[0].charges):
        slope += _slope_of(costs, row, op, end)
    if end > costs.date[0, op].limit:
        slope += LIMIT_PRICE
    return slope


@inline
def share_of(lead: float, blur: float) -> float:
    """A step from 0 to 1 at a `lead` of 0, which is spread over `blur` to either side."""
    return min(1.0, max(0.0, 0.5 + 0.5 * lead / blur))


@inline
def cost_per_tick(costs: DelayCosts, op: int, end: int, blur: float) -> float:
    """Of lateness alone."""
    cost = LIMIT_PRICE * share_of(end - costs.date[0, op].limit - 0.5, blur)
    for row in range(costs.counts[0].charges):
        date, charge = costs.date[row, op], costs.charge[row]
        if charge.sign > 0 and end - date.due <= charge.cap:
            cost += date.weight * share_of(end - date.due - 0.5, blur)
    return cost


@step
def cost_and_goal(costs: DelayCosts, end: Array) -> tuple[float, float]:
    cost = goal = 0.0
    excess = 0
    for row in range(costs.counts[0].charges):
        charge = costs.charge[row]
        ticks, fines, worst = 0.0, 0.0, -FOREVER
        for op in costs.dated[: costs.counts[0].dated]:
            date = costs.date[row, op]
            delay = charge.sign * (end[op] - date.due)
            ticks += date.weight * min(max(0, delay), charge.cap)
            fines += date.weight * (delay > 0)
            worst = max(worst, delay)
            if row == 0:
                excess += max(0, end[op] - date.limit)
        own = ticks + charge.fine * fines
        cost += own
        goal += charge.by_cost * own + charge.by_fines * fines
        goal += charge.by_worst * (worst + charge.moved)
    return cost + LIMIT_PRICE * excess, goal + NEVER_BEST * excess
