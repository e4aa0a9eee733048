"""One run of another solver. It may be sent to any node, so it carries all that it needs."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from fjsp_islands.campaigns.entrants import Entrant
from fjsp_islands.campaigns.rows import Trace
from fjsp_islands.errors import RunError
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.run.checkpoint import save_problem

GRACE = 5.0  # Seconds for a command to start and to write its schedule,
OVERRUN = 1.1  # besides this times its own.
MODELLING = 30.0  # The same for CP-SAT, whose model may also take as long as its search.
LARGEST_SCHEDULE = 2**30
Files = dict[str, tuple[bytes, int]]  # By relative path, with their modes.


class Errand(NamedTuple):
    entrant: Entrant
    problem: Problem
    instance: str  # Among
    shop_files: Files
    code: Files | None = None  # None on the machine that has the entrant's folder.


class Answer(NamedTuple):
    schedule: bytes  # As the solver wrote it.
    seconds: float
    trace: Trace
    is_optimal: bool = False  # By the solver's own proof.


def packed(root: Path, files: Sequence[Path]) -> Files:
    return {
        file.relative_to(root).as_posix(): (file.read_bytes(), file.stat().st_mode & 0o777)
        for file in files
    }


def _unpack(files: Files, folder: Path) -> Path:
    folder.mkdir()
    for name, (content, mode) in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        (folder / name).chmod(mode | 0o600)
    return folder


def perform(errand: Errand, is_called_off: Callable[[], bool] = bool) -> Answer:
    if errand.entrant.solver == "rule":
        from fjsp_islands.campaigns.peers.rule import by_rule  # It loads numba.

        rows, seconds = by_rule(errand.problem, errand.entrant.config)
        return Answer(msgspec.json.encode(rows), seconds, [])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        solve = _by_command if errand.entrant.solver == "command" else _by_cp_sat
        return solve(errand, Path(scratch), is_called_off)


def _by_command(errand: Errand, scratch: Path, is_called_off: Callable[[], bool]) -> Answer:
    """It gets a copy of the instance, so that it cannot change what it is judged by."""
    run, schedule = errand.entrant.config.run, scratch / "schedule.csv"
    home = (
        Path(errand.entrant.home) if errand.code is None else _unpack(errand.code, scratch / "code")
    )
    values = {
        "{instance}": _unpack(errand.shop_files, scratch / "shop") / errand.instance,
        "{schedule}": schedule,
        "{seconds}": f"{run.time_limit:.15g}",
        "{seed}": run.seed,
        "{cpus}": run.islands,
    }
    pattern = "|".join(map(re.escape, values))
    words = [
        re.sub(pattern, lambda found: str(values[found[0]]), each)
        for each in errand.entrant.command
    ]
    limit = OVERRUN * (run.time_limit or 0) + GRACE
    seconds = _run(
        "the command", words, home, {"OMP_NUM_THREADS": str(run.islands)}, limit, is_called_off
    )
    if not schedule.is_file() or not 0 < schedule.stat().st_size < LARGEST_SCHEDULE:
        raise RunError("the command wrote no schedule")
    return Answer(schedule.read_bytes(), seconds, [])


def _by_cp_sat(errand: Errand, scratch: Path, is_called_off: Callable[[], bool]) -> Answer:
    """In a process of its own, which can be stopped, and whose HiGHS cannot clash with ours."""
    config = errand.entrant.config
    save_problem(scratch, errand.problem)
    (scratch / "config.json").write_bytes(msgspec.json.encode(config))
    words = [sys.executable, "-P", "-m", f"{__package__}.cp_sat"]
    paths = os.pathsep.join([str(Path(__file__).resolve().parents[3]), *filter(None, sys.path)])
    limit = 2 * (config.run.time_limit or 0) + MODELLING
    _run("CP-SAT", words, scratch, {"PYTHONPATH": paths}, limit, is_called_off)
    answer = msgspec.json.decode((scratch / "answer.json").read_bytes())
    if "error" in answer:
        raise RunError(answer["error"])
    schedule = msgspec.json.encode(answer["rows"])
    return Answer(schedule, answer["seconds"], answer["trace"], answer["status"] == "OPTIMAL")


def _run(
    name: str,
    words: list[str],
    folder: Path,
    variables: dict[str, str],
    limit: float,
    is_called_off: Callable[[], bool],
) -> float:
    """Without a shell. Returns the seconds that it took."""
    with tempfile.TemporaryFile() as log:
        began = time.monotonic()
        try:
            process = subprocess.Popen(
                words,
                cwd=folder,
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        except OSError as error:
            raise RunError(f"{name} {words[0]} cannot be started: {error.strerror}") from None
        try:
            while process.poll() is None:
                if is_called_off():
                    raise KeyboardInterrupt
                if time.monotonic() - began > limit:
                    raise RunError(f"{name} overran its time, and was stopped after {limit:.0f} s")
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.1)
        finally:
            _kill_with_children(process)
        if process.returncode:
            log.seek(max(0, log.seek(0, os.SEEK_END) - 2000))
            last_line = log.read().decode(errors="replace").strip().rpartition("\n")[2][-200:]
            raise RunError(
                f"{name} failed with status {process.returncode}: {last_line}".rstrip(": ")
            )
        return time.monotonic() - began


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if sys.platform != "win32":
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
    process.wait()
