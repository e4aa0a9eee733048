"""Runs the compiled local searches in short calls, so that an island can pause between them."""

from collections.abc import Generator
from functools import cached_property
from itertools import product
from typing import TypeAlias

import numpy as np

from fjsp_islands.evolution.genome import Genome, chromosome_of
from fjsp_islands.evolution.sizing import Sizing
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.annealing import Aim, anneal, begin_walk, new_walk
from fjsp_islands.kernels.bottleneck import Shifter, new_shifter, shift_bottlenecks
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.graph import load_graph, new_graph
from fjsp_islands.kernels.operators import Chromosome
from fjsp_islands.kernels.tabu import TabuSettings, begin_search, new_tabu, tabu_search

CALL_WORK = 3_000_000  # Operations re-timed per call: a few hundredths of a second.
SWEEP_WORK = 20_000_000  # How much of a large shop's search counts as one local search.
NEAR_BOUND = 1.1
LONGEST_SEARCH = 2**62
SHIFTING_WORK = 10_000_000

# No settings suit all shops. Children inherit theirs, so the fitting ones spread.
TABU_SETTINGS = [
    TabuSettings(*each) for each in product((0, 0.5, 1, 2), (0, 1 / 16, 1 / 8, 1 / 4), (2, 3, 5))
]

Search: TypeAlias = Generator[None, None, Solution]


class LocalSearch:
    def __init__(self, genome: Genome, sizing: Sizing, generator: np.random.Generator) -> None:
        self._genome, self._sizing, self._generator = genome, sizing, generator
        self._graph = new_graph(genome.flat)
        self._tabu = new_tabu(genome.flat, new_stream(generator))
        self._walk = new_walk(genome.flat, new_stream(generator))
        widths = [
            min(genome.shop.size, sizing.window * factor) for factor in (1, 2, genome.shop.size)
        ]
        self._gains = dict.fromkeys(widths, 0.0)

    @property
    def moves(self) -> int:
        return int(self._tabu.state[0]["moves"] + self._walk.state[0]["tries"])

    def tabu(self, solution: Solution, floor: int) -> Search:
        """Shortens the makespan: of a small shop at once, of a large one in a sweep of windows."""
        chromosome, size = chromosome_of(solution), self._genome.shop.size
        if self._sizing.window == size:
            # A lone member has no rivals to lose to if its settings are poor, so it tries all.
            tabu_settings = (
                TABU_SETTINGS[solution.tabu_settings]
                if self._sizing.population > 1
                else self._any_settings()
            )
            yield from self._search_window(chromosome, size, floor, tabu_settings, LONGEST_SEARCH)
            return self._genome.solution(chromosome, solution.tabu_settings, active=False)

        width = self._choose_width(solution.score.makespan <= NEAR_BOUND * floor)
        work = min(max(SWEEP_WORK, 1000 * size), 10 * SWEEP_WORK)
        while work > 0:
            work -= yield from self._search_window(
                chromosome, width, floor, self._any_settings(), work
            )
            yield
        # Filling gaps shortens what the windows left apart; with setups it can do harm.
        found = self._genome.solution(
            chromosome, solution.tabu_settings, active=not self._genome.shop.setups
        )
        gain = solution.score.makespan - found.score.makespan
        self._gains[width] += (gain - self._gains[width]) / 4
        return found

    def _any_settings(self) -> TabuSettings:
        return TABU_SETTINGS[self._generator.integers(len(TABU_SETTINGS))]

    def _choose_width(self, near_bound: bool) -> int:
        """Each width is chosen in step with what it has lately gained, and none is given up.

        The whole shop is worth its slow moves only near the bound, where one machine decides and
        the work to fill its gaps may be far away.
        """
        widths = list(self._gains)[: None if near_bound else 2]
        odds = np.array([self._gains[width] for width in widths]).clip(0) ** 2
        odds += odds.max() / 20 + 1e-9
        return int(self._generator.choice(widths, p=odds / odds.sum()))

    def _search_window(
        self, chromosome: Chromosome, width: int, floor: int, tabu_settings: TabuSettings, work: int
    ) -> Generator[None, None, int]:
        """One tabu search, which returns the work that it took."""
        flat, moves = self._genome.flat, self.moves
        self._load(chromosome, width)
        tabu_settings = tabu_settings._replace(
            tenure=round(tabu_settings.tenure * self._sizing.tenure)
        )
        begin_search(self._tabu, self._sizing.patience, floor, tabu_settings)
        while not tabu_search(flat, self._graph, self._tabu, *chromosome, CALL_WORK):
            if width * (self.moves - moves) >= work:
                break
            yield
        return 10 * flat.size + width * (self.moves - moves)

    def anneal(self, solution: Solution, aim: Aim) -> Search:
        chromosome, genome = chromosome_of(solution), self._genome
        # Tardiness is decided at every job's end, not by one path, so it needs the whole graph.
        self._load(chromosome, genome.shop.size if aim.tardiness else self._sizing.window)
        begin_walk(self._walk)
        while not anneal(
            genome.flat, genome.accounts, self._graph, self._walk, aim, *chromosome, CALL_WORK
        ):
            yield
        return genome.solution(chromosome, solution.tabu_settings, active=False)

    def shift_bottlenecks(self, solution: Solution, prices: Array, two_paces: int) -> Solution:
        chromosome, genome = chromosome_of(solution), self._genome
        self._shifter.prices[:] = prices
        shift_bottlenecks(
            genome.flat, genome.accounts, self._shifter, chromosome, two_paces, SHIFTING_WORK
        )
        return genome.solution(chromosome, solution.tabu_settings)

    @cached_property
    def _shifter(self) -> Shifter:
        return new_shifter(self._genome.flat)

    def _load(self, chromosome: Chromosome, width: int) -> None:
        """Loads the graph with a random window; one that overhangs the order is slid back in."""
        size = self._genome.shop.size
        first = int(self._generator.integers(-width // 2, size - width // 2))
        first = max(0, min(size - width, first))
        genome = self._genome
        load_graph(genome.flat, genome.accounts, self._graph, *chromosome, first, first + width)
