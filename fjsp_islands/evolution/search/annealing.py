"""Annealing by exchanges, for factories and for every goal but the plain makespan."""

from collections.abc import Callable
from itertools import count

import numpy as np

from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.pricing import Pricing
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
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.costs import follow_worst
from fjsp_islands.kernels.search.delay_annealing import (
    REVIEW_WORK,
    Cooling,
    DelayWalk,
    anneal_delays,
    begin_delay_walk,
    new_delay_walk,
)
from fjsp_islands.kernels.search.holds import NO_WISH, new_holds, with_own_releases
from fjsp_islands.kernels.search.prices import COST, set_tariffs
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.units import FOREVER

# Chosen on configs/campaigns/plants.toml and tardiness.toml.
HOT = 1.0  # In mean durations.
COLD = 0.08
AMPLE_WORK = 2000  # Per operation. An annealing with less begins cooler, as it could not recover.
MIXED_COLD = 0.1  # Times that, where not only delays count: other terms change by finer steps,
MIXED_ROVING = 2  # and by operations that hold up no job.
ROUND_CALL_WORK = 100_000


class DelayAnnealing(Method):
    name = "exchanges"
    sentence = "Annealing moves and exchanges operations, and whole runs of a family."
    opens = False

    @staticmethod
    def is_promising(traits: Traits, goal: Goal) -> bool:
        """It alone sees every kind of term."""
        if not goal.is_of_machines and (goal.pareto or not goal.lead.is_of_ends):
            return True
        if traits.is_all_linked:
            return False
        if traits.weighty & {"setups", "divided labour", "batches"}:
            return True
        return not goal.is_of_machines and traits.rigidity < 1

    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        super().__init__(space, plan)
        self._walks: dict[bool, tuple[FlatShop, DelayWalk]] = {}  # By whether operations wait.

    def improve(self, solution: Solution, pace: Pace) -> Search:
        space, genes = self._space, self._space.genes(solution)
        flat, walk, cooling = self._begin(genes, solution, pace.work)
        state = walk.state[0]
        for call in count(1):
            is_over = anneal_delays(flat, space.graph, walk, cooling, genes, CALL_WORK // 2)
            space.own_terms.raise_failure()
            if is_over or space.is_late():
                break
            if call % CALLS_PER_OFFER == 0:
                space.offer(self._decoded(walk, genes.copy(), solution))
            yield
            follow_worst(walk.costs, state["best_goal"], space.graph.end)
            state["spent"] = max(state["spent"], pace.work * pace.done(0, space.progress))
        space.moves += int(state["moves"])
        space.work += int(state["spent"])
        return self._decoded(walk, genes, solution)

    def wander(self, genes: Genes, temperature: float, is_over: Callable[[int], bool]) -> None:
        """One round of a joint cooling. The chromosome ends up where the walk is, good or not."""
        space = self._space
        flat, walk, cooling = self._begin(genes, space.evaluator.solution(genes), FOREVER)
        heat, state = temperature * space.shop.mean_duration, walk.state[0]
        cooling = cooling._replace(hot=heat, cold=heat)
        work = max(ROUND_CALL_WORK, 2 * REVIEW_WORK * space.shop.size)
        while not is_over(int(state["spent"])):
            anneal_delays(flat, space.graph, walk, cooling, genes, work)
        state["best_goal"] = np.inf  # So the next call saves whatever it finds.
        anneal_delays(flat, space.graph, walk, cooling, genes, 0)
        space.moves += int(state["moves"])

    def _begin(
        self, genes: Genes, start: Solution, work: int
    ) -> tuple[FlatShop, DelayWalk, Cooling]:
        space, pricing = self._space, self._space.pricer.pricing(start)
        flat, walk = self._walk(space.pricer.waits)
        space.load(genes, space.shop.size)
        ops = genes.order[space.positions.start : space.positions.stop]
        siblings = ops[np.argsort(space.evaluator.setup_class[ops], kind="stable")]
        walk.move.siblings[: len(ops)] = siblings
        walk.move.sibling_index[siblings] = np.arange(len(ops))
        begin_delay_walk(walk, pricing.costs)
        set_tariffs(walk.prices, *space.pricer.tariffs(pricing.prices, space.own_terms.terms))
        if space.pricer.waits:
            self._wish(flat, walk, pricing, start)
        return flat, walk, self._cooling(pricing, work)

    def _walk(self, waits: bool) -> tuple[FlatShop, DelayWalk]:
        if waits not in self._walks:
            space = self._space
            flat = with_own_releases(space.flat) if waits else space.flat
            holds = new_holds(flat, space.shop.mean_duration, waits)
            walk = new_delay_walk(flat, space.new_prices(), holds, new_stream(space.generator))
            self._walks[waits] = flat, walk
        return self._walks[waits]

    def _cooling(self, pricing: Pricing, work: int) -> Cooling:
        unit = self._space.shop.mean_duration
        hot = HOT * min(1, work / AMPLE_WORK / self._space.shop.size)
        cooling = Cooling(hot * unit, min(hot / 4, COLD) * unit, work, pricing.busy, unit)
        if all(price.term.ends for price in pricing.prices):
            return cooling
        return cooling._replace(cold=cooling.cold * MIXED_COLD, roving=MIXED_ROVING)

    def _wish(self, flat: FlatShop, walk: DelayWalk, pricing: Pricing, start: Solution) -> None:
        """Tells the walk what each operation would wait for, and holds those that wait now."""
        shop, wish, place = self._space.shop, walk.holds.wish, walk.move.wish
        wish["release"], wish["due"], wish["old_start"] = shop.release, NO_WISH, NO_WISH
        place["machine"] = place["time"] = NO_WISH
        for charge in pricing.costs.charges:
            if charge.sign >= 0:
                continue
            is_dated = (charge.due > 0) & (charge.due < FOREVER) & (charge.weight > 0)
            wish["due"][is_dated] = charge.due[is_dated]
            place["time"][is_dated] = (charge.due - shop.shortest // 2).clip(0)[is_dated]
        hold = np.minimum(start.start, wish["due"] - shop.option_duration[start.assignment])
        if walk.prices.tariff[COST]["change"] and (backdrop := self._space.goal.backdrop):
            machine, old_start = backdrop.old_plan.machine, backdrop.old_plan.start
            walk.prices.old_slot["machine"], walk.prices.old_slot["start"] = machine, old_start
            can_stay = (old_start >= shop.release) & (machine >= 0)
            wish["old_machine"], wish["old_start"][can_stay] = machine, old_start[can_stay]
            place["machine"], place["time"][can_stay] = machine, old_start[can_stay]
            is_at_home = machine == shop.option_machine[start.assignment]
            hold = np.where(
                is_at_home & (old_start <= start.start), np.maximum(hold, old_start), hold
            )
        flat.rules.operation["release"][:-1] = np.maximum(shop.release, hold)

    def _decoded(self, walk: DelayWalk, genes: Genes, start: Solution) -> Solution:
        evaluator, settings = self._space.evaluator, start.tabu_settings
        found = [evaluator.solution(genes, settings)]
        if self._space.pricer.waits:
            for may_swap in (True, False) if evaluator.flat.uses else (True,):
                found.append(evaluator.held(genes, walk.holds.wish["best"], settings, may_swap))
        return self._space.better(*found)
