"""Times a move on trial: repairs the order, and follows the change for as long as it spreads.

Members have no lanes here. They are booked anew in the order of the operations, so a move needs to
know nothing of them. All that a trial changes is logged, and can be taken back.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.batching import join, new_batches
from fjsp_islands.kernels.booking import set_up, staff
from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, inline, record, signed, step
from fjsp_islands.kernels.facts import (
    has_flow,
    has_ledger,
    has_uses,
    is_oven,
    predecessor,
    predecessor_count,
    successor,
    successor_count,
)
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.ledger import (
    Ledger,
    cancel_from,
    clashes,
    copy_stints,
    enter,
    new_ledger,
    new_stints,
    setups_differ,
)
from fjsp_islands.kernels.search.costs import DelayCosts, cost_of_end
from fjsp_islands.kernels.search.graph import Graph
from fjsp_islands.kernels.timetable import new_members
from fjsp_islands.kernels.timing import clock, earliest
from fjsp_islands.model.resources import NONE

UNSEEN, HELD, PLACED = range(3)
QUIET = 48  # Operations in a row that start after all changed bookings; then no other is in reach.
CHANGE = record(op=np.int64, start=np.int64, end=np.int64, holder=np.int64)
TALLY = record(changes=np.int64, stale=np.int64, marks=np.int64, booked=np.int64)


@bundle
class Trial(NamedTuple):
    tally: Array  # The ledger holds the operations before the position `booked`.
    ledger: Ledger
    is_stale: Array  # Per operation: whether it has to be timed again.
    marks: Array  # All that were marked so.
    changes: Array
    old_members: Array  # A row for each of the changes.
    old_stints: Array
    old_batches: Array
    state: Array  # Per operation, while the order is repaired.


def new_trial(shop: FlatShop) -> Trial:
    state = np.append(np.full(shop.size, UNSEEN), PLACED).astype(np.uint8)
    is_stale = np.arange(shop.size + 1) == shop.size
    changes = np.zeros(shop.size, CHANGE)
    return Trial(
        np.zeros(1, TALLY),
        new_ledger(shop),
        is_stale,
        np.zeros(shop.size + 1, np.uint32),
        changes,
        new_members(shop),
        new_stints(shop),
        new_batches(shop),
        state,
    )


@inline
def mark_stale(trial: Trial, op: int) -> None:
    """The number for "no operation" is stale for good, and so never counts."""
    tally, is_new = trial.tally[0], not trial.is_stale[op]
    trial.marks[tally.marks] = op
    tally.stale, tally.marks = tally.stale + is_new, tally.marks + is_new
    trial.is_stale[op] = True


@inline
def repair_order(
    shop: FlatShop, graph: Graph, trial: Trial, low: int, high: int, pair: tuple[int, int]
) -> int:
    """Writes a topological order of the linked graph to `spare`, from position `low` on.

    Operations that are HELD come as soon as their predecessors are in, and others no sooner than
    now. Of the `pair`, the second also waits for the first. Returns the position from which the old
    order holds again, or -1 if there is a cycle.
    """
    state, read, write, cursor = trial.state, low, low, low
    for op in graph.order[low : high + 1]:
        if state[op] == HELD:
            write = _release(shop, graph, trial, signed(op), low, pair, write)
    while read < write or (cursor < graph.window[0].stop and (cursor <= high or write != cursor)):
        if read == write:
            op, cursor = signed(graph.order[cursor]), cursor + 1
            if state[op] == UNSEEN:
                write = _release(shop, graph, trial, op, low, pair, write)
            continue
        op, read = signed(graph.spare[read]), read + 1
        for index in range(-1 - (op == pair[0]), successor_count(shop, op)):
            after = (
                pair[1]
                if index == -2
                else signed(graph.following[0, op] if index == -1 else successor(shop, op, index))
            )
            if state[after] == HELD:
                write = _release(shop, graph, trial, after, low, pair, write)
    for op in graph.order[low:cursor]:
        state[op] = UNSEEN
    return cursor if write == cursor else -1


@inline
def _release(
    shop: FlatShop, graph: Graph, trial: Trial, op: int, low: int, pair: tuple[int, int], write: int
) -> int:
    """Writes `op` if its predecessors are in, and else holds it. Returns where to write next."""
    is_free = op != pair[1] or trial.state[pair[0]] == PLACED
    for index in range(-1, predecessor_count(shop, op)):
        before = graph.previous[0, op] if index < 0 else predecessor(shop, op, index)
        is_free &= (trial.state[before] == PLACED) | (graph.position[before] < low)
    trial.state[op], graph.spare[write] = HELD + is_free, op
    return write + is_free


@inline
def swap_order(graph: Graph, low: int, stop: int) -> None:
    """Exchanges a part of the order with that in `spare`."""
    for position in range(low, stop):
        op = graph.spare[position]
        graph.spare[position], graph.order[position] = graph.order[position], op
        graph.position[op] = position


@inline
def book_up_to(shop: FlatShop, graph: Graph, trial: Trial, first: int) -> None:
    """Makes the ledger hold just the operations before a position."""
    if has_ledger(shop):
        cancel_from(trial.ledger, graph.position, first)
        for op in graph.order[trial.tally[0].booked : first]:
            if has_uses(shop, op):
                enter(shop, trial.ledger, graph, op)
        trial.tally[0].booked = first


@inline
def retime(
    shop: FlatShop,
    graph: Graph,
    trial: Trial,
    costs: DelayCosts,
    pressure: Array,
    moved: tuple[int, int],
    most: float,
) -> tuple[float, int]:
    """Times what is stale, from the `moved` positions on. Returns the change in cost, and where it
    stopped. Now and then it looks ahead, and gives up if the change is likely to exceed `most`."""
    first, look = moved
    tally, ledger = trial.tally[0], trial.ledger
    change, position, tally.changes, disturbed, quiet = 0.0, first, 0, -1, QUIET
    while position < shop.size and (tally.stale or quiet < QUIET):
        if position == look:
            look += 3 * (look - first)
            if change + _outlook(shop, graph, trial, pressure) > most:
                for op in trial.marks[: tally.marks]:
                    trial.is_stale[op] = False
                tally.stale, change = 0, np.inf
                break
        op, position = graph.order[position], position + 1
        is_stale = trial.is_stale[op]
        if has_uses(shop, op) and not is_stale and disturbed >= 0:
            is_stale = ledger.holder[op] != NONE or clashes(shop, ledger, graph, op, disturbed)
        if is_stale:
            old_end = _time_again(shop, graph, trial, op)
            if graph.end[op] != old_end:
                change += cost_of_end(costs, op, graph.end[op]) - cost_of_end(costs, op, old_end)
                mark_stale(trial, graph.following[0, op])
                for index in range(successor_count(shop, op)):
                    mark_stale(trial, successor(shop, op, index))
            if has_uses(shop, op) and (
                graph.end[op] != old_end or _has_new_team(shop, graph, trial, op)
            ):
                disturbed = max(disturbed, graph.end[op], old_end)
        if has_uses(shop, op):
            enter(shop, ledger, graph, op)
        if has_ledger(shop):
            quiet = quiet + 1 if graph.start[op] > disturbed else 0
    tally.booked, tally.marks = position, 0
    return change, position


@step
def _outlook(shop: FlatShop, graph: Graph, trial: Trial, pressure: Array) -> float:
    """What the changes that are still spreading are likely to cost."""
    cost = 0.0
    for op in trial.marks[: trial.tally[0].marks]:
        if trial.is_stale[op] and pressure[op] and not is_oven(shop, graph.machine[op]):
            before = graph.previous[0, op]
            end = earliest(shop, graph, op, graph.assignment[op], before, graph.end[before])[1]
            if has_uses(shop, op) and trial.ledger.holder[op] != NONE:
                end = max(end, graph.end[op])
            cost += pressure[op] * (clock(shop, end) - clock(shop, graph.end[op]))
    return cost


@inline
def _time_again(shop: FlatShop, graph: Graph, trial: Trial, op: int) -> int:
    """Returns the end that it had."""
    tally, option, before = trial.tally[0], graph.assignment[op], graph.previous[0, op]
    logged = trial.changes[tally.changes]
    logged.op, logged.start, logged.end = op, graph.start[op], graph.end[op]
    if has_uses(shop, op):
        logged.holder = trial.ledger.holder[op]
        copy(graph.members[op], trial.old_members[tally.changes])
        copy_stints(shop, trial.ledger.stints, op, trial.old_stints, tally.changes)
    if has_flow(shop):
        trial.old_batches[tally.changes] = graph.batch[op]
    if not join(shop, graph, trial.ledger, op, option, before):
        span = earliest(shop, graph, op, option, before, graph.end[before])
        if has_uses(shop, op):
            span = set_up(shop, graph, trial.ledger, op, option, before, graph.end[before], span)
        graph.start[op], graph.end[op] = staff(shop, graph, trial.ledger, op, option, span, True)
    if is_oven(shop, graph.machine[op]):
        old, new = trial.old_batches[tally.changes], graph.batch[op]
        if (old.size, old.length, logged.start) != (new.size, new.length, graph.start[op]):
            mark_stale(trial, graph.following[0, op])
    tally.changes, tally.stale = tally.changes + 1, tally.stale - trial.is_stale[op]
    trial.is_stale[op] = False
    return logged.end


@inline
def _has_new_team(shop: FlatShop, graph: Graph, trial: Trial, op: int) -> bool:
    last = trial.tally[0].changes - 1
    is_new = graph.start[op] != trial.changes[last].start
    is_new |= setups_differ(shop, trial.ledger.stints, op, trial.old_stints, last)
    for slot in range(graph.members.shape[1]):
        is_new |= graph.members[op, slot] != trial.old_members[last, slot]
    return is_new


@inline
def take_back(shop: FlatShop, graph: Graph, trial: Trial) -> None:
    for index in range(trial.tally[0].changes):
        logged = trial.changes[index]
        graph.start[logged.op], graph.end[logged.op] = logged.start, logged.end
        if has_flow(shop):
            graph.batch[logged.op] = trial.old_batches[index]
        if has_uses(shop, logged.op):
            trial.ledger.holder[logged.op] = logged.holder
            copy(trial.old_members[index], graph.members[logged.op])
            copy_stints(shop, trial.old_stints, index, trial.ledger.stints, logged.op)
