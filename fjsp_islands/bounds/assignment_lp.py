"""The assignment LP: split operations between machines so that the last machine ends soonest.

The bound is not the solver's objective value. It is worked out afresh from the LP's prices for
machine time, and any prices give a valid bound, so no tolerance in the solver can spoil it.
"""

import math
import threading
from dataclasses import replace

import highspy
import numpy as np
from numpy.typing import NDArray

from fjsp_islands.bounds import Bounds
from fjsp_islands.bounds.combinatorial import Margins
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers

PRICING_ROUNDS = 60
MOST_UNDECIDED = 40_000  # Options left to the LP; clear cases are settled by rough prices.
Prices = NDArray[np.float64]


def lp_bounds(shop: Shop, margins: Margins, known: Bounds, stop: threading.Event) -> Bounds:
    # An unused machine has no idle time to answer for, so no offset may exceed a known bound.
    waits = np.full((2, len(shop.machines)), known.makespan)
    np.minimum.at(waits[0], shop.option_machine, margins.head[shop.option_operation])
    np.minimum.at(waits[1], shop.option_machine, margins.tail[shop.option_operation])
    idle = np.minimum(np.maximum(waits[0], shop.ready) + waits[1], known.makespan)

    solved = _solve(shop, _candidates(shop, idle, stop), idle, stop)
    if solved is None:
        return known
    prices, shares = solved
    # Only machines with a price are bottlenecks. Elsewhere the LP's choices are arbitrary.
    firm = np.flatnonzero((shares > 1 - 1e-6) & (prices[shop.option_machine] > 1e-9))
    assignment = np.full(shop.size, -1)
    assignment[shop.option_operation[firm]] = firm
    workload = 0 if shop.is_dummy.any() else priced_bound(shop, prices, shop.past.load)
    return replace(
        known,
        makespan=max(known.makespan, priced_bound(shop, prices, idle)),
        max_workload=max(known.max_workload, workload),
        assignment=assignment,
    )


def priced_bound(shop: Shop, prices: Prices, offset: Integers) -> int:
    """The largest of `offset + load` is at least their mean, weighted by prices that sum to 1."""
    costs = prices[shop.option_machine] * shop.option_duration
    value = np.minimum.reduceat(costs, shop.option_start[:-1]).sum() + prices @ offset
    return math.ceil(float(value) * (1 - 1e-11) - 1e-7)


def _candidates(shop: Shop, idle: Integers, stop: threading.Event) -> Integers:
    """The options worth the LP's time: all, or in a huge shop the cheapest and its close rivals."""
    starts, operation = shop.option_start[:-1], shop.option_operation
    if len(operation) - shop.size <= MOST_UNDECIDED:
        return np.arange(len(operation))
    prices = np.ones(len(shop.machines))
    for step in np.geomspace(0.3, 0.02, PRICING_ROUNDS):
        costs = prices[shop.option_machine] * (shop.option_duration + 1e-3)
        regret = costs / np.minimum.reduceat(costs, starts)[operation]
        cheapest = np.flatnonzero(regret == 1)
        load = idle + np.bincount(
            shop.option_machine[cheapest], shop.option_duration[cheapest], len(prices)
        )
        prices *= np.exp(step * np.tanh(load / max(load.mean(), 1) - 1))
        if stop.is_set():
            break
    # Rivals of work on the dearest machines matter most, since those machines set the bound.
    dearness = np.argsort(np.argsort(prices))[shop.option_machine] / len(prices)
    doubt = (regret - 1) * (1.001 - np.maximum.reduceat(dearness, starts)[operation]) ** 2
    favourite = np.empty(shop.size, np.int64)
    favourite[operation[cheapest]] = cheapest
    doubt[favourite] = -1
    return np.sort(np.argsort(doubt)[: shop.size + MOST_UNDECIDED])


def _solve(
    shop: Shop, options: Integers, idle: Integers, stop: threading.Event
) -> tuple[Prices, Prices] | None:
    """The price of each machine and the share of each option, or None if stopped."""
    machines, unit = len(shop.machines), max(1.0, float(shop.shortest.mean()))
    operation = shop.option_operation[options]
    alone = np.bincount(operation)[operation] == 1
    settled, free = options[alone], options[~alone]
    base = idle + np.bincount(shop.option_machine[settled], shop.option_duration[settled], machines)
    choices, row = np.unique(operation[~alone], return_inverse=True)

    # A row per machine and per open choice; a column per free option, and last the makespan's.
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = machines + len(choices), len(free) + 1
    lp.col_cost_ = np.append(np.zeros(len(free)), 1.0)
    lp.col_lower_, lp.col_upper_ = np.zeros(lp.num_col_), np.full(lp.num_col_, np.inf)
    lp.row_lower_ = np.append(np.full(machines, -np.inf), np.ones(len(choices)))
    lp.row_upper_ = np.append(-base / unit, np.ones(len(choices)))
    rows = np.column_stack([shop.option_machine[free], machines + row])
    values = np.column_stack([shop.option_duration[free] / unit, np.ones(len(free))])
    lp.a_matrix_.start_ = np.append(2 * np.arange(len(free) + 1), rows.size + machines)
    lp.a_matrix_.index_ = np.append(rows, np.arange(machines))
    lp.a_matrix_.value_ = np.append(values, np.full(machines, -1.0))

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solver", "ipm")
    solver.cbIpmInterrupt += lambda event: event.interrupt(stop.is_set())
    solver.cbSimplexInterrupt += lambda event: event.interrupt(stop.is_set())
    solver.passModel(lp)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = solver.getSolution()
    prices = np.abs(solution.row_dual[:machines])
    shares = np.zeros(len(shop.option_machine))
    shares[settled], shares[free] = 1.0, solution.col_value[:-1]
    return (prices / prices.sum(), shares) if prices.sum() > 0 else None
