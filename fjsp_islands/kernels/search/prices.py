"""What a schedule costs besides its jobs' ends: its options, changeovers, loads and changes, and
whatever a user's own terms say."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.callbacks import call_back
from fjsp_islands.kernels.compiler import Array, inline, record, signed, step
from fjsp_islands.kernels.facts import changeover, family_of
from fjsp_islands.kernels.flat import FlatShop, textbook
from fjsp_islands.kernels.scores import Accounts, add_up_loads, workloads
from fjsp_islands.kernels.search.graph import Graph

# Each price is there twice: for the cost that a walk goes by, and for the goal that tells the best.
COST, GOAL = range(2)
TARIFF = record(has_options=np.bool_, changeover=np.float64, load=np.float64, change=np.float64)
SLOT = record(machine=np.int64, start=np.int64)  # In the old plan; the start is -1 for none.
CALL = record(address=np.int64, work=np.int64, has_failed=np.bool_)
SWITCHES = record(has_steps=np.bool_, has_whole=np.bool_, is_opaque=np.bool_)


@bundle
class Calls(NamedTuple):
    """The user's own terms, and the arrays over the whole shop that they get."""

    call: Array
    addresses: Array  # Of the next three.
    start: Array
    end: Array
    machine: Array
    place: Array  # Of each operation in those.
    ticks: float  # Per unit of time.


@bundle
class Prices(NamedTuple):
    tariff: Array  # From here on, for the cost and for the goal.
    option: Array
    call: Array
    switches: Array
    first_family: Array
    old_slot: Array
    accounts: Accounts
    load: Array
    calls: Calls


class Tariff(NamedTuple):
    """Prices of ticks."""

    option: Array | None = None
    changeover: float = 0.0
    load: float = 0.0  # Of the busiest machine.
    change: float = 0.0
    calls: Sequence[float] = ()


def new_prices(shop: FlatShop, accounts: Accounts, first_family: Array, calls: Calls) -> Prices:
    return Prices(
        np.zeros(2, TARIFF),
        np.zeros((2, len(shop.option_machine))),
        np.zeros((2, len(calls.call))),
        np.zeros(1, SWITCHES),
        first_family.astype(np.int64),
        np.zeros(shop.size, SLOT),
        accounts,
        np.zeros(shop.machines, np.int64),
        calls,
    )


def set_tariffs(prices: Prices, of_cost: Tariff, of_goal: Tariff) -> None:
    for side, each in ((COST, of_cost), (GOAL, of_goal)):
        prices.tariff[side] = each.option is not None, each.changeover, each.load, each.change
        if len(prices.calls.call):
            prices.call[side] = each.calls
        if each.option is not None:
            prices.option[side] = each.option
    is_opaque = bool(of_cost.load or any(of_cost.calls))
    has_steps = of_cost.option is not None or of_cost.changeover > 0
    prices.switches[0] = has_steps, is_opaque or of_cost.change > 0, is_opaque


@textbook(lambda shop, prices, machine, before, op: 0)
def _changeover(shop: FlatShop, prices: Prices, machine: int, before: int, op: int) -> int:
    """The first on a machine too."""
    if before != shop.size:
        return changeover(shop, machine, before, op)
    table = shop.rules.machine[machine].table
    return shop.rules.setups[table, prices.first_family[machine], family_of(shop, op)]


@inline
def price_of_step(
    shop: FlatShop, prices: Prices, side: int, before: int, op: int, option: int
) -> float:
    """Of an operation's option, and of the changeover to it."""
    tariff, machine = prices.tariff[side], signed(shop.option_machine[option])
    price = tariff.changeover * _changeover(shop, prices, machine, before, op)
    if tariff.has_options:
        price += prices.option[side, option]
    return price


@step
def price_of_steps(shop: FlatShop, graph: Graph, prices: Prices, side: int) -> float:
    price = 0.0
    for op in range(shop.size):
        price += price_of_step(shop, prices, side, graph.previous[0, op], op, graph.assignment[op])
    return price


@step
def price_of_whole(shop: FlatShop, graph: Graph, prices: Prices) -> tuple[float, float, int]:
    """The cost and the goal of all that no sum of steps can tell, and the work that this took."""
    of_cost, of_goal, calls = prices.tariff[COST], prices.tariff[GOAL], prices.calls
    busiest = changes = 0
    if of_cost.load:
        add_up_loads(prices.accounts, graph.assignment, prices.load)
        busiest = workloads(prices.load)[0]
    if of_cost.change:
        changes = _count_changes(shop, graph, prices.old_slot)
    cost = of_cost.load * busiest + of_cost.change * changes
    goal = of_goal.load * busiest + of_goal.change * changes
    work = shop.size // 8
    for index in range(len(calls.call)):
        if prices.call[COST, index]:
            value = _value_of_call(shop, graph, calls, index)
            cost += prices.call[COST, index] * value
            goal += prices.call[GOAL, index] * value
            work += calls.call[index].work
    return cost, goal, work


@inline
def _count_changes(shop: FlatShop, graph: Graph, old_slot: Array) -> int:
    count = 0
    for op in range(shop.size):
        old = old_slot[op]
        if old.start >= 0 and (old.start != graph.start[op] or old.machine != graph.machine[op]):
            count += 1
    return count


@inline
def _value_of_call(shop: FlatShop, graph: Graph, calls: Calls, index: int) -> float:
    """After a failure the arrays stay as they are, for Python to find its cause."""
    for call in calls.call:
        if call.has_failed:
            return math.inf
    for op in range(shop.size):
        place = calls.place[op]
        calls.start[place] = graph.start[op] / calls.ticks
        calls.end[place] = graph.end[op] / calls.ticks
        calls.machine[place] = graph.machine[op]
    start, end, machine = calls.addresses[0], calls.addresses[1], calls.addresses[2]
    value = call_back(calls.call[index].address, start, end, machine, len(calls.start))
    calls.call[index].has_failed = not abs(value) < math.inf
    return value
