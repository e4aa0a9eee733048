"""A shop as compiled code sees it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.core.types import none
from numba.extending import overload

from fjsp_islands.kernels.compiler import Array
from fjsp_islands.model.calendar import Calendar
from fjsp_islands.model.objectives import OF_JOBS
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
    job_exit: (
        Array  # Where in the tails the job goes on: at its successor, or at its delivery time.
    )
    machines: int
    lane_start: Array  # Where each resource's sequence starts in an array that fits them all.
    # None without workers and tools. Otherwise a row per option: its machine, and in a further
    # *layer* or two what else it holds. The number of resources stands for "nothing".
    holds: Any
    rules: Any


class Rules(NamedTuple):
    """The constraints beyond the textbook problem."""

    operation: Array  # Records of OPERATION, and one more that closes the last one's arcs.
    resource: Array  # Records of RESOURCE, and one more for "nothing".
    opening: Array  # By machine and family: the earliest start of the machine's first operation.
    option_calendar: Array
    calendar: Array  # Records of CALENDAR.
    arcs: Array  # Records of ARC: every operation's incoming arcs, then the outgoing ones.
    downtime: Array  # Records of WINDOW. Each calendar's lie between two that no time reaches.
    window_index: Array  # Per calendar and bucket of time, the first window that ends after it.
    setups: Array  # Attended ones are negative.
    has_chains: bool  # Then `job_predecessor` and `job_successor` say all that the arcs do.
    has_downtime: bool
    has_instants: bool  # Operations that take no time, beside setups.


class Accounts(NamedTuple):
    """What the objectives need besides the schedule."""

    job_start: Array
    job: Array  # Records of JOB.
    limits: Array  # Records of LIMIT, for the operations that have one.
    past_load: Array
    past: Array  # The makespan, and the objectives of the jobs that are closed.


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


OPERATION = record(
    release=np.int64,
    incoming=np.uint32,
    outgoing=np.uint32,
    family=np.uint32,
    pauses=np.bool_,
    is_sign_off=np.bool_,
)
RESOURCE = record(ready=np.int64, table=np.uint32, calendar=np.uint32)
LIMIT = record(op=np.int64, latest_start=np.int64, latest_end=np.int64)
# The bucket that holds a time is `time >> shift`, and at most `last_bucket`.
CALENDAR = record(first_bucket=np.int64, last_bucket=np.int64, shift=np.int64)
JOB = record(release=np.int64, due=np.int64, weight=np.int64, completion=np.int64)
ARC = record(other=np.uint32, delay=np.int64)
WINDOW = record(down=np.int64, up=np.int64)


BUCKETS_PER_WINDOW = 4
NEVER = 2**61


def flatten(shop: Shop) -> FlatShop:
    predecessor, successor = np.full((2, shop.size), shop.size, np.uint32)
    predecessor[shop.arcs[:, 1]] = shop.arcs[:, 0]
    successor[shop.arcs[:, 0]] = shop.arcs[:, 1]
    resources, holds = len(shop.resources), None
    used = shop.option_resources[:, (shop.option_resources >= 0).any(axis=0)]
    if used.shape[1] > 1:
        holds = np.where(used < 0, resources, used).astype(np.uint32, order="C")
    lane_sizes = np.minimum(np.bincount(used[used >= 0], minlength=resources), shop.size) + 2
    # Copies throughout: a read-only array from Ray's object store would be a new type to numba.
    return FlatShop(
        shop.size,
        shop.option_start.astype(np.uint32),
        shop.option_machine.astype(np.uint32),
        shop.option_duration.astype(np.int64),
        predecessor,
        successor,
        np.where(successor < shop.size, successor, shop.size + 1 + np.arange(shop.size)).astype(
            np.uint32
        ),
        len(shop.machines),
        np.append(0, np.cumsum(lane_sizes)),
        holds,
        _rules(shop) if shop.constraints else None,
    )


def accounts_of(shop: Shop) -> Accounts:
    job = np.zeros(len(shop.jobs), JOB)
    job["release"], job["due"], job["weight"] = shop.job_release, shop.due, shop.weight
    job["completion"] = shop.past.completion
    fixed = shop.limits.fixed_start if shop.limits else shop.latest_end
    limited = np.flatnonzero(np.minimum(fixed, shop.latest_end) < FOREVER)
    limits = np.zeros(len(limited), LIMIT)
    limits["op"], limits["latest_start"], limits["latest_end"] = (
        limited,
        fixed[limited],
        shop.latest_end[limited],
    )
    past = [getattr(shop.past, key) for key in ("makespan", *OF_JOBS)]
    return Accounts(shop.job_start.copy(), job, limits, shop.past.load.copy(), np.array(past))


def new_tails(shop: FlatShop) -> Array:
    """A tail per operation, one of 0 for "no operation", and each operation's delivery time."""
    return np.zeros(2 * shop.size + 1, np.int64)


def delivery_times(tails: Array) -> Array:
    """How long the schedule is taken to go on after each operation's end, at least.

    With these, the longest path measures lateness against any dates instead of the makespan.
    """
    return tails[len(tails) // 2 + 1 :]


def mirrored(shop: FlatShop) -> FlatShop:
    """A shop without rules, with time running backwards. For dispatching only."""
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

    operation["is_sign_off"][:-1] = shop.is_sign_off
    operation["family"][:-1] = _guiding_families(shop)

    joint, of_option = shop.option_calendars
    calendars = {each.downtime: each for each in (*shop.calendars[: len(shop.machines)], *joint)}
    numbers_of = {downtime: number for number, downtime in enumerate(calendars)}
    calendar, downtime, window_index = _indexed(list(calendars.values()))
    resource = np.zeros(len(shop.resources) + 1, RESOURCE)
    resource["ready"][:-1] = shop.resource_ready
    resource["calendar"][:-1] = [numbers_of.get(each.downtime, 0) for each in shop.calendars]

    setups = np.zeros((1, 1, 1), np.int64)
    if shop.setups:
        resource["table"][: len(shop.machines)] = shop.setups.table
        setups = np.array(shop.setups.times, np.int64, order="C")
        if shop.setups.attended is not None:
            setups[shop.setups.attended] *= -1
    return Rules(
        operation,
        resource,
        _openings(shop),
        np.array([numbers_of[each.downtime] for each in joint], np.uint32)[of_option],
        calendar,
        arcs,
        downtime,
        window_index,
        setups,
        has_chains=shop.has_chains and not shop.arcs[:, 2].any(),
        has_downtime=bool(shop.downtime),
        has_instants=bool(shop.setups and shop.shortest.min() == 0),
    )


def _guiding_families(shop: Shop) -> Array:
    """A sign-off has its job's last family here, so that no search takes it for a way round a
    setup. The decoder, which has the last word, passes over it."""
    has_own = ~shop.is_sign_off
    has_own[shop.job_start[:-1]] = True
    return shop.family[np.maximum.accumulate(np.arange(shop.size) * has_own)]


def _openings(shop: Shop) -> Array:
    if shop.past.opening is not None:
        return np.array(shop.past.opening, order="C")
    families = len(shop.setups.families) + 1 if shop.setups else 1
    opening = np.repeat(shop.ready[:, None], families, axis=1)
    for machine in np.flatnonzero(shop.past.family).tolist():
        first, ready = shop.past.family[machine], int(shop.ready[machine])
        opening[machine] = [shop.set_up(machine, first, each, ready) for each in range(families)]
    return opening


def _indexed(calendars: list[Calendar]) -> tuple[Array, Array, Array]:
    """The calendars' records, their windows, and an index that finds a window at a glance."""
    records = np.zeros(len(calendars), CALENDAR)
    windows, index, buckets = [(-NEVER, -NEVER)], [], 0
    for number, calendar in enumerate(calendars):
        span = calendar.starts[-1] if calendar.starts else 0
        shift = (span // (BUCKETS_PER_WINDOW * len(calendar.starts) + 1)).bit_length()
        beginnings = np.arange((span >> shift) + 1) << shift
        records[number] = buckets, len(beginnings) - 1, shift
        index.append(len(windows) + np.searchsorted(calendar.ends, beginnings, "right"))
        buckets += len(beginnings)
        windows += [*zip(calendar.starts, calendar.ends, strict=True), (NEVER, NEVER)]
        windows.append((-NEVER, -NEVER))
    return records, np.array(windows, WINDOW), np.concatenate(index).astype(np.uint32)


Specialiser = Callable[[Callable[..., Any]], Any]


def textbook(plain: Callable[..., Any]) -> Specialiser:
    """Decorates a rule with its form for shops without `rules`, chosen at compile time.

    This is how one decoder and one graph serve all shops while a plain shop pays for nothing.
    """
    return _specialised("rules", plain)


def machines_only(plain: Callable[..., Any]) -> Specialiser:
    """The same for shops without workers and tools."""
    return _specialised("holds", plain)


def _specialised(field: str, plain: Callable[..., Any]) -> Specialiser:
    def decorate(general: Callable[..., Any]) -> Any:
        options = {"_nrt": False, "forceinline": True, "error_model": "numpy"}

        def choose(shop: Any, *arguments: Any) -> Callable[..., Any]:
            return plain if shop.types[FlatShop._fields.index(field)] == none else general

        overload(general, jit_options=options, strict=False)(choose)
        return general

    return decorate
