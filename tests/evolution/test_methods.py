"""The methods that open a run, each on its own."""

from itertools import permutations

import numpy as np
import pytest

from fjsp_islands.evolution.search.methods import METHODS
from fjsp_islands.model.structure.centres import twins, work_centres
from tests.kinds import staged_shop
from tests.support import trial

GOALS = ["makespan", "tardiness", "flow_time", "max_lateness", "late_jobs"]


def goals_of_order(shop, jobs):
    """Of a line of single machines, which all take the jobs in this order."""
    stages = len(shop.machines)
    free, last, ends = [0] * stages, [None] * stages, np.zeros(len(jobs), int)
    for job in jobs:
        end = shop.job_release[job]
        for stage in range(stages):
            op = job * stages + stage
            if shop.setups and last[stage] is not None:
                free[stage] += shop.setups.times[0, shop.family[last[stage]], shop.family[op]]
            end = max(end, free[stage]) + shop.option_duration[op]
            free[stage], last[stage] = end, op
        ends[job] = end
    late = ends - shop.due
    return {
        "makespan": ends.max(),
        "tardiness": shop.weight @ late.clip(0),
        "flow_time": shop.weight @ (ends - shop.job_release),
        "max_lateness": late.max(),
        "late_jobs": shop.weight @ (late > 0),
    }


@pytest.mark.parametrize(("method", "stages"), [("blocks", 1), ("permutation", 3), ("list", 3)])
@pytest.mark.parametrize("seed", range(4))
def test_a_cooling_is_as_good_as_the_best_order_of_six_jobs(method, stages, seed):
    shop = staged_shop(6, stages, 1, families=seed % 2 * 3, has_releases=seed > 1, seed=seed)
    orders = [goals_of_order(shop, jobs) for jobs in permutations(range(6))]
    for goal in GOALS:
        found = trial(shop, method, goal, work=500_000)
        # Blocks estimate a move by slopes, which do not show the steps of a count.
        slack = shop.weight.min() if (method, goal) == ("blocks", "late_jobs") else 0
        assert found.score.terms[goal] <= min(each[goal] for each in orders) + slack, goal


@pytest.mark.parametrize("method", [each.name for each in METHODS if each.opens])
def test_a_cooling_improves_a_random_schedule_and_repeats(method):
    stages, machines = {"blocks": (1, 4), "permutation": (4, 1)}.get(method, (3, 3))
    shop = staged_shop(30, stages, machines, families=5)
    first, again = (trial(shop, method, "makespan", work=500_000) for _ in range(2))
    assert first.digest == again.digest
    assert first.score.makespan < 0.9 * trial(shop, None, "makespan", work=0).score.makespan


def test_work_centres_come_in_order_and_only_like_machines_are_twins():
    alike, unlike = staged_shop(10, 3, 2), staged_shop(10, 3, 2, spread=9)
    assert work_centres(unlike).of_operation.tolist() == [0, 1, 2] * 10
    assert work_centres(unlike).machines.tolist() == [2, 2, 2]
    assert twins(alike).tolist() == [0, 0, 2, 2, 4, 4]
    assert twins(unlike).tolist() == [0, 1, 2, 3, 4, 5]
