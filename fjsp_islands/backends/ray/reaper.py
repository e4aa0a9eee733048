"""A program that clears away a private Ray instance, however its owner ends.

It waits for its standard input to close, which the system does even after SIGKILL. Then it kills
the processes that name the instance's folder, with their children, and removes that folder.
"""

import shutil
import sys
from contextlib import suppress

import psutil


def reap(folder: str) -> None:
    doomed = []
    for process in psutil.process_iter(["cmdline"]):
        if any(folder in word for word in process.info["cmdline"] or ()):
            with suppress(psutil.Error):
                doomed += [process, *process.children(recursive=True)]
    for process in doomed:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(doomed, timeout=0.2)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    if owned := sys.stdin.read():
        reap(owned)
