"""Keeps a run's islands alive: starts them, watches them, and replaces the dead and the hung."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, Literal

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.backends.interface import Crew, Worker
from fjsp_islands.errors import RunError
from fjsp_islands.evolution.messages import Orders, Report
from fjsp_islands.evolution.sizing import kernel_variant

MOST_FAILURES = 3  # In a row, without a generation completed in between.
FOUNDING_TIMEOUTS = 10  # Founding may include compilation, so it gets this many times as long.
FIRST_REMINDER = 10.0


@dataclass
class Berth:
    """One life of one island."""

    index: int
    worker: Worker
    failures: int
    generations: int  # At its birth.
    stage: Literal["greet", "found", "work"] = "greet"
    slices: deque[float] = field(default_factory=deque)  # The seconds of each unanswered order.
    heard_at: float = field(default_factory=time.monotonic)


class Fleet:
    def __init__(self, crew: Crew, coordinator: Coordinator, notify: Callable[[str], None]) -> None:
        self.berths: dict[int, Berth] = {}
        self._crew, self._coordinator, self._notify = crew, coordinator, notify
        self._run = coordinator.config.run
        self._shop = crew.share(coordinator.shop)
        self._replies: SimpleQueue[tuple[Berth, Future[Any]]] = SimpleQueue()
        self._unborn = deque(range(len(coordinator.ledgers)))
        # Lockstep cannot go on without every island, so there they share what CPUs there are.
        share = 1 / -(-len(self._unborn) // crew.cpus)
        self._cpus = int(share * 1000) / 1000 if self._run.lockstep else 1.0
        self._told_of_compiling = False
        self._watched_at = self._began = time.monotonic()
        self._remind_after = FIRST_REMINDER
        # On one machine only as many load at once as there are CPUs, so the first are soon ready.
        for _ in range(len(self._unborn) if crew.elastic else crew.cpus):
            self._launch_next()

    @property
    def working(self) -> list[Berth]:
        return [berth for berth in self.berths.values() if berth.stage == "work"]

    def send(self, island: int, orders: Orders) -> None:
        berth = self.berths[island]
        if not berth.slices:
            berth.heard_at = time.monotonic()
        berth.slices.append(orders.seconds)
        self._call(berth, "work", orders)

    def listen(self, timeout: float) -> Iterator[tuple[int, Report | None]]:
        """The next reply within `timeout`: a report, or None from an island that is ready."""
        try:
            berth, reply = self._replies.get(timeout=max(0.0, timeout))
        except Empty:
            return
        if self.berths.get(berth.index) is not berth:
            return
        berth.heard_at = time.monotonic()
        try:
            answer = reply.result()
        except Exception as error:
            self._replace(berth, _cause_of(error))
            return
        if berth.stage == "greet":
            self._found(berth, compiled=answer)
        elif berth.stage == "found":
            berth.stage = "work"
            self._launch_next()
            yield berth.index, None
        else:
            berth.slices.popleft()
            yield berth.index, answer

    def watch(self) -> None:
        """Replaces islands that have gone silent, and speaks up for those that wait for a place."""
        now = time.monotonic()
        pause = now - self._watched_at
        if pause < 0.5:
            return
        self._watched_at = now
        for berth in list(self.berths.values()):
            if pause > 2:  # It was this process that stood still, as on a laptop that slept.
                berth.heard_at += pause
            patience = self._run.island_timeout * (
                1 if berth.stage == "work" else FOUNDING_TIMEOUTS
            )
            owes_reply = berth.slices if berth.stage == "work" else not self._may_be_queued(berth)
            if owes_reply and now - berth.heard_at > patience + sum(berth.slices):
                self._replace(berth, f"no answer for {now - berth.heard_at:.0f} s")
        if now - self._began > self._remind_after:
            self._remind_after *= 2
            if waiting := sum(map(self._may_be_queued, self.berths.values())):
                self._notify(
                    f"{waiting} of {len(self.berths)} islands are waiting for the cluster to "
                    "place them; they join as CPUs become free."
                )

    def disband(self) -> None:
        for berth in self.berths.values():
            if berth.stage == "work" and not berth.slices:
                self._crew.release(berth.worker)
            else:
                berth.worker.kill()
        self.berths.clear()

    def _may_be_queued(self, berth: Berth) -> bool:
        return self._crew.elastic and berth.stage == "greet"

    def _launch_next(self) -> None:
        if self._unborn:
            self._launch(self._unborn.popleft(), self._cpus, failures=0)

    def _launch(self, island: int, cpus: float, failures: int) -> None:
        generations = self._coordinator.ledgers[island].tally.generations
        berth = self.berths[island] = Berth(island, self._crew.hire(cpus), failures, generations)
        self._call(berth, "greet", kernel_variant(self._coordinator.shop, self._coordinator.config))

    def _found(self, berth: Berth, compiled: bool) -> None:
        if not compiled and not self._told_of_compiling:
            self._told_of_compiling = True
            self._notify("Compiling the search. This takes about half a minute, once per machine.")
        berth.stage = "found"
        charter = self._coordinator.charter(berth.index, restart=berth.failures > 0)
        self._call(berth, "found", self._shop, charter)

    def _call(self, berth: Berth, method: str, *arguments: Any) -> None:
        reply = berth.worker.call(method, *arguments)
        reply.add_done_callback(lambda done: self._replies.put((berth, done)))

    def _replace(self, berth: Berth, cause: str) -> None:
        berth.worker.kill()
        del self.berths[berth.index]
        advanced = self._coordinator.ledgers[berth.index].tally.generations > berth.generations + 1
        failures = 1 if advanced else berth.failures + 1
        if failures >= MOST_FAILURES:
            raise RunError(f"island {berth.index + 1} failed {failures} times in a row: {cause}")
        self._notify(f"Island {berth.index + 1} was lost ({cause}); starting it again.")
        # Its node may be gone and the others full, so it squeezes in without reserving a CPU.
        self._launch(berth.index, 0, failures)


def _cause_of(error: BaseException) -> str:
    """One line about a failure. Ray wraps an island's own error in pages of traceback."""
    error = getattr(error, "cause", None) or error
    lines = str(error).strip().splitlines() or [""]
    own_error = [line for line in lines[1:] if line.partition(":")[0].endswith("Error")]
    return own_error[-1][:200] if own_error else f"{type(error).__name__}: {lines[0][:200]}"
