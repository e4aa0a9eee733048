"""Simulated annealing on any goal, with exchanges of operations and of runs.

The critical paths of all late jobs form a forest. An operation's *pressure* is the price per tick
of the late jobs that it holds up. Pressures choose the operations to move, and give an estimate
that rejects most moves before any is tried.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.kernels.batching import has_joined
from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below, uniform
from fjsp_islands.kernels.compiler import Array, copy, fill, inline, kernel, record, signed, step
from fjsp_islands.kernels.facts import (
    has_flow,
    has_ledger,
    has_uses,
    successor,
    successor_count,
)
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.ledger import clear
from fjsp_islands.kernels.search.costs import (
    CostFunction,
    DelayCosts,
    cost_and_goal,
    cost_per_tick,
    new_delay_costs,
    set_cost_function,
    share_of,
)
from fjsp_islands.kernels.search.exchanges import (
    AHEAD,
    SHIFT,
    Exchange,
    in_place,
    keep,
    kinds_of_move,
    new_exchange,
    propose,
    relink,
    unlink,
)
from fjsp_islands.kernels.search.graph import Graph, slot_of
from fjsp_islands.kernels.search.holds import Holds, hold_anew, save_holds, take_back_holds
from fjsp_islands.kernels.search.prices import COST, GOAL, Prices, price_of_steps, price_of_whole
from fjsp_islands.kernels.search.repertoire import Repertoire, credit, draw, new_repertoire
from fjsp_islands.kernels.search.retiming import (
    HELD,
    Trial,
    book_up_to,
    mark_stale,
    new_trial,
    repair_order,
    retime,
    swap_order,
    take_back,
)
from fjsp_islands.kernels.search.splice_estimates import estimate, rise_in_price
from fjsp_islands.kernels.search.window import save_window
from fjsp_islands.kernels.timing import (
    clock,
    latest_predecessor,
    machine_ready,
)
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.resources import NONE

TRY_WORK = 20  # The work of weighing one move, in units of one operation's update.
REVIEW_WORK = 8  # Per operation, between two reviews.
LEAST_PRESSURE = 0.3  # At which an operation is chosen before others. Jobs weigh 1 on average.
STATE = record(
    spent=np.int64,
    moves=np.int64,
    pressed=np.int64,  # How many operations are under pressure.
    cost=np.float64,
    busy=np.float64,  # The change so far in the machines' time for setups and work.
    whole=np.float64,  # The price of what only the whole schedule tells.
    best_goal=np.float64,
    best_cost=np.float64,
)


class Cooling(NamedTuple):
    hot: float  # The temperature at first,
    cold: float  # and after
    work: int  # this much work.
    busy: float  # The price of a tick of any machine's time, beside the cost of the delays.
    blur: float  # Delays and paths that differ by fewer ticks share their pressure.
    roving: int = 8  # One move in so many is of any operation, under pressure or not.


class Move(NamedTuple):
    splices: int
    op: int
    holder: int  # Which the operation is to go ahead of, if any.
    held_from: int  # The first position with a new hold.


@bundle
class DelayWalk(NamedTuple):
    state: Array
    costs: DelayCosts
    prices: Prices
    holds: Holds
    move: Exchange
    trial: Trial
    repertoire: Repertoire
    pressure: Array
    pressed: Array
    stream: Array


def new_delay_walk(shop: FlatShop, prices: Prices, holds: Holds, stream: Array) -> DelayWalk:
    waits = bool(holds.tally[0]["is_on"])
    return DelayWalk(
        np.zeros(1, STATE),
        new_delay_costs(shop.size),
        prices,
        holds,
        new_exchange(shop, waits),
        new_trial(shop),
        new_repertoire(kinds_of_move(shop, waits)),
        pressure=np.zeros(shop.size + 1),
        pressed=np.zeros(shop.size + 1, np.uint32),
        stream=stream,
    )


def begin_delay_walk(walk: DelayWalk, cost_function: CostFunction) -> None:
    set_cost_function(walk.costs, cost_function)
    state = walk.state[0]
    state["spent"], state["moves"], state["busy"], state["best_goal"] = 0, 0, 0, math.inf


@kernel
def anneal_delays(
    shop: FlatShop, graph: Graph, walk: DelayWalk, cooling: Cooling, genes: Genes, work: int
) -> bool:
    """Walks on, keeping the best schedule in the chromosome that the graph was loaded from.

    Moves stay in the graph's window, but all that follows it is timed too. Returns True when the
    cooling's work is done, and False when only this call's `work` ran out.
    """
    state, window, stream = walk.state[0], graph.window[0], walk.stream
    pause_at = min(cooling.work, state.spent + work)
    while True:
        _review(shop, graph, walk, cooling, genes)
        if state.spent >= pause_at or (state.pressed == 0 and cooling.busy == 0):
            return state.spent >= cooling.work or state.spent < pause_at
        heat = cooling.hot * (cooling.cold / cooling.hot) ** (state.spent / cooling.work)
        review_at, has_moved = state.spent + REVIEW_WORK * shop.size, False
        while state.spent < (review_at if has_moved else pause_at):
            number, spent = draw(walk.repertoire, stream), state.spent
            state.spent += TRY_WORK
            op = signed(graph.order[window.first + below(stream, window.stop - window.first)])
            if state.pressed and below(stream, cooling.roving):
                op = signed(walk.pressed[below(stream, state.pressed)])
            kind, bearable = walk.repertoire.kinds[number], -heat * math.log(uniform(stream))
            change = _try(shop, graph, walk, cooling, op, kind, bearable)
            has_moved |= change < math.inf
            credit(walk.repertoire, number, -change, state.spent - spent)


@step
def _review(shop: FlatShop, graph: Graph, walk: DelayWalk, cooling: Cooling, genes: Genes) -> None:
    """Notes the current schedule if it is the best, and passes pressures back along the paths."""
    state, pressure, window, trial = walk.state[0], walk.pressure, graph.window[0], walk.trial
    if state.spent:
        _sort_by_start(graph)
    else:
        for op in graph.order[window.first : window.stop]:
            walk.move.slot[op] = slot_of(graph, op)
    if state.spent == 0 or has_ledger(shop):
        first = window.first if state.spent else 0
        trial.tally[0].booked = 0
        clear(shop, trial.ledger)
        book_up_to(shop, graph, trial, first)
        for op in graph.order[first:]:
            mark_stale(trial, op)
        retime(shop, graph, trial, walk.costs, pressure, (first, -1), 0.0)
        state.spent += 3 * (shop.size - first)
    state.cost, goal = cost_and_goal(walk.costs, graph.end)
    cost = state.cost + cooling.busy * state.busy
    if walk.prices.switches[0].has_steps:
        goal += price_of_steps(shop, graph, walk.prices, GOAL)
    if walk.prices.switches[0].has_whole:
        state.whole, of_whole, work = price_of_whole(shop, graph, walk.prices)
        goal, state.spent = goal + of_whole, state.spent + work
    if goal < state.best_goal or (goal == state.best_goal and cost < state.best_cost):
        state.best_goal, state.best_cost = goal, cost
        save_window(shop, graph, genes)
        save_holds(shop, walk.holds)
        for op in graph.order[window.stop :] if has_ledger(shop) else graph.order[:0]:
            copy(graph.members[op], genes.members[op])
    fill(pressure, 0)
    for op in walk.costs.dated[: walk.costs.counts[0].dated]:
        pressure[op] = cost_per_tick(walk.costs, op, graph.end[op], cooling.blur)
    pressed = 0
    for op in graph.order[window.first :][::-1]:
        if pressure[op] == 0:
            continue
        cause, ready = latest_predecessor(shop, graph, op)
        before = signed(graph.previous[0, op])
        free = machine_ready(shop, graph, op, graph.assignment[op], before, graph.end[before])
        share = share_of(clock(shop, free) - clock(shop, ready) - 0.01, cooling.blur)
        is_movable = free > ready
        if has_joined(shop, graph, op):
            share = 1.0
        if has_uses(shop, op) and trial.ledger.holder[op] != NONE:
            before, share, is_movable = trial.ledger.holder[op], 1.0, True
        pressure[before] += share * pressure[op]
        pressure[cause] += (1 - share) * pressure[op]
        walk.pressed[pressed] = op
        is_movable |= signed(shop.option_start[op + 1]) - shop.option_start[op] > 1
        pressed += is_movable & (pressure[op] > LEAST_PRESSURE) & (graph.position[op] < window.stop)
    pressure[shop.size], state.pressed = 0, pressed
    state.spent += shop.size - window.first


@inline
def _sort_by_start(graph: Graph) -> None:
    """By insertion, as the window is nearly in order. Ties keep their order, so it stays legal."""
    order, window = graph.order, graph.window[0]
    for position in range(window.first + 1, window.stop):
        op, hole = order[position], position
        while hole > window.first and graph.start[order[hole - 1]] > graph.start[op]:
            order[hole] = order[hole - 1]
            graph.position[order[hole]] = hole
            hole -= 1
        order[hole], graph.position[op] = op, hole


@inline
def _try(
    shop: FlatShop,
    graph: Graph,
    walk: DelayWalk,
    cooling: Cooling,
    op: int,
    kind: Any,
    bearable: float,
) -> float:
    """Makes a random move of `op` if it raises the cost by no more than is `bearable`.

    Returns the change in cost, or infinity if no move was made.
    """
    move, holder = walk.move, shop.size
    if kind.where == AHEAD:
        holder = walk.trial.ledger.holder[op]  # It is to go first.
        if not graph.window[0].first <= graph.position[holder] < graph.position[op]:
            return math.inf
        splices = in_place(graph, move, op, graph.assignment[op])
    else:
        splices = propose(shop, graph, move, op, kind, walk.stream)
    if splices == 0:
        return math.inf
    held_from = shop.size
    if walk.holds.tally[0].is_on:
        held_from = hold_anew(shop, graph, walk.holds, move, splices, kind, walk.stream)
        walk.state[0].spent += 3 * walk.holds.tally[0].logged
    if kind.where == SHIFT and held_from == shop.size:
        return math.inf
    hoped, busy, paid = _hoped(shop, graph, walk, splices, kind)
    paid += cooling.busy * busy
    # Moves that change nothing would take most of the time, so only some of them are made.
    is_idle = hoped == 0 and paid == 0 and below(walk.stream, 8) > 0
    change = math.inf
    if hoped <= bearable - paid and not is_idle:
        change = _make(
            shop, graph, walk, Move(splices, op, holder, held_from), kind, bearable - paid
        )
    if change < math.inf:
        walk.state[0].busy += busy
    else:
        take_back_holds(shop, walk.holds)
    return change + paid


@inline
def _hoped(
    shop: FlatShop, graph: Graph, walk: DelayWalk, splices: int, kind: Any
) -> tuple[float, int, float]:
    """The likely change in what the times cost; and the change in busy time, and in prices."""
    if kind.where == AHEAD:
        return -1.0, 0, 0.0
    prices, holder = walk.prices, walk.trial.ledger.holder
    hoped, busy, paid = 0.0, 0, 0.0
    for index in range(splices):
        delays, time, work = estimate(
            shop, graph, walk.move, index, walk.costs, walk.pressure, holder
        )
        hoped, busy = hoped + delays, busy + time
        walk.state[0].spent += work
        if prices.switches[0].has_steps:
            paid += rise_in_price(shop, graph, walk.move, index, prices)
    if kind.pushes or prices.switches[0].is_opaque:
        return -math.inf, busy, paid
    return hoped - prices.tariff[COST].change, busy, paid


@step
def _make(
    shop: FlatShop, graph: Graph, walk: DelayWalk, made: Move, kind: Any, most: float
) -> float:
    """Keeps the proposed move if it costs no more than `most`. Returns its cost, or infinity."""
    state, move, trial, splices = walk.state[0], walk.move, walk.trial, made.splices
    has_whole, pair = walk.prices.switches[0].has_whole, (made.op, made.holder)
    state.moves += 1
    low, high = relink(shop, graph, move, splices)
    low = min(low, signed(graph.position[made.holder]), made.held_from)
    for index in range(splices):
        for op in move.ops[index, : move.splices[index].count]:
            trial.state[op] = HELD
    stop = repair_order(shop, graph, trial, low, high, pair)
    state.spent += 2 * (high - low) + 3 * TRY_WORK
    if stop >= 0:
        state.spent += abs(trial.tally[0].booked - low) // 4 * has_ledger(shop)
        book_up_to(shop, graph, trial, low)
        swap_order(graph, low, stop)
        mark_stale(trial, pair[1])
        for index in range(splices):
            mark_stale(trial, graph.lane[move.splices[index].stop])
            for op in move.ops[index, : move.splices[index].count]:
                mark_stale(trial, op)
                for number in range(successor_count(shop, op) * has_flow(shop)):
                    mark_stale(trial, successor(shop, op, number))  # Its trip may differ.
        for logged in walk.holds.log[: walk.holds.tally[0].logged]:
            if graph.position[logged.op] >= low:  # Those before have kept their holds.
                mark_stale(trial, logged.op)
        limit = math.inf if kind.pushes or has_whole else most
        change, end = retime(shop, graph, trial, walk.costs, walk.pressure, (low, stop), limit)
        state.spent += (
            2 * trial.tally[0].changes * (1 + has_ledger(shop))
            + (end - low) * (1 + 3 * has_ledger(shop)) // 6
        )
        whole = state.whole
        if has_whole:
            whole, _, work = price_of_whole(shop, graph, walk.prices)
            change, state.spent = change + whole - state.whole, state.spent + work
        if change <= most:
            state.whole = whole
            keep(graph, move, splices)
            return change
        book_up_to(shop, graph, trial, low)
        take_back(shop, graph, trial)
        swap_order(graph, low, stop)
    unlink(shop, graph, move, splices)
    return math.inf
