"""An island as a Ray actor."""

from concurrent.futures import Future
from typing import Any

import ray

from fjsp_islands.backends.island_actor import IslandActor


class RayIslandActor(IslandActor):
    def __init__(self) -> None:
        super().__init__(ray.get_runtime_context().get_node_id()[:12])


class RayActor:
    def __init__(self, actor: Any) -> None:
        self._actor = actor

    def call(self, method: str, *arguments: Any) -> Future[Any]:
        future: Future[Any] = getattr(self._actor, method).remote(*arguments).future()
        return future

    def kill(self) -> None:
        ray.kill(self._actor)
