"""Makes the search plan from a shop's traits and the time at hand.

The constants were fitted on the benchmark families of docs/benchmarks.md.
"""

from dataclasses import replace

from fjsp_islands.config import DEFAULT_TIME_LIMIT, Config, RunSettings
from fjsp_islands.evolution.plan import FEW_CPUS, GREEDY_FROM, Allowance, SearchPlan
from fjsp_islands.evolution.search.methods import METHODS
from fjsp_islands.evolution.traits import Traits
from fjsp_islands.model.shop import Shop

UPDATES_PER_SECOND = 6e7  # Operations re-timed by one core; a move re-times about a shop's worth.
# Of each form of the kernels.
SLOWNESS = {"textbook": 1, "rules": 1.5, "flow": 2, "uses": 3, "people": 4, "everything": 4}
SWEEPS_FROM = 400  # Operations.
LARGE_FROM = 1500  # Operations.
WINDOW, WINDOW_PATIENCE = 800, 4000
MOST_INITIAL_SEEDS = 24  # The most seeds built to choose a lone member from.
SHARED_SIZE, SHARED_DEPTH = 600, 12  # The fewest operations in a window; and per job or machine.
UNHURRIED = 5  # Smaller populations have no time to bring a random seed up to standard.
MOST_DEEPENING = 16  # Up to so many CPUs search deeper. Fitted with benchmarks/scaling.py.

# The budget is the moves that one CPU makes in the run, over this many per operation. At a budget
# of 1, BREADTH members get about a hundred generations. Fitted on panel.toml and classic.toml.
MOVES_PER_OPERATION = 5000
BREADTH, BREADTH_GROWTH = 12, 0.3
DEPTH, DEPTH_GROWTH, DEPTH_MOVES = 400, 0.45, 1.2e6  # Tabu patience, at that many moves.
RIGID_DEPTH, RIGID_NARROWING = 6, 0.5  # What a shop without a choice of machines changes.
SMALLEST, LARGEST = 3, 60  # Populations of more than one.
LEAST_BUDGET = 0.05  # Below it a population would not converge, and one schedule is kept.
LEAST_ANNEALED_BUDGET = 0.15  # The same with annealing, where one long cooling beats several.
MOVES_PER_INITIAL_SEED = 15_000

# For seeds and annealing. Fitted on plants.toml, tardiness.toml and large.toml.
WORK_PER_SECOND = 1e8  # Of dispatching or annealing, in operations updated.
GENERATION_WORK = 20_000  # Per operation: what a generation counts as, to a race without a clock.
TARGET_PATIENCE = 150  # A search against targets soon shows whether they can be met.
SEED_OF_SHAPE = {"fluid": "rules", "one-way": "sequencing", "tight": "fitting", "sparse": "rolling"}
# The most of a run that they take; a tenth of that where reinsertion is the only local search.
SEED_SHARES = {"rules": 0.15, "sequencing": 0.15, "rolling": 0.3, "fitting": 0.5, "headways": 1.0}
MOST_HEADWAYS = 10**8  # Pairs of jobs, times machines.
MOST_RULE_SHARE, RULE_SIZE = 0.6, 5000  # The share of rules grows beyond that size.
SEED_WORK_PER_PAIR = 4000  # Of operations. More would bring a small shop nothing.
ANNEALINGS, ANNEALING_WORK_PER_PAIR = 2, 2000  # The fewest per member and run, and the longest.
# On a shared schedule, one annealing and half a generation in lockstep: per operation, and at most.
SHARED_WORK, MOST_SHARED_WORK = 500, 50_000_000
# Where islands tune one rule and cool one schedule. Fitted with benchmarks/scaling.py.
TUNING_SHARE, FEWEST_GENERATIONS = 0.35, 10


def plan_search(shop: Shop, config: Config, cpu_share: float = 1.0) -> SearchPlan:
    """Shares a CPU's budget of moves between more members and deeper searches.

    Islands that share a CPU split the members that one island would have, and search as deep. So
    do islands on many CPUs, which thus get through more generations of one scattered population.
    """
    seconds = config.run.time_limit or DEFAULT_TIME_LIMIT
    cpu_share = cpu_share if config.run.time_limit else 1.0  # Lockstep runs repeat on any CPUs.
    islands = 1 if config.migration.topology == "none" else config.run.islands or 1
    traits, cpus = Traits(shop), max(1, round(islands * cpu_share))
    moves = (
        seconds
        * UPDATES_PER_SECOND
        / (shop.size + 50)
        / (3 if traits.weighty else SLOWNESS[traits.form])
    )
    methods, rigidity = _methods(shop, config, traits), traits.rigidity
    is_slow = traits.weighty & {"setups", "downtime"}  # Then a search takes longer to settle.
    budget = moves / (MOVES_PER_OPERATION * shop.size) / (10 if is_slow else 1)
    least = LEAST_ANNEALED_BUDGET if "exchanges" in methods.methods else LEAST_BUDGET
    if "tabu" not in methods.methods:  # Annealing alone does best with few long coolings.
        budget /= 100

    if shop.size >= LARGE_FROM and budget < 1:
        population, patience, window = 1, WINDOW_PATIENCE, WINDOW
    else:
        breadth = BREADTH * budget**BREADTH_GROWTH / (1 + RIGID_NARROWING * rigidity)
        population = min(LARGEST, max(SMALLEST, round(breadth))) if budget > least else 1
        pooled = moves * (max(1, min(cpus, MOST_DEEPENING) / FEW_CPUS) if population > 1 else 1)
        depth = DEPTH * (pooled / DEPTH_MOVES) ** DEPTH_GROWTH * (1 + RIGID_DEPTH * rigidity)
        patience, window = min(max(100, round(depth)), 100 * shop.size), shop.size

        if config.objective.key in ("tardiness", "late_jobs", "flow_time"):
            patience = min(patience, TARGET_PATIENCE)

    def unless_set(setting: int | str, automatic: int) -> int:
        return setting if isinstance(setting, int) else automatic

    is_short = unless_set(config.population.size, population) < UNHURRIED
    shared = min(population, max(SMALLEST, round(population * cpu_share * min(1, FEW_CPUS / cpus))))
    population = unless_set(config.population.size, shared)
    affordable = max(2, round(moves * cpu_share / MOVES_PER_INITIAL_SEED))
    may_sweep = methods.sweeps and shop.size >= LARGE_FROM and config.population.size == "auto"
    windows = _most_windows(traits, config) if population == 1 or may_sweep else 0
    plan = replace(
        methods,
        population=population,
        patience=unless_set(config.local_search.patience, patience),
        window=min(shop.size, unless_set(config.local_search.window, window)),
        initial_seeds=population if population > 1 else min(MOST_INITIAL_SEEDS, affordable),
        tenure=1 + rigidity,
        hurried=is_short or "sequencing" in methods.seeds,
        is_short=is_short,
        cpu_share=cpu_share,
        cpus=cpus,
        windows=windows,
        sweeps=methods.sweeps and bool(windows),
    )
    if _has_joint_rounds(shop, config, plan):
        cools = "exchanges" in plan.methods and bool(windows)
        tunes = list(plan.seeds) == ["rules"] and config.seed_pool.constructed > 0
        fewest = 1
        if "reinsertion" in plan.methods:  # Links make a rule's cost slow and noisy.
            fewest = FEW_CPUS
        plan = replace(plan, cools_jointly=cools, tunes_jointly=tunes and (cools or cpus > fewest))
    run_work = seconds * WORK_PER_SECOND
    if config.run.lockstep and config.run.generations:
        run_work = min(run_work, config.run.generations * GENERATION_WORK * shop.size)
    plan = replace(plan, run_work=max(1, int(run_work)))
    return _with_budgets(plan, shop, config.run, seconds * cpu_share * WORK_PER_SECOND)


def _methods(shop: Shop, config: Config, traits: Traits) -> SearchPlan:
    """Rules that weigh add methods. They take away only those that could not help any more."""
    objective, method, weighty = config.objective, config.local_search.method, traits.weighty
    is_factory = objective.concerns_jobs or bool(
        weighty
        & {"setups", "downtime", "uses", "divided labour", "hard limits", "links", "batches"}
    )
    seeds = ["rules"] * (is_factory or "release dates" in weighty)
    is_plain = not (
        objective.concerns_jobs
        or weighty & {"setups", "uses", "assemblies", "delays", "lags", "links", "batches"}
    )
    if is_plain and method == "tabu" and traits.shape:
        seeds.append(SEED_OF_SHAPE[traits.shape])
    if traits.is_all_linked and objective.is_makespan and traits.shape == "one-way":
        seeds += ["headways"] * (len(shop.jobs) ** 2 * len(shop.machines) <= MOST_HEADWAYS)
    return SearchPlan(
        *(1, 1, shop.size, 1),
        form=traits.form,
        method=method,
        seeds=dict.fromkeys(seeds, 0),
        relaxed=traits.form != "textbook" and is_plain and (not weighty or seeds[1:] != []),
        methods=_promising(traits, config),
        stability=shop.past.plan is not None,
        sweeps=objective.is_makespan and shop.size >= SWEEPS_FROM and traits.suits_sweeps,
    )


def _promising(traits: Traits, config: Config) -> dict[str, Allowance]:
    if config.local_search.method == "bottleneck":
        return {}
    shop = traits.shop
    return {
        method.name: Allowance(method.sentence, method.opens, method.ample_work(shop))
        for method in METHODS
        if method.can_search(shop) and method.is_promising(traits, config.objective)
    }


def _with_budgets(plan: SearchPlan, shop: Shop, run: RunSettings, work: float) -> SearchPlan:
    """Adds what the searches for seeds, and one annealing, may take of an island's work."""
    pairs = shop.size**2
    annealing = min(
        work / ANNEALINGS / plan.population,
        ANNEALING_WORK_PER_PAIR * pairs * (1 if "tabu" in plan.methods else 20) + 1000,
    )
    if plan.windows and shop.size >= GREEDY_FROM:
        annealing = min(annealing, SHARED_WORK * shop.size, MOST_SHARED_WORK)
        if run.lockstep and run.generations:
            work = run.generations * 2 * annealing
    is_all_linked = list(plan.methods) == ["reinsertion"]
    shares = {name: SEED_SHARES[name] / (10 if is_all_linked else 1) for name in plan.seeds}
    if "rules" in shares:
        grown = min(MOST_RULE_SHARE, shares["rules"] * max(1, shop.size / RULE_SIZE) ** 0.5)
        if "reinsertion" in plan.methods and not is_all_linked and shop.size >= LARGE_FROM:
            grown = MOST_RULE_SHARE  # The repair of links undoes most of what local search gains.
        grown = max(grown, TUNING_SHARE * plan.tunes_jointly)
        shares["rules"] = grown if len(shares) == 1 else shares["rules"] / 3
    if "sequencing" in shares:
        shares["sequencing"] /= plan.initial_seeds
    seeds = {
        name: int(min(share * work, SEED_WORK_PER_PAIR * pairs)) for name, share in shares.items()
    }
    return replace(
        plan,
        seeds=seeds,
        seed_share=sum(seeds.values()) / work,
        annealing_work=int(annealing),
        annealing_share=annealing / work,
        round_work=int(work / (run.generations or 1)),
    )


def _has_joint_rounds(shop: Shop, config: Config, plan: SearchPlan) -> bool:
    """Only sums over many jobs gain by them. Each is a generation, so a limit must leave enough."""
    run = config.run
    has_rounds = not run.generations or (run.lockstep and run.generations >= FEWEST_GENERATIONS)
    is_sum = config.objective.key in ("tardiness", "flow_time")
    return is_sum and has_rounds and plan.population == 1 and shop.size >= LARGE_FROM


def _most_windows(traits: Traits, config: Config) -> int:
    """A front, a weighted sum and links each need the whole schedule in view."""
    shop, objective = traits.shop, config.objective
    if objective.pareto or objective.weights or "links" in traits.weighty:
        return 0
    if config.local_search.method != "tabu" or config.migration.topology == "none":
        return 0
    depth = shop.size // min(len(shop.jobs), len(shop.machines))
    return max(1, min(shop.size // SHARED_SIZE, int(depth / SHARED_DEPTH / (1 + traits.rigidity))))
