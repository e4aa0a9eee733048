"""What passes between an island and whoever directs it."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from fjsp_islands.config import Config
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.goals.score import Score


class Recipe(NamedTuple):
    """A seed chromosome that is not built yet. The island that draws it does the building.

    The number decides every random choice, so equal recipes give equal chromosomes.
    """

    kind: Literal["random", "constructed", "given"]
    number: int
    assignment: NDArray[Any] | None = None  # Options already chosen; -1 where none is.
    order: NDArray[Any] | None = None  # The order of a given schedule; it need not be legal.
    members: NDArray[Any] | int = -1
    starts: NDArray[Any] | None = None  # Those of a given schedule.
    effort: float = 0.0  # The share of the work that the plan gives its searches for seeds.


Seed = Recipe | Solution


@dataclass
class WorkRequest:
    """One slice of an island's work."""

    seconds: float
    progress: float = 0.0  # How much of the run is over, from 0 to 1.
    until_generation: int | None = None  # Rest once this many generations are complete.
    least: Score | None = None  # Lower bounds.
    migrants: list[Solution] = field(default_factory=list)
    seeds: list[Seed] = field(default_factory=list)
    wants_snapshot: bool = False


class RuleRequest(NamedTuple):
    """A brood of dispatching rules that an island is to try, in place of a generation."""

    round: int
    rule: NDArray[Any] | None  # The one to vary. None for the classic rules,
    turn: int  # of which the island tries this one first.
    done: float  # How much of the tuning is over, from 0 to 1.
    least_cost: tuple[float, ...]  # So far. Only a schedule that beats it is worth sending.
    seconds: float | None = None  # None for a fixed amount of work.


class Advice(NamedTuple):
    """What a brood has shown."""

    round: int
    step: NDArray[Any]  # Towards its better rules; or the best of the classic ones.
    cost: tuple[float, ...]  # The least that the island has seen.


class Heat(NamedTuple):
    """Of one round of annealing, in mean durations."""

    method: Literal["sweeps", "exchanges"]
    temperature: float
    rounding: float = 0.0  # Of sweeps.


class WindowRequest(NamedTuple):
    """The part of a shared schedule that an island is to improve, in place of a generation."""

    round: int
    positions: range  # In the schedule's order.
    heat: Heat | None  # None for the usual search.
    progress: float = 0.0
    least: Score | None = None
    seconds: float | None = None  # None for a fixed amount of work.


class TrialRequest(NamedTuple):
    """A method's turn in the race, before the island's first generation."""

    round: int
    method: str | None  # None if only the start is wanted.
    start: Seed
    work: int
    stretch: tuple[float, float] = (0, 1)  # The part of a whole cooling that it is.
    seconds: float | None = None  # With a clock, they count in place of the work.


class Finish(NamedTuple):
    """Where a trial has ended."""

    round: int
    solution: Solution


RoundRequest = RuleRequest | WindowRequest | TrialRequest


class Patch(NamedTuple):
    """A window's operations in their new order, with their options and members."""

    round: int
    first: int
    ops: NDArray[Any]
    options: NDArray[Any]
    members: NDArray[Any]
    score: Score  # Of the schedule with this patch alone.


@dataclass
class IslandStats:
    """What an island has done in its life."""

    generations: int = 0
    migrants_received: int = 0
    seeds_drawn: int = 0
    restarts: int = 0
    moves: int = 0
    busy_seconds: float = 0.0
    idle_seconds: float = 0.0  # Between slices, that is, lost to coordination.
    peak_megabytes: int = 0
    node: str = ""
    process: int = 0


@dataclass
class Snapshot:
    """Enough to start an island again."""

    population: list[Solution]
    stats: IslandStats


@dataclass
class IslandSpec:
    """What an island starts with, besides the shop."""

    index: int
    config: Config
    plan: SearchPlan
    snapshot: Snapshot


@dataclass
class WorkReport:
    """What a slice gave."""

    stats: IslandStats
    discoveries: list[Solution] = field(default_factory=list)  # New on the island's front.
    emigrants: list[Solution] = field(default_factory=list)
    returned_seeds: list[Solution] = field(default_factory=list)  # For the seed pool.
    snapshot: Snapshot | None = None
    patch: Patch | None = None
    advice: Advice | None = None
    finish: Finish | None = None
    seconds: dict[str, float] = field(default_factory=dict)  # By method.
    children: Counter[str] = field(default_factory=Counter)  # By operator,
    survivors: Counter[str] = field(
        default_factory=Counter
    )  # and those of them that were selected.
