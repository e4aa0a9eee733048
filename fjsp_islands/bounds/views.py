"""A shop with workers or tools, seen as simpler shops whose bounds hold for it too."""

from dataclasses import replace

import numpy as np

from fjsp_islands.model.shop import Past, Shop
from fjsp_islands.model.units import Integers


def on_machines_alone(shop: Shop) -> Shop:
    if not shop.held:
        return shop
    downtime = tuple(each for each in shop.downtime if each.resource < len(shop.machines))
    return _with_options(shop, shop.option_machine, shop.option_duration, downtime=downtime)


def on_held_alone(shop: Shop) -> list[Shop]:
    """For workers and for tools, a shop in which they are the machines.

    Work that can do without one takes no time there, on a last machine of its own.
    """
    views, count = [], len(shop.resources)
    for column in shop.held.of_option.T if shop.held else ():
        if (column >= 0).any():
            views.append(
                _with_options(
                    shop,
                    np.where(column < 0, count, column),
                    shop.option_duration * (column >= 0),
                    machines=range(count + 1),
                    ready=np.append(shop.resource_ready, 0),
                    past=Past.none(count + 1, len(shop.jobs)),
                    setups=None,
                )
            )
    return views


def _with_options(shop: Shop, machine: Integers, duration: Integers, **changes: object) -> Shop:
    """Of an operation's options on one machine, the shortest is kept."""
    order = np.lexsort((duration, machine, shop.option_operation))
    owner, machine, duration = shop.option_operation[order], machine[order], duration[order]
    is_first = (np.diff(owner, prepend=-1) != 0) | (np.diff(machine, prepend=-1) != 0)
    return replace(
        shop,
        option_start=np.searchsorted(owner[is_first], np.arange(shop.size + 1)),
        option_machine=machine[is_first],
        option_duration=duration[is_first],
        held=None,
        **changes,  # type: ignore[arg-type]
    )
