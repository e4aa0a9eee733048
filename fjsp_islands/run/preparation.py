"""A run from preparation to result. `solve`, the command line and campaigns all go through here."""

import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from filelock import FileLock, Timeout
from msgspec.structs import replace as replace_setting

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.archipelago.state import RunState
from fjsp_islands.backends.interface import Backend
from fjsp_islands.bounds.background import BoundFinder
from fjsp_islands.config import DEFAULT_TIME_LIMIT, Config
from fjsp_islands.errors import InputError, RunError
from fjsp_islands.evolution.sizing import size_search
from fjsp_islands.model.problem import Problem
from fjsp_islands.result import Result
from fjsp_islands.run import checkpoint
from fjsp_islands.run.driver import Driver, Hooks

RUN_FILES = (
    *("result.json", "schedule.csv", "report.html"),
    *(checkpoint.LATEST, checkpoint.PREVIOUS, checkpoint.STAGED),
)


@dataclass
class Run:
    """Making one refuses whatever can be refused before a back end starts."""

    problem: Problem
    config: Config
    folder: Path | None = None
    state: RunState = field(default_factory=RunState)
    began: float = field(default_factory=time.monotonic)
    report: bool = True

    def __post_init__(self) -> None:
        check_fit(self.problem, self.config)
        run = self.config.run
        defaults = {
            "seed": secrets.randbelow(2**31) if run.seed is None else None,
            "time_limit": None if run.time_limit or run.generations else DEFAULT_TIME_LIMIT,
        }
        self.config = self.config.updated(run=defaults)

    def execute(self, backend: Backend, hooks: Hooks) -> Result:
        """Searches, and stores the outcome in the run's folder if it has one."""
        islands, cpus = self.config.run.islands or backend.cpus, backend.cpus
        self.config = config = self.config.updated(run={"islands": islands})
        shop = self.problem.open_shop
        sizing = size_search(shop, config, 1.0 if backend.is_cluster else min(1.0, cpus / islands))
        coordinator = Coordinator(self.problem, config, sizing, self.state)
        if self.folder:
            hooks = replace(hooks, save=lambda state: self._checkpoint(state, hooks))
        driver = Driver(backend, coordinator, BoundFinder(shop), hooks, self.state.seconds)
        self.state = driver.run()
        if not self.state.front:
            raise driver.failure or KeyboardInterrupt

        if hooks.save:
            hooks.save(self.state)
        result = self.store(startup=(driver.began or self.began) - self.began)
        if isinstance(driver.failure, RunError) and self.folder:
            raise RunError(f"{driver.failure}. The best schedule so far is in {self.folder}")
        if driver.failure:
            raise driver.failure
        return result

    def store(self, startup: float) -> Result:
        """The result as the run stands, validated and written to its folder."""
        result = Result(self.problem, self.config, self.state, startup)
        if self.folder:
            try:
                result.save(self.folder, self.report)
            except OSError as error:
                raise RunError(
                    f"cannot write {error.filename}: {error.strerror}. What was saved before is "
                    f"intact; make room, then run `fjsp-islands resume {self.folder}`"
                ) from None
        return result

    def _checkpoint(self, state: RunState, hooks: Hooks) -> None:
        assert self.folder
        try:
            checkpoint.save_checkpoint(self.folder, self.config, state)
        except OSError as error:
            hooks.notify(f"Cannot write a checkpoint ({error.strerror}); the last one is intact.")


def check_fit(problem: Problem, config: Config) -> None:
    """Refuses a configuration that would ignore part of the problem."""
    shop, objective = problem.shop, config.objective
    if objective.first == "tardiness" and not shop.has_due_dates:
        raise InputError(f"{shop.name}: tardiness cannot be minimised, as no job has a due date")
    for part in (config.local_search.method, config.population.selection):
        if objective.first == "tardiness" and part in ("bottleneck", "mixed_sampling"):
            raise InputError(f"{part!r} cannot minimise tardiness; use the default config")
    if config.local_search.method == "bottleneck" and problem.open_shop.constraints:
        needs = "replanning" if problem.now else ", ".join(shop.constraints)
        raise InputError(
            f"{shop.name}: bottleneck shifting cannot honour {needs}; use the default config"
        )


def resumed(folder: Path, more_seconds: float | None, **settings: object) -> Run:
    """The run stored in `folder`, with `settings` of its [run] table changed."""
    began = time.monotonic()
    problem, saved = checkpoint.load_problem(folder), checkpoint.load_checkpoint(folder)
    config = saved.config.updated(run={**settings, "time_limit": more_seconds})
    if more_seconds:
        limit = saved.state.seconds + more_seconds
        target = None if saved.state.stop_reason == "target" else config.run.target
        run = replace_setting(config.run, time_limit=limit, generations=None, target=target)
        config = replace_setting(config, run=run)
    return Run(problem, config, folder, saved.state, began)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Holds a folder against other runs, having made sure that it can be written to."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\0")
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
