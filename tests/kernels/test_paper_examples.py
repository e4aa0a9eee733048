"""The worked examples of Gao, Gen and Sun (2006). The paper counts from 1."""

import numpy as np
import pytest

from fjsp_islands import ShopBuilder
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.kernels.operators import (
    exchange_crossover,
    from_job_sequence,
    subset_crossover,
)
from fjsp_islands.model.genes import Genes

NOBODY = np.zeros((16, 0), np.int32)


def to_permutation(chromosome):
    """The paper's v3 and v4."""
    return chromosome.order, chromosome.assignment[chromosome.order]


def from_permutation(order, machines):
    return Genes(machines[np.argsort(order)], order, NOBODY)


def vector(text):
    return np.array(text.split(), np.uint32) - 1


FIGURE_1 = vector("4 3 3 1 2 4 1 4 3 1 2 1 2 4 4 3")
FIGURE_2 = vector("2 4 3 1 4 1 4 3 2 1 3 1 2 4 3 2")
FIGURE_5_ORDER = vector("5 13 9 1 14 2 15 10 6 3 11 4 7 16 12 8")
FIGURE_5_MACHINES = vector("2 2 3 4 4 3 4 1 4 3 2 1 1 3 1 4")  # The paper misprints the 15th as 4.
SECOND_PARENT = (
    vector("9 1 13 10 5 14 2 15 11 6 12 7 3 8 4 16"),
    vector("4 1 3 2 1 3 4 1 2 4 2 4 3 3 2 1"),
)
STARTS = [0, 21, 33, 51, 0, 94, 112, 136, 0, 21, 45, 69, 16, 32, 62, 94]
ENDS = [16, 33, 51, 69, 16, 112, 136, 148, 21, 45, 68, 105, 32, 62, 94, 118]


@pytest.fixture
def evaluator():
    builder = ShopBuilder()
    for op, (start, end) in enumerate(zip(STARTS, ENDS, strict=True)):
        builder.add_operation(op // 4, op % 4, dict.fromkeys(range(4), end - start))
    return Evaluator(builder.build())


def test_figure_2_is_the_sequence_of_figure_5_and_back(evaluator):
    order = from_job_sequence(FIGURE_2)
    assert order.tolist() == FIGURE_5_ORDER.tolist()
    assert evaluator.job[order].tolist() == FIGURE_2.tolist()


def test_figure_1_is_the_machines_of_figure_5_and_back():
    assert (
        to_permutation(Genes(FIGURE_1, FIGURE_5_ORDER, NOBODY))[1].tolist()
        == FIGURE_5_MACHINES.tolist()
    )
    assert (
        from_permutation(FIGURE_5_ORDER, FIGURE_5_MACHINES).assignment.tolist() == FIGURE_1.tolist()
    )


def test_figures_1_and_2_decode_to_the_schedule_of_section_5_1(evaluator):
    assignment = (evaluator.shop.option_start[:-1] + FIGURE_1).astype(np.uint32)
    solution = evaluator.solution(Genes(assignment, FIGURE_5_ORDER, NOBODY), active=True)
    assert solution.start.tolist() == STARTS
    assert solution.score.makespan == 148
    assert solution.start[solution.order].tolist() == sorted(STARTS)


def test_enhanced_order_crossover_gives_the_child_of_figure_6():
    first = from_permutation(FIGURE_5_ORDER, FIGURE_5_MACHINES)
    second = from_permutation(*SECOND_PARENT)
    child = subset_crossover(first, second, np.isin(np.arange(16), FIGURE_5_ORDER[3:12]))
    order, machines = to_permutation(child)
    assert order.tolist() == vector("9 13 5 1 14 2 15 10 6 3 11 4 12 7 8 16").tolist()
    assert machines.tolist() == vector("4 3 1 4 4 3 4 1 4 3 2 1 2 4 3 1").tolist()


def test_exchange_crossover_swaps_the_machine_vectors():
    first, second = Genes(FIGURE_1, FIGURE_5_ORDER, NOBODY), from_permutation(*SECOND_PARENT)
    child = exchange_crossover(first, second)
    assert child.order.tolist() == first.order.tolist()
    assert child.assignment.tolist() == second.assignment.tolist()
