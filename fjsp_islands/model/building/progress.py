"""Progress that a shop itself reports: what is done leaves it, and what has begun is shorter."""

from collections import defaultdict
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.errors import InputError, note, some_of
from fjsp_islands.model.building.assemble import distinct_arcs
from fjsp_islands.model.faults import first_true
from fjsp_islands.model.shop import COLUMNS, Shop, columns_per
from fjsp_islands.model.units import FOREVER, Integers

Flags = NDArray[np.bool_]


REPORTED = "is_unstarted", "is_done", "actual_start", "actual_end"


def with_progress(stated: Shop) -> Shop:
    """What is left to plan. Only replanning knows the time, so it reads the rest from `stated`."""
    if all(map(stated.is_default, REPORTED)):
        return _shortened(stated)
    stated = _with_statuses(stated)
    blank = {name: np.full(stated.size, COLUMNS[name].default) for name in REPORTED}
    shop = _shortened(replace(stated, **blank, stated=stated))  # type: ignore[arg-type]
    return _without(shop, stated.is_done) if stated.is_done.any() else shop


def _with_statuses(shop: Shop) -> Shop:
    """Actual times tell the status of the operations that have none."""
    has_start, has_end = shop.actual_start < FOREVER, shop.actual_end < FOREVER
    if (op := first_true(has_start & (shop.actual_end < shop.actual_start))) is not None:
        raise InputError(f"{shop.label(op)} has an actual end before its actual start")
    if (op := first_true(shop.is_unstarted & (has_start | has_end))) is not None:
        raise InputError(f"{shop.label(op)} is open, but has an actual start or end")
    is_done = shop.is_done | (has_end & ~shop.is_running)
    return replace(
        shop,
        is_done=is_done,
        is_running=shop.is_running | (has_start & ~is_done),
        actual_end=np.where(is_done, shop.actual_end, FOREVER),
    )


def _shortened(shop: Shop) -> Shop:
    if shop.is_default("remaining"):
        return shop
    # A plain 0 beside an operation that has not begun is what exports write for "no news".
    remaining = np.where((shop.remaining > 0) | shop.is_running, shop.remaining, FOREVER)
    left = remaining[shop.option_operation]
    durations = np.where(left < FOREVER, left, shop.option_duration)
    return replace(shop, remaining=remaining, option_duration=durations)


def _without(shop: Shop, is_done: Flags) -> Shop:
    if is_done.all():
        raise InputError("every operation is done; nothing is left to plan")
    skipped = shop.arcs[~is_done[shop.arcs[:, 0]] & is_done[shop.arcs[:, 1]], 0].tolist()
    if skipped:
        note(
            f"Still planned, though the next step is done: {some_of(map(shop.label, skipped), 3)}."
        )
    arcs = _bridged(shop, is_done) if skipped else {}
    return restricted(replace(shop, **arcs, first_family=_families(shop, is_done)), ~is_done)


def restricted(shop: Shop, kept: Flags) -> Shop:
    """With only some of its operations, and the jobs that have any of them."""
    number, (jobs, job) = np.cumsum(kept) - 1, np.unique(shop.job[kept], return_inverse=True)
    rows: dict[Any, Any] = {"operation": kept, "option": kept[shop.option_operation], "job": jobs}
    rows["arc"] = kept[shop.arcs[:, :2]].all(axis=1)
    arcs = shop.arcs[rows["arc"]]
    return replace(
        shop,
        **{
            name: values[chosen]
            for owner, chosen in rows.items()
            for name, values in columns_per(shop, owner).items()
        },
        jobs=[shop.jobs[each] for each in jobs],
        operations=[shop.operations[op] for op in np.flatnonzero(kept).tolist()],
        job=job,
        option_start=np.append(0, np.cumsum(np.diff(shop.option_start)[kept])),
        arcs=np.column_stack([number[arcs[:, :2]], arcs[:, 2:]]),
        past=shop.past._replace(completion=shop.past.completion[jobs]),
        details=shop.details
        and {key: list(compress(cells, kept.tolist())) for key, cells in shop.details.items()},
        former=shop.former and shop.former._replace(family=shop.former.family[kept]),
    )


def _bridged(shop: Shop, is_done: Flags) -> dict[str, Any]:
    """The arcs, and further ones that lead past finished operations."""
    sources, leads = defaultdict(list), defaultdict[int, set[int]](set)
    for before, after in shop.arcs[:, :2].tolist():
        sources[after].append(before)
    bridges = []
    for op in shop.topological_order.tolist():
        beyond = set().union(*(leads[each] for each in sources[op] if is_done[each]))
        leads[op] = beyond | {each for each in sources[op] if not is_done[each]}
        bridges += [(each, op, 0) for each in beyond]
    own = np.column_stack([shop.arcs[:, :2], shop.delay])
    arcs = np.concatenate([own, np.array(bridges, np.int64).reshape(-1, 3)])
    return distinct_arcs(arcs, np.append(shop.max_delay, np.full(len(bridges), FOREVER)))


def _families(shop: Shop, is_done: Flags) -> Integers:
    """Unless it says otherwise, a machine is set up for its finished work, if that is alike."""
    family, done = shop.first_family.copy(), defaultdict(set)
    for op in np.flatnonzero(is_done & (np.diff(shop.option_start) == 1) & (shop.family > 0)):
        done[shop.option_machine[shop.option_start[op]]].add(shop.family[op])
    for machine, (first, *others) in done.items():
        family[machine] = family[machine] or (0 if others else first)
    return family
