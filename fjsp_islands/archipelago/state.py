"""All that a run has achieved: what a checkpoint keeps, and what a result is made from."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fjsp_islands.evolution.messages import IslandStats, Snapshot
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.goals.score import Score


class Milestone(NamedTuple):
    """An island's best got better."""

    seconds: float
    island: int
    score: Score


@dataclass
class Account:
    """What a method has had of a run, and what it has brought."""

    seconds: float = 0.0  # Of all islands.
    gain: float = 0.0  # By how much its finds have lowered the goal of the run's best schedule.
    heats: list[float] = field(default_factory=list)  # Its goal after each heat of the race.


@dataclass
class Offspring:
    """Of one operator."""

    children: int = 0
    survivors: int = 0  # Of their first selection, after local search.


@dataclass
class RunState:
    front: list[Solution] = field(default_factory=list)  # Best first.
    islands: list[Snapshot] = field(default_factory=list)
    returned_seeds: list[Solution] = field(default_factory=list)
    history: list[Milestone] = field(default_factory=list)
    lower_bound: int = 0
    seconds: float = 0.0
    seconds_to_best: float = 0.0
    stop_reason: str | None = None
    goal_bound: float | None = None  # Of what the run minimises; `lower_bound` is the makespan's.
    search_plan: dict[str, str] = field(default_factory=dict)  # In words, by method.
    accounts: dict[str, Account] = field(default_factory=dict)  # By method.
    operators: dict[str, Offspring] = field(default_factory=dict)
    absent_seconds: float = 0.0  # Of all islands, while they waited for a CPU or a restart.

    @property
    def is_complete(self) -> bool:
        return self.stop_reason not in (None, "interrupted", "stopped", "failed")

    def front_only(self) -> "RunState":
        """The least that a run can go on from: every island holds the best schedule alone."""
        islands = [Snapshot(self.front[:1], island.stats) for island in self.islands]
        return replace(self, islands=islands, returned_seeds=[])


def regrouped(snapshots: list[Snapshot], islands: int) -> list[Snapshot]:
    """Snapshots for another number of islands: fewer merge, and more start from the seed pool."""
    return [
        Snapshot(
            [member for snapshot in snapshots[index::islands] for member in snapshot.population],
            snapshots[index].stats if index < len(snapshots) else IslandStats(),
        )
        for index in range(islands)
    ]
