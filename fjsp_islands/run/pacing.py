"""The two ways to pace islands: freely against a clock, or in lockstep so that runs repeat."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.bounds.background import BoundFinder
from fjsp_islands.evolution.messages import RoundRequest, WorkReport, WorkRequest
from fjsp_islands.evolution.plan import FEW_CPUS
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.run.rounds import Rounds
from fjsp_islands.run.supervisor import Supervisor

SLICE = 0.2
SHORTEST_SLICE = 0.04  # Where a population is scattered: in seconds,
SLICES = 125  # and how many a run has.
# Slices grow with the islands, so that the coordinator has time for every report.
REPORT_SECONDS = 0.001
SECONDS_PER_OPERATION = 4e-8
MANY_ISLANDS = 250  # A report costs more among many, so each so many add its seconds again.


class Asynchronous:
    """Every island has its next request queued behind the current one, and so never waits.

    On a shared rule or schedule they work in rounds instead.
    """

    def __init__(
        self, coordinator: Coordinator, supervisor: Supervisor, bounds: BoundFinder
    ) -> None:
        self._coordinator, self._supervisor, self._bounds = coordinator, supervisor, bounds
        self._run = coordinator.config.run
        # Islands that share a CPU pay for their reports out of less time, and so send fewer.
        seconds = SLICE / coordinator.plan.cpu_share**0.5
        if coordinator.plan.cpus > FEW_CPUS and coordinator.plan.cpu_share == 1:
            seconds = min(SLICE, max(SHORTEST_SLICE, (self._run.time_limit or 0) / SLICES))
        per_island = REPORT_SECONDS * (1 + len(coordinator.islands) // MANY_ISLANDS)
        per_island += SECONDS_PER_OPERATION * coordinator.shop.size
        self._slice = max(seconds, per_island * len(coordinator.islands))
        self._rounds = Rounds(coordinator, supervisor, per_island / 2)

    def receive(self, island: int, report: WorkReport, elapsed: float) -> None:
        self._coordinator.receive(island, report, elapsed)

    def unread(self) -> list[Solution]:
        return []

    def stop_reason(self, elapsed: float) -> str | None:
        self._coordinator.learn(self._bounds.so_far())
        return self._coordinator.stop_reason(elapsed)

    def keep_busy(self, island: int, elapsed: float) -> None:
        if not self._supervisor.handles[island].slices:
            self._rounds.excuse(island)
        self.watch(elapsed)
        if not self._coordinator.is_in_rounds:
            self._top_up(island, elapsed)

    def watch(self, elapsed: float) -> None:
        was_in_rounds = self._coordinator.is_in_rounds
        self._rounds.advance(elapsed)
        if was_in_rounds and not self._coordinator.is_in_rounds:
            for handle in self._supervisor.working:
                self._top_up(handle.index, elapsed)

    def _top_up(self, island: int, elapsed: float) -> None:
        queued, run = self._supervisor.handles[island].slices, self._run
        while len(queued) < 2 and self._coordinator.has_more_to_do(island):
            left = (run.time_limit or 0) - elapsed - sum(queued)
            if left <= 0 and queued:
                return
            # Early slices are short, so that early results are seen early.
            seconds = max(0.002, min(left, self._slice, (0.1 + elapsed / 2) * self._slice))
            self._supervisor.send(
                island, self._coordinator.request(island, seconds, elapsed + sum(queued))
            )

    def finish(self, elapsed: float, complete: bool) -> None:
        self._coordinator.join(elapsed)
        self._coordinator.learn(self._bounds.so_far())


class Lockstep:
    """All islands finish a generation; then their reports are read in order and requests go out.

    Nothing that the coordinator decides can thus depend on which island was quicker.
    """

    def __init__(
        self, coordinator: Coordinator, supervisor: Supervisor, bounds: BoundFinder
    ) -> None:
        self._coordinator, self._supervisor, self._bounds = coordinator, supervisor, bounds
        self._held: defaultdict[int, list[tuple[WorkReport, float]]] = defaultdict(list)
        self._requests: dict[int, WorkRequest] = {}
        self._round: Mapping[int, RoundRequest] = {}
        self._unfinished: set[int] = set()
        self._goal = 0

    def receive(self, island: int, report: WorkReport, elapsed: float) -> None:
        self._held[island].append((report, elapsed))
        if report.stats.generations >= self._goal:
            self._unfinished.discard(island)
        if not self._unfinished:
            self._read_reports(elapsed)

    def unread(self) -> list[Solution]:
        """Discoveries that wait for the round's end. They may be shown, but not acted on."""
        reports = (report for held in self._held.values() for report, _ in held)
        return [solution for report in reports for solution in report.discoveries]

    def stop_reason(self, elapsed: float) -> str | None:
        return self._coordinator.stop_reason(elapsed) if not self._unfinished else None

    def keep_busy(self, island: int, elapsed: float) -> None:
        if not self._unfinished:
            self._begin_round(elapsed)
            self._send([handle.index for handle in self._supervisor.working])
        elif island in self._unfinished:
            has_lost_seeds = self._coordinator.islands[island].initial_seeds_due
            if has_lost_seeds and not self._round:
                self._requests[island] = self._new_request(island, elapsed)
            self._send([island])

    def watch(self, elapsed: float) -> None:
        """Nothing is ever overdue in lockstep."""

    def finish(self, elapsed: float, complete: bool) -> None:
        self._read_reports(elapsed)
        # The LP ends when it ends, so it may inform the result but never the search.
        self._coordinator.learn(self._bounds.final.result() if complete else self._bounds.so_far())

    def _begin_round(self, elapsed: float) -> None:
        self._coordinator.learn(self._bounds.quick.result())
        islands = range(len(self._coordinator.islands))
        self._round = self._coordinator.deal(islands, elapsed)
        self._goal = self._coordinator.generations
        if not self._coordinator.race.is_on:
            self._goal += 1
        if not self._round:
            self._requests = {island: self._new_request(island, elapsed) for island in islands}
        self._unfinished = set(islands)

    def _new_request(self, island: int, elapsed: float) -> WorkRequest:
        return replace(
            self._coordinator.request(island, SLICE, elapsed), until_generation=self._goal
        )

    def _send(self, islands: list[int]) -> None:
        if self._round:
            self._supervisor.send_round({each: self._round[each] for each in islands})
            return
        for island in islands:
            request = self._requests[island]
            self._supervisor.send(island, request)
            self._requests[island] = replace(request, migrants=[], seeds=[])

    def _read_reports(self, elapsed: float) -> None:
        for island in sorted(self._held):
            for report, received_at in self._held.pop(island):
                self._coordinator.receive(island, report, received_at)
        self._coordinator.join(elapsed)
