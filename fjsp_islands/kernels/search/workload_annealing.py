"""Simulated annealing on the graph, for aims that involve the workloads.

It lowers the workloads at a given makespan, follows a user's weights and probes the Pareto front.
An aim prices each objective and may cap it; a walk can pass through schedules over a cap, at a
penalty, but the best one is that with the least excess.
"""

import math
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below, uniform
from fjsp_islands.kernels.compiler import Array, inline, kernel, record, signed, step
from fjsp_islands.kernels.facts import has_lanes
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.scores import workloads
from fjsp_islands.kernels.search.cuts import Scan, new_scan, on_machine, random_cut
from fjsp_islands.kernels.search.graph import Graph, apply_move, slot_of
from fjsp_islands.kernels.search.moves import (
    best_insertion,
    can_follow,
    can_precede,
    estimate_earlier,
    estimate_later,
)
from fjsp_islands.kernels.search.paths import longest_path, trace_back
from fjsp_islands.kernels.search.window import save_window
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.units import FOREVER

TRY_WORK = 24  # The work of weighing one move, in units of one operation's update.


class Aim(NamedTuple):
    """Prices per tick, caps in ticks, and how boldly to walk."""

    makespan: float = 0.0
    max_workload: float = 0.0
    total_workload: float = 0.0
    makespan_cap: int = FOREVER
    max_workload_cap: int = FOREVER
    total_workload_cap: int = FOREVER
    penalty: float = 0.0
    temperature: float = 0.0
    work: int = 0  # The temperature falls to zero over this much work.


STATE = record(
    spent=np.int64,
    tries=np.int64,
    best_excess=np.int64,
    best_cost=np.float64,
    cost=np.float64,  # From here on, of the current schedule.
    excess=np.int64,
    overload=np.int64,
    makespan=np.int64,
    max_workload=np.int64,
    total_workload=np.int64,
    last=np.int64,
    path_length=np.int64,
)


@bundle
class Walk(NamedTuple):
    state: Array
    path: Array
    scan: Scan
    stream: Array


def new_walk(shop: FlatShop, stream: Array) -> Walk:
    return Walk(np.zeros(1, STATE), np.zeros(shop.size, np.uint32), new_scan(shop), stream)


def begin_walk(walk: Walk) -> None:
    state = walk.state[0]
    state["spent"], state["tries"], state["best_excess"] = 0, 0, np.iinfo(np.int64).max


@kernel
def anneal_workloads(
    shop: FlatShop, graph: Graph, walk: Walk, aim: Aim, genes: Genes, work: int
) -> bool:
    """Walks on, keeping the best schedule in the chromosome that the graph was loaded from.

    Returns True when the aim's work is done, and False when only this call's `work` ran out.
    """
    state, window = walk.state[0], graph.window[0]
    pause_at = min(aim.work, state.spent + work)
    _evaluate(shop, graph, walk, aim)
    while state.spent < pause_at:
        if state.excess < state.best_excess or (
            state.excess == state.best_excess and state.cost < state.best_cost
        ):
            state.best_excess, state.best_cost = state.excess, state.cost
            save_window(shop, graph, genes)
        state.spent += TRY_WORK
        heat = aim.temperature * (1 - state.spent / aim.work)
        bearable = state.cost - heat * math.log(uniform(walk.stream))
        op, critical = _pick_operation(shop, graph, walk)
        option, estimate = _pick_move(shop, graph, walk, op)
        makespan = estimate if critical else max(estimate, state.makespan)
        if estimate < 0 or _hoped_cost(shop, graph, walk, aim, op, option, makespan) > bearable:
            continue
        old_option, cut, old_cut = signed(graph.assignment[op]), walk.scan.cut, walk.scan.home
        for _ in range(2):  # The move, and if it costs too much its undoing.
            apply_move(shop, graph, op, option, cut, old_cut)
            _evaluate(shop, graph, walk, aim)
            state.spent += window.stop - window.first + len(graph.load)
            state.tries += 1
            if state.cost <= bearable:
                break
            option, cut, old_cut = old_option, old_cut, cut
    return state.spent >= aim.work


@inline
def _price(aim: Aim, makespan: int, largest: int, total: int, overload: int) -> tuple[float, int]:
    """The cost, and the excess over the caps."""
    excess = max(0, makespan - aim.makespan_cap) + max(0, total - aim.total_workload_cap) + overload
    cost = aim.makespan * makespan + aim.max_workload * largest + aim.total_workload * total
    return cost + aim.penalty * excess, excess


@step
def _evaluate(shop: FlatShop, graph: Graph, walk: Walk, aim: Aim) -> None:
    state = walk.state[0]
    state.makespan, state.last = longest_path(shop, graph, walk.stream)
    state.max_workload, state.total_workload = workloads(graph.load)
    state.overload = state.path_length = 0
    for load in graph.load:
        state.overload += max(0, load - aim.max_workload_cap)
    state.cost, state.excess = _price(
        aim, state.makespan, state.max_workload, state.total_workload, state.overload
    )


@inline
def _hoped_cost(
    shop: FlatShop, graph: Graph, walk: Walk, aim: Aim, op: int, option: int, makespan: int
) -> float:
    """The cost after a move if all goes well. Most moves fail this, and are never made."""
    state, cap = walk.state[0], aim.max_workload_cap
    largest, total, overload = state.max_workload, state.total_workload, state.overload
    if shop.option_machine[option] != graph.machine[op]:
        source, target = graph.load[graph.machine[op]], graph.load[shop.option_machine[option]]
        freed, taken = graph.duration[op], shop.option_duration[option]
        largest = max(largest - freed * (source == largest), target + taken)
        total += taken - freed
        overload += max(0, source - freed - cap) - max(0, source - cap)
        overload += max(0, target + taken - cap) - max(0, target - cap)
    return _price(aim, makespan, largest, total, overload)[0]


@inline
def _pick_operation(shop: FlatShop, graph: Graph, walk: Walk) -> tuple[int, bool]:
    """Any operation, or one that holds up the makespan; and which it was."""
    state, window = walk.state[0], graph.window[0]
    if below(walk.stream, 2) == 0:
        position = window.first + below(walk.stream, window.stop - window.first)
        return signed(graph.order[position]), False
    if state.path_length == 0:
        state.path_length = trace_back(shop, graph, state.last, walk.path, walk.stream)
    return signed(walk.path[below(walk.stream, state.path_length)]), True


@inline
def _pick_move(shop: FlatShop, graph: Graph, walk: Walk, op: int) -> tuple[int, int]:
    """A random option, and the longest path through `op` at the scan's cut; -1 if unsafe."""
    first = signed(shop.option_start[op])
    option = first + below(walk.stream, shop.option_start[op + 1] - first)
    if below(walk.stream, 4) == 0:
        option = signed(graph.assignment[op])
    if has_lanes(shop, op):
        return option, random_cut(shop, graph, walk.scan, op, option, walk.stream)
    machine, stride, estimate = shop.option_machine[option], 1, -1
    while below(walk.stream, 2) == 0:
        stride += 1
    source = slot_of(graph, op)
    if machine != graph.machine[op]:
        estimate, slot = best_insertion(shop, graph, op, option)
    elif below(walk.stream, 2) == 0:
        slot = source + stride
        if slot < graph.lane_stop[machine] and can_follow(shop, graph, op, graph.lane[slot]):
            estimate = estimate_later(shop, graph, source, slot)
    else:
        slot = source - stride
        if slot > shop.lane_start[machine] and can_precede(shop, graph, op, graph.lane[slot]):
            estimate = estimate_earlier(shop, graph, source, slot)
    on_machine(walk.scan.cut, machine, slot)
    return option, estimate
