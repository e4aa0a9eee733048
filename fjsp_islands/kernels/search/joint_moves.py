"""Moves in shops with workers or tools: an operation leaves all its lanes, and enters those of an
option at one moment. That changes machine, worker and order together.

The places in the new lanes are a *cut*: the operations before it end no later than those behind
it. No path can then run from behind the cut to before it, so only the job's arcs could close a
cycle. A cut is packed into one number, with each lane's slot counted without the moving operation.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.compiler import Array, inline, signed, step
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.rules import (
    changeover,
    first_free,
    has_setups,
    is_resource,
    job_ready,
    job_tail,
    layers,
    place,
    predecessor,
    predecessor_count,
    resource_of,
    set_up,
)
from fjsp_islands.kernels.search.graph import Graph, retime, slot_in, update_tails
from fjsp_islands.kernels.search.moves import UNREACHABLE, can_follow, first_ending_after

SLOT_BITS = 21
RELIEF_REACH = 12  # How many neighbours on each side are timed anew without the operation.


class Lifted(NamedTuple):
    """The graph as it would be without one operation, roughly."""

    sooner: Array  # How much sooner its neighbours would end,
    shorter: Array  # and how much shorter their tails would be.
    slots: Array  # Per layer, during a scan.


def new_lifted(shop: FlatShop) -> Lifted:
    size = 0 if shop.holds is None else shop.size + 1
    return Lifted(np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(3, np.int64))


@inline
def before_in(graph: Graph, layer: int, op: int) -> int:
    return signed(graph.previous[op] if layer == 0 else graph.held_previous[layer - 1, op])


@inline
def after_in(graph: Graph, layer: int, op: int) -> int:
    return signed(graph.following[op] if layer == 0 else graph.held_following[layer - 1, op])


@step
def lift(shop: FlatShop, graph: Graph, lifted: Lifted, op: int) -> None:
    """Works out what the neighbours of `op` in each of its lanes would gain without it."""
    for lane in range(layers(shop)):
        other = after_in(graph, lane, op)
        for _ in range(RELIEF_REACH):
            if graph.position[other] >= graph.window[0].stop:
                break
            ready = job_ready(shop, graph.end, other)
            for layer in range(layers(shop)):
                before = before_in(graph, layer, other)
                before = before_in(graph, layer, op) if before == op else before
                setup = changeover(shop, graph.machine[other], before, other) if layer == 0 else 0
                ready = max(ready, graph.end[before] - lifted.sooner[before] + setup)
            end = place(shop, other, graph.assignment[other], ready, graph.duration[other])[1]
            lifted.sooner[other] = graph.end[other] - end
            if end >= graph.end[other]:
                lifted.sooner[other] = 0
                break
            other = after_in(graph, lane, other)
        other = before_in(graph, lane, op)
        for _ in range(RELIEF_REACH):
            if other == shop.size or graph.position[other] < graph.window[0].first:
                break
            needed = old = job_tail(shop, graph.tail, other)
            for layer in range(layers(shop)):
                after = after_in(graph, layer, other)
                setup = changeover(shop, graph.machine[other], other, after) if layer == 0 else 0
                old = max(old, graph.tail[after] + setup)
                after = after_in(graph, layer, op) if after == op else after
                needed = max(needed, graph.tail[after] - lifted.shorter[after] + setup)
            lifted.shorter[other] = max(0, old - needed)
            if needed >= old:
                break
            other = before_in(graph, lane, other)


@inline
def put_back(shop: FlatShop, graph: Graph, lifted: Lifted, op: int) -> None:
    for layer in range(layers(shop)):
        later, earlier = after_in(graph, layer, op), before_in(graph, layer, op)
        for _ in range(RELIEF_REACH):
            lifted.sooner[later] = lifted.shorter[earlier] = 0
            later, earlier = after_in(graph, layer, later), before_in(graph, layer, earlier)


@inline
def _is_earlier(graph: Graph, one: int, other: int) -> bool:
    """By end; the order tells apart what times cannot when operations take no time."""
    if graph.end[one] != graph.end[other]:
        return graph.end[one] < graph.end[other]
    return graph.position[one] < graph.position[other]


@inline
def first_slot(shop: FlatShop, graph: Graph, resource: int, op: int, ready: int) -> int:
    """The slot behind all that ends by the time `op` is `ready`, and so could not follow it."""
    slot = first_ending_after(shop, graph, resource, ready)
    while slot > shop.lane_start[resource] + 1 and graph.end[graph.lane[slot - 1]] == ready:
        if graph.position[graph.lane[slot - 1]] < graph.position[op]:
            break
        slot -= 1
    return slot + (graph.lane[slot] == op)


@inline
def neighbours(graph: Graph, slot: int, op: int) -> tuple[int, int]:
    """The operations on either side of a place in a lane, other than `op`."""
    return signed(graph.lane[slot - 1 - (graph.lane[slot - 1] == op)]), signed(graph.lane[slot])


@inline
def open_scan(
    shop: FlatShop, graph: Graph, lifted: Lifted, op: int, option: int, ready: int
) -> None:
    """Sets `lifted.slots` to the first cut of the option's lanes."""
    for layer in range(layers(shop)):
        resource = resource_of(shop, option, layer)
        is_held = is_resource(shop, resource)
        lifted.slots[layer] = first_slot(shop, graph, resource, op, ready) if is_held else 0


@inline
def weigh_cut(
    shop: FlatShop, graph: Graph, lifted: Lifted, op: int, option: int, ready: int
) -> tuple[int, int, bool]:
    """At the present cut: the end of `op`, the longest path on through its lanes, and whether that
    is where it stands already."""
    onward, is_unchanged = 0, option == graph.assignment[op]
    for layer in range(layers(shop)):
        if lifted.slots[layer]:
            before, after = neighbours(graph, lifted.slots[layer], op)
            is_unchanged &= after == after_in(graph, layer, op)
            free, tail = (
                graph.end[before] - lifted.sooner[before],
                graph.tail[after] - lifted.shorter[after],
            )
            if layer == 0:
                free = set_up(shop, option, before, op, free)
                tail += changeover(shop, shop.option_machine[option], op, after)
            ready = max(ready, free, first_free(shop, resource_of(shop, option, layer)))
            onward = max(onward, tail)
    return place(shop, op, option, ready, shop.option_duration[option])[1], onward, is_unchanged


@inline
def advance_cut(shop: FlatShop, graph: Graph, lifted: Lifted, op: int, option: int) -> bool:
    """Moves the cut behind the next operation of its lanes to end, if that is safe."""
    passed = shop.size
    for layer in range(layers(shop)):
        slot = lifted.slots[layer]
        if slot and slot < graph.lane_stop[resource_of(shop, option, layer)]:
            other = signed(graph.lane[slot])
            passed = other if passed == shop.size or _is_earlier(graph, other, passed) else passed
    if passed == shop.size or not can_follow(shop, graph, op, passed):
        return False
    for layer in range(layers(shop)):
        if lifted.slots[layer] and graph.lane[lifted.slots[layer]] == passed:
            lifted.slots[layer] += 1 + (graph.lane[lifted.slots[layer] + 1] == op)
    return True


@inline
def packed_cut(shop: FlatShop, graph: Graph, lifted: Lifted, op: int, option: int) -> int:
    cut = 0
    for layer in range(layers(shop)):
        if lifted.slots[layer]:
            resource, slot = resource_of(shop, option, layer), lifted.slots[layer]
            is_own = resource == resource_of(shop, graph.assignment[op], layer)
            slot -= is_own and graph.position[graph.lane[slot]] > graph.position[op]
            cut |= (slot - shop.lane_start[resource]) << (SLOT_BITS * layer)
    return cut


@inline
def present_cut(shop: FlatShop, graph: Graph, op: int) -> int:
    cut = 0
    for layer in range(layers(shop)):
        resource = resource_of(shop, graph.assignment[op], layer)
        if is_resource(shop, resource):
            slot = slot_in(shop, graph, resource, op) - shop.lane_start[resource]
            cut |= slot << (SLOT_BITS * layer)
    return cut


@step
def best_cut(shop: FlatShop, graph: Graph, lifted: Lifted, op: int, option: int) -> tuple[int, int]:
    """The estimate and cut of the best place for `op` with this option, other than its own."""
    ready, needed = job_ready(shop, graph.end, op), job_tail(shop, graph.tail, op)
    best, cut = UNREACHABLE, -1
    open_scan(shop, graph, lifted, op, option, ready)
    while True:
        end, onward, is_unchanged = weigh_cut(shop, graph, lifted, op, option, ready)
        if end + max(needed, onward) < best and not is_unchanged:
            best, cut = end + max(needed, onward), packed_cut(shop, graph, lifted, op, option)
        is_past_best = end + needed >= best and not has_setups(shop)
        if is_past_best or not advance_cut(shop, graph, lifted, op, option):
            return best, cut


@inline
def _link(graph: Graph, layer: int, before: int, after: int) -> None:
    if layer == 0:
        graph.following[before], graph.previous[after] = after, before
    else:
        graph.held_following[layer - 1, before], graph.held_previous[layer - 1, after] = (
            after,
            before,
        )


@step
def apply_joint_move(shop: FlatShop, graph: Graph, op: int, option: int, cut: int) -> None:
    """Gives `op` an option and a cut of its lanes. The move must not close a cycle."""
    lane = graph.lane
    first = last = signed(graph.position[op])
    for layer in range(layers(shop)):
        old, new = resource_of(shop, graph.assignment[op], layer), resource_of(shop, option, layer)
        _link(graph, layer, before_in(graph, layer, op), after_in(graph, layer, op))
        if is_resource(shop, old):
            for index in range(slot_in(shop, graph, old, op), graph.lane_stop[old]):
                lane[index] = lane[index + 1]
            graph.lane_stop[old] -= 1
        before = after = shop.size
        if is_resource(shop, new):
            slot = shop.lane_start[new] + (cut >> (SLOT_BITS * layer) & (1 << SLOT_BITS) - 1)
            for index in range(graph.lane_stop[new], slot - 1, -1):
                lane[index + 1] = lane[index]
            graph.lane_stop[new] += 1
            lane[slot], before, after = op, signed(lane[slot - 1]), signed(lane[slot + 1])
        _link(graph, layer, before, op)
        _link(graph, layer, op, after)
        first = min(first, signed(graph.position[after]))
        last = max(last, signed(graph.position[before]) * (before != shop.size))
    graph.load[graph.machine[op]] -= graph.duration[op]
    graph.assignment[op], graph.machine[op] = option, shop.option_machine[option]
    graph.duration[op] = shop.option_duration[option]
    graph.load[graph.machine[op]] += graph.duration[op]
    _defer(shop, graph, op, first, last)
    retime(shop, graph, graph.order[first : graph.window[0].stop])
    update_tails(shop, graph, graph.window[0].first, last + 1)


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
            reached |= graph.marked[before_in(graph, layer, op)]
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
