"""An island's part in a shared schedule: it improves one window, and returns a patch."""

import math
import time
from collections.abc import Callable
from functools import cached_property
from itertools import count

import numpy as np

from fjsp_islands.config import Config
from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.messages import Patch, WindowRequest
from fjsp_islands.evolution.pausing import finished
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.annealing import DelayAnnealing
from fjsp_islands.evolution.search.improvement import Improver
from fjsp_islands.evolution.search.sweeping import ROUND_TRIPS, Sweeper
from fjsp_islands.kernels.search.sweeps import Heat
from fjsp_islands.model.genes import Genes

CALL_WORK = 600_000  # Operations swept.
# Without a clock, a window gets the work of so many round trips through the whole shop, or so many
# searches. It is little, as sweeps gain more by frequent joins than by long rounds.
LOCKSTEP_TRIPS = 24
LOCKSTEP_SEARCHES = 2

IsLate = Callable[[], bool]


class Patcher:
    def __init__(
        self, evaluator: Evaluator, config: Config, plan: SearchPlan, generator: np.random.Generator
    ) -> None:
        self.moves = 0
        self._evaluator, self._config, self._plan = evaluator, config, plan
        self._generator, self._archive = generator, Archive(plan.goal)

    def patch(self, genes: Genes, window: WindowRequest) -> Patch:
        deadline = time.perf_counter() + (window.seconds or math.inf)
        methods = {None: self._search, "sweeps": self._sweep, "exchanges": self._exchange}
        improve = methods[window.heat and window.heat.method]
        found = improve(genes.copy(), window, lambda: time.perf_counter() >= deadline)
        first = window.positions.start
        ops = found.order[first : window.positions.stop]
        return Patch(
            window.round,
            first,
            ops,
            found.assignment[ops],
            found.members[ops],
            self._evaluator.score(found),
        )

    def _sweep(self, genes: Genes, window: WindowRequest, is_late: IsLate) -> Genes:
        assert window.heat
        shop, size = self._evaluator.shop, len(window.positions)
        heat = Heat(window.heat.temperature, window.heat.rounding)
        self._sweeper.load(genes, window.positions, heat)
        trips = max(1, min(ROUND_TRIPS, CALL_WORK // size))
        work = LOCKSTEP_TRIPS * shop.size
        while True:
            self._sweeper.sweep(trips, heat)
            self.moves, work = self.moves + 2 * trips * size, work - trips * size
            if is_late() if window.seconds else work <= 0:
                return self._sweeper.genes

    def _exchange(self, genes: Genes, window: WindowRequest, is_late: IsLate) -> Genes:
        assert window.heat
        space, moves = self._improver.space, self._improver.space.moves
        space.confine(genes.order, window.positions, is_late)
        work = math.inf if window.seconds else self._plan.round_work
        self._annealing.wander(
            genes, window.heat.temperature, lambda spent: is_late() or spent >= work
        )
        self.moves += space.moves - moves
        return genes

    def _search(self, genes: Genes, window: WindowRequest, is_late: IsLate) -> Genes:
        improver, space, archive = self._improver, self._improver.space, self._archive
        space.progress, space.least = window.progress, window.least or space.least
        moves = space.moves
        space.confine(genes.order, window.positions, is_late)
        archive.restart(self._evaluator.solution(genes))
        for _ in count() if window.seconds else range(LOCKSTEP_SEARCHES):
            best = archive.best
            found = finished(improver.improve_one(best, best.score))
            if found.score == archive.best.score:
                archive.restart(found)  # The newest wins a tie, so plateaus are crossed.
            if is_late():
                break
        self.moves += space.moves - moves
        return space.genes(archive.best)

    @cached_property
    def _sweeper(self) -> Sweeper:
        return Sweeper(self._evaluator, self._generator)

    @cached_property
    def _annealing(self) -> DelayAnnealing:
        return DelayAnnealing(self._improver.space, self._plan)

    @cached_property
    def _improver(self) -> Improver:
        """One of its own, since the island's may be in the middle of a search."""
        evaluator, plan = self._evaluator, self._plan
        return Improver(evaluator, self._config, plan, plan.goal, self._archive, self._generator)
