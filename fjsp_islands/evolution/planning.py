"""Makes the search plan from a shop's traits and the time at hand."""

from collections.abc import Sequence
from dataclasses import replace

from fjsp_islands.config import Config
from fjsp_islands.errors import counted
from fjsp_islands.evolution.budgets import with_budgets
from fjsp_islands.evolution.plan import FEW_CPUS, GREEDY_FROM, LARGE_FROM, Allowance, SearchPlan
from fjsp_islands.evolution.search.methods import METHODS, method_named
from fjsp_islands.evolution.seeds.searches import SEARCHES, is_plain
from fjsp_islands.evolution.sizing import sized
from fjsp_islands.evolution.traits import Traits
from fjsp_islands.model.goals.estimates import OnEnds, OnOptions
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.plugins import Plugin
from fjsp_islands.model.shop import Shop

SWEEPS_FROM = 400  # Operations.
SHARED_SIZE = 600  # The fewest operations in a window of a shared schedule,
SHARED_DEPTH = 12  # and per job or machine.
FEWEST_GENERATIONS = 10  # For rounds in lockstep, each of which counts as a generation.


def plan_search(
    shop: Shop,
    config: Config,
    goal: Goal | None = None,
    cpu_share: float = 1.0,
    operators: Sequence[Plugin] = (),
) -> SearchPlan:
    goal = goal or Goal()
    traits = Traits(shop, goal.waits)
    kinds = [_plan(traits, each, goal, cpu_share, operators) for each in config.kinds()]
    if not config.island:
        return kinds[0]
    # Islands race, and work in rounds, only as far as every kind of them would.
    first = kinds[0]
    joint = replace(
        first,
        methods={
            name: own
            for name, own in first.methods.items()
            if all(name in each.methods for each in kinds)
        },
        windows=min(each.windows for each in kinds),
        sweeps=all(each.sweeps for each in kinds),
        cools_jointly=all(each.cools_jointly for each in kinds),
        tunes_jointly=all(each.tunes_jointly for each in kinds),
        kinds=tuple(kinds),
    )
    said = _sentences(joint, shop) | {"population": f"There are {len(kinds)} kinds of island."}
    return replace(joint, sentences=said)


def _plan(
    traits: Traits, config: Config, goal: Goal, cpu_share: float, operators: Sequence[Plugin]
) -> SearchPlan:
    shop = traits.shop
    if config.run.lockstep:  # It must repeat on any CPUs.
        cpu_share = 1.0
    islands = 1 if config.migration.topology == "none" else config.run.islands or 1
    plan = SearchPlan(
        cpu_share=cpu_share,
        cpus=max(1, round(islands * cpu_share)),
        form=traits.form,
        plainer_form=None if traits.search_form == traits.form else traits.search_form,
        method=config.local_search.method,
        goal=goal,
        operators=tuple(operators),
    )
    plan = _with_methods(plan, traits)
    plan = sized(plan, traits, config)
    plan = _with_windows(plan, traits, config)
    plan = _with_joint_rounds(plan, shop, config)
    plan = with_budgets(plan, shop, config.run)
    return replace(plan, sentences=_sentences(plan, shop))


def _with_methods(plan: SearchPlan, traits: Traits) -> SearchPlan:
    shop, goal = traits.shop, plan.goal
    if plan.method == "bottleneck":
        return replace(plan, methods={})
    methods = {
        method.name: Allowance(method.opens, method.ample_work(shop))
        for method in METHODS
        if method.can_search(shop) and method.is_promising(traits, goal)
    }
    seeds = {name: 0 for name, each in SEARCHES.items() if each.is_promising(traits, goal)}
    may_relax = plan.form != "textbook" and is_plain(traits, goal)
    relaxed = may_relax and (not traits.weighty or len(seeds) > 1)
    return replace(plan, methods=methods, seeds=seeds, relaxed=relaxed)


def _with_windows(plan: SearchPlan, traits: Traits, config: Config) -> SearchPlan:
    """A front, the workloads, links and waiting each need the whole schedule in view."""
    shop, goal = traits.shop, plan.goal
    if plan.operators:  # They need generations.
        return plan
    is_local = goal.lead.is_of_ends or _is_sum(goal)
    if goal.pareto or not is_local or "links" in traits.weighty:
        return plan
    if plan.method == "bottleneck" or config.migration.topology == "none":
        return plan
    sweeps = goal.is_makespan and shop.size >= SWEEPS_FROM and traits.suits_sweeps
    is_swept_anyway = sweeps and shop.size >= LARGE_FROM and config.population.size == "auto"
    if plan.population > 1 and not is_swept_anyway:
        return plan
    depth = shop.size // min(len(shop.jobs), shop.machine_count)
    windows = min(shop.size // SHARED_SIZE, int(depth / SHARED_DEPTH / (1 + traits.rigidity)))
    return replace(plan, windows=max(1, windows), sweeps=sweeps)


def _is_sum(goal: Goal) -> bool:
    """Whether its first level adds up the jobs' delays, and at most what each step costs."""
    estimates = [term.estimate for term in goal.lead.prices]
    delays = [each for each in estimates if isinstance(each, OnEnds) and each.form == "delay"]
    steps = [each for each in estimates if isinstance(each, OnOptions) or each == "changeovers"]
    return bool(delays) and len(delays) + len(steps) == len(estimates)


def _with_joint_rounds(plan: SearchPlan, shop: Shop, config: Config) -> SearchPlan:
    """Only sums over the many jobs of a large shop gain by them."""
    run = config.run
    if plan.goal.pareto or plan.operators or not _is_sum(plan.goal):
        return plan
    if plan.population > 1 or shop.size < LARGE_FROM:
        return plan
    if run.generations and not (run.lockstep and run.generations >= FEWEST_GENERATIONS):
        return plan
    cools = "exchanges" in plan.methods and plan.windows > 0
    has_rule = list(plan.seeds) == ["rules"] and config.seed_pool.constructed > 0
    too_few = 1
    if "reinsertion" in plan.methods:  # Links make a rule's cost slow and noisy.
        too_few = FEW_CPUS
    tunes = has_rule and (cools or plan.cpus > too_few)
    return replace(plan, cools_jointly=cools, tunes_jointly=tunes)


def _sentences(plan: SearchPlan, shop: Shop) -> dict[str, str]:
    said = {"population": f"Each island evolves {counted(plan.population, 'schedule')}."}
    said |= {name: SEARCHES[name].sentence for name in plan.seeds}
    if plan.relaxed:
        said["relaxation"] = "It builds seeds for the jobs and machines, and adds the rest later."
    if plan.method == "bottleneck":
        said["bottleneck"] = "Bottleneck shifting improves every schedule, as in the paper."
    if plan.sweeps:
        said["sweeps"] = "Annealing by sweeps gets a trial, and the rest of the time if it pays."
    said |= {name: method_named(name).sentence for name in plan.methods}
    if plan.has_race:
        said["race"] = "These methods race on the shop itself, and the winner opens the run."
    if plan.tunes_jointly:
        said["tuning"] = "Islands tune the dispatching rule together."
    if plan.sweeps or plan.cools_jointly or (plan.windows and shop.size >= GREEDY_FROM):
        windows = counted(plan.windows, "window")
        said["sharing"] = f"Islands share one schedule, cut into at most {windows}."
    if plan.operators:
        said["operators"] = f"It also breeds by {', '.join(each.name for each in plan.operators)}."
    if plan.goal.waits:
        said["waiting"] = "Operations wait on purpose where the goal gains by that."
    if plan.lead_share < 1:
        said["levels"] = "Annealing lowers the goal's later levels, and keeps the earlier ones."
    if shop.past.plan:
        said["stability"] = "It undoes those changes to the initial schedule that gain nothing."
    return said
