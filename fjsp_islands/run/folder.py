"""A run's folder, which one run holds at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from fjsp_islands.cache import probe_folder
from fjsp_islands.errors import InputError
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.run import checkpoint

RUN_FILES = (
    *("result.json", "schedule.csv", "report.html"),
    *(checkpoint.LATEST, checkpoint.PREVIOUS, checkpoint.STAGED),
)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Holds a folder against other runs, having made sure that it can be written to."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe_folder(folder)
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder}: another run is using this folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write to this folder: {error.strerror}") from None
    with lock:
        yield


@contextmanager
def claimed(folder: Path, problem: Problem, overwrite: bool = False) -> Iterator[None]:
    """Holds a folder for a new run, and stores the problem in it."""
    with locked(folder):
        found = [folder / name for name in RUN_FILES if (folder / name).exists()]
        if found and not overwrite:
            raise InputError(
                f"{folder}: this folder already holds a run ({found[0].name}); "
                "choose another, resume it, or ask to overwrite it"
            )
        try:
            for path in found:
                path.unlink()
            checkpoint.save_problem(folder, problem)
        except OSError as error:
            raise InputError(f"{folder}: cannot write to this folder: {error.strerror}") from None
        yield
