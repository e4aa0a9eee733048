"""The part of validation that lies between a job's steps: delays, trips, lots and blocking."""

import math
from collections.abc import Iterator, Mapping, Set
from fractions import Fraction
from functools import lru_cache

import numpy as np

from fjsp_islands.model.placements import Placement, time_worked
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

Plan = Mapping[int, Placement]  # By operation.


@lru_cache(maxsize=65_536)
def lot_time(share: float, duration: int) -> int:
    """The time for one lot, in whole ticks."""
    return math.ceil(Fraction(repr(float(share))) * int(duration))


def arc_faults(shop: Shop, plan: Plan, facts: Set[int]) -> Iterator[str]:
    has_trips = shop.trips is not None
    arcs = zip(*shop.arcs[:, :2].T.tolist(), shop.delay.tolist(), strict=True)
    for arc, (before, after, delay) in enumerate(arcs):
        if after not in plan:
            continue
        if before not in plan or (after in facts and before not in facts):
            yield f"{shop.label(after)} starts although {shop.label(before)} has not"
            continue
        one, other = plan[before], plan[after]
        wait = delay + (shop.trip(one.machine, other.machine) if has_trips else 0)
        if after not in facts and delay < 0:
            yield from _advance_faults(shop, one, other, wait)
        if after in facts or delay < 0 or other.start >= one.end + wait:
            continue
        passed = f" and {shop.time(wait)} more have passed" if wait else ""
        if shop.transfer[before] == 1 or not shop.is_onward[arc]:
            yield (
                f"{shop.label(after)} starts at {shop.when(other.start)}, "
                f"before {shop.label(before)} ends at {shop.when(one.end)}{passed}"
            )
        elif not (one.has_strangers or other.has_strangers):
            yield from _lot_faults(shop, one, other, wait)


def _advance_faults(shop: Shop, one: Placement, other: Placement, wait: int) -> Iterator[str]:
    first, second = shop.label(one.operation), shop.label(other.operation)
    if other.start < (soonest := max(one.start, one.end + wait)):
        yield f"{second} starts before {shop.when(soonest)}, the soonest that {first} allows"
    elif other.end < one.end:
        yield f"{second} ends before {first} does"


def _lot_faults(shop: Shop, one: Placement, other: Placement, wait: int) -> Iterator[str]:
    share, source = shop.transfer[one.operation], shop.label(one.operation)
    first, last = (lot_time(share, each) for each in time_worked(shop, [one, other]).tolist())
    done = shop.calendar_of(one.resources).working_time(one.start, other.start - wait)
    left = shop.calendar_of(other.resources).working_time(one.end + wait, other.end)
    if done < first or other.start < one.start + wait:
        yield f"{shop.label(other.operation)} starts before the first lot of {source} has arrived"
    elif left < last or other.end < one.end + wait:
        yield f"{shop.label(other.operation)} ends too soon after the last lot of {source} arrives"


def leaving_times(shop: Shop, plan: Plan) -> dict[int, int]:
    """For the operations that block their machines beyond their end: until when."""
    leave: dict[int, int] = {}
    if not shop.blocks.any():
        return leave
    for before, after, _ in shop.arcs[shop.is_onward & shop.blocks[shop.arcs[:, 0]]].tolist():
        one, other = plan.get(before), plan.get(after)
        if one and other and one.machine != other.machine and other.start > one.end:
            leave[before] = max(leave.get(before, 0), other.start)
    return leave


def long_waits(shop: Shop, plan: Plan, facts: Set[int]) -> Iterator[str]:
    for op in np.flatnonzero(shop.start_by < FOREVER).tolist():
        if op in plan and op not in facts and plan[op].start > shop.start_by[op]:
            limit = shop.when(shop.start_by[op])
            yield f"{shop.label(op)} starts after {limit}, beyond the max delay of the step before"
    for arc in np.flatnonzero(shop.max_delay < FOREVER).tolist():
        before, after = shop.arcs[arc, :2].tolist()
        if before in plan and after in plan and after not in facts:
            wait = plan[after].start - plan[before].end
            if wait > shop.max_delay[arc]:
                yield (
                    f"{shop.label(after)} starts {shop.time(wait)} after {shop.label(before)} "
                    "ends, "
                    f"beyond its max delay of {shop.time(shop.max_delay[arc])}"
                )
