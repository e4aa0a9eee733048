"""Lower bounds, which say how far from optimal a schedule can be at most."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.goals.terms import TIE_BREAKERS
from fjsp_islands.model.units import Integers


@dataclass(frozen=True)
class Bounds:
    """No schedule of the shop has less of any of these, in ticks."""

    makespan: int = 0
    max_workload: int = 0
    total_workload: int = 0
    of_jobs: Mapping[str, int] = field(default_factory=dict)  # By the keys of their terms.
    assignment: Integers | None = None  # Options that the LP insists on; -1 where it does not.

    def above(self, least: Score) -> Score:
        """These bounds, where they are the higher."""
        of_machines = self.makespan, self.max_workload, self.total_workload
        found = dict(zip((term.key for term in TIE_BREAKERS), of_machines, strict=True))
        found |= self.of_jobs
        return Score({key: max(each, found.get(key, each)) for key, each in least.terms.items()})
