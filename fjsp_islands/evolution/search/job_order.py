"""Annealing of the order of whole jobs, for work that flows through stages.

Local search hardly changes that order, as a job must pass another at every stage. These searches
see a job's step at each work centre, with setups and start times, on a clock of working time.
"""

import numpy as np

from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.cooling import Cooling, has_many_free_jobs
from fjsp_islands.evolution.search.workspace import Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.traits import Traits
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.search.costs import CostFunction, new_delay_costs, set_cost_function
from fjsp_islands.kernels.search.job_list import MACHINE, STEP, Stages, anneal_list
from fjsp_islands.kernels.search.permutation import Line, anneal_sum, anneal_worst, new_permutation
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.structure.centres import work_centres
from fjsp_islands.model.structure.relaxation import start_times, worked_by

SKIPPED = -1


def _flows(traits: Traits, goal: Goal) -> bool:
    return goal.lead.is_of_ends and has_many_free_jobs(traits, goal) and traits.has_stages


class JobOrderAnnealing(Cooling):
    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        super().__init__(space, plan)
        shop, centres = space.shop, work_centres(space.shop)
        # By stage and job. Of a job that comes to a stage twice, one step is left to the decoder.
        self._op = np.full((len(centres.load), len(shop.jobs)), SKIPPED)
        self._op[centres.of_operation, shop.job] = np.arange(shop.size)
        self._is_step = self._op != SKIPPED
        self._costs = new_delay_costs(len(shop.jobs))
        release, self._ready = start_times(shop)
        self._release = release[shop.job_start[:-1]]
        self._duration = shop.option_duration + shop.option_setup
        self._setups = np.array(shop.setups.times if shop.setups else [[[0]]], np.int64)
        self._table = shop.setups.table if shop.setups else np.zeros(len(shop.machines), np.int64)

    def _job_order(self, solution: Solution) -> Array:
        """Sets the costs too."""
        shop = self._space.shop
        ends = shop.job_start[1:] - 1
        costs = self._at_operations(self._space.pricer.cost_function(solution), ends)
        charges = [
            each._replace(due=worked_by(shop, each.due[ends]), weight=each.weight[ends])
            for each in costs.charges
        ]
        limit = worked_by(shop, np.take(costs.limit, ends))
        set_cost_function(self._costs, CostFunction(charges, limit))
        return np.argsort(solution.start[shop.job_start[:-1]], kind="stable")


class PermutationAnnealing(JobOrderAnnealing):
    name = "permutation"
    sentence = "Annealing looks for one order in which all jobs pass the line."
    hot = 0.25
    cold = 0.015

    @staticmethod
    def is_promising(traits: Traits, goal: Goal) -> bool:
        return _flows(traits, goal) and traits.is_line

    @staticmethod
    def ample_work(shop: Shop) -> int:
        return 30 * shop.size * len(shop.jobs) ** 2

    def _load(self, solution: Solution) -> None:
        shop, op = self._space.shop, self._op.T
        option = solution.assignment[op]
        machine = shop.option_machine[solution.assignment[self._op.max(axis=1)]]
        family = np.vstack([shop.family[op] * self._is_step.T, shop.first_family[machine]])
        self._line = Line(
            np.ascontiguousarray(self._duration[option] * self._is_step.T, np.int64),
            np.ascontiguousarray(family, np.uint32),
            np.ascontiguousarray(self._setups.transpose(1, 2, 0)),
            self._table[machine].astype(np.uint32),
            self._release.astype(np.int64),
            self._costs,
        )
        self._state = state = new_permutation(self._line, self._ready[machine])
        state.order[:] = state.trial[:] = state.best[:] = self._job_order(solution)
        sees_worst_alone = not self._space.targets.is_near_limits(solution)
        is_sole = self._costs.counts[0]["charges"] == 1
        is_worst = is_sole and self._costs.charge[0]["by_worst"] and sees_worst_alone
        self._ends = state.end
        self._kernel = anneal_worst if is_worst else anneal_sum

    def _anneal(self, work: int) -> None:
        self._kernel(self._line, self._state, self._walk, work)

    def _best(self, solution: Solution) -> Genes:
        place = np.argsort(self._state.best)[self._space.shop.job]
        order = np.argsort(place, kind="stable")
        return self._space.evaluator.chromosome(solution.assignment, order, solution.members)


class ListAnnealing(JobOrderAnnealing):
    name = "list"
    sentence = "Annealing looks for the order in which jobs enter the stages."
    hot = 0.1
    cold = 0.005

    @staticmethod
    def is_promising(traits: Traits, goal: Goal) -> bool:
        return _flows(traits, goal) and not traits.is_line

    @staticmethod
    def ample_work(shop: Shop) -> int:
        return 200 * shop.size * len(shop.jobs) ** 2

    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        super().__init__(space, plan)
        shop, op = space.shop, self._op
        steps = np.zeros(op.shape, STEP)
        steps["first"] = shop.option_start[op]
        steps["stop"] = np.where(self._is_step, shop.option_start[op + 1], steps["first"])
        steps["family"] = shop.family[op]
        opening = np.zeros(len(shop.machines), MACHINE)
        opening["free"], opening["family"] = self._ready, shop.first_family
        opening["table"] = self._table
        end, queue, order, trial, best = np.zeros((5, len(shop.jobs)), np.int64)
        self._ends = end
        self._stages = Stages(
            steps,
            space.flat.option_machine,
            self._duration.astype(np.int64),
            self._setups,
            opening,
            opening.copy(),
            self._release.astype(np.int64),
            end,
            queue,
            order,
            trial,
            best,
            self._costs,
        )

    def _load(self, solution: Solution) -> None:
        stages = self._stages
        stages.order[:] = stages.trial[:] = stages.best[:] = self._job_order(solution)

    def _anneal(self, work: int) -> None:
        anneal_list(self._stages, self._walk, work)

    def _best(self, solution: Solution) -> Genes:
        shop, steps = self._space.shop, self._stages.steps[self._is_step]
        assignment, ops = solution.assignment.copy(), self._op[self._is_step]
        assignment[ops] = steps["option"]
        start = np.zeros(shop.size, np.int64)
        start[ops] = steps["end"] - self._duration[steps["option"]]
        order = np.argsort(start, kind="stable")
        return self._space.evaluator.chromosome(assignment, order, solution.members)
