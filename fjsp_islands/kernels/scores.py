"""The loads of machines, for the searches that weigh them."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, inline
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER


@bundle
class Accounts(NamedTuple):
    """What the loads need besides the assignment."""

    option_machine: Array
    option_duration: Array
    past_load: Array


def accounts_of(shop: Shop) -> Accounts:
    """A dummy begins below 0, so that its one step adds nothing."""
    machines, load = shop.option_machine.astype(np.uint32), shop.past.load.copy()
    np.minimum.at(load, machines, np.where(shop.is_dummy[machines], -shop.option_duration, FOREVER))
    return Accounts(machines, shop.option_duration.copy(), load)


@inline
def add_up_loads(accounts: Accounts, assignment: Array, load: Array) -> None:
    copy(accounts.past_load, load)
    for option in assignment:
        load[accounts.option_machine[option]] += accounts.option_duration[option]


@inline
def workloads(load: Array) -> tuple[int, int]:
    """The maximal and the total workload."""
    largest = total = 0
    for each in load:
        largest = max(largest, each)
        total += each
    return largest, total
