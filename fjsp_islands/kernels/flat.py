"""A shop as compiled code sees it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from fjsp_islands.kernels.compiler import Array
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER


class FlatShop(NamedTuple):
    """What every shop has. Its `rules` are empty in a textbook shop, and `Rules` in any other."""

    size: int
    option_start: Array
    option_machine: Array
    option_duration: Array
    job_predecessor: Array  # The neighbours in the job's chain, in a shop without rules.
    job_successor: Array
    lane_start: Array  # Where each machine's sequence starts in an array that fits them all.
    rules: Any


class Rules(NamedTuple):
    """The constraints beyond the textbook problem."""

    operation: Array  # Records of OPERATION, and one more that closes the last one's arcs.
    machine: Array  # Records of MACHINE.
    arcs: Array  # Records of ARC: every operation's incoming arcs, then the outgoing ones.
    downtime: Array  # Records of WINDOW.
    setups: Array


class Accounts(NamedTuple):
    """What the objectives need besides the schedule."""

    job_start: Array
    due: Array
    weight: Array
    past_load: Array
    past_makespan: int
    past_tardiness: int


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


OPERATION = record(
    release=np.int64, incoming=np.uint32, outgoing=np.uint32, family=np.uint32, pauses=np.bool_
)
MACHINE = record(ready=np.int64, first=np.int64, stop=np.int64, table=np.uint32, family=np.uint32)
ARC = record(other=np.uint32, delay=np.int64)
WINDOW = record(down=np.int64, up=np.int64)


def flatten(shop: Shop) -> FlatShop:
    predecessor, successor = np.full((2, shop.size), shop.size, np.uint32)
    predecessor[shop.arcs[:, 1]] = shop.arcs[:, 0]
    successor[shop.arcs[:, 0]] = shop.arcs[:, 1]
    lane_sizes = np.bincount(shop.option_machine, minlength=len(shop.machines)) + 2
    # Copies throughout: a read-only array from Ray's object store would be a new type to numba.
    return FlatShop(
        shop.size,
        shop.option_start.astype(np.uint32),
        shop.option_machine.astype(np.uint32),
        shop.option_duration.astype(np.int64),
        predecessor,
        successor,
        np.append(0, np.cumsum(lane_sizes)),
        _rules(shop) if shop.constraints else None,
    )


def accounts_of(shop: Shop) -> Accounts:
    jobs = len(shop.jobs) if shop.has_due_dates else 0
    return Accounts(
        shop.job_start.copy(),
        shop.due[:jobs].copy(),
        shop.weight[:jobs].copy(),
        shop.past.load.copy(),
        shop.past.makespan,
        shop.past.tardiness,
    )


def mirrored(shop: FlatShop) -> FlatShop:
    """A shop without rules, with time running backwards."""
    return shop._replace(job_predecessor=shop.job_successor, job_successor=shop.job_predecessor)


def _rules(shop: Shop) -> Rules:
    incoming = shop.arcs[np.argsort(shop.arcs[:, 1], kind="stable")]
    arcs = np.zeros(2 * len(shop.arcs), ARC)
    arcs["other"] = np.append(incoming[:, 0], shop.arcs[:, 1])
    arcs["delay"] = np.append(incoming[:, 2], shop.arcs[:, 2])

    operation = np.zeros(shop.size + 1, OPERATION)
    numbers = np.arange(shop.size + 1)
    operation["incoming"] = np.searchsorted(incoming[:, 1], numbers)
    operation["outgoing"] = np.searchsorted(shop.arcs[:, 0], numbers) + len(shop.arcs)
    operation["release"][:-1] = shop.release
    operation["pauses"][:-1] = shop.pauses

    machine = np.zeros(len(shop.machines), MACHINE)
    machine["ready"] = shop.ready
    machine["family"] = shop.past.family
    windows: list[tuple[int, int]] = []
    spans = {}
    for calendar in dict.fromkeys(shop.calendars):
        spans[calendar] = (len(windows), len(windows) + len(calendar.starts))
        windows += zip(calendar.starts, calendar.ends, strict=True)
    machine["first"], machine["stop"] = np.array([spans[each] for each in shop.calendars]).T

    setups = np.zeros((1, 1, 1), np.int64)
    if shop.setups:
        operation["family"][:-1] = shop.setups.family
        machine["table"] = shop.setups.table
        setups = np.array(shop.setups.times, np.int64, order="C")
    downtime = np.array([*windows, (FOREVER, FOREVER)], WINDOW)
    return Rules(operation, machine, arcs, downtime, setups)


def textbook(plain: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Decorates a rule with its form for shops without `rules`, chosen at compile time.

    This is how one decoder and one graph serve all shops while a plain shop pays for nothing.
    """

    def decorate(general: Callable[..., Any]) -> Any:
        options = {"_nrt": False, "forceinline": True, "error_model": "numpy"}

        def choose(shop: Any, *arguments: Any) -> Callable[..., Any]:
            return general if hasattr(shop.types[-1], "fields") else plain

        overload(general, jit_options=options, strict=False)(choose)
        return general

    return decorate
