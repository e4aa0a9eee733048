"""A shop's work centres, as its operations' options show them."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers

SELDOM = 0.1  # Of a machine's operations. So few, which another can do too, do not join the two.


class Centres(NamedTuple):
    """They are numbered in the order in which jobs usually come to them."""

    of_operation: Integers
    machines: Integers  # How many each has,
    load: NDArray[np.float64]  # and the least work for each of those.


def work_centres(shop: Shop) -> Centres:
    of_machine = _joined(len(shop.machines), _alternatives(shop))
    _join_dummies(shop, of_machine)
    first_option = shop.option_machine[shop.option_start[:-1]]
    names, centre = np.unique(of_machine[first_option], return_inverse=True)
    by_progress = np.argsort(np.bincount(centre, progress(shop)) / np.bincount(centre))
    centre = np.argsort(by_progress)[centre]
    machines = np.bincount(of_machine)[names[by_progress]]
    return Centres(centre, machines, np.bincount(centre, shop.shortest) / machines)


def twins(shop: Shop) -> Integers:
    """For each machine, the first that does the same work in the same times, on the same days."""
    by_machine = np.argsort(shop.option_machine, kind="stable")
    options = np.column_stack([shop.option_operation, shop.option_duration, shop.option_setup])
    counts = np.bincount(shop.option_machine, minlength=len(shop.machines))
    first: dict[Hashable, int] = {}
    found = []
    for machine, own in enumerate(np.split(options[by_machine], np.cumsum(counts)[:-1])):
        table = shop.setups.table[machine] if shop.setups else None
        calendar = shop.calendars[machine] if shop.downtime else None
        found.append(first.setdefault((own.tobytes(), table, calendar), machine))
    return np.array(found)


def progress(shop: Shop) -> NDArray[np.float64]:
    """How far through its job each operation comes, from 0 to 1."""
    place = np.arange(shop.size) + 0.5 - shop.job_start[shop.job]
    return np.asarray(place / np.diff(shop.job_start)[shop.job])


def _join_dummies(shop: Shop, of_machine: Integers) -> None:
    """Those for the same step of their jobs are one stage."""
    options = np.flatnonzero(shop.is_dummy[shop.option_machine])
    ops, dummies = shop.option_operation[options], shop.option_machine[options]
    _, first, step = np.unique(ops - shop.job_start[shop.job[ops]], True, True)
    of_machine[dummies] = of_machine[dummies[first][step]]


def _alternatives(shop: Shop) -> tuple[Integers, Integers]:
    """Pairs of machines that often stand in for each other."""
    machine, machines = shop.option_machine.astype(np.int64), len(shop.machines)
    is_pair = np.diff(shop.option_operation) == 0
    pairs, counts = np.unique((machine[:-1] * machines + machine[1:])[is_pair], return_counts=True)
    one, other = np.divmod(pairs, machines)
    options = np.bincount(machine)
    is_common = counts > SELDOM * np.minimum(options[one], options[other])
    return one[is_common], other[is_common]


def _joined(machines: int, pairs: tuple[Integers, Integers]) -> Integers:
    """For each machine, the first of those that a path of pairs leads to."""
    first, (one, other) = np.arange(machines), pairs
    while (first[one] != first[other]).any():
        np.minimum.at(first, first[one], first[other])
        np.minimum.at(first, first[other], first[one])
        first = first[first]
    return first
