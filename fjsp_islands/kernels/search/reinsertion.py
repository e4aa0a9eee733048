"""Takes a few whole jobs out of a schedule, and puts each back where it does least harm.

With blocking or maximal delays most moves of one operation are infeasible (Gröflin and Klinkert
2009). Here links are arcs that may run backwards. A job goes in step by step, by branch and bound:
each step pushes others later, and one that ends up pushing itself has closed a cycle.

It knows chains, machines, setups and downtime. The decoder adds workers and tools.
"""

import math
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below, uniform
from fjsp_islands.kernels.compiler import Array, copy, inline, kernel, record, signed, step
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.costs import DelayCosts, cost_and_goal, cost_of_end
from fjsp_islands.kernels.search.link_graph import (
    LinkGraph,
    enter_lane,
    find_tails,
    leave_lane,
    next_on,
    push_from,
    retime_all,
    tail_through,
    undo_to,
)
from fjsp_islands.model.units import FOREVER

MOST_JOBS = 4  # That are out at once.
# The option and place to try next, and how many options are left.
STEP = record(option=np.int64, before=np.int64, mark=np.int64, value=np.float64, turns=np.int64)
POSITION = record(option=np.int64, before=np.int64)
STATE = record(cost=np.float64, best_goal=np.float64, moves=np.int64)


@bundle
class Reinsertion(NamedTuple):
    state: Array
    costs: DelayCosts  # Without any dates, the cost is the makespan.
    job_start: Array
    steps: Array  # Of the search, per operation of the job in hand,
    positions: Array  # and the best that it has found.
    out: Array
    saved: Array  # The graph's rows before the move,
    best: Array  # and at its best.
    stream: Array


def new_reinsertion(
    graph: LinkGraph, costs: DelayCosts, job_start: Array, stream: Array
) -> Reinsertion:
    longest = np.diff(job_start).max() + 1
    steps = np.zeros(longest, STEP)
    positions = np.zeros(longest, POSITION)
    out = np.zeros(MOST_JOBS, np.int64)
    return Reinsertion(
        np.zeros(1, STATE),
        costs,
        job_start.copy(),
        steps,
        positions,
        out,
        graph.rows.copy(),
        graph.rows.copy(),
        stream,
    )


@kernel
def reinsert_jobs(
    shop: FlatShop, graph: LinkGraph, search: Reinsertion, heat: float, work: int
) -> None:
    """Anneals for so much work, from the schedule in the graph."""
    state, tally = search.state[0], graph.tally[0]
    tally.work = 0
    while tally.work < work:
        copy(graph.rows, search.saved)
        count = _take_out(shop, graph, search)
        bearable = state.cost - heat * math.log(uniform(search.stream))
        tally.work += shop.size
        is_in = retime_all(shop, graph, search.costs)
        for job in search.out[:count]:
            is_in = is_in and _insert(
                shop, graph, search, search.job_start[job], search.job_start[job + 1], bearable
            )
        cost, goal = _cost(shop, graph, search) if is_in else (math.inf, math.inf)
        if not is_in or cost > bearable:
            copy(search.saved, graph.rows)
            continue
        state.cost, state.moves = cost, state.moves + 1
        if goal <= state.best_goal:
            state.best_goal = goal
            copy(graph.rows, search.best)


@inline
def _cost(shop: FlatShop, graph: LinkGraph, search: Reinsertion) -> tuple[float, float]:
    if search.costs.counts[0].dated:
        return cost_and_goal(search.costs, graph.end)
    makespan = 0
    for end in graph.end:
        makespan = max(makespan, end)
    return float(makespan), float(makespan)


@inline
def _take_out(shop: FlatShop, graph: LinkGraph, search: Reinsertion) -> int:
    """Any jobs, or some that follow each other on a machine. Returns how many."""
    jobs, stream, count = len(search.job_start) - 1, search.stream, 0
    op, is_near = below(stream, shop.size), below(stream, 2) == 0
    for _ in range(1 + below(stream, MOST_JOBS)):
        job = graph.job[op]
        op = (
            graph.following[op]
            if is_near and graph.following[op] < shop.size
            else search.job_start[below(stream, jobs)]
        )
        if graph.is_in[search.job_start[job]]:
            place = below(stream, count + 1)
            search.out[count], count = search.out[place], count + 1
            search.out[place] = job
            for each in range(search.job_start[job], search.job_start[job + 1]):
                leave_lane(shop, graph, each)
    return count


@step
def _insert(
    shop: FlatShop, graph: LinkGraph, search: Reinsertion, first: int, stop: int, bearable: float
) -> bool:
    """Gives a job's operations their best positions, unless all cost more than is `bearable`."""
    steps, costs, tally = search.steps, search.costs, graph.tally[0]
    by_length = costs.counts[0].dated == 0
    copy(graph.start, graph.base)
    if by_length:
        find_tails(shop, graph)
    best, is_found, depth = bearable + 1e-6, False, 0
    steps[0].value = 0.0 if by_length else cost_and_goal(costs, graph.end)[0]
    _begin(shop, graph, search, first, 0)
    give_up = tally.work + graph.patience
    while depth >= 0:
        op, here = first + depth, steps[depth]
        if graph.is_in[op]:
            undo_to(graph, here.mark)
            leave_lane(shop, graph, op)
        if tally.work > give_up or not _advance(shop, graph, search, op, stop, depth, best):
            depth -= 1
            continue
        here.mark = tally.logged
        horizon = graph.start[op] + graph.rest[op] + graph.reach if by_length else FOREVER
        value = push_from(shop, graph, costs, op, horizon, here.value, best)
        if value >= best:
            continue
        if op + 1 < stop:
            depth += 1
            steps[depth].value = value
            _begin(shop, graph, search, op + 1, depth)
            continue
        best, is_found = value, True
        for at in range(depth + 1):
            search.positions[at].option = graph.assignment[first + at]
            search.positions[at].before = graph.position[first + at]
    for op in range(first, stop if is_found else first):
        enter_lane(
            shop,
            graph,
            op,
            search.positions[op - first].option,
            search.positions[op - first].before,
        )
        graph.tail[op], tally.logged = 0, 0
        if push_from(shop, graph, costs, op, FOREVER, 0.0, math.inf) == math.inf:
            return False
    tally.logged = 0
    return is_found


@inline
def _begin(shop: FlatShop, graph: LinkGraph, search: Reinsertion, op: int, depth: int) -> None:
    """With a random one of its options."""
    here, first = search.steps[depth], signed(shop.option_start[op])
    here.turns = shop.option_start[op + 1] - first
    here.option, here.before = first + below(search.stream, here.turns), shop.size


@inline
def _advance(
    shop: FlatShop,
    graph: LinkGraph,
    search: Reinsertion,
    op: int,
    stop: int,
    depth: int,
    best: float,
) -> bool:
    """Puts `op` in the next position that could beat the `best`, if one is left."""
    here, costs, tally = search.steps[depth], search.costs, graph.tally[0]
    by_length = costs.counts[0].dated == 0
    soonest = graph.end[shop.job_predecessor[op]] - graph.lead
    while here.turns:
        option, before = here.option, here.before
        after = next_on(shop, graph, shop.option_machine[option], before)
        # What has long been over, or could not bear the delay, stays ahead.
        while after != shop.size and (
            graph.end[after] + graph.reach < soonest
            or (by_length and soonest + shop.option_duration[option] + graph.tail[after] >= best)
        ):
            before, after, tally.work = after, graph.following[after], tally.work + 1
        enter_lane(shop, graph, op, option, before)
        own, graph.tail[op] = tail_through(shop, graph, op)
        start, here.before, tally.work = graph.start[op], after, tally.work + 8
        least = float(start + own)
        if not by_length:
            least = here.value + cost_of_end(costs, stop - 1, start + graph.rest[op])
        if after == shop.size or least >= best:  # Later places can only be worse.
            is_last = option + 1 == shop.option_start[op + 1]
            here.turns, here.before = here.turns - 1, shop.size
            here.option = signed(shop.option_start[op]) if is_last else option + 1
        if least < best and not (by_length and start + graph.tail[op] >= best):
            return True
        leave_lane(shop, graph, op)
    return False
