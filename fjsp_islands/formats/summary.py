"""What a shop comes to, in figures that its planner would know to be wrong at a glance."""

import numpy as np

from fjsp_islands.errors import counted
from fjsp_islands.model.clock import SECONDS
from fjsp_islands.model.resources import NONE
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Name


def understood(shop: Shop) -> str:
    load = shop.usual_load * ~shop.is_dummy
    work = _amount(shop, shop.shortest.sum(dtype=float))
    orders, steps = counted(len(shop.jobs), "order"), counted(shop.size, "step")
    text = f"Understood: {orders}, {steps} and {work} of work."
    if not load.any():
        return text
    busiest = shop.machines[int(load.argmax())]
    return f"{text} The busiest machine is {busiest}, with about {_amount(shop, load.max())}."


def set_up_while_held(shop: Shop) -> list[Name]:
    """The machines that have setups, and that some operation holds beside its first."""
    has_setups = np.zeros(len(shop.machines), bool)
    has_setups[shop.option_machine[shop.option_setup > 0]] = True
    if shop.setups:
        is_used = np.isin(np.arange(len(shop.machines)), shop.option_machine)
        has_setups |= is_used & (shop.setups.times.max(axis=(1, 2))[shop.setups.table] > 0)
    return [shop.machines[at] for at in np.flatnonzero(has_setups & (shop.proxy != NONE)).tolist()]


def _amount(shop: Shop, ticks: float) -> str:
    time, unit = ticks / 10**shop.decimals, "units"
    if shop.unit:
        seconds = time * SECONDS[shop.unit]
        time, unit = seconds / SECONDS["hours"], "hours"
        if time < 2:
            time, unit = seconds / SECONDS["minutes"], "minutes"
    figure = f"{time:,.0f}" if time >= 100 else f"{time:.3g}"
    return f"{figure} {unit}"
