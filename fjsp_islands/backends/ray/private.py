"""The Ray instance that a run starts for itself: on loopback, with its own token and home."""

import os
import secrets
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import ray

from fjsp_islands.backends.machine import available_cpus, environment
from fjsp_islands.backends.ray import reaper
from fjsp_islands.backends.ray.fork_server import fork_server
from fjsp_islands.backends.ray.internals import confined_to_loopback, reread_token, started_quickly
from fjsp_islands.backends.ray.versions import starts_quickly
from fjsp_islands.cache import CACHE_VARIABLE, cache_root
from fjsp_islands.errors import RunError

LONGEST_TEMPORARY_PATH = 17  # Ray's sockets go below it, and their paths must stay short.


@contextmanager
def private_instance() -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(confined_to_loopback())
        home = stack.enter_context(_temporary_home())
        variables = _variables(home)
        if starts_quickly(ray.__version__):
            before_workers = stack.enter_context(fork_server(home, variables))
            stack.enter_context(started_quickly(before_workers))
        # The instance gets a token of its own, which must not linger in place of the user's.
        stack.callback(reread_token)
        stack.callback(ray.shutdown)
        with environment(**variables):
            reread_token()
            try:
                ray.init(
                    "local",
                    num_cpus=available_cpus(),
                    include_dashboard=False,
                    log_to_driver=False,
                    configure_logging=False,
                    _temp_dir=home,
                )
            except Exception as error:
                raise RunError(f"Ray did not start ({error}); try --backend threads") from error
        yield


def _variables(home: str) -> dict[str, str]:
    """What Ray's processes inherit."""
    return {
        CACHE_VARIABLE: str(cache_root()),
        "PYTHONUSERBASE": site.getuserbase(),
        "HOME": home,
        "USERPROFILE": home,
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        "RAY_enable_metrics_collection": "0",
        "RAY_prestart_worker_first_driver": "0",  # Or `ray.init` would wait for workers.
        "RAY_enable_worker_prestart": "0",
        "RAY_task_events_report_interval_ms": "0",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }


@contextmanager
def _temporary_home() -> Iterator[str]:
    """A folder that goes, with every process that uses it, when this block or process ends."""
    too_long = len(tempfile.gettempdir()) > LONGEST_TEMPORARY_PATH and sys.platform != "win32"
    command = [sys.executable, "-P", reaper.__file__]
    # Either way it is out of Ctrl-C's reach: by a session on POSIX, by a group on Windows.
    flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, start_new_session=True, creationflags=flags
    ) as process:
        assert process.stdin
        home = tempfile.mkdtemp(prefix="fjsp", dir="/tmp" if too_long else None)
        process.stdin.write(os.fsencode(home))
        process.stdin.flush()
        # With this file in its home, Ray takes itself for a known cluster, and asks nobody.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        yield home
