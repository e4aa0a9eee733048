"""Children by crossover, by allele mutation, and by the user's own operators."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fjsp_islands.config import Config, PluginNames
from fjsp_islands.errors import InputError, PluginError
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.search.tabu import TABU_SETTINGS
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels import operators
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.model.chromosome import checked, chromosome_of
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.plugins import Plugin

SETTINGS_MUTATION = 0.1


class Operator(NamedTuple):
    name: str
    rate: float  # Children per member and generation.
    breed: Callable[[Genes, Genes], Genes]  # From copies of two parents.
    needs_mate: bool = True
    fewest: int = 0  # Children in a generation.


class Breeder:
    def __init__(
        self,
        evaluator: Evaluator,
        config: Config,
        plugins: Sequence[Plugin],
        generator: np.random.Generator,
    ) -> None:
        self._evaluator, self._rates, self._generator = evaluator, config.variation, generator
        self._stream = new_stream(generator)
        rates, own_rate = config.variation, (config.plugins or PluginNames()).rate
        self._operators = [
            Operator("exchange_crossover", rates.exchange_crossover, operators.exchange_crossover),
            Operator("order_crossover", rates.order_crossover, self.order_crossover),
            Operator("job_crossover", rates.job_crossover, self.job_crossover),
            Operator("blend_crossover", rates.blend_crossover, self.blend_crossover),
            Operator("allele_mutation", rates.allele_mutation, self.allele_mutation, False),
            *(Operator(each.name, own_rate, partial(self._by, each), False, 1) for each in plugins),
        ]

    def children(self, population: Sequence[Solution]) -> Iterator[tuple[str, Genes, int]]:
        """A generation's, each with its operator and its tabu settings. Parents are uniform."""
        size = len(population)
        for operator in self._operators:
            if size < (2 if operator.needs_mate else 1) or not operator.rate:
                continue
            for _ in range(max(operator.fewest, self.how_many(operator.rate, size))):
                index = int(self._generator.integers(size))
                mate = population[(index + int(self._generator.integers(1, max(2, size)))) % size]
                child = operator.breed(population[index].genes, mate.genes)
                yield operator.name, child, self._inherit(population[index])

    def _by(self, plugin: Plugin, first: Genes, second: Genes) -> Genes:
        shop = self._evaluator.shop
        parents = [chromosome_of(shop, first), chromosome_of(shop, second)]
        with plugin.blamed():
            child = plugin.function(parents, shop, self._generator)
        try:
            return self._evaluator.chromosome(*checked(shop, child), first.members)
        except InputError as error:
            raise PluginError(f"{plugin} made a malformed chromosome: {error}") from None

    def allele_mutation(self, parent: Genes, mate: Genes) -> Genes:
        operators.allele_mutation(
            self._evaluator.flat, parent, self._rates.allele_rate, self._stream
        )
        return parent

    def how_many(self, rate: float, size: int) -> int:
        """`rate * size`, rounded up or down at random so that the mean is exact."""
        return int(rate * size + self._generator.random())

    def random_tabu_settings(self) -> int:
        return int(self._generator.integers(len(TABU_SETTINGS)))

    def _inherit(self, parent: Solution) -> int:
        is_mutated = self._generator.random() < SETTINGS_MUTATION
        return self.random_tabu_settings() if is_mutated else parent.tabu_settings

    def order_crossover(self, first: Genes, second: Genes) -> Genes:
        low, high = sorted(self._generator.integers(len(first.order), size=2))
        kept = np.zeros(len(first.order), bool)
        kept[first.order[low : high + 1]] = True
        return self._evaluator.chromosome(*operators.subset_crossover(first, second, kept))

    def job_crossover(self, first: Genes, second: Genes) -> Genes:
        jobs = self._generator.random(len(self._evaluator.shop.jobs)) < 0.5
        kept = jobs[self._evaluator.job]
        return self._evaluator.chromosome(*operators.subset_crossover(first, second, kept))

    def blend_crossover(self, first: Genes, second: Genes) -> Genes:
        return operators.blend_crossover(
            first, second, self._generator.uniform(0.3, 0.7), self._generator
        )
