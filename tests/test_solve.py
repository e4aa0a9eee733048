from dataclasses import replace

import pandas
import pytest
from hypothesis import given, settings

import fjsp_islands
from fjsp_islands import InputError, ShopBuilder, check, from_rows, read
from fjsp_islands.config import Config, load_config
from fjsp_islands.model.generating.plants import generate_lines
from fjsp_islands.model.generating.shops import generate
from tests.reference import FEATURES, MACHINES_ONLY, any_spec, plan_of, specs
from tests.support import (
    QUICK,
    ROOT,
    THOROUGH,
    WORKSHOP,
    instance,
    needs_instances,
    solve,
    thoroughly,
)

FRONTS = {
    "kacem4x5": {(11, 9, 34), (11, 10, 32), (12, 8, 32), (13, 7, 33)},
    "kacem8x8": {(14, 12, 77), (15, 12, 75), (16, 11, 77), (16, 13, 73)},
    "kacem10x7": {(11, 10, 62), (11, 11, 61), (12, 12, 60)},
    "kacem10x10": {(7, 5, 43), (7, 6, 42), (8, 5, 42), (8, 7, 41)},
    "kacem15x10": {(11, 10, 93), (11, 11, 91)},
}


def triple(objectives):
    return tuple(objectives.values())[:3]


@settings(max_examples=120)
@given(any_spec)
def test_every_schedule_of_the_front_is_feasible_and_exactly_scored(spec):
    for point in solve(spec.build(), objective="tardiness" if spec.due else None).front:
        plan = plan_of(point["schedule"], spec)
        assert spec.is_feasible(plan)
        assert tuple(point["objectives"].values()) == spec.score(plan)[: len(point["objectives"])]


@settings(max_examples=60)
@given(specs(5, MACHINES_ONLY, most_options=2) | specs(4, most_options=2))
def test_tiny_shops_are_solved_to_the_brute_force_optimum(spec):
    optimum = min(spec.all_scores())[:3]
    result = thoroughly(spec.build(), lambda found: triple(found.objectives) == optimum)
    assert triple(result.objectives) == optimum


@pytest.mark.parametrize("name", ["tardiness", "late-jobs", "max-lateness", "flow-time"])
@settings(max_examples=30)
@given(specs(5, MACHINES_ONLY, ["due"], most_options=2) | specs(4, always=["due"], most_options=2))
def test_tiny_shops_reach_the_optimum_of_each_objective_of_jobs(name, spec):
    key = name.replace("-", "_")
    optimum = min(getattr(score, key) for score in spec.all_scores())
    result = thoroughly(spec.build(), lambda found: found.goal["value"] == optimum, objective=name)
    assert result.goal["objective"] == name
    assert result.objectives[key] == result.goal["value"] == optimum >= result.goal["lower_bound"]


@settings(max_examples=25)
@given(specs(4, always=FEATURES, most_options=2))
def test_tiny_shops_with_every_rule_at_once_reach_the_optimum(spec):
    shop, optimum = spec.build(), min(score.tardiness for score in spec.all_scores())
    result = thoroughly(shop, lambda found: found.goal["value"] == optimum, objective="tardiness")
    assert spec.is_feasible(plan_of(result.schedule, spec))
    assert result.goal["value"] == optimum


def test_a_run_stops_once_its_goal_meets_the_bound():
    shop = generate_lines(jobs=60, machines=6, operations=1, families=3, seed=1)
    result = solve(replace(shop, due=shop.due + 1000), objective="tardiness", generations=10**6)
    assert result.stop_reason == "optimal"
    assert result.goal == {"objective": "tardiness", "value": 0, "lower_bound": 0, "gap": 0}


def test_each_family_gets_a_line_of_its_own_if_that_needs_no_changeover():
    builder = ShopBuilder()
    for lot in range(60):
        builder.add_operation(lot, 1, dict.fromkeys(range(5), 10 + lot // 5), family=lot % 5)
    builder.add_setup(None, None, 60)
    assert solve(builder.build(), config=None).objectives["makespan"] == sum(range(10, 22))


@settings(max_examples=25)
@given(specs(5, (), most_options=2))
def test_weights_and_pareto_match_brute_force(spec):
    scores = {score[:3] for score in spec.all_scores()}
    front = {a for a in scores if not any(b != a and all(map(int.__le__, b, a)) for b in scores)}
    found = solve(spec.build(), pareto=True, generations=4, islands=2, config=THOROUGH).front
    assert {triple(point["objectives"]) for point in found} == front
    best = triple(solve(spec.build(), weights=(1, 2, 3), generations=4, config=THOROUGH).objectives)
    assert best == min(scores, key=lambda score: (score[0] + 2 * score[1] + 3 * score[2], score))


@needs_instances
@pytest.mark.parametrize("name", FRONTS)
def test_pareto_finds_the_kacem_fronts(name):
    config = {"population": {"size": 12}, "local_search": {"patience": 500}}
    result = solve(instance(name), pareto=True, generations=12, config=config)
    assert {triple(point["objectives"]) for point in result.front} == FRONTS[name]


@needs_instances
def test_the_papers_config_finds_the_papers_result():
    result = solve(instance("kacem8x8"), config="paper", generations=2)
    assert (14, 12, 77) in [triple(point["objectives"]) for point in result.front]


def test_generations_and_a_seed_decide_the_result(example):
    first, again, other = (
        solve(example, islands=5, generations=5, seed=seed) for seed in (7, 7, 8)
    )
    assert first.front == again.front
    assert first.schedule != other.schedule


def test_migrants_arrive_and_seeds_are_drawn_unless_switched_off(example):
    def islands(**tables):
        return solve(example, generations=12, config=QUICK | tables).to_dict()["islands"]

    assert all(
        each["migrants_received"] > 0 and each["seeds_drawn"] > 4
        for each in islands(variation={"immigration": 0.5})
    )
    alone = islands(migration={"topology": "none"}, variation={"immigration": 0.0})
    assert [(each["migrants_received"], each["seeds_drawn"]) for each in alone] == [(0, 4), (0, 4)]


def test_a_large_shop_is_searched_in_windows_and_improves():
    shop = generate(40, 40, 40, 1, seed=1)
    result = solve(
        shop,
        generations=2,
        islands=1,
        config={"local_search": {"window": 300, "patience": 100}, "population": {"size": 1}},
    )
    history = [step["makespan"] for step in result.to_dict()["history"]]
    assert check(shop, result) == []
    assert history[-1] < 0.97 * history[0]


def test_each_way_to_stop_is_reported(example):
    seen = []
    assert solve(example, target=2000, generations=10**6).stop_reason == "target"
    assert solve(example, time_limit=0.05, generations=None).stop_reason == "time_limit"
    assert solve(generate(3, 1, 2, 1, seed=0), generations=10**6).stop_reason == "optimal"
    stopped = solve(
        example, generations=10**6, progress=lambda progress: seen.append(progress) or True
    )
    assert stopped.stop_reason == "stopped"
    assert (
        seen[0].objectives["makespan"] >= stopped.objectives["makespan"] >= seen[0].lower_bound > 0
    )


def test_a_config_that_cannot_honour_the_problem_refuses_it(example):
    with pytest.raises(InputError, match=r"cannot honour .*setups, downtime, workers"):
        solve(read(WORKSHOP), config="paper")
    with pytest.raises(InputError, match="no job has a due date"):
        solve(example, objective="tardiness")


def test_a_shop_from_a_data_frame_is_solved_and_plotted():
    frame = pandas.DataFrame(
        {
            "Job": ["A", "A", "B"],
            "Op": [20, 10, 10],
            "Saw": [None, 1.5, 2],
            "Drill": [3, None, None],
        }
    )
    result = solve(from_rows(frame, jobs=pandas.DataFrame({"job": ["B"], "due": [1]})))
    assert result.objectives == {
        "makespan": 4.5,
        "max_workload": 3.5,
        "total_workload": 6.5,
        "tardiness": 2.5,
    }
    assert result.lateness == [{"job": "B", "due": 1, "end": 3.5, "lateness": 2.5, "weight": 1}]
    assert result.plot("job")._repr_png_().startswith(b"\x89PNG")


def test_the_default_preset_states_the_defaults():
    assert load_config("default") == Config()
    assert len((ROOT / "configs" / "default.toml").read_text().splitlines()) > 30


def test_the_public_names_exist():
    assert all(callable(getattr(fjsp_islands, name)) for name in fjsp_islands.__all__)
