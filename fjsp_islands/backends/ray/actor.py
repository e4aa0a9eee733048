"""An island as a Ray actor."""

from concurrent.futures import Future
from typing import Any

import ray

from fjsp_islands.backends.island_actor import IslandActor
from fjsp_islands.backends.ray.travelling import sent_whole
from fjsp_islands.evolution.messages import IslandSpec


class RayIslandActor(IslandActor):
    def __init__(self) -> None:
        super().__init__(ray.get_runtime_context().get_node_id()[:12])


class RayActor:
    def __init__(self, actor: Any, cpus: float) -> None:
        self._actor = actor
        self.cpus = cpus  # Ray holds this reservation for as long as the actor lives.
        self.is_waiting = True  # For a place on the cluster.

    def call(self, method: str, *arguments: Any) -> Future[Any]:
        specs = (each for each in arguments if isinstance(each, IslandSpec))
        with sent_whole([plugin for spec in specs for plugin in spec.plan.plugins]):
            future: Future[Any] = getattr(self._actor, method).remote(*arguments).future()
        if self.is_waiting:
            future.add_done_callback(lambda _: setattr(self, "is_waiting", False))
        return future

    def kill(self) -> None:
        self.is_waiting = False
        ray.kill(self._actor)
