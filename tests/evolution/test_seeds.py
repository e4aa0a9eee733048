"""The seeds for tight shops, for long jobs on many machines, and for work that flows one way."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

from fjsp_islands import ShopBuilder
from fjsp_islands.config import load_config
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.planning import plan_search
from fjsp_islands.evolution.seeds.fitting import fitted
from fjsp_islands.evolution.seeds.headways import toured
from fjsp_islands.evolution.seeds.rolling import rolled
from fjsp_islands.evolution.seeds.sequencing import sequenced
from tests.reference import seeds, specs
from tests.support import job_shop, random_start, solve


def tight_shop(size=20, stages=30, seed=0):
    """All jobs change machines at once, so a schedule with no idle time exists."""
    generator, builder = np.random.default_rng(seed), ShopBuilder()
    routes = [[] for _ in range(size)]
    for _ in range(stages):
        for route, machine in zip(routes, generator.permutation(size).tolist(), strict=True):
            cut = int(generator.integers(1, 100))
            route += [(machine, cut), (machine, 100 - cut)]
    for job, route in enumerate(routes):
        for op, (machine, duration) in enumerate(route):
            builder.add_operation(job, op, {machine: duration})
    return builder.build()


def makespans(build, shop, work):
    evaluator, assignment = Evaluator(shop), np.arange(shop.size, dtype=np.uint32)
    plans = filter(None, build(evaluator, assignment, work, np.random.default_rng(0)))
    return [evaluator.score(plan).makespan for plan in plans]


@pytest.mark.parametrize("build", [fitted, rolled, sequenced])
@given(specs(20, ()), seeds)
def test_every_seed_is_legal_even_with_operations_that_take_no_time(build, spec, seed):
    evaluator, generator, chromosome = random_start(spec, seed)
    plans = list(filter(None, build(evaluator, chromosome.assignment, 20_000, generator)))
    assert plans
    assert all(spec.is_legal(plan.order) for plan in plans)


def test_fitting_finds_the_schedule_of_a_shop_with_no_idle_time():
    assert makespans(fitted, tight_shop(), 10**7)[-1] == 3000


def test_rollouts_save_some_of_the_waiting():
    shop = job_shop(30, 200)
    quick, thorough = makespans(rolled, shop, 2 * 10**7)
    longest = np.bincount(shop.job, shop.shortest).max()
    assert longest <= thorough < longest + 0.9 * (quick - longest)


def flow_shop(durations, **rules):
    builder = ShopBuilder()
    for (job, machine), duration in np.ndenumerate(durations):
        builder.add_operation(job, machine, {machine: int(duration)}, **rules)
    return builder.build()


@pytest.mark.parametrize("jobs", [12, 3000])
def test_sequencing_comes_near_johnsons_rule_on_two_machines(jobs):
    durations = np.random.default_rng(0).integers(1, 100, (jobs, 2))
    first = second = 0
    for one, other in sorted(durations, key=lambda d: (0, d[0]) if d[0] < d[1] else (1, -d[1])):
        first += one
        second = max(first, second) + other
    assert second <= min(makespans(sequenced, flow_shop(durations), 10**6)) <= 1.02 * second


@pytest.mark.parametrize("seed", range(3))
def test_the_tour_of_headways_is_the_best_order_of_jobs_that_cannot_wait(seed):
    durations = np.random.default_rng(seed).integers(1, 100, (6, 4))

    def makespan(jobs):
        free = np.zeros(4)
        for times in jobs:
            ends = times.cumsum()
            free = ends + max(free - (ends - times))
        return free[-1]

    best = min(map(makespan, permutations(durations)))
    assert makespans(toured, flow_shop(durations, max_delay=0), 10**5) == [best]


def test_each_kind_of_shop_gets_its_seeds():
    shops = tight_shop(), job_shop(10, 60), flow_shop(np.ones((30, 10))), job_shop(30, 30)
    searches = [list(plan_search(shop, load_config(None)).seeds) for shop in shops]
    assert searches == [["fitting"], ["rolling"], ["sequencing"], []]
    assert solve(shops[0], generations=1).objectives["makespan"] == 3000
