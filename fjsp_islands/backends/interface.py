"""What a run needs of a back end, and the back end that uses threads."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Protocol

from fjsp_islands.backends.island_actor import IslandActor
from fjsp_islands.errors import InputError
from fjsp_islands.model.shop import Shop


class Actor(Protocol):
    """Runs the methods of one `IslandActor`, in the order they are called."""

    def call(self, method: str, *arguments: Any) -> Future[Any]: ...

    def kill(self) -> None: ...


class Backend(Protocol):
    @property
    def cpus(self) -> int: ...

    @property
    def is_cluster(self) -> bool:
        """True for a cluster, where an actor waits for a CPU and more may come."""

    def start_actor(self, cpus: float) -> Actor:
        """An idle actor, or else a new one that reserves so many of a cluster's CPUs."""

    def release(self, actor: Actor) -> None:
        """Keeps a healthy actor for the next run."""

    def share(self, shop: Shop) -> Any:
        """The shop as an argument for many actors."""


def available_cpus() -> int:
    """The CPUs that this process may use, within its container's quota if it has one."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return max(1, min(cpus, -(-quota // period)))
    return cpus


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

    is_cluster = False

    def __init__(self) -> None:
        self.cpus = available_cpus()

    def start_actor(self, cpus: float) -> Actor:
        return ThreadActor()

    def release(self, actor: Actor) -> None:
        actor.kill()

    def share(self, shop: Shop) -> Shop:
        return shop


def check_address(backend_name: str, address: str | None) -> None:
    if backend_name == "threads" and address:
        raise InputError("an address needs the ray back end; threads run on this machine only")


@contextmanager
def open_backend(backend_name: str, address: str | None) -> Iterator[Backend]:
    check_address(backend_name, address)
    if backend_name == "threads":
        yield ThreadBackend()
        return
    from fjsp_islands.backends.ray.session import ray_backend

    with ray_backend(address or os.environ.get("RAY_ADDRESS")) as backend:
        yield backend
