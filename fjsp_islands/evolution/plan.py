"""The search plan: which methods a run uses, and how much of each."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from fjsp_islands.config import USUAL_EXCHANGE, Config, Exchange
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.plugins import Plugin
from fjsp_islands.model.structure.presolve import Form

FIRST_HEAT = 0.02  # Of the run.
LEAD_SHARE = 0.85  # Of the run, if the goal has later levels.
LARGE_FROM = 1500  # Operations.
GREEDY_FROM = 4000  # Operations. In smaller shops, only sweeps gain by working on windows.
CROWDED = 0.25  # Of a CPU, per island.
CROWDED_EXCHANGE = Exchange("random", 3, 0.25)  # Such small islands would soon all be alike.
FEW_CPUS = 2  # So many have a whole population each. More divide those between them.
MOST_NEIGHBOURS = 64


class Allowance(NamedTuple):
    """What the coordinator knows of a method. See `Method` for the meanings."""

    opens: bool = False
    ample_work: int = 1


@dataclass(frozen=True)
class SearchPlan:
    population: int = 1
    patience: int = 1
    window: int = 1
    initial_seeds: int = 1  # For the first generation, of which the best are kept.
    tenure: float = 1.0  # Multiplies every tabu tenure.
    hurried: bool = False  # Whether all seeds are to be constructed ones.
    cpu_share: float = 1.0  # Of one CPU, per island.
    cpus: int = 1  # Of all the islands that exchange schedules.
    is_short: bool = False  # Whether one CPU would have time for few members only.
    form: str = "textbook"  # Of the kernels.
    plainer_form: Form | None = None  # Of the searches' kernels, if that is another.
    method: Literal["tabu", "bottleneck"] = "tabu"
    seeds: dict[str, int] = field(default_factory=dict)  # Searches for seeds, with their work.
    relaxed: bool = False  # Whether other seeds than those of rules are built for a plainer shop.
    methods: dict[str, Allowance] = field(default_factory=lambda: {"tabu": Allowance()})
    run_work: int = 1  # What one CPU gets through in the whole run, as the race counts it.
    annealing_work: int = 10_000  # For one annealing of the jobs' delays.
    seed_share: float = 0.0  # Of the run, that the searches for seeds should take.
    annealing_share: float = 1.0  # Of the run, that this work should take.
    windows: int = 0  # The most to cut a shared schedule into; 0 if islands share none.
    sweeps: bool = False  # Whether to try annealing by sweeps on it.
    cools_jointly: bool = False  # Whether to anneal it with exchanges, in one cooling.
    tunes_jointly: bool = False  # Whether islands tune one dispatching rule together.
    round_work: int = 10_000  # For a round of those two, in lockstep.
    goal: Goal = field(default_factory=Goal)
    operators: tuple[Plugin, ...] = ()  # The user's own.
    kinds: tuple["SearchPlan", ...] = ()  # Those of the islands in turn, if they differ.
    sentences: dict[str, str] = field(default_factory=dict)  # For `inspect` and result.json.

    @property
    def variant(self) -> str:
        """Names the set of compiled kernels that the plan needs."""
        parts = [self.method, self.form, *self.seeds, *self.methods]
        if self.tie_breaker not in ("tabu", *self.methods):
            parts.append("ties")
        if self.plainer_form:
            parts.append(self.plainer_form)
        if self.relaxed:
            parts.append("relaxed")
        if self.sweeps:
            parts.append("sweeps")
        return "-".join(parts)

    @property
    def tie_breaker(self) -> str:
        """The method for all that follows the first level. Tabu search knows only one term."""
        goal = self.goal
        is_plain = goal.is_of_machines or (goal.lead.sole_term and goal.lead.is_of_ends)
        return "tabu" if is_plain and len(goal.levels) == 1 else "exchanges"

    @property
    def lead_share(self) -> float:
        """Of the run, for the goal's first level."""
        return LEAD_SHARE if len(self.goal.levels) > 1 and not self.goal.pareto else 1.0

    @property
    def plugins(self) -> list[Plugin]:
        return [*self.operators, *(term.plugin for term in self.goal.own_terms if term.plugin)]

    @property
    def has_race(self) -> bool:
        return any(each.opens for each in self.methods.values())


def with_fitting_migration(config: Config, plan: SearchPlan) -> Config:
    """Settles what the config leaves to "auto"."""
    exchange = USUAL_EXCHANGE
    if plan.population > 1 and plan.cpu_share <= CROWDED:
        exchange = CROWDED_EXCHANGE
    elif plan.population > 1 and plan.cpus > FEW_CPUS:  # Each island needs mates.
        exchange = exchange._replace(interval=1)
        if plan.is_short and plan.cpus <= MOST_NEIGHBOURS:  # Good ones must spread at once.
            exchange = exchange._replace(topology="full")
    return config.with_exchange(exchange)
