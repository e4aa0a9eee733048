"""The disjunctive graph of a schedule, kept up to date as operations move.

An operation stands in a lane on each of its *layers*: its machine's, and those of its scarce
members. Search is confined to a *window*, a range of the topological order. Ends before the window
and tails after it cannot change, so a move costs time in proportion to the window, not the shop.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.batching import new_batches
from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, inline, record, signed, step
from fjsp_islands.kernels.facts import (
    has_lanes,
    has_uses,
    layers,
    predecessor,
    predecessor_count,
)
from fjsp_islands.kernels.flat import FlatShop, machines_only
from fjsp_islands.kernels.timetable import new_members
from fjsp_islands.kernels.timing import arrival, departure, earliest, latest, with_team
from fjsp_islands.model.resources import NONE

SPARE_SLOTS = 64  # In a member's lane, for operations that move there.
# Tails count back from the deadline, which matters only where downtime depends on the clock.
WINDOW = record(
    first=np.int64, stop=np.int64, deadline=np.int64, least_deadline=np.int64, exit_count=np.int64
)
# A *cut* is a position on each layer. Slots are counted without the operation that is to take them.
POSITION = record(resource=np.int64, slot=np.int64)


@bundle
class Graph(NamedTuple):
    order: Array  # A topological order.
    position: Array  # Its inverse.
    assignment: Array
    members: Array
    machine: Array
    duration: Array
    previous: Array  # The neighbours in a lane, with a row for each layer.
    following: Array
    start: Array  # Kept by the annealing of delays alone,
    batch: Array  # and so is this.
    end: Array  # The earliest end: the head plus the duration.
    tail: Array
    delivery: Array  # Tails are at least these, which turns the longest path into a lateness.
    load: Array
    lane: Array  # Per resource: the operation before the window, those in it, the one after it.
    lane_start: Array
    lane_stop: Array  # The slot of the one after it.
    exits: Array  # The window's operations whose job goes on outside it, or ends.
    marked: Array
    spare: Array
    window: Array


def new_graph(shop: FlatShop) -> Graph:
    members, resources = new_members(shop), shop.uses.resources if shop.uses else shop.machines
    slots = shop.lane_start[-1] + members.size + SPARE_SLOTS * (resources - shop.machines)
    order, position, assignment, machine, exits, spare = np.zeros((6, shop.size + 1), np.uint32)
    previous, following = np.full((2, 1 + members.shape[1], shop.size + 1), shop.size, np.uint32)
    duration, start, end, tail, delivery = np.zeros((5, shop.size + 1), np.int64)
    return Graph(
        *(order[:-1], position, assignment[:-1], members, machine, duration, previous, following),
        *(start, new_batches(shop), end, tail, delivery),
        load=np.zeros(shop.machines, np.int64),
        lane=np.zeros(slots, np.uint32),
        lane_start=np.pad(shop.lane_start, (0, resources - shop.machines)),
        lane_stop=np.zeros(resources, np.int64),
        exits=exits,
        marked=np.zeros(shop.size + 1, np.bool_),
        spare=spare,
        window=np.zeros(1, WINDOW),
    )


def new_cuts(shop: FlatShop, count: int) -> Array:
    return np.zeros((count, 1 + new_members(shop).shape[1]), POSITION)


@machines_only(lambda shop, graph, op, layer: signed(graph.machine[op]))
def resource_of(shop: FlatShop, graph: Graph, op: int, layer: int) -> int:
    """Whose lane the operation stands in on a layer, or NONE."""
    if layer == 0:
        return signed(graph.machine[op])
    has_lane = shop.uses.use[graph.assignment[op], layer - 1].has_lane
    return signed(graph.members[op, layer - 1]) if has_lane else NONE


@inline
def end_after(shop: FlatShop, graph: Graph, op: int, option: int, before: int, free: int) -> int:
    """The earliest end of `op` behind another on its machine, in its members' present lanes."""
    span = earliest(shop, graph, op, option, before, free)
    if has_uses(shop, op):
        free = 0
        for layer in range(1, layers(shop)):
            free = max(free, graph.end[graph.previous[layer, op]])
        span = with_team(shop, graph, op, option, span, free)
    return span[1]


@inline
def tail_before(shop: FlatShop, graph: Graph, op: int, option: int, after: int, tail: int) -> int:
    """`end_after` reversed."""
    return latest(shop, graph, op, option, after, tail, members_tail(shop, graph, op))


@inline
def ready_now(shop: FlatShop, graph: Graph, op: int) -> int:
    """`arrival` on the machine that it has."""
    return arrival(shop, graph, op, graph.assignment[op])


@inline
def needed_now(shop: FlatShop, graph: Graph, op: int) -> int:
    return departure(shop, graph, op, graph.assignment[op])


@inline
def members_tail(shop: FlatShop, graph: Graph, op: int) -> int:
    needed = 0
    for layer in range(1, layers(shop)):
        needed = max(needed, graph.tail[graph.following[layer, op]])
    return needed


@inline
def update_end(shop: FlatShop, graph: Graph, op: int) -> None:
    before = graph.previous[0, op]
    graph.end[op] = end_after(shop, graph, op, graph.assignment[op], before, graph.end[before])


@inline
def update_tail(shop: FlatShop, graph: Graph, op: int) -> None:
    after = graph.following[0, op]
    graph.tail[op] = tail_before(shop, graph, op, graph.assignment[op], after, graph.tail[after])


@step
def update_times(shop: FlatShop, graph: Graph, ends: Array, tails: Array) -> None:
    for op in ends:
        update_end(shop, graph, op)
    for op in tails[::-1]:
        update_tail(shop, graph, op)


@inline
def assign(shop: FlatShop, graph: Graph, op: int, option: int) -> None:
    graph.assignment[op], graph.machine[op] = option, shop.option_machine[option]
    graph.duration[op] = shop.option_duration[option]


@inline
def link(graph: Graph, before: int, after: int) -> None:
    """On their machine."""
    graph.following[0, before], graph.previous[0, after] = after, before


@machines_only(lambda shop, graph, op, resource, likely: 0)
def layer_of(shop: FlatShop, graph: Graph, op: int, resource: int, likely: int) -> int:
    """One person may lead one crew and help in the next, and so stand on different layers."""
    for layer in range(1, layers(shop) if likely and op != shop.size else 0):
        if resource_of(shop, graph, op, layer) == resource:
            return layer
    return likely


@inline
def slot_in(graph: Graph, resource: int, op: int) -> int:
    """Where an operation of the window stands in a resource's lane."""
    slot = graph.lane_start[resource] + 1
    count = graph.lane_stop[resource] - slot
    while count > 1:
        half = count >> 1
        slot += half * (graph.position[graph.lane[slot + half]] <= graph.position[op])
        count -= half
    return slot


@inline
def slot_of(graph: Graph, op: int) -> int:
    return slot_in(graph, graph.machine[op], op)


@inline
def take_out(shop: FlatShop, graph: Graph, op: int, cut: Array) -> None:
    """Takes `op` out of its lanes, and writes to `cut` where it stood."""
    for layer in range(layers(shop)):
        resource = cut[layer].resource = resource_of(shop, graph, op, layer)
        if resource != NONE:
            slot = cut[layer].slot = slot_in(graph, resource, op)
            before, after = graph.previous[layer, op], graph.following[layer, op]
            graph.following[layer_of(shop, graph, before, resource, layer), before] = after
            graph.previous[layer_of(shop, graph, after, resource, layer), after] = before
            for index in range(slot, graph.lane_stop[resource]):
                graph.lane[index] = graph.lane[index + 1]
            graph.lane_stop[resource] -= 1
    graph.load[graph.machine[op]] -= graph.duration[op]


@machines_only(lambda shop, graph, op, option, layer, member: None)
def place_member(
    shop: FlatShop, graph: Graph, op: int, option: int, layer: int, member: int
) -> None:
    """A member without a lane stays for the decoder to keep or replace."""
    use = shop.uses.use[option, layer - 1]
    if use.has_lane or use.group == NONE:
        graph.members[op, layer - 1] = member


@inline
def put_in(shop: FlatShop, graph: Graph, op: int, option: int, cut: Array) -> None:
    for layer in range(layers(shop)):
        resource, slot = cut[layer].resource, cut[layer].slot
        before = after = shop.size
        if resource != NONE:
            for index in range(graph.lane_stop[resource], slot - 1, -1):
                graph.lane[index + 1] = graph.lane[index]
            graph.lane_stop[resource] += 1
            graph.lane[slot] = op
            before, after = signed(graph.lane[slot - 1]), signed(graph.lane[slot + 1])
        graph.previous[layer, op], graph.following[layer, op] = before, after
        graph.following[layer_of(shop, graph, before, resource, layer), before] = op
        graph.previous[layer_of(shop, graph, after, resource, layer), after] = op
        if layer and has_lanes(shop, op):
            place_member(shop, graph, op, option, layer, resource)
    assign(shop, graph, op, option)
    graph.load[graph.machine[op]] += graph.duration[op]


@step
def apply_move(shop: FlatShop, graph: Graph, op: int, option: int, cut: Array, old: Array) -> None:
    """Gives `op` an option and a cut that closes no cycle. Writes to `old` where it stood."""
    take_out(shop, graph, op, old)
    put_in(shop, graph, op, option, cut)
    first = last = signed(graph.position[op])
    for layer in range(layers(shop)):
        before = graph.previous[layer, op]
        first = min(first, signed(graph.position[graph.following[layer, op]]))
        last = max(last, signed(graph.position[before]) * (before != shop.size))
    _defer(shop, graph, op, first, last)
    window = graph.window[0]
    update_times(
        shop, graph, graph.order[first : window.stop], graph.order[window.first : last + 1]
    )


@inline
def _defer(shop: FlatShop, graph: Graph, moved: int, first: int, last: int) -> None:
    """Repairs the order from `first` to `last`: `moved` and all it leads to go behind the rest."""
    graph.marked[moved], graph.spare[0] = True, moved
    count, write = 1, first
    for op in graph.order[first : last + 1]:
        if op == moved:
            continue
        reached = False
        for layer in range(layers(shop)):
            reached |= graph.marked[graph.previous[layer, op]]
        for index in range(predecessor_count(shop, op)):
            reached |= graph.marked[predecessor(shop, op, index)]
        graph.marked[op] = reached
        graph.spare[count] = graph.order[write] = op
        graph.position[op] = write
        count += reached
        write += 1 - reached
    for op in graph.spare[:count]:
        graph.order[write], graph.position[op], graph.marked[op] = op, write, False
        write += 1
