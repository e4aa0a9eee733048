"""Times the rounds on a shared schedule: all islands get equal time, and late ones are left out."""

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.evolution.messages import WindowRequest
from fjsp_islands.run.supervisor import Supervisor

# A round is long beside the time to join it, and short beside the run.
COOLING_ROUND, GREEDY_ROUND, ROUND_SIZE = 0.12, 0.5, 10_000  # Longer beyond so many operations.
FEWEST_ROUNDS = 30
LATENESS = 0.5  # A round waits this much longer than twice its time for a patch.


class Rounds:
    def __init__(
        self, coordinator: Coordinator, supervisor: Supervisor, seconds_per_island: float
    ) -> None:
        self._coordinator, self._supervisor = coordinator, supervisor
        self._limit, self._per_island = coordinator.config.run.time_limit or 0, seconds_per_island
        self._awaited: set[int] = set()  # The islands that owe a patch of this round,
        self._late: set[int] = set()  # and of an earlier one.
        self._due_at = 0.0

    def excuse(self, island: int) -> None:
        """The island has answered, or has been started again."""
        self._awaited.discard(island)
        self._late.discard(island)

    def advance(self, elapsed: float) -> None:
        """Ends a round that is complete or overdue, and begins the next if there is to be one."""
        coordinator = self._coordinator
        if not coordinator.plan.windows or (self._awaited and elapsed < self._due_at):
            return
        self._late, self._awaited = self._late | self._awaited, set()
        if islands := self._available():
            coordinator.join(elapsed)
            if elapsed < self._limit and (windows := coordinator.deal(islands, elapsed)):
                self._begin(windows, elapsed)

    def _available(self) -> list[int]:
        """No more islands than there are CPUs, which those that share one use in turn."""
        coordinator, states = self._coordinator, self._coordinator.islands
        working = {handle.index for handle in self._supervisor.working} - self._late
        ready = filter(coordinator.has_more_to_do, working)
        in_turn = sorted(ready, key=lambda island: states[island].stats.generations)
        return sorted(in_turn[: round(len(states) * coordinator.plan.cpu_share)])

    def _begin(self, windows: dict[int, WindowRequest], elapsed: float) -> None:
        seconds = COOLING_ROUND if self._coordinator.sharing.is_cooling else GREEDY_ROUND
        seconds *= max(1, self._coordinator.shop.size / ROUND_SIZE)
        seconds = max(min(seconds, self._limit / FEWEST_ROUNDS), self._per_island * len(windows))
        backlog = max(sum(self._supervisor.handles[island].slices) for island in windows)
        seconds = max(0.002, min(seconds, self._limit - elapsed - backlog))
        self._awaited, self._due_at = set(windows), elapsed + backlog + 2 * seconds + LATENESS
        self._supervisor.send_windows(
            {island: window._replace(seconds=seconds) for island, window in windows.items()}
        )
