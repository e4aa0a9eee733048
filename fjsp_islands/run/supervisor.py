"""Keeps a run's islands alive: starts them, watches them, and replaces the dead and the hung."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, Literal

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.backends.interface import Actor, Backend
from fjsp_islands.errors import PluginError, RunError
from fjsp_islands.evolution.messages import (
    RoundRequest,
    TrialRequest,
    WindowRequest,
    WorkReport,
    WorkRequest,
)
from fjsp_islands.run.timer import Timer

MOST_FAILURES = 3  # In a row, without a generation completed in between.
LOADING_TIMEOUTS = 10  # Loading may include compilation, so it gets this many times as long.
NODE_VERDICT = 60.0  # Seconds. Ray may take that long to call a silent node dead.
FIRST_REMINDER = 10.0


@dataclass
class IslandHandle:
    """One life of one island."""

    index: int
    actor: Actor
    is_restart: bool
    failures: int
    generations: int  # When it started.
    heard_at: float
    stage: Literal["placing", "loading", "working"] = "placing"
    slices: deque[float] = field(default_factory=deque)  # The seconds of each open request.


class Supervisor:
    def __init__(
        self,
        backend: Backend,
        coordinator: Coordinator,
        notify: Callable[[str], None],
        timer: Timer,
    ) -> None:
        self._timer = timer
        self.handles: dict[int, IslandHandle] = {}
        self._backend, self._coordinator, self._notify = backend, coordinator, notify
        self._run = coordinator.config.run
        self._shop = backend.share(coordinator.shop)
        self._replies: SimpleQueue[tuple[IslandHandle, Future[Any]]] = SimpleQueue()
        self._cpus, self._lost_nodes = self._reservation(), backend.lost_nodes
        self._suspect_since: dict[int, float] = {}
        self._told_of_compiling = False
        self._watched_at = self._began = self._timer.now()
        self._first_loaded_at: float | None = None
        self._remind_after = FIRST_REMINDER
        for island in range(len(coordinator.islands)):
            self._start(island)

    @property
    def working(self) -> list[IslandHandle]:
        return [handle for handle in self.handles.values() if handle.stage == "working"]

    def is_ready(self, gathering: float) -> bool:
        """Whether the search may begin. The first island waits so many seconds for the others."""
        if self._first_loaded_at is None:
            return False
        waited = self._timer.now() - self._first_loaded_at
        return len(self.working) == len(self.handles) or waited >= gathering

    def send(self, island: int, request: WorkRequest) -> None:
        self._give_work(island, request.seconds, "work", request)

    def send_round(self, requests: Mapping[int, RoundRequest]) -> None:
        """The schedule that windows are part of is stored once, however many islands read it."""
        genes = None
        for island, request in requests.items():
            if isinstance(request, WindowRequest):
                genes = genes or self._backend.share(self._coordinator.shared_genes)
                self._give_work(island, request.seconds or 0, "patch", genes, request)
            elif isinstance(request, TrialRequest):
                self._give_work(island, request.seconds or 0, "race", request)
            else:
                self._give_work(island, request.seconds or 0, "tune", request)

    def _give_work(self, island: int, seconds: float, method: str, *arguments: Any) -> None:
        handle = self.handles[island]
        if not handle.slices:
            handle.heard_at = self._timer.now()
        handle.slices.append(seconds)
        self._call(handle, method, *arguments)

    def listen(self, timeout: float) -> Iterator[tuple[int, WorkReport | None]]:
        """The next reply within `timeout`: a report, or None from an island that is ready."""
        try:
            handle, reply = self._timer.wait_for(self._replies, max(0.0, timeout))
        except Empty:
            return
        if self.handles.get(handle.index) is not handle:
            return
        handle.heard_at = self._timer.now()
        try:
            answer = reply.result()
        except Exception as error:
            if isinstance(cause := getattr(error, "cause", None) or error, PluginError):
                raise PluginError(str(cause)) from None
            self._replace(handle, _cause_of(error))
            return
        if handle.stage == "placing":
            self._load(handle, compiled=answer)
        elif handle.stage == "loading":
            handle.stage = "working"
            self._first_loaded_at = self._first_loaded_at or handle.heard_at
            yield handle.index, None
        else:
            handle.slices.popleft()
            yield handle.index, answer

    def watch(self) -> None:
        """Replaces islands that have gone silent, and speaks up for those that wait for a place."""
        now = self._timer.now()
        pause = now - self._watched_at
        if pause < 0.5:
            return
        self._watched_at = now
        for handle in list(self.handles.values()):
            if pause > 2:  # It was this process that stood still, as on a laptop that slept.
                handle.heard_at += pause
            is_working = handle.stage == "working"
            patience = self._run.island_timeout * (1 if is_working else LOADING_TIMEOUTS)
            owes_reply = handle.slices if is_working else not self._may_be_queued(handle)
            if owes_reply and now - handle.heard_at > patience + sum(handle.slices):
                self._replace(handle, f"no answer for {now - handle.heard_at:.0f} s")
        if waiting := sum(map(self._may_be_queued, self.handles.values())):
            self._squeeze_together()
            if now - self._began > self._remind_after:
                self._remind_after = 2 * (now - self._began)
                self._notify(
                    f"{waiting} of {len(self.handles)} islands are waiting for the cluster to "
                    "place them; they join as CPUs become free."
                )

    def shut_down(self) -> None:
        for handle in self.handles.values():
            if handle.stage == "working" and not handle.slices:
                self._backend.release(handle.actor)
            else:
                handle.actor.kill()
        self.handles.clear()

    def _may_be_queued(self, handle: IslandHandle) -> bool:
        return self._backend.is_cluster and handle.stage == "placing"

    def _reservation(self) -> float:
        """An island's CPUs. Lockstep needs every island, so there they share what there is."""
        per_cpu = -(-len(self._coordinator.islands) // self._backend.cpus)
        return int(1000 / per_cpu) / 1000 if self._run.lockstep else 1.0

    def _squeeze_together(self) -> None:
        """Starts all islands again with smaller shares, if lockstep has lost the CPUs it needs."""
        if self._run.lockstep and (cpus := self._reservation()) < self._cpus:
            self._cpus = cpus
            for handle in list(self.handles.values()):
                handle.actor.kill()
                self._start(handle.index, is_restart=True, failures=handle.failures)

    def _start(self, island: int, is_restart: bool = False, failures: int = 0) -> None:
        coordinator, actor = self._coordinator, self._backend.start_actor(self._cpus)
        generations = coordinator.islands[island].stats.generations
        self.handles[island] = IslandHandle(
            island, actor, is_restart, failures, generations, self._timer.now()
        )
        self._call(self.handles[island], "has_compiled", coordinator.plan.variant)

    def _load(self, handle: IslandHandle, compiled: bool) -> None:
        if not compiled and not self._told_of_compiling:
            self._told_of_compiling = True
            self._notify("Compiling the search. This takes up to a minute, once per machine.")
        handle.stage = "loading"
        spec = self._coordinator.island_spec(handle.index, handle.is_restart)
        self._call(handle, "load", self._shop, spec)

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
        # Ray notices a dead node late, and may meanwhile place an island on it again. So once one
        # is known, no failure since the last look counts against any island.
        if (lost_nodes := self._backend.lost_nodes) > self._lost_nodes:
            self._lost_nodes, failures = lost_nodes, 0
            for other in self.handles.values():
                other.failures = 0
        if self._is_beyond_hope(handle.index, failures):
            raise RunError(f"island {handle.index + 1} failed {failures} times in a row: {cause}")
        self._notify(f"Island {handle.index + 1} was lost ({cause}); starting it again.")
        self._began, self._remind_after = self._timer.now(), FIRST_REMINDER
        self._start(handle.index, is_restart=True, failures=failures)

    def _is_beyond_hope(self, island: int, failures: int) -> bool:
        """On a cluster the last failure may yet prove to be its node's, so there is a respite."""
        if failures <= MOST_FAILURES:
            self._suspect_since[island] = self._timer.now()
        respite = NODE_VERDICT if self._backend.is_cluster else 0
        return (
            failures >= MOST_FAILURES and self._timer.now() - self._suspect_since[island] >= respite
        )


def _cause_of(error: BaseException) -> str:
    """One line about a failure. Ray wraps an island's own error in pages of traceback."""
    error = getattr(error, "cause", None) or error
    lines = str(error).strip().splitlines() or [""]
    own_error = [line for line in lines[1:] if line.partition(":")[0].endswith("Error")]
    return own_error[-1][:200] if own_error else f"{type(error).__name__}: {lines[0][:200]}"
