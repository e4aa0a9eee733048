"""Places islands on a Ray cluster's CPUs, and keeps idle ones for the next run."""

import threading
from typing import Any

import ray

from fjsp_islands.backends.interface import Actor
from fjsp_islands.backends.ray.actor import RayActor, RayIslandActor
from fjsp_islands.model.shop import Shop


class RayBackend:
    def __init__(self, is_cluster: bool) -> None:
        self.is_cluster = is_cluster
        self._actors: Any = ray.remote(RayIslandActor)
        self._idle: list[Actor] = []
        self._lock = threading.Lock()  # A campaign's runs share the backend.

    @property
    def cpus(self) -> int:
        return max(1, int(ray.cluster_resources().get("CPU", 0)))

    def start_actor(self, cpus: float) -> Actor:
        with self._lock:
            if self._idle:
                return self._idle.pop()
            # On its own Ray instance an island reserves nothing, so none ever waits for a CPU.
            options = {"num_cpus": cpus if self.is_cluster else 0, "scheduling_strategy": "SPREAD"}
            return RayActor(self._actors.options(**options).remote())

    def release(self, actor: Actor) -> None:
        with self._lock:
            self._idle.append(actor)

    def share(self, shop: Shop) -> Any:
        """A reference into the object store, which each node fetches once."""
        return ray.put(shop)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().kill()
