"""Trips, lots, maximal delays, blocking and batches as compiled code sees them.

A *link* is an arc whose later operation can hold up the earlier one or its machine. A *chain* is a
chain of linked operations, which the decoder places as one.
"""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, record
from fjsp_islands.model.checking.arcs import lot_time
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

# `lead` is how much of it may be left when the first lot goes on, and `slack` how much of it may be
# done before the last lot has come.
WAY = record(lead=np.int64, slack=np.int64, arrival=np.int64)
# Links join operations into chains. The first of its own, its neighbours there,
# and the link to the one behind it.
IN_CHAIN = record(
    head=np.int64, ahead=np.int64, behind=np.int64, most=np.int64, size=np.int64, blocks=np.bool_
)
LINK = record(before=np.int64, after=np.int64, most=np.int64, blocks=np.bool_)
PLACE = record(site=np.int64, capacity=np.int64, family=np.int64)
BLOCKER = record(machine=np.int64, op=np.int64)
BATCH = record(size=np.int64, length=np.int64, count=np.int64)  # Up to and with one operation.


@bundle
class Flow(NamedTuple):
    way: Array  # Records of WAY, per option.
    in_chain: Array  # Records of IN_CHAIN, per operation.
    advance: Array  # Like the rules' arcs.
    links: Array
    place: Array  # Records of PLACE, per machine.
    trips: Array
    blockers: Array  # Machines that are blocked from before replanning.
    has_lags: bool  # Whether an arc's length depends on its options.
    has_overlaps: bool
    has_loose_links: bool  # Those that no chain has.


def flow_of(shop: Shop) -> Flow:
    way, tight = np.zeros(len(shop.option_machine), WAY), shop.is_tight
    owner, onward = shop.option_operation, shop.arcs[shop.is_onward]
    incoming = np.zeros(shop.size)
    np.maximum.at(incoming, onward[:, 1], shop.transfer[onward[:, 0]] % 1)
    is_whole = shop.is_oven[shop.option_machine] | shop.handover[owner]
    for key, shares in (("lead", shop.transfer % 1), ("slack", incoming)):
        options = np.flatnonzero((shares[owner] > 0) & ~is_whole)
        durations = shop.option_duration[options]
        lots = map(lot_time, shares[owner[options]].tolist(), durations.tolist())
        way[key][options] = durations - np.fromiter(lots, np.int64)
    way["arrival"] = 0 if shop.past.arrivals is None else shop.past.arrivals

    links = np.zeros(tight.sum(), LINK)
    links["before"], links["after"], links["most"] = *shop.arcs[tight, :2].T, shop.max_delay[tight]
    links["blocks"] = shop.is_onward[tight] & shop.blocks[links["before"]]
    in_chain, coupled = np.zeros(shop.size + 1, IN_CHAIN), _coupled(shop, links)
    in_chain["ahead"] = shop.size
    in_chain["behind"] = shop.size
    in_chain["most"] = FOREVER
    in_chain["size"][:-1] = shop.load_size
    in_chain["ahead"][coupled["after"]] = coupled["before"]
    in_chain["behind"][coupled["before"]] = coupled["after"]
    in_chain["most"][coupled["before"]] = coupled["most"]
    in_chain["blocks"][coupled["before"]] = coupled["blocks"]
    in_chain["head"][:-1] = _heads(shop, coupled)

    place = np.zeros(len(shop.machines), PLACE)
    place["site"] = shop.site
    place["capacity"] = shop.capacity * shop.is_oven
    place["family"] = shop.first_family
    has_overlaps = bool(way["lead"].any() or shop.advance.any())
    return Flow(
        way,
        in_chain,
        np.zeros(2 * len(shop.arcs), np.int64),
        links,
        place,
        np.zeros((1, 1), np.int64) if shop.trips is None else np.array(shop.trips, order="C"),
        np.array(list(shop.past.blockers), BLOCKER),
        has_overlaps or shop.trips is not None or shop.past.arrivals is not None,
        has_overlaps,
        len(coupled) < len(links) or bool(shop.past.blockers),
    )


def _heads(shop: Shop, links: Array) -> list[int]:
    head, behind = list(range(shop.size)), dict(links[["before", "after"]].tolist())
    if behind:
        for op in shop.topological_order.tolist():
            head[behind.get(op, op)] = head[op]
    return head


def _coupled(shop: Shop, links: Array) -> Array:
    """The links of chains: one to either side of an operation, and none that makes a chain wait
    for itself."""
    if shop.has_chains:
        return links
    links = links[np.argsort(~links["blocks"], kind="stable")]
    for side in ("before", "after"):
        links = links[np.sort(np.unique(links[side], return_index=True)[1])]
    while True:
        head, sorter = _heads(shop, links), TopologicalSorter[int]()
        for before, after, _ in shop.arcs.tolist():
            sorter.add(head[after])
            if head[before] != head[after]:
                sorter.add(head[after], head[before])
        try:
            sorter.prepare()
            return links
        except CycleError as error:
            is_involved = np.isin(np.array(head)[links["before"]], error.args[1])
            links = np.delete(links, np.flatnonzero(is_involved)[-1])
