"""A planner's rule of thumb: the best of the classic dispatching rules, with no tuning."""

import time
from typing import Any

import numpy as np

from fjsp_islands.cache import compiling
from fjsp_islands.config import Config
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.seeds.rule_search import RuleSearch
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.structure.presolve import presolve
from fjsp_islands.run.goal import goal_of
from fjsp_islands.run.outcome import verified


def by_rule(problem: Problem, config: Config) -> tuple[list[dict[str, Any]], float]:
    """Its schedule's rows, and the seconds that it takes once it is compiled."""
    goal = goal_of(problem, config.objective)
    evaluator = Evaluator(problem.open_shop, goal)
    form = presolve(problem.open_shop, goal.waits).form
    with compiling(f"rule-{form}", form):
        _dispatched(evaluator)
    began = time.perf_counter()
    solution = _dispatched(evaluator)
    seconds = time.perf_counter() - began
    return verified(problem, solution, goal).rows(), seconds


def _dispatched(evaluator: Evaluator) -> Solution:
    *_, best = filter(None, RuleSearch(evaluator).search(0, np.random.default_rng(0)))
    return evaluator.solution(best)
