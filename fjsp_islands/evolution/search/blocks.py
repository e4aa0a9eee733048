"""Annealing by blocks, on the busiest work centre. The other steps of a job only take time."""

import numpy as np

from fjsp_islands.config import Objective
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.cooling import Cooling, has_many_free_jobs
from fjsp_islands.evolution.search.workspace import Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.traits import Traits
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.search.blocks import FinishPrice, anneal_blocks
from fjsp_islands.kernels.search.costs import new_delay_costs, set_cost_function
from fjsp_islands.kernels.search.lanes import new_lanes
from fjsp_islands.model.centres import work_centres
from fjsp_islands.model.chromosome import Chromosome
from fjsp_islands.model.shop import Shop

FEW_STEPS = 2.5  # Per job.
LONE_BOTTLENECK = 1.5  # Times the load of the next busiest centre.
OPTIONS_DRAWN = 32
SLOWNESS = 1.0  # In mean durations: an option that takes so much longer is drawn 1/e as often.
BUSY_PRICE = 0.1
RISE = 1.0


class BlockAnnealing(Cooling):
    name = "blocks"
    sentence = "Annealing moves and swaps blocks of jobs on the busiest machines."
    opening = 0.9
    hot = 0.02
    cold = 0.0002

    @staticmethod
    def is_promising(traits: Traits, objective: Objective) -> bool:
        if not has_many_free_jobs(traits, objective):
            return False
        centres, few = traits.centres, FEW_STEPS * len(traits.shop.jobs)
        if traits.shop.size <= few:
            return True
        stands_out = np.sum(LONE_BOTTLENECK * centres.load > centres.load.max()) == 1
        return bool(stands_out and np.sum(centres.of_operation == centres.load.argmax()) <= few)

    @staticmethod
    def ample_work(shop: Shop) -> int:
        return 30_000 * len(shop.jobs) ** 2

    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        super().__init__(space, plan)
        shop, centres = space.shop, work_centres(space.shop)
        self._ops = np.flatnonzero(centres.of_operation == centres.load.argmax())
        self._flat = space.flat._replace(
            option_duration=shop.option_duration + shop.option_setup,
            uses=None,
            people=None,
            flow=None,
        )
        self._costs = new_delay_costs(shop.size)
        release = np.maximum(shop.release, shop.job_release[shop.job] + shop.work_before)
        self._lanes = new_lanes(self._flat, self._ops, release, self._costs)
        self._options = self._options_to_draw()

    def _options_to_draw(self) -> Array:
        """A row per operation, in which quick options stand more often than slow ones."""
        shop = self._space.shop
        slowness = shop.option_duration - shop.shortest[shop.option_operation]
        odds = np.exp(-slowness / (SLOWNESS * shop.mean_duration))
        odds /= np.add.reduceat(odds, shop.option_start[:-1])[shop.option_operation]
        quantiles = (np.arange(OPTIONS_DRAWN) + 0.5) / OPTIONS_DRAWN
        options = np.zeros((shop.size, OPTIONS_DRAWN), np.uint32)
        options[self._ops] = np.searchsorted(np.cumsum(odds), self._ops[:, None] + quantiles)
        return options

    def _load(self, solution: Solution) -> None:
        shop, lanes = self._space.shop, self._lanes
        set_cost_function(self._costs, self._space.targets.at_operations(solution, self._ops))
        ops = solution.order[np.isin(solution.order, self._ops)]
        machine = shop.option_machine[solution.assignment[ops]]
        ops, machine = ops[np.argsort(machine, kind="stable")], np.sort(machine)
        opening = self._flat.lane_start[:-1] + 1
        slots = opening[machine] + np.arange(len(ops)) - np.searchsorted(machine, machine)
        lanes.slots["op"][slots], lanes.slots["option"][slots] = ops, solution.assignment[ops]
        lanes.stop[:] = opening + np.bincount(machine, minlength=len(opening))
        self._level = solution.score.makespan

    def _anneal(self, work: int) -> None:
        price = FinishPrice(BUSY_PRICE, 0.0, 0.0)
        unit = self._space.shop.mean_duration
        if self._space.objective.key == "makespan" and RISE:
            self._costs.date["weight"] = 0
            level = self._lanes.best_end.max() or self._level
            price = FinishPrice(1.0, level - self.band * unit, RISE / unit)
        anneal_blocks(self._flat, self._lanes, self._walk, price, self._options, work)

    def _best(self, solution: Solution) -> Chromosome:
        """A job's other steps come as late before its step here, or as soon after, as they can."""
        shop, ops = self._space.shop, self._ops
        assignment = solution.assignment.copy()
        assignment[ops] = self._lanes.best_option[ops]
        start = self._lanes.best_end[ops] - shop.option_duration[assignment[ops]]
        job_start = solution.start[shop.job_start[:-1]]
        job_start[shop.job[ops]] = start - shop.work_before[ops]
        wanted = job_start[shop.job] + shop.work_before
        wanted[ops] = start
        order = np.argsort(wanted, kind="stable")
        return self._space.evaluator.chromosome(assignment, order, solution.members)
