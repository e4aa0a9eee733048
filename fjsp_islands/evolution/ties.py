"""Keeps operations on one machine where the shop says so. No kernel knows of this rule.

A chromosome is repaired before it is decoded: the first operation of a tie decides. A local search
is shown durations that keep ties where they are, and `moved` offers them other machines.
"""

import numpy as np

from fjsp_islands.kernels.compiler import Array
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.resources import NONE
from fjsp_islands.model.shop import Shop


class Ties:
    """Those that have a choice of machines."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        ops = np.flatnonzero((shop.machine_tie != NONE) & shop.has_choice_of_machines)
        _, leading, tie, sizes = np.unique(shop.machine_tie[ops], True, True, True)
        self.leaders = ops[leading[sizes > 1]]
        self._ops, self._leader = ops[sizes[tie] > 1], ops[leading[tie]][sizes[tie] > 1]
        self._options = np.flatnonzero(np.isin(shop.option_operation, self._ops))
        self._keys = self._key(shop.option_operation[self._options], self._options)

    def __len__(self) -> int:
        return len(self.leaders)

    def repair(self, assignment: Array) -> None:
        machine = self._shop.option_machine
        has_strayed = machine[assignment[self._ops]] != machine[assignment[self._leader]]
        if has_strayed.any():
            ops, wanted = self._ops[has_strayed], assignment[self._leader[has_strayed]]
            assignment[ops] = self._options[np.searchsorted(self._keys, self._key(ops, wanted))]

    def durations(self, assignment: Array) -> Array:
        """Per option. Leaving its machine would take a tied operation longer than all else does."""
        shop, options = self._shop, self._options
        own = assignment[shop.option_operation[options]]
        durations = shop.option_duration.copy()
        durations[options[shop.option_machine[options] != shop.option_machine[own]]] += int(
            shop.length
        )
        return durations

    def moved(self, genes: Genes, generator: np.random.Generator) -> Genes:
        """With one tie on a random machine, once it is repaired."""
        options = self._shop.options(leader := int(generator.choice(self.leaders)))
        genes.assignment[leader] = generator.integers(options.start, options.stop)
        return genes

    def _key(self, ops: Array, options: Array) -> Array:
        return np.asarray(ops * len(self._shop.machines) + self._shop.option_machine[options])
