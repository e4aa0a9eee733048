"""The phases of a run whose islands can share one schedule, and what they do in each."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from fjsp_islands.evolution.messages import Heat
from fjsp_islands.evolution.plan import SearchPlan

Span = tuple[float, float]

HEAD_START = 0.03  # Of the run: for the usual search,
TRIAL = 0.05  # for a quick cooling,
FINISH = 0.97  # and by when a slow one ends.
FEWEST_ROUNDS = 2  # Of a cooling.
WORTH_GOING_ON = 1.01  # Times the best makespan before the trial.


class HeatRange(NamedTuple):
    """From its start to its end, in mean durations."""

    method: Literal["sweeps", "exchanges"]
    temperature: Span
    rounding: Span = (1, 1)

    def heat(self, done: float) -> Heat:
        return Heat(self.method, *(hot * (cold / hot) ** done for hot, cold in self[1:]))


# Chosen on configs/campaigns/kinds.toml.
HOT = HeatRange("sweeps", (0.24, 0.05), (0.6, 0.2))
MILD = HeatRange("sweeps", (0.1, 0.02), (0.3, 0.1))  # It keeps what a rolling horizon has built.
EXCHANGES = HeatRange("exchanges", (0.9, 0.08))  # Chosen with benchmarks/scaling.py.


@dataclass
class Phase:
    """A part of the run. Without a cooling, islands use their usual local search."""

    span: Span
    cooling: HeatRange | None = None
    to_beat: float = -math.inf  # A trial that gets below it is done again slowly.
    shortest: float = math.inf
    done: float = 0.0


class Phases:
    """After a head start for the usual search comes a cooling, and then that search."""

    def __init__(self, plan: SearchPlan) -> None:
        self._plan = plan
        self._phase: Phase | None = None

    def skip_cooling(self, progress: float) -> None:
        self._phase = Phase((progress, 1.0))

    def phase(self, progress: float, step: float, makespan: int) -> Phase | None:
        """The phase of a round that begins now and lasts `step`, given the best makespan so far."""
        if progress < HEAD_START:
            return None
        if not self._phase or (self._phase.cooling and self._phase.done == 1):
            self._phase = self._next_phase(progress, makespan)
        first, last = self._phase.span
        done = (progress + step - first) / max(last - first, 1e-9)
        self._phase.done = min(1.0, done, self._phase.done + 1 / FEWEST_ROUNDS)
        return self._phase

    def _next_phase(self, progress: float, makespan: int) -> Phase:
        finish = FINISH * self._plan.lead_share
        last, may_cool = self._phase, self._plan.sweeps and progress < finish
        if self._plan.cools_jointly and not last and progress < finish:
            return Phase((progress, finish), EXCHANGES)
        if may_cool and not last:
            if "rolling" in self._plan.seeds:
                return Phase((progress, finish), MILD)
            return Phase((progress, progress + TRIAL), HOT, WORTH_GOING_ON * makespan)
        if may_cool and last and last.shortest < last.to_beat:
            return Phase((progress, finish), HOT)
        return Phase((progress, 1.0))
