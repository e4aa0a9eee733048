"""Operations that must run on the same machine."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.errors import InputError, some_of
from fjsp_islands.model.faults import first_true
from fjsp_islands.model.resources import NONE
from fjsp_islands.model.shop import Shop, columns_per
from fjsp_islands.model.units import Integers


def ties_of(earlier: Mapping[int, int], size: int) -> Integers:
    """Per operation, the first of its tie. Some name an `earlier` one whose machine they use."""
    tie = np.full(size, NONE)
    for op in sorted(earlier):
        if tie[earlier[op]] == NONE:
            tie[earlier[op]] = earlier[op]
        tie[op] = tie[earlier[op]]
    return tie


def with_options(shop: Shop, is_kept: NDArray[np.bool_]) -> Shop:
    return replace(
        shop,
        **{name: values[is_kept] for name, values in columns_per(shop, "option").items()},
        option_start=np.searchsorted(shop.option_operation[is_kept], np.arange(shop.size + 1)),
    )


def on_common_machines(shop: Shop) -> Shop:
    """Without the options on machines that cannot do all of a tie."""
    if shop.is_default("machine_tie"):
        return shop
    tie, machines = shop.machine_tie[shop.option_operation], len(shop.machines)
    is_first = np.diff(shop.option_operation * machines + shop.option_machine, prepend=-1) > 0
    pair = np.unique(tie * machines + shop.option_machine, return_inverse=True)[1]
    able = np.bincount(pair, is_first)[pair]
    is_kept = (tie == NONE) | (able == np.bincount(shop.machine_tie + 1)[tie + 1])
    if (op := first_true(~np.logical_or.reduceat(is_kept, shop.option_start[:-1]))) is not None:
        tied = map(shop.label, np.flatnonzero(shop.machine_tie == shop.machine_tie[op]).tolist())
        raise InputError(
            f"{some_of(tied, 4, ' and ')} must use the same machine, but none can do all"
        )
    return with_options(shop, is_kept)


def tied_to(shop: Shop, places: Iterable[tuple[int, int]], ops: NDArray[np.bool_]) -> Shop:
    """Where ties have their `places`, those of these operations that belong to one keep to it."""
    machine_of = {tie: machine for tie, machine in places if tie != NONE and machine >= 0}
    if not machine_of:
        return shop
    wanted = np.array([machine_of.get(tie, NONE) for tie in shop.machine_tie.tolist()])
    wanted = np.where(ops, wanted, NONE)
    is_kept = (wanted == NONE)[shop.option_operation]
    is_kept |= wanted[shop.option_operation] == shop.option_machine
    if (op := first_true(~np.logical_or.reduceat(is_kept, shop.option_start[:-1]))) is not None:
        raise InputError(
            f"{shop.label(op)} must use the same machine as a step on {shop.named(wanted[op])}, "
            "which cannot do it; add that machine, or clear its 'same machine as'"
        )
    return with_options(shop, is_kept)
