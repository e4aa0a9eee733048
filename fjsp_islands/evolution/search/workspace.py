"""The graph that an island's local searches share, and the part of it that they may change."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.own_terms import OwnTerms
from fjsp_islands.evolution.search.pricing import Pricer
from fjsp_islands.evolution.search.targets import TargetSetter
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.search.graph import new_graph
from fjsp_islands.kernels.search.prices import Prices, new_prices
from fjsp_islands.kernels.search.window import load_graph
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import SHORTEST, Goal
from fjsp_islands.model.structure.presolve import Form

FINISH = 0.99  # Of the run.
FEWEST_CALLS = 30  # Of a cooling.
CALLS_PER_OFFER = 16  # So often a long annealing shows its best schedule.
CALL_WORK = 3_000_000  # Operations re-timed per call: a few hundredths of a second.

# A search yields between its compiled calls, so that an island can pause there.
Search: TypeAlias = Generator[None, None, Solution]


class Pace(NamedTuple):
    """Of an annealing: it takes its work, or less if its share of the run passes sooner."""

    work: int
    begin: float
    share: float
    stretch: tuple[float, float] = (0, 1)  # The part of a whole cooling that this one is.
    is_timed: bool = False  # Whether the work is only an estimate, and the share alone counts.

    @property
    def is_final(self) -> bool:
        """If not, the search returns the schedule at which it stands, good or not."""
        return self.stretch[1] == 1

    def of_cooling(self, done: float) -> float:
        """How much of the whole cooling is over, when so much of this part is."""
        first, last = self.stretch
        return first + (last - first) * min(1, done)

    def done(self, spent: float, progress: float) -> float:
        by_time = (progress - self.begin) / self.share
        if self.is_timed:
            return by_time
        return max(by_time, spent / max(1, self.work))


class Workspace:
    def __init__(
        self,
        evaluator: Evaluator,
        archive: Archive,
        generator: np.random.Generator,
        plainer_form: Form | None = None,
    ) -> None:
        self.evaluator, self.archive, self.generator = evaluator, archive, generator
        self.least = archive.goal.least(evaluator.shop)  # Lower bounds.
        self.own_terms = OwnTerms(evaluator.shop, archive.goal)
        self.aim_at(archive.goal)
        self.activity = "seeds"  # What the island's time and finds are credited to.
        self.shop, self.flat = evaluator.shop, evaluator.flat_in(plainer_form)
        self.graph = new_graph(self.flat)
        if evaluator.ties:
            self.flat = self.flat._replace(option_duration=self.flat.option_duration.copy())
        self.moves = self.work = 0  # So far. Work is in units of one operation's update.
        self.progress = 0.0  # Of the run.
        self.positions = range(self.shop.size)
        self.is_late: Callable[[], bool] = lambda: False
        self._side: Array | None = None  # Per operation: before the positions, in them, or after.

    @property
    def is_confined(self) -> bool:
        return self._side is not None

    def aim_at(self, goal: Goal, focus: int = 0) -> None:
        """Searches are to lower this level of the goal. Its first tie-breaker follows the last.

        For the workloads there is a search of their own, so the others then see the makespan.
        """
        self.goal, levels = goal, (*goal.levels, SHORTEST)[: focus + 1]
        if focus == 0 and goal.is_of_machines:
            levels = (SHORTEST,)
        self.pricer = Pricer(self.evaluator, levels, self.generator)
        self.targets = TargetSetter(self.evaluator, self.pricer, self.generator)

    @contextmanager
    def aiming(self, goal: Goal, focus: int = 0) -> Iterator[None]:
        before = self.goal, self.pricer, self.targets
        self.aim_at(goal, focus)
        try:
            yield
        finally:
            self.goal, self.pricer, self.targets = before

    def new_prices(self) -> Prices:
        accounts, calls = self.evaluator.accounts, self.own_terms.calls
        return new_prices(self.flat, accounts, self.shop.first_family, calls)

    def confine(self, order: Array, positions: range, is_late: Callable[[], bool]) -> None:
        """From now on, only the operations in these positions of the order move, among themselves,
        and a search that `is_late` ends with the best that it has."""
        self.positions, self.is_late, self._side = positions, is_late, np.ones(len(order), np.uint8)
        self._side[order[: positions.start]], self._side[order[positions.stop :]] = 0, 2

    def offer(self, solution: Solution) -> None:
        self.archive.offer(replace(solution, found_by=self.activity, bred_by=""))

    def better(self, *solutions: Solution) -> Solution:
        return min(solutions, key=lambda each: self.goal.rank(each.score))

    def decoded(self, genes: Genes, parent: Solution) -> Solution:
        """Filling gaps mends what a relaxation has left out, but can cost setups."""
        kept = self.evaluator.solution(genes.copy(), parent.tabu_settings)
        return self.better(kept, self.evaluator.solution(genes, parent.tabu_settings, active=True))

    def pace(self, plan: SearchPlan, length: float = 1.0, until: float | None = None) -> Pace:
        """For an annealing of this `length`, in usual ones. The last is stretched or cut, so that
        it ends with the first level's part of the run, or else `until` that part."""
        usual = length * plan.annealing_share
        left = FINISH * (until or plan.lead_share) - self.progress
        share = max(usual / 20, left) if left < 1.5 * usual else usual
        return Pace(int(plan.annealing_work * share / plan.annealing_share), self.progress, share)

    def genes(self, solution: Solution) -> Genes:
        """A copy to change, with the operations that may move in their positions."""
        genes = solution.genes
        if self._side is not None:
            genes.order[:] = genes.order[np.argsort(self._side[genes.order], kind="stable")]
        return genes

    def keep_ties(self, assignment: Array) -> None:
        """From now on, searches leave tied operations on these machines."""
        if ties := self.evaluator.ties:
            ties.repair(assignment)
            self.flat.option_duration[:] = ties.durations(assignment)

    def load(self, genes: Genes, width: int, delivery: Array | int = 0) -> int:
        """Loads the graph with a random window, slid back if it overhangs. Returns its width."""
        size, width = len(self.positions), min(width, len(self.positions))
        first = int(self.generator.integers(-width // 2, size - width // 2))
        first = self.positions.start + max(0, min(size - width, first))
        self.graph.delivery[:-1] = delivery
        self.keep_ties(genes.assignment)
        load_graph(self.flat, self.evaluator.accounts, self.graph, genes, first, first + width)
        return width
