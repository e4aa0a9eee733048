"""Keeps a run's islands alive: starts them, watches them, and replaces the dead and the hung."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, Literal

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.backends.interface import Actor, Backend
from fjsp_islands.errors import RunError
from fjsp_islands.evolution.messages import WorkReport, WorkRequest
from fjsp_islands.evolution.sizing import kernel_variant

MOST_FAILURES = 3  # In a row, without a generation completed in between.
LOADING_TIMEOUTS = 10  # Founding may include compilation, so it gets this many times as long.
FIRST_REMINDER = 10.0


@dataclass
class IslandHandle:
    """One life of one island."""

    index: int
    actor: Actor
    failures: int
    generations: int  # At its birth.
    stage: Literal["has_compiled", "load", "work"] = "has_compiled"
    slices: deque[float] = field(default_factory=deque)  # The seconds of each unanswered order.
    heard_at: float = field(default_factory=time.monotonic)


class Supervisor:
    def __init__(
        self, backend: Backend, coordinator: Coordinator, notify: Callable[[str], None]
    ) -> None:
        self.handles: dict[int, IslandHandle] = {}
        self._backend, self._coordinator, self._notify = backend, coordinator, notify
        self._run = coordinator.config.run
        self._shop = backend.share(coordinator.shop)
        self._replies: SimpleQueue[tuple[IslandHandle, Future[Any]]] = SimpleQueue()
        self._unstarted = deque(range(len(coordinator.islands)))
        # Lockstep cannot go on without every island, so there they share what CPUs there are.
        share = 1 / -(-len(self._unstarted) // backend.cpus)
        self._cpus = int(share * 1000) / 1000 if self._run.lockstep else 1.0
        self._told_of_compiling = False
        self._watched_at = self._began = time.monotonic()
        self._remind_after = FIRST_REMINDER
        # On one machine only as many load at once as there are CPUs, so the first are soon ready.
        for _ in range(len(self._unstarted) if backend.is_cluster else backend.cpus):
            self._launch_next()

    @property
    def working(self) -> list[IslandHandle]:
        return [handle for handle in self.handles.values() if handle.stage == "work"]

    def send(self, island: int, request: WorkRequest) -> None:
        handle = self.handles[island]
        if not handle.slices:
            handle.heard_at = time.monotonic()
        handle.slices.append(request.seconds)
        self._call(handle, "work", request)

    def listen(self, timeout: float) -> Iterator[tuple[int, WorkReport | None]]:
        """The next reply within `timeout`: a report, or None from an island that is ready."""
        try:
            handle, reply = self._replies.get(timeout=max(0.0, timeout))
        except Empty:
            return
        if self.handles.get(handle.index) is not handle:
            return
        handle.heard_at = time.monotonic()
        try:
            answer = reply.result()
        except Exception as error:
            self._replace(handle, _cause_of(error))
            return
        if handle.stage == "has_compiled":
            self._load(handle, compiled=answer)
        elif handle.stage == "load":
            handle.stage = "work"
            self._launch_next()
            yield handle.index, None
        else:
            handle.slices.popleft()
            yield handle.index, answer

    def watch(self) -> None:
        """Replaces islands that have gone silent, and speaks up for those that wait for a place."""
        now = time.monotonic()
        pause = now - self._watched_at
        if pause < 0.5:
            return
        self._watched_at = now
        for handle in list(self.handles.values()):
            if pause > 2:  # It was this process that stood still, as on a laptop that slept.
                handle.heard_at += pause
            patience = self._run.island_timeout * (
                1 if handle.stage == "work" else LOADING_TIMEOUTS
            )
            owes_reply = (
                handle.slices if handle.stage == "work" else not self._may_be_queued(handle)
            )
            if owes_reply and now - handle.heard_at > patience + sum(handle.slices):
                self._replace(handle, f"no answer for {now - handle.heard_at:.0f} s")
        if now - self._began > self._remind_after:
            self._remind_after *= 2
            if waiting := sum(map(self._may_be_queued, self.handles.values())):
                self._notify(
                    f"{waiting} of {len(self.handles)} islands are waiting for the cluster to "
                    "place them; they join as CPUs become free."
                )

    def shut_down(self) -> None:
        for handle in self.handles.values():
            if handle.stage == "work" and not handle.slices:
                self._backend.release(handle.actor)
            else:
                handle.actor.kill()
        self.handles.clear()

    def _may_be_queued(self, handle: IslandHandle) -> bool:
        return self._backend.is_cluster and handle.stage == "has_compiled"

    def _launch_next(self) -> None:
        if self._unstarted:
            self._launch(self._unstarted.popleft(), self._cpus, failures=0)

    def _launch(self, island: int, cpus: float, failures: int) -> None:
        generations = self._coordinator.islands[island].stats.generations
        handle = self.handles[island] = IslandHandle(
            island, self._backend.start_actor(cpus), failures, generations
        )
        self._call(
            handle, "has_compiled", kernel_variant(self._coordinator.shop, self._coordinator.config)
        )

    def _load(self, handle: IslandHandle, compiled: bool) -> None:
        if not compiled and not self._told_of_compiling:
            self._told_of_compiling = True
            self._notify("Compiling the search. This takes about half a minute, once per machine.")
        handle.stage = "load"
        island_spec = self._coordinator.island_spec(handle.index, restart=handle.failures > 0)
        self._call(handle, "load", self._shop, island_spec)

    def _call(self, handle: IslandHandle, method: str, *arguments: Any) -> None:
        reply = handle.actor.call(method, *arguments)
        reply.add_done_callback(lambda done: self._replies.put((handle, done)))

    def _replace(self, handle: IslandHandle, cause: str) -> None:
        handle.actor.kill()
        del self.handles[handle.index]
        advanced = (
            self._coordinator.islands[handle.index].stats.generations > handle.generations + 1
        )
        failures = 1 if advanced else handle.failures + 1
        if failures >= MOST_FAILURES:
            raise RunError(f"island {handle.index + 1} failed {failures} times in a row: {cause}")
        self._notify(f"Island {handle.index + 1} was lost ({cause}); starting it again.")
        # Its node may be gone and the others full, so it squeezes in without reserving a CPU.
        self._launch(handle.index, 0, failures)


def _cause_of(error: BaseException) -> str:
    """One line about a failure. Ray wraps an island's own error in pages of traceback."""
    error = getattr(error, "cause", None) or error
    lines = str(error).strip().splitlines() or [""]
    own_error = [line for line in lines[1:] if line.partition(":")[0].endswith("Error")]
    return own_error[-1][:200] if own_error else f"{type(error).__name__}: {lines[0][:200]}"
