"""What this machine has to offer."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_ENVIRONMENT = threading.RLock()  # Or one thread would undo what another has set.


def available_cpus() -> int:
    """The CPUs that this process may use, within its container's quota if it has one."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return max(1, min(cpus, -(-quota // period)))
    return cpus


def available_megabytes() -> int:
    """The memory that new processes can have, within the container's limit if there is one."""
    available = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):
        available = min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return available >> 20


def import_path() -> str:
    """The PYTHONPATH with which another process imports what this one would."""
    return os.pathsep.join([str(Path(__file__).resolve().parents[2]), *sys.path])


@contextmanager
def environment(**variables: str | None) -> Iterator[None]:
    """Sets variables, or with None removes them. Afterwards all are as they were before."""
    with _ENVIRONMENT:
        yield from _with_variables(variables)


def _with_variables(variables: dict[str, str | None]) -> Iterator[None]:
    before = dict(os.environ)
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
