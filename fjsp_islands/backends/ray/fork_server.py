"""Starts the private instance's workers as copies of one process that has imported all they need.

Ray would start each one afresh, which takes two seconds of a CPU.
"""

import gc
import marshal
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from fjsp_islands.backends.machine import import_path

CLIENT = Path(__file__).with_name("fork_client.py")
WORKER_SCRIPT = "default_worker.py"  # In Ray's command for a worker.
IMPORTED = (
    "fjsp_islands.backends.compilation",
    "fjsp_islands.backends.ray.actor",
    "numpy.ma",
    "pydantic.v1",  # Ray looks for it, and for the next, as a worker starts.
    "ray._common.pydantic_compat",
    "ray._common.usage.usage_lib",
    "ray._private.workers.default_worker",
)


@contextmanager
def fork_server(home: str, variables: dict[str, str]) -> Iterator[list[str]]:
    """Gives the words to put before Ray's command for a worker. Only its owner may enter `home`."""
    path = os.path.join(home, "forks")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        listener.listen()  # Requests wait here while the server is importing.
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            env=os.environ | variables | {"PYTHONPATH": import_path()},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            start_new_session=True,
        )
    with server:
        try:
            yield [sys.executable, "-I", "-S", str(CLIENT), path]
        finally:
            server.kill()


def _serve(listener: socket.socket) -> socket.socket:
    """Returns in each child, with its line to the client. The server ends when its input closes."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        line, _ = listener.accept()
        if os.fork() == 0:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            listener.close()
            return line
        line.close()
    os._exit(0)


def _become_worker(line: socket.socket) -> None:
    with line.makefile("rb") as request:
        command, variables = marshal.load(request)
    first = next(at for at, word in enumerate(command) if word.endswith(WORKER_SCRIPT))
    line.sendall(b".")
    threading.Thread(target=_end_with_client, args=[line], daemon=True).start()
    os.environ.update(variables)
    # The others are for the script that Ray runs first, to set up a runtime environment.
    sys.argv = [word for word in command[first:] if not word.startswith("--language")]
    runpy.run_path(sys.argv[0], run_name="__main__")


def _end_with_client(line: socket.socket) -> None:
    with suppress(OSError):
        line.recv(1)
    os._exit(1)


if __name__ == "__main__":
    gc.disable()  # Imports leave no garbage, and looking for it takes a fifth of their time.
    for name in IMPORTED:
        with suppress(ImportError):
            import_module(name)
    gc.freeze()
    gc.enable()
    _become_worker(_serve(socket.socket(fileno=int(sys.argv[1]))))
