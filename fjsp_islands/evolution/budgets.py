"""What the race, the searches for seeds and one annealing may take of an island's work.

The constants were fitted on plants.toml, tardiness.toml and large.toml.
"""

from dataclasses import replace

from fjsp_islands.config import DEFAULT_TIME_LIMIT, RunSettings
from fjsp_islands.evolution.plan import GREEDY_FROM, LARGE_FROM, SearchPlan
from fjsp_islands.evolution.seeds.searches import SEARCHES
from fjsp_islands.model.shop import Shop

WORK_PER_SECOND = 1e8  # Of dispatching or annealing, in operations updated.
GENERATION_WORK = 100_000  # Per operation: what a race without a clock counts for a generation.

ANNEALINGS = 2  # The fewest per member and run.
FRONT_ANNEALINGS = 16  # Times as many for a front, each point of which needs one.
ANNEALING_WORK = 2000  # The most, per pair of operations.
SHARED_WORK = 500  # The same on a shared schedule, per operation,
MOST_SHARED_WORK = 50_000_000  # and in all.

SEED_WORK = 4000  # The most, per pair of operations. More would bring a small shop nothing.
RULE_SIZE = 5000  # Beyond so many operations, the share of dispatching rules grows,
MOST_RULE_SHARE = 0.6  # up to this.
TUNING_SHARE = 0.35  # Where islands tune one rule together.


def with_budgets(plan: SearchPlan, shop: Shop, run: RunSettings) -> SearchPlan:
    run_work = (run.time_limit or DEFAULT_TIME_LIMIT) * WORK_PER_SECOND
    work = run_work * plan.cpu_share
    annealing = _annealing_work(plan, shop, work)
    if run.lockstep and run.generations:
        run_work = min(run_work, run.generations * GENERATION_WORK * shop.size)
        if _shares_usual_search(plan, shop):
            work = run.generations * ANNEALINGS * annealing
    seeds = {
        name: int(min(_seed_share(name, plan, shop) * work, SEED_WORK * shop.size**2))
        for name in plan.seeds
    }
    return replace(
        plan,
        run_work=max(1, int(run_work)),
        seeds=seeds,
        seed_share=sum(seeds.values()) / work,
        annealing_work=int(annealing),
        annealing_share=annealing / work,
        round_work=int(work / (run.generations or 1)),
    )


def _shares_usual_search(plan: SearchPlan, shop: Shop) -> bool:
    return plan.windows > 0 and shop.size >= GREEDY_FROM


def _annealing_work(plan: SearchPlan, shop: Shop, work: float) -> float:
    most = ANNEALING_WORK * shop.size**2
    if "tabu" not in plan.methods:
        most *= 20
    if _shares_usual_search(plan, shop):
        most = min(most, SHARED_WORK * shop.size, MOST_SHARED_WORK)
    if plan.goal.pareto and not plan.goal.is_of_machines:
        work /= FRONT_ANNEALINGS
    return min(work / ANNEALINGS / plan.population, most + 1000)


def _seed_share(name: str, plan: SearchPlan, shop: Shop) -> float:
    """Of the run."""
    share = SEARCHES[name].share
    if list(plan.methods) == ["reinsertion"]:  # It soon undoes any seed.
        share /= 10
    if SEARCHES[name].founds_all:
        return share / plan.initial_seeds
    if name != "rules":
        return share
    if len(plan.seeds) > 1:
        return share / 3
    if "reinsertion" in plan.methods and len(plan.methods) > 1 and shop.size >= LARGE_FROM:
        return MOST_RULE_SHARE  # The repair of links undoes most of what local search gains.
    share = min(MOST_RULE_SHARE, share * max(1.0, shop.size / RULE_SIZE) ** 0.5)
    return float(max(share, TUNING_SHARE) if plan.tunes_jointly else share)
