"""Setters, minders and handovers as compiled code sees them."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, record
from fjsp_islands.model.resources import NONE, PEOPLE
from fjsp_islands.model.shop import Shop

TASK = record(share=np.int32, setter=np.int32, handover=np.bool_)
STINT = record(member=np.int64, start=np.int64, end=np.int64)
CLAIM = record(member=np.int64, start=np.int64, end=np.int64, share=np.int64)
# A first setup begins at `free`, from `family`; but the `prepared` operation has had its setup.
STATION = record(
    setter=np.int32, has_setups=np.bool_, family=np.int64, free=np.int64, prepared=np.int64
)
MOST_PIECES = 128  # Of an operation that is handed over. The last crew then does all the rest.


@bundle
class People(NamedTuple):
    """Setups by option and by setter, shares of a person, and handovers."""

    task: Array  # Records of TASK, per operation.
    station: Array  # Records of STATION, per machine.
    own_setup: Array  # Per option.
    setters: Array  # Like the rules' `setups`.
    claims: Array  # Records of CLAIM: what has begun before replanning.
    setter: Array  # A team of one, to work in.
    first_tool: int  # Of the resources.
    worker_slots: int  # A team has these first, and then any tool.
    most_stints: int  # Of an operation; the first is for its setup.


def worker_slots(shop: Shop) -> int:
    return sum(role in PEOPLE for role in shop.use_kinds)


def people_of(shop: Shop) -> People:
    task, station = np.zeros(shop.size + 1, TASK), np.zeros(len(shop.machines), STATION)
    for key in ("share", "setter", "handover"):
        task[key][:-1] = getattr(shop, key)
    setters = np.full(shop.setups.times.shape if shop.setups else (1, 1, 1), NONE, np.int32)
    if shop.setups and shop.setups.setters is not None:
        setters[:] = shop.setups.setters
    station["setter"], station["family"] = shop.machine_setter, shop.first_family
    station["free"], station["prepared"] = shop.ready[: len(station)].clip(shop.past.now), NONE
    for machine, (op, setup) in shop.past.prepared.items():
        station["prepared"][machine] = op
        station["free"][machine] = max(station["free"][machine], setup.end)
    by_rule = setters.max(axis=(1, 2))[shop.setups.table if shop.setups else 0]
    station["has_setups"] = np.maximum(by_rule, shop.machine_setter) != NONE
    is_own = (shop.option_setup > 0) | (shop.setter[shop.option_operation] != NONE)
    station["has_setups"][shop.option_machine[is_own]] = True
    return People(
        task,
        station,
        shop.option_setup.copy(),
        setters,
        np.array([(*stint, share) for stint, share in shop.past.claims], CLAIM),
        np.zeros(1, np.int32),
        shop.workers.stop,
        worker_slots(shop),
        1 + _most_pieces(shop) * worker_slots(shop),
    )


def _most_pieces(shop: Shop) -> int:
    """Ample for the longest operation that is handed over, by how often people go off work."""
    if not shop.handover.any():
        return 0
    rates = np.zeros(len(shop.ready))
    for resource, _, _, every in shop.downtime:
        rates[resource] += 1 / every if every else 0
    longest = shop.option_duration[shop.handover[shop.option_operation]].max()
    return min(MOST_PIECES, 8 + int(6 * rates.max() * longest))
