"""The list of searches for seeds. Each gives the populations a start on one kind of shop."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.seeds.fitting import fitted
from fjsp_islands.evolution.seeds.headways import toured
from fjsp_islands.evolution.seeds.rolling import rolled
from fjsp_islands.evolution.seeds.sequencing import sequenced
from fjsp_islands.evolution.traits import Shape, Traits
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import Goal

MOST_HEADWAYS = 10**8  # Pairs of jobs, times machines.

# From an assignment, with so much work. It yields None wherever else it can pause.
Build: TypeAlias = Callable[[Evaluator, Array, int, np.random.Generator], Iterator[Genes | None]]


class SeedSearch(NamedTuple):
    sentence: str
    is_promising: Callable[[Traits, Goal], bool]
    share: float  # The most of a run that it takes.
    build: Build | None  # None for the rules, whose search remembers its best.
    founds_all: bool = False  # Whether it is quick and varied enough for a whole population.


def is_plain(traits: Traits, goal: Goal) -> bool:
    """Whether the routes and durations alone nearly decide the goal."""
    shaping = {"setups", "uses", "assemblies", "delays", "lags", "links", "batches"}
    return goal.is_of_machines and not traits.weighty & shaping


def _plain_and(shape: Shape) -> Callable[[Traits, Goal], bool]:
    return lambda traits, goal: is_plain(traits, goal) and traits.shape == shape


def _needs_rules(traits: Traits, goal: Goal) -> bool:
    if not goal.is_of_machines or traits.weighty - {"assemblies", "delays", "lags"}:
        return True
    return _plain_and("fluid")(traits, goal)


def _has_headways(traits: Traits, goal: Goal) -> bool:
    if len(traits.shop.jobs) ** 2 * len(traits.shop.machines) > MOST_HEADWAYS:
        return False
    return goal.is_makespan and traits.is_all_linked and traits.shape == "one-way"


SEARCHES = {
    "rules": SeedSearch(
        "It tunes a dispatching rule to this shop, for a good first schedule.",
        _needs_rules,
        share=0.15,
        build=None,
    ),
    "sequencing": SeedSearch(
        "Work flows one way, so it settles the order of the jobs first.",
        _plain_and("one-way"),
        share=0.15,
        build=sequenced,
        founds_all=True,
    ),
    "headways": SeedSearch(
        "Jobs flow one way and cannot wait, so it orders them by their headways first.",
        _has_headways,
        share=1.0,
        build=toured,
    ),
    "fitting": SeedSearch(
        "Neither jobs nor machines have time to spare, so it fits their times first.",
        _plain_and("tight"),
        share=0.5,
        build=fitted,
    ),
    "rolling": SeedSearch(
        "Jobs seldom meet, so it builds a first schedule with a rolling horizon.",
        _plain_and("sparse"),
        share=0.3,
        build=rolled,
    ),
}
