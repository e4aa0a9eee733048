"""Brings a new plan back towards the old one, as far as that costs nothing."""

import numpy as np

from fjsp_islands.evolution.bandit import log_uniform
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.search.workspace import Search
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.model.past import OldPlan

MOST_TRIES = 300
TRIES_PER_CHANGE = 8
WORK = 600_000  # Operations decoded in all tries.


def stabilise(evaluator: Evaluator, solution: Solution, generator: np.random.Generator) -> Search:
    """Gives random sets of operations their old options and their old order among themselves."""
    plan = evaluator.shop.past.plan
    assert plan
    for _ in range(
        min(
            MOST_TRIES, TRIES_PER_CHANGE * solution.score.reordered, 4 + WORK // evaluator.shop.size
        )
    ):
        chosen = _some_of_the_old(evaluator, plan, generator)
        assignment, order, members = solution.genes
        restored = chosen & (plan.option >= 0) & (generator.random() < 0.8)
        assignment[restored], members[restored] = plan.option[restored], plan.members[restored]
        places = np.flatnonzero(chosen[order])
        order[places] = order[places][np.argsort(plan.rank[order[places]])]
        trial = evaluator.chromosome(assignment, order, members)
        if generator.random() < 0.7:
            found = evaluator.as_it_is(trial, solution.tabu_settings)
        else:
            found = evaluator.solution(trial, solution.tabu_settings, generator.random() < 0.6)
        solution = min(found, solution, key=lambda each: evaluator.goal.rank(each.score))
        yield
    return solution


def _some_of_the_old(evaluator: Evaluator, plan: OldPlan, generator: np.random.Generator) -> Array:
    """A period of the old plan: on all machines, on one, or of one job."""
    shop, op = evaluator.shop, generator.integers(evaluator.shop.size)
    kind = [np.True_, plan.machine == plan.machine[op], shop.job == shop.job[op]][
        generator.integers(3)
    ]
    is_near = np.abs(plan.rank - plan.rank[op]) < log_uniform(generator, 1, 2 * shop.size)
    return np.asarray(kind & is_near & (plan.rank >= 0))
