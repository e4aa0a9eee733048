"""The one door through which shops are made: defaults, canonical order, limits and sanity."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.model.building.crews import SETUP, grouped
from fjsp_islands.model.building.working_time import check_working_time
from fjsp_islands.model.calendar import REPEATS, parts_of
from fjsp_islands.model.faults import first_of, first_true
from fjsp_islands.model.past import Past
from fjsp_islands.model.precedences import chain_arcs
from fjsp_islands.model.resources import NONE, WHOLE
from fjsp_islands.model.shop import COLUMNS, Setups, Shop
from fjsp_islands.model.units import FOREVER, MAX_TICKS, Integers, Name

MAX_OPERATIONS = 10_000_000
MAX_OPTIONS = 100_000_000
MAX_MACHINES = 100_000
MAX_SETUP_CELLS = 200_000_000
MAX_WINDOWS = 20_000_000
MAX_SUM = 2.0**61  # Of weights times ticks.


def within_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


def assemble(
    jobs: Sequence[Name], machines: Sequence[Name], job: Integers, options: Integers, **extras: Any
) -> Shop:
    """A checked shop from each operation's job and rows of (operation, machine, duration).

    `extras` are further fields of Shop. Left out, they describe the textbook problem. With
    `groups` among them, the rows may go on with the option's group of workers, and its setup.
    """
    size = len(job)
    if size == 0:
        raise InputError("the shop has no operations")
    within_limit(size, MAX_OPERATIONS, "operations")
    within_limit(len(options), MAX_OPTIONS, "machine options")
    within_limit(len(machines), MAX_MACHINES, "machines")
    options = options[np.argsort(options[:, 0] * len(machines) + options[:, 1], kind="stable")]
    resources = len(machines) + sum(pool.size for pool in extras.get("pools", ()))
    counts = {"operation": size, "job": len(jobs), "machine": len(machines), "resource": resources}
    if "arcs" in extras:
        signed = extras["arcs"].copy()
        signed[:, 2] -= extras.get("advance", 0)
        extras |= distinct_arcs(signed, extras.get("max_delay"))
    if "capacity" in extras:
        options = _fitting(
            options, extras, lambda op: f"job {jobs[job[op]]} operation {extras['operations'][op]}"
        )
    fields: dict[str, Any] = {
        "operations": (np.arange(size) - np.searchsorted(job, job) + 1).tolist(),
        "arcs": chain_arcs(job),
        "past": Past.none(len(machines), len(jobs)),
        **_defaults(counts),
        **extras,
    }

    def place(op: int, machine: int) -> str:
        return f"job {jobs[job[op]]} operation {fields['operations'][op]} on {machines[machine]}"

    if fields.get("groups"):
        options = np.pad(options, ((0, 0), (0, 1 + SETUP - options.shape[1])))
        options, changes = grouped(options, fields, place)
        fields |= changes
    else:
        options = _without_repeats(options, columns=options.shape[1])
    if options.shape[1] > SETUP:
        fields["option_setup"] = options[:, SETUP].copy()
    shop = Shop(
        jobs=jobs,
        machines=machines,
        job=job,
        option_start=np.searchsorted(options[:, 0], np.arange(size + 1)),
        option_machine=options[:, 1].copy(),
        option_duration=options[:, 2].copy(),
        **_defaults({"option": len(options), "arc": len(fields["arcs"])}) | fields,
    )
    _check_options(shop)
    _check_advances(shop)
    _check_horizon(shop)
    _check_windows(shop)
    shop.topological_order  # noqa: B018 (refuses cycles)
    return shop


def _defaults(counts: Mapping[str, int]) -> dict[str, Any]:
    return {
        name: np.full(
            (counts[column.per], 0) if column.is_wide else counts[column.per], column.default
        )
        for name, column in COLUMNS.items()
        if column.default is not None and column.per in counts
    }


def shared_tables(families: Sequence[Name], times: Sequence[Integers]) -> Setups:
    """Setups from a table per machine, keeping equal tables once."""
    contents = {key: each.tobytes() for key, each in {id(each): each for each in times}.items()}
    numbers: dict[bytes, int] = {}
    table = np.array([numbers.setdefault(contents[id(each)], len(numbers)) for each in times])
    distinct = np.array([times[machine] for machine in np.unique(table, return_index=True)[1]])
    return Setups(families, table, distinct)


def distinct_arcs(arcs: Integers, max_delay: Integers | None = None) -> dict[str, Any]:
    """As fields of a shop, in order. Of two between the same operations, the stricter holds.
    Delays below 0 become advances."""
    order = np.lexsort((-arcs[:, 2], arcs[:, 1], arcs[:, 0]))
    first = np.flatnonzero(np.diff(arcs[order, :2], axis=0, prepend=-1).any(axis=1))
    longest = np.full(len(first), FOREVER)
    if max_delay is not None and len(first):
        longest = np.minimum.reduceat(max_delay[order], first)
    kept = arcs[order[first]]
    advance = np.maximum(0, -kept[:, 2])
    kept[:, 2] += advance
    return {"arcs": kept, "max_delay": longest, "advance": advance}


def _fitting(options: Integers, fields: Mapping[str, Any], label: Callable[[int], str]) -> Integers:
    """Without those on machines that are too small for their operation."""
    capacity = fields["capacity"][options[:, 1]]
    sizes = fields["load_size"][options[:, 0]] if "load_size" in fields else WHOLE
    fits = (capacity == 0) | (sizes <= capacity)
    if not fits.all():
        too_large = np.setdiff1d(options[:, 0], options[fits, 0])
        if (op := first_of(too_large)) is not None:
            raise InputError(
                f"{label(op)} is larger than the batch capacity of any of its machines"
            )
    return np.asarray(options[fits])


def _without_repeats(rows: Integers, columns: int) -> Integers:
    """Drops each row whose first columns equal those of the row before."""
    is_new = np.ones(len(rows), bool)
    is_new[1:] = np.diff(rows[:, :columns], axis=0).any(axis=1)
    return rows[is_new]


def _check_options(shop: Shop) -> None:
    if (job := first_true(np.diff(shop.job_start) == 0)) is not None:
        raise InputError(f"job {shop.jobs[job]} has no operations")
    if (operation := first_true(np.diff(shop.option_start) == 0)) is not None:
        raise InputError(f"{shop.label(operation)} has no machine")
    is_manned = np.maximum.reduceat(shop.option_workers, shop.option_start[:-1]) != NONE
    if (operation := first_true(((shop.crew > 1) | (shop.share < WHOLE)) & ~is_manned)) is not None:
        raise InputError(f"{shop.label(operation)} has a crew, but names no worker or pool for it")
    for options in _rivals(shop):
        first, second = map(shop.time, (shop.option_duration + shop.option_setup)[options])
        raise InputError(
            f"{shop.label(shop.option_operation[options[0]])} has two durations on machine "
            f"{shop.machines[shop.option_machine[options[0]]]}: {first} and {second}"
        )


def _check_advances(shop: Shop) -> None:
    before = shop.arcs[shop.advance > 0, 0]
    if (op := first_of(before[(shop.transfer[before] < 1) | shop.blocks[before]])) is not None:
        raise InputError(
            f"{shop.label(op)} has a delay below 0, and so can neither send lots ahead nor block"
        )


def _rivals(shop: Shop) -> Iterator[list[int]]:
    """Pairs of options that are for the same machine and worker."""
    is_same = (np.diff(shop.option_operation) == 0) & (np.diff(shop.option_machine) == 0)
    if not is_same.any():
        return
    workers, groups, seen = shop.option_workers.tolist(), [*shop.groups, (NONE,)], set()
    for first, stop in pairwise([0, *(np.flatnonzero(~is_same) + 1).tolist(), len(workers)]):
        if stop - first > 1 and (key := tuple(workers[first:stop])) not in seen:
            seen.add(key)
            option_of: dict[int, int] = {}
            for option in range(first, stop):
                for member in groups[workers[option]]:
                    if option_of.setdefault(member, option) != option:
                        yield [option_of[member], option]


def horizon_of(shop: Shop) -> float:
    """No schedule is longer than doing everything in turn, slowly, after the last downtime."""
    finite = [entry.end if entry.end < FOREVER else entry.start for entry in shop.downtime]
    repeats = max((entry.every for entry in shop.downtime), default=0) * REPEATS
    return float(
        max(int(shop.release.max()), int(shop.ready.max()), *finite, 0)
        + repeats
        + np.maximum.reduceat(shop.option_duration, shop.option_start[:-1]).sum(dtype=float)
        + np.maximum.reduceat(shop.option_setup, shop.option_start[:-1]).sum(dtype=float)
        + shop.arcs[:, 2].sum(dtype=float)
        + (0 if shop.trips is None else int(shop.trips.max()) * len(shop.arcs))
        + (int(shop.setups.times.max()) * shop.size if shop.setups else 0)
    )


def _check_horizon(shop: Shop) -> None:
    horizon = horizon_of(shop) - min(0, shop.due.min())
    if horizon > MAX_TICKS:
        raise InputError(
            f"the shop's times add up to more than the limit of {shop.time(MAX_TICKS):,}; "
            "use a larger unit or fewer decimals"
        )
    if horizon * shop.weight[shop.due < FOREVER].sum(dtype=float) > MAX_SUM:
        raise InputError("weighted tardiness could overflow; use smaller weights or a larger unit")


def _check_windows(shop: Shop) -> None:
    if not shop.downtime:
        return
    distinct = {part for parts in parts_of(shop.downtime, len(shop.ready)) for part in parts}
    windows = sum(REPEATS if every else 1 for entries in distinct for *_, every in entries)
    within_limit(windows, MAX_WINDOWS, "windows of downtime")
    check_working_time(shop)
