"""The incremental graph, under the moves that tabu search and annealing really make."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings

from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.search.graph import new_graph
from fjsp_islands.kernels.search.tabu import tabu_search
from fjsp_islands.kernels.search.tabu_memory import TabuSettings, begin_search, new_tabu
from fjsp_islands.kernels.search.window import load_graph
from fjsp_islands.kernels.search.workload_annealing import (
    Aim,
    anneal_workloads,
    begin_walk,
    new_walk,
)
from fjsp_islands.model.structure.presolve import presolve
from tests.reference import MACHINES_ONLY, any_spec, resources, seeds, specs
from tests.support import machines_of, random_start


def loaded(spec, seed, whole):
    evaluator, generator, chromosome = random_start(spec, seed)
    size, graph = len(spec.job), new_graph(evaluator.flat)
    first = 0 if whole else int(generator.integers(size // 2 + 1))
    stop = size if whole else int(generator.integers(first, size)) + 1
    load_graph(evaluator.flat, evaluator.accounts, graph, chromosome, first, stop)
    return evaluator, new_stream(generator), chromosome, graph, slice(first, stop)


def recomputed_tails(spec, machine_of, order, deadline):
    """The deadline less each operation's latest start."""
    latest, following = {}, {}
    late = {name: [(0, ready)] for name, ready in spec.ready.items() if isinstance(name, str)}
    spec = replace(
        spec, down=spec.down | {name: late[name] + spec.down.get(name, []) for name in late}
    )
    for op in reversed(order):
        way = machine_of[op]
        ends = [deadline, *(latest[b] - delay for (a, b), delay in spec.arcs.items() if a == op)]
        for resource in set(resources(way)) & following.keys():
            after = following[resource]
            ends.append(latest[after])
            while spec.set_up(resource, op, after, ends[-1]) > latest[after]:
                ends[-1] -= 1
        start = min(ends) - spec.options[op][way]
        while spec.options[op][way] and (
            (end := spec.finish(op, way, start)) is None or end > min(ends)
        ):
            start -= 1
        latest[op] = start
        following |= dict.fromkeys(resources(way), op)
    return {op: deadline - start for op, start in latest.items()}


def assert_graph_is_exact(spec, evaluator, graph, window):
    order, machine_of = graph.order.tolist(), machines_of(evaluator, graph)
    assert spec.is_legal(order)
    assert graph.position[graph.order].tolist() == list(spec.ops)
    plan = spec.timed(machine_of, order)
    tails = recomputed_tails(spec, machine_of, order, graph.window[0]["deadline"])
    assert [(graph.end[op], graph.tail[op]) for op in order[window]] == [
        (plan[op][2], tails[op]) for op in order[window]
    ]
    assert (graph.load.max(), graph.load.sum()) == spec.score(plan)[1:3]
    for number, (_, name) in enumerate(evaluator.shop.resources[: len(graph.lane_stop)]):
        lane = graph.lane[graph.lane_start[number] + 1 : graph.lane_stop[number]]
        if number in presolve(evaluator.shop).settled:
            continue
        assert lane.tolist() == [op for op in order[window] if name in resources(machine_of[op])]


@settings(max_examples=150)
@given(specs(20, ()) | specs(20, MACHINES_ONLY) | specs(20), seeds)
def test_after_each_tabu_move_heads_and_tails_equal_recomputed_ones(spec, seed):
    evaluator, stream, chromosome, graph, window = loaded(spec, seed, whole=seed % 2)
    before = evaluator.solution(chromosome.copy()).score.makespan
    tabu = new_tabu(evaluator.flat, stream)
    begin_search(tabu, 100, 0, TabuSettings(0.5, 0.125, 2))
    for _ in range(15):
        tabu_search(evaluator.flat, graph, tabu, chromosome, 1)
        assert_graph_is_exact(spec, evaluator, graph, window)
    after = evaluator.solution(chromosome).score.makespan
    assert after <= before
    assert not seed % 2 or after <= tabu.state[0]["makespan"]


@settings(max_examples=150)
@given(specs(16, ()) | specs(16, MACHINES_ONLY) | specs(16), seeds)
def test_annealing_keeps_the_graph_exact_through_moves_and_their_undoing(spec, seed):
    evaluator, stream, chromosome, graph, window = loaded(spec, seed, whole=seed % 2)
    walk = new_walk(evaluator.flat, stream)
    aim = Aim(1.0, 0.5, 0.2, temperature=4.0, work=10**5)
    begin_walk(walk)
    for _ in range(10):
        anneal_workloads(evaluator.flat, graph, walk, aim, chromosome, 200)
        assert_graph_is_exact(spec, evaluator, graph, window)


@given(any_spec, seeds)
def test_annealing_under_a_cap_never_returns_a_schedule_above_it(spec, seed):
    evaluator, stream, chromosome, graph, _ = loaded(spec, seed, whole=True)
    before = evaluator.solution(chromosome.copy()).score
    walk = new_walk(evaluator.flat, stream)
    aim = Aim(
        total_workload=1.0, makespan_cap=before.makespan, penalty=0.5, temperature=3.0, work=5000
    )
    begin_walk(walk)
    assert anneal_workloads(evaluator.flat, graph, walk, aim, chromosome, 5000)
    after = evaluator.solution(chromosome).score
    assert np.less_equal((after.makespan, after.ties[2]), (before.makespan, before.ties[2])).all()
