"""Times a schedule's sequences for a goal that gains by waiting.

It proposes *holds*: times before which operations do not start. The decoder then keeps every rule.
"""

from collections.abc import Iterator

import numpy as np

from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.scores import Accounts
from fjsp_islands.kernels.search.graph import new_graph
from fjsp_islands.kernels.search.window import load_graph
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER


class Waiting:
    def __init__(self, shop: Shop, flat: FlatShop, accounts: Accounts, goal: Goal) -> None:
        self._shop, self._flat, self._accounts, self._goal = shop, flat, accounts, goal
        self._graph = new_graph(flat)

    def holds(self, solution: Solution, end: Array) -> list[Array]:
        """Those that are worth a try, for a solution whose operations end then."""
        return [np.maximum(solution.start, each) for each in self._wishes(solution, end)]

    def _wishes(self, solution: Solution, end: Array) -> Iterator[Array]:
        shop, goal = self._shop, self._goal
        completion = np.maximum.reduceat(end, shop.job_start[:-1])
        for depth, level in enumerate(goal.levels):
            for term in level.prices:
                if not term.waits:
                    continue
                if term.leads:
                    is_priced = shop.ends_job & (term.leads.weights(shop) > 0)[shop.job]
                    careful, bold = (goal.latest_ends(shop, completion, depth + n) for n in (1, 0))
                    yield self._latest_starts(solution, end, careful) * is_priced
                    if (bold > careful).any():
                        yield self._latest_starts(solution, end, bold) * is_priced
                elif goal.backdrop:
                    plan = goal.backdrop.old_plan
                    yield plan.start * (plan.machine == shop.option_machine[solution.assignment])

    def _latest_starts(self, solution: Solution, end: Array, of_jobs: Array) -> Array:
        """That let the jobs end by then, and break no limit further."""
        shop, graph = self._shop, self._graph
        limit = np.where(shop.fixed_start < FOREVER, end, np.maximum(shop.hard_end, end))
        deadline = np.minimum(of_jobs[shop.job], limit)
        horizon = graph.window[0]["least_deadline"] = deadline.max()
        graph.delivery[:-1] = horizon - deadline
        load_graph(self._flat, self._accounts, graph, solution.genes, 0, shop.size)
        return np.asarray(np.where(shop.due[shop.job] < FOREVER, horizon - graph.tail[:-1], 0))
