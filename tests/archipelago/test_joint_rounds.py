"""Islands that tune one dispatching rule together, and then cool one schedule."""

import json
import threading

import numpy as np
import pytest

from fjsp_islands import check
from fjsp_islands.archipelago.tuning import SharedRule
from fjsp_islands.backends.island_actor import IslandActor
from fjsp_islands.config import load_config
from fjsp_islands.evolution.messages import Advice
from fjsp_islands.evolution.plan import with_fitting_migration
from fjsp_islands.evolution.planning import plan_search
from fjsp_islands.model.generating.plants import generate_works
from tests.support import cli, job_shop, solve

ALONE = {"population": {"size": 1}}


@pytest.fixture(scope="module")
def plant():
    return generate_works(205, machines=12, operations=8, flexibility=3, families=5, seed=1)


@pytest.fixture
def rounds(monkeypatch):
    """The method of each request that an island has worked on. `rounds.act()` runs before each."""
    monkeypatch.setattr("fjsp_islands.evolution.budgets.WORK_PER_SECOND", 7e5)

    class Log(list):
        act = staticmethod(lambda: None)

    log = Log()

    def noting(call):
        def noted(actor, *arguments):
            heat = getattr(arguments[-1], "heat", None)
            log.append(heat.method if heat else call.__name__)
            log.act()
            return call(actor, *arguments)

        return noted

    for name in ("tune", "patch"):
        monkeypatch.setattr(IslandActor, name, noting(getattr(IslandActor, name)))
    return log


def tardiness_run(plant, **keywords):
    return solve(plant, **{"objective": "tardiness", "config": ALONE, "generations": 12} | keywords)


def test_a_rule_starts_from_the_best_advice_and_then_follows_the_mean():
    def rule_after(*steps, late=()):
        number = shared.deal([0], 0)[0].round
        for cost, step in enumerate(steps):
            shared.take(Advice(number, np.array([step]), (cost,)))
        shared.join()
        for step in late:
            shared.take(Advice(number, np.array([step]), (0,)))
        shared.join()
        return shared.deal([0], 0)[0].rule.item()

    shared = SharedRule()
    assert rule_after(10, 99) == 10
    assert rule_after(1, 3, late=[50]) == 12
    assert rule_after() == 12
    assert rule_after(0) == 13  # By momentum.


def test_lockstep_runs_tune_then_cool_and_repeat(plant, rounds):
    first = tardiness_run(plant, islands=3)
    assert rounds == ["tune"] * 15 + ["exchanges"] * 21
    assert check(plant, first) == []
    assert tardiness_run(plant, islands=3).schedule == first.schedule


def test_more_islands_reach_a_better_plan_in_the_same_rounds(plant, rounds):
    few, many = (tardiness_run(plant, islands=count).goal["value"] for count in (1, 8))
    assert many < few


@pytest.mark.parametrize(("request_number", "time_limit"), [(1, 0), (4, 0), (16, 0), (3, 2)])
def test_an_island_that_dies_in_a_round_is_restarted(plant, rounds, request_number, time_limit):
    def die_once():
        if len(rounds) >= request_number and once.acquire(blocking=False):
            raise MemoryError

    once, rounds.act = threading.Lock(), die_once
    limits = {"time_limit": time_limit, "generations": None} if time_limit else {}
    result = tardiness_run(plant, **limits)
    assert sorted(each["restarts"] for each in result.to_dict()["islands"]) == [0, 1]
    assert check(plant, result) == []


def test_neither_a_resumed_run_nor_a_replanned_one_ends_worse(plant, rounds):
    first = tardiness_run(plant, out="out")
    again = tardiness_run(plant, initial=first, now=1)
    assert again.goal["value"] < first.goal["value"] or not any(again.changes.values())
    resumed = json.loads(cli("resume", "out", "--json", "--time-limit", 1, "--islands", 3).stdout)
    assert resumed["goal"]["value"] <= first.goal["value"]
    assert check(plant, "out") == []


def test_many_cpus_divide_one_population_and_search_deeper():
    def planned(islands, cpu_share=1):
        config = load_config({"run": {"islands": islands, "time_limit": 30}})
        plan = plan_search(job_shop(20, 15), config, cpu_share=cpu_share)
        return plan, with_fitting_migration(config, plan).migration.interval

    (laptop, usual), (cluster, often) = planned(2), planned(16)
    assert cluster.population < laptop.population
    assert cluster.patience > laptop.patience == planned(16, 1 / 8)[0].patience
    assert often < usual
