"""What a run needs of a back end, and the back end that uses threads."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Protocol

from fjsp_islands.backends.island_actor import Host
from fjsp_islands.errors import InputError
from fjsp_islands.model.shop import Shop


class Worker(Protocol):
    """Runs the methods of one `Host`, in the order they are called."""

    def call(self, method: str, *arguments: Any) -> Future[Any]: ...

    def kill(self) -> None: ...


class Crew(Protocol):
    @property
    def cpus(self) -> int: ...

    @property
    def elastic(self) -> bool:
        """True for a cluster, where a worker waits for a CPU and more may come."""

    def hire(self, cpus: float) -> Worker:
        """An idle worker, or else a new one that reserves so many of a cluster's CPUs."""

    def release(self, worker: Worker) -> None:
        """Keeps a healthy worker for the next run."""

    def share(self, shop: Shop) -> Any:
        """The shop as an argument for many workers."""


def available_cpus() -> int:
    """The CPUs that this process may use, within its container's quota if it has one."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return max(1, min(cpus, -(-quota // period)))
    return cpus


class ThreadWorker:
    """A daemon thread, since the interpreter would wait for an executor's to finish compiling."""

    def __init__(self, host: Any = None) -> None:
        self._calls: SimpleQueue[tuple[Future[Any], str, tuple[Any, ...]] | None] = SimpleQueue()
        threading.Thread(target=self._serve, args=[host or Host()], daemon=True).start()

    def call(self, method: str, *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._calls.put((future, method, arguments))
        return future

    def kill(self) -> None:
        self._calls.put(None)

    def _serve(self, host: Host) -> None:
        for future, method, arguments in iter(self._calls.get, None):
            try:
                future.set_result(getattr(host, method)(*arguments))
            except Exception as error:
                future.set_exception(error)


class ThreadCrew:
    """Kernels release the GIL, so threads search in parallel."""

    elastic = False

    def __init__(self) -> None:
        self.cpus = available_cpus()

    def hire(self, cpus: float) -> Worker:
        return ThreadWorker()

    def release(self, worker: Worker) -> None:
        worker.kill()

    def share(self, shop: Shop) -> Shop:
        return shop


def check_address(backend: str, address: str | None) -> None:
    if backend == "threads" and address:
        raise InputError("an address needs the ray back end; threads run on this machine only")


@contextmanager
def open_crew(backend: str, address: str | None) -> Iterator[Crew]:
    check_address(backend, address)
    if backend == "threads":
        yield ThreadCrew()
        return
    from fjsp_islands.backends.ray.session import ray_crew

    with ray_crew(address or os.environ.get("RAY_ADDRESS")) as crew:
        yield crew
