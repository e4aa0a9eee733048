"""The thin shell round an island, which a thread or a Ray actor runs for one run after another."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from fjsp_islands.cache import is_compiled
from fjsp_islands.evolution.messages import (
    IslandSpec,
    RuleRequest,
    TrialRequest,
    WindowRequest,
    WorkReport,
    WorkRequest,
)
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.shop import Shop

if TYPE_CHECKING:
    from fjsp_islands.evolution.island import Island


class IslandActor:
    _island: "Island"
    _rested_at: float | None

    def __init__(self, node: str = "local") -> None:
        self._node = node

    def has_compiled(self, variant: str) -> bool:
        """Shows that the actor is up, and tells whether its machine has compiled the kernels."""
        return is_compiled(variant)

    def load(self, shop: Shop, island_spec: IslandSpec) -> None:
        # Imported here so that a coordinator on Ray never pays for loading numba.
        from fjsp_islands.backends.compilation import prepare
        from fjsp_islands.evolution.island import Island

        prepare(island_spec.plan)
        self._island, self._rested_at = Island(shop, island_spec), None
        self._island.stats.node, self._island.stats.process = self._node, os.getpid()

    def perform(self, function: Callable[[Any], Any], argument: Any) -> Any:
        """Runs another solver, on the CPUs that this actor holds."""
        return function(argument)

    def work(self, request: WorkRequest) -> WorkReport:
        with self._on_duty(was_waiting=bool(request.seconds)):
            return self._island.work(request)

    def patch(self, genes: Genes, window: WindowRequest) -> WorkReport:
        with self._on_duty(was_waiting=True):
            return self._island.patch(genes, window)

    def tune(self, request: RuleRequest) -> WorkReport:
        with self._on_duty(was_waiting=True):
            return self._island.tune(request)

    def race(self, trial: TrialRequest) -> WorkReport:
        with self._on_duty(was_waiting=True):
            return self._island.race(trial)

    @contextmanager
    def _on_duty(self, was_waiting: bool) -> Iterator[None]:
        stats = self._island.stats
        if self._rested_at and was_waiting:
            stats.idle_seconds += time.perf_counter() - self._rested_at
        stats.peak_megabytes = _peak_megabytes()
        yield
        self._rested_at = time.perf_counter()


def _peak_megabytes() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak >> (20 if sys.platform == "darwin" else 10)
