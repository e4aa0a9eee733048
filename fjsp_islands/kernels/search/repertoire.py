"""Draws kinds of move, each in step with what it has lately gained for its work.

Lines want whole runs moved far, and job shops single operations moved a little. No kind is ever
given up, as the rare ones change the most.
"""

import math
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, inline, record, step

# Chosen on configs/campaigns/plants.toml and factories.toml.
URN_SIZE = 4096
LEAST_ODDS = 0.05
TERM = 20_000  # Draws between two reviews.
MEMORY = 0.9  # What is left of the past after each.
TALLY = record(gain=np.float64, work=np.float64, odds=np.float64)


@bundle
class Repertoire(NamedTuple):
    kinds: Array
    tally: Array
    urn: Array  # Each names a kind.
    draws: Array


def new_repertoire(kinds: Array) -> Repertoire:
    urn = np.arange(URN_SIZE, dtype=np.uint16) % len(kinds)
    return Repertoire(kinds, np.zeros(len(kinds), TALLY), urn, np.zeros(1, np.int64))


@inline
def draw(repertoire: Repertoire, stream: Array) -> int:
    repertoire.draws[0] += 1
    if repertoire.draws[0] % TERM == 0:
        _review(repertoire)
    return repertoire.urn[below(stream, URN_SIZE)]


@inline
def credit(repertoire: Repertoire, number: int, gain: float, work: int) -> None:
    """Small gains count for more than their size, or a few lucky moves would decide all."""
    repertoire.tally[number].gain += math.sqrt(max(0.0, gain))
    repertoire.tally[number].work += work


@step
def _review(repertoire: Repertoire) -> None:
    gain = work = total = issued = 0.0
    for tally in repertoire.tally:
        gain, work = gain + tally.gain, work + tally.work
    if gain == 0:
        return
    for tally in repertoire.tally:
        prior = 0.1 / len(repertoire.tally)
        tally.odds = LEAST_ODDS + (tally.gain / gain + prior) / (tally.work / work + prior)
        total += tally.odds
        tally.gain, tally.work = MEMORY * tally.gain, MEMORY * tally.work
    for number in range(len(repertoire.tally)):
        first, issued = int(issued), issued + URN_SIZE * repertoire.tally[number].odds / total
        for drawn in range(first, min(int(issued) + 1, URN_SIZE)):
            repertoire.urn[drawn] = number
