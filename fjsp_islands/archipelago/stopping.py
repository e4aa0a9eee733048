"""When a run has nothing more to gain. Its limits of time and generations are the coordinator's."""

from decimal import Decimal

from fjsp_islands.archipelago.logbook import Logbook
from fjsp_islands.config import Config
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.shop import Shop

STALL_SECONDS = 2.0
STALL_GENERATIONS = 8  # The same in lockstep.
SHORTEST_STALL = 0.4
SETTLING_SIZE = 20  # A shop has settled after (operations / this)² seconds without a gain,
BROKEN_PATIENCE = 4  # or so many times as long while a hard limit is broken.


class Stopping:
    def __init__(self, shop: Shop, config: Config, logbook: Logbook) -> None:
        self.is_hopeless = False  # Whether the hard limits are known to contradict each other.
        self._shop, self._config, self._logbook = shop, config, logbook
        self._optimal_since: tuple[float, int] | None = None  # Seconds and generations.

    def reason(self, elapsed: float, generations: int, proof: Score | None) -> str | None:
        """The `proof` holds the lower bounds, once every level of the goal has met its own."""
        run = self._config.run
        if self.is_hopeless and self._is_long(elapsed, generations):
            return "contradiction"
        if run.target is not None and not self._best.excess:
            target = Decimal(str(run.target)).scaleb(self._shop.decimals)
            if self._best.makespan <= target:
                return "target"
        may_stop = run.stop_when_optimal and not self._logbook.archive.goal.pareto
        if may_stop and proof and self._has_broken_ties(elapsed, generations, proof):
            return "optimal"
        if run.stop_when_settled and self._is_settled(elapsed):
            return "optimal" if may_stop and proof else "settled"
        return None

    @property
    def _best(self) -> Score:
        return self._logbook.archive.best.score

    def _is_long(self, seconds: float, generations: int) -> bool:
        if self._config.run.lockstep:
            return generations >= STALL_GENERATIONS
        return seconds >= STALL_SECONDS

    def _is_settled(self, elapsed: float) -> bool:
        """Nothing has been gained for long, given the shop's size and how long the best took."""
        by_size = (self._shop.size / SETTLING_SIZE) ** 2
        patience = max(SHORTEST_STALL, by_size, 2 * self._logbook.best_at)
        if self._best.excess:
            patience *= BROKEN_PATIENCE
        return elapsed - self._logbook.stalled_since >= patience

    def _has_broken_ties(self, elapsed: float, generations: int, bounds: Score) -> bool:
        logbook = self._logbook
        if self._best.ties <= bounds.ties and not self._best.reordered:
            return True
        if (
            not logbook.archive.goal.is_of_machines
        ):  # The makespan might go on falling for very long.
            since, first = self._optimal_since or (elapsed, generations)
            self._optimal_since = since, first
            return self._is_long(elapsed - since, generations - first)
        stall = elapsed - logbook.stalled_since
        if not self._config.run.lockstep and stall < logbook.best_at / 2:
            return False
        return self._is_long(stall, generations - logbook.best_generation)
