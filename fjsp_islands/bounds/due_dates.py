"""Bounds on the objectives that concern the jobs' ends."""

from operator import mul
from typing import NamedTuple

import numpy as np

from fjsp_islands.model.goals.terms import TERMS
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, Integers

DUE_DATE_CUTS = (0.125, 0.25, 0.5, 0.75, 1.0)  # The shares of earliest jobs that are tried alone.


class Queue(NamedTuple):
    """The jobs that need one work centre, as if it were a single machine of its whole speed."""

    jobs: Integers
    work: Integers
    tail: Integers  # What each job still needs after the centre.
    opens: int
    machines: int

    def ends(self, order: Integers) -> Integers:
        """The earliest ends of the jobs in `order`, if they get through in that order."""
        return self.opens + np.cumsum(self.work[order]) // self.machines + self.tail[order]


class JobBounds:
    """Starts from each job's earliest end on its own, and tightens that queue by queue."""

    def __init__(self, shop: Shop, completion: Integers) -> None:
        self._shop, self._alone = shop, np.maximum(completion, shop.past.completion)
        alone = {
            key: term.ends.value(shop, self._alone) for key, term in TERMS.items() if term.ends
        }
        self._tardiness, self._late = alone["tardiness"], alone["late_jobs"]
        self._lateness, self._flow = alone["max_lateness"], alone["flow_time"]

    def tighten(self, queue: Queue) -> None:
        shop = self._shop
        flow = self._weighted_excess(queue, np.arange(len(queue.jobs)), shop.job_release)
        self._flow = max(self._flow, flow)
        due = shop.due[queue.jobs]
        by_due_date = np.argsort(due - queue.tail, kind="stable")[: (due < FOREVER).sum()]
        if len(by_due_date):  # Jackson's rule is optimal for the greatest lateness.
            lateness = (queue.ends(by_due_date) - due[by_due_date]).max()
            self._lateness = max(self._lateness, int(lateness))
            for share in DUE_DATE_CUTS:
                earliest = by_due_date[: max(1, int(share * len(by_due_date)))]
                tardiness = self._weighted_excess(queue, earliest, shop.due)
                self._tardiness = max(self._tardiness, tardiness)

    def values(self) -> dict[str, int]:
        shop, closed = self._shop, self._shop.past.closed
        lightest = int(shop.weight[shop.due < FOREVER].min()) if self._lateness > 0 else 0
        sums = {
            "tardiness": max(self._tardiness, lightest * self._lateness),
            "late_jobs": max(self._late, lightest),
            "flow_time": self._flow,
        }
        worst = max(closed.get("max_lateness", -FOREVER), self._lateness)
        return {key: closed.get(key, 0) + each for key, each in sums.items()} | {
            "max_lateness": worst
        }

    def _weighted_excess(self, queue: Queue, chosen: Integers, dates: Integers) -> int:
        """A bound on the weighted time by which all jobs end after their `dates`.

        Smith's rule is optimal for the `chosen` of the queue, and the others count on their own.
        """
        weight = self._shop.weight
        ratio = weight[queue.jobs[chosen]] / (queue.work[chosen] + 1e-9)
        order = chosen[np.argsort(-ratio, kind="stable")]
        jobs = queue.jobs[order]
        excess = np.maximum(self._alone - dates, 0)
        excess[jobs] = queue.ends(order) - dates[jobs]
        return sum(map(mul, excess.tolist(), weight.tolist()))
