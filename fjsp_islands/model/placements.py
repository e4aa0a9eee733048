"""Schedules from outside: as rows in the user's names and unit, and in indices and ticks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import permutations, product
from operator import contains
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.model.calendar import Downtime
from fjsp_islands.model.resources import MOST_HELD, NO_MACHINE, NONE, UNKNOWN, Kind, Role, Stint
from fjsp_islands.model.shop import COLUMNS, Setups, Shop
from fjsp_islands.model.units import (
    FOREVER,
    MAX_TICKS,
    Integers,
    Name,
    decimals_of,
    name_key,
    to_ticks,
)

MOMENTS = (
    *("release", "job_release", "due", "fixed_start", "latest_end", "job_latest_end"),
    *("actual_start", "actual_end", "arrives", "start_by"),
)
TOGETHER = " + "  # Between the names of a crew, or of all else that is held at once.


class Row(NamedTuple):
    """A line of a schedule from anywhere. Without an end, it ends when the shop says."""

    job: Name
    operation: Name
    machine: Name
    start: Decimal
    end: Decimal | None
    worker: Name | None = None
    tool: Name | None = None
    setup: "NamedStint | None" = None  # By a setter.
    parts: tuple["NamedStint", ...] = ()  # Of each person, after a handover.
    family: Name | None = None
    family_before: Name | None = None  # Where no row of the plan tells what it changes over from.
    arrives: Decimal | None = None  # From steps that were done, and so have no row.
    is_locked: bool | None = None
    also: Name | None = None  # Further machines.


class NamedStint(NamedTuple):
    worker: Name
    start: Decimal
    end: Decimal


class Placement(NamedTuple):
    operation: int
    machine: int
    start: int
    end: int
    worker: int = NONE
    tool: int = NONE
    helpers: tuple[int, ...] = ()
    setup: Stint | None = None
    parts: tuple[Stint, ...] = ()  # If there are any, worker and helpers are those who begin.
    more_tools: tuple[int, ...] = ()
    also: tuple[int, ...] = ()  # The proxies of further machines,
    proxy: int = NONE  # and that of its own.

    @property
    def equipment(self) -> tuple[int, ...]:
        """What it holds throughout besides its machine."""
        return self.tool, *self.more_tools, *self.also, self.proxy

    @property
    def crew(self) -> tuple[int, ...]:
        return () if self.worker == NONE else (self.worker, *self.helpers)

    @property
    def members(self) -> tuple[int, ...]:
        return self.worker, *self.helpers, *self.equipment

    @property
    def resources(self) -> tuple[int, ...]:
        return self.machine, *self.members

    def in_role(self, role: Role) -> tuple[int, ...]:
        match role:
            case "helper":
                return self.helpers
            case "worker":
                return (self.worker,)
            case "tool":
                return self.tool, *self.more_tools
            case "also":
                return self.also
            case "proxy":
                return (self.proxy,)

    @property
    def stints(self) -> tuple[Stint, ...]:
        return (self.setup, *self.parts) if self.setup else self.parts

    @property
    def has_strangers(self) -> bool:
        """Whether it names a worker or tool that the shop does not have."""
        return UNKNOWN in self.members or any(each.worker == UNKNOWN for each in self.stints)


def placed(shop: Shop, rows: Sequence[Row], decimals: int = 0) -> tuple[Shop, list[Placement]]:
    """The rows as placements, with the shop in ticks that are fine enough for them.

    Names are found whatever their case, spacing or type. An operation or machine that is not in
    the shop becomes -1, and a worker or tool UNKNOWN. A shop without any ignores those columns.
    """
    times = {time for row in rows for time in (row.start, row.end) if time is not None}
    times |= {time for row in rows for each in (row.setup, *row.parts) if each for time in each[1:]}
    times |= {row.arrives for row in rows if row.arrives}
    shop = with_decimals(shop, max([decimals, *map(decimals_of, times)]))
    jobs = [name_key(job) for job in shop.jobs]
    names = zip(shop.job.tolist(), shop.operations, strict=True)
    operations = {(jobs[job], name_key(name)): op for op, (job, name) in enumerate(names)}
    resources = {(kind, name_key(name)): at for at, (kind, name) in shop.real_resources.items()}
    # A spreadsheet saves 0010 as 10.
    operations = _also_bare(operations)
    resources = _also_bare(resources)
    kinds = {kind for kind, _ in resources}
    proxies = {at: proxy for at, proxy in enumerate(shop.proxy.tolist()) if proxy != NONE}
    on_dummies = np.flatnonzero(shop.is_dummy[shop.option_machine])
    dummy_of = {shop.option_operation[at]: int(shop.option_machine[at]) for at in on_dummies}

    def held(kind: Kind, name: Name | None) -> int:
        is_none = name is None or kind not in kinds
        return NONE if is_none else resources.get((kind, name_key(name)), UNKNOWN)

    def several(kind: Kind, name: Name | None) -> list[int]:
        if (whole := held(kind, name)) != UNKNOWN:
            return [whole]
        return [held(kind, part) for part in str(name).split(TOGETHER)]

    def stint(named: NamedStint) -> Stint:
        return Stint(held("worker", named.worker), *(to_ticks(t, shop.decimals) for t in named[1:]))

    def placement(row: Row) -> Placement:
        op = operations.get((name_key(row.job), name_key(row.operation)), -1)
        worker, *helpers = several("worker", row.worker)
        tool, *more_tools = several("tool", row.tool)
        machine, *also = several("machine", row.machine)
        if row.also is not None and proxies:
            also += several("machine", row.also)
        if name_key(row.machine) == NO_MACHINE:
            machine = dummy_of.get(op, machine)
        return Placement(
            op,
            max(-1, machine),
            to_ticks(row.start, shop.decimals),
            to_ticks(row.start if row.end is None else row.end, shop.decimals),
            worker,
            tool,
            tuple(helpers),
            stint(row.setup) if row.setup and shop.setter_groups else None,
            tuple(map(stint, row.parts)),
            tuple(more_tools),
            tuple(proxies.get(each, UNKNOWN) for each in also),
            proxies.get(machine, NONE),
        )

    placements = [_in_order_of_uses(shop, placement(row)) for row in rows]
    for index, option in enumerate(options_of(shop, placements).tolist()):
        if rows[index].end is None and option >= 0:
            placements[index] = placements[index]._replace(
                end=end_of(shop, option, placements[index])
            )
    return shop, placements


def _also_bare(numbers: dict[Any, int]) -> dict[Any, int]:
    """Also by the keys that lack leading zeros, wherever those fit no other."""
    found = defaultdict(set)
    for key, number in numbers.items():
        if key[0].startswith("0") or key[1].startswith("0"):
            ways = ({part, str(int(part)) if part.isdecimal() else part} for part in key)
            for bare in product(*ways):
                found[bare].add(number)
    return {key: min(each) for key, each in found.items() if len(each) == 1} | numbers


def time_worked(shop: Shop, placements: Sequence[Placement]) -> Integers:
    """What each adds to its machine's workload, whether or not it took as long as it should."""

    def worked(each: Placement, option: int) -> int:
        duration, span = int(shop.option_duration[option]), each.end - each.start
        if option >= 0 and (each.parts or span == duration):
            return duration
        at_work = shop.calendar_of(each.resources).working_time(each.start, each.end)
        taken = at_work if at_work and shop.pauses[each.operation] else max(0, span)
        if option >= 0 and shop.capacity[each.machine]:  # It may have waited for its batch.
            return min(taken, duration)
        return taken

    return np.fromiter(map(worked, placements, options_of(shop, placements).tolist()), np.int64)


def pace_of(shop: Shop, op: int, machine: int, worker: int) -> int | None:
    """How long an operation takes a worker on a machine; None if it is not for them."""
    for option in shop.options(op):
        group = shop.option_workers[option]
        if (
            shop.option_machine[option] == machine
            and group != NONE
            and worker in shop.groups[group]
        ):
            return int(shop.option_duration[option])
    return None


def _in_order_of_uses(shop: Shop, each: Placement) -> Placement:
    """A row may name its crew, tools and further machines in any order."""
    op = each.operation
    if op < 0:
        return each
    if each.helpers:
        worker, *helpers = sorted(
            each.crew, key=lambda one: -(pace_of(shop, op, each.machine, one) or 0)
        )
        each = each._replace(worker=worker, helpers=tuple(helpers))
    if each.more_tools:
        groups = [shop.tools[op], *shop.more_tools[op]]
        tool, *more_tools = _matched(shop, (each.tool, *each.more_tools), groups)
        each = each._replace(tool=tool, more_tools=tuple(more_tools))
    if len(each.also) > 1:
        options = (at for at in shop.options(op) if shop.option_machine[at] == each.machine)
        groups = shop.option_also[next(options, 0)].tolist()
        each = each._replace(also=_matched(shop, each.also, groups))
    return each


def _matched(shop: Shop, members: tuple[int, ...], groups: Sequence[int]) -> tuple[int, ...]:
    orders = permutations(members) if len(members) <= MOST_HELD else ()
    return next((each for each in orders if _are_from(shop, each, groups)), members)


def _are_from(shop: Shop, members: Sequence[int], groups: Iterable[int]) -> bool:
    """Whether there is one of each group, in their order."""
    needed = [shop.groups[each] for each in groups if each != NONE]
    return len(members) == len(needed) and all(map(contains, needed, members))


def end_of(shop: Shop, option: int, placement: Placement) -> int:
    """When an option that is placed so ends, whether or not it may start then."""
    if placement.parts:
        return max(part.end for part in placement.parts)
    if shop.pauses[placement.operation]:
        return shop.place(option, placement.members, placement.start)[1]
    return placement.start + int(shop.option_duration[option])


def options_of(shop: Shop, placements: Sequence[Placement]) -> Integers:
    """The option that each placement stands for, or -1 if the shop has none such."""
    first, stop = options_on_machines(shop, placements)
    if not shop.pools:
        return np.where(first < stop, first, -1)
    groups = [*map(frozenset, shop.groups), {NONE}]
    workers, tools = shop.option_workers.tolist(), shop.tools.tolist()

    def fitting(placement: Placement, first: int, stop: int) -> int:
        if first == stop or placement.tool not in groups[tools[placement.operation]]:
            return -1
        if not _is_equipped(shop, placement, first):
            return -1
        return next(
            (at for at in range(first, stop) if placement.worker in groups[workers[at]]), -1
        )

    return np.fromiter(map(fitting, placements, first.tolist(), stop.tolist()), np.int64)


def _is_equipped(shop: Shop, each: Placement, option: int) -> bool:
    """With the further tools and machines that all its options on that machine need."""
    if not (each.more_tools or each.also or shop.more_tools.size or shop.option_also.size):
        return True
    return (
        _are_from(shop, each.more_tools, shop.more_tools[each.operation])
        and _are_from(shop, each.also, shop.option_also[option])
        and each.proxy == shop.proxy[each.machine]
    )


def options_on_machines(shop: Shop, placements: Sequence[Placement]) -> tuple[Integers, Integers]:
    """Where the options begin and stop that each placement's operation has on its machine."""
    base = len(shop.machines) + 1
    keys = shop.option_operation * base + shop.option_machine
    wanted = np.fromiter((each.operation * base + each.machine for each in placements), np.int64)
    return np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, "right")


def members_of(shop: Shop, placements: Sequence[Placement]) -> Integers:
    """A row per placement, with a column for each of the shop's uses."""
    members = np.full((len(placements), len(shop.use_kinds)), NONE)
    for column, role in enumerate(shop.use_kinds):
        place = shop.use_kinds[:column].count(role)
        members[:, column] = [(*each.in_role(role)[place:], NONE)[0] for each in placements]
    return members


def staffed(each: Placement, roles: Sequence[Role], members: Sequence[int]) -> Placement:
    """With a row of such members."""
    found: dict[Role, list[int]] = defaultdict(list)
    for role, member in zip(roles, members, strict=True):
        if member != NONE:
            found[role].append(member)
    return each._replace(
        worker=(*found["worker"], NONE)[0],
        helpers=tuple(found["helper"]),
        tool=(*found["tool"], NONE)[0],
        more_tools=tuple(found["tool"][1:]),
        also=tuple(found["also"]),
        proxy=(*found["proxy"], NONE)[0],
    )


def with_decimals(shop: Shop, decimals: int) -> Shop:
    """The same shop in ticks fine enough for times with this many decimals."""
    if decimals <= shop.decimals:
        return shop
    factor = 10 ** (decimals - shop.decimals)

    def finer(ticks: Any) -> Any:
        finite = np.where(np.asarray(ticks) < FOREVER, ticks, 0)
        if np.abs(finite).sum(dtype=float) * factor > 40 * MAX_TICKS:
            raise InputError(f"this shop's times are too large for {decimals} decimals")
        return np.where(np.asarray(ticks) < FOREVER, finite * factor, FOREVER)

    def finer_setups(setups: Setups) -> Setups:
        return setups._replace(times=finer(setups.times))

    return replace(
        shop,
        decimals=decimals,
        stated=shop.stated and with_decimals(shop.stated, decimals),
        **{name: finer(getattr(shop, name)) for name, each in COLUMNS.items() if each.is_time},
        arcs=np.column_stack([shop.arcs[:, :2], finer(shop.arcs[:, 2])]),
        setups=shop.setups and finer_setups(shop.setups),
        former=shop.former and shop.former._replace(setups=finer_setups(shop.former.setups)),
        trips=None if shop.trips is None else finer(shop.trips),
        downtime=tuple(
            Downtime(each.resource, *finer(each[1:]).tolist()) for each in shop.downtime
        ),
    )


def begun_earlier(shop: Shop, start: datetime) -> Shop:
    """The same shop with its times counted from an earlier start."""
    assert shop.clock
    lead = -shop.clock.time_of(start)
    clock = shop.clock._replace(start=start)
    shop = with_decimals(shop, decimals_of(lead))
    ticks = to_ticks(lead, shop.decimals)

    def later(times: Any, is_set: Any = True) -> Any:
        return times + ticks * ((times < FOREVER) & is_set)

    return replace(
        shop,
        clock=clock,
        stated=shop.stated and begun_earlier(replace(shop.stated, clock=shop.clock), start),
        **{name: later(getattr(shop, name)) for name in MOMENTS},
        ready=later(shop.ready, shop.ready > 0),
        downtime=tuple(
            each._replace(start=each.start + ticks, end=later(each.end)) for each in shop.downtime
        ),
    )
