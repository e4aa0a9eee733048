"""Turns the "auto" settings into numbers, from the shop's size and kind and the time there is.

The constants were fitted on the benchmark families of docs/benchmarks.md.
"""

from dataclasses import dataclass

import numpy as np

from fjsp_islands.config import DEFAULT_TIME_LIMIT, Config
from fjsp_islands.model.shop import Shop

UPDATES_PER_SECOND = 6e7  # Operations re-timed by one core; a move re-times about a shop's worth.
LARGE_FROM = 1500  # Operations.
WINDOW, WINDOW_PATIENCE = 800, 4000
MOST_INITIAL_SEEDS = 24  # The most seeds built to choose a lone member from.


@dataclass(frozen=True)
class Sizing:
    population: int
    patience: int
    window: int
    initial_seeds: int  # Seeds to build for the first generation; the best of them are kept.
    tenure: float = 1.0  # Multiplies every tabu tenure.


def size_search(shop: Shop, config: Config, cpu_share: float = 1.0) -> Sizing:
    """Shares an island's budget of moves between more members and deeper searches."""
    seconds = config.run.time_limit * cpu_share if config.run.time_limit else DEFAULT_TIME_LIMIT
    moves = seconds * UPDATES_PER_SECOND / (shop.size + 50) / (3 if shop.constraints else 1)
    # At a budget of 1, twelve members get about a hundred generations. With setups, downtime or
    # due dates a local search takes far longer to settle, so the same moves are worth less.
    slow = shop.setups or shop.downtime or config.objective.first == "tardiness"
    budget = moves / (5000 * shop.size) / (10 if slow else 1)
    # Where few operations can change machine, sequences are all there is to search, and that
    # calls for longer searches with longer memories.
    rigidity = float(np.mean(np.diff(shop.option_start) == 1)) ** 2

    if shop.size >= LARGE_FROM and budget < 1:
        population, patience, window = 1, WINDOW_PATIENCE, WINDOW
    else:
        breadth = 12 * budget**0.3 / (1 + rigidity / 2)
        population = min(60, max(3, round(breadth))) if budget > 0.05 else 1
        depth = 400 * (moves / 1.2e6) ** 0.45 * (1 + 6 * rigidity)
        patience, window = min(max(100, round(depth)), 100 * shop.size), shop.size

    def unless_set(setting: int | str, automatic: int) -> int:
        return setting if isinstance(setting, int) else automatic

    population = unless_set(config.population.size, population)
    return Sizing(
        population,
        unless_set(config.local_search.patience, patience),
        min(shop.size, unless_set(config.local_search.window, window)),
        population if population > 1 else min(MOST_INITIAL_SEEDS, max(2, round(moves / 15_000))),
        1 + rigidity,
    )


def kernel_variant(shop: Shop, config: Config) -> str:
    """Names the set of compiled kernels that a run needs."""
    return f"{config.local_search.method}-{'rules' if shop.constraints else 'textbook'}"
