"""What a shop comes to, in figures that its planner would know to be wrong at a glance."""

from fjsp_islands.errors import counted
from fjsp_islands.model.clock import SECONDS
from fjsp_islands.model.shop import Shop


def understood(shop: Shop) -> str:
    load = shop.usual_load * ~shop.is_dummy
    work = _amount(shop, shop.shortest.sum(dtype=float))
    orders, steps = counted(len(shop.jobs), "order"), counted(shop.size, "step")
    text = f"Understood: {orders}, {steps} and {work} of work."
    if not load.any():
        return text
    busiest = shop.machines[int(load.argmax())]
    return f"{text} The busiest machine is {busiest}, with about {_amount(shop, load.max())}."


def _amount(shop: Shop, ticks: float) -> str:
    time, unit = ticks / 10**shop.decimals, "units"
    if shop.unit:
        seconds = time * SECONDS[shop.unit]
        time, unit = seconds / SECONDS["hours"], "hours"
        if time < 2:
            time, unit = seconds / SECONDS["minutes"], "minutes"
    figure = f"{time:,.0f}" if time >= 100 else f"{time:.3g}"
    return f"{figure} {unit}"
