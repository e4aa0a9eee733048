"""Places islands on a Ray cluster's CPUs, and keeps idle ones for the next run."""

import threading
from typing import Any
from weakref import WeakSet

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from fjsp_islands.backends.interface import Actor
from fjsp_islands.backends.ray.actor import RayActor, RayIslandActor


class RayBackend:
    def __init__(self, is_cluster: bool, held_cpus: int | None = None) -> None:
        """Within a task or an actor, islands share the CPUs that it holds, on its node. So they
        reserve nothing, and can never wait for it."""
        self.is_cluster, self._held_cpus = is_cluster and not held_cpus, held_cpus
        self._strategy: Any = "SPREAD"
        if held_cpus:
            node = ray.get_runtime_context().get_node_id()
            self._strategy = NodeAffinitySchedulingStrategy(node, soft=True)
        self._actors: Any = ray.remote(RayIslandActor)
        self._idle: list[RayActor] = []
        self._started: WeakSet[RayActor] = WeakSet()
        self._lock = threading.Lock()  # A campaign's runs share the backend.

    @property
    def cpus(self) -> int:
        return self._held_cpus or max(1, int(ray.cluster_resources().get("CPU", 0)))

    @property
    def largest_node(self) -> int:
        alive = (node for node in ray.nodes() if node["Alive"])
        return max([1, *(int(node["Resources"].get("CPU", 0)) for node in alive)])

    @property
    def lost_nodes(self) -> int:
        return sum(not node["Alive"] for node in ray.nodes())

    def start_actor(self, cpus: float) -> Actor:
        # On its own Ray instance an island reserves nothing, so none ever waits for a CPU.
        cpus = cpus if self.is_cluster else 0
        with self._lock:
            while self._idle:
                if (actor := self._idle.pop()).cpus == cpus:
                    return actor
                actor.kill()  # Its reservation cannot change, and would stand in the way.
            remote = self._actors.options(
                num_cpus=cpus, scheduling_strategy=self._strategy
            ).remote()
            self._started.add(actor := RayActor(remote, cpus))
            return actor

    def release(self, actor: Actor) -> None:
        assert isinstance(actor, RayActor)
        with self._lock:
            if self.is_cluster and any(other.is_waiting for other in self._started):
                actor.kill()  # An idle actor must not hold the CPU that another waits for.
            else:
                self._idle.append(actor)

    def share(self, value: object) -> Any:
        """A reference into the object store, which each node fetches once."""
        return ray.put(value)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().kill()
