"""Annealing by reinsertion of whole jobs, for shops in which links weigh."""

import math

import numpy as np

from fjsp_islands.evolution.bandit import log_uniform
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.workspace import (
    CALL_WORK,
    CALLS_PER_OFFER,
    Pace,
    Search,
    Workspace,
)
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.traits import Traits
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.search.costs import new_delay_costs, set_cost_function
from fjsp_islands.kernels.search.link_graph import ROWS, lay_out, new_link_graph
from fjsp_islands.kernels.search.reinsertion import new_reinsertion, reinsert_jobs
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.shop import Shop

# Chosen on configs/campaigns/rules.toml.
HEAT = 0.5, 1.5  # In mean durations: the range to draw the first temperature from,
COLD = 0.08  # and the last.
AMPLE_WORK = 3000  # Per operation and job. An annealing with less is cooler.


class JobReinsertion(Method):
    name = "reinsertion"
    sentence = "Annealing takes whole jobs out, and puts them back where they fit best."
    opens = False

    @staticmethod
    def can_search(shop: Shop) -> bool:
        return shop.has_chains

    @staticmethod
    def is_promising(traits: Traits, goal: Goal) -> bool:
        return "links" in traits.weighty

    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        super().__init__(space, plan)
        self._graph = new_link_graph(space.shop, space.flat)
        costs, stream = new_delay_costs(space.shop.size), new_stream(space.generator)
        self._search = new_reinsertion(self._graph, costs, space.shop.job_start, stream)

    def improve(self, solution: Solution, pace: Pace) -> Search:
        space, shop, graph = self._space, self._space.shop, self._graph
        state = self._search.state[0]
        costs = None  # It then shortens the makespan.
        if shop.has_limits or not space.pricer.is_makespan:
            costs = space.pricer.cost_function(solution)
        ends = solution.start + shop.option_duration[solution.assignment]
        space.keep_ties(solution.assignment)
        lay_out(graph, space.flat, solution.assignment, solution.order, (solution.start, ends))
        set_cost_function(self._search.costs, costs)
        is_sound = not (costs or solution.score.excess)
        state["cost"] = state["best_goal"] = solution.score.makespan if is_sound else math.inf
        state["moves"], self._search.best[:] = 0, graph.rows
        heat = (
            shop.mean_duration * min(1, pace.work / AMPLE_WORK / shop.size / len(shop.jobs)) ** 0.5
        )
        hot, spent, calls = log_uniform(space.generator, *HEAT), 0, 0
        while (done := pace.done(spent, space.progress)) < 1 and not space.is_late():
            reinsert_jobs(
                space.flat,
                graph,
                self._search,
                heat * hot * (COLD / hot) ** done,
                min(pace.work, CALL_WORK),
            )
            spent, calls = spent + int(graph.tally[0]["work"]), calls + 1
            if calls % CALLS_PER_OFFER == 0:
                space.offer(self._best(solution))
            yield
        space.moves, space.work = space.moves + int(state["moves"]), space.work + spent
        return self._best(solution)

    def _best(self, old: Solution) -> Solution:
        rows = dict(
            zip(ROWS, self._search.best.reshape(len(ROWS), -1)[:, : len(old.start)], strict=True)
        )
        order = np.lexsort((rows["end"], rows["start"])).astype(np.uint32)
        genes = Genes(rows["assignment"].astype(np.uint32), order, old.members.copy())
        evaluator = self._space.evaluator
        return evaluator.well_timed(evaluator.held(genes, rows["start"], old.tabu_settings))
