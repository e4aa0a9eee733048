"""The disjunctive graph of a schedule, kept up to date as operations move.

Search is confined to a window, a stretch of the topological order. Ends before the window and
tails after it cannot change, so a move costs time in proportion to the window, not the shop.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.compiler import Array, copy, fill, inline, kernel, signed, step
from fjsp_islands.kernels.decoder import add_up_loads
from fjsp_islands.kernels.flat import Accounts, FlatShop, machines_only, new_tails, record
from fjsp_islands.kernels.rules import (
    first_free,
    is_resource,
    job_ready,
    job_tail,
    layers,
    place,
    predecessor,
    predecessor_count,
    resource_of,
    set_up,
    successor,
    successor_count,
    tail_before,
    tail_of_setup,
)

# Tails count back from the deadline, which matters only where downtime depends on the clock.
SPAN = record(first=np.int64, stop=np.int64, deadline=np.int64, exit_count=np.int64)


class Graph(NamedTuple):
    order: Array  # A topological order.
    position: Array  # Its inverse.
    assignment: Array
    machine: Array
    duration: Array
    previous: Array  # The neighbours on the machine.
    following: Array
    held_previous: Array  # The same for the further layers, a row each.
    held_following: Array
    end: Array  # The earliest end: the head plus the duration.
    tail: Array  # From the start to the end of the schedule.
    load: Array
    lane: Array  # Per resource: the operation before the window, those in it, the one after it.
    lane_stop: Array  # The slot of the one after it.
    exits: Array  # The window's operations whose job goes on outside it, or ends.
    marked: Array
    spare: Array
    window: Array


def new_graph(shop: FlatShop) -> Graph:
    further = 0 if shop.holds is None else shop.holds.shape[1] - 1

    def numbers(extra: int = 1) -> Array:
        return np.zeros(shop.size + extra, np.uint32)

    def times() -> Array:
        return np.zeros(shop.size + 1, np.int64)

    return Graph(
        order=numbers(0),
        position=numbers(),
        assignment=numbers(0),
        machine=numbers(),
        duration=times(),
        previous=numbers(),
        following=numbers(),
        held_previous=np.full((further, shop.size + 1), shop.size, np.uint32),
        held_following=np.full((further, shop.size + 1), shop.size, np.uint32),
        end=times(),
        tail=new_tails(shop),
        load=np.zeros(shop.machines, np.int64),
        lane=np.zeros(shop.lane_start[-1], np.uint32),
        lane_stop=np.zeros(len(shop.lane_start) - 1, np.int64),
        exits=numbers(),
        marked=np.zeros(shop.size + 1, np.bool_),
        spare=numbers(),
        window=np.zeros(1, SPAN),
    )


@inline
def machine_ready(shop: FlatShop, graph: Graph, op: int) -> int:
    before = graph.previous[op]
    return set_up(shop, graph.assignment[op], before, op, graph.end[before])


@inline
def machine_tail(shop: FlatShop, graph: Graph, op: int) -> int:
    after, deadline = graph.following[op], graph.window[0].deadline
    return tail_of_setup(shop, graph.assignment[op], op, after, deadline, graph.tail[after])


@machines_only(lambda shop, graph, op: 0)
def held_ready(shop: FlatShop, graph: Graph, op: int) -> int:
    """When the operation's worker and tool are free for it."""
    ready = 0
    for layer in range(1, layers(shop)):
        first = first_free(shop, resource_of(shop, graph.assignment[op], layer))
        ready = max(ready, first, graph.end[graph.held_previous[layer - 1, op]])
    return ready


@machines_only(lambda shop, graph, op: 0)
def held_tail(shop: FlatShop, graph: Graph, op: int) -> int:
    needed = 0
    for layer in range(1, layers(shop)):
        needed = max(needed, graph.tail[graph.held_following[layer - 1, op]])
    return needed


@inline
def _later(shop: FlatShop, usual: int, held: int) -> int:
    """The greater of the two; a shop without workers and tools compiles no comparison."""
    return max(usual, held) if layers(shop) > 1 else usual


@inline
def retime(shop: FlatShop, graph: Graph, ops: Array) -> None:
    """Updates the ends of some operations, given in a topological order."""
    for op in ops:
        ready = max(job_ready(shop, graph.end, op), machine_ready(shop, graph, op))
        ready = _later(shop, ready, held_ready(shop, graph, op))
        graph.end[op] = place(shop, op, graph.assignment[op], ready, graph.duration[op])[1]


@inline
def update_tails(shop: FlatShop, graph: Graph, first: int, stop: int) -> None:
    deadline = graph.window[0].deadline
    for op in graph.order[first:stop][::-1]:
        after = max(job_tail(shop, graph.tail, op), machine_tail(shop, graph, op))
        after = _later(shop, after, held_tail(shop, graph, op))
        graph.tail[op] = tail_before(
            shop, op, graph.assignment[op], deadline, after, graph.duration[op]
        )


@kernel
def load_graph(
    shop: FlatShop,
    accounts: Accounts,
    graph: Graph,
    assignment: Array,
    order: Array,
    first: int,
    stop: int,
) -> None:
    """Builds the graph of a chromosome, with the window from position `first` up to `stop`."""
    none, window = shop.size, graph.window[0]
    window.first, window.stop = first, stop
    copy(order, graph.order)
    copy(assignment, graph.assignment)
    add_up_loads(shop, accounts, assignment, graph.load)
    for resource in range(len(graph.lane_stop)):
        graph.lane_stop[resource] = shop.lane_start[resource] + 1
        graph.lane[shop.lane_start[resource]] = none
    fill(graph.following, none)
    graph.position[none] = none
    for position in range(none):
        op = order[position]
        machine = shop.option_machine[assignment[op]]
        graph.position[op], graph.machine[op] = position, machine
        graph.duration[op] = shop.option_duration[assignment[op]]
        before = graph.lane[graph.lane_stop[machine] - 1]
        graph.previous[op], graph.following[before] = before, op
        graph.lane[graph.lane_stop[machine]] = op
        graph.lane_stop[machine] += 1
        _append_to_held(shop, graph, op)

    retime(shop, graph, graph.order)
    window.deadline = 0
    for op in range(none):
        window.deadline = max(window.deadline, graph.end[op] + graph.tail[none + 1 + op])
    update_tails(shop, graph, first, none)
    _narrow_to_window(shop, graph)


@machines_only(lambda shop, graph, op: None)
def _append_to_held(shop: FlatShop, graph: Graph, op: int) -> None:
    for layer in range(1, layers(shop)):
        resource, before = resource_of(shop, graph.assignment[op], layer), shop.size
        if is_resource(shop, resource):
            before = signed(graph.lane[graph.lane_stop[resource] - 1])
            graph.lane[graph.lane_stop[resource]] = graph.held_following[layer - 1, before] = op
            graph.lane_stop[resource] += 1
        graph.held_previous[layer - 1, op], graph.held_following[layer - 1, op] = before, shop.size


@inline
def _narrow_to_window(shop: FlatShop, graph: Graph) -> None:
    window, lane = graph.window[0], graph.lane
    for resource in range(len(graph.lane_stop)):
        start, kept = shop.lane_start[resource], shop.lane_start[resource] + 1
        lane[graph.lane_stop[resource]] = shop.size
        for op in lane[start + 1 : graph.lane_stop[resource] + 1]:
            if graph.position[op] < window.first:
                lane[start] = op
                continue
            lane[kept] = op
            if graph.position[op] >= window.stop:
                break
            kept += 1
        graph.lane_stop[resource] = kept

    window.exit_count = 0
    for op in graph.order[window.first : window.stop]:
        leaves = successor_count(shop, op) == 0 or graph.tail[shop.size + 1 + op] > 0
        for index in range(successor_count(shop, op)):
            leaves |= graph.position[successor(shop, op, index)] >= window.stop
        if leaves:
            graph.exits[window.exit_count] = op
            window.exit_count += 1


@inline
def slot_of(shop: FlatShop, graph: Graph, op: int) -> int:
    """Where an operation of the window stands in its machine's lane."""
    return slot_in(shop, graph, graph.machine[op], op)


@inline
def slot_in(shop: FlatShop, graph: Graph, resource: int, op: int) -> int:
    slot = shop.lane_start[resource] + 1
    count = graph.lane_stop[resource] - slot
    while count > 1:
        half = count >> 1
        slot += half * (graph.position[graph.lane[slot + half]] <= graph.position[op])
        count -= half
    return slot


@step
def apply_move(shop: FlatShop, graph: Graph, op: int, option: int, slot: int) -> None:
    """Gives `op` an option and a slot in that machine's lane. The move must not close a cycle."""
    _relink(shop, graph, op, option, slot)
    before, after = graph.previous[op], graph.following[op]
    first = last = signed(graph.position[op])
    if before != shop.size and graph.position[before] > last:
        last = signed(graph.position[before])
        _defer_descendants(shop, graph, first, last)
    elif graph.position[after] < first:
        first = signed(graph.position[after])
        _advance_ancestors(shop, graph, first, last)
    retime(shop, graph, graph.order[first : graph.window[0].stop])
    update_tails(shop, graph, graph.window[0].first, last + 1)


@inline
def _relink(shop: FlatShop, graph: Graph, op: int, option: int, slot: int) -> None:
    lane, old, new = graph.lane, graph.machine[op], shop.option_machine[option]
    graph.following[graph.previous[op]] = graph.following[op]
    graph.previous[graph.following[op]] = graph.previous[op]
    for index in range(slot_of(shop, graph, op), graph.lane_stop[old]):
        lane[index] = lane[index + 1]
    graph.lane_stop[old] -= 1
    graph.load[old] -= graph.duration[op]

    for index in range(graph.lane_stop[new], slot - 1, -1):
        lane[index + 1] = lane[index]
    graph.lane_stop[new] += 1
    lane[slot] = graph.following[lane[slot - 1]] = graph.previous[lane[slot + 1]] = op
    graph.previous[op], graph.following[op] = lane[slot - 1], lane[slot + 1]
    graph.assignment[op], graph.machine[op] = option, new
    graph.duration[op] = shop.option_duration[option]
    graph.load[new] += graph.duration[op]


@inline
def _defer_descendants(shop: FlatShop, graph: Graph, first: int, last: int) -> None:
    """Repairs the order: the operation at `first` and all it leads to go behind position `last`."""
    moved, write = 0, first
    for op in graph.order[first : last + 1]:
        reached = moved == 0 or graph.marked[graph.previous[op]]
        for index in range(predecessor_count(shop, op)):
            reached |= graph.marked[predecessor(shop, op, index)]
        graph.marked[op] = reached
        graph.spare[moved] = graph.order[write] = op
        graph.position[op] = write
        moved += reached
        write += 1 - reached
    for op in graph.spare[:moved]:
        graph.order[write], graph.position[op], graph.marked[op] = op, write, False
        write += 1


@inline
def _advance_ancestors(shop: FlatShop, graph: Graph, first: int, last: int) -> None:
    """Repairs the order: the operation at `last` and all that leads to it go before `first`."""
    moved, write = 0, last
    for op in graph.order[first : last + 1][::-1]:
        reached = moved == 0 or graph.marked[graph.following[op]]
        for index in range(successor_count(shop, op)):
            reached |= graph.marked[successor(shop, op, index)]
        graph.marked[op] = reached
        graph.spare[moved] = graph.order[write] = op
        graph.position[op] = write
        moved += reached
        write -= 1 - reached
    for op in graph.spare[:moved]:
        graph.order[write], graph.position[op], graph.marked[op] = op, write, False
        write -= 1


@inline
def save_window(graph: Graph, assignment: Array, order: Array) -> None:
    """Writes the window's genes into the chromosome that the graph was loaded from."""
    for position in range(graph.window[0].first, graph.window[0].stop):
        op = order[position] = graph.order[position]
        assignment[op] = graph.assignment[op]
