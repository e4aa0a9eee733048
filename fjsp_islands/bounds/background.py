"""Works out the bounds beside the search, so that a slow one never delays it."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

from fjsp_islands.bounds import Bounds
from fjsp_islands.bounds.combinatorial import combinatorial_bounds, margins_of
from fjsp_islands.model.shop import Shop


class BoundFinder:
    """`quick` comes first, and `final` adds the assignment LP."""

    def __init__(self, shop: Shop) -> None:
        self._shop, self._stop = shop, threading.Event()
        thread = ThreadPoolExecutor(1, thread_name_prefix="bounds")
        self._margins = thread.submit(margins_of, shop)
        self.quick = thread.submit(lambda: combinatorial_bounds(shop, self._margins.result()))
        self.final: Future[Bounds] = thread.submit(self._with_lp)
        thread.shutdown(wait=False)

    def so_far(self) -> Bounds:
        return next((each.result() for each in (self.final, self.quick) if each.done()), Bounds())

    def stop(self) -> None:
        self._stop.set()

    def _with_lp(self) -> Bounds:
        if len(self._shop.option_machine) == self._shop.size or self._stop.is_set():
            return self.quick.result()
        from fjsp_islands.bounds.assignment_lp import lp_bounds  # HiGHS is slow to import.

        return lp_bounds(self._shop, self._margins.result(), self.quick.result(), self._stop)
