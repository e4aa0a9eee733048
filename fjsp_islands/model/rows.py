"""Schedules from outside: rows in the user's names and unit, and the placements they stand for."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.model.placements import Placement, are_from, end_of, options_of, pace_of
from fjsp_islands.model.rescaling import with_decimals
from fjsp_islands.model.resources import MOST_HELD, NO_MACHINE, NONE, UNKNOWN, Kind, Stint
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import (
    Name,
    decimals_of,
    name_key,
    to_ticks,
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
    return next((each for each in orders if are_from(shop, each, groups)), members)
