"""Seeds for shops whose jobs flow one way and cannot wait.

Each job then follows the one before at a fixed headway, so their best order is a travelling
salesman's tour (Wismer, 1972). Reinsertion would need a whole schedule's work for each of its legs.
"""

from collections.abc import Iterator

import numpy as np

from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.seeds.tours import Tour, anneal_tour
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.shop import Shop

# Chosen on Taillard's flow shops without waiting.
HOT = 0.2  # In mean durations.
COLD = 0.02
SHARPNESS = 0.2  # In the headways' deviations: a successor so much worse is 1/e as likely.
SCALINGS = 100
NEAREST = 12  # Successors that moves try.
MOVE_WORK = 4  # In units of one operation's update.
CALL_MOVES = 200_000


def toured(
    evaluator: Evaluator, assignment: Array, work: int, generator: np.random.Generator
) -> Iterator[Genes | None]:
    """Yields a schedule, and None wherever else it can pause."""
    shop, stream, moves = evaluator.shop, new_stream(generator), work // MOVE_WORK
    cost = headways(shop, assignment)
    stops = np.arange(len(cost))
    tour = Tour(cost, _likely_successors(cost), np.roll(stops, -1), np.roll(stops, 1), stops)
    heats = shop.mean_duration * np.geomspace(HOT, COLD, 10 + moves // CALL_MOVES)
    for heat in heats:
        anneal_tour(tour, heat, stream, moves // len(heats))
        yield None
    yield evaluator.chromosome(assignment, np.argsort(tour.place[1:][shop.job], kind="stable"))


def _likely_successors(cost: Array) -> Array:
    """By Sinkhorn's scaling, which takes out what it costs anyway to leave or reach a stop."""
    extra = cost - cost.mean(axis=0) - cost.mean(axis=1)[:, None] + cost.mean()
    odds = np.exp((-extra / (SHARPNESS * extra.std() + 1)).clip(-50, 50)) * (1 - np.eye(len(cost)))
    of_rows = of_columns = np.ones(len(cost))
    for _ in range(SCALINGS):
        of_rows = 1 / (odds @ of_columns)
        of_columns = 1 / (of_rows @ odds)
    return np.argsort(-odds * of_columns, axis=1)[:, :NEAREST].copy()


def headways(shop: Shop, assignment: Array) -> Array:
    """From one job's start to that of the next. Before the jobs comes a stop for the empty shop."""
    duration, machine = shop.option_duration[assignment], shop.option_machine[assignment]
    end = np.cumsum(duration, dtype=float)
    end -= (end - duration)[shop.job_start[shop.job]]
    enters, leaves = np.full((2, len(shop.machines), len(shop.jobs)), np.inf) * [[[1]], [[-1]]]
    np.minimum.at(enters, (machine, shop.job), end - duration)
    np.maximum.at(leaves, (machine, shop.job), end)
    cost, family = np.zeros((len(shop.jobs) + 1,) * 2), np.zeros(len(shop.jobs), np.int64)
    cost[1:, 0] = leaves.max(axis=0)
    for each in range(len(shop.machines)):
        needed = np.subtract.outer(leaves[each], enters[each])
        if shop.setups:
            family[shop.job[machine == each]] = shop.family[machine == each]
            needed += shop.setups.times[shop.setups.table[each]][np.ix_(family, family)]
        cost[1:, 1:] = np.maximum(cost[1:, 1:], needed)
    return cost
