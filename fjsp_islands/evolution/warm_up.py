"""Compiles or loads, before the clock starts, every kernel that a run will call."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fjsp_islands.cache import compiling
from fjsp_islands.config import Config
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.island import Island
from fjsp_islands.evolution.messages import (
    Heat,
    IslandSpec,
    IslandStats,
    Recipe,
    Snapshot,
    TrialRequest,
    WindowRequest,
    WorkRequest,
)
from fjsp_islands.evolution.plan import Allowance, SearchPlan
from fjsp_islands.evolution.search.methods import method_named
from fjsp_islands.model.building.assemble import assemble
from fjsp_islands.model.goals.goal import Goal, Level
from fjsp_islands.model.goals.terms import TERMS
from fjsp_islands.model.resources import Pool
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.structure.presolve import presolve

EVERY_SEARCH = Goal(pareto=True)  # It calls on all of a plan's methods.
_DELAYS = (term for term in TERMS.values() if term.ends and term.ends.form == "delay")
SUM_OF_ENDS = Goal((Level({next(term for term in _DELAYS if not term.lack): Fraction(1)}),))
_ready: set[str] = set()


def warm_up(plan: SearchPlan) -> None:
    if plan.variant not in _ready:
        with compiling(plan.variant, plan.form):
            exercise(with_tie_breakers(plan))
        _ready.add(plan.variant)


def with_tie_breakers(plan: SearchPlan) -> SearchPlan:
    if plan.method == "bottleneck":
        return plan
    return replace(
        plan, methods=dict.fromkeys(("tabu", plan.tie_breaker), Allowance()) | plan.methods
    )


def exercise(plan: SearchPlan, goal: Goal = EVERY_SEARCH) -> None:
    """Runs an island with the plan's methods and every operator on toy shops."""
    small = replace(plan, population=8, patience=5, window=4, initial_seeds=8, annealing_work=100)
    small = replace(small, seeds=dict.fromkeys(plan.seeds, 1), goal=goal, operators=())
    config = Config().updated(variation={"allele_mutation": 1.0, "job_crossover": 1.0})
    seeds = [Recipe("random", number) for number in range(5)] + [
        Recipe("constructed", 5, np.full(4, -1)),
        Recipe("constructed", 6),
        Recipe("constructed", 7, effort=1),
    ]
    for toy in _toys(plan.form):
        able = {
            name: each for name, each in plan.methods.items() if method_named(name).can_search(toy)
        }
        own = replace(small, methods=able)
        island = Island(toy, IslandSpec(0, config, own, Snapshot([], IslandStats())))
        island.work(WorkRequest(0, seeds=list(seeds)))
        while island.stats.generations < 2:
            island.work(WorkRequest(1, until_generation=2))
        if plan.sweeps:
            window = WindowRequest(0, range(2), Heat("sweeps", 1, 1))
            island.patch(island.population[0].genes, window)
        _try_each_method(toy, own)


def _try_each_method(toy: Shop, plan: SearchPlan) -> None:
    """For the worst of the jobs and for their sum, which may take different kernels."""
    for goal in (Goal(), SUM_OF_ENDS):
        own = replace(plan, goal=goal)
        island = Island(toy, IslandSpec(0, Config(), own, Snapshot([], IslandStats())))
        for name in plan.methods:
            island.race(TrialRequest(0, name, Recipe("random", 0), 100))


def decoding_evaluator(shop: Shop, goal: Goal, holds: bool = False) -> Evaluator:
    """For a process that only decodes, and so needs to compile nothing else."""
    evaluator, form = Evaluator(shop, goal, holds), presolve(shop, holds or goal.waits).form
    with compiling(f"decoder-{form}", form):
        evaluator.score(evaluator.chromosome(shop.option_start[:-1], shop.topological_order))
    return evaluator


def _toys(form: str) -> list[Shop]:
    """With chains, and with an assembly."""
    options = np.array(
        [[op, machine, 1 + op + machine, 0] for op in range(4) for machine in (0, 1)]
    )
    kinds: list[dict[str, Any]] = [{"release": np.arange(4)}, {"arcs": np.array([[0, 2, 0]])}]
    rules: dict[str, Any] = {}
    if form in ("uses", "people", "everything"):
        rules |= {"pools": [Pool("worker", 1)], "groups": [(2,)]}
    if form in ("people", "everything"):
        rules |= {"handover": np.ones(4, bool), "setter": np.zeros(4, np.int64)}
    if form in ("flow", "everything"):
        rules["blocks"] = np.array([True, False, True, False])
    return [
        assemble([1, 2], [1, 2], np.array([0, 0, 1, 1]), options, **rules, **extras)
        for extras in ([{}] if form == "textbook" else kinds)
    ]
