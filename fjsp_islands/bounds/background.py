"""Works out the bounds beside the search, so that a slow one never delays it."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from fjsp_islands.bounds import Bounds
from fjsp_islands.bounds.combinatorial import Margins, combinatorial_bounds, margins_of
from fjsp_islands.bounds.labour import labour_bound
from fjsp_islands.bounds.views import (
    by_room_taken,
    on_machines_alone,
    on_members_alone,
    without_flow,
)
from fjsp_islands.model.shop import Shop


class BoundFinder:
    """`quick` comes first, and `final` adds the assignment LP."""

    def __init__(self, shop: Shop) -> None:
        self._whole, self._shop, self._stop = shop, shop, threading.Event()
        thread = ThreadPoolExecutor(1, thread_name_prefix="bounds")
        self._views: list[tuple[Shop, Margins, Bounds]] = []
        self.quick = thread.submit(self._combinatorial)
        self.final: Future[Bounds] = thread.submit(self._with_lp)
        thread.shutdown(wait=False)

    def so_far(self) -> Bounds:
        return next((each.result() for each in (self.final, self.quick) if each.done()), Bounds())

    def stop(self) -> None:
        self._stop.set()

    def _combinatorial(self) -> Bounds:
        timed = without_flow(self._whole)
        self._shop = by_room_taken(timed)
        for view in (on_machines_alone(self._shop), *on_members_alone(self._shop)):
            margins = margins_of(
                view if self._views or timed is self._shop else on_machines_alone(timed)
            )
            self._views.append((view, margins, combinatorial_bounds(view, margins)))
        return self._joined([known for _, _, known in self._views])

    def _with_lp(self) -> Bounds:
        if len(self._shop.option_machine) == self._shop.size or self._stop.is_set():
            return self.quick.result()
        from fjsp_islands.bounds.assignment_lp import lp_bounds  # HiGHS is slow to import.

        self.quick.result()
        return self._joined([lp_bounds(*view, self._stop) for view in self._views])

    def _joined(self, bounds: list[Bounds]) -> Bounds:
        """Workloads are the machines' alone. The LP's choices get the quickest workers."""
        if not self._shop.pools:
            return bounds[0]
        labour = labour_bound(self._shop, self._views[0][1])
        makespan = max(labour, *(each.makespan for each in bounds))
        of_jobs = {key: max(each.of_jobs[key] for each in bounds) for key in bounds[0].of_jobs}
        if (chosen := bounds[0].assignment) is not None:
            shop = self._shop
            is_new = np.diff(
                shop.option_operation * len(shop.machines) + shop.option_machine, prepend=-1
            )
            chosen = np.where(chosen < 0, -1, np.flatnonzero(is_new)[chosen])
        return replace(bounds[0], makespan=makespan, of_jobs=of_jobs, assignment=chosen)
