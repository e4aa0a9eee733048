"""Lots, trips, maximal delays, blocking, batches and late timing, mixed with all other rules."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest

from fjsp_islands import InputError, ShopBuilder, check, from_rows, read, write
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.seeds.rule_search import RuleSearch
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.model.generating.plants import generate_everything
from fjsp_islands.model.generating.shops import generate
from fjsp_islands.model.late import as_late_as_possible
from tests.exhaustive import FLOW, OLDER, PEOPLE, Tiny, tiny_document
from tests.support import assert_reaches_the_optimum, cli, goal_for, solve, solved

BRIEFLY = {"time_limit": 0.5, "generations": None}


def tiny(seed, size=4):
    rules = (*FLOW, *OLDER, *PEOPLE) if seed % 2 else (*FLOW, *OLDER)
    return Tiny(tiny_document(seed, rules, size))


OUT_OF_REACH = {
    19: "paused work is handed over at once, though waiting for its worker would free another",
}


def case(seed):
    known = pytest.mark.xfail(seed in OUT_OF_REACH, reason=OUT_OF_REACH.get(seed, ""), strict=True)
    return pytest.param(seed, marks=known)


@pytest.mark.parametrize("seed", [case(seed) for seed in range(60)])
def test_tiny_shops_reach_the_optimum_and_no_bound_exceeds_it(seed):
    assert_reaches_the_optimum(tiny(seed))


@pytest.mark.parametrize("seed", range(40))
def test_a_plan_is_replanned_resumed_and_moved_late(seed):
    reference = tiny(seed, 8)
    shop = reference.shop()
    if not (first := solved(shop)):
        return
    late = solve(shop, timing="late")
    assert reference.accepts(late.schedule)
    assert late.objectives == first.objectives
    now = random.Random(seed).randint(1, max(1, *(row["start"] for row in first.schedule)))
    second = solve(shop, initial=first, now=now, islands=2, out="run")
    assert reference.accepts(second.schedule)
    assert second.objectives["makespan"] <= first.objectives["makespan"]
    assert check(shop, "run/schedule.csv") == []
    resumed = json.loads(cli("resume", "run", "--time-limit", 0.05, "--json").stdout)
    assert reference.accepts(resumed["schedule"])


@pytest.mark.parametrize("seed", range(0, 30, 2))
def test_check_refuses_what_the_reference_refuses(seed):
    reference, chance = tiny(seed, 6), random.Random(seed)
    shop = reference.shop()
    for result in [solved(shop)] * 25:
        spoilt = [dict(row) for row in result.schedule] if result else []
        for row in chance.sample(spoilt, len(spoilt))[:1]:
            shift = max(-row["start"], chance.choice([-2, -1, 1, 2]))
            row |= {key: row[key] + shift for key in ("start", "end")}
            faults = check(shop, spoilt)
            # The reference, like the search, passes no lots into or out of an oven.
            is_lenient = shop.capacity.any() and shop.transfer.min() < 1 and not faults
            assert is_lenient or (faults == []) == reference.accepts(spoilt)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("seed", range(12))
def test_the_rules_survive_every_format(seed, suffix):
    shop = tiny(seed, 6).shop()
    write(shop, f"copy.{suffix}")
    assert fingerprint(read(f"copy.{suffix}")) == fingerprint(shop)


def test_a_plant_with_every_rule_gets_a_plan_that_keeps_them():
    shop = generate_everything(
        jobs=40, machines=12, operations=8, flexibility=3, families=4, workers=8, seed=1
    )
    assert {"overlaps", "transport", "maximal delays", "blocking", "batches", "setters"} <= set(
        shop.constraints
    )
    early = solve(shop, objective="tardiness", **BRIEFLY)
    late = solve(shop, objective="tardiness", timing="late", initial=early, **BRIEFLY)
    assert check(shop, early) == check(shop, late) == []
    assert late.goal["value"] <= early.goal["value"]
    # The second search may find another plan, so the first one's own is compared.
    (schedule, *_) = early._front
    assert (
        as_late_as_possible(schedule, goal_for(shop, "tardiness"), 0).start.sum()
        > schedule.start.sum()
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_that_the_decoder_cannot_repeat_is_not_lost(seed):
    shop = generate_everything(
        jobs=40, machines=12, operations=8, flexibility=3, families=4, workers=8, seed=seed
    )
    first = solve(shop, objective="tardiness", timing="late", **BRIEFLY)
    again = solve(shop, objective="tardiness", initial=first, time_limit=0.001, generations=None)
    assert check(shop, again) == []
    assert again.goal["value"] <= first.goal["value"]


def test_blocked_jobs_of_a_job_shop_never_deadlock():
    builder, chance = ShopBuilder(), random.Random(1)
    for job in range(12):
        for step, machine in enumerate(chance.sample(range(6), 6)):
            builder.add_operation(job, step, {machine: chance.randint(1, 30)}, blocks=True)
    result = solve(shop := builder.build(), **BRIEFLY)
    assert check(shop, result) == []
    assert "reinsertion" in result.to_dict()["search_plan"]


def test_what_fits_no_oven_is_refused():
    rows = [{"job": "A", "machine": "Kiln", "duration": 1, "size": 5}]
    with pytest.raises(InputError, match="larger than the batch capacity"):
        from_rows(rows, machines=[{"machine": "Kiln", "batch capacity": 4}])


@pytest.mark.parametrize(("max_delay", "is_whole"), [(0, True), (10_000, False)])
def test_a_rule_dispatches_a_job_as_a_whole_unless_its_delays_are_generous(max_delay, is_whole):
    shop = generate(8, 4, 4, 1, seed=1)
    shop = replace(shop, max_delay=np.full(len(shop.arcs), max_delay))
    rules = RuleSearch(Evaluator(shop))
    next(rules.try_classic())
    changes_of_job = np.count_nonzero(np.diff(shop.job[rules.best.order]))
    assert (changes_of_job == len(shop.jobs) - 1) == is_whole
