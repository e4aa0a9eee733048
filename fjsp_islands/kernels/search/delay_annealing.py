"""Simulated annealing on the cost of the jobs' delays, with exchanges of operations and of runs.

The critical paths of all late jobs form a forest. An operation's *pressure* is the price per tick
of the late jobs that it holds up. Pressures choose the operations to move, and give an estimate
that rejects most moves before any is made.
"""

import math
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.chance import below, uniform
from fjsp_islands.kernels.compiler import Array, copy, fill, inline, kernel, signed, step
from fjsp_islands.kernels.flat import FlatShop, record
from fjsp_islands.kernels.rules import (
    changeover,
    job_ready,
    latest_predecessor,
    place,
    set_up,
    successor,
    successor_count,
)
from fjsp_islands.kernels.search.delay_costs import (
    CostFunction,
    DelayCosts,
    cost_and_goal,
    cost_of_end,
    cost_per_tick,
    new_delay_costs,
    set_cost_function,
)
from fjsp_islands.kernels.search.exchanges import Exchange, keep, link, propose, reorder, unlink
from fjsp_islands.kernels.search.graph import Graph, machine_ready, retime, save_window

TRY_WORK = 30  # The work of weighing one move, in units of one operation's update.
STATE = record(
    spent=np.int64,
    moves=np.int64,
    pressed=np.int64,  # How many operations are under pressure.
    cost=np.float64,
    busy=np.float64,  # The change so far in the machines' time for setups and work.
    goal=np.float64,
    best_goal=np.float64,
    best_cost=np.float64,
)


class Cooling(NamedTuple):
    hot: float  # The temperature at first,
    cold: float  # and after
    work: int  # this much work.
    busy: float  # The price of a tick of any machine's time, beside the cost of the delays.
    reach: int  # How far down a lane an estimate looks.


class DelayWalk(NamedTuple):
    state: Array
    costs: DelayCosts
    pressure: Array
    pressed: Array
    kept_end: Array
    stream: Array


def new_delay_walk(shop: FlatShop, stream: Array) -> DelayWalk:
    return DelayWalk(
        np.zeros(1, STATE),
        new_delay_costs(shop),
        np.zeros(shop.size + 1),
        np.zeros(shop.size + 1, np.uint32),
        np.zeros(shop.size + 1, np.int64),
        stream,
    )


def begin_delay_walk(walk: DelayWalk, cost_function: CostFunction) -> None:
    set_cost_function(walk.costs, cost_function)
    state = walk.state[0]
    state["spent"], state["busy"], state["best_goal"] = 0, 0, math.inf


@kernel
def anneal_delays(
    shop: FlatShop,
    graph: Graph,
    move: Exchange,
    walk: DelayWalk,
    cooling: Cooling,
    assignment: Array,
    order: Array,
    work: int,
) -> bool:
    """Walks on, keeping the best schedule in the chromosome that the graph was loaded from.

    Moves stay in the graph's window, but all that follows it is timed again. Returns True when the
    cooling's work is done, and False when only this call's `work` ran out.
    """
    state, window = walk.state[0], graph.window[0]
    pause_at = min(cooling.work, state.spent + work)
    state.cost, state.goal = cost_and_goal(walk.costs, graph.end)
    heat, has_moved = cooling.hot, True
    while True:
        if has_moved:
            _take_stock(shop, graph, walk, cooling, assignment, order)
            heat = cooling.hot * (cooling.cold / cooling.hot) ** (state.spent / cooling.work)
        if state.spent >= pause_at or (state.pressed == 0 and cooling.busy == 0):
            return state.spent >= cooling.work or state.spent < pause_at
        state.spent += TRY_WORK
        op = signed(graph.order[window.first + below(walk.stream, window.stop - window.first)])
        if state.pressed and below(walk.stream, 8):
            op = signed(walk.pressed[below(walk.stream, state.pressed)])
        splices = propose(shop, graph, move, op, walk.stream)
        bearable = -heat * math.log(uniform(walk.stream))
        has_moved = splices > 0 and _try(shop, graph, move, walk, cooling, splices, bearable)


@step
def _take_stock(
    shop: FlatShop, graph: Graph, walk: DelayWalk, cooling: Cooling, assignment: Array, order: Array
) -> None:
    """Notes the current schedule if it is the best, and passes pressures back along the paths."""
    state, pressure, window = walk.state[0], walk.pressure, graph.window[0]
    cost = state.cost + cooling.busy * state.busy
    if state.goal < state.best_goal or (state.goal == state.best_goal and cost < state.best_cost):
        state.best_goal, state.best_cost = state.goal, cost
        save_window(graph, assignment, order)
    copy(graph.end, walk.kept_end)
    fill(pressure, 0)
    for op in walk.costs.dated[: walk.costs.terms[0].count]:
        pressure[op] = cost_per_tick(walk.costs, op, graph.end[op])
    pressed = 0
    for op in graph.order[window.first :][::-1]:
        by_machine = machine_ready(shop, graph, op) > job_ready(shop, graph.end, op)
        in_job = signed(latest_predecessor(shop, graph.end, op))
        pressure[signed(graph.previous[op]) if by_machine else in_job] += pressure[op]
        walk.pressed[pressed] = op
        is_flexible = signed(shop.option_start[op + 1]) - shop.option_start[op] > 1
        is_movable = (by_machine | is_flexible) & (graph.position[op] < window.stop)
        pressed += (pressure[op] > 0) & is_movable
    pressure[shop.size], state.pressed = 0, pressed
    state.spent += shop.size - window.first


@inline
def _try(
    shop: FlatShop,
    graph: Graph,
    move: Exchange,
    walk: DelayWalk,
    cooling: Cooling,
    splices: int,
    bearable: float,
) -> bool:
    """Makes the move if it raises the cost by no more than is `bearable`."""
    state, hoped, busy = walk.state[0], 0.0, 0
    for index in range(splices):
        delays, time = _estimate(shop, graph, move, walk, cooling, index)
        hoped, busy = hoped + delays, busy + time
    bearable -= cooling.busy * busy
    # Moves that change nothing would take most of the time, so only some of them are made.
    if hoped > bearable or (hoped == 0 and busy == 0 and below(walk.stream, 8)):
        return False
    state.moves += 1
    low, high = link(shop, graph, move, splices)
    stop = reorder(shop, graph, move, low, high)
    state.spent += shop.size - low + 2 * (high - low)
    if stop >= 0:
        retime(shop, graph, graph.spare[low:stop])
        retime(shop, graph, graph.order[stop:])
        cost, goal = cost_and_goal(walk.costs, graph.end)
        if cost - state.cost <= bearable:
            keep(graph, move, splices, low, stop)
            state.cost, state.goal, state.busy = cost, goal, state.busy + busy
            return True
        copy(walk.kept_end, graph.end)
    unlink(shop, graph, move, splices)
    return False


@step
def _estimate(
    shop: FlatShop, graph: Graph, move: Exchange, walk: DelayWalk, cooling: Cooling, index: int
) -> tuple[float, int]:
    """A splice's likely change in the cost of delays, and its exact change in busy time.

    Its operations and the next few are timed anew; beyond them, pressures stand in.
    """
    splice, lane = move.splices[index], graph.lane
    before, busy = lane[splice.first - 1], 0
    for slot in range(splice.first, splice.stop + 1):
        busy -= changeover(shop, splice.machine, lane[slot - 1], lane[slot])
        busy -= graph.duration[lane[slot]] * (slot < splice.stop)
    last = before if splice.count == 0 else move.ops[index, splice.count - 1]
    busy += changeover(shop, splice.machine, last, lane[splice.stop])

    end, change = graph.end[before], 0.0
    rest = graph.lane_stop[splice.machine] - splice.stop  # Of the window's part of the lane.
    for turn in range(splice.count + rest + (lane[splice.stop + rest] != shop.size)):
        is_moved = turn < splice.count
        op = move.ops[index, turn] if is_moved else lane[splice.stop + turn - splice.count]
        option = move.options[index, turn] if is_moved else graph.assignment[op]
        ready = max(set_up(shop, option, before, op, end), job_ready(shop, graph.end, op))
        end = place(shop, op, option, ready, shop.option_duration[option])[1]
        shift = end - graph.end[op]
        if is_moved:
            busy += changeover(shop, splice.machine, before, op) + shop.option_duration[option]
        elif shift == 0 or turn - splice.count >= min(cooling.reach, rest):
            change += walk.pressure[op] * shift
            break
        change += cost_of_end(walk.costs, op, end) - cost_of_end(walk.costs, op, graph.end[op])
        for number in range(successor_count(shop, op)):
            after = successor(shop, op, number)
            arrival, free = job_ready(shop, graph.end, after), machine_ready(shop, graph, after)
            change += walk.pressure[after] * (max(arrival + shift, free) - max(arrival, free))
        before = op
        walk.state[0].spent += 2
    return change, busy
