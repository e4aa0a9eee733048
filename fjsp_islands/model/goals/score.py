"""What a schedule has of each term."""

from collections.abc import Mapping
from typing import NamedTuple

from fjsp_islands.model.goals.terms import MAKESPAN, TIE_BREAKERS


class Score(NamedTuple):
    """Raw values in ticks. Unlike a scaled fitness, they mean the same everywhere."""

    terms: Mapping[str, float]  # By key: the tie-breakers, and those that the goal asks for.
    excess: int = 0  # By how much hard limits are broken, in all.
    reordered: int = 0  # In replanning: the operations with another machine, order or worker.

    @property
    def makespan(self) -> int:
        return int(self.terms[MAKESPAN.key])

    @property
    def ties(self) -> tuple[int, ...]:
        """The makespan, the maximal workload and the total workload."""
        return tuple(int(self.terms[term.key]) for term in TIE_BREAKERS)
