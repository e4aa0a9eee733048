"""Anneals a round trip whose legs cost more one way than the other.

A move exchanges two neighbouring parts of the tour, and so reverses none. Two of its three new legs
are drawn from the cheapest.
"""

import math
from typing import NamedTuple

from fjsp_islands.kernels.chance import below, uniform
from fjsp_islands.kernels.compiler import Array, inline, kernel


class Tour(NamedTuple):
    cost: Array  # From one stop to another.
    nearest: Array  # A row per stop: those that are cheap to go to.
    following: Array
    preceding: Array
    place: Array  # Of each stop, counted from stop 0.


@kernel
def anneal_tour(tour: Tour, heat: float, stream: Array, moves: int) -> None:
    cost, following, place = tour.cost, tour.following, tour.place
    size, choices = tour.nearest.shape
    for _ in range(moves):
        a = below(stream, size)
        after_b = tour.nearest[a, below(stream, choices)]
        b = tour.preceding[after_b]
        after_c = tour.nearest[b, below(stream, choices)]
        c = tour.preceding[after_c]
        if not 0 < (place[b] - place[a]) % size < (place[c] - place[a]) % size:
            continue
        after_a = following[a]
        change = cost[a, after_b] + cost[b, after_c] + cost[c, after_a]
        change -= cost[a, after_a] + cost[b, after_b] + cost[c, after_c]
        if change < -heat * math.log(uniform(stream)):
            following[a], following[b], following[c] = after_b, after_c, after_a
            _renumber(tour)


@inline
def _renumber(tour: Tour) -> None:
    stop = 0
    for place in range(len(tour.place)):
        tour.place[stop], tour.preceding[tour.following[stop]] = place, stop
        stop = tour.following[stop]
