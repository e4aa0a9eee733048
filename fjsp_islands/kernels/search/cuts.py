"""Moves of an operation that stands in several lanes: it leaves them all, and enters those of an
option and a team at one moment. That changes machine, members and order together.

Its positions in the new lanes are a *cut*: operations before it end no later than those behind.
No path can then run from behind the cut to before it, so only the job's arcs could close a cycle.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, copy, inline, record, signed, step
from fjsp_islands.kernels.facts import layers
from fjsp_islands.kernels.flat import FlatShop, machines_only
from fjsp_islands.kernels.search.graph import (
    Graph,
    new_cuts,
    place_member,
    put_in,
    take_out,
    update_end,
    update_tail,
)
from fjsp_islands.kernels.search.moves import can_follow, first_ending_after
from fjsp_islands.kernels.teams import is_among, is_in_group
from fjsp_islands.kernels.timing import departure, earliest, job_ready, machine_tail, with_team
from fjsp_islands.model.resources import NONE

RELIEF_REACH = 12  # How many neighbours on each side are timed anew without the operation.
SAVED = record(op=np.int64, end=np.int64, tail=np.int64)


@bundle
class Scan(NamedTuple):
    cut: Array
    home: Array  # Where the operation in hand stands,
    team: Array  # and with whom.
    saved: Array  # Its neighbours' times, while it is lifted out.


def new_scan(shop: FlatShop) -> Scan:
    cut, home = new_cuts(shop, 2)
    return Scan(
        cut, home, np.zeros(len(cut) - 1, np.int32), np.zeros(2 * RELIEF_REACH * len(cut), SAVED)
    )


@inline
def on_machine(cut: Array, machine: int, slot: int) -> None:
    """Writes the cut of an operation that stands in no other lane."""
    for position in cut:
        position.resource = NONE
    cut[0].resource, cut[0].slot = machine, slot


@step
def lift(shop: FlatShop, graph: Graph, scan: Scan, op: int) -> int:
    """Takes `op` out, and lets its neighbours gain by that. Returns how many times are saved."""
    take_out(shop, graph, op, scan.home)
    graph.load[graph.machine[op]] += graph.duration[op]
    copy(graph.members[op], scan.team)
    count, window = 0, graph.window[0]
    for turn in range(2 * layers(shop)):
        links = graph.previous[turn >> 1] if turn & 1 else graph.following[turn >> 1]
        other = links[op]
        for _ in range(RELIEF_REACH):
            if not window.first <= graph.position[other] < window.stop:
                break
            saved, count = scan.saved[count], count + 1
            saved.op, saved.end, saved.tail = other, graph.end[other], graph.tail[other]
            if turn & 1:
                update_tail(shop, graph, other)
            else:
                update_end(shop, graph, other)
            if graph.end[other] + graph.tail[other] >= saved.end + saved.tail:
                graph.end[other], graph.tail[other] = saved.end, saved.tail
                break
            other = links[other]
    return count


@inline
def put_back(shop: FlatShop, graph: Graph, scan: Scan, op: int, count: int) -> None:
    for saved in scan.saved[:count][::-1]:
        graph.end[saved.op], graph.tail[saved.op] = saved.end, saved.tail
    graph.load[graph.machine[op]] -= graph.duration[op]
    put_in(shop, graph, op, graph.assignment[op], scan.home)
    copy(scan.team, graph.members[op])


@inline
def group_size(shop: FlatShop, option: int, layer: int) -> int:
    """How many members could take a layer's position."""
    use, starts = shop.uses.use[option, layer - 1], shop.uses.group_start
    return (starts[use.group + 1] - starts[use.group]) * use.has_lane


@inline
def name_lanes(
    shop: FlatShop, graph: Graph, scan: Scan, op: int, option: int, varied: int, number: int
) -> bool:
    """Names the lanes of the scan's cut, if they have room. The `varied` layer takes its group's
    member of this number, and the others keep theirs if they may."""
    uses, is_fit = shop.uses, True
    scan.cut[0].resource = shop.option_machine[option]
    for layer in range(1, layers(shop)):
        group, member = uses.use[option, layer - 1].group, signed(scan.team[layer - 1])
        size = group_size(shop, option, layer)
        if size == 0:
            member = NONE
        else:
            if layer == varied or not is_in_group(uses, group, member):
                member = uses.member[uses.group_start[group] + (number + layer) % size]
            is_fit &= not is_among(graph.members[op, : layer - 1], member)
            is_fit &= graph.lane_stop[member] + 1 < graph.lane_start[member + 1]
        scan.cut[layer].resource = member
        place_member(shop, graph, op, option, layer, member)
    return is_fit


@inline
def first_slot(graph: Graph, resource: int, op: int, ready: int) -> int:
    """The slot behind all that ends by the time `op` is `ready`, and so could not follow it."""
    slot = first_ending_after(graph, resource, ready)
    while slot > graph.lane_start[resource] + 1 and graph.end[graph.lane[slot - 1]] == ready:
        if graph.position[graph.lane[slot - 1]] < graph.position[op]:
            break
        slot -= 1
    return slot


@inline
def open_scan(shop: FlatShop, graph: Graph, scan: Scan, op: int) -> None:
    for position in scan.cut:
        if position.resource != NONE:
            position.slot = first_slot(graph, position.resource, op, job_ready(shop, graph, op))


@inline
def weigh_cut(
    shop: FlatShop, graph: Graph, scan: Scan, op: int, option: int
) -> tuple[int, int, bool]:
    """At the scan's cut: the end of `op`, the longest path on through its lanes, and whether that
    is where it stands already."""
    before, after = graph.lane[scan.cut[0].slot - 1], graph.lane[scan.cut[0].slot]
    onward, free = machine_tail(shop, graph, op, option, after, graph.tail[after]), 0
    is_home = option == graph.assignment[op]
    for layer in range(layers(shop)):
        position = scan.cut[layer]
        if position.resource != NONE:
            is_home &= position.slot == scan.home[layer].slot
            free = max(free, graph.end[graph.lane[position.slot - 1]])
            onward = max(onward, graph.tail[graph.lane[position.slot]])
    span = earliest(shop, graph, op, option, before, graph.end[before])
    return with_team(shop, graph, op, option, span, free)[1], onward, is_home


@inline
def advance_cut(shop: FlatShop, graph: Graph, scan: Scan, op: int) -> bool:
    """Moves the cut behind the next operation of its lanes to end, if that is safe. The order
    tells apart what times cannot when operations take no time."""
    passed, soonest = shop.size, (2**62, 0)
    for position in scan.cut:
        if position.resource != NONE and position.slot < graph.lane_stop[position.resource]:
            other = signed(graph.lane[position.slot])
            key = graph.end[other], signed(graph.position[other])
            if key < soonest:
                passed, soonest = other, key
    if passed == shop.size or not can_follow(shop, graph, op, passed):
        return False
    for position in scan.cut:
        position.slot += position.resource != NONE and graph.lane[position.slot] == passed
    return True


@machines_only(lambda shop, graph, scan, op, option, stream: -1)
def random_cut(
    shop: FlatShop, graph: Graph, scan: Scan, op: int, option: int, stream: Array
) -> int:
    """Writes a cut that suits `op`, and returns the longest path through it, or else -1."""
    count, estimate = lift(shop, graph, scan, op), -1
    if name_lanes(shop, graph, scan, op, option, below(stream, layers(shop)), below(stream, 2**20)):
        open_scan(shop, graph, scan, op)
        needed = departure(shop, graph, op, option)
        while True:
            end, onward, is_home = weigh_cut(shop, graph, scan, op, option)
            estimate = -1 if is_home else end + max(needed, onward)
            is_enough = not is_home and (onward <= needed or below(stream, 3) == 0)
            if is_enough or not advance_cut(shop, graph, scan, op):
                break
    put_back(shop, graph, scan, op, count)
    return estimate
