"""Rows of the old plan that keep their machine and their start."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.model.building.ties import on_common_machines, tied_to, with_options
from fjsp_islands.model.checking.staffing import claims_of
from fjsp_islands.model.placements import Placement, options_on_machines
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER


def with_locks(shop: Shop, rows: Sequence[Placement]) -> Shop:
    """Each gets a fixed start, and loses its options on other machines."""
    if not rows:
        return shop
    is_kept = np.ones(len(shop.option_machine), bool)
    fixed_start, is_locked = shop.fixed_start.copy(), shop.is_locked.copy()
    for each, first, stop in zip(rows, *options_on_machines(shop, rows), strict=True):
        op, label = each.operation, shop.label(each.operation)
        if first == stop:
            raise InputError(f"{label} is locked to a machine that cannot do it; unlock its row")
        if fixed_start[op] not in (each.start, FOREVER):
            raise InputError(
                f"{label} is locked at {shop.when(each.start)}, but has the fixed start "
                f"{shop.when(fixed_start[op])}"
            )
        is_kept[shop.options(op)] = False
        is_kept[first:stop] = True
        fixed_start[op], is_locked[op] = each.start, True
    return replace(
        on_common_machines(with_options(shop, is_kept)),
        release=np.where(is_locked, np.maximum(shop.release, fixed_start), shop.release),
        fixed_start=fixed_start,
        is_locked=is_locked,
    )


def beside(shop: Shop, settled: Sequence[Placement]) -> Shop:
    """What is tied to these rows keeps to their machines."""
    if "same machines" not in shop.constraints:
        return shop
    is_other = np.ones(shop.size, bool)
    is_other[[each.operation for each in settled]] = False
    places = ((shop.machine_tie[each.operation], each.machine) for each in settled)
    return tied_to(shop, places, is_other)


def collision(schedule: Schedule, op: int, now: int) -> str:
    """What keeps an operation from its fixed start."""
    shop, start = schedule.shop, int(schedule.shop.fixed_start[op])
    end = start + (1 if shop.pauses[op] else max(1, int(schedule.length[op])))
    held = [each for each in schedule.resources[op].tolist() if each >= 0]
    if start < now:
        return "that time has passed"
    if start < shop.release[op]:
        return f"it cannot start before {shop.when(shop.release[op])}"
    for resource in held:
        down, up = shop.calendars[resource].next_window(start)
        if down < end or start < shop.ready[resource]:
            back = shop.when(up if down < end else shop.ready[resource])
            state = "down" if shop.resources[resource][0] == "machine" else "away"
            return f"{shop.named(resource)} is {state} until {back}"
    for arc in np.flatnonzero(shop.arcs[:, 1] == op).tolist():
        before = shop.arcs[arc, 0]
        if (arrival := schedule.end[before] + shop.delay[arc] + schedule.trip[arc]) > start:
            return f"it has to wait for {shop.label(before)} until {shop.when(arrival)}"
    for other in sorted(schedule.placements(), key=lambda each: each.start):
        uses = [(other.machine, other.start, int(schedule.leave[other.operation]))]
        for resource, since, until in [*uses, *(stint for stint, _ in claims_of(shop, other))]:
            is_in_the_way = start < until and since < schedule.start[op]
            if resource in held and is_in_the_way and other.operation != op:
                rival = shop.label(other.operation)
                return f"{rival} has {shop.named(resource)} until {shop.when(until)}"
    return f"{shop.named(held[0])} is not set up by then"
