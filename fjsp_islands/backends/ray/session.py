"""Uses the caller's Ray session, joins a cluster, or starts a private instance.

The process is left as it was found: its environment, signal handlers and loggers.
"""

import logging
import os
import re
import signal
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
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
    with _SESSION.shared(address) as is_private, ExitStack() as stack:
        backend = RayBackend(is_cluster=not is_private, held_cpus=_held_cpus())
        stack.callback(backend.close)
        yield backend


def _held_cpus() -> int | None:
    """Of the task or actor that this runs in, and at least one. None in a driver."""
    try:
        return max(1, int(ray.get_runtime_context().get_assigned_resources().get("CPU", 0)))
    except AssertionError:
        return None


class Session:
    """A process has one connection to Ray. Its threads share it, and the last to leave ends it."""

    def __init__(self) -> None:
        self._lock, self._users, self._stack = threading.Lock(), 0, ExitStack()
        self._address: str | None = None
        # Ray's processes die with the thread that started them, so that must outlive every run.
        self._keeper = ThreadPoolExecutor(1, thread_name_prefix="ray")

    @contextmanager
    def shared(self, address: str | None) -> Iterator[bool]:
        """Tells whether it is a private instance."""
        with self._lock:
            is_callers = not self._users and ray.is_initialized()
            if not is_callers:
                self._enter(address)
        try:
            yield not (is_callers or address)
        finally:
            if not is_callers:
                self._leave()

    def _enter(self, address: str | None) -> None:
        if self._users and address != self._address:
            other = self._address or "a private instance"
            raise InputError(f"another thread is using {other}; Ray allows a process one cluster")
        if not self._users and threading.current_thread() is threading.main_thread():
            self._open(address)
        elif not self._users:
            self._keeper.submit(self._open, address).result()
        self._users, self._address = self._users + 1, address

    def _open(self, address: str | None) -> None:
        with ExitStack() as stack:
            logger = logging.getLogger("ray")
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
            # Unless this is set, some versions warn about GPUs, which islands never use.
            with _keeping_sigterm(), environment(RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO="0"):
                stack.enter_context(_joined(address) if address else private_instance())
            self._stack = stack.pop_all()

    def _leave(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._stack.close()


_SESSION = Session()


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
