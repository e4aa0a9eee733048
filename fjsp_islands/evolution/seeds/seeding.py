"""Builds the chromosome that a recipe from the seed pool stands for."""

from collections.abc import Generator, Iterator

import numpy as np

from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.messages import Recipe
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.seeds.rule_search import RuleSearch
from fjsp_islands.evolution.seeds.searches import SEARCHES
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.flat import mirrored
from fjsp_islands.kernels.seeds.construction import balance, dispatch, new_queues
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.structure.relaxation import start_times, textbook_of

BALANCING_ROUNDS = 12
ROUND_TRIPS = 5  # Of dispatching backwards and forwards again; only textbook shops can be mirrored.
TURNS_PER_CALL = 200_000


class Seeder:
    def __init__(self, evaluator: Evaluator, plan: SearchPlan) -> None:
        self._real, self._plan = evaluator, plan
        self.rules = RuleSearch(evaluator) if "rules" in plan.seeds else None
        self._evaluator = Evaluator(textbook_of(evaluator.shop)) if plan.relaxed else evaluator
        self._shop, self._flat = self._evaluator.shop, self._evaluator.flat
        self._queues = new_queues(self._flat)

    def build(self, recipe: Recipe) -> Iterator[Genes | None]:
        """Yields ever better chromosomes, and None wherever else it can pause."""
        generator, seeds = np.random.default_rng(recipe.number), self._plan.seeds
        search = self._search_for(recipe)
        if recipe.kind == "random":
            yield self._real.random(generator)
            return
        if self.rules and recipe.assignment is None:
            if recipe.effort:
                yield from self.rules.search(int(seeds["rules"] * recipe.effort), generator)
            else:
                yield self.rules.variant(generator)
            if not search:
                return
        chosen = np.full(self._shop.size, -1) if recipe.assignment is None else recipe.assignment
        assignment = yield from self._balanced_assignment(chosen, generator)
        if recipe.order is not None:
            yield self._real.chromosome(assignment, recipe.order, recipe.members)
            return
        built = self._dispatch_both_ways(assignment, generator)
        if search and (build := SEARCHES[search].build):
            work = int(seeds[search] * (recipe.effort or 1))
            built = build(self._evaluator, assignment, work, generator)
        for genes in built:
            yield genes and self._real.chromosome(genes.assignment, genes.order)

    def _search_for(self, recipe: Recipe) -> str | None:
        for name in self._plan.seeds:
            is_wanted = recipe.effort or (SEARCHES[name].founds_all and recipe.order is None)
            if SEARCHES[name].build and is_wanted:
                return name
        return None

    def _balanced_assignment(
        self, chosen: Array, generator: np.random.Generator
    ) -> Generator[None, None, Array]:
        """Puts what is not `chosen` on the fastest machines, then evens out the loads."""
        shop = self._shop
        fastest = np.flatnonzero(shop.option_duration == shop.shortest[shop.option_operation])
        assignment = np.empty(shop.size, np.uint32)
        assignment[shop.option_operation[fastest]] = fastest
        assignment[chosen >= 0] = chosen[chosen >= 0]
        flexible = np.flatnonzero((np.diff(shop.option_start) > 1) & (chosen < 0))
        load = start_times(self._real.shop)[1] + self._loads(assignment).astype(np.int64)
        strictest = generator.uniform(0.1, 0.5) / max(1, shop.shortest.mean())
        for stiffness in np.geomspace(strictest / 30, strictest, BALANCING_ROUNDS):
            for first in range(0, len(flexible), TURNS_PER_CALL):
                turns = generator.permutation(flexible[first : first + TURNS_PER_CALL])
                balance(self._flat, assignment, load, turns, stiffness)
                yield None
        return assignment

    def _loads(self, assignment: Array) -> Array:
        shop = self._shop
        durations = shop.option_duration[assignment]
        return np.bincount(shop.option_machine[assignment], durations, len(shop.machines))

    def _urgency(self, assignment: Array, generator: np.random.Generator) -> tuple[Array, float]:
        """A dispatching rule, drawn at random: the urgency of each operation, and the haste."""
        shop = self._shop
        duration = shop.option_duration[assignment]
        urgency = self._evaluator.remaining(duration) - generator.uniform(0, 2) * duration
        noise = generator.normal(size=len(shop.jobs))[shop.job]
        haste = float(np.exp(generator.uniform(*np.log((1.5, 3000)))))
        return urgency + generator.uniform(0, 1) * duration.mean() * noise, haste

    def _dispatch_both_ways(
        self, assignment: Array, generator: np.random.Generator
    ) -> Iterator[Genes | None]:
        """Dispatches forwards and backwards in turn; what ended last in one pass leads the next."""
        urgency, haste = self._urgency(assignment, generator)
        shortest = None
        for turn in range(1 if self._flat.rules else 1 + 2 * ROUND_TRIPS):
            shop = mirrored(self._flat) if turn % 2 else self._flat
            order = np.empty(self._shop.size, np.uint32)
            makespan = dispatch(shop, assignment, urgency, haste, self._queues, order)
            urgency = self._queues.end[:-1].astype(float)
            if shortest is None or makespan < shortest:
                shortest = makespan
                yield self._evaluator.chromosome(assignment, order[::-1] if turn % 2 else order)
            else:
                yield None
