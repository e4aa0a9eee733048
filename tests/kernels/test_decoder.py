import numpy as np
from hypothesis import given

from tests.reference import any_spec, seeds, specs
from tests.support import decoded, machines_of, random_start


@given(any_spec | specs(always=["limits"]), seeds)
def test_decoding_gives_each_operation_its_earliest_place_and_exact_objectives(spec, seed):
    evaluator, _, chromosome = random_start(spec, seed)
    chromosome = evaluator.random(np.random.default_rng(seed))
    solution = evaluator.solution(chromosome, active=True)
    plan = spec.active(machines_of(evaluator, solution), chromosome.order.tolist())
    assert spec.is_feasible(plan)
    assert solution.start.tolist() == [plan[op][1] for op in spec.ops]
    assert spec.score(plan).agrees_with(solution.score)


@given(any_spec, seeds)
def test_decoding_without_lookback_keeps_every_machines_sequence(spec, seed):
    evaluator, _, chromosome = random_start(spec, seed)
    chromosome = evaluator.random(np.random.default_rng(seed))
    solution = evaluator.solution(chromosome)
    plan = decoded(spec, evaluator, chromosome._replace(members=solution.members))
    assert solution.start.tolist() == [plan[op][1] for op in spec.ops]


@given(any_spec, seeds)
def test_the_reordered_chromosome_is_legal_sorted_by_start_and_no_worse(spec, seed):
    evaluator, _, chromosome = random_start(spec, seed)
    solution = evaluator.solution(chromosome, active=True)
    assert spec.is_legal(solution.order)
    assert solution.start[solution.order].tolist() == sorted(solution.start)
    plan = spec.timed(machines_of(evaluator, solution), solution.order.tolist())
    assert all(plan[op][1] <= solution.start[op] for op in spec.ops)
