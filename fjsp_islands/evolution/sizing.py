"""Shares a CPU's budget of moves between more members and deeper searches.

Islands that share a CPU split the members that one island would have, and search as deep. So do
islands on many CPUs, which thus get through more generations of one scattered population.
The constants were fitted on panel.toml and classic.toml, and with benchmarks/scaling.py.
"""

from dataclasses import replace

from fjsp_islands.config import DEFAULT_TIME_LIMIT, Config
from fjsp_islands.evolution.plan import FEW_CPUS, LARGE_FROM, SearchPlan
from fjsp_islands.evolution.traits import Traits
from fjsp_islands.model.goals.goal import Goal

UPDATES_PER_SECOND = 6e7  # Operations re-timed by one core; a move re-times about a shop's worth.
SLOWNESS = 3  # Of the kernels for any but a textbook shop.
MOVES_PER_OPERATION = 5000  # So many in a run are a budget of 1.
LEAST_BUDGET = 0.05  # Below it a population would not converge, and one schedule is kept.

BREADTH = 12  # Members at a budget of 1, who then get about a hundred generations.
BREADTH_GROWTH = 0.3  # The power of the budget.
SMALLEST = 3  # Of populations of more than one.
LARGEST = 60
UNHURRIED = 5  # Smaller populations have no time to bring a random seed up to standard.

DEPTH = 0.735  # Times a power of the moves, it is the patience of tabu search.
DEPTH_GROWTH = 0.45  # That power.
MOST_DEEPENING = 16  # CPUs beyond so many search no deeper.
RIGID_DEPTH = 6  # How much more patience a shop without a choice of machines gets.
TARGET_PATIENCE = 150  # A search against targets soon shows whether they can be met.
WINDOW = 800  # Operations of a large shop that are searched at a time,
WINDOW_PATIENCE = 4000  # and the patience there.

MOVES_PER_INITIAL_SEED = 15_000  # Of the seeds that a lone member is chosen from.
MOST_INITIAL_SEEDS = 24


def sized(plan: SearchPlan, traits: Traits, config: Config) -> SearchPlan:
    """With a population, and the patience and window of its tabu search."""
    shop, moves = traits.shop, _moves(traits, config)
    budget = _budget(plan, traits, moves)
    if shop.size >= LARGE_FROM and budget < 1:
        members, patience, window = 1, WINDOW_PATIENCE, WINDOW
    else:
        members, window = _members(budget), shop.size
        patience = _patience(traits, plan.goal, moves * _deepening(plan, members))
    is_short = _unless_set(config.population.size, members) < UNHURRIED
    population = _unless_set(config.population.size, _per_island(plan, members))
    affordable = max(2, round(moves * plan.cpu_share / MOVES_PER_INITIAL_SEED))
    return replace(
        plan,
        population=population,
        patience=_unless_set(config.local_search.patience, patience),
        window=min(shop.size, _unless_set(config.local_search.window, window)),
        initial_seeds=population if population > 1 else min(MOST_INITIAL_SEEDS, affordable),
        tenure=1 + traits.rigidity,
        hurried=is_short or "sequencing" in plan.seeds,
        is_short=is_short,
    )


def _moves(traits: Traits, config: Config) -> float:
    """That one CPU makes in the run."""
    seconds = config.run.time_limit or DEFAULT_TIME_LIMIT
    moves = seconds * UPDATES_PER_SECOND / (traits.shop.size + 50)
    return moves if traits.form == "textbook" else moves / SLOWNESS


def _budget(plan: SearchPlan, traits: Traits, moves: float) -> float:
    budget = moves / (MOVES_PER_OPERATION * traits.shop.size)
    if traits.weighty & {"setups", "downtime"}:  # Then a search takes longer to settle.
        budget /= 10
    if "tabu" not in plan.methods and plan.methods:  # Annealing does best with few long coolings.
        budget /= 100
    return budget


def _members(budget: float) -> int:
    """That one CPU would have."""
    if budget <= LEAST_BUDGET:
        return 1
    breadth: float = BREADTH * budget**BREADTH_GROWTH
    return min(LARGEST, max(SMALLEST, round(breadth)))


def _per_island(plan: SearchPlan, members: int) -> int:
    share = plan.cpu_share * min(1, FEW_CPUS / plan.cpus)
    return min(members, max(SMALLEST, round(members * share)))


def _deepening(plan: SearchPlan, members: int) -> float:
    if members == 1:
        return 1
    return max(1, min(plan.cpus, MOST_DEEPENING) / FEW_CPUS)


def _patience(traits: Traits, goal: Goal, moves: float) -> int:
    depth: float = DEPTH * moves**DEPTH_GROWTH * (1 + RIGID_DEPTH * traits.rigidity)
    patience = min(max(100, round(depth)), 100 * traits.shop.size)
    if any(term.ends and term.ends.form != "worst" for term in goal.lead.prices):
        return min(patience, TARGET_PATIENCE)
    return patience


def _unless_set(setting: int | str, automatic: int) -> int:
    return setting if isinstance(setting, int) else automatic
