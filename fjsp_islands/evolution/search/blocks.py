"""Annealing by blocks, on the busiest work centre. The other steps of a job only take time."""

import numpy as np

from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.cooling import Cooling, has_many_free_jobs
from fjsp_islands.evolution.search.workspace import Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.traits import Traits
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.search.block_moves import Choices
from fjsp_islands.kernels.search.blocks import FinishPrice, anneal_blocks
from fjsp_islands.kernels.search.costs import new_delay_costs, set_cost_function
from fjsp_islands.kernels.search.lanes import new_lanes
from fjsp_islands.kernels.search.prices import set_tariffs
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.estimates import OnOptions
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.structure.centres import work_centres

FEW_STEPS = 2.5  # Per job.
LONE_BOTTLENECK = 1.5  # Times the load of the next busiest centre.
OPTIONS_DRAWN = 32
FOLLOWERS = 24
STEEPNESS = 3.0  # Per mean duration: how fast that price rises near the makespan.


class BlockAnnealing(Cooling):
    name = "blocks"
    sentence = "Annealing moves and swaps blocks of jobs on the busiest machines."
    hot = 0.05
    cold = 0.0005

    @staticmethod
    def is_promising(traits: Traits, goal: Goal) -> bool:
        is_seen = all(
            term.ends or term.estimate == "changeovers" or isinstance(term.estimate, OnOptions)
            for term in goal.lead.prices
        )
        if not (is_seen and has_many_free_jobs(traits, goal)):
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
        self._lanes = new_lanes(self._flat, self._ops, release, self._costs, space.new_prices())
        self._ends, self._busy = self._lanes.end, 0.0
        self._choices = Choices(self._options_to_draw(), self._best_followers())
        self._makespan = 0

    def _options_to_draw(self) -> Array:
        """Quick options stand in a row more often than slow ones."""
        shop = self._space.shop
        odds = (shop.mean_duration + _slowness(shop)) ** -2.0
        odds /= np.add.reduceat(odds, shop.option_start[:-1])[shop.option_operation]
        quantiles = (np.arange(OPTIONS_DRAWN) + 0.5) / OPTIONS_DRAWN
        options = np.zeros((shop.size, OPTIONS_DRAWN), np.uint32)
        options[self._ops] = np.searchsorted(np.cumsum(odds), self._ops[:, None] + quantiles)
        return options

    def _best_followers(self) -> Array:
        """They lose least time, by their setup and by not being on their quickest machine."""
        shop, generator = self._space.shop, self._space.generator
        if not shop.setups:
            return np.zeros((0, 0, 0), np.uint32)
        shape = len(shop.machines), shop.setups.times.shape[1], FOLLOWERS
        followers, slowness = np.zeros(shape, np.uint32), _slowness(shop)
        options = generator.permutation(np.flatnonzero(np.isin(shop.option_operation, self._ops)))
        for machine in np.unique(shop.option_machine[options]):
            own = options[shop.option_machine[options] == machine]
            ops = shop.option_operation[own]
            loss = (
                shop.setups.times[shop.setups.table[machine]][:, shop.family[ops]] + slowness[own]
            )
            ranks = np.arange(FOLLOWERS) % len(ops)
            best = np.argpartition(loss, ranks.max(), axis=1)[:, ranks]
            by_loss = np.take_along_axis(loss, best, axis=1).argsort(axis=1, kind="stable")
            followers[machine] = ops[np.take_along_axis(best, by_loss, axis=1)]
        return followers

    def _load(self, solution: Solution) -> None:
        shop, lanes = self._space.shop, self._lanes
        pricing = self._space.pricer.pricing(solution)
        set_cost_function(self._costs, self._at_operations(pricing.costs, self._ops))
        tariffs = self._space.pricer.tariffs(pricing.prices, self._space.own_terms.terms)
        set_tariffs(lanes.prices, *tariffs)
        ops = solution.order[np.isin(solution.order, self._ops)]
        machine = shop.option_machine[solution.assignment[ops]]
        ops, machine = ops[np.argsort(machine, kind="stable")], np.sort(machine)
        opening = self._flat.lane_start[:-1] + 1
        slots = opening[machine] + np.arange(len(ops)) - np.searchsorted(machine, machine)
        lanes.slots["op"][slots], lanes.slots["option"][slots] = ops, solution.assignment[ops]
        lanes.stop[:] = opening + np.bincount(machine, minlength=len(opening))
        self._makespan, self._busy = solution.score.makespan, pricing.busy

    def _anneal(self, work: int) -> None:
        price = FinishPrice(self._busy, 0.0, 0.0)
        if self._space.pricer.is_makespan:  # Then machines are charged, and not jobs.
            self._costs.date[0]["weight"] = 0
            unit = self._space.shop.mean_duration
            makespan = self._lanes.best_end.max() or self._makespan
            price = FinishPrice(1.0, float(makespan - unit), STEEPNESS / unit)
        anneal_blocks(self._flat, self._lanes, self._walk, price, self._choices, work)

    def _best(self, solution: Solution) -> Genes:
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


def _slowness(shop: Shop) -> Array:
    """Per option: how much longer it takes than its operation's quickest."""
    return np.asarray(shop.option_duration - shop.shortest[shop.option_operation])
