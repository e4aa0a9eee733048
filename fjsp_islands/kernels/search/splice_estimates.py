"""What a splice is likely to change, worked out before it is made."""

from fjsp_islands.kernels.batching import batch_after, batch_of, fits_in
from fjsp_islands.kernels.compiler import Array, inline, signed, step
from fjsp_islands.kernels.facts import changeover, has_uses, is_oven, successor, successor_count
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.costs import DelayCosts, cost_of_end
from fjsp_islands.kernels.search.exchanges import Exchange
from fjsp_islands.kernels.search.graph import Graph, ready_now
from fjsp_islands.kernels.search.prices import COST, Prices, price_of_step
from fjsp_islands.kernels.timing import clock, earliest, machine_ready
from fjsp_islands.model.resources import NONE

REACH = 3  # How far down a lane an estimate looks.


@inline
def estimate(
    shop: FlatShop,
    graph: Graph,
    move: Exchange,
    index: int,
    costs: DelayCosts,
    pressure: Array,
    holder: Array,
) -> tuple[float, int, int]:
    """The likely change in the cost of delays, the exact change in busy time, and the work.

    Its operations and the next few are timed anew; beyond them, pressures stand in.
    """
    lane, work = graph.lane, 0
    splice = move.splices[index]
    before, busy = lane[splice.first - 1], 0
    for slot in range(splice.first, splice.stop + 1):
        busy -= changeover(shop, splice.machine, lane[slot - 1], lane[slot])
        busy -= graph.duration[lane[slot]] * (slot < splice.stop)
    last = before if splice.count == 0 else move.ops[index, splice.count - 1]
    busy += changeover(shop, splice.machine, last, lane[splice.stop])

    end, change, batch = graph.end[before], 0.0, batch_of(shop, graph, before)
    rest = graph.lane_stop[splice.machine] - splice.stop  # Of the window's part of the lane.
    for turn in range(splice.count + rest + (lane[splice.stop + rest] != shop.size)):
        is_moved = turn < splice.count
        op = move.ops[index, turn] if is_moved else lane[splice.stop + turn - splice.count]
        option = move.options[index, turn] if is_moved else graph.assignment[op]
        joins = fits_in(shop, graph, op, option, before, batch)
        span = (batch[0], end) if joins else earliest(shop, graph, op, option, before, end)
        end, batch = span[1], batch_after(shop, op, option, span, batch, joins)
        if has_uses(shop, op) and not is_moved and holder[op] != NONE:
            end = max(end, graph.end[op])
        shift = clock(shop, end) - clock(shop, graph.end[op])
        if is_moved:
            busy += changeover(shop, splice.machine, before, op) + shop.option_duration[option]
        elif (shift == 0 and batch == batch_of(shop, graph, op)) or turn - splice.count >= min(
            REACH * (1 + 2 * is_oven(shop, splice.machine)), rest
        ):
            change += pressure[op] * shift
            break
        change += cost_of_end(costs, op, end) - cost_of_end(costs, op, graph.end[op])
        for number in range(successor_count(shop, op)):
            after = successor(shop, op, number)
            if pressure[after]:
                arrival, other = ready_now(shop, graph, after), graph.previous[0, after]
                free = machine_ready(
                    shop, graph, after, graph.assignment[after], other, graph.end[other]
                )
                arrival, free = clock(shop, arrival), clock(shop, free)
                change += pressure[after] * (max(arrival + shift, free) - max(arrival, free))
        before = op
        work += 2
    return change, busy, work


@step
def rise_in_price(
    shop: FlatShop, graph: Graph, move: Exchange, index: int, prices: Prices
) -> float:
    """Of the options and changeovers, exactly."""
    splice, lane, rise = move.splices[index], graph.lane, 0.0
    for slot in range(splice.first, splice.stop + 1):
        op = signed(lane[slot])
        if op != shop.size:
            rise -= price_of_step(shop, prices, COST, lane[slot - 1], op, graph.assignment[op])
    before = signed(lane[splice.first - 1])
    for at in range(splice.count):
        op = signed(move.ops[index, at])
        rise += price_of_step(shop, prices, COST, before, op, move.options[index, at])
        before = op
    after = signed(lane[splice.stop])
    if after != shop.size:
        rise += price_of_step(shop, prices, COST, before, after, graph.assignment[after])
    return rise
