"""Runs the compiled local searches in short calls, so that an island can pause between them."""

from collections.abc import Callable, Generator
from functools import cached_property
from itertools import product
from typing import TypeAlias

import numpy as np

from fjsp_islands.evolution.bandit import Bandit
from fjsp_islands.evolution.evaluator import Evaluator, chromosome_of
from fjsp_islands.evolution.search.targets import Targets
from fjsp_islands.evolution.sizing import Sizing
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.flat import delivery_times
from fjsp_islands.kernels.operators import Chromosome
from fjsp_islands.kernels.search.annealing import Aim, anneal, begin_walk, new_walk
from fjsp_islands.kernels.search.bottleneck import Shifter, new_shifter, shift_bottlenecks
from fjsp_islands.kernels.search.delay_annealing import (
    Cooling,
    anneal_delays,
    begin_delay_walk,
    new_delay_walk,
)
from fjsp_islands.kernels.search.delay_costs import CostFunction
from fjsp_islands.kernels.search.exchanges import new_exchange
from fjsp_islands.kernels.search.graph import load_graph, new_graph
from fjsp_islands.kernels.search.tabu import tabu_search
from fjsp_islands.kernels.search.tabu_memory import TabuSettings, begin_search, new_tabu

CALL_WORK = 3_000_000  # Operations re-timed per call: a few hundredths of a second.
WINDOWS_WORK = 20_000_000  # How much of a large shop's search counts as one local search.
SHARED_WINDOW_WORK = 1500  # The same in a window of a shared schedule, per operation of the shop.
TABU_EFFORT = 2  # Tabu search updates tails as well as ends.
ANNEALING_EFFORT = 4  # A unit of its work takes so much longer than re-timing an operation.
NEAR_BOUND = 1.1
LONGEST_SEARCH = 2**62
SHIFTING_WORK = 10_000_000

# No settings suit all shops. Children inherit theirs, so the fitting ones spread.
TABU_SETTINGS = [
    TabuSettings(*each) for each in product((0, 0.5, 1, 2), (0, 1 / 16, 1 / 8, 1 / 4), (2, 3, 5))
]

Search: TypeAlias = Generator[None, None, Solution]


class LocalSearch:
    def __init__(
        self, evaluator: Evaluator, sizing: Sizing, generator: np.random.Generator
    ) -> None:
        self._evaluator, self._sizing, self._generator = evaluator, sizing, generator
        self._graph = new_graph(evaluator.flat)
        self._tabu = new_tabu(evaluator.flat, new_stream(generator))
        self._walk = new_walk(evaluator.flat, new_stream(generator))
        widths = [
            min(evaluator.shop.size, sizing.window * factor)
            for factor in (1, 2, evaluator.shop.size)
        ]
        self._widths = Bandit(widths, generator)
        self.work = 0  # Done so far, in units of one operation's update.
        self._exchange = new_exchange(evaluator.flat)
        self._delay_walk = new_delay_walk(evaluator.flat, new_stream(generator))
        self._window = range(evaluator.shop.size)
        self._side: Array | None = None  # Per operation: before the window, in it, or after it.
        self._is_late: Callable[[], bool] = lambda: False

    def confine(self, order: Array, window: range, is_late: Callable[[], bool]) -> None:
        """From now on, only the operations in this window of the order move, among themselves,
        and a search that `is_late` ends with the best that it has."""
        self._is_late = is_late
        self._window, self._side = window, np.ones(len(order), np.uint8)
        self._side[order[: window.start]], self._side[order[window.stop :]] = 0, 2

    def chromosome(self, solution: Solution) -> Chromosome:
        """A copy to change, with the window's operations in its positions."""
        assignment, order = chromosome_of(solution)
        if self._side is not None:
            order = order[np.argsort(self._side[order], kind="stable")]
        return Chromosome(assignment, order)

    @property
    def moves(self) -> int:
        walks = self._walk.state[0]["tries"] + self._delay_walk.state[0]["moves"]
        return int(self._tabu.state[0]["moves"] + walks)

    def tabu(self, solution: Solution, targets: Targets) -> Search:
        """Shortens the longest path: of a small shop at once, of a large one window by window."""
        chromosome, size = self.chromosome(solution), self._evaluator.shop.size
        is_confined = self._side is not None
        floor, delivery, _ = targets
        delivery_times(self._graph.tail)[:] = delivery
        if self._sizing.window == size and not is_confined:
            # A lone member has no rivals to lose to if its settings are poor, so it tries all.
            is_alone = self._sizing.population == 1
            settings = self._any_settings() if is_alone else TABU_SETTINGS[solution.tabu_settings]
            yield from self._search_window(chromosome, size, targets, settings, LONGEST_SEARCH)
            return self._evaluator.solution(chromosome, solution.tabu_settings, active=False)

        # The whole shop is worth its slow moves only near the bound, where one machine decides and
        # the work to fill its gaps may be far away.
        length = (self._evaluator.ends(chromosome) + delivery).max()
        width = self._widths.choose(
            self._widths.arms[: None if length <= NEAR_BOUND * floor else 2]
        )
        work = min(max(WINDOWS_WORK, 1000 * size), 10 * WINDOWS_WORK)
        if is_confined:
            work = min(SHARED_WINDOW_WORK * size, 3 * WINDOWS_WORK)
        excess = solution.score.excess
        while work > 0 and not self._is_late():
            trial = chromosome.copy() if self._evaluator.shop.limits else chromosome
            work -= yield from self._search_window(
                trial, width, Targets(floor), self._any_settings(), work
            )
            # A window sees only its longest path, and may shorten that at the cost of a limit.
            if trial is not chromosome and (now := self._evaluator.score(trial).excess) <= excess:
                chromosome, excess = trial, now
            if (
                self._tabu.state[0]["makespan"] <= floor
                and (self._evaluator.ends(chromosome) + delivery).max() <= floor
            ):
                break
            yield
        # Filling gaps shortens what the windows left apart; with setups it can do harm.
        found = self._evaluator.solution(
            chromosome,
            solution.tabu_settings,
            active=not (self._evaluator.shop.setups or is_confined),
        )
        self._widths.learn(
            width, length - (self._evaluator.ends(chromosome_of(found)) + delivery).max()
        )
        return found

    def _any_settings(self) -> TabuSettings:
        return TABU_SETTINGS[self._generator.integers(len(TABU_SETTINGS))]

    def _search_window(
        self,
        chromosome: Chromosome,
        width: int,
        targets: Targets,
        settings: TabuSettings,
        work: int,
    ) -> Generator[None, None, int]:
        """One tabu search, which returns the work that it took."""
        flat, moves, width = self._evaluator.flat, self.moves, min(width, len(self._window))
        self._load(chromosome, width)
        settings = settings._replace(tenure=round(settings.tenure * self._sizing.tenure))
        begin_search(
            self._tabu, self._sizing.patience, targets.floor, settings, targets.cost_function
        )
        while not tabu_search(flat, self._graph, self._tabu, *chromosome, CALL_WORK):
            if width * (self.moves - moves) >= work or self._is_late():
                break
            yield
        work = 10 * flat.size + width * (self.moves - moves)
        self.work += TABU_EFFORT * work
        return work

    def anneal(self, solution: Solution, aim: Aim) -> Search:
        chromosome, evaluator = self.chromosome(solution), self._evaluator
        delivery_times(self._graph.tail)[:] = 0
        self._load(chromosome, self._sizing.window)
        begin_walk(self._walk)
        while not anneal(evaluator.flat, self._graph, self._walk, aim, *chromosome, CALL_WORK):
            yield
        return evaluator.solution(chromosome, solution.tabu_settings, active=False)

    def anneal_delays(
        self, solution: Solution, cost_function: CostFunction, cooling: Cooling
    ) -> Search:
        """Lowers what the operations' delays cost. They are decided all over the graph."""
        chromosome, evaluator, move = self.chromosome(solution), self._evaluator, self._exchange
        self._load(chromosome, evaluator.shop.size)
        ops = chromosome.order[self._window.start : self._window.stop]
        siblings = move.siblings[: len(ops)] = ops[np.argsort(evaluator.group[ops], kind="stable")]
        move.sibling_index[siblings] = np.arange(len(ops))
        self.work, call_work = self.work + cooling.work, CALL_WORK // ANNEALING_EFFORT
        begin_delay_walk(self._delay_walk, cost_function)
        while not anneal_delays(
            evaluator.flat, self._graph, move, self._delay_walk, cooling, *chromosome, call_work
        ):
            if self._is_late():
                break
            yield
        return evaluator.solution(chromosome, solution.tabu_settings, active=False)

    def shift_bottlenecks(self, solution: Solution, prices: Array, two_paces: int) -> Solution:
        chromosome, evaluator = chromosome_of(solution), self._evaluator
        self._shifter.prices[:] = prices
        shift_bottlenecks(
            evaluator.flat, evaluator.accounts, self._shifter, chromosome, two_paces, SHIFTING_WORK
        )
        return evaluator.solution(chromosome, solution.tabu_settings)

    @cached_property
    def _shifter(self) -> Shifter:
        return new_shifter(self._evaluator.flat)

    def _load(self, chromosome: Chromosome, width: int) -> None:
        """Loads the graph with a random window; one that overhangs the window is slid back in."""
        size, width = len(self._window), min(width, len(self._window))
        first = int(self._generator.integers(-width // 2, size - width // 2))
        first = self._window.start + max(0, min(size - width, first))
        evaluator = self._evaluator
        load_graph(
            evaluator.flat, evaluator.accounts, self._graph, *chromosome, first, first + width
        )
