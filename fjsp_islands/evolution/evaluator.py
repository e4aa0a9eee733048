"""A shop's chromosomes: making them legal, and decoding them into solutions."""

import hashlib
from functools import cached_property

import numpy as np

from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.changes import count_unchanged
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.decoder import LOOKBACK, by_start_time, decode, measure, new_timetable
from fjsp_islands.kernels.flat import accounts_of, delivery_times, flatten, new_tails
from fjsp_islands.kernels.operators import Chromosome, from_job_sequence, restore_precedence
from fjsp_islands.kernels.seeds.construction import remaining_work
from fjsp_islands.model.objectives import Score
from fjsp_islands.model.shop import OldPlan, Shop
from fjsp_islands.model.units import FOREVER


class Evaluator:
    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.flat = flatten(shop)
        self.accounts = accounts_of(shop)
        self.job = shop.job.astype(np.uint32)
        self._table = new_timetable(self.flat)

    @cached_property
    def group(self) -> Array:
        """A number per operation, the same for those of one family in one work centre."""
        shop = self.shop
        family = shop.setups.family if shop.setups else 0
        key = family * len(shop.machines) + shop.option_machine[shop.option_start[:-1]]
        return np.unique(key, return_inverse=True)[1]

    @cached_property
    def usual_setup(self) -> float:
        """The median of the setups that take time, and at least 1."""
        if not self.shop.setups:
            return 1.0
        times = self.shop.setups.times
        return max(1.0, float(np.median(times[times > 0]))) if times.any() else 1.0

    def random(self, generator: np.random.Generator) -> Chromosome:
        starts = self.shop.option_start
        assignment = generator.integers(starts[:-1], starts[1:]).astype(np.uint32)
        order = generator.permutation(self.shop.size).astype(np.uint32)
        return Chromosome(assignment, self.legal(order))

    def legal(self, wanted: Array) -> Array:
        """An order close to `wanted` that respects the precedences."""
        order = np.empty_like(wanted)
        if self.shop.has_chains:
            from_job_sequence(self.job[wanted], self.shop.job_start.copy(), order)
        else:
            restore_precedence(self.flat, wanted, np.empty(len(wanted), np.int64), order)
        return order

    def ends(self, chromosome: Chromosome) -> Array:
        """Each operation's end, if every machine keeps its sequence."""
        decode(self.flat, *chromosome, 0, self._table)
        return self._table.end[:-1].copy()

    def score(self, chromosome: Chromosome) -> Score:
        """If every machine keeps its sequence. Changes to an old plan are not counted."""
        makespan = decode(self.flat, *chromosome, 0, self._table)
        return Score(
            *measure(self.flat, self.accounts, chromosome.assignment, self._table, makespan)
        )

    def solution(self, chromosome: Chromosome, tabu_settings: int, active: bool = True) -> Solution:
        """Decodes and reorders by start time. Unless `active`, every sequence is kept."""
        assignment, order = chromosome
        makespan = decode(self.flat, assignment, order, LOOKBACK if active else 0, self._table)
        score = Score(*measure(self.flat, self.accounts, assignment, self._table, makespan))
        start, order = self._table.start[:-1].copy(), by_start_time(order, self._table)
        if plan := self.shop.past.plan:
            score = score._replace(changes=self._changes(plan, assignment, order))
        digest = hashlib.sha1(assignment.tobytes() + start.tobytes(), usedforsecurity=False)
        number = int.from_bytes(digest.digest()[:7], "little")
        return Solution(assignment, order, start, score, number, tabu_settings)

    def _changes(self, plan: OldPlan, assignment: Array, order: Array) -> int:
        machine = self.shop.option_machine[assignment]
        stayed = order[(machine == plan.machine)[order]]
        starts = self.flat.lane_start
        piles = np.empty(starts[-1], np.int64)
        unchanged = count_unchanged(
            machine[stayed], plan.rank[stayed], starts, starts.copy(), piles
        )
        return int((plan.rank >= 0).sum()) - unchanged

    def limits_first(self, chromosome: Chromosome) -> Chromosome:
        """With all that a hard limit depends on brought to the front, for the rest to fill gaps."""
        is_free = self.latest_starts[chromosome.order] >= FOREVER // 2
        return Chromosome(
            chromosome.assignment.copy(), chromosome.order[np.argsort(is_free, kind="stable")]
        )

    @cached_property
    def latest_starts(self) -> Array:
        """What the hard limits allow at best. It is about FOREVER where none applies."""
        shop, tails = self.shop, new_tails(self.flat)
        latest_end = shop.latest_end
        if shop.limits:
            latest_end = np.minimum(latest_end, shop.limits.fixed_start + shop.shortest)
        delivery_times(tails)[:] = FOREVER - latest_end
        remaining_work(self.flat, shop.topological_order.copy(), shop.shortest.copy(), tails)
        return FOREVER - tails[: shop.size]


def chromosome_of(solution: Solution) -> Chromosome:
    """A copy to change. Copying also makes arrays from Ray's read-only store ordinary again."""
    return Chromosome(solution.assignment.copy(), solution.order.copy())
