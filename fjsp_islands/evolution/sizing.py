"""Turns the "auto" settings into numbers, from the shop's size and kind and the time there is.

The constants were fitted on the benchmark families of docs/benchmarks.md.
"""

from dataclasses import dataclass

import numpy as np

from fjsp_islands.config import DEFAULT_TIME_LIMIT, Config, Migration, Variation
from fjsp_islands.model.shop import Shop

UPDATES_PER_SECOND = 6e7  # Operations re-timed by one core; a move re-times about a shop's worth.
LARGE_FROM = 1500  # Operations.
WINDOW, WINDOW_PATIENCE = 800, 4000
MOST_INITIAL_SEEDS = 24  # The most seeds built to choose a lone member from.
SWEEPS_FROM = 400  # Operations.
UNHURRIED = 5  # Smaller populations have no time to bring a random seed up to standard.
FLUID_FROM, FLUID_OPTIONS, FLUID_SPREAD = 200, 4, 1.01  # Chosen on Hurink's vdata.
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

# For factories and objectives of jobs. Fitted on plants.toml and tardiness.toml.
WORK_PER_SECOND = 1e8  # Of dispatching or annealing, in operations updated.
TARGET_PATIENCE = 150  # A search against targets soon shows whether they can be met.
RULE_SHARE, MOST_RULE_SHARE, RULE_SIZE = 0.15, 0.6, 2000  # The share grows beyond that size.
RULE_WORK_PER_PAIR = 4000  # Of operations. More would bring a small shop nothing.
ANNEALINGS, ANNEALING_WORK_PER_PAIR = 8, 200  # The fewest per member and run, and the longest.


@dataclass(frozen=True)
class Sizing:
    population: int
    patience: int
    window: int
    initial_seeds: int  # Seeds to build for the first generation; the best of them are kept.
    tenure: float = 1.0  # Multiplies every tabu tenure.
    hurried: bool = False  # Whether all seeds are to be constructed ones.
    cpu_share: float = 1.0  # Of one CPU, per island.
    rule_work: int = 0  # For searching dispatching rules, where they know more than tabu search.
    annealing_work: int = 10_000  # For one annealing of the jobs' delays.
    sweeps: bool = False  # Whether to try annealing by sweeps.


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

    hurried = unless_set(config.population.size, population) < UNHURRIED
    shared = min(population, max(SMALLEST, round(population * cpu_share)))
    population = unless_set(config.population.size, shared)
    affordable = max(2, round(moves * cpu_share / MOVES_PER_INITIAL_SEED))
    work, pairs = seconds * cpu_share * WORK_PER_SECOND, shop.size**2
    rule_share = min(MOST_RULE_SHARE, RULE_SHARE * max(1, shop.size / RULE_SIZE) ** 0.5)
    rule_work = min(rule_share * work, RULE_WORK_PER_PAIR * pairs) * seeds_by_rule(shop, config)
    annealing_work = min(work / ANNEALINGS / population, ANNEALING_WORK_PER_PAIR * pairs + 1000)
    return Sizing(
        population,
        unless_set(config.local_search.patience, patience),
        min(shop.size, unless_set(config.local_search.window, window)),
        population if population > 1 else min(MOST_INITIAL_SEEDS, affordable),
        1 + rigidity,
        hurried,
        cpu_share,
        int(rule_work),
        int(annealing_work),
        population == 1 and can_sweep(shop, config),
    )


def kept_apart(config: Config, sizing: Sizing) -> Config:
    """Small islands that share a CPU would soon all be alike under the default migration."""
    is_default = (config.migration, config.variation) == (Migration(), Variation())
    if sizing.cpu_share > CROWDED or sizing.population == 1 or not is_default:
        return config
    return config.updated(
        migration={"topology": "random", "interval": 3}, variation={"immigration": 0.25}
    )


def holds_more(shop: Shop) -> bool:
    return not {"workers", "tools"}.isdisjoint(shop.constraints)


def can_sweep(shop: Shop, config: Config) -> bool:
    """Sweeps minimise the makespan, and know chains of operations, setups and start times."""
    objective = config.objective
    return (
        shop.size >= SWEEPS_FROM
        and config.local_search.method == "tabu"
        and not (objective.concerns_jobs or objective.weights or objective.pareto)
        and set(shop.constraints) <= {"release dates", "machine start times", "setups"}
    )


def is_factory(shop: Shop, config: Config) -> bool:
    """Whether more than the order of operations on bottlenecks decides what is minimised."""
    has_traits = shop.setups or shop.downtime or shop.held or shop.limits
    return bool(has_traits or config.objective.concerns_jobs)


def seeds_by_rule(shop: Shop, config: Config) -> bool:
    """Rules also suit a shop in which many machines are alike, as they leave none of them idle."""
    is_fluid = (
        shop.size >= FLUID_FROM
        and config.local_search.method == "tabu"
        and len(shop.option_machine) >= FLUID_OPTIONS * shop.size
        and shop.option_duration.mean() <= FLUID_SPREAD * shop.shortest.mean()
    )
    return bool(is_fluid) or is_factory(shop, config)


def kernel_variant(shop: Shop, config: Config) -> str:
    """Names the set of compiled kernels that a run needs."""
    extras = "-factory" * is_factory(shop, config) + "-sweeps" * can_sweep(shop, config)
    extras += "-seeds" * seeds_by_rule(shop, config)
    extras += "-replanning" * bool(shop.past.plan)
    form = "held" if holds_more(shop) else "rules" if shop.constraints else "textbook"
    return f"{config.local_search.method}-{form}{extras}"
