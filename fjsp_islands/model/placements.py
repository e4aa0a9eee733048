"""A placement is an operation with its machine, members and times, valid or not."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import contains
from typing import NamedTuple

import numpy as np

from fjsp_islands.model.resources import NONE, UNKNOWN, Role, Stint
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import (
    Integers,
)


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


def are_from(shop: Shop, members: Sequence[int], groups: Iterable[int]) -> bool:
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
        are_from(shop, each.more_tools, shop.more_tools[each.operation])
        and are_from(shop, each.also, shop.option_also[option])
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
