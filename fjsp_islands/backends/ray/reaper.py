"""A program that clears away a private Ray instance, however its owner ends.

It waits for its standard input to close, which the system does even after SIGKILL. Then it kills
the processes that use the instance's folder, with their children, and removes that folder.
"""

import os
import shutil
import sys
from contextlib import suppress

import psutil


def uses(process: psutil.Process, folder: str) -> bool:
    """Ray's agents overwrite their command lines, but keep their logs open."""
    if process.name().startswith("ray::"):
        return any(folder in file.path for file in process.open_files())
    return any(folder in word for word in process.cmdline())


def reap(folder: str) -> None:
    doomed = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if uses(process, folder):
                doomed += [process, *process.children(recursive=True)]
    for process in doomed:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(doomed, timeout=0.2)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    if owned := sys.stdin.buffer.read():
        reap(os.fsdecode(owned))
