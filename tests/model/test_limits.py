"""Workers, tools, hard limits and setups as they really are."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings

from fjsp_islands import RunError, ShopBuilder, check, write
from fjsp_islands.bounds.contradictions import contradictions
from tests.reference import plan_of, specs
from tests.support import cli, solve, thoroughly


def outcome(shop, **arguments):
    try:
        return solve(shop, **arguments)
    except RunError as error:
        return error.result


@settings(max_examples=60)
@given(specs(4, always=["limits"], most_options=2))
def test_tiny_shops_keep_their_limits_whenever_brute_force_can(spec):
    shop, best = spec.build(), min((each.excess, each.makespan) for each in spec.all_scores())

    def is_optimal(result):
        score = spec.score(plan_of(result.schedule, spec))
        return (score.excess, score.makespan) == best

    result = thoroughly(shop, is_optimal, outcome)
    assert spec.is_feasible(plan_of(result.schedule, spec))
    assert is_optimal(result)
    assert bool(result.broken_limits) == bool(check(shop, result)) == (best[0] > 0)
    assert best[0] > 0 or not contradictions(shop)


@settings(max_examples=40)
@given(specs(always=["limits"]))
def test_every_mix_of_constraints_gives_a_valid_schedule_or_says_what_is_broken(spec):
    result = outcome(spec.build(), objective="tardiness" if spec.due else None)
    plan = plan_of(result.schedule, spec)
    assert spec.is_feasible(plan)
    assert bool(result.broken_limits) == (spec.score(plan).excess > 0)


def test_limits_that_contradict_are_named_at_once_and_the_plan_is_marked():
    builder = ShopBuilder()
    builder.add_operation("Axle", 1, {"Saw": 4}, latest_end=4)
    builder.add_operation("Bolt", 1, {"Saw": 3}, fixed_start=2)
    write(builder.build(), "shop.csv")
    run = cli("run", "shop.csv", "--backend", "threads", "--generations", 10**6, "--out", "out")
    assert run.exit_code == 1
    assert "Saw has no time for all of job Axle operation 1 (latest end 4), job Bolt" in run.stderr
    stored = json.loads(Path("out/result.json").read_text())
    assert (stored["feasible"], stored["stop_reason"]) == (False, "contradiction")
    assert stored["broken_limits"] == ["job Bolt operation 1 starts at 4, not at its fixed start 2"]
    assert [cli(*words).exit_code for words in (("resume", "out"), ("report", "out"))] == [1, 0]


def booth(*operations, **machine):
    builder = ShopBuilder()
    builder.add_machine("Booth", **machine)
    for job, step, duration, family in operations:
        builder.add_operation(job, step, {"Booth": duration}, family=family)
    return builder


def test_an_operation_without_time_or_family_is_no_way_round_a_setup():
    builder = booth(("A", 1, 2, "white"), ("A", 2, 0, None), ("B", 1, 3, "black"))
    builder.add_setup(None, None, 4)
    assert solve(builder.build()).objectives["makespan"] == 9
    times = [("A", 1, 0, 2), ("A", 2, 2, 2), ("B", 1, 2, 5)]
    rows = [
        dict(zip(("job", "operation", "start", "end"), row, strict=True), machine="Booth")
        for row in times
    ]
    assert "needs a setup of 4" in check(builder.build(), rows)[0]


def test_a_blank_family_on_a_machine_with_changeovers_gets_a_note(caplog):
    builder = booth(
        ("A", 1, 2, "white"), ("B", 1, 1, None), ("C", 1, 3, "black"), ("C", 2, 0, None)
    )
    builder.add_operation("D", 1, {"Saw": 1})
    builder.add_setup(None, None, 4)
    builder.build()
    assert caplog.messages[0].endswith("two that differ: job B operation 1.")


def test_a_sign_off_waits_for_its_worker():
    builder = booth(("A", 1, 2, None))
    builder.add_operation("A", 2, {"Booth": 0}, worker="Ann")
    builder.add_downtime(None, 1, 9, worker="Ann")
    result = solve(builder.build())
    assert result.schedule[1]["start"] == 9
    early = [result.schedule[0], result.schedule[1] | {"start": 2, "end": 2}]
    assert check(builder.build(), early) == ["job A operation 2 is at 2, but worker Ann is away"]


@pytest.mark.parametrize("seed", range(6))
def test_work_is_fitted_in_before_its_only_worker_leaves_for_good(seed):
    builder = ShopBuilder()
    for job in range(8):
        builder.add_operation(job, "cut", {"Saw": 3})
        builder.add_operation(job, "weld", {"Booth": 2}, worker="Ann" if job > 5 else "Bob")
    builder.add_downtime(None, 8, None, worker="Ann")
    assert solve(builder.build(), seed=seed, generations=4).objectives["makespan"] == 26


@pytest.mark.parametrize("seed", range(4))
def test_operations_that_take_no_time_at_one_moment_have_one_order(seed):
    builder = booth(*((job, 1, 0, family) for job, family in enumerate("cbab")), ("z", 1, 2, "a"))
    for before, after, time in (("a", "b", 0), ("b", "c", 0), (None, None, 3)):
        builder.add_setup(before, after, time)
    assert check(builder.build(), solve(builder.build(), seed=seed)) == []


@pytest.mark.parametrize(("attended", "makespan"), [(True, 35), (False, 32)])
def test_an_attended_setup_waits_for_the_morning(attended, makespan):
    builder = booth(("A", 1, 8, "white"), ("B", 1, 8, "black"))
    builder.add_setup(None, None, 3, attended=attended)
    builder.add_downtime(None, 8, 24)
    assert solve(builder.build()).objectives["makespan"] == makespan


@pytest.mark.parametrize(("planned_start", "new_start"), [(None, 28), (24, 24), (40, 28)])
def test_no_setup_begins_before_now_unless_the_old_plan_had_begun_it(planned_start, new_start):
    builder = booth(("Old", 1, 4, "white"), ("Rush", 1, 2, "black"))
    builder.add_setup(None, None, 8)
    starts = {"Old": 0} | ({"Rush": planned_start} if planned_start else {})
    rows = [
        {"job": job, "operation": 1, "machine": "Booth", "start": at} for job, at in starts.items()
    ]
    assert solve(builder.build(), initial=rows, now=20).schedule[1]["start"] == new_start


def test_among_equally_good_plans_the_one_nearest_the_old_is_taken():
    builder = ShopBuilder()
    builder.add_operation("long", 1, {"Oven": 200})
    for job in range(30):
        builder.add_operation(job, 1, {"a": 3, "b": 4, "c": 5})
    rows = [
        {"job": job, "operation": 1, "machine": "abc"[job % 3], "start": 100 - job // 3 * 5}
        for job in range(30)
    ]
    result = solve(builder.build(), initial=rows, now=1)
    assert (result.objectives["makespan"], result.changes) == (201, {"machine": 0, "order": 0})


def test_changes_count_other_machines_and_the_fewest_moves_in_order():
    builder = ShopBuilder()
    for job, (due, machine) in enumerate([(4, "a"), (1, "a"), (2, "a"), (3, "a"), (1, "b")]):
        builder.add_job(job, due=due)
        builder.add_operation(job, 1, {machine: 1})
    rows = [{"job": job, "operation": 1, "machine": "a", "start": job} for job in range(5)]
    result = solve(builder.build(), objective="tardiness", initial=rows, now=0)
    assert result.changes == {"machine": 1, "order": 1}
