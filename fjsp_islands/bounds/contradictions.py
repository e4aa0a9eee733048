"""Hard limits that no schedule can keep, as far as that shows without a search."""

from collections.abc import Iterator

import numpy as np

from fjsp_islands.bounds.combinatorial import Margins, margins_of
from fjsp_islands.bounds.views import on_machines_alone
from fjsp_islands.errors import some_of
from fjsp_islands.model.shop import Limits, Shop
from fjsp_islands.model.units import FOREVER, Integers

MOST_STARTS = 200  # Tried per resource as the beginning of an overloaded stretch.


def contradictions(shop: Shop) -> list[str]:
    if not shop.limits:
        return []
    margins = margins_of(on_machines_alone(shop))
    return list(_out_of_reach(shop, shop.limits, margins)) or list(
        _overloads(shop, shop.limits, margins)
    )


def _out_of_reach(shop: Shop, limits: Limits, margins: Margins) -> Iterator[str]:
    for op in np.flatnonzero(margins.head > limits.fixed_start).tolist():
        earliest, fixed = shop.when(margins.head[op]), shop.when(limits.fixed_start[op])
        yield f"{shop.label(op)} cannot start before {earliest}, but has the fixed start {fixed}"
    for op in np.flatnonzero(margins.end > shop.latest_end).tolist():
        earliest, latest = shop.when(margins.end[op]), shop.when(shop.latest_end[op])
        yield f"{shop.label(op)} cannot end before {earliest}, but has the latest end {latest}"


def _overloads(shop: Shop, limits: Limits, margins: Margins) -> Iterator[str]:
    """Operations that all need one resource, for longer than lies between their limits."""
    starts = shop.option_start[:-1]
    is_known = (limits.fixed_start < FOREVER) & ~(shop.pauses & bool(shop.downtime))
    longest = np.maximum.reduceat(shop.option_duration, starts)
    latest = np.minimum(shop.latest_end, np.where(is_known, limits.fixed_start + longest, FOREVER))
    for column in shop.option_resources.T:
        only = np.minimum.reduceat(column, starts)
        is_bound = (only == np.maximum.reduceat(column, starts)) & (only >= 0) & (latest < FOREVER)
        for resource in np.unique(only[is_bound]).tolist():
            ops = np.flatnonzero(is_bound & (only == resource))
            if len(
                crowd := _crowd(ops[np.argsort(latest[ops])], shop.shortest, margins.head, latest)
            ):
                named = [
                    f"{shop.label(op)} (fixed start {shop.when(limits.fixed_start[op])})"
                    if latest[op] < shop.latest_end[op]
                    else f"{shop.label(op)} (latest end {shop.when(latest[op])})"
                    for op in crowd.tolist()
                ]
                yield "{} {} has no time for all of {}".format(
                    *shop.resources[resource], some_of(named, 5)
                )


def _crowd(ops: Integers, work: Integers, earliest: Integers, latest: Integers) -> Integers:
    """Of operations in order of their latest ends, some that do not fit, or none."""
    for begin in np.unique(earliest[ops])[::-1][:MOST_STARTS]:
        later = ops[earliest[ops] >= begin]
        for last in np.flatnonzero(begin + np.cumsum(work[later]) > latest[later])[:1]:
            return np.asarray(later[: last + 1])
    return ops[:0]
