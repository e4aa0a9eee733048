"""A shop without the rules that some searches do not know.

It has the same operations and options. So an order that suits it is, once the precedences are
restored, a chromosome of the real shop, to which the decoder adds all that was left out.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from fjsp_islands.model.calendar import usual_downtime
from fjsp_islands.model.past import Past
from fjsp_islands.model.precedences import chain_arcs
from fjsp_islands.model.shop import COLUMNS, Shop, columns_per
from fjsp_islands.model.units import FOREVER, Integers

KEPT = ("option_machine", "option_duration", "is_dummy")


def textbook_of(shop: Shop) -> Shop:
    """Only chains of operations on machines."""
    blank: dict[str, Any] = {
        name: np.full_like(getattr(shop, name), column.default)
        for name, column in COLUMNS.items()
        if name not in KEPT
    }
    blank |= {name: blank[name][: len(shop.machines)] for name in columns_per(shop, "resource")}
    blank["max_delay"] = np.full(shop.size - len(shop.jobs), FOREVER)
    return replace(
        shop,
        **blank,
        trips=None,
        arcs=chain_arcs(shop.job),
        past=Past.none(len(shop.machines), len(shop.jobs)),
        pools=(),
        groups=(),
        setups=None,
        downtime=(),
    )


def start_times(shop: Shop) -> tuple[Integers, Integers]:
    """When operations and machines can begin, on a clock that stands while most machines do."""
    calendars = shop.calendars[: len(shop.machines)]
    ready = [
        each.place(time, 1, False)[0]
        for each, time in zip(calendars, shop.ready.tolist(), strict=False)
    ]
    return worked_by(shop, shop.release), worked_by(shop, np.array(ready))


def worked_by(shop: Shop, times: Integers) -> Integers:
    """Times on that clock. FOREVER stays as it is."""
    usual = usual_downtime(shop.calendars[: shop.machine_count])
    if not usual:
        return times
    starts, ends = np.array(usual.starts), np.array(usual.ends)
    lost = np.append(0, np.cumsum(ends - starts))
    passed = np.searchsorted(ends, times, "right")
    worked = times.clip(max=np.append(starts, 2 * FOREVER)[passed]) - lost[passed]
    return np.where(times < FOREVER, worked, FOREVER)
