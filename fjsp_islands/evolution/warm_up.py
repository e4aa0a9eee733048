"""Compiles or loads, before the clock starts, every kernel that a run will call."""

import numpy as np

from fjsp_islands.cache import compiling
from fjsp_islands.config import Config
from fjsp_islands.evolution.island import Island
from fjsp_islands.evolution.messages import IslandSpec, IslandStats, Recipe, Snapshot, WorkRequest
from fjsp_islands.evolution.sizing import Sizing, kernel_variant
from fjsp_islands.model.assemble import assemble
from fjsp_islands.model.shop import Shop

_ready: set[str] = set()


def warm_up(shop: Shop, config: Config) -> None:
    """Runs an island with every operator on toy shops of the same kind."""
    variant = kernel_variant(shop, config)
    if variant in _ready:
        return
    toy = Config(local_search=config.local_search).updated(
        objective={"pareto": True}, variation={"allele_mutation": 1.0, "job_crossover": 1.0}
    )
    options = np.array([[op, machine, 1 + op + machine] for op in range(4) for machine in (0, 1)])
    kinds = (
        [{"release": np.arange(4)}, {"arcs": np.array([[0, 2, 0]])}] if shop.constraints else [{}]
    )
    with compiling(variant):
        for extras in kinds:
            toy_shop = assemble([1, 2], [1, 2], np.array([0, 0, 1, 1]), options, **extras)
            island = Island(
                toy_shop, IslandSpec(0, toy, Sizing(8, 5, 4, 8), Snapshot([], IslandStats()))
            )
            seeds = [Recipe("random" if number else "constructed", number) for number in range(8)]
            island.work(WorkRequest(0, seeds=list(seeds)))
            while island.stats.generations < 2:
                island.work(WorkRequest(1, until_generation=2))
    _ready.add(variant)
