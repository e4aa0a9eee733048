"""Evaluated chromosomes, and how two of them compare."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from fjsp_islands.config import Objective


class Score(NamedTuple):
    """The raw objectives in ticks. Unlike a scaled fitness, they mean the same everywhere."""

    makespan: int
    max_workload: int
    total_workload: int
    tardiness: int = 0


@dataclass(frozen=True, eq=False, slots=True)
class Solution:
    """A chromosome with its schedule's start times. Its arrays never change."""

    assignment: NDArray[Any]
    order: NDArray[Any]
    start: NDArray[Any]
    score: Score
    digest: int  # Equal for solutions that run the same sequences on the same machines.
    tabu_settings: int = 0  # Inherited: which settings the tabu search improves it with.

    @property
    def nbytes(self) -> int:
        return self.assignment.nbytes + self.order.nbytes + self.start.nbytes


def rank(objective: Objective, score: Score) -> tuple[float, ...]:
    """What a run minimises, as a tuple to compare."""
    if objective.first == "tardiness":
        return (score.tardiness, *score[:3])
    if objective.weights:
        weighted = sum(w * value for w, value in zip(objective.weights, score[:3], strict=True))
        return (weighted, *score[:3])
    return score
