"""The loads of machines, for the searches that weigh them."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, inline
from fjsp_islands.model.shop import Shop


@bundle
class Accounts(NamedTuple):
    """What the loads need besides the assignment."""

    option_machine: Array
    option_duration: Array
    past_load: Array


def accounts_of(shop: Shop) -> Accounts:
    machines = shop.option_machine.astype(np.uint32)
    return Accounts(machines, shop.option_duration.copy(), shop.past.load.copy())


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
