"""What a shop's own report of progress means for the work that is left. It overrules any plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.errors import InputError, note, some_of
from fjsp_islands.model.building.ties import tied_to
from fjsp_islands.model.faults import first_true
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.resources import NONE
from fjsp_islands.model.rows import Row, placed
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, to_ticks


def time_of_report(shop: Shop, now: int | None) -> int | None:
    """`now`; or without that, the last actual time."""
    if not (stated := shop.stated):
        return now
    times = np.array([stated.actual_start, stated.actual_end])
    latest = np.where(times < FOREVER, times, 0).max(axis=0)
    last, op = int(latest.max()), int(latest.argmax())
    if last <= (now or 0):
        return now
    if now is None:
        note(f"The rest is planned from {shop.when(last)}, the last actual time; or give --now.")
        return last
    raise InputError(
        f"{stated.label(op)} has the actual time {shop.when(last)}, which is after the time for "
        f"replanning, {shop.when(now)}"
    )


def as_reported(shop: Shop, rows: Sequence[Row], placements: Sequence[Placement], now: int) -> Shop:
    """The `placements` are those of the plan in hand, and the `rows` those of every known plan."""
    if not (stated := shop.stated):
        return shop
    is_unstarted = _unstarted(shop, stated, placements, now)
    shop = replace(
        shop,
        stated=None,
        is_unstarted=is_unstarted,
        release=np.where(is_unstarted, np.maximum(shop.release, now), shop.release),
        actual_start=stated.actual_start[~stated.is_done],
    )
    return _after_done_steps(_tied_to_done_steps(shop, stated, rows), stated, rows, now)


def _tied_to_done_steps(shop: Shop, stated: Shop, rows: Sequence[Row]) -> Shop:
    """Where a step that is done has no row, that of a step tied to it tells the machine."""
    ties = set(stated.machine_tie[stated.is_done].tolist()) - {NONE}
    if not ties:
        return shop
    known = [each for each in placed(stated, rows)[1] if min(each[:2]) >= 0]
    known.sort(key=lambda each: bool(stated.is_done[each.operation]))
    places = {int(stated.machine_tie[each.operation]): each.machine for each in known}
    shop = tied_to(shop, ((tie, places[tie]) for tie in ties & places.keys()), ~shop.is_running)
    is_lost = np.isin(shop.machine_tie, list(ties - places.keys()))
    if (op := first_true(is_lost & shop.has_choice_of_machines)) is not None:
        raise InputError(
            f"{shop.label(op)} must use the same machine as a step that is done, and nothing says "
            "which that was; name that machine alone in its row, or give the plan that had it"
        )
    return shop


def _unstarted(
    shop: Shop, stated: Shop, placements: Sequence[Placement], now: int
) -> NDArray[np.bool_]:
    """Those that the plan has begun, though they are open or follow one that is."""
    is_open, is_overdue = stated.is_unstarted[~stated.is_done], np.zeros(shop.size, bool)
    is_overdue[
        [each.operation for each in placements if each.operation >= 0 and each.start < now]
    ] = True
    position = np.argsort(shop.topological_order)
    for before, after, _ in shop.arcs[np.argsort(position[shop.arcs[:, 0]])].tolist():
        if is_open[before] and not shop.is_running[after]:
            is_open[after] = True
    return np.asarray(is_open & is_overdue)


def _after_done_steps(shop: Shop, stated: Shop, rows: Sequence[Row], now: int) -> Shop:
    """A step that is done leaves its delay, its trip and its maximal delay to the next."""
    before, after = stated.arcs[:, :2].T
    is_pending = stated.is_done[before] & ~(stated.is_done | stated.is_running)[after]
    if stated.trips is None:
        is_pending &= (stated.delay > 0) | (stated.max_delay < FOREVER)
    if not is_pending.any():
        return shop
    pairs = list(zip(placed(stated, rows)[1], rows, strict=True))
    plan = {each.operation: each for each, _ in pairs}
    known = {each.operation: row.arrives for each, row in pairs if row.arrives is not None}
    arrives, start_by = np.full(stated.size, -1), np.full(stated.size, FOREVER)
    guessed = []
    for arc in np.flatnonzero(is_pending).tolist():
        done, op = stated.arcs[arc, :2].tolist()
        wait, end = _wait(stated, arc, plan.get(done)), int(stated.actual_end[done])
        if end == FOREVER and done in plan:
            end = min(plan[done].end, now)
        is_limited = max(end, stated.max_delay[arc]) < FOREVER
        if is_limited and end + stated.max_delay[arc] >= now:  # Else no plan can mend it.
            start_by[op] = min(start_by[op], end + stated.max_delay[arc])
        arrival = min(end, now) + wait
        if end == FOREVER and op in known:
            arrival = min(arrival, to_ticks(known[op], shop.decimals))
        elif end == FOREVER and wait > 0:
            guessed.append(stated.label(done))
        if wait > 0:
            arrives[op] = max(arrival, now, arrives[op])
    arrives, doubts = arrives[~stated.is_done], shop.doubts
    if guessed:
        doubts += (
            f"Nothing says when {some_of(guessed, 3)} ended, so the delay after it is counted from "
            f"{shop.when(now)}. Give an 'actual end', or the plan that had it.",
        )
    return replace(
        shop,
        release=np.maximum(shop.release, arrives),
        arrives=np.where(arrives < 0, FOREVER, arrives),
        start_by=start_by[~stated.is_done],
        doubts=doubts,
    )


def _wait(stated: Shop, arc: int, planned: Placement | None) -> int:
    """With the longest trip that there may be."""
    origins, targets = (stated.option_machine[stated.options(op)] for op in stated.arcs[arc, :2])
    if planned and planned.machine >= 0:
        origins = np.array([planned.machine])
    trip = max(stated.trip(origin, target) for origin in origins for target in targets)
    return int(stated.delay[arc]) + trip
