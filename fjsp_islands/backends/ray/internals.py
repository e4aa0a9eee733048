"""All that the private instance needs of Ray's internals, and nothing else touches them.

Left to its defaults, Ray finds its own address by a route to a public DNS server and listens on
it, and starts a dashboard process that asks cloud metadata addresses who it is. No argument of
`ray.init` prevents either.
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pkgutil import resolve_name
from subprocess import list2cmdline
from typing import Any

import ray

from fjsp_islands.backends.ray.versions import NEWEST_CHECKED_RAY, dotted, release
from fjsp_islands.errors import RunError, note


def _nothing(*arguments: Any, **keywords: Any) -> None:
    pass


# The owner of an attribute, its name, and its value while the instance lives.
KEEP_SILENT = [
    ("ray._private.ray_constants", "ENABLE_RAY_CLUSTER", False),
    ("ray._private.node:Node", "start_api_server", _nothing),
]
NICE_TO_HAVE = [
    # Nobody reads these helpers' output, and starting them costs a third of the time.
    ("ray._private.node:Node", "start_monitor", _nothing),
    ("ray._private.node:Node", "start_log_monitor", _nothing),
    ("ray._private.worker", "_worker_logs_enabled", False),
    ("ray._private.ray_constants", "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
    ("ray._private.utils", "set_sigterm_handler", _nothing),
]
MOST_STARTING = 64  # Workers at once.
AGENT_COMMANDS = "--dashboard_agent_command", "--runtime_env_agent_command"  # Flags of the raylet.
NO_AGENT = [sys.executable, "-I", "-S", "-c", "import os; os.read(0, 1)"]  # It must not end.
AGENT_PORTS = {
    "metrics_agent_port": -1,
    "metrics_export_port": -1,
    "dashboard_agent_listen_port": -1,
    "runtime_env_agent_port": 9,  # It cannot be -1, which means none.
}


@contextmanager
def confined_to_loopback() -> Iterator[None]:
    """Inside, `ray.init` starts an instance that neither listens nor calls beyond loopback."""
    with ExitStack() as stack:
        try:
            for change in KEEP_SILENT:
                _override(stack, *change)
        except (ImportError, AttributeError):
            raise RunError(
                f"Ray {ray.__version__} cannot be kept off the network; use --backend threads, "
                f"or install Ray {dotted(NEWEST_CHECKED_RAY)}"
            ) from None
        if release(ray.__version__) > NEWEST_CHECKED_RAY:
            note(
                f"Ray {ray.__version__} is newer than {dotted(NEWEST_CHECKED_RAY)}, the last that "
                "was checked to stay off the network. To be certain, use --backend threads."
            )
        for change in NICE_TO_HAVE:
            with suppress(ImportError, AttributeError):
                _override(stack, *change)
        yield


@contextmanager
def started_quickly(before_workers: list[str]) -> Iterator[None]:
    """Inside, `ray.init` starts no agents, and puts these words before its command for a worker.

    The agents serve the dashboard and runtime environments. They take three seconds of a CPU.
    """
    start = resolve_name("ray._private.services:start_ray_process")

    def start_changed(command: list[str], *arguments: Any, **keywords: Any) -> Any:
        flags = dict(word.partition("=")[::2] for word in command)
        if "--python_worker_command" in flags:
            _name_ports_of_agents(flags)
        return start([_changed(word, before_workers) for word in command], *arguments, **keywords)

    with ExitStack() as stack:
        _override(stack, "ray._private.services", "start_ray_process", start_changed)
        with suppress(AttributeError):
            _override(stack, "ray._private.utils", "get_dashboard_dependency_error", _nothing)
        yield


def _changed(word: str, before_workers: list[str]) -> str:
    flag, _, value = word.partition("=")
    if flag == "--python_worker_command":
        return f"{flag}={list2cmdline(before_workers)} {value}"
    if flag in AGENT_COMMANDS:
        return f"{flag}={list2cmdline(NO_AGENT)}"
    if flag == "--maximum_startup_concurrency":
        return f"{flag}={MOST_STARTING}"
    return word


def _name_ports_of_agents(flags: dict[str, str]) -> None:
    """Newer raylets wait until their agents have."""
    with suppress(AttributeError):
        persist = resolve_name("ray._raylet:persist_port")
        for name, port in AGENT_PORTS.items():
            persist(flags["--session_dir"], flags["--node_id"], name, port)


def reread_token() -> None:
    """Makes Ray look at the environment again for its authentication mode and token."""
    with suppress(ImportError, AttributeError):
        resolve_name("ray._raylet:Config").initialize("")
    with suppress(ImportError, AttributeError):
        resolve_name("ray._raylet:AuthenticationTokenLoader").instance().reset_cache()


def _override(stack: ExitStack, owner_name: str, attribute: str, value: Any) -> None:
    owner = resolve_name(owner_name)
    stack.callback(setattr, owner, attribute, getattr(owner, attribute))
    setattr(owner, attribute, value)
