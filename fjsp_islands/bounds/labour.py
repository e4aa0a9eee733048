"""A bound from all the work that a group of people cannot avoid: crews, shares and setups."""

import numpy as np

from fjsp_islands.bounds.combinatorial import Margins, earliest_finish, least_setups
from fjsp_islands.model.resources import NONE, WHOLE
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers

MOST_WORK = 20_000_000  # Options inspected.


def labour_bound(shop: Shop, margins: Margins) -> int:
    """For the makespan."""
    bound, workers = 0, shop.workers.stop
    everyone = tuple(shop.workers)
    groups = [everyone, *(group for group in shop.groups if group[-1] < workers)]
    if not everyone:
        return bound
    for group in groups[: MOST_WORK // len(shop.option_machine)]:
        is_inside = np.array([*map(set(group).issuperset, shop.groups), False])
        is_run = _for_all_options(shop, is_inside[shop.option_workers])
        if "crews" in shop.constraints:
            is_run &= (shop.crew == 1) | _for_all_options(shop, is_inside[shop.option_helpers])
        work = int((shop.shortest * shop.crew * (shop.share / WHOLE))[is_run].sum() * (1 - 1e-12))
        setups = _setups(shop, is_inside)
        if not (ops := is_run | (setups > 0)).any():
            continue
        # A setup may be done before its operation arrives, but the operation is still to come.
        begin = shop.past.now if setups.any() else int(margins.head[ops].min())
        tail = (margins.tail + shop.shortest * ~is_run)[ops].min()
        if work := work + int(setups.sum()):
            bound = max(bound, earliest_finish(shop, np.array(group), begin, work) + int(tail))
    return bound


def _for_all_options(shop: Shop, flags: np.ndarray) -> np.ndarray:
    return np.asarray(np.logical_and.reduceat(flags, shop.option_start[:-1]))


def _setups(shop: Shop, is_inside: np.ndarray) -> Integers:
    """Per operation, a setup that is sure to fall to these groups."""
    by_rule = shop.setups.setters if shop.setups else None
    is_theirs = _for_all_options(shop, is_inside[shop.machine_setter][shop.option_machine])
    own = np.minimum.reduceat(shop.option_setup, shop.option_start[:-1])
    if shop.setups and by_rule is not None:
        is_theirs &= bool(is_inside[by_rule[by_rule != NONE]].all())
        is_theirs |= (own == 0) & bool(is_inside[by_rule[shop.setups.times > 0]].all())
    is_theirs = np.where(shop.setter == NONE, is_theirs, is_inside[shop.setter])
    least, entering = least_setups(shop)
    if is_theirs.all():  # Every family is changed to, unless a machine begins with it.
        firsts = np.unique(shop.family, return_index=True)[1]
        least[firsts] = entering[firsts]
    # Each machine's first operation may need no changeover, and after replanning no setup at all.
    spared = (least - own * (not shop.past.prepared)) * is_theirs
    least[np.argsort(-spared)[: len(shop.machines)]] -= np.sort(spared)[::-1][: len(shop.machines)]
    return np.asarray(least * is_theirs)
