"""What tabu search remembers, and how it picks among the moves that it is offered."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, copy, inline, record, signed
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.search.costs import (
    CostFunction,
    DelayCosts,
    new_delay_costs,
    set_cost_function,
)
from fjsp_islands.kernels.search.cuts import Scan, new_scan
from fjsp_islands.kernels.search.graph import Graph, new_cuts
from fjsp_islands.kernels.search.moves import UNREACHABLE

ARC_SLOTS = 1 << 13  # Tabu arcs are hashed; a rare collision only forbids one move too many.
SCALE = 16  # Scores count sixteenths of a tick, so that the settings' weights can be fractions.


class TabuSettings(NamedTuple):
    """How a search judges reassignments, and how long it remembers."""

    by_duration: float  # The score adds this times the change in duration,
    by_load: float  # and this times the new machine's excess in load over the old one's.
    tenure: int  # A move stays tabu for once to three times this many moves.


STATE = record(
    patience=np.int64,  # Moves without a shorter makespan before the search ends.
    enough=np.int64,  # A makespan that cannot be beaten.
    by_duration=np.int64,
    by_load=np.int64,
    tenure=np.int64,
    moves=np.int64,
    stamp=np.int64,  # Counts the operations whose moves were weighed.
    improved_at=np.int64,
    makespan=np.int64,  # The three objectives of the best schedule so far.
    max_workload=np.int64,
    total_workload=np.int64,
    goal=np.float64,  # The least so far, if the best schedule is told by a cost function.
)
CHOICE = record(score=np.int64, ties=np.int64, op=np.int64, option=np.int64)
ALONE = record(stamp=np.int64, path=np.int64)
ALLOWED, FORBIDDEN = range(2)


@bundle
class Tabu(NamedTuple):
    state: Array
    choices: Array  # The best allowed move, and a random forbidden one to fall back on.
    cuts: Array  # Of those two.
    arc_expiry: Array
    option_expiry: Array
    path: Array
    costs: DelayCosts
    scan: Scan
    alone: Array  # Per resource: the least path around the operation in hand.
    stream: Array


def new_tabu(shop: FlatShop, stream: Array) -> Tabu:
    return Tabu(
        np.zeros(1, STATE),
        np.zeros(2, CHOICE),
        new_cuts(shop, 2),
        np.zeros(ARC_SLOTS, np.int64),
        np.zeros(len(shop.option_machine), np.int64),
        np.zeros(shop.size, np.uint32),
        new_delay_costs(shop.size),
        new_scan(shop),
        np.zeros(shop.uses.resources if shop.uses else 0, ALONE),
        stream,
    )


def begin_search(
    tabu: Tabu,
    patience: int,
    enough: int,
    settings: TabuSettings,
    cost_function: CostFunction | None = None,
) -> None:
    """With a cost function, the longest path only steers the search."""
    set_cost_function(tabu.costs, cost_function)
    state = tabu.state[0]
    state["patience"], state["enough"], state["tenure"] = patience, enough, settings.tenure
    state["by_duration"] = round(SCALE * settings.by_duration)
    state["by_load"] = round(SCALE * settings.by_load)
    state["improved_at"], state["makespan"] = state["moves"], UNREACHABLE
    state["goal"] = np.inf


@inline
def offer(tabu: Tabu, estimate: int, surcharge: int, expiry: int, op: int, option: int) -> None:
    """Weighs a move to the scan's cut that scores no worse than the best so far. A new record
    lifts any tabu."""
    allowed = expiry <= tabu.state[0].moves or estimate < tabu.state[0].makespan
    kind = ALLOWED if allowed else FORBIDDEN
    choice = tabu.choices[kind]
    if allowed and SCALE * estimate + surcharge < choice.score:
        choice.score, choice.ties = SCALE * estimate + surcharge, 0
    choice.ties += 1
    if choice.ties == 1 or below(tabu.stream, choice.ties) == 0:
        choice.op, choice.option = op, option
        copy(tabu.scan.cut, tabu.cuts[kind])


@inline
def surcharge_of(shop: FlatShop, graph: Graph, tabu: Tabu, op: int, option: int) -> int:
    """What the settings add to the score of another option."""
    state = tabu.state[0]
    machine = shop.option_machine[option]
    duration = shop.option_duration[option]
    excess = graph.load[machine] + duration - graph.load[graph.machine[op]]
    return state.by_duration * (duration - graph.duration[op]) + state.by_load * excess * (
        machine != graph.machine[op]
    )


@inline
def arc(before: int, after: int) -> int:
    return ((signed(before) * 0x9E3779B1 + signed(after) * 0x85EBCA6B) >> 13) & (ARC_SLOTS - 1)
