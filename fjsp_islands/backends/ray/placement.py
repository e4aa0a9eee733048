"""Islands as Ray actors."""

import threading
from concurrent.futures import Future
from typing import Any

import ray

from fjsp_islands.backends.interface import Worker
from fjsp_islands.backends.island_actor import Host
from fjsp_islands.model.shop import Shop


class IslandActor(Host):
    def __init__(self) -> None:
        super().__init__(ray.get_runtime_context().get_node_id()[:12])


class RayWorker:
    def __init__(self, actor: Any) -> None:
        self._actor = actor

    def call(self, method: str, *arguments: Any) -> Future[Any]:
        future: Future[Any] = getattr(self._actor, method).remote(*arguments).future()
        return future

    def kill(self) -> None:
        ray.kill(self._actor)


class RayCrew:
    def __init__(self, elastic: bool) -> None:
        self.elastic = elastic
        self._actors: Any = ray.remote(IslandActor)
        self._idle: list[Worker] = []
        self._lock = threading.Lock()  # A campaign's runs share the crew.

    @property
    def cpus(self) -> int:
        return max(1, int(ray.cluster_resources().get("CPU", 0)))

    def hire(self, cpus: float) -> Worker:
        with self._lock:
            if self._idle:
                return self._idle.pop()
            # On its own Ray instance an island reserves nothing, so none ever waits for a CPU.
            options = {"num_cpus": cpus if self.elastic else 0, "scheduling_strategy": "SPREAD"}
            return RayWorker(self._actors.options(**options).remote())

    def release(self, worker: Worker) -> None:
        with self._lock:
            self._idle.append(worker)

    def share(self, shop: Shop) -> Any:
        """A reference into the object store, which each node fetches once."""
        return ray.put(shop)

    def dismiss(self) -> None:
        while self._idle:
            self._idle.pop().kill()
