"""Opens a back end by its name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from fjsp_islands.backends.interface import Backend
from fjsp_islands.backends.machine import environment
from fjsp_islands.backends.threads import ThreadBackend
from fjsp_islands.errors import InputError, note


def has_ray() -> bool:
    """It has no wheel for Python 3.15, Intel Macs or Windows on ARM."""
    return find_spec("ray") is not None


def check_address(backend_name: str, address: str | None) -> None:
    if backend_name == "threads" and address:
        raise InputError("an address needs the ray back end; threads run on this machine only")
    if address and not has_ray():
        raise InputError("an address needs Ray, which is not installed")


@contextmanager
def open_backend(backend_name: str, address: str | None) -> Iterator[Backend]:
    check_address(backend_name, address)
    if backend_name != "threads" and not has_ray():
        note("Ray is not installed, so the islands run as threads on this machine.")
    if backend_name == "threads" or not has_ray():
        yield ThreadBackend()
        return
    # Ray reads this as it is imported. Under `uv run` it would upload the whole working folder.
    with environment(RAY_ENABLE_UV_RUN_RUNTIME_ENV="0"):
        from fjsp_islands.backends.ray.session import ray_backend

    with ray_backend(address or os.environ.get("RAY_ADDRESS")) as backend:
        yield backend
