"""How far a new plan is from the old one."""

from bisect import bisect_left

import numpy as np

from fjsp_islands.model.past import OldPlan
from fjsp_islands.model.resources import PEOPLE
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers


def count_changes(
    shop: Shop, plan: OldPlan, machine: Integers, order: Integers, members: Integers
) -> dict[str, int]:
    """How many of the old plan's operations have another `machine`, how many of the others
    would have to move to restore its `order`, and how many have another `worker`."""
    stayed = order[((machine == plan.machine) & (plan.rank >= 0))[order]]
    stayed = stayed[np.argsort(machine[stayed], kind="stable")]
    ranks = machine[stayed] * (plan.rank.max() + 1) + plan.rank[stayed]
    # Patience sorting finds the most that can stay, among those out of order with any other.
    is_in_place = np.maximum.accumulate(ranks) == np.minimum.accumulate(ranks[::-1])[::-1]
    piles: list[int] = []
    for rank in (mixed := ranks[~is_in_place].tolist()):
        at = bisect_left(piles, rank)
        piles[at : at + 1] = [rank]
    changes = {
        "machine": int((plan.rank >= 0).sum()) - len(stayed),
        "order": len(mixed) - len(piles),
    }
    if people := [at for at, role in enumerate(shop.use_kinds) if role in PEOPLE]:
        old, new = (np.sort(each[:, people], axis=1) for each in (plan.members, members))
        changes["worker"] = int(((old != new).any(axis=1) & (old[:, -1] >= 0)).sum())
    return changes
