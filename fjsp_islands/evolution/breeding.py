"""Children by crossover and allele mutation."""

from collections.abc import Iterator, Sequence

import numpy as np

from fjsp_islands.config import Variation
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.search.tabu import TABU_SETTINGS
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels import operators
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.model.genes import Genes

SETTINGS_MUTATION = 0.1


class Breeder:
    def __init__(
        self, evaluator: Evaluator, rates: Variation, generator: np.random.Generator
    ) -> None:
        self._evaluator, self._rates, self._generator = evaluator, rates, generator
        self._stream = new_stream(generator)

    def children(self, population: Sequence[Solution]) -> Iterator[tuple[Genes, int]]:
        """A generation's children, each with its inherited tabu settings. Parents are uniform."""
        crossovers = [
            (self._rates.exchange_crossover, operators.exchange_crossover),
            (self._rates.order_crossover, self.order_crossover),
            (self._rates.job_crossover, self.job_crossover),
            (self._rates.blend_crossover, self.blend_crossover),
        ]
        size = len(population)
        for rate, crossover in crossovers if size > 1 else ():
            for _ in range(self.how_many(rate, size)):
                index = int(self._generator.integers(size))
                mate = population[(index + int(self._generator.integers(1, size))) % size]
                child = crossover(population[index].genes, mate.genes)
                yield child, self._inherit(population[index])
        for _ in range(self.how_many(self._rates.allele_mutation, size)):
            parent = population[int(self._generator.integers(size))]
            child = parent.genes
            operators.allele_mutation(
                self._evaluator.flat, child, self._rates.allele_rate, self._stream
            )
            yield child, self._inherit(parent)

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
