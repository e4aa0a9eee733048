"""The searches for factories and due dates, against the plain-Python reference."""

import numpy as np
import pytest
from hypothesis import given, settings

from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.search.sweeping import Sweeper
from fjsp_islands.evolution.search.workspace import Workspace
from fjsp_islands.evolution.seeds.rule_search import RuleSearch
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.search.costs import Charge, CostFunction
from fjsp_islands.kernels.search.delay_annealing import (
    Cooling,
    anneal_delays,
    begin_delay_walk,
    new_delay_walk,
)
from fjsp_islands.kernels.search.graph import new_graph
from fjsp_islands.kernels.search.holds import new_holds
from fjsp_islands.kernels.search.sweeps import Heat
from fjsp_islands.kernels.search.tabu import tabu_search
from fjsp_islands.kernels.search.tabu_memory import TabuSettings, begin_search, new_tabu
from fjsp_islands.kernels.search.window import load_graph
from fjsp_islands.model.generating.plants import generate_lines
from tests.reference import MACHINES_ONLY, any_spec, machine_in, seeds, specs
from tests.support import decoded, goal_for, random_start, timed


@given(any_spec, seeds)
def test_a_rule_gives_a_legal_order_with_the_times_that_it_claims(spec, seed):
    evaluator, generator, _ = random_start(spec, seed)
    rules = RuleSearch(Evaluator(evaluator.shop, goal_for(evaluator.shop, "flow-time")))
    chromosome = rules.variant(generator)
    assert spec.is_legal(chromosome.order)
    plan = decoded(spec, evaluator, chromosome)
    assert rules._table.end[:-1].tolist() == [plan[op][2] for op in spec.ops]


def test_queues_longer_than_the_shortlist_are_dispatched_whole_and_in_runs():
    shop = generate_lines(jobs=900, machines=4, operations=1, families=4, seed=1)
    evaluator = Evaluator(shop)
    *_, best = filter(None, RuleSearch(evaluator).search(0, np.random.default_rng(0)))
    assert sorted(best.order) == list(range(shop.size))
    score = evaluator.solution(best).score
    assert score.makespan < score.ties[1] + 5 * shop.setups.times.max()


@settings(max_examples=200)
@given(specs(20, ()) | specs(20, MACHINES_ONLY) | specs(20, always=["setups"]) | specs(20), seeds)
def test_exchanges_keep_the_graph_and_the_cost_exact(spec, seed):
    evaluator, generator, chromosome = random_start(spec, seed)
    flat, size = evaluator.flat, len(spec.job)
    prices = Workspace(evaluator, Archive(evaluator.goal), generator).new_prices()
    walk = new_delay_walk(flat, prices, new_holds(flat, 1, False), new_stream(generator))
    graph = new_graph(flat)
    move = walk.move
    first, stop = generator.integers(size // 3 + 1), size - generator.integers(size // 3 + 1)
    move.siblings[: stop - first] = chromosome.order[first:stop]
    move.sibling_index[chromosome.order[first:stop]] = np.arange(stop - first)
    due, weight = generator.integers(0, 30, size), generator.integers(1, 4, size)

    def cost(plan):
        return sum(weight[op] * max(0, plan[op][2] - due[op]) for op in spec.ops)

    costs = [cost(timed(spec, evaluator, chromosome))]
    load_graph(flat, evaluator.accounts, graph, chromosome, first, stop)
    begin_delay_walk(walk, CostFunction([Charge(due, weight)]))
    for _ in range(8):
        anneal_delays(flat, graph, walk, Cooling(20.0, 5.0, 10**6, 0.1, 2.0), chromosome, 2000)
        assert spec.is_legal(graph.order)
        plan = decoded(spec, evaluator, graph)
        assert graph.end[:-1].tolist() == [plan[op][2] for op in spec.ops]
        for machine in range(spec.machines):
            lane = graph.lane[flat.lane_start[machine] + 1 : graph.lane_stop[machine]]
            assert lane.tolist() == [
                op for op in graph.order[first:stop] if machine_in(plan[op][0]) == machine
            ]
        costs.append(cost(plan))
        assert walk.state[0]["cost"] == costs[-1]
    assert cost(decoded(spec, evaluator, chromosome)) == walk.state[0]["best_goal"] <= min(costs)


@given(any_spec, seeds)
def test_with_delivery_times_tabu_search_minimises_the_longest_delivery(spec, seed):
    evaluator, generator, chromosome = random_start(spec, seed)
    flat, graph = evaluator.flat, new_graph(evaluator.flat)
    delivery = generator.integers(0, 30, len(spec.job)) * evaluator.shop.ends_job

    def longest():
        return max(row[2] + delivery[op] for op, row in timed(spec, evaluator, chromosome).items())

    before, tabu = longest(), new_tabu(flat, new_stream(generator))
    graph.delivery[:-1] = delivery
    load_graph(flat, evaluator.accounts, graph, chromosome, 0, len(spec.job))
    begin_search(tabu, 30, 0, TabuSettings(0.5, 0.125, 2))
    assert tabu_search(flat, graph, tabu, chromosome, 10**9)
    assert tabu.state[0]["makespan"] == longest() <= before


def swept(evaluator, generator, plan, heat, round_trips):
    sweeper = Sweeper(evaluator, generator)
    sweeper.load(plan, range(evaluator.shop.size), heat)
    sweeper.sweep(round_trips, heat)
    return sweeper.genes


@given(specs(20, ("release", "earliest", "ready", "setups")), seeds)
def test_hot_sweeps_close_no_cycle_and_cold_ones_lengthen_no_schedule(spec, seed):
    evaluator, generator, chromosome = random_start(spec, seed)
    stirred = swept(evaluator, generator, chromosome, Heat(5.0, 2.0), 3)
    settled = swept(evaluator, generator, stirred, Heat(0.0, 1e-9), 3)
    assert spec.is_legal(stirred.order)
    assert spec.is_legal(settled.order)
    before, after = (
        spec.score(timed(spec, evaluator, each)).makespan for each in (stirred, settled)
    )
    assert after <= before


def test_sweeps_shorten_a_random_schedule(example):
    evaluator, generator = Evaluator(example), np.random.default_rng(0)
    plan = evaluator.random(generator)
    shorter = swept(evaluator, generator, plan, Heat(0.06, 0.4), 200)
    assert evaluator.ends(shorter).max() == pytest.approx(800, rel=0.25)
    assert evaluator.ends(plan).max() > 1500
