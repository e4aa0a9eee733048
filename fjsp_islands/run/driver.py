"""The event loop of a run: it carries requests and reports between coordinator and islands."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.archipelago.state import RunState
from fjsp_islands.backends.interface import Backend
from fjsp_islands.bounds.background import BoundFinder
from fjsp_islands.errors import RunError
from fjsp_islands.evolution.messages import WorkRequest
from fjsp_islands.run.goal import describe_goal, objectives_of
from fjsp_islands.run.pacing import Asynchronous, Lockstep
from fjsp_islands.run.supervisor import Supervisor
from fjsp_islands.run.timer import Timer

TICK = 0.05
PROGRESS_INTERVAL = 0.2
GRACE = 0.6  # How long a finished run waits for its islands' last reports.


@dataclass(frozen=True)
class Progress:
    """How a run stands, in the shop's unit of time."""

    seconds: float
    objectives: dict[str, float]
    lower_bound: float
    proven_optimal: bool  # In the first objective.
    islands: int
    generations: int
    fraction: float
    goal: dict[str, Any] = field(default_factory=dict)  # As in result.json.


@dataclass
class Hooks:
    """How a run is followed and stopped from outside."""

    notify: Callable[[str], None] = lambda message: None
    progress: Callable[[Progress], object] | None = None  # Returning True stops the run.
    save: Callable[[RunState], None] | None = None
    interrupt: threading.Event = field(default_factory=threading.Event)


class Driver:
    def __init__(
        self,
        backend: Backend,
        coordinator: Coordinator,
        bounds: BoundFinder,
        hooks: Hooks,
        spent: float,
        timer: Timer,
        gathering: float,
    ) -> None:
        self._timer, self._gathering = timer, gathering
        self.began: float | None = None  # The clock starts once the islands have loaded.
        self.failure: Exception | None = None
        self._coordinator, self._bounds, self._hooks = coordinator, bounds, hooks
        self._run, self._spent = coordinator.config.run, spent
        self._supervisor = Supervisor(backend, coordinator, hooks.notify, timer)
        pacing = Lockstep if self._run.lockstep else Asynchronous
        self._pace = pacing(coordinator, self._supervisor, bounds)
        self._shown_at, self._saved_at, self._counted_at = -1.0, spent, spent

    @property
    def elapsed(self) -> float:
        return self._spent + (self._timer.now() - self.began if self.began else 0)

    def run(self) -> RunState:
        """Searches until there is a reason to stop. A failure is kept, with all found before it."""
        try:
            while not (reason := self._step()):
                pass
        except Exception as error:
            reason, self.failure = "failed", error
        try:
            self._wind_down()
            seconds = self.elapsed
            self._pace.finish(seconds, complete=reason not in ("interrupted", "failed", "stopped"))
        finally:
            self._bounds.stop()
            self._supervisor.shut_down()
        return self._coordinator.state(seconds, reason)

    def _step(self) -> str | None:
        left = self._run.time_limit - self.elapsed if self._run.time_limit else TICK
        for island, report in self._supervisor.listen(min(TICK, left) if left > 0 else TICK):
            if self.began is None:
                continue
            if report:
                self._pace.receive(island, report, self.elapsed)
            if reason := self._pace.stop_reason(self.elapsed):
                return reason
            self._pace.keep_busy(island, self.elapsed)
        self._supervisor.watch()
        if self._hooks.interrupt.is_set():
            return "interrupted"
        if self.began is None:
            return self._begin_if_ready()
        self._count_absence()
        self._pace.watch(self.elapsed)
        self._save_if_due()
        return "stopped" if self._show_progress() else self._pace.stop_reason(self.elapsed)

    def _count_absence(self) -> None:
        """Lockstep waits for every island, and so loses no work by one's absence."""
        seconds = self.elapsed - self._counted_at
        if seconds >= TICK and not self._run.lockstep:
            absent = len(self._coordinator.islands) - len(self._supervisor.working)
            self._coordinator.absent_seconds += absent * seconds
            self._counted_at += seconds

    def _begin_if_ready(self) -> str | None:
        if not self._supervisor.is_ready(self._gathering):
            return None
        self.began = self._timer.now()
        if reason := self._pace.stop_reason(self.elapsed):
            return reason
        for handle in self._supervisor.working:
            if not handle.slices:
                self._pace.keep_busy(handle.index, self.elapsed)
        return None

    def _wind_down(self) -> None:
        """Collects the last slices and snapshots, from those islands that answer promptly."""
        waiting = {handle.index: handle for handle in self._supervisor.working}
        for island in waiting:
            is_kept = bool(self._hooks.save) and self._coordinator.remembers(island)
            self._supervisor.send(island, WorkRequest(0, wants_snapshot=is_kept))
        deadline = self._timer.now() + GRACE / self._coordinator.plan.cpu_share**0.5
        while waiting and (left := deadline - self._timer.now()) > 0:
            try:
                for island, report in self._supervisor.listen(left):
                    if report:
                        self._pace.receive(island, report, self.elapsed)
                        if island in waiting and not waiting[island].slices:
                            del waiting[island]
            except RunError:
                return  # An island that fails now costs only its last slice.

    def _save_if_due(self) -> None:
        interval = min(self._run.checkpoint_interval, max(1.0, self._saved_at - self._spent))
        is_due = self.elapsed - self._saved_at >= interval
        if self._hooks.save and self._coordinator.archive.front and is_due:
            self._hooks.save(self._coordinator.state(self.elapsed))
            self._saved_at = self.elapsed

    def _show_progress(self) -> bool:
        """Returns True if the follower wants the run to stop."""
        coordinator, elapsed = self._coordinator, self.elapsed
        if not self._hooks.progress or elapsed - self._shown_at < PROGRESS_INTERVAL:
            return False
        scores = [each.score for each in coordinator.archive.front[:1] + self._pace.unread()]
        if not scores:
            return False
        self._shown_at = elapsed
        shop, goal = coordinator.whole_shop, coordinator.plan.goal
        objective, best = coordinator.config.objective, min(scores, key=goal.rank)
        progress = Progress(
            seconds=elapsed,
            objectives=objectives_of(shop, goal, best),
            lower_bound=coordinator.shop.time(coordinator.bounds.makespan),
            proven_optimal=coordinator.proven_optimal,
            islands=len(self._supervisor.working),
            generations=coordinator.generations,
            fraction=self._run.fraction_done(elapsed, coordinator.generations),
            goal=describe_goal(shop, goal, objective, best, coordinator.goal_bound),
        )
        return self._hooks.progress(progress) is True
