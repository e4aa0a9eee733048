import numpy as np
import pytest

from fjsp_islands import ShopBuilder
from fjsp_islands.config import load_config
from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.bandit import Bandit
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.island import Island
from fjsp_islands.evolution.messages import IslandSpec, IslandStats, Recipe, Snapshot, WorkRequest
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.planning import plan_search
from fjsp_islands.evolution.selection import diverse_survivors, mixed_sampling, scaled_fitness
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.generating.shops import generate
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.goals.terms import TERMS


def evolve(island, generations, seconds=1.0, **deliveries):
    reports = [island.work(WorkRequest(0, **deliveries))]
    while island.stats.generations < generations:
        reports.append(island.work(WorkRequest(seconds, until_generation=generations)))
    return reports


def started(shop, seconds=1.0, patience=1, **tables):
    island = Island(
        shop,
        IslandSpec(
            0,
            load_config(tables),
            SearchPlan(4, patience, shop.size, 4),
            Snapshot([], IslandStats()),
        ),
    )
    evolve(island, 1, seconds, seeds=[Recipe("random", number) for number in range(4)])
    return island


@pytest.fixture(scope="module")
def champion(example):
    return started(example, patience=3000).population[0]


def test_what_an_island_computes_does_not_depend_on_its_slices(example):
    coarse, fine = started(example, 10.0, 50), started(example, 1e-5, 50)
    evolve(coarse, 4, 10.0)
    assert len(evolve(fine, 4, 1e-5)) > 10
    assert [each.digest for each in coarse.population] == [each.digest for each in fine.population]


@pytest.mark.parametrize("replacement", ["compete", "worst", "random"])
def test_a_migrant_joins_the_population_once(example, champion, replacement):
    island = started(example, migration={"replacement": replacement})
    assert island.population[0].score.ties > champion.score.ties
    evolve(island, 2, migrants=[champion, champion])
    assert island.population[0].score.ties <= champion.score.ties
    evolve(island, 3, migrants=island.population[:2])
    assert island.stats.migrants_received == 1
    assert len({each.digest for each in island.population}) == len(island.population) == 4


def test_immigrants_come_from_the_seeds_that_were_sent_and_nowhere_else(example, champion):
    island = started(example, variation={"immigration": 1.0})
    evolve(island, 2)
    assert island.stats.seeds_drawn == 4
    evolve(island, 3, seeds=[champion])
    assert island.stats.seeds_drawn == 5
    assert island.population[0].score.ties <= champion.score.ties


def test_fitness_is_scaled_within_the_pool_as_in_equations_10_and_11():
    objectives = np.array([[10.0, 7, 30], [20, 7, 50], [15, 7, 30]])
    assert scaled_fitness(objectives, (0.85, 0.1, 0.05)) == pytest.approx([0.05, 0.95, 0.475])


def scored(*score):
    return Solution(*np.zeros((4, 1)), Score(dict(zip(TERMS, score, strict=False))), hash(score))


def test_mixed_sampling_keeps_the_elite_and_favours_the_fit():
    pool = [scored(makespan, 1, 1) for makespan in range(200)]
    chosen = [
        each.score.makespan
        for each in mixed_sampling(pool, 100, (1, 0, 0), np.random.default_rng(0))
    ]
    assert len(set(chosen)) == 100
    assert chosen[:10] == list(range(10))
    assert max(chosen) > 100 > np.mean(chosen[10:])


def test_a_near_copy_gives_way_to_a_worse_but_different_member(example, champion):
    stranger = Evaluator(example).solution(Evaluator(example).random(np.random.default_rng(0)), 0)
    assert diverse_survivors(example, [champion, champion, stranger], 2, 5) == [champion, stranger]
    assert diverse_survivors(example, [champion, champion, stranger], 2, 0) == [champion, champion]


def test_the_archive_is_bounded_non_dominated_and_keeps_the_best():
    archive = Archive(Goal(front_size=5))
    points = np.random.default_rng(0).integers(50, size=(500, 2))
    scores = [(a, b, 100 - a - b) for a, b in points.tolist()]
    for score in [*scores, (60, 60, 100)]:
        archive.offer(scored(*score))
    assert len(archive.front) == 5
    assert archive.best.score.ties == min(scores)
    assert all(sum(each.score.ties) == 100 for each in archive.front)


def test_settings_adapt_to_the_size_of_the_shop_and_the_time(example):
    def plan(shop, seconds):
        return plan_search(shop, load_config({"run": {"time_limit": seconds}}))

    short = plan(example, 1)
    long = plan(example, 600)
    large = plan(generate(500, 50, 20, 2, 0), 30)
    assert 1 < short.population < long.population
    assert short.patience < long.patience
    assert (large.population, short.window) == (1, example.size)
    assert large.window < 10_000


@pytest.mark.parametrize(("machines", "slower", "expected"), [(5, 0, 1), (5, 3, 0), (2, 0, 0)])
def test_rules_seed_a_textbook_shop_only_if_many_machines_are_alike(machines, slower, expected):
    builder = ShopBuilder()
    for op in range(200):
        builder.add_operation(op // 10, op, {each: 9 + slower * each for each in range(machines)})
    assert bool(plan_search(builder.build(), load_config(None)).seeds) == expected


def test_one_small_gain_does_not_starve_a_method_that_was_never_tried():
    bandit = Bandit(["tabu", "annealing"], np.random.default_rng(0), hopeful=["annealing"])
    bandit.learn("tabu", 1.0)
    assert [bandit.choose() for _ in range(100)].count("annealing") > 35
    bandit.learn("annealing", 0.0)
    assert [bandit.choose() for _ in range(100)].count("annealing") < 15
