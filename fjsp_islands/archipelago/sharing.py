"""Decides when islands work on one shared schedule, and deals out its windows."""

from collections.abc import Sequence

from fjsp_islands.archipelago.joining import SharedSchedule
from fjsp_islands.archipelago.phases import FINISH, Phase, Phases
from fjsp_islands.config import Objective
from fjsp_islands.evolution.messages import WindowRequest
from fjsp_islands.evolution.plan import GREEDY_FROM, SearchPlan
from fjsp_islands.evolution.solution import Solution, rank
from fjsp_islands.model.shop import Shop

AT_BOUND = 1.005  # Here one machine decides, and the work to fill its gaps may be anywhere.


class Sharing:
    def __init__(self, shop: Shop, objective: Objective, plan: SearchPlan) -> None:
        self.schedule = SharedSchedule(shop, objective)
        self._shop, self._objective, self._plan = shop, objective, plan
        self._phases = Phases(plan)
        self._phase: Phase | None = None  # Of the last round.
        self._progress = 0.0

    @property
    def is_on(self) -> bool:
        return self._phase is not None

    @property
    def is_cooling(self) -> bool:
        return bool(self._phase and self._phase.cooling)

    def pause(self) -> None:
        self._phase = None

    def deal(
        self, best: Solution, islands: Sequence[int], progress: float, bounds: tuple[int, float]
    ) -> dict[int, WindowRequest]:
        """The next round's windows, or none if islands are better left to themselves."""
        step, self._progress = (progress - self._progress) * self.is_on, progress
        last, phase = self._phase, self._phases.phase(progress, step, best.score.makespan)
        self._phase = phase if phase and self._is_worth(phase, best, bounds[0]) else None
        if not phase or not self._phase:
            return {}
        heat = phase.cooling.heat(phase.done) if phase.cooling else None
        shared = self.schedule.solution if phase is last else best
        if not heat:
            shared = min(shared, best, key=lambda each: rank(self._objective, each.score)[:2])
        # Sweeps shift whole jobs bit by bit, which every cut hinders.
        most = -(-self._plan.windows // 2) if heat else self._plan.windows
        return {
            island: WindowRequest(self.schedule.round, positions, heat, progress, *bounds)
            for island, positions in self.schedule.cut(shared, islands, most).items()
        }

    def join(self) -> tuple[int, Solution] | None:
        """Ends the round. Returns an island that had a part in it, and the joined schedule."""
        island = self.schedule.join(is_greedy=not self.is_cooling)
        if island is None or not self._phase:
            return None
        found = self.schedule.compacted()
        self._phase.shortest = min(self._phase.shortest, found.score.makespan)
        return island, found

    def _is_worth(self, phase: Phase, best: Solution, bound: int) -> bool:
        is_open = self._objective.concerns_jobs or best.score.makespan > AT_BOUND * bound
        is_large = bool(phase.cooling) or self._shop.size >= GREEDY_FROM
        is_stabilising = best.score.changes and self._progress >= FINISH and not phase.cooling
        return is_open and is_large and not (best.score.excess or is_stabilising)
