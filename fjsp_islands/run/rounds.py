"""Times the rounds of joint work: all islands get equal time, and late ones are left out."""

from collections.abc import Mapping

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.evolution.messages import RoundRequest, TrialRequest
from fjsp_islands.run.supervisor import Supervisor

# Rounds are long beside the time to join them, and short beside the run. By method: their seconds,
# and the fewest in a run on several CPUs. Chosen with benchmarks/scaling.py.
ROUNDS = {"tuning": (0.12, 80), "exchanges": (0.12, 80), "sweeps": (0.12, 160), "usual": (0.5, 160)}
FEWEST_ON_ONE_CPU = 30
ROUND_SIZE = 10_000  # Beyond so many operations, rounds get longer.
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
        plan = coordinator.plan
        if not (plan.windows or plan.tunes_jointly or plan.has_race):
            return
        if self._awaited and (elapsed < self._due_at or not coordinator.archive.front):
            return
        self._late, self._awaited = self._late | self._awaited, set()
        if islands := self._available():
            coordinator.join(elapsed)
            if elapsed < self._limit and (requests := coordinator.deal(islands, elapsed)):
                self._begin(requests, elapsed)

    def _available(self) -> list[int]:
        """No more islands than there are CPUs, which those that share one use in turn."""
        coordinator, states = self._coordinator, self._coordinator.islands
        working = {handle.index for handle in self._supervisor.working} - self._late
        ready = filter(coordinator.has_more_to_do, working)
        in_turn = sorted(ready, key=lambda island: states[island].stats.generations)
        return sorted(in_turn[: round(len(states) * coordinator.plan.cpu_share)])

    def _begin(self, requests: Mapping[int, RoundRequest], elapsed: float) -> None:
        seconds = max(
            self._seconds(next(iter(requests.values()))), self._per_island * len(requests)
        )
        backlog = max(sum(self._supervisor.handles[island].slices) for island in requests)
        seconds = max(0.002, min(seconds, self._limit - elapsed - backlog))
        self._awaited, self._due_at = set(requests), elapsed + backlog + 2 * seconds + LATENESS
        self._supervisor.send_round(
            {island: each._replace(seconds=seconds) for island, each in requests.items()}
        )

    def _seconds(self, request: RoundRequest) -> float:
        plan = self._coordinator.plan
        if isinstance(request, TrialRequest):
            return self._limit * request.work / plan.run_work
        seconds, rounds = ROUNDS[self._coordinator.sharing.method]
        seconds *= max(1, self._coordinator.shop.size / ROUND_SIZE)
        return min(seconds, self._limit / (rounds if plan.cpus > 1 else FEWEST_ON_ONE_CPU))
