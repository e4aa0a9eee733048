"""Evaluated chromosomes, and how two of them compare."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.resources import no_stints


@dataclass(frozen=True, eq=False, slots=True)
class Solution:
    """A chromosome with its schedule's start times. Its arrays never change."""

    assignment: NDArray[Any]
    order: NDArray[Any]
    members: NDArray[Any]
    start: NDArray[Any]
    score: Score
    digest: int  # Equal for solutions that run the same sequences on the same machines.
    tabu_settings: int = 0  # Inherited: which settings the tabu search improves it with.
    stints: NDArray[Any] = field(default_factory=no_stints)
    found_by: str = "seeds"  # The method, while it is on its way to the coordinator.
    bred_by: str = ""  # The operator, until it has been through its first selection.

    @property
    def nbytes(self) -> int:
        return self.assignment.nbytes + self.order.nbytes + self.members.nbytes + self.start.nbytes

    @property
    def genes(self) -> Genes:
        """A copy to change."""
        return Genes(self.assignment, self.order, self.members).copy()


def distinct(solutions: Sequence[Solution]) -> list[Solution]:
    return list({solution.digest: solution for solution in solutions}.values())
