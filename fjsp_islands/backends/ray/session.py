"""Starts a private Ray instance or joins a cluster, and leaves the process as it found it.

Left to its defaults, Ray asks cloud metadata addresses who it is, finds its own address by a route
to a public DNS server, and writes a token into the user's home. A private instance does none of it.
"""

import logging
import os
import secrets
import site
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import DEFAULT, patch
from urllib.parse import urlsplit

import ray
from ray._private import node, ray_constants, utils, worker
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

import fjsp_islands
from fjsp_islands.backends.machine import available_cpus
from fjsp_islands.backends.ray.placement import RayBackend
from fjsp_islands.cache import CACHE_VARIABLE, cache_root
from fjsp_islands.errors import InputError, RunError

TOKEN_ADVICE = (
    "its authentication token is missing or wrong; "
    "put the cluster's token in RAY_AUTH_TOKEN, or name its file in RAY_AUTH_TOKEN_PATH"
)
QUIET: dict[str, Any] = {"log_to_driver": False, "configure_logging": False}


@contextmanager
def ray_backend(address: str | None) -> Iterator[RayBackend]:
    """A backend on the caller's own Ray session if there is one, and otherwise on a new one."""
    with ExitStack() as stack:
        callers = ray.is_initialized()
        if not callers:
            _silence(stack)
            stack.callback(ray.shutdown)
            # The caller's handler for SIGTERM saves the run, and must not be replaced by Ray's.
            with patch.dict(os.environ), patch.object(utils, "set_sigterm_handler"):
                _join(address) if address else _start_private(stack)
        backend = RayBackend(is_cluster=bool(address) or callers)
        if backend.is_cluster:
            stack.callback(backend.close)
        yield backend


def _silence(stack: ExitStack) -> None:
    logger = logging.getLogger("ray")
    stack.callback(logger.setLevel, logger.level)
    logger.setLevel(logging.CRITICAL)
    stack.enter_context(patch.object(worker, "_worker_logs_enabled", False, create=True))
    stack.enter_context(patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False))


def _start_private(stack: ExitStack) -> None:
    """Ray's processes inherit the environment that is set here; the caller restores its own."""
    home = stack.enter_context(
        tempfile.TemporaryDirectory(prefix="fjsp", ignore_cleanup_errors=True)
    )
    # With this file in its home, Ray takes itself for a known cluster and asks no metadata server.
    Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    os.environ |= {
        CACHE_VARIABLE: str(cache_root()),
        "PYTHONUSERBASE": site.getuserbase(),
        "HOME": home,
        "USERPROFILE": home,
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        "RAY_enable_metrics_collection": "0",
        "RAY_task_events_report_interval_ms": "0",
        "OMP_NUM_THREADS": "1",
    }
    stack.enter_context(patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False))
    # The instance gets a token of its own, which must not linger in place of the user's.
    AuthenticationTokenLoader.instance().reset_cache()
    stack.callback(AuthenticationTokenLoader.instance().reset_cache)
    stack.callback(ray.shutdown)  # Before the token and the home go.
    # Ray's sockets go into its folder, and their paths must stay short.
    folder: dict[str, Any] = {"_temp_dir": home} if len(home) < 30 else {}
    # Nobody reads these three helpers' output here, and starting them costs a third of the time.
    helpers = ("start_api_server", "start_monitor", "start_log_monitor")
    try:
        with patch.multiple(node.Node, **dict.fromkeys(helpers, DEFAULT)):
            ray.init("local", num_cpus=available_cpus(), include_dashboard=False, **folder, **QUIET)
    except Exception as error:
        raise RunError(f"Ray did not start ({error}); try --backend threads") from error


def _join(address: str) -> None:
    if address.startswith(("http://", "https://")):
        raise InputError(f"{address} is a job server: use `submit`, or give the head's HOST:PORT")
    if address not in ("auto", "local"):
        _knock(address)
    # Workers get this very package, unless a job has already said what its workers get.
    in_job = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ
    environment = None if in_job else {"py_modules": [fjsp_islands], "excludes": ["__pycache__"]}
    try:
        ray.init(address, runtime_env=environment, **QUIET)
    except ray.exceptions.AuthenticationError:
        raise RunError(f"the cluster at {address} refused us: {TOKEN_ADVICE}") from None
    except Exception as error:
        raise RunError(f"cannot join the cluster at {address}: {error}") from error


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
