"""The course of a run whose islands can share one schedule: what they do in which part of it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from fjsp_islands.evolution.sizing import Sizing

Span = tuple[float, float]

HEAD_START, TRIAL, FINISH = 0.03, 0.05, 0.97  # Shares of the run.
FEWEST_ROUNDS = 2  # Of a cooling.
WORTH_GOING_ON = 1.01  # Times the best makespan before the trial.


class Cooling(NamedTuple):
    """From its start to its end, in mean durations. Chosen on configs/campaigns/kinds.toml."""

    temperature: Span
    rounding: Span

    def heat(self, done: float) -> tuple[float, float]:
        temperature, rounding = (hot * (cold / hot) ** done for hot, cold in self)
        return temperature, rounding


HOT = Cooling((0.24, 0.05), (0.6, 0.2))
MILD = Cooling((0.1, 0.02), (0.3, 0.1))  # It keeps what a rolling horizon has built.


@dataclass
class Stage:
    """A part of the run. Without a cooling, islands use their usual local search."""

    span: Span
    cooling: Cooling | None = None
    to_beat: float = -math.inf  # A trial that gets below it is done again slowly.
    shortest: float = math.inf
    done: float = 0.0


class Course:
    """After a head start for the usual search comes a cooling by sweeps, and then that search."""

    def __init__(self, sizing: Sizing) -> None:
        self._sizing = sizing
        self._stage: Stage | None = None

    def stage(self, progress: float, step: float, makespan: int) -> Stage | None:
        """The stage of a round that begins now and lasts `step`, given the best makespan so far."""
        if progress < HEAD_START:
            return None
        if not self._stage or (self._stage.cooling and self._stage.done == 1):
            self._stage = self._next_stage(progress, makespan)
        first, last = self._stage.span
        done = (progress + step - first) / max(last - first, 1e-9)
        self._stage.done = min(1.0, done, self._stage.done + 1 / FEWEST_ROUNDS)
        return self._stage

    def _next_stage(self, progress: float, makespan: int) -> Stage:
        last, may_cool = self._stage, self._sizing.sweeps and progress < FINISH
        if may_cool and not last:
            if self._sizing.seed_search == "rolling":
                return Stage((progress, FINISH), MILD)
            return Stage((progress, progress + TRIAL), HOT, WORTH_GOING_ON * makespan)
        if may_cool and last and last.shortest < last.to_beat:
            return Stage((progress, FINISH), HOT)
        return Stage((progress, 1.0))
