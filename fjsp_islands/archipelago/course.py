"""The course of a run whose islands can share one schedule: what they do in which part of it."""

from dataclasses import dataclass

from fjsp_islands.evolution.sizing import Sizing

Span = tuple[float, float]

HEAD_START, TRIAL, FINISH = 0.03, 0.04, 0.97  # Shares of the run.
FEWEST_ROUNDS = 2  # Of a cooling.
WORTH_GOING_ON = 0.2, 0.01  # A trial may end this far behind: of the gap, and of the makespan.


@dataclass(frozen=True)
class Cooling:
    """From its start to its end, in mean durations. Chosen on configs/campaigns/large.toml."""

    temperature: Span
    rounding: Span
    lenience: float  # Times WORTH_GOING_ON. A cooling from hot gains much by being slow.

    def heat(self, done: float) -> tuple[float, float]:
        temperature, rounding = (
            hot * (cold / hot) ** done for hot, cold in (self.temperature, self.rounding)
        )
        return temperature, rounding


HOT, MILD = Cooling((0.24, 0.05), (0.6, 0.2), 1), Cooling((0.12, 0.02), (0.3, 0.1), 0)


@dataclass
class Stage:
    """A part of the run. Without a cooling, islands use their usual local search."""

    span: Span
    cooling: Cooling | None = None
    to_beat: float | None = None  # If it is a trial.
    shortest: float = float("inf")
    done: float = 0.0


class Course:
    """After a head start, quick coolings are tried, and one that shows promise is done slowly."""

    def __init__(self, sizing: Sizing) -> None:
        self._untried = [HOT, MILD] if sizing.sweeps else []
        self._stage: Stage | None = None

    def stage(self, progress: float, step: float, makespan: int, bound: int) -> Stage | None:
        """The stage of a round that begins now and lasts `step`, given the best makespan so far."""
        if progress < HEAD_START:
            return None
        if not self._stage or (self._stage.cooling and self._stage.done == 1):
            self._stage = self._next_stage(progress, makespan, bound)
        first, last = self._stage.span
        done = (progress + step - first) / max(last - first, 1e-9)
        self._stage.done = min(1.0, done, self._stage.done + 1 / FEWEST_ROUNDS)
        return self._stage

    def _next_stage(self, progress: float, makespan: int, bound: int) -> Stage:
        last = self._stage
        if progress >= FINISH:
            return Stage((progress, 1.0))
        if last and last.to_beat is not None and last.shortest < last.to_beat:
            self._untried = []
            return Stage((progress, FINISH), last.cooling)
        if not self._untried:
            return Stage((progress, 1.0))
        cooling = self._untried.pop(0)
        allowance = min(WORTH_GOING_ON[0] * (makespan - bound), WORTH_GOING_ON[1] * makespan)
        to_beat = makespan + cooling.lenience * allowance
        return Stage((progress, progress + TRIAL), cooling, to_beat)
