"""A shop's chromosomes: making them legal, and decoding them into solutions."""

import hashlib
from functools import cached_property

import numpy as np

from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.ties import Ties
from fjsp_islands.evolution.waiting import Waiting
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.decoder import LOOKBACK, by_start_time, decode
from fjsp_islands.kernels.flat import FlatShop, flatten
from fjsp_islands.kernels.operators import from_job_sequence, restore_precedence
from fjsp_islands.kernels.people import STINT
from fjsp_islands.kernels.scores import accounts_of
from fjsp_islands.kernels.search.holds import with_own_releases
from fjsp_islands.kernels.seeds.construction import Tails, remaining_work
from fjsp_islands.kernels.timetable import Timetable, new_timetable
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.goals.terms import TIE_BREAKERS
from fjsp_islands.model.replanning.changes import count_changes
from fjsp_islands.model.resources import NONE, no_stints
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.structure.presolve import Form, presolve
from fjsp_islands.model.units import FOREVER

NO_HOLD = np.zeros(0, np.int64)
NO_STINTS = no_stints()
NEVER_DONE = 2**62  # What the terms come to in a schedule that waits for someone who stays away.


class Evaluator:
    def __init__(self, shop: Shop, goal: Goal | None = None, holds: bool = False) -> None:
        """If it `holds`, operations can be made to wait whatever the goal."""
        self.shop, self.goal = shop, goal or Goal()
        self._presolved = presolve(shop, holds or self.goal.waits)
        self.flat = flatten(shop, self._presolved)
        self.accounts, self.ties = accounts_of(shop), Ties(shop)
        self.job = shop.job.astype(np.min_scalar_type(len(shop.jobs)))  # Short ones sort fastest.
        self.table = new_timetable(self.flat)  # Holds the times of what was decoded last.
        self._limited = np.flatnonzero(np.minimum(shop.fixed_start, shop.hard_end) < FOREVER)
        self._has_rates = bool(shop.rate.any())

    @cached_property
    def setup_class(self) -> Array:
        """A number per operation, the same for those of one family in one work centre."""
        shop = self.shop
        key = shop.family * len(shop.machines) + shop.option_machine[shop.option_start[:-1]]
        return np.unique(key, return_inverse=True)[1]

    def flat_in(self, form: Form | None) -> FlatShop:
        """Without the rules that a plainer form of the kernels does not know."""
        return flatten(self.shop, self._presolved._replace(form=form)) if form else self.flat

    def random(self, generator: np.random.Generator) -> Genes:
        starts = self.shop.option_start
        assignment = generator.integers(starts[:-1], starts[1:])
        return self.chromosome(assignment, generator.permutation(self.shop.size))

    def chromosome(self, assignment: Array, wanted: Array, members: Array | int = NONE) -> Genes:
        """With an order close to `wanted` that respects the precedences."""
        wanted, order = wanted.astype(np.uint32), np.empty(len(wanted), np.uint32)
        if self.shop.has_chains:
            order = from_job_sequence(self.job[wanted])
        else:
            restore_precedence(self.flat, wanted, np.empty(len(wanted), np.int64), order)
        members = np.full((self.shop.size, len(self.shop.use_kinds)), members, np.int32)
        return Genes(assignment.astype(np.uint32), order, members)

    def ends(self, genes: Genes) -> Array:
        """Each operation's end, if every machine keeps its sequence."""
        decode(self.flat, genes, 0, False, NO_HOLD, self.table)
        return self.table.end[:-1].copy()

    def score(self, genes: Genes, lookback: int = 0) -> Score:
        """Changes to an old plan are not counted. Unless gaps are filled, members are swapped only
        where that does the whole schedule good."""
        swapped = self._measure(genes, lookback, True)
        if lookback or not self.flat.uses:
            return swapped
        ends, kept = self.table.end.copy(), self._measure(genes, 0, False)
        before = kept.excess, self.table.end.sum(dtype=float)
        after = swapped.excess, ends.sum(dtype=float)
        if after < before or ((ends <= self.table.end).all() and not self.shop.past.plan):
            return self._measure(genes, 0, True)
        return kept

    def _measure(self, genes: Genes, lookback: int, may_swap: bool, hold: Array = NO_HOLD) -> Score:
        flat = self.flat
        if self.ties:
            self.ties.repair(genes.assignment)
        if len(hold) and not flat.flow:
            flat = with_own_releases(flat)
            flat.rules.operation["release"][:-1] = np.maximum(self.shop.release, hold)
        makespan = decode(flat, genes, lookback, may_swap, hold, self.table)
        return self.measure(genes.assignment, self.table, makespan, self.goal)

    def measure(self, assignment: Array, table: Timetable, makespan: int, goal: Goal) -> Score:
        """Of a timed schedule. Its terms are measured with all that has begun."""
        start, end, limited = table.start[:-1], table.end[:-1], self._limited
        stints = self._stints(table) if self._has_rates else NO_STINTS
        schedule = Schedule(self.shop, assignment, self._members(assignment, table), start, stints)
        schedule = schedule.knowing(end=end)
        if goal.backdrop:
            schedule = goal.backdrop.around(schedule)
        if makespan >= FOREVER:  # The fewer operations are stuck, the nearer a schedule is.
            terms = dict.fromkeys((term.key for term in goal.terms(schedule.shop)), NEVER_DONE)
            ties = {term.key: term.measure(schedule) for term in TIE_BREAKERS}
            return Score(terms | ties, NEVER_DONE + int(np.sum(end >= FOREVER)))
        excess = int(table.excess[0])
        if len(limited):
            excess += int((start[limited] - self.shop.fixed_start[limited]).clip(0).sum())
            excess += int((end[limited] - self.shop.hard_end[limited]).clip(0).sum())
        return Score(goal.score(schedule).terms, excess)

    def solution(self, genes: Genes, tabu_settings: int = 0, active: bool = False) -> Solution:
        """Decodes and reorders by start time. Unless `active`, every sequence is kept."""
        return self.well_timed(
            self._decoded(genes, self.score(genes, LOOKBACK * active), tabu_settings)
        )

    def as_it_is(self, genes: Genes, tabu_settings: int = 0) -> Solution:
        """With every sequence kept, and every member too."""
        return self.well_timed(self._decoded(genes, self._measure(genes, 0, False), tabu_settings))

    def held(
        self, genes: Genes, starts: Array, tabu_settings: int = 0, may_swap: bool = True
    ) -> Solution:
        """With no operation before its time in `starts`. Only so can links repeat any schedule."""
        return self._decoded(
            genes, self._measure(genes, 0, may_swap, starts.astype(np.int64)), tabu_settings
        )

    def well_timed(self, decoded_last: Solution) -> Solution:
        """With those operations waiting that the goal gains by."""
        if not self.goal.waits or decoded_last.score.makespan >= FOREVER:
            return decoded_last
        genes, settings = decoded_last.genes, decoded_last.tabu_settings
        holds = self._waiting.holds(decoded_last, self.table.end[:-1])
        held = (self.held(genes, each, settings, may_swap=False) for each in holds)
        return min([decoded_last, *held], key=lambda each: self.goal.rank(each.score))

    @cached_property
    def _waiting(self) -> Waiting:
        return Waiting(self.shop, self.flat, self.accounts, self.goal)

    def _members(self, assignment: Array, table: Timetable) -> Array:
        if not self.shop.use_kinds:
            return table.members
        members = self._presolved.settled[assignment].astype(np.int32)
        if self.flat.uses:
            members = np.where(self._presolved.uses[assignment] < 0, members, table.members)
        return members

    def _decoded(self, genes: Genes, score: Score, tabu_settings: int) -> Solution:
        assignment = genes.assignment
        start = self.table.start[:-1].copy()
        order = by_start_time(self.table.placed if self.flat.flow else genes.order, self.table)
        members = self._members(assignment, self.table)
        if plan := self.shop.past.plan:
            changes = count_changes(
                self.shop, plan, self.shop.option_machine[assignment], order, members
            )
            score = score._replace(reordered=sum(changes.values()))
        digest = hashlib.sha1(assignment.tobytes() + start.tobytes(), usedforsecurity=False)
        number = int.from_bytes(digest.digest()[:7], "little")
        stints = self._stints(self.table)
        return Solution(assignment, order, members, start, score, number, tabu_settings, stints)

    def _stints(self, timed: Timetable) -> Array:
        if not self.flat.people:
            return NO_STINTS
        table, stations = timed.ledger.stints.copy(), self.shop.past.prepared
        for machine, (op, setup) in stations.items():
            lane = timed.lane[self.flat.lane_start[machine] + 1 : timed.last_slot[machine] + 1]
            if lane[~self.shop.is_sign_off[lane]][:1].tolist() == [op]:
                table[op, 0] = setup
        is_used = table["member"] != NONE
        is_used[:, 1:] = np.logical_and.accumulate(is_used[:, 1:], axis=1)
        ops, places = np.nonzero(is_used)
        return np.column_stack(
            [ops, *(table[key][is_used] for key in STINT.names or ()), places == 0]
        )

    def remaining(self, cost: Array, delivery: Array | int = 0) -> Array:
        """The costliest chain of successors from each operation on, with itself and a delivery."""
        tails = Tails(*np.zeros((2, self.shop.size + 1), np.int64))
        tails.delivery[:-1] = delivery
        remaining_work(self.flat, self.shop.topological_order.copy(), cost.astype(np.int64), tails)
        return tails.tail[:-1]

    def limits_first(self, genes: Genes) -> Genes:
        """With all that a hard limit depends on brought to the front, for the rest to fill gaps."""
        is_free = self.latest_starts[genes.order] >= FOREVER // 2
        return genes._replace(order=genes.order[np.argsort(is_free, kind="stable")])

    def stuck_first(self, solution: Solution) -> Genes:
        """With the job in front that is the first to find no working time left."""
        genes = solution.genes
        first_stuck = genes.order[np.argmax(self.ends(genes)[genes.order] >= FOREVER)]
        is_other = self.job[genes.order] != self.job[first_stuck]
        wanted = genes.order[np.argsort(is_other, kind="stable")]
        return self.chromosome(genes.assignment, wanted, genes.members)

    @cached_property
    def latest_starts(self) -> Array:
        """What the hard limits allow at best. It is about FOREVER where none applies."""
        shop = self.shop
        latest_end = np.minimum(shop.hard_end, shop.fixed_start + shop.shortest)
        return FOREVER - self.remaining(shop.shortest, FOREVER - latest_end)
