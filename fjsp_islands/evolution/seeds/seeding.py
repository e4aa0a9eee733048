"""Builds the chromosome that a recipe from the seed pool stands for."""

from collections.abc import Generator, Iterator

import numpy as np

from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.kinds import SeedSearch
from fjsp_islands.evolution.messages import Recipe
from fjsp_islands.evolution.seeds.fitting import fitted
from fjsp_islands.evolution.seeds.rolling import rolled
from fjsp_islands.evolution.seeds.rule_search import RuleSearch
from fjsp_islands.evolution.seeds.sequencing import sequenced
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.flat import mirrored, new_tails
from fjsp_islands.kernels.operators import Chromosome
from fjsp_islands.kernels.seeds.construction import balance, dispatch, new_floor, remaining_work

BALANCING_ROUNDS = 12
ROUND_TRIPS = 5  # Of dispatching backwards and forwards again; only textbook shops can be mirrored.
TURNS_PER_CALL = 200_000
SEARCHES = {"fitting": fitted, "rolling": rolled, "sequencing": sequenced}


class Seeder:
    def __init__(
        self, evaluator: Evaluator, key: str, search: SeedSearch | None, work: int
    ) -> None:
        self._evaluator, self._shop, self._flat = evaluator, evaluator.shop, evaluator.flat
        self._passes = 0 if self._shop.constraints else ROUND_TRIPS
        self._rules = RuleSearch(evaluator, key) if search == "rules" else None
        self._search, self._work = search, work
        self._floor = new_floor(self._flat)

    def build(self, recipe: Recipe) -> Iterator[Chromosome | None]:
        """Yields ever better chromosomes, and None wherever else it can pause."""
        generator = np.random.default_rng(recipe.number)
        if recipe.kind == "random":
            yield self._evaluator.random(generator)
            return
        if self._rules and recipe.assignment is None:
            if recipe.is_thorough:
                yield from self._rules.search(self._work, generator)
            else:
                yield self._rules.variant(generator)
            return
        chosen = np.full(self._shop.size, -1) if recipe.assignment is None else recipe.assignment
        assignment = yield from self._balanced_assignment(chosen, generator)
        # Sequencing is quick and varied enough to found a whole population.
        is_searched = recipe.is_thorough or (self._search == "sequencing" and recipe.order is None)
        if self._search and is_searched:
            yield from SEARCHES[self._search](self._evaluator, assignment, self._work, generator)
        elif recipe.order is None:
            yield from self._dispatch_both_ways(assignment, generator)
        else:
            yield Chromosome(assignment, self._evaluator.legal(recipe.order.astype(np.uint32)))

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
        load = shop.ready + self._loads(assignment).astype(np.int64)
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
        remaining = new_tails(self._flat)
        remaining_work(self._flat, shop.topological_order.copy(), duration, remaining)
        urgency = remaining[: shop.size] - generator.uniform(0, 2) * duration
        noise = generator.normal(size=len(shop.jobs))[shop.job]
        haste = float(np.exp(generator.uniform(*np.log((1.5, 3000)))))
        return urgency + generator.uniform(0, 1) * duration.mean() * noise, haste

    def _dispatch_both_ways(
        self, assignment: Array, generator: np.random.Generator
    ) -> Iterator[Chromosome | None]:
        """Dispatches forwards and backwards in turn; what ended last in one pass leads the next."""
        urgency, haste = self._urgency(assignment, generator)
        shortest = None
        for turn in range(1 + 2 * self._passes):
            shop = mirrored(self._flat) if turn % 2 else self._flat
            order = np.empty(self._shop.size, np.uint32)
            makespan = dispatch(shop, assignment, urgency, haste, self._floor, order)
            urgency = self._floor.end[:-1].astype(float)
            if shortest is None or makespan < shortest:
                shortest = makespan
                yield Chromosome(assignment, order[::-1].copy() if turn % 2 else order)
            else:
                yield None
