"""Decides when islands work together in rounds, on one rule or one schedule, and deals those."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fjsp_islands.archipelago.joining import SharedSchedule
from fjsp_islands.archipelago.phases import FINISH, Phase, Phases
from fjsp_islands.archipelago.tuning import SharedRule
from fjsp_islands.config import Objective
from fjsp_islands.evolution.messages import Heat, RuleRequest, WindowRequest, WorkReport
from fjsp_islands.evolution.plan import GREEDY_FROM, SearchPlan
from fjsp_islands.evolution.solution import Solution, goal_of, standing
from fjsp_islands.model.shop import Shop

AT_BOUND = 1.005  # Here one machine decides, and the work to fill its gaps may be anywhere.
TOLERANCE = 10  # Temperatures. The next round mends so much harm from a patch of exchanges.

LowerBounds = tuple[int, float]  # Of the makespan, and of the goal.


class Sharing:
    def __init__(self, shop: Shop, objective: Objective, plan: SearchPlan) -> None:
        self.schedule, self._rule = SharedSchedule(shop, objective), SharedRule()
        self.is_tuning = False
        self.heat: Heat | None = None  # Of the last round,
        self._phase: Phase | None = None  # and its phase.
        self._shop, self._objective, self._plan = shop, objective, plan
        self.phases = Phases(plan)
        self._progress = 0.0

    @property
    def is_on(self) -> bool:
        return self.is_tuning or self._phase is not None

    @property
    def method(self) -> str:
        """Of the last round."""
        return "tuning" if self.is_tuning else self.heat.method if self.heat else "usual"

    def pause(self) -> None:
        self._phase, self.heat = None, None

    def deal_rules(self, islands: Sequence[int], progress: float) -> Mapping[int, RuleRequest]:
        """The next round's broods, or none if the rule has had its share of the run."""
        self.is_tuning = progress < self._plan.seed_share
        return self._rule.deal(islands, progress / self._plan.seed_share) if self.is_tuning else {}

    def deal_windows(
        self, best: Solution, islands: Sequence[int], progress: float, bounds: LowerBounds
    ) -> Mapping[int, WindowRequest]:
        """The next round's windows, or none if islands are better left to themselves."""
        step, self._progress = (progress - self._progress) * self.is_on, progress
        last, phase = self._phase, self.phases.phase(progress, step, best.score.makespan)
        if not phase or not self._is_worth(phase, best, bounds):
            self.pause()
            return {}
        self._phase, self.heat = phase, phase.cooling and phase.cooling.heat(phase.done)
        shared = self.schedule.solution if phase is last else best
        if not self.heat:
            shared = min(shared, best, key=lambda each: standing(self._objective, each.score))
        windows = self.schedule.cut(shared, islands, self._plan.windows)
        return {
            island: WindowRequest(self.schedule.round, positions, self.heat, progress, *bounds)
            for island, positions in windows.items()
        }

    def take(self, report: WorkReport, island: int) -> None:
        if report.advice:
            self._rule.take(report.advice)
        if report.patch:
            self.schedule.take(report.patch, island)

    def join(self) -> tuple[int, Solution] | None:
        """Ends the round. Returns an island that had a part in it, and the joined schedule."""
        self._rule.join()
        island = self.schedule.join(self._tolerance())
        if island is None or not self._phase:
            return None
        found = self.schedule.compacted()
        self._phase.shortest = min(self._phase.shortest, found.score.makespan)
        return island, replace(found, found_by=self.heat.method if self.heat else "sharing")

    def _tolerance(self) -> float:
        if not self.heat:
            return 0.0
        if self.heat.method == "sweeps":
            return math.inf  # They leave slack for each other.
        unit = self._shop.mean_duration * float(self._shop.weight.mean())
        return TOLERANCE * self.heat.temperature * unit

    def _is_worth(self, phase: Phase, best: Solution, bounds: LowerBounds) -> bool:
        is_open = self._objective.concerns_jobs or best.score.makespan > AT_BOUND * bounds[0]
        if phase.cooling and goal_of(self._objective, best.score) <= bounds[1]:
            is_open = False  # Only ties are left, which no cooling sees.
        is_large = bool(phase.cooling) or self._shop.size >= GREEDY_FROM
        is_stabilising = best.score.changes and self._progress >= FINISH and not phase.cooling
        return is_open and is_large and not (best.score.excess or is_stabilising)
