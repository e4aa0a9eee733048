import threading
from dataclasses import replace

import pytest
from hypothesis import given, settings

from fjsp_islands import ShopBuilder, read
from fjsp_islands.bounds import assignment_lp
from fjsp_islands.bounds.background import BoundFinder
from fjsp_islands.model.generating.shops import generate
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.goals.terms import TERMS
from fjsp_islands.model.units import FOREVER
from tests.reference import MACHINES_ONLY, specs
from tests.support import best_known, instance, needs_instances, solve


def bounds_of(shop):
    return BoundFinder(shop).final.result()


@settings(max_examples=200)
@given(
    specs(4, most_options=2)
    | specs(5, MACHINES_ONLY, most_options=2)
    | specs(6, (), most_options=2)
)
def test_no_bound_exceeds_the_brute_force_optimum(spec):
    scores = spec.all_scores()
    claimed = bounds_of(spec.build()).above(Score(dict.fromkeys(TERMS, -FOREVER))).terms
    for key in claimed.keys() & next(iter(scores))._fields:
        assert claimed[key] <= min(getattr(score, key) for score in scores), key


@needs_instances
def test_no_bound_exceeds_a_best_known_makespan():
    found = {
        name: (bounds_of(read(instance(name))).makespan, best)
        for name, best in best_known().items()
    }
    assert len(found) > 150
    assert {name: pair for name, pair in found.items() if pair[0] > pair[1]} == {}


@needs_instances
@pytest.mark.parametrize(("name", "bound"), [("shop2k", 2490), ("ta71js", 5464), ("mk08", 523)])
def test_bounds_reach_the_published_ones(name, bound):
    assert bounds_of(read(instance(name))).makespan == bound


def test_a_work_centre_answers_for_its_heads_and_tails():
    builder = ShopBuilder()
    for job in range(4):
        builder.add_operation(job, 1, {f"in{job}": 3})
        builder.add_operation(job, 2, {"a": 10, "b": 10})
        builder.add_operation(job, 3, {f"out{job}": 2})
    assert BoundFinder(builder.build()).quick.result().makespan == 3 + 20 + 2


def test_a_queue_at_one_machine_bounds_every_objective_of_jobs():
    builder = ShopBuilder()
    for job, duration in enumerate((3, 1, 2)):
        builder.add_job(job, due=3)
        builder.add_operation(job, 1, {"saw": duration})
    bounds = bounds_of(builder.build())
    assert bounds.of_jobs == {
        "tardiness": 3,
        "late_jobs": 1,
        "max_lateness": 3,
        "flow_time": 1 + 3 + 6,
    }


def test_more_families_than_machines_make_setups_unavoidable():
    builder = ShopBuilder()
    for job in range(8):
        builder.add_operation(job, 1, {"a": 10, "b": 10}, family=job % 4)
    builder.add_setup(None, None, 7)
    assert bounds_of(builder.build()).makespan == 40 + 7


def test_the_lp_sees_that_slow_machines_must_help():
    builder = ShopBuilder()
    for job in range(12):
        builder.add_operation(job, 1, {"fast": 1, "slow": 3})
    finder = BoundFinder(builder.build())
    assert (finder.quick.result().makespan, finder.final.result().makespan) == (6, 9)


def test_the_reduced_lp_of_huge_shops_stays_valid_and_close(monkeypatch):
    shop = generate(100, 20, 10, 3, seed=1)
    exact = bounds_of(shop).makespan
    monkeypatch.setattr(assignment_lp, "MOST_UNDECIDED", 600)
    assert 0.99 * exact <= bounds_of(shop).makespan <= exact


def test_a_run_does_not_wait_for_a_slow_bound(example, monkeypatch):
    release = threading.Event()

    def slow_lp(shop, margins, known, stop):
        release.wait(60)
        return replace(known, makespan=1 + known.makespan)

    monkeypatch.setattr(assignment_lp, "lp_bounds", slow_lp)
    result = solve(example, time_limit=0.3, generations=None)
    release.set()
    assert 0 < result.lower_bound < bounds_of(example).makespan
