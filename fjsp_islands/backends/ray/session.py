"""Uses the caller's Ray session, joins a cluster, or starts a private instance.

The process is left as it was found: its environment, signal handlers and loggers.
"""

import logging
import os
import re
import signal
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import ray

from fjsp_islands.backends.machine import environment
from fjsp_islands.backends.ray.placement import RayBackend
from fjsp_islands.backends.ray.private import private_instance
from fjsp_islands.backends.ray.versions import OLDEST_RAY, dotted, release
from fjsp_islands.errors import InputError, RunError

PACKAGE = Path(__file__).resolve().parents[2]
TOKEN_ADVICE = (
    "its authentication token is missing or wrong; set RAY_AUTH_MODE=token, and "
    "put the cluster's token in RAY_AUTH_TOKEN or name its file in RAY_AUTH_TOKEN_PATH"
)


@contextmanager
def ray_backend(address: str | None) -> Iterator[RayBackend]:
    if release(ray.__version__) < OLDEST_RAY:
        raise RunError(
            f"this is Ray {ray.__version__}, and fjsp-islands needs {dotted(OLDEST_RAY)} or later; "
            "upgrade it, or use --backend threads"
        )
    with ExitStack() as stack:
        is_callers = ray.is_initialized()
        if not is_callers:
            logger = logging.getLogger("ray")
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
            # Unless this is set, some versions warn about GPUs, which islands never use.
            with _keeping_sigterm(), environment(RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO="0"):
                stack.enter_context(_joined(address) if address else private_instance())
        backend = RayBackend(is_cluster=bool(address) or is_callers)
        if backend.is_cluster:
            stack.callback(backend.close)
        yield backend


@contextmanager
def _keeping_sigterm() -> Iterator[None]:
    """The caller's handler saves the run, and `ray.init` puts its own in that place."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        with suppress(ValueError):  # Only the main thread has handlers.
            signal.signal(signal.SIGTERM, handler or signal.SIG_DFL)


@contextmanager
def _joined(address: str) -> Iterator[None]:
    if address.startswith(("http://", "https://")):
        raise InputError(f"{address} is a job server: use `submit`, or give the head's HOST:PORT")
    if address not in ("auto", "local"):
        _knock(address)
    # Actors get this very package, unless a job has already said what they get.
    in_job = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ
    shipped = None if in_job else {"py_modules": [str(PACKAGE)], "excludes": ["__pycache__"]}
    with ExitStack() as stack:
        stack.callback(ray.shutdown)
        try:
            with environment():
                ray.init(address, runtime_env=shipped, log_to_driver=False, configure_logging=False)
        except Exception as error:
            raise RunError(refusal(address, error)) from error
        yield


def refusal(address: str, error: Exception) -> str:
    """Why a cluster cannot be joined, in one line."""
    if isinstance(error, ray.exceptions.AuthenticationError) or "auth" in str(error).lower():
        return f"the cluster at {address} refused us: {TOKEN_ADVICE}"
    if len(versions := re.findall(r"Ray: (\S+)\s+Python: (\S+)", str(error))) == 2:
        theirs, ours = ("Ray {} on Python {}".format(*pair) for pair in versions)
        return (
            f"the cluster at {address} has {theirs}, and this machine {ours}; "
            "install the cluster's versions here, or send the run with `submit`"
        )
    if isinstance(error, ConnectionError) and not str(error):  # All that older versions say.
        return f"the cluster at {address} did not let us in; perhaps {TOKEN_ADVICE}"
    return f"cannot join the cluster at {address}: {error}"


def _knock(address: str) -> None:
    """Fails at once where Ray would retry for minutes."""
    try:
        target = urlsplit(address if "://" in address else f"//{address}")
        if not target.hostname or not target.port:
            raise ValueError
    except ValueError:
        raise InputError(f"the address {address!r} is neither HOST:PORT nor auto") from None
    try:
        socket.create_connection((target.hostname, target.port), timeout=10).close()
    except OSError as error:
        raise RunError(f"no cluster answers at {address}: {error.strerror or error}") from None
