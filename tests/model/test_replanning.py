import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fjsp_islands import InputError
from tests.reference import Spec, any_spec, plan_of, rows_of, seeds, specs
from tests.support import machines_of, random_start, solve, timed

WEAK = {"population": {"size": 1}, "local_search": {"patience": 1}}


def test_a_result_is_never_worse_than_its_initial_schedule(example):
    good = solve(example, generations=10)
    assert (
        solve(example, generations=1, config=WEAK).objectives["makespan"]
        > good.objectives["makespan"]
    )
    again = solve(example, time_limit=0.001, config=WEAK, initial=good)
    assert tuple(again.objectives.values()) <= tuple(good.objectives.values())


@given(any_spec, seeds, st.integers(0, 30))
def test_replanning_keeps_the_past_and_starts_nothing_else_before_now(spec, seed, now):
    evaluator, _, chromosome = random_start(spec, seed)
    old = spec.timed(machines_of(evaluator, chromosome), chromosome.order.tolist())
    assume(any(start >= now for _, start, _ in old.values()))
    result = solve(evaluator.shop, initial=rows_of(spec, old), now=now, generations=1, config=WEAK)
    new = plan_of(result.schedule, spec)
    assert spec.is_feasible(new)
    assert all(new[op] == old[op] if old[op][1] < now else new[op][1] >= now for op in old)
    assert result.lower_bound <= spec.score(new)[0] <= spec.score(old)[0]


@pytest.mark.parametrize("name", ["late-jobs", "max-lateness", "flow-time"])
@settings(max_examples=25)
@given(specs(always=["due"]), seeds, st.integers(0, 30))
def test_the_goal_of_a_new_plan_counts_the_past_too(name, spec, seed, now):
    evaluator, _, chromosome = random_start(spec, seed)
    old = timed(spec, evaluator, chromosome)
    assume(any(row[1] >= now for row in old.values()))
    rows, key = rows_of(spec, old), name.replace("-", "_")
    result = solve(
        evaluator.shop, objective=name, initial=rows, now=now, generations=1, config=WEAK
    )
    value = getattr(spec.score(plan_of(result.schedule, spec)), key)
    assert result.goal["lower_bound"] <= result.goal["value"] == value


@pytest.fixture
def spec():
    return Spec(2, [0, 0, 1], [{0: 4}, {0: 2, 1: 5}, {1: 1}], {(0, 1): 0})


OLD = {0: (0, 0, 4), 1: (0, 4, 6), 2: (1, 0, 1)}


def test_after_a_breakdown_and_a_change_of_jobs_the_rest_is_planned_anew(spec):
    rows = rows_of(spec, OLD)
    spec.down, spec.job[2] = {0: [(4, 100)]}, 7
    result = solve(spec.build(), initial=rows, now=2.5)
    assert plan_of(result.schedule) == {0: (0, 0, 4), 1: (1, 4, 9), 2: (1, 2.5, 3.5)}


def test_work_under_way_on_a_machine_that_breaks_down_is_finished_afterwards(spec, caplog):
    spec.down = {0: [(2, 10)]}
    assert plan_of(solve(spec.build(), initial=rows_of(spec, OLD), now=2).schedule)[0] == (0, 0, 12)
    assert "job 0 operation 0 is under way and has to break off" in caplog.text


def test_a_frozen_operation_that_may_pause_keeps_its_start_and_ends_later(spec):
    spec.down, spec.pauses = {0: [(2, 10)]}, {0}
    assert plan_of(solve(spec.build(), initial=rows_of(spec, OLD), now=2).schedule)[0] == (0, 0, 12)


def test_a_frozen_operation_whose_predecessor_has_not_started_is_named(spec):
    with pytest.raises(InputError, match="operation 1 starts although job 0 operation 0 has not"):
        solve(spec.build(), initial=rows_of(spec, {1: (0, 0, 2)}), now=1)
