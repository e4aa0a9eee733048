"""The thin shell round an island, which a thread or a Ray actor runs for one run after another."""

import os
import sys
import time
from typing import TYPE_CHECKING

from fjsp_islands.cache import is_compiled
from fjsp_islands.evolution.messages import Charter, Orders, Report
from fjsp_islands.model.shop import Shop

if TYPE_CHECKING:
    from fjsp_islands.evolution.island import Island


class Host:
    _island: "Island"
    _rested_at: float | None

    def __init__(self, node: str = "local") -> None:
        self._node = node

    def greet(self, variant: str) -> bool:
        """Shows that the host is up, and tells whether its machine has compiled the kernels."""
        return is_compiled(variant)

    def found(self, shop: Shop, charter: Charter) -> None:
        # Imported here so that a coordinator on Ray never pays for loading numba.
        from fjsp_islands.evolution.island import Island
        from fjsp_islands.evolution.warm_up import warm_up

        warm_up(shop, charter.config)
        self._island, self._rested_at = Island(shop, charter), None
        self._island.tally.node, self._island.tally.process = self._node, os.getpid()

    def work(self, orders: Orders) -> Report:
        tally = self._island.tally
        if self._rested_at and orders.seconds:
            tally.idle_seconds += time.perf_counter() - self._rested_at
        tally.peak_megabytes = _peak_megabytes()
        report = self._island.work(orders)
        self._rested_at = time.perf_counter()
        return report


def _peak_megabytes() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak >> (20 if sys.platform == "darwin" else 10)
