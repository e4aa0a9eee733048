"""Hard limits that no schedule can keep, as far as that shows without a search."""

from collections.abc import Iterator

import numpy as np

from fjsp_islands.bounds.combinatorial import Margins, margins_of
from fjsp_islands.bounds.views import on_machines_alone, without_flow
from fjsp_islands.errors import some_of
from fjsp_islands.model.faults import first_true
from fjsp_islands.model.resources import NONE, WHOLE
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, Integers

MOST_STARTS = 200  # Tried per resource as the beginning of an overload.


def contradictions(shop: Shop) -> list[str]:
    if not shop.has_hard_rules:
        return []
    shop = without_flow(shop)
    if (found := list(_too_far(shop))) or not shop.has_limits:
        return found
    margins = margins_of(on_machines_alone(shop))
    found = list(_out_of_reach(shop, margins))
    return found if found or "batches" in shop.constraints else list(_overloads(shop, margins))


def _too_far(shop: Shop) -> Iterator[str]:
    is_short = (shop.max_delay < shop.delay) & (shop.transfer[shop.arcs[:, 0]] == 1)
    for (before, _, least), most in zip(shop.arcs[is_short], shop.max_delay[is_short], strict=True):
        yield (
            f"{shop.label(before)} has a max delay of {shop.time(most)}, but the way to the next "
            f"step takes {shop.time(least)}"
        )


def _out_of_reach(shop: Shop, margins: Margins) -> Iterator[str]:
    for op in np.flatnonzero(margins.head > shop.fixed_start).tolist():
        earliest, fixed = shop.when(margins.head[op]), shop.when(shop.fixed_start[op])
        limit = "the fixed start" if shop.release[op] == shop.fixed_start[op] else "to start by"
        yield f"{shop.label(op)} cannot start before {earliest}, but has {limit} {fixed}"
    for op in np.flatnonzero(margins.end > shop.hard_end).tolist():
        earliest, latest = shop.when(margins.end[op]), shop.when(shop.hard_end[op])
        yield f"{shop.label(op)} cannot end before {earliest}, but has the latest end {latest}"


def _overloads(shop: Shop, margins: Margins) -> Iterator[str]:
    """Operations that all need one resource, for longer than lies between their limits."""
    starts = shop.option_start[:-1]
    is_known = (shop.fixed_start < FOREVER) & ~((shop.pauses | shop.handover) & bool(shop.downtime))
    longest = np.maximum.reduceat(shop.option_duration, starts)
    latest = np.minimum(shop.hard_end, np.where(is_known, shop.fixed_start + longest, FOREVER))
    sole = np.array([*(group[0] if len(group) == 1 else NONE for group in shop.groups), NONE])
    is_whole = ((shop.share == WHOLE) & ~shop.handover)[shop.option_operation]
    for column in (shop.option_machine, *np.where(is_whole, sole[shop.option_uses].T, NONE)):
        only = np.minimum.reduceat(column, starts)
        is_bound = (only == np.maximum.reduceat(column, starts)) & (only >= 0) & (latest < FOREVER)
        for resource in np.unique(only[is_bound]).tolist():
            ops = np.flatnonzero(is_bound & (only == resource))
            if len(
                crowd := _crowd(ops[np.argsort(latest[ops])], shop.shortest, margins.head, latest)
            ):
                named = [
                    f"{shop.label(op)} (fixed start {shop.when(shop.fixed_start[op])})"
                    if latest[op] < shop.hard_end[op]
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
        if (last := first_true(begin + np.cumsum(work[later]) > latest[later])) is not None:
            return np.asarray(later[: last + 1])
    return ops[:0]
