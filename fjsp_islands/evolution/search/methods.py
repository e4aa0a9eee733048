"""The list of methods. Of two that do equally well in a race, the earlier wins."""

from fjsp_islands.evolution.search.annealing import DelayAnnealing
from fjsp_islands.evolution.search.blocks import BlockAnnealing
from fjsp_islands.evolution.search.job_order import ListAnnealing, PermutationAnnealing
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.reinserting import JobReinsertion
from fjsp_islands.evolution.search.sweep_annealing import SweepAnnealing
from fjsp_islands.evolution.search.tabu import TabuSearch

METHODS: list[type[Method]] = [
    TabuSearch,
    DelayAnnealing,
    JobReinsertion,
    BlockAnnealing,
    PermutationAnnealing,
    ListAnnealing,
    SweepAnnealing,
]


def method_named(name: str) -> type[Method]:
    return next(method for method in METHODS if method.name == name)
