"""An annealing whose temperature follows a given rate of climbs, and so suits costs of any scale.

A climb is a move for the worse. Each one that is taken cools the walk, and each one that is refused
warms it, by so much less that the two balance at the rate.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below, exponential, new_stream, uniform
from fjsp_islands.kernels.compiler import Array, inline, record
from fjsp_islands.kernels.search.costs import DelayCosts, cost_and_goal

RESPONSE = 0.01  # The share of the temperature that one climb takes away.
HOTTEST = 1e18
LOOK_WORK = 2  # Per dated operation: the work between two looks at the goal.
STATE = record(
    temperature=np.float64,
    rate=np.float64,
    best_goal=np.float64,
    moves=np.int64,
    work=np.int64,
    looked_at=np.int64,
)


@bundle
class Walk(NamedTuple):
    state: Array
    stream: Array


def new_walk(generator: np.random.Generator) -> Walk:
    return Walk(np.zeros(1, STATE), new_stream(generator))


@inline
def bearable(walk: Walk) -> float:
    """The greatest rise in cost that the next move may bring."""
    return walk.state[0].temperature * exponential(walk.stream)


@inline
def climbed(walk: Walk) -> None:
    walk.state[0].temperature *= 1 - RESPONSE


@inline
def refused(walk: Walk) -> None:
    state = walk.state[0]
    state.temperature = min(HOTTEST, state.temperature * (1 + RESPONSE * state.rate))


@inline
def is_new_best(walk: Walk, costs: DelayCosts, end: Array, paid: float) -> bool:
    """Whether these ends, with what is `paid` besides, are the best yet. It does not look while
    moves come thick and fast."""
    state = walk.state[0]
    if state.work - state.looked_at < LOOK_WORK * costs.counts[0].dated:
        return False
    state.looked_at = state.work
    goal = cost_and_goal(costs, end)[1] + paid
    if goal >= state.best_goal:
        return False
    state.best_goal = goal
    return True


@inline
def distance(stream: Array, most: int) -> int:
    """From 1 to `most`. Half of all distances are in its lowest tenth, or so."""
    share = uniform(stream)
    return 1 + below(stream, 1 + int(most * share * share)) % most
