"""Compiles or loads, before the clock starts, every kernel that a run will call."""

from typing import Any

import numpy as np

from fjsp_islands.cache import compiling
from fjsp_islands.config import Config
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.island import Island
from fjsp_islands.evolution.kinds import (
    can_sweep,
    holds_more,
    is_factory,
    kernel_form,
    kernel_variant,
    seed_search,
)
from fjsp_islands.evolution.messages import IslandSpec, IslandStats, Recipe, Snapshot, WorkRequest
from fjsp_islands.evolution.search.sweeping import Sweeper
from fjsp_islands.evolution.sizing import Sizing
from fjsp_islands.kernels.changes import count_unchanged
from fjsp_islands.kernels.operators import Chromosome
from fjsp_islands.kernels.search.sweeps import Heat
from fjsp_islands.model.assemble import assemble
from fjsp_islands.model.resources import Held, Pool
from fjsp_islands.model.shop import Shop

_ready: set[str] = set()


def warm_up(shop: Shop, config: Config) -> None:
    """Runs an island with every operator on toy shops of the same kind."""
    variant = kernel_variant(shop, config)
    if variant in _ready:
        return
    every_operator = Config(local_search=config.local_search).updated(
        objective={"pareto": True}, variation={"allele_mutation": 1.0, "job_crossover": 1.0}
    )
    toys = _toys_like(shop)
    with compiling(variant):
        for toy in toys:
            _evolve(toy, every_operator, Sizing(8, 5, 4, 8))
        if is_factory(shop, config):
            for_jobs = Config().updated(objective={"first": "flow-time"})
            _evolve(toys[0], for_jobs, Sizing(8, 5, 4, 8, seed_search="rules", seed_work=1))
        elif search := seed_search(shop, config):
            _evolve(toys[0], Config(), Sizing(8, 5, 4, 8, seed_search=search, seed_work=1))
        if shop.past.plan:
            nothing = np.zeros(0, np.int64)
            count_unchanged(nothing, nothing, nothing, nothing, nothing)
        if can_sweep(shop, config):
            evaluator, generator = Evaluator(toys[0]), np.random.default_rng(0)
            sweeper = Sweeper(evaluator, generator)
            sweeper.load(evaluator.random(generator), range(2), Heat(1.0, 1.0))
    _ready.add(variant)


def decoding_evaluator(shop: Shop) -> Evaluator:
    """For a process that only decodes, and so needs to compile nothing else."""
    evaluator = Evaluator(shop)
    first_options = shop.option_start[:-1].astype(np.uint32)
    with compiling(f"decoder-{kernel_form(shop)}"):
        evaluator.score(Chromosome(first_options, shop.topological_order.astype(np.uint32)))
    return evaluator


def _toys_like(shop: Shop) -> list[Shop]:
    options = np.array([[op, machine, 1 + op + machine] for op in range(4) for machine in (0, 1)])
    with_rules: list[dict[str, Any]] = [{"release": np.arange(4)}, {"arcs": np.array([[0, 2, 0]])}]
    if holds_more(shop):
        options = np.column_stack([options, np.full(len(options), 2), np.full(len(options), -1)])
        held = Held([Pool("worker", 1)], np.zeros(1, np.int64), options[:, 3:])
        with_rules = [{**extras, "held": held} for extras in with_rules]
    return [
        assemble([1, 2], [1, 2], np.array([0, 0, 1, 1]), options, **extras)
        for extras in (with_rules if shop.constraints else [{}])
    ]


def _evolve(toy: Shop, config: Config, sizing: Sizing) -> None:
    island = Island(toy, IslandSpec(0, config, sizing, Snapshot([], IslandStats())))
    seeds = [Recipe("random" if number else "constructed", number) for number in range(8)]
    thorough = [Recipe("constructed", 8, is_thorough=True)] if sizing.seed_search else []
    island.work(WorkRequest(0, seeds=[*seeds, *thorough]))
    while island.stats.generations < 2:
        island.work(WorkRequest(1, until_generation=2))
