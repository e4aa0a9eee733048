"""Loads a window of a chromosome into the graph, and saves it back."""

from fjsp_islands.kernels.compiler import copy, fill, inline, kernel, signed
from fjsp_islands.kernels.facts import (
    has_uses,
    layers,
    successor,
    successor_count,
)
from fjsp_islands.kernels.flat import FlatShop, machines_only
from fjsp_islands.kernels.scores import Accounts, add_up_loads
from fjsp_islands.kernels.search.graph import (
    SPARE_SLOTS,
    Graph,
    assign,
    layer_of,
    resource_of,
    update_times,
)
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.resources import NONE


@kernel
def load_graph(
    shop: FlatShop, accounts: Accounts, graph: Graph, genes: Genes, first: int, stop: int
) -> None:
    """Builds the graph of a decoded chromosome, with a window from position `first` to `stop`."""
    window = graph.window[0]
    window.first, window.stop = first, stop
    copy(genes.order, graph.order)
    add_up_loads(accounts, genes.assignment, graph.load)
    graph.position[shop.size] = shop.size
    for position in range(shop.size):
        op = genes.order[position]
        graph.position[op] = position
        assign(shop, graph, op, genes.assignment[op])
        _load_members(shop, graph, genes, op)
    _fill_lanes(shop, graph)
    update_times(shop, graph, graph.order, graph.order[:0])
    window.deadline = window.least_deadline
    for op in range(shop.size):
        window.deadline = max(window.deadline, graph.end[op] + graph.delivery[op])
    update_times(shop, graph, graph.order[:0], graph.order[first:])
    _narrow_to_window(shop, graph)


@machines_only(lambda shop, graph, genes, op: None)
def _load_members(shop: FlatShop, graph: Graph, genes: Genes, op: int) -> None:
    for slot in range(layers(shop) - 1):
        is_needed = shop.uses.use[graph.assignment[op], slot].group != NONE
        graph.members[op, slot] = genes.members[op, slot] if is_needed else NONE


@inline
def _fill_lanes(shop: FlatShop, graph: Graph) -> None:
    fill(graph.lane_stop, SPARE_SLOTS)  # For now, the size of each member's lane.
    for layer in range(1, layers(shop)):
        for op in range(shop.size):
            member = resource_of(shop, graph, op, layer)
            if member != NONE:
                graph.lane_stop[member] += 1
    for resource in range(len(graph.lane_stop)):
        if resource >= shop.machines:
            graph.lane_start[resource + 1] = graph.lane_start[resource] + graph.lane_stop[resource]
        graph.lane_stop[resource] = graph.lane_start[resource] + 1
        graph.lane[graph.lane_start[resource]] = shop.size
    for op in graph.order:
        for layer in range(layers(shop)):
            resource, before = resource_of(shop, graph, op, layer), shop.size
            if resource != NONE:
                before = signed(graph.lane[graph.lane_stop[resource] - 1])
                graph.lane[graph.lane_stop[resource]] = op
                graph.lane_stop[resource] += 1
            graph.following[layer_of(shop, graph, before, resource, layer), before] = op
            graph.previous[layer, op], graph.following[layer, op] = before, shop.size


@inline
def _narrow_to_window(shop: FlatShop, graph: Graph) -> None:
    window, lane = graph.window[0], graph.lane
    for resource in range(len(graph.lane_stop)):
        start, kept = graph.lane_start[resource], graph.lane_start[resource] + 1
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
        leaves = successor_count(shop, op) == 0 or graph.delivery[op] > 0
        for index in range(successor_count(shop, op)):
            leaves |= graph.position[successor(shop, op, index)] >= window.stop
        if leaves:
            graph.exits[window.exit_count] = op
            window.exit_count += 1


@inline
def save_window(shop: FlatShop, graph: Graph, genes: Genes) -> None:
    """Writes the window's genes into the chromosome that the graph was loaded from."""
    for position in range(graph.window[0].first, graph.window[0].stop):
        op = genes.order[position] = graph.order[position]
        genes.assignment[op] = graph.assignment[op]
        if has_uses(shop, op):
            copy(graph.members[op], genes.members[op])
