import numpy as np
from hypothesis import given

from fjsp_islands.config import Config, Variation
from fjsp_islands.evolution.breeding import Breeder
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.operators import allele_mutation, blend_crossover
from tests.reference import any_spec, machine_in, seeds
from tests.support import random_start


@given(any_spec, seeds)
def test_every_operator_keeps_chromosomes_valid(spec, seed):
    evaluator, generator, _ = random_start(spec, seed)
    parents = [evaluator.solution(evaluator.random(generator), active=True) for _ in range(2)]
    breeder = Breeder(evaluator, Config(variation=Variation(1, 1, 1, 1, 1, 0, 0.5)), (), generator)
    children = [child for _, child, _ in breeder.children(parents)]
    assert len(children) == 10
    for child in children:
        assert spec.is_legal(child.order)
        assert evaluator.shop.option_operation[child.assignment].tolist() == list(spec.ops)


@given(any_spec, seeds)
def test_making_a_legal_order_legal_changes_nothing(spec, seed):
    evaluator, _, chromosome = random_start(spec, seed)
    assert evaluator.chromosome(*chromosome).order.tolist() == chromosome.order.tolist()


@given(any_spec, seeds)
def test_a_blend_keeps_every_order_that_its_parents_agree_on(spec, seed):
    evaluator, generator, first = random_start(spec, seed)
    second = evaluator.random(generator)
    one, other, child = (
        np.argsort(each.order)
        for each in (first, second, blend_crossover(first, second, 0.4, generator))
    )
    assert all(
        child[a] < child[b]
        for a in spec.ops
        for b in spec.ops
        if one[a] < one[b] and other[a] < other[b]
    )


@given(any_spec, seeds)
def test_a_mutated_gene_always_gets_another_option_if_it_has_one(spec, seed):
    evaluator, generator, parent = random_start(spec, seed)
    child = parent.copy()
    allele_mutation(evaluator.flat, child, 1.0, new_stream(generator))
    assert (child.assignment != parent.assignment).tolist() == [
        len({(machine_in(way), time) for way, time in each.items()}) > 1 for each in spec.options
    ]
