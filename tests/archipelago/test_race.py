"""The race of methods, and the quality that it gives each kind of shop."""

import json

import numpy as np
import pytest

from fjsp_islands import check
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.methods import METHODS
from fjsp_islands.model.generating.plants import generate_factory, generate_works
from tests.kinds import staged_shop
from tests.support import QUICK, cli, job_shop, solve


class ShortestFirst(Method):
    """A toy that no other code knows. On one machine it is Smith's rule, and so cannot lose."""

    name = "shortest"
    sentence = "It sorts the jobs by their time per weight."

    def improve(self, solution, pace):
        shop, evaluator = self._space.shop, self._space.evaluator
        order = np.argsort(shop.shortest / shop.weight[shop.job], kind="stable")
        self._space.work += pace.work
        yield
        return evaluator.solution(evaluator.chromosome(solution.assignment, order))


@pytest.fixture
def toy():
    METHODS.append(ShortestFirst)
    yield
    METHODS.remove(ShortestFirst)


def test_a_method_that_is_added_to_the_list_is_raced_and_credited(toy):
    shop = staged_shop(1400, 1, 1)
    config = QUICK | {"seed_pool": {"constructed": 0}}
    result = solve(shop, objective="flow-time", generations=1, config=config).to_dict()
    assert result["search_plan"]["shortest"] == ShortestFirst.sentence
    order = np.argsort(shop.shortest / shop.weight)
    least = shop.weight[order] @ np.cumsum(shop.shortest[order])
    assert result["goal"]["value"] == least
    assert result["methods"]["shortest"]["gain"] > 0


def test_a_method_that_loses_leaves_the_race_and_does_no_harm(toy):
    shop = job_shop(8, 5)
    result = solve(shop)
    accounts = result.to_dict()["methods"]
    assert accounts["shortest"]["heats"] > accounts["tabu"]["heats"]
    assert check(shop, result) == []


def test_the_gains_of_all_methods_lead_from_the_first_schedule_to_the_last():
    result = solve(staged_shop(30, 4, 1), objective="tardiness").to_dict()
    gains = sum(each["gain"] for each in result["methods"].values())
    assert gains == result["history"][0]["tardiness"] - result["goal"]["value"] > 0


@pytest.mark.parametrize("islands", [1, 3])
def test_a_race_in_lockstep_repeats_and_tries_every_method(islands):
    shop = staged_shop(25, 3, 2, families=4)
    first, again = (solve(shop, islands=islands).to_dict() for _ in range(2))
    assert first["schedule"] == again["schedule"]
    raced = {name for name, each in first["methods"].items() if each["heats"]}
    assert raced == {"tabu", "exchanges", "list", "sweeps"}


def test_a_resumed_run_keeps_its_accounts_and_does_not_race_again():
    before = solve(staged_shop(30, 4, 1), objective="tardiness", out="run").to_dict()
    after = json.loads(cli("resume", "run", "--time-limit", 0.3, "--json").stdout)
    assert after["methods"]["permutation"]["heats"] == before["methods"]["permutation"]["heats"]
    assert after["goal"]["value"] <= before["goal"]["value"]


# Each floor is the worst of five seeds or more, and a little more.
KINDS = {
    "line with changeovers": (lambda: staged_shop(60, 1, 1, families=60), "tardiness", 28_600),
    "parallel machines": (lambda: staged_shop(80, 1, 6, families=80, spread=40), "makespan", 890),
    "flow line": (lambda: staged_shop(40, 10, 1), "makespan", 2850),
    "flow line by flow time": (lambda: staged_shop(40, 10, 1), "flow-time", 157_000),
    "stages of like machines": (lambda: staged_shop(40, 6, 4), "makespan", 722),
    "stages with due dates": (lambda: staged_shop(30, 4, 3), "tardiness", 2000),
    "job shop": (lambda: job_shop(15, 15), "makespan", 1330),
    "works": (lambda: generate_works(25, 10, 5, 2, 4, seed=1), "tardiness", 170),
    "factory": (lambda: generate_factory(20, 10, 4, 2, 4, 6, seed=1), "tardiness", 1400),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_shop_keeps_its_quality_in_lockstep(kind):
    make, objective, floor = KINDS[kind]
    assert quality(make(), objective, seed=1) <= floor


def quality(shop, objective, seed):
    config = {"population": {"size": 2}, "local_search": {"patience": 200}}
    result = solve(shop, objective=objective, generations=2, seed=seed, config=config)
    assert check(shop, result) == []
    return result.goal["value"]
