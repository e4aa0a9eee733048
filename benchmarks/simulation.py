"""A cluster with a CPU for each island, simulated on one. Coordinator and islands are real.

An island's calls depend only on what came before them, so each is worked at once, while the clock
stands still. Its reply is held until the time at which a cluster would have delivered it.
"""

import heapq
import pickle
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from queue import SimpleQueue
from typing import Any

from fjsp_islands.backends.interface import Actor
from fjsp_islands.backends.island_actor import IslandActor
from fjsp_islands.bounds import Bounds
from fjsp_islands.bounds.background import BoundFinder
from fjsp_islands.evolution.messages import WorkReport
from fjsp_islands.model.shop import Shop
from fjsp_islands.run.timer import Reply, Timer

DELAY = 0.002  # Of each message.
LAST_CALL = 0.05  # Seconds by which a slice may overrun, as it cannot stop in compiled code.


class SimulatedTimer(Timer):
    """It runs while the coordinator works, and jumps while that waits."""

    def __init__(self) -> None:
        self._offset, self._numbers = 0.0, count()
        self._mail: list[tuple[float, int, Future[Any], bytes]] = []

    def now(self) -> float:
        return time.monotonic() + self._offset

    @contextmanager
    def stopped(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        self._offset -= time.monotonic() - began

    def post(self, due: float, reply: Future[Any], content: bytes) -> None:
        heapq.heappush(self._mail, (due, next(self._numbers), reply, content))

    def wait_for(self, replies: SimpleQueue[Reply], timeout: float) -> Reply:
        if self._mail and self._mail[0][0] <= self.now() + timeout:
            due, _, reply, content = heapq.heappop(self._mail)
            timeout = max(0.0, due - self.now())
            reply.set_result(pickle.loads(content))
        self._offset += timeout
        return replies.get_nowait()

    def find_bounds(self, shop: Shop) -> BoundFinder:
        return TimedBounds(shop, self)


class TimedBounds(BoundFinder):
    """Each is known once the time that it took has passed."""

    def __init__(self, shop: Shop, timer: SimulatedTimer) -> None:
        self._timer, began = timer, timer.now()
        with timer.stopped():
            super().__init__(shop)
            self._found = [(each.result(), timer.now()) for each in (self.quick, self.final)]
        self._found.insert(0, (Bounds(), began))

    def so_far(self) -> Bounds:
        return [bounds for bounds, at in self._found if at <= self._timer.now()][-1]


class SimulatedActor:
    def __init__(self, timer: SimulatedTimer, seconds: float) -> None:
        self._timer, self._island = timer, IslandActor("simulated")
        self._free_at, self._left, self._idle = 0.0, seconds, 0.0
        self._last: WorkReport | None = None

    def call(self, method: str, *arguments: Any) -> Future[Any]:
        begin, reply = max(self._free_at, self._timer.now() + DELAY), Future[Any]()
        is_search = method in ("work", "patch", "tune", "race")
        if is_search:
            pickle.dumps(arguments[-1])  # The coordinator pays for that.
            self._idle += begin - self._free_at if self._last else 0
        with self._timer.stopped():
            began = time.monotonic()
            answer = (self._search if is_search else self._prepare)(method, *arguments)
            content, taken = pickle.dumps(answer), time.monotonic() - began
        self._free_at = begin + taken
        self._timer.post(self._free_at + DELAY, reply, content)
        return reply

    def kill(self) -> None:
        """There is no process to end."""

    def _prepare(self, method: str, *arguments: Any) -> Any:
        return getattr(self._island, method)(*arguments)

    def _search(self, method: str, *arguments: Any) -> WorkReport:
        """What an island finds after its time is up is dropped."""
        *genes, request = arguments
        if self._last and self._left <= LAST_CALL:
            return WorkReport(self._last.stats)
        seconds, began = min(request.seconds, self._left - LAST_CALL), time.monotonic()
        shorter = (
            replace(request, seconds=seconds)
            if method == "work"
            else request._replace(seconds=seconds)
        )
        report: WorkReport = getattr(self._island, method)(*genes, shorter)
        self._left -= time.monotonic() - began
        report.stats.idle_seconds = self._idle
        if self._left >= 0 or not self._last:
            self._last = report
            return report
        return WorkReport(self._last.stats)


class SimulatedCluster:
    is_cluster, lost_nodes = True, 0

    def __init__(self, cpus: int, seconds: float) -> None:
        self.cpus, self._seconds, self.timer = cpus, seconds, SimulatedTimer()
        self.largest_node = cpus

    def start_actor(self, cpus: float) -> Actor:
        return SimulatedActor(self.timer, self._seconds)

    def release(self, actor: Actor) -> None:
        """No actor serves two runs."""

    def share(self, value: object) -> object:
        return value
