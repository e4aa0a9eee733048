"""A shop's resources as people see them: no proxies, and one row for all dummies."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.model.resources import NONE, Kind
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers, Name


class Shown(NamedTuple):
    resources: list[int]  # The shop's number for each row.
    row: Integers  # Per resource of the shop. The last entry is for NONE.
    names: list[tuple[Kind, Name]]


def shown_of(shop: Shop) -> Shown:
    dummies = np.flatnonzero(shop.is_dummy)
    resources = sorted([*shop.real_resources, *dummies[:1].tolist()])
    row = np.full(len(shop.resources) + 1, NONE)
    row[resources] = np.arange(len(resources))
    row[dummies] = row[dummies[:1]]
    return Shown(resources, row[shop.stands_for], [shop.resources[each] for each in resources])
