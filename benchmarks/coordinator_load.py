"""Drives the real event loop, coordinator and seed pool with simulated islands.

    python benchmarks/coordinator_load.py --islands 1000

A simulated island waits out its slice, then reports a generation, an emigrant and a seed, so every
report costs the coordinator the most that it can. On a shared schedule it returns its window as a
patch. Messages are pickled, as they would be on Ray.
"""

import heapq
import itertools
import pickle
import resource
import threading
import time
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import click
import numpy as np

from fjsp_islands.config import load_config
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.messages import (
    IslandStats,
    Patch,
    Snapshot,
    WindowRequest,
    WorkReport,
    WorkRequest,
)
from fjsp_islands.evolution.planning import plan_search
from fjsp_islands.model.generating.shops import generate
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.shop import Shop
from fjsp_islands.run.driver import Hooks
from fjsp_islands.run.preparation import Run


class SimulatedBackend:
    is_cluster, lost_nodes = True, 0

    def __init__(self, shop: Shop, cpus: int) -> None:
        evaluator, generator = Evaluator(shop), np.random.default_rng(0)
        count = max(20, 1_000_000 // shop.size)
        self.solutions = itertools.cycle(
            [evaluator.solution(evaluator.random(generator), active=True) for _ in range(count)]
        )
        self.population = plan_search(shop, load_config(None)).population
        self.cpus, self.reports, self.patches, self.idle = cpus, 0, 0, 0.0
        self._due: list[tuple[float, int, Future[Any], object]] = []
        threading.Thread(target=self._deliver, daemon=True).start()

    def start_actor(self, cpus: float) -> "SimulatedIsland":
        return SimulatedIsland(self)

    def release(self, actor: "SimulatedIsland") -> None:
        pass

    def share(self, value: object) -> object:
        pickle.dumps(value, 5)
        return value

    def answer(self, at: float, value: object) -> Future[Any]:
        future: Future[Any] = Future()
        heapq.heappush(self._due, (at, id(future), future, value))
        return future

    def _deliver(self) -> None:
        while True:
            while self._due and self._due[0][0] <= time.monotonic():
                _, _, future, value = heapq.heappop(self._due)
                future.set_result(pickle.loads(pickle.dumps(value, 5)))
            time.sleep(0.005)


class SimulatedIsland:
    def __init__(self, backend: SimulatedBackend) -> None:
        self._backend, self._stats, self._busy_until = backend, IslandStats(), 0.0

    def call(self, method: str, *arguments: Any) -> Future[Any]:
        pickle.dumps([each for each in arguments if not isinstance(each, Shop | Genes)], 5)
        if method == "patch":
            return self._patch(*arguments)
        return self._work(*arguments) if method == "work" else self._backend.answer(0, True)

    def kill(self) -> None:
        pass

    def _spend(self, seconds: float, seeds: int = 0) -> None:
        backend, now, stats = self._backend, time.monotonic(), self._stats
        backend.reports += 1
        backend.idle += max(0.0, now - self._busy_until) if self._busy_until and seconds else 0
        self._busy_until = max(now, self._busy_until) + seconds
        drawn = stats.seeds_drawn + seeds
        self._stats = replace(stats, generations=stats.generations + 1, seeds_drawn=drawn)

    def _patch(self, genes: Genes, window: WindowRequest) -> Future[Any]:
        backend, first = self._backend, window.positions.start
        self._spend(window.seconds or 0)
        backend.patches += 1
        ops, score = genes.order[first : window.positions.stop], next(backend.solutions).score
        patch = Patch(window.round, first, ops, genes.assignment[ops], genes.members[ops], score)
        return backend.answer(self._busy_until, WorkReport(self._stats, patch=patch))

    def _work(self, request: WorkRequest) -> Future[Any]:
        backend = self._backend
        self._spend(request.seconds, len(request.seeds))
        found = [next(backend.solutions)]
        members = backend.population * request.wants_snapshot
        population = list(itertools.islice(backend.solutions, members))
        snapshot = Snapshot(population, self._stats) if population else None
        return backend.answer(
            self._busy_until, WorkReport(self._stats, found, found, found, snapshot)
        )


@click.command(help=__doc__)
@click.option("--islands", default=1000)
@click.option("--seconds", default=30.0)
@click.option("--operations", default=500)
def main(islands: int, seconds: float, operations: int) -> None:
    shop = generate(operations // 20, max(15, operations // 200), 20, 3, seed=1)
    backend = SimulatedBackend(shop, islands)
    config = load_config({"run": {"islands": islands, "time_limit": seconds}})
    began = time.process_time()
    Run(Problem(shop), config).search(backend, Hooks())
    used = time.process_time() - began
    print(
        f"{backend.reports / seconds:.0f} reports/s, {used / seconds:.0%} of a core, "
        f"{1000 * used / backend.reports:.2f} ms per report, {backend.patches} patches"
    )
    print(
        f"islands idle {backend.idle / islands / seconds:.2%}, "
        f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB"
    )


if __name__ == "__main__":
    main()
