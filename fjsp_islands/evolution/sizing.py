"""Turns the "auto" settings into numbers, from the shop's size and kind and the time there is.

The constants were fitted on the benchmark families of docs/benchmarks.md.
"""

from dataclasses import dataclass, replace

import numpy as np

from fjsp_islands.config import DEFAULT_TIME_LIMIT, Config, Migration, RunSettings, Variation
from fjsp_islands.evolution.kinds import SeedSearch, can_sweep, seed_search
from fjsp_islands.model.shop import Shop

UPDATES_PER_SECOND = 6e7  # Operations re-timed by one core; a move re-times about a shop's worth.
LARGE_FROM = 1500  # Operations.
WINDOW, WINDOW_PATIENCE = 800, 4000
MOST_INITIAL_SEEDS = 24  # The most seeds built to choose a lone member from.
SHARED_WINDOW_SIZE, SHARED_WINDOW_DEPTH = (
    600,
    12,
)  # The fewest operations in a window; and per job or machine.
GREEDY_FROM = 4000  # Operations. In smaller shops, only sweeps gain by working on windows.
UNHURRIED = 5  # Smaller populations have no time to bring a random seed up to standard.
CROWDED = 0.25  # Of a CPU, per island.

# The budget is the moves that one CPU makes in the run, over this many per operation. At a budget
# of 1, BREADTH members get about a hundred generations. Fitted on panel.toml and classic.toml.
MOVES_PER_OPERATION = 5000
BREADTH, BREADTH_GROWTH = 12, 0.3
DEPTH, DEPTH_GROWTH, DEPTH_MOVES = 400, 0.45, 1.2e6  # Tabu patience, at that many moves.
RIGID_DEPTH, RIGID_NARROWING = 6, 0.5  # What a shop without a choice of machines changes.
SMALLEST, LARGEST = 3, 60  # Populations of more than one.
LEAST_BUDGET = 0.05  # Below it a population would not converge, and one schedule is kept.
MOVES_PER_INITIAL_SEED = 15_000

# For seeds and annealing. Fitted on plants.toml, tardiness.toml and large.toml.
WORK_PER_SECOND = 1e8  # Of dispatching or annealing, in operations updated.
TARGET_PATIENCE = 150  # A search against targets soon shows whether they can be met.
SEED_SHARES = {"rules": 0.15, "sequencing": 0.15, "rolling": 0.3, "fitting": 0.5}  # At most.
MOST_RULE_SHARE, RULE_SIZE = 0.6, 5000  # The share of rules grows beyond that size.
SEED_WORK_PER_PAIR = 4000  # Of operations. More would bring a small shop nothing.
ANNEALINGS, ANNEALING_WORK_PER_PAIR = 8, 200  # The fewest per member and run, and the longest.
# On a shared schedule, one annealing and half a generation in lockstep: per operation, and at most.
SHARED_WORK, MOST_SHARED_WORK = 500, 50_000_000


@dataclass(frozen=True)
class Sizing:
    population: int
    patience: int
    window: int
    initial_seeds: int  # Seeds to build for the first generation; the best of them are kept.
    tenure: float = 1.0  # Multiplies every tabu tenure.
    hurried: bool = False  # Whether all seeds are to be constructed ones.
    cpu_share: float = 1.0  # Of one CPU, per island.
    seed_search: SeedSearch | None = None  # For kinds of shop where one beats local search,
    seed_work: int = 0  # and what it may take.
    annealing_work: int = 10_000  # For one annealing of the jobs' delays.
    windows: int = 0  # The most to cut a shared schedule into; 0 if islands share none.
    sweeps: bool = False  # Whether to try annealing by sweeps on it.


def size_search(shop: Shop, config: Config, cpu_share: float = 1.0) -> Sizing:
    """Shares a CPU's budget of moves between more members and deeper searches.

    Islands that share a CPU split the members that one island would have, and search as deep.
    """
    seconds = config.run.time_limit or DEFAULT_TIME_LIMIT
    cpu_share = cpu_share if config.run.time_limit else 1.0  # Lockstep runs repeat on any CPUs.
    moves = seconds * UPDATES_PER_SECOND / (shop.size + 50) / (3 if shop.constraints else 1)
    slow = shop.setups or shop.downtime  # Then a local search takes far longer to settle.
    budget = moves / (MOVES_PER_OPERATION * shop.size) / (10 if slow else 1)
    # Where few operations can change machine, sequences are all there is to search, and that
    # calls for longer searches with longer memories.
    rigidity = float(np.mean(np.diff(shop.option_start) == 1)) ** 2

    if shop.size >= LARGE_FROM and budget < 1:
        population, patience, window = 1, WINDOW_PATIENCE, WINDOW
    else:
        breadth = BREADTH * budget**BREADTH_GROWTH / (1 + RIGID_NARROWING * rigidity)
        population = min(LARGEST, max(SMALLEST, round(breadth))) if budget > LEAST_BUDGET else 1
        depth = DEPTH * (moves / DEPTH_MOVES) ** DEPTH_GROWTH * (1 + RIGID_DEPTH * rigidity)
        patience, window = min(max(100, round(depth)), 100 * shop.size), shop.size

        if config.objective.key in ("tardiness", "late_jobs", "flow_time"):
            patience = min(patience, TARGET_PATIENCE)

    def unless_set(setting: int | str, automatic: int) -> int:
        return setting if isinstance(setting, int) else automatic

    search = seed_search(shop, config)
    hurried = unless_set(config.population.size, population) < UNHURRIED or search == "sequencing"
    shared = min(population, max(SMALLEST, round(population * cpu_share)))
    population = unless_set(config.population.size, shared)
    affordable = max(2, round(moves * cpu_share / MOVES_PER_INITIAL_SEED))
    windows = _most_windows(shop, config) if population == 1 else 0
    sizing = Sizing(
        population,
        unless_set(config.local_search.patience, patience),
        min(shop.size, unless_set(config.local_search.window, window)),
        population if population > 1 else min(MOST_INITIAL_SEEDS, affordable),
        1 + rigidity,
        hurried,
        cpu_share,
        search,
        windows=windows,
        sweeps=bool(windows) and can_sweep(shop, config),
    )
    return _with_budgets(sizing, shop, config.run, seconds * cpu_share * WORK_PER_SECOND)


def _with_budgets(sizing: Sizing, shop: Shop, run: RunSettings, work: float) -> Sizing:
    """Adds what the search for seeds, and one annealing, may take of an island's work."""
    pairs, search = shop.size**2, sizing.seed_search
    annealing = min(work / ANNEALINGS / sizing.population, ANNEALING_WORK_PER_PAIR * pairs + 1000)
    if sizing.windows and shop.size >= GREEDY_FROM:
        annealing = min(annealing, SHARED_WORK * shop.size, MOST_SHARED_WORK)
        if run.lockstep and run.generations:
            work = run.generations * 2 * annealing
    share = SEED_SHARES[search] if search else 0
    if search == "rules":
        share = min(MOST_RULE_SHARE, share * max(1, shop.size / RULE_SIZE) ** 0.5)
    elif search == "sequencing":
        share /= sizing.initial_seeds
    seed_work = min(share * work, SEED_WORK_PER_PAIR * pairs)
    return replace(sizing, seed_work=int(seed_work), annealing_work=int(annealing))


def _most_windows(shop: Shop, config: Config) -> int:
    """A front, a weighted sum and nearness to an old plan each need the whole schedule in view."""
    objective = config.objective
    if objective.pareto or objective.weights or shop.past.plan:
        return 0
    if config.local_search.method != "tabu" or config.migration.topology == "none":
        return 0
    depth = shop.size // min(len(shop.jobs), len(shop.machines))
    return max(1, min(shop.size // SHARED_WINDOW_SIZE, depth // SHARED_WINDOW_DEPTH))


def kept_apart(config: Config, sizing: Sizing) -> Config:
    """Small islands that share a CPU would soon all be alike under the default migration."""
    is_default = (config.migration, config.variation) == (Migration(), Variation())
    if sizing.cpu_share > CROWDED or sizing.population == 1 or not is_default:
        return config
    return config.updated(
        migration={"topology": "random", "interval": 3}, variation={"immigration": 0.25}
    )
