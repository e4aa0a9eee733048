"""A short text that is equal for shops that pose the same problem, whatever their names."""

import hashlib
from typing import Any

import numpy as np

from fjsp_islands.model.resources import each_member
from fjsp_islands.model.shop import COLUMNS, Shop
from fjsp_islands.model.units import Integers

MOST_CHOICES = 1_000_000


def fingerprint(shop: Shop) -> str:
    """Results of formats 1 and 2 hold it, which fixes the order of the older parts."""
    machines, digest = len(shop.machines), hashlib.sha256()
    starts, option, members = _options(shop)
    parts: list[Any] = [shop.job, starts, shop.option_machine[option], shop.option_duration[option]]
    parts += [shop.arcs, shop.release, shop.due, shop.weight, shop.ready[:machines]]
    parts += [[shop.decimals, shop.weight_decimals]]
    if shop.downtime:
        parts += [shop.downtime, shop.pauses]
    if shop.setups:
        parts += [shop.family, *(part for part in shop.setups[1:] if part is not None)]
        if shop.first_family.any():
            parts.append(shop.first_family)
    if shop.pools:
        parts += [shop.ready[machines:], *members]
    if shop.has_limits:
        parts += [shop.fixed_start, shop.latest_end, shop.job_latest_end]
    if not np.array_equal(shop.job_release[shop.job], shop.release):
        parts.append(shop.job_release)
    for name, column in COLUMNS.items():
        if column.since > 2 and not shop.is_default(name):
            parts += [list(name.encode()), _as_integers(getattr(shop, name))]
    if shop.trips is not None:
        parts.append(shop.trips)
    if shop.unit and shop.rate.any():
        parts.append(list(shop.unit.encode()))
    if shop.setter_groups:
        parts += shop.groups
    for part in (np.asarray(each, "<i8") for each in parts):
        digest.update(part.size.to_bytes(8, "little") + part.tobytes())
    return digest.hexdigest()[:24]


def _as_integers(column: Any) -> Any:
    return column.view(np.int64) if column.dtype == float else column


def _options(shop: Shop) -> tuple[Integers, Integers, list[Any]]:
    """Each operation's first choice, each choice's option, and what tells their members."""
    sizes = np.array([*map(len, shop.groups), 1])
    count = (sizes[shop.option_workers] * sizes[shop.tools][shop.option_operation]).sum()
    if not shop.pools or count > MOST_CHOICES:
        options = np.arange(len(shop.option_machine))
        return shop.option_start, options, [shop.option_workers, shop.tools, *shop.groups]
    option, members = choices_of(shop)
    return (
        np.searchsorted(shop.option_operation[option], np.arange(shop.size + 1)),
        option,
        [members],
    )


def choices_of(shop: Shop) -> tuple[Integers, Integers]:
    """Every option with every worker and tool, in the order in which format 2 stored them."""
    option, worker = each_member(shop.groups, shop.option_workers)
    index, tool = each_member(shop.groups, shop.tools[shop.option_operation[option]])
    option, worker = option[index], worker[index]
    order = np.lexsort((tool, worker, shop.option_machine[option], shop.option_operation[option]))
    return option[order], np.column_stack([worker, tool])[order]
