"""Lower bounds, which say how far from optimal a schedule can be at most."""

from dataclasses import dataclass

from fjsp_islands.model.objectives import OF_JOBS, Score
from fjsp_islands.model.units import FOREVER, Integers

WORKLOADS = ("max_workload", "total_workload")


@dataclass(frozen=True)
class Bounds:
    """No schedule of the shop has less of any of these, in ticks."""

    makespan: int = 0
    max_workload: int = 0
    total_workload: int = 0
    tardiness: int = 0
    late_jobs: int = 0
    max_lateness: int = -FOREVER
    flow_time: int = 0
    assignment: Integers | None = None  # Options that the LP insists on; -1 where it does not.

    @property
    def score(self) -> Score:
        return Score(*(getattr(self, key) for key in ("makespan", *WORKLOADS, *OF_JOBS)))
