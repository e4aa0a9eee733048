"""The same shop on another scale of time: in finer ticks, or from an earlier start."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.model.calendar import Downtime
from fjsp_islands.model.shop import COLUMNS, Setups, Shop
from fjsp_islands.model.units import (
    FOREVER,
    MAX_TICKS,
    decimals_of,
    to_ticks,
)

MOMENTS = (
    *("release", "job_release", "due", "fixed_start", "latest_end", "job_latest_end"),
    *("actual_start", "actual_end", "arrives", "start_by"),
)


def with_decimals(shop: Shop, decimals: int) -> Shop:
    """The same shop in ticks fine enough for times with this many decimals."""
    if decimals <= shop.decimals:
        return shop
    factor = 10 ** (decimals - shop.decimals)

    def finer(ticks: Any) -> Any:
        finite = np.where(np.asarray(ticks) < FOREVER, ticks, 0)
        if np.abs(finite).sum(dtype=float) * factor > 40 * MAX_TICKS:
            raise InputError(f"this shop's times are too large for {decimals} decimals")
        return np.where(np.asarray(ticks) < FOREVER, finite * factor, FOREVER)

    def finer_setups(setups: Setups) -> Setups:
        return setups._replace(times=finer(setups.times))

    return replace(
        shop,
        decimals=decimals,
        stated=shop.stated and with_decimals(shop.stated, decimals),
        **{name: finer(getattr(shop, name)) for name, each in COLUMNS.items() if each.is_time},
        arcs=np.column_stack([shop.arcs[:, :2], finer(shop.arcs[:, 2])]),
        setups=shop.setups and finer_setups(shop.setups),
        former=shop.former and shop.former._replace(setups=finer_setups(shop.former.setups)),
        trips=None if shop.trips is None else finer(shop.trips),
        downtime=tuple(
            Downtime(each.resource, *finer(each[1:]).tolist()) for each in shop.downtime
        ),
    )


def begun_earlier(shop: Shop, start: datetime) -> Shop:
    """The same shop with its times counted from an earlier start."""
    assert shop.clock
    lead = -shop.clock.time_of(start)
    clock = shop.clock._replace(start=start)
    shop = with_decimals(shop, decimals_of(lead))
    ticks = to_ticks(lead, shop.decimals)

    def later(times: Any, is_set: Any = True) -> Any:
        return times + ticks * ((times < FOREVER) & is_set)

    return replace(
        shop,
        clock=clock,
        stated=shop.stated and begun_earlier(replace(shop.stated, clock=shop.clock), start),
        **{name: later(getattr(shop, name)) for name in MOMENTS},
        ready=later(shop.ready, shop.ready > 0),
        downtime=tuple(
            each._replace(start=each.start + ticks, end=later(each.end)) for each in shop.downtime
        ),
    )
