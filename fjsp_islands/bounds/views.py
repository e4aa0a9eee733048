"""A shop with workers or tools, seen as simpler shops whose bounds hold for it too."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from fjsp_islands.model.past import Past
from fjsp_islands.model.resources import NONE, PEOPLE, WHOLE, each_member
from fjsp_islands.model.shop import Shop, columns_per
from fjsp_islands.model.units import Integers

MOST_OPTIONS = 300_000  # Of a view with an option for each member of a group.


def without_flow(shop: Shop) -> Shop:
    """Each trip becomes the least delay that it can be, and is rid of its machines."""
    if shop.trips is None:
        return shop
    sites = [
        tuple(np.unique(each).tolist())
        for each in np.split(shop.site[shop.option_machine], shop.option_start[1:-1])
    ]
    trips = shop.trips
    least = cache(lambda origins, targets: trips[np.ix_(origins, targets)].min())
    arcs = shop.arcs.copy()
    arcs[:, 2] += np.array(
        [least(sites[before], sites[after]) for before, after, _ in arcs.tolist()], np.int64
    )
    return replace(shop, arcs=arcs, trips=None)


def by_room_taken(shop: Shop) -> Shop:
    """For bounds by work alone: in a batch, an operation takes up only its share of the time."""
    if "batches" not in shop.constraints:
        return shop
    capacity = shop.capacity[shop.option_machine]
    share = np.where(capacity > 0, shop.load_size[shop.option_operation] / capacity.clip(1), 1)
    durations = (shop.option_duration * share * (1 - 1e-12 * (share < 1))).astype(np.int64)
    return replace(shop, option_duration=durations, option_setup=0 * durations, setups=None)


def on_machines_alone(shop: Shop) -> Shop:
    if not shop.pools:
        return shop
    machines, options = len(shop.machines), np.arange(len(shop.option_machine))
    return _with_options(
        shop,
        options,
        shop.option_machine,
        shop.option_duration,
        downtime=tuple(each for each in shop.downtime if each.resource < machines),
        ready=shop.ready[:machines],
    )


def on_members_alone(shop: Shop) -> list[Shop]:
    """For each use, a shop in which its workers or tools are the machines.

    Work that can do without one takes no time there, on a last machine of its own.
    """
    views, count = [], len(shop.resources)
    sizes = np.array([*map(len, shop.groups), 1])
    is_whole = ((shop.share == WHOLE) & ~shop.handover)[shop.option_operation]
    for role, groups in zip(shop.use_kinds, shop.option_uses.T, strict=True):
        if role == "helper":
            continue
        groups = np.where(is_whole | (role not in PEOPLE), groups, NONE)
        options = _shortest(shop.option_operation, groups, shop.option_duration)
        if sizes[groups[options]].sum() > MOST_OPTIONS:
            continue
        index, member = each_member(shop.groups, groups[options])
        views.append(
            _with_options(
                shop,
                options[index],
                np.where(member < 0, count, member),
                shop.option_duration[options[index]] * (member >= 0),
                machines=range(count + 1),
                ready=np.append(shop.ready, 0),
                past=Past.none(count + 1, len(shop.jobs)),
                setups=None,
                capacity=np.zeros(count + 1, np.int64),
                is_dummy=np.zeros(count + 1, bool),
            )
        )
    return views


def _shortest(owner: Integers, key: Integers, duration: Integers) -> Integers:
    """The index of the shortest row for each owner and key, in their order."""
    order = np.lexsort((duration, key, owner))
    keys = np.column_stack([owner, key])[order]
    return order[np.diff(keys, axis=0, prepend=NONE - 1).any(axis=1)]


def _with_options(
    shop: Shop, source: Integers, machine: Integers, duration: Integers, **changes: Any
) -> Shop:
    """From the `source` of each new option. Of those on one machine, the shortest is kept."""
    kept = _shortest(shop.option_operation[source], machine, duration)
    columns = {name: values[source[kept]] for name, values in columns_per(shop, "option").items()}
    columns |= {"option_machine": machine[kept], "option_duration": duration[kept]}
    least_setup = np.minimum.reduceat(shop.option_setup, shop.option_start[:-1])
    columns["option_setup"] = least_setup[shop.option_operation[source[kept]]] * (
        "setups" not in changes
    )
    columns |= {"option_workers": np.full(len(kept), NONE), "tools": np.full(shop.size, NONE)}
    columns |= {"option_also": np.zeros((len(kept), 0), np.int64)}
    columns |= {"more_tools": np.zeros((shop.size, 0), np.int64)}
    columns |= {"proxy_group": np.full(len(changes.get("machines", shop.machines)), NONE)}
    starts = np.searchsorted(shop.option_operation[source[kept]], np.arange(shop.size + 1))
    return replace(shop, option_start=starts, pools=(), groups=(), **columns | changes)
