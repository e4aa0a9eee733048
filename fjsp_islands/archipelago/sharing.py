"""Decides when islands work together in rounds, on one rule or one schedule, and deals those."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from fjsp_islands.archipelago.joining import SharedSchedule
from fjsp_islands.archipelago.phases import FINISH, Phase, Phases
from fjsp_islands.archipelago.tuning import SharedRule
from fjsp_islands.evolution.messages import Heat, RuleRequest, WindowRequest, WorkReport
from fjsp_islands.evolution.plan import GREEDY_FROM, SearchPlan
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.goals.estimates import usual_tick
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.shop import Shop

AT_BOUND = 1.005  # Here one machine decides, and the work to fill its gaps may be anywhere.
TOLERANCE = 10  # Temperatures. The next round mends so much harm from a patch of exchanges.


class Sharing:
    def __init__(self, shop: Shop, plan: SearchPlan) -> None:
        self.schedule, self._rule = SharedSchedule(shop, plan.goal), SharedRule()
        self.is_tuning = False
        self.heat: Heat | None = None  # Of the last round,
        self._phase: Phase | None = None  # and its phase.
        self._shop, self._goal, self._plan = shop, plan.goal, plan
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
        self, best: Solution, islands: Sequence[int], progress: float, least: Score
    ) -> Mapping[int, WindowRequest]:
        """The next round's windows, or none if islands are better left to themselves."""
        step, self._progress = (progress - self._progress) * self.is_on, progress
        last, phase = self._phase, self.phases.phase(progress, step, best.score.makespan)
        if not phase or not self._is_worth(phase, best, least):
            self.pause()
            return {}
        self._phase, self.heat = phase, phase.cooling and phase.cooling.heat(phase.done)
        shared = self.schedule.solution if phase is last else best
        if not self.heat:
            shared = min(shared, best, key=lambda each: self._goal.standing(each.score))
        windows = self.schedule.cut(shared, islands, self._plan.windows)
        return {
            island: WindowRequest(self.schedule.round, positions, self.heat, progress, least)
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
        return TOLERANCE * self.heat.temperature * self._shop.mean_duration * self._usual_tick

    @cached_property
    def _usual_tick(self) -> float:
        prices = self._goal.lead.prices.items()
        return max(price * usual_tick(term.estimate, self._shop) for term, price in prices)

    def _is_worth(self, phase: Phase, best: Solution, least: Score) -> bool:
        is_open = not self._goal.is_of_machines or best.score.makespan > AT_BOUND * least.makespan
        if phase.cooling and self._goal.value(best.score) <= self._goal.value(least):
            is_open = False  # Only ties are left, which no cooling sees.
        if self._progress >= self._plan.lead_share and self._plan.lead_share < 1:
            is_open = False
        is_large = bool(phase.cooling) or self._shop.size >= GREEDY_FROM
        is_stabilising = best.score.reordered and self._progress >= FINISH and not phase.cooling
        return is_open and is_large and not (best.score.excess or is_stabilising)
