"""The one door through which shops are made: defaults, canonical order, limits and sanity."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, some_of
from fjsp_islands.model.calendar import REPEATS
from fjsp_islands.model.shop import Past, Setups, Shop, chain_arcs
from fjsp_islands.model.units import FOREVER, MAX_TICKS, Integers, Name

MAX_OPERATIONS = 10_000_000
MAX_OPERATIONS_WITH_WORKERS = 2_000_000  # The search packs three places into one number.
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

    `extras` are further fields of Shop. Left out, they describe the textbook problem. With `held`
    among them, the rows go on with the option's worker and tool.
    """
    size = len(job)
    if size == 0:
        raise InputError("the shop has no operations")
    within_limit(size, MAX_OPERATIONS, "operations")
    within_limit(len(options), MAX_OPTIONS, "machine options")
    within_limit(len(machines), MAX_MACHINES, "machines")
    if extras.get("held"):
        within_limit(
            size, MAX_OPERATIONS_WITH_WORKERS, "operations in a shop with workers or tools"
        )
        options = options[np.lexsort((options[:, 4], options[:, 3]))]
    options = options[np.argsort(options[:, 0] * len(machines) + options[:, 1], kind="stable")]
    options = _without_repeats(options, columns=options.shape[1])
    if extras.get("held"):
        extras["held"] = extras["held"]._replace(of_option=options[:, 3:].copy())
    per_machine = np.zeros(len(machines), np.int64)
    fields: dict[str, Any] = {
        "operations": (np.arange(size) - np.searchsorted(job, job) + 1).tolist(),
        "arcs": chain_arcs(job),
        "release": np.zeros(size, np.int64),
        "pauses": np.zeros(size, bool),
        "job_release": np.zeros(len(jobs), np.int64),
        "due": np.full(len(jobs), FOREVER),
        "weight": np.ones(len(jobs), np.int64),
        "ready": per_machine,
        "past": Past.none(len(machines), len(jobs)),
    }
    if "arcs" in extras:
        extras["arcs"] = _distinct_arcs(extras["arcs"])
    shop = Shop(
        jobs=jobs,
        machines=machines,
        job=job,
        option_start=np.searchsorted(options[:, 0], np.arange(size + 1)),
        option_machine=options[:, 1].copy(),
        option_duration=options[:, 2].copy(),
        **fields | extras,
    )
    _check_options(shop)
    _check_horizon(shop)
    _check_windows(shop)
    shop.topological_order  # noqa: B018 (refuses cycles)
    return shop


def shared_tables(families: Sequence[Name], family: Integers, times: Sequence[Integers]) -> Setups:
    """Setups from a table per machine, keeping equal tables once. Attended ones are negative."""
    contents = {key: each.tobytes() for key, each in {id(each): each for each in times}.items()}
    numbers: dict[bytes, int] = {}
    table = np.array([numbers.setdefault(contents[id(each)], len(numbers)) for each in times])
    distinct = np.array([times[machine] for machine in np.unique(table, return_index=True)[1]])
    attended = distinct < 0
    return Setups(families, family, table, np.abs(distinct), attended if attended.any() else None)


def _distinct_arcs(arcs: Integers) -> Integers:
    """Arcs in order. Of two between the same operations, the longer delay holds."""
    arcs = arcs[np.lexsort((-arcs[:, 2], arcs[:, 1], arcs[:, 0]))]
    return _without_repeats(arcs, columns=2)


def _without_repeats(rows: Integers, columns: int) -> Integers:
    """Drops each row whose first columns equal those of the row before."""
    is_new = np.ones(len(rows), bool)
    is_new[1:] = np.diff(rows[:, :columns], axis=0).any(axis=1)
    return rows[is_new]


def _check_options(shop: Shop) -> None:
    for job in np.flatnonzero(np.diff(shop.job_start) == 0)[:1]:
        raise InputError(f"job {shop.jobs[job]} has no operations")
    for operation in np.flatnonzero(np.diff(shop.option_start) == 0)[:1]:
        raise InputError(f"{shop.label(operation)} has no machine")
    repeated = (np.diff(shop.option_operation) == 0) & ~np.diff(shop.option_resources, axis=0).any(
        axis=1
    )
    for option in np.flatnonzero(repeated)[:1]:
        first, second = map(shop.time, shop.option_duration[option : option + 2])
        raise InputError(
            f"{shop.label(shop.option_operation[option])} has two durations on machine "
            f"{shop.machines[shop.option_machine[option]]}: {first} and {second}"
        )


def horizon_of(shop: Shop) -> float:
    """No schedule is longer than doing everything in turn, slowly, after the last downtime."""
    finite = [entry.end if entry.end < FOREVER else entry.start for entry in shop.downtime]
    repeats = max((entry.every for entry in shop.downtime), default=0) * REPEATS
    return float(
        max(int(shop.release.max()), int(shop.resource_ready.max()), *finite, 0)
        + repeats
        + np.maximum.reduceat(shop.option_duration, shop.option_start[:-1]).sum(dtype=float)
        + shop.arcs[:, 2].sum(dtype=float)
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
    by_resource = groupby(shop.downtime, key=lambda entry: entry.resource)
    distinct = {tuple(entry[1:] for entry in entries) for _, entries in by_resource}
    windows = sum(REPEATS if every else 1 for entries in distinct for *_, every in entries)
    within_limit(windows, MAX_WINDOWS, "windows of downtime")

    def fits(option: int) -> bool:
        resources, op = shop.option_resources[option], shop.option_operation[option]
        earliest = max(shop.release[op], shop.resource_ready[resources[resources >= 0]].max())
        return shop.place(option, int(earliest))[1] < FOREVER

    # An option fits wherever the longest and latest of all would, which settles most at a glance.
    calendars, of_option = shop.option_calendars
    hardest = (
        int(max(shop.release.max(), shop.resource_ready.max())),
        int(shop.option_duration.max()),
    )
    is_roomy = np.array(
        [
            [each.place(*hardest, pauses)[1] < FOREVER for pauses in (False, True)]
            for each in calendars
        ]
    )
    is_sure = is_roomy[of_option, shop.pauses[shop.option_operation].astype(int)]
    doubtful = np.flatnonzero(~np.logical_or.reduceat(is_sure, shop.option_start[:-1]))
    stuck = [shop.label(op) for op in doubtful.tolist() if not any(map(fits, shop.options(op)))]
    if stuck:
        raise InputError(
            f"no working window of any of its machines is long enough for {some_of(stuck)}; "
            "shorten the downtime or let the operation pause"
        )
