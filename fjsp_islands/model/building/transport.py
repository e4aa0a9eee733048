"""Collects the trips between machines or work centres, and tabulates them."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.model.building.assemble import within_limit
from fjsp_islands.model.building.pools import Members

MAX_SITES = 4000


class Trips(dict[tuple[int, int], Decimal]):
    """By the numbers of two machines or pools in their roster."""

    def add(self, way: tuple[int, int], time: Decimal) -> None:
        if self.setdefault(way, time) != time:
            raise InputError("this trip is given twice, with two times")

    def tabulate(self, machines: Members, tick: Mapping[Any, int]) -> dict[str, Any]:
        """As fields of a shop. A machine's own trips hold before those of its pool."""
        ways = sorted(self, key=lambda way: [len(machines.of(end)) == 1 for end in way])
        named = sorted(
            {each for way in ways if self[way] for end in way for each in machines.of(end)}
        )
        within_limit(len(named), MAX_SITES, "machines with trips")
        site = np.zeros(len(machines.names), np.int64)
        trips = np.zeros((len(named) + 1,) * 2, np.int64)
        site[named] = np.arange(1, len(named) + 1)
        for way in ways:
            trips[np.ix_(*(site[list(machines.of(end))] for end in way))] = tick[self[way]]
        np.fill_diagonal(trips, 0)
        return {"site": site, "trips": trips} if trips.any() else {}
