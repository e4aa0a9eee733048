"""Seeded shops with steps of no time and every rule, searched for every kind of goal.

The tests run with numba's bounds checks, so an island that reads beyond an array fails. Set
FJSP_MIXED_SHOPS to try more shops.
"""

import json
import os
import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from fjsp_islands import RunError, check, read
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.search.methods import METHODS
from fjsp_islands.kernels.operators import restore_precedence
from tests.exhaustive import FLOW, OLDER, PEOPLE, tiny_document
from tests.support import EXAMPLE, solve, trial

SHOPS = int(os.environ.get("FJSP_MIXED_SHOPS", "120"))
RULES = [(), ("setups",), OLDER, (*OLDER, *PEOPLE), (*OLDER, *FLOW), (*OLDER, *PEOPLE, *FLOW)]
GOALS = [
    {},
    {"pareto": True},
    {"weights": (1, 1, 1)},
    {"objective": "tardiness"},
    {"objective": "late-jobs"},
    {"objective": "max-lateness"},
    {"objective": "flow-time"},
]


def mixed_shop(seed):
    chance = random.Random(seed)
    rules = RULES[seed % len(RULES)]
    document = tiny_document(seed, rules, size=chance.randint(4, 30))
    share_of_instants = chance.choice([0.1, 0.4, 0.8])
    has_workers = "crews" in rules or ("tools" in rules and chance.random() < 0.3)
    for job in document["jobs"]:
        job["due"] = chance.randint(0, 20)
        if rules and chance.random() < 0.05:
            job["latest_end"] = chance.randint(20, 100)
        for step in job["operations"]:
            if not has_workers:
                options = {each["machine"]: each | {"worker": None} for each in step["options"]}
                step["options"] = list(options.values())
            if chance.random() < share_of_instants:
                take_no_time(step, chance)
    if rules and chance.random() < 0.3:
        document["precedences"] = precedences_between(document["jobs"], chance)
    drop_unused_setups(document)
    Path("mixed.json").write_text(json.dumps(document))
    return read("mixed.json")


def take_no_time(step, chance):
    """On all of its machines or on most, and often without a family."""
    is_everywhere = chance.random() < 0.7
    for option in step["options"]:
        if is_everywhere or option["machine"] != "M1":
            option["duration"] = 0
    if chance.random() < 0.6:
        step["family"] = None


def precedences_between(jobs, chance):
    def end_of(job, index):
        return job["name"], job["operations"][index]["name"]

    return [
        {"before": end_of(first, -1), "after": end_of(second, 0), "delay": chance.randint(0, 1)}
        for first, second in combinations(jobs, 2)
        if chance.random() < 1 / len(jobs)
    ]


def drop_unused_setups(document):
    families = {step["family"] for job in document["jobs"] for step in job["operations"]}
    document["setups"] = [
        each for each in document["setups"] if {each["before"], each["after"]} <= families
    ]


def test_the_kernels_check_their_bounds():
    flat = Evaluator(read(EXAMPLE)).flat
    wanted = np.arange(flat.size, dtype=np.uint32)
    too_short = np.zeros(flat.size, np.uint32)[:-1]
    with pytest.raises(IndexError):
        restore_precedence(flat, wanted, np.zeros(flat.size, np.int64), too_short)


@pytest.mark.parametrize("seed", range(SHOPS))
def test_no_island_fails_and_the_plan_is_valid(seed, monkeypatch):
    monkeypatch.setattr("fjsp_islands.evolution.search.tabu.WINDOWS_WORK", 500)
    shop = mixed_shop(seed)
    config = {
        "population": {"size": 3},
        "local_search": {"patience": 60, "window": 6 if seed % 5 == 0 else "auto"},
        "run": {"stop_when_optimal": False},
    }
    try:
        result = solve(shop, islands=1, seed=seed, config=config, **GOALS[seed % len(GOALS)])
    except RunError as error:
        assert str(error).startswith("found no schedule")
        assert shop.has_hard_rules or shop.blocks.any()
        return
    assert [island["restarts"] for island in result.to_dict()["islands"]] == [0]
    assert check(shop, result) == []


@pytest.mark.parametrize("seed", range(SHOPS // 2))
def test_a_method_that_opens_gives_a_legal_order_whatever_it_does_not_see(seed):
    shop = mixed_shop(seed)
    goal = GOALS[seed % len(GOALS)].get("objective", "makespan")
    for method in METHODS:
        if method.opens and method.can_search(shop):
            found = trial(shop, method.name, goal, work=20_000)
            assert (shop.option_operation[found.assignment] == np.arange(shop.size)).all()
            position = np.argsort(found.order)
            assert (position[shop.arcs[:, 0]] < position[shop.arcs[:, 1]]).all()
