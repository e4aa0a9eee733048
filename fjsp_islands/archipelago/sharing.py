"""Decides when islands work on one shared schedule, and deals out its stretches."""

from collections.abc import Sequence

from fjsp_islands.archipelago.course import Course, Stage
from fjsp_islands.archipelago.joining import SharedSchedule
from fjsp_islands.config import Objective
from fjsp_islands.evolution.messages import Stretch
from fjsp_islands.evolution.sizing import GREEDY_FROM, Sizing
from fjsp_islands.evolution.solution import Solution, rank
from fjsp_islands.model.shop import Shop

NEAR_BOUND = 1.005  # Here one machine decides, and the work to fill its gaps may be anywhere.


class Sharing:
    def __init__(self, shop: Shop, objective: Objective, sizing: Sizing) -> None:
        self.schedule = SharedSchedule(shop, objective)
        self._shop, self._objective, self._sizing = shop, objective, sizing
        self._course = Course(sizing)
        self._stage: Stage | None = None  # Of the last round.
        self._progress = 0.0

    @property
    def is_on(self) -> bool:
        return self._stage is not None

    @property
    def is_cooling(self) -> bool:
        return bool(self._stage and self._stage.cooling)

    def pause(self) -> None:
        self._stage = None

    def deal(
        self, best: Solution, islands: Sequence[int], progress: float, bounds: tuple[int, float]
    ) -> dict[int, Stretch]:
        """The next round's stretches, or none if islands are better left to themselves."""
        step, self._progress = (progress - self._progress) * self.is_on, progress
        last, stage = self._stage, self._course.stage(progress, step, best.score.makespan)
        self._stage = stage if stage and self._is_worth(stage, best, bounds[0]) else None
        if not stage or not self._stage:
            return {}
        heat = stage.cooling.heat(stage.done) if stage.cooling else None
        plan = self.schedule.plan if stage is last else best
        if not heat:
            plan = min(plan, best, key=lambda each: rank(self._objective, each.score)[:2])
        # Sweeps shift whole jobs bit by bit, which every cut hinders.
        most = -(-self._sizing.stretches // 2) if heat else self._sizing.stretches
        return {
            island: Stretch(self.schedule.round, positions, heat, progress, *bounds)
            for island, positions in self.schedule.cut(plan, islands, most).items()
        }

    def join(self) -> tuple[int, Solution] | None:
        """Ends the round. Returns an island that had a part in it, and the joined schedule."""
        island = self.schedule.join(is_greedy=not self.is_cooling)
        if island is None or not self._stage:
            return None
        found = self.schedule.compacted()
        self._stage.shortest = min(self._stage.shortest, found.score.makespan)
        return island, found

    def _is_worth(self, stage: Stage, best: Solution, bound: int) -> bool:
        is_open = self._objective.concerns_jobs or best.score.makespan > NEAR_BOUND * bound
        is_large = bool(stage.cooling) or self._shop.size >= GREEDY_FROM
        return is_open and is_large and not best.score.excess
