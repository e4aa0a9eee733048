import numpy as np
import pytest

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.archipelago.seed_pool import SeedPool
from fjsp_islands.archipelago.state import RunState
from fjsp_islands.archipelago.topology import destinations
from fjsp_islands.bounds import Bounds
from fjsp_islands.config import load_config
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.messages import IslandStats, Recipe, WorkReport
from fjsp_islands.evolution.plan import Allowance, SearchPlan, with_fitting_migration
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.replanning.problem import Problem
from tests.support import solve


@pytest.fixture
def solutions(example):
    evaluator, generator = Evaluator(example), np.random.default_rng(0)
    return [evaluator.solution(evaluator.random(generator), active=True) for _ in range(40)]


def coordinator_of(shop, **run):
    config = load_config({"run": {"islands": 3, "time_limit": 100, **run}})
    return Coordinator(Problem(shop), config, SearchPlan(10, 10, shop.size, 10), RunState())


def pool_of(config=None):
    return SeedPool(load_config(config), Goal(), np.random.default_rng(0), hurried=False)


@pytest.mark.parametrize(
    ("topology", "islands", "expected"),
    [
        ("ring", 4, [1]),
        ("ring", 1, []),
        ("torus", 16, [1, 3, 4, 12]),
        ("torus", 7, [1, 6]),
        ("full", 4, [1, 2, 3]),
        ("none", 4, []),
        ("random", 2, [1]),
        ("random", 1, []),
    ],
)
def test_the_first_islands_neighbours(topology, islands, expected):
    assert destinations(topology, 0, islands, np.random.default_rng(0)) == expected


def test_emigrants_go_to_the_neighbours_once(example, solutions):
    coordinator = coordinator_of(example, islands=4)
    coordinator.receive(0, WorkReport(IslandStats(), emigrants=solutions[:1]), 1)
    assert [coordinator.request(island, 1, 1).migrants for island in (0, 1, 3, 1)] == [
        [],
        solutions[:1],
        [],
        [],
    ]


def test_seeds_go_out_in_batches_and_only_as_they_are_used(example):
    coordinator = coordinator_of(example)
    first = coordinator.request(0, 1, 0).seeds
    assert len(first) > 10
    assert coordinator.request(0, 1, 0).seeds == []
    coordinator.receive(0, WorkReport(IslandStats(seeds_drawn=len(first))), 1)
    assert len(coordinator.request(0, 1, 1).seeds) > 1


def test_the_lps_assignment_reaches_every_island(example):
    coordinator, assignment = coordinator_of(example), np.full(example.size, -1)
    coordinator.learn(Bounds(assignment=assignment))
    for island in range(3):
        first_used = coordinator.request(island, 1, 0).seeds[-2:]
        assert any(seed.assignment is assignment for seed in first_used)


@pytest.mark.parametrize(("annealing_share", "dealt"), [(0.5, 3), (0.001, 0)])
def test_sweeps_wait_for_the_lps_seed_only_if_generations_are_short(
    example, solutions, annealing_share, dealt
):
    config = load_config({"run": {"islands": 3, "time_limit": 100}})
    methods = {"methods": {"exchanges": Allowance()}, "sweeps": True, "windows": 2}
    plan = SearchPlan(1, 10, example.size, 1, annealing_share=annealing_share, **methods)
    coordinator = Coordinator(Problem(example), config, plan, RunState())
    coordinator.receive(0, WorkReport(IslandStats(), solutions[:1]), 1)
    coordinator.learn(Bounds(assignment=np.full(example.size, -1)))
    assert len(coordinator.deal(range(3), 30)) == dealt


def test_an_optimal_makespan_stops_the_run_once_the_workloads_stall(example, solutions):
    coordinator = coordinator_of(example)
    coordinator.receive(0, WorkReport(IslandStats(), solutions[:1]), 10)
    assert coordinator.stop_reason(50) is None
    coordinator.learn(Bounds(solutions[0].score.makespan))
    assert [coordinator.stop_reason(seconds) for seconds in (11, 50)] == [None, "optimal"]
    coordinator.learn(Bounds(*solutions[0].score.ties))
    assert coordinator.stop_reason(10) == "optimal"


def test_the_pool_is_bounded_and_free_of_duplicates(solutions):
    pool = pool_of({"seed_pool": {"capacity": 8}})
    for solution in [solutions[0], solutions[0], *solutions]:
        pool.give(solution, origin=0)
    assert (
        len({returned.solution.digest for returned in pool.returned_seeds})
        == len(pool.returned_seeds)
        == 8
    )


def test_the_pool_holds_all_three_kinds_and_returns_no_seed_to_its_origin(solutions):
    pool = pool_of()
    for solution in solutions:
        pool.give(solution, origin=0)
    assert all(isinstance(seed, Recipe) for seed in pool.draw(0, 50))
    seeds = pool.draw(1, 100)
    assert {getattr(seed, "kind", "returned") for seed in seeds} == {
        "random",
        "constructed",
        "returned",
    }
    assert len(set(seeds)) == 100


def test_the_papers_pool_is_random_only(solutions):
    pool = pool_of("paper")
    pool.give(solutions[0], origin=0)
    assert {seed.kind for seed in pool.draw(1, 100)} == {"random"}


def test_crowded_islands_are_kept_apart_unless_the_user_chose_the_migration():
    default, torus = load_config(None), load_config({"migration": {"topology": "torus"}})
    alone, crowded = (SearchPlan(3, 10, 10, 3, cpu_share=share) for share in (1, 1 / 8))
    assert with_fitting_migration(default, alone).exchange() == ("torus", 2, 0.15)
    assert with_fitting_migration(default, crowded).exchange() == ("random", 3, 0.25)
    assert with_fitting_migration(torus, crowded).exchange() == ("torus", 3, 0.25)


def test_the_result_records_the_migration_that_ran(example):
    config = {"population": {"size": 3}, "local_search": {"patience": 5}}
    recorded = solve(example, islands=4, generations=1, config=config).to_dict()["config"]
    assert recorded["migration"]["interval"] == 1


def test_islands_beyond_the_memory_budget_keep_nothing_of_their_own(
    example, solutions, monkeypatch
):
    monkeypatch.setattr("fjsp_islands.archipelago.coordinator.MOST_BYTES", 1)
    coordinator = coordinator_of(example)
    asked = [coordinator.request(island, 1, 50).wants_snapshot for island in range(3)]
    assert asked == [True, False, False]
    coordinator.receive(1, WorkReport(IslandStats(), solutions[:1], solutions[1:2]), 50)
    assert coordinator.request(2, 1, 51).migrants == solutions[:1]


def test_an_island_that_starts_afresh_still_gets_the_lps_assignment(example):
    coordinator, assignment = coordinator_of(example), np.full(example.size, -1)
    coordinator.learn(Bounds(assignment=assignment))
    coordinator.island_spec(1, restart=True)
    assert coordinator.request(1, 1, 0).seeds[-1].assignment is assignment
