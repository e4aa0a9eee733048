"""Islands on threads of this process."""

import threading
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any

from fjsp_islands.backends.interface import Actor
from fjsp_islands.backends.island_actor import IslandActor
from fjsp_islands.backends.machine import available_cpus


class ThreadActor:
    """A daemon thread, since the interpreter would wait for an executor's to finish compiling."""

    def __init__(self, actor: Any = None) -> None:
        self._calls: SimpleQueue[tuple[Future[Any], str, tuple[Any, ...]] | None] = SimpleQueue()
        threading.Thread(target=self._serve, args=[actor or IslandActor()], daemon=True).start()

    def call(self, method: str, *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._calls.put((future, method, arguments))
        return future

    def kill(self) -> None:
        self._calls.put(None)

    def _serve(self, actor: IslandActor) -> None:
        for future, method, arguments in iter(self._calls.get, None):
            try:
                future.set_result(getattr(actor, method)(*arguments))
            except Exception as error:
                future.set_exception(error)


class ThreadBackend:
    """Kernels release the GIL, so threads search in parallel."""

    is_cluster, lost_nodes = False, 0

    def __init__(self) -> None:
        self.cpus = self.largest_node = available_cpus()

    def start_actor(self, cpus: float) -> Actor:
        return ThreadActor()

    def release(self, actor: Actor) -> None:
        actor.kill()

    def share(self, value: object) -> object:
        return value
