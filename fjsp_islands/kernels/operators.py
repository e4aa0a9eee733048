"""Crossover and mutation (the paper's section 4).

The paper's vectors are: v1, a machine per operation; v2, a job per priority; v3, an operation per
priority; v4, a machine per priority. Chromosomes are kept as v1 (naming options) and v3.
"""

import numpy as np

from fjsp_islands.kernels.chance import below, uniform
from fjsp_islands.kernels.compiler import Array, kernel, signed
from fjsp_islands.kernels.facts import predecessor, predecessor_count, successor, successor_count
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.model.genes import Genes


def from_job_sequence(jobs: Array) -> Array:
    """v2 to v3: a job's k-th mention is its k-th operation. The way back is `shop.job[order]`."""
    order = np.empty(len(jobs), np.uint32)
    order[np.argsort(jobs, kind="stable")] = np.arange(len(jobs))
    return order


@kernel
def restore_precedence(shop: FlatShop, wanted: Array, waiting: Array, order: Array) -> None:
    """Writes `wanted` to `order`, holding each operation back until its predecessors are in."""
    for op in range(shop.size):
        waiting[op] = predecessor_count(shop, op) + 1  # The 1 is for its own turn.
    written = released = 0
    for op in wanted:
        waiting[op] -= 1
        if waiting[op] == 0:
            order[written] = op
            written += 1
        while released < written:
            for index in range(successor_count(shop, order[released])):
                after = successor(shop, order[released], index)
                waiting[after] -= 1
                if waiting[after] == 0:
                    order[written] = after
                    written += 1
            released += 1


def exchange_crossover(first: Genes, second: Genes) -> Genes:
    """The first parent's sequence on the second parent's machines."""
    return Genes(second.assignment.copy(), first.order.copy(), second.members.copy())


def subset_crossover(first: Genes, second: Genes, kept: Array) -> Genes:
    """Kept operations have the first parent's places and machines; the second gives the rest.

    Keeping a range of the first parent's order is the paper's enhanced order crossover.
    """
    order = first.order.copy()
    order[~kept[order]] = second.order[~kept[second.order]]
    return _mixed(first, second, kept, order)


def blend_crossover(
    first: Genes, second: Genes, share: float, generator: np.random.Generator
) -> Genes:
    """Operations in order of their mean position, which keeps every order the parents agree on."""
    size = len(first.order)
    place = np.empty(size)
    place[first.order] = share * np.arange(size)
    place[second.order] += (1 - share) * np.arange(size)
    order = np.argsort(place, kind="stable").astype(np.uint32)
    return _mixed(first, second, generator.random(size) < share, order)


def _mixed(first: Genes, second: Genes, is_first: Array, order: Array) -> Genes:
    members = np.where(is_first[:, None], first.members, second.members)
    return Genes(np.where(is_first, first.assignment, second.assignment), order, members)


@kernel
def allele_mutation(shop: FlatShop, chromosome: Genes, rate: float, stream: Array) -> None:
    """With chance `rate` per gene: another machine, and a swap with the priority before."""
    assignment, order, _ = chromosome
    for op in range(shop.size):
        first = signed(shop.option_start[op])
        others = shop.option_start[op + 1] - first - 1
        if others > 0 and uniform(stream) < rate:
            option = first + below(stream, others)
            assignment[op] = option + (option >= assignment[op])
    for position in range(1, shop.size):
        if uniform(stream) < rate:
            before, op = order[position - 1], order[position]
            free = True
            for index in range(predecessor_count(shop, op)):
                free &= predecessor(shop, op, index) != before
            if free:
                order[position - 1], order[position] = op, before
