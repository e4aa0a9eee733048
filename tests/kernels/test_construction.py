import math

import numpy as np
from hypothesis import given

from fjsp_islands.evolution.messages import Recipe
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.seeds.seeding import Seeder
from fjsp_islands.kernels.seeds.construction import balance, dispatch, new_queues
from tests.reference import MACHINES_ONLY, any_spec, seeds, specs
from tests.support import random_start

on_machines = specs(features=()) | specs(features=MACHINES_ONLY)


@given(on_machines, seeds)
def test_dispatching_gives_a_legal_order_and_its_true_makespan(spec, seed):
    evaluator, generator, (assignment, order, _) = random_start(spec, seed)
    makespan = dispatch(
        evaluator.flat,
        assignment,
        generator.random(len(order)) * 20,
        1.0,
        new_queues(evaluator.flat),
        order,
    )
    assert spec.is_legal(order)
    assert (
        makespan
        == spec.score(
            spec.timed(evaluator.shop.option_machine[assignment].tolist(), order.tolist())
        )[0]
    )


@given(specs(features=(), shortest=1), seeds)
def test_with_great_haste_no_machine_idles_while_work_waits_for_it(spec, seed):
    evaluator, generator, (assignment, order, _) = random_start(spec, seed)
    dispatch(
        evaluator.flat,
        assignment,
        generator.random(len(order)),
        1e6,
        new_queues(evaluator.flat),
        order,
    )
    plan = spec.timed(evaluator.shop.option_machine[assignment].tolist(), order.tolist())
    for op, (machine, start, _) in plan.items():
        for tick in range(spec.earliest(op, machine, plan), start):
            assert any(m == machine and first <= tick < last for m, first, last in plan.values())


@given(on_machines, seeds)
def test_balancing_gives_an_operation_the_machine_that_adds_least(spec, seed):
    evaluator, _, (assignment, _, _) = random_start(spec, seed)
    machine_of = evaluator.shop.option_machine[assignment].tolist()

    def loads(machine_of):
        return [
            sum(spec.options[op][m] for op in spec.ops if machine_of[op] == m)
            for m in range(spec.machines)
        ]

    def cost(machine):
        return sum(math.exp(0.1 * load) for load in loads([machine, *machine_of[1:]]))

    load = np.array(loads(machine_of))
    balance(evaluator.flat, assignment, load, np.array([0]), 0.1)
    assert load.tolist() == loads(evaluator.shop.option_machine[assignment].tolist())
    assert (
        cost(evaluator.shop.option_machine[assignment].tolist()[0])
        <= min(map(cost, spec.options[0])) * 1.001
    )


@given(any_spec)
def test_remaining_work_is_the_longest_chain_of_successors(spec):
    evaluator, _, _ = random_start(spec, 0)
    cost = evaluator.shop.shortest
    remaining = evaluator.remaining(cost)

    def chain(op):
        return cost[op] + max(
            (delay + chain(b) for (a, b), delay in spec.arcs.items() if a == op), default=0
        )

    assert remaining[: len(cost)].tolist() == list(map(chain, spec.ops))


@given(any_spec, seeds)
def test_a_recipe_always_gives_the_same_legal_chromosomes(spec, seed):
    evaluator, _, _ = random_start(spec, 0)
    seeder = Seeder(evaluator, SearchPlan(1, 1, 1, 1))
    first, second = (
        [each.order.tolist() for each in seeder.build(Recipe("constructed", seed)) if each]
        for _ in "ab"
    )
    assert first == second != []
    assert all(map(spec.is_legal, first))
