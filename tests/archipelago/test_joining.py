"""Islands that share one schedule: patches, rounds, and faults in either."""

import json
import math
import threading
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fjsp_islands import check
from fjsp_islands.archipelago.joining import SharedSchedule
from fjsp_islands.archipelago.phases import HOT, MILD, Phases
from fjsp_islands.backends.island_actor import IslandActor
from fjsp_islands.config import load_config
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.messages import Heat, Patch, WindowRequest
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.planning import plan_search
from fjsp_islands.evolution.search.patching import Patcher
from fjsp_islands.model.generating.plants import generate_works
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.run.goal import goal_of
from tests.reference import any_spec, seeds, specs
from tests.support import cli, decoded, goal_for, job_shop, random_start, solve

ALONE = {"population": {"size": 1}, "local_search": {"patience": 50}}


def one_round(evaluator, plan, islands, heat=None):
    """The shared schedule after cutting, and each island's patch."""
    config, shared = load_config(None), SharedSchedule(evaluator.shop, evaluator.goal)
    windows = shared.cut(plan, range(islands), min(4, max(1, evaluator.shop.size // 2)))
    patcher = Patcher(
        evaluator,
        config,
        SearchPlan(1, 5, 4, 1, annealing_work=2000, goal=evaluator.goal),
        np.random.default_rng(0),
    )
    return shared, [
        patcher.patch(plan.genes, WindowRequest(shared.round, positions, heat))
        for positions in windows.values()
    ]


def assert_true_to_the_rules(spec, evaluator, solution):
    assert spec.is_legal(solution.order)
    plan = decoded(spec, evaluator, solution)
    assert spec.score(plan).agrees_with(solution.score._replace(excess=0))


@given(specs(20, ("release", "ready", "setups")), seeds, st.sets(st.integers(0, 5), min_size=1))
def test_any_of_a_rounds_hot_patches_join_into_a_legal_schedule(spec, seed, arrived):
    evaluator, _, chromosome = random_start(spec, seed)
    shared, patches = one_round(
        evaluator, evaluator.solution(chromosome, active=True), 6, heat=Heat("sweeps", 2.0, 1.0)
    )
    for island in arrived:
        shared.take(patches[island], island)
    assert shared.join(math.inf) in arrived
    assert_true_to_the_rules(spec, evaluator, shared.solution)


def test_two_islands_take_each_window_in_turn():
    evaluator = Evaluator(job_shop(4, 4))
    plan = evaluator.solution(evaluator.random(np.random.default_rng(0)), active=True)
    shared, firsts = SharedSchedule(evaluator.shop, Goal()), []
    for _ in range(4):
        window = shared.cut(plan, [0, 1], 2)[0]
        ops = plan.order[window.start : window.stop]
        genes = plan.assignment[ops], plan.genes.members[ops]
        shared.take(Patch(shared.round, window.start, ops, *genes, plan.score), 0)
        assert shared.join(0) == 0
        firsts.append(window.start == 0)
    assert firsts == [False, True, False, True]


@given(any_spec, seeds, st.sampled_from(["makespan", "flow-time"]))
def test_a_greedy_join_is_at_least_as_good_as_its_best_patch(spec, seed, objective):
    plain, _, chromosome = random_start(spec, seed)
    evaluator = Evaluator(plain.shop, aim := goal_for(plain.shop, objective))
    plan = evaluator.solution(chromosome, active=True)
    if plan.score.excess:
        return  # Such a schedule is never shared.
    shared, patches = one_round(evaluator, plan, 3)
    for island, patch in enumerate(patches):
        assert sorted(patch.ops) == sorted(plan.order[patch.first :][: len(patch.ops)])
        shared.take(patch, island)
    shared.join(0)
    assert_true_to_the_rules(spec, evaluator, shared.solution)
    best = min(aim.standing(each.score) for each in [plan, *patches])
    assert aim.standing(shared.solution.score) <= best


@pytest.fixture(scope="module")
def square():
    return job_shop(50, 50)


def test_gains_add_up_and_stale_patches_change_nothing(square):
    evaluator = Evaluator(square)
    plan = evaluator.solution(evaluator.random(np.random.default_rng(0)))
    shared, patches = one_round(evaluator, plan, 4, heat=Heat("sweeps", 0.05, 0.2))
    for island, patch in enumerate(patches):
        shared.take(patch, island)
    shared.join(math.inf)
    gains = [plan.score.makespan - each.score.makespan for each in (shared.solution, *patches)]
    assert gains[0] > 2 * max(gains[1:]) > 0

    shared.take(patches[0], 0)
    assert shared.join(math.inf) is None
    shared.cut(shared.solution, range(4), 4)
    shared.take(patches[0], 0)
    assert shared.join(math.inf) is None


@pytest.mark.parametrize("islands", [1, 2, 3, 50])
def test_windows_cover_the_order_and_their_cuts_move(square, islands):
    shared, cuts = SharedSchedule(square, Goal()), set()
    for _ in range(10):
        windows = sorted(set(shared.cut(None, range(islands), 4).values()), key=min)
        assert (windows[0].start, windows[-1].stop) == (0, square.size)
        assert all(one.stop == other.start for one, other in pairwise(windows))
        cuts |= {each.start for each in windows[1:]}
    assert len(cuts) == 10 * (min(islands, 4) - 1)


@pytest.mark.parametrize(
    ("seeds", "reached", "expected"),
    [(None, 1005, HOT), (None, 1020, None), ("rolling", 1020, MILD)],
)
def test_a_cooling_gets_the_run_if_its_trial_shows_promise(seeds, reached, expected):
    phases, coolings = Phases(SearchPlan(1, 1, 1, 1, seeds={seeds: 1}, windows=2, sweeps=True)), []
    for percent in range(100):
        if phase := phases.phase(percent / 100, 0.01, makespan=1000):
            phase.shortest = reached
        coolings.append(phase and phase.cooling)
    assert coolings[0] is coolings[-1] is None
    assert set(coolings[20:90]) == {expected}


def test_only_a_lone_schedule_with_one_aim_is_shared(square):
    def windows(**tables):
        config = load_config(ALONE | tables)
        return plan_search(square, config, goal_of(Problem(square), config.objective)).windows

    assert windows() == 2
    assert not windows(population={"size": 2})
    assert not windows(migration={"topology": "none"})
    assert not windows(objective={"pareto": True})


@pytest.fixture
def patchings(monkeypatch):
    """The windows dealt. `patchings.act(actor)` runs before each."""

    class Log(list):
        act = staticmethod(lambda actor: None)

    log, patch = Log(), IslandActor.patch

    def noting_patch(actor, plan, window):
        log.append(window)
        log.act(actor)
        return patch(actor, plan, window)

    monkeypatch.setattr(IslandActor, "patch", noting_patch)
    return log


def test_lockstep_runs_repeat(square, patchings):
    first, second = (solve(square, generations=4, islands=4, config=ALONE) for _ in range(2))
    assert len({each.positions for each in patchings}) > 2
    assert first.schedule == second.schedule
    assert check(square, first) == []


def test_a_plant_is_shared_for_its_due_dates(patchings):
    plant = generate_works(560, machines=30, operations=8, flexibility=3, families=5, seed=1)
    result = solve(plant, generations=4, objective="tardiness", config=ALONE)
    assert [each.heat for each in patchings] == [None] * 6
    assert check(plant, result) == []


@pytest.mark.parametrize("time_limit", [None, 100])
def test_an_island_that_dies_on_its_window_is_restarted(square, patchings, time_limit):
    def die_once(actor):
        if len(patchings) >= 3 and once.acquire(blocking=False):
            raise MemoryError

    once, patchings.act = threading.Lock(), die_once
    result = solve(square, generations=12, time_limit=time_limit, config=ALONE)
    assert sorted(each["restarts"] for each in result.to_dict()["islands"]) == [0, 1]
    assert result.stop_reason == "generations"
    assert check(square, result) == []


def test_rounds_go_on_without_a_hung_island(square, patchings):
    hung, release = {}, threading.Event()
    patchings.act = lambda actor: hung.setdefault("actor", actor) is actor and release.wait(120)

    def has_gone_on(progress):
        return sum(len(each.positions) == square.size for each in patchings) >= 2

    result = solve(square, generations=10, time_limit=100, config=ALONE, progress=has_gone_on)
    release.set()
    assert result.stop_reason == "stopped"
    assert check(square, result) == []


def test_a_resumed_run_shares_its_best_schedule_among_other_islands(square, patchings):
    first = solve(square, generations=4, config=ALONE, out="out")
    patchings.clear()
    resumed = json.loads(cli("resume", "out", "--json", "--time-limit", 2, "--islands", 3).stdout)
    assert patchings
    assert check(square, "out") == []
    assert resumed["objectives"]["makespan"] <= first.objectives["makespan"]
