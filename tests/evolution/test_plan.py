"""An addition that binds nothing must cost a shop none of its methods."""

import json
from pathlib import Path

import pytest

from fjsp_islands import check, read, write
from fjsp_islands.config import load_config
from fjsp_islands.evolution.planning import plan_search
from fjsp_islands.evolution.search.annealing import DelayAnnealing
from fjsp_islands.evolution.search.sweeping import Sweeper
from fjsp_islands.evolution.search.tabu import TabuSearch
from fjsp_islands.evolution.seeds.rule_search import RuleSearch
from fjsp_islands.evolution.seeds.searches import SEARCHES
from fjsp_islands.model.generating.plants import generate_factory, generate_lines
from tests.support import WORKSHOP, cli, goal_for, job_shop, solve


def steps(document):
    return [step for job in document["jobs"] for step in job["operations"]]


def add_jig(document):
    document["tools"] = [{"name": "Jig"}]
    for step in (steps(document)[0], steps(document)[-1]):
        step["tool"] = "Jig"


def add_operators(document):
    options = [option for step in steps(document) for option in step["options"]]
    document["workers"] = [{"name": "Operator", "count": len({x["machine"] for x in options})}]
    for option in options:
        option["worker"] = "Operator"


def add_downtime(document):
    machine = steps(document)[0]["options"][0]["machine"]
    document["downtime"] = [{"machine": machine, "start": 0, "end": 1}]


def add_release(document):
    document["jobs"][0]["release"] = 1


def add_distant_limit(document):
    document["jobs"][0]["latest_end"] = 10**6


ADDITIONS = [add_jig, add_operators, add_downtime, add_release, add_distant_limit]


def with_additions(shop, additions):
    write(shop, path := Path(f"shop{len(list(Path().iterdir()))}.json"))
    document = json.loads(path.read_text()) | {"format": 2}
    for add in additions:
        add(document)
    path.write_text(json.dumps(document))
    return read(path)


@pytest.fixture
def methods_run(monkeypatch):
    """Solves a shop in lockstep, and tells which methods were really called."""
    called = set()

    def noting(name, method):
        return lambda *arguments: called.add(name) or method(*arguments)

    for name, (owner, method) in {
        "exchanges": (DelayAnnealing, "improve"),
        "sweeps": (Sweeper, "sweep"),
        "tabu": (TabuSearch, "improve"),
        "rules": (RuleSearch, "search"),
    }.items():
        monkeypatch.setattr(owner, method, noting(name, getattr(owner, method)))
    for name, search in SEARCHES.items():
        if search.build:
            monkeypatch.setitem(SEARCHES, name, search._replace(build=noting(name, search.build)))

    def run(shop, objective):
        config = {"population": {"size": 1}, "local_search": {"patience": 20}}
        config |= {"run": {"stop_when_optimal": False, "time_limit": None}}
        solve(shop, objective=objective, config=config, generations=1, islands=1)  # Compiles.
        called.clear()
        result = solve(shop, objective=objective, config=config, generations=6)
        assert check(shop, result) == []
        return set(called)

    return run


@pytest.mark.parametrize(
    ("shop", "objective", "expected"),
    [
        (generate_lines(30, 6, 2, 4, seed=1), "tardiness", {"rules", "exchanges"}),
        (job_shop(50, 50), "makespan", {"fitting", "tabu", "sweeps"}),
    ],
    ids=["lines", "square"],
)
def test_no_harmless_addition_switches_a_method_off(methods_run, shop, objective, expected):
    assert methods_run(shop, objective) >= expected
    assert methods_run(with_additions(shop, ADDITIONS), objective) >= expected


@pytest.mark.parametrize("addition", ADDITIONS)
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_a_harmless_addition_leaves_the_plan_its_methods_and_sizes(addition, objective):
    def plan(shop):
        found = plan_search(shop, load_config(None), goal_for(shop, objective))
        return list(found.seeds), found.population, list(found.methods), found.sweeps, found.windows

    shop = generate_lines(500, 20, 4, 10, seed=1)
    assert plan(with_additions(shop, [addition])) == plan(shop)


def test_a_longer_run_keeps_its_sweeps():
    shop = job_shop(40, 40)
    for seconds in (10, 1000, 100_000):
        assert plan_search(shop, load_config({"run": {"time_limit": seconds}})).sweeps


def test_inspect_shows_the_plan_that_the_result_records():
    recorded = solve(WORKSHOP, objective="tardiness").to_dict()["search_plan"]
    shown = " ".join(cli("inspect", WORKSHOP, "--objective", "tardiness").output.split())
    assert all(recorded[method] in shown for method in ("rules", "tabu", "exchanges"))


def test_a_pool_adds_no_options_and_a_generated_factory_has_a_valid_plan():
    few, many = (generate_factory(30, 12, 4, 3, 4, workers, seed=1) for workers in (8, 80))
    assert len(few.option_machine) == len(many.option_machine)
    assert {"setups", "downtime", "workers", "tools"} <= set(few.constraints)
    assert check(few, solve(few, objective="tardiness", islands=1, generations=1)) == []
    assert cli("generate", "factory.json", "--kind", "factory", "--workers", 5).exit_code == 0
    assert "workers" in read("factory.json").constraints
