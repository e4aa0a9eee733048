"""All that the private instance needs of Ray's internals, and nothing else touches them.

Left to its defaults, Ray finds its own address by a route to a public DNS server and listens on
it, and starts a dashboard process that asks cloud metadata addresses who it is. No argument of
`ray.init` prevents either.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pkgutil import resolve_name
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
