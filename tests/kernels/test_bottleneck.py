from itertools import groupby

import numpy as np
from hypothesis import given, settings

from fjsp_islands.kernels.search.bottleneck import new_shifter, shift_bottlenecks
from tests.reference import seeds, specs
from tests.support import machines_of, random_start

PRICES = (100.0, 10.0, 1.0)
positive_specs = specs(10, (), shortest=1)


def tight_predecessors(spec, plan, op):
    related = (other for other in plan if (other, op) in spec.arcs or plan[other][0] == plan[op][0])
    return [other for other in related if plan[other][2] == plan[op][1]]


def merit(spec, machine_of, order):
    """Fitness, then the number of critical paths."""
    plan = spec.active(machine_of, order)

    def paths(op):
        return sum(map(paths, tight_predecessors(spec, plan, op))) or 1

    score = spec.score(plan)
    return np.dot(PRICES, score[:3]), sum(paths(op) for op in plan if plan[op][2] == score[0])


def neighbours(spec, machine_of, order, with_swaps):
    plan = spec.active(machine_of, order)
    order = sorted(order, key=lambda op: plan[op][1:])
    path = [next(op for op in order if plan[op][2] == spec.score(plan)[0])]
    while causes := tight_predecessors(spec, plan, path[0]):
        path.insert(0, min(causes, key=order.index))
    for op in path:
        for machine in set(spec.options[op]) - {machine_of[op]}:
            yield [*machine_of[:op], machine, *machine_of[op + 1 :]], order
    blocks = [list(block) for _, block in groupby(path, machine_of.__getitem__)]
    for index, block in enumerate(blocks if with_swaps else []):
        pairs = [block[:2]] * (index > 0 or len(block) == 2) + [block[-2:]] * (
            index < len(blocks) - 1
        )
        for first, second in (pair for pair in pairs if len(pair) == 2):
            low, high = order.index(first), order.index(second) + 1
            if spec.job[first] != spec.job[second]:
                between = sorted(order[low:high], key=lambda op: spec.job[op] != spec.job[second])
                yield machine_of, order[:low] + between + order[high:]


def shifted(spec, seed, two_paces):
    evaluator, _, chromosome = random_start(spec, seed)
    before = merit(spec, machines_of(evaluator, chromosome), chromosome.order.tolist())
    shifter = new_shifter(evaluator.flat)
    shifter.prices[:] = PRICES
    shift_bottlenecks(evaluator.flat, evaluator.accounts, shifter, chromosome, two_paces, 10**9)
    found = machines_of(evaluator, chromosome), chromosome.order.tolist()
    assert spec.is_legal(found[1])
    assert merit(spec, *found) == (shifter.merit[0]["fitness"], shifter.merit[0]["paths"]) <= before
    return found


@given(positive_specs, seeds)
def test_shifting_ends_where_no_neighbour_is_fitter_or_has_fewer_critical_paths(spec, seed):
    found = shifted(spec, seed, two_paces=0)
    assert all(merit(spec, *each) >= merit(spec, *found) for each in neighbours(spec, *found, True))


@settings(max_examples=40)
@given(positive_specs, seeds)
def test_with_two_paces_no_neighbour_of_a_type_ii_neighbour_is_better_either(spec, seed):
    found = shifted(spec, seed, two_paces=1000)
    for first in neighbours(spec, *found, False):
        assert all(
            merit(spec, *each) >= merit(spec, *found) for each in neighbours(spec, *first, False)
        )
