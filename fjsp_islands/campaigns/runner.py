"""Keeps a backend busy with a campaign's runs, each driven by a thread of its own."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import lru_cache, partial
from pathlib import Path

from msgspec.structs import replace

from fjsp_islands.backends.interface import Backend
from fjsp_islands.backends.opening import open_backend
from fjsp_islands.campaigns.plan import CampaignPlan, Task
from fjsp_islands.campaigns.store import Row, Store
from fjsp_islands.errors import InputError, RunError
from fjsp_islands.formats.shops import read
from fjsp_islands.formats.text import legible
from fjsp_islands.model.replanning.problem import pose
from fjsp_islands.result import execute
from fjsp_islands.run import checkpoint
from fjsp_islands.run.driver import Hooks
from fjsp_islands.run.preparation import Run, resumed

Follow = Callable[[int, float | None], None]  # Runs done, and seconds left if that is known.


class Campaign:
    def __init__(
        self,
        plan: CampaignPlan,
        folder: Path,
        notify: Callable[[str], None],
        interrupt: threading.Event,
        on_stored: Callable[[Path], object] = lambda folder: None,
    ) -> None:
        self._plan, self._store = plan, Store(folder)
        self._notify, self._interrupt, self._on_stored = notify, interrupt, on_stored
        self._rows = {id(task): row for task in plan.tasks if (row := self._store.row(task))}
        self._read = lru_cache(maxsize=4)(partial(read, **plan.tasks[0].reading))
        self._told: set[str] = set()

    def rows(self) -> list[Row]:
        """In the plan's order, measured against today's best-known values."""
        tasks = (task for task in self._plan.tasks if id(task) in self._rows)
        return [_against(self._rows[id(task)], task) for task in tasks]

    def conduct(self, backend_name: str, address: str | None, follow: Follow) -> None:
        waiting = deque(task for task in self._plan.tasks if id(task) not in self._rows)
        if self._rows:
            self._notify(f"Skipping {len(self._rows)} finished runs.")
        if changed := sum(map(self._store.is_outdated, waiting)):
            self._notify(
                f"Repeating {changed} runs whose instance or config changed; the old ones are kept."
            )
        if waiting:
            with (
                open_backend(backend_name, address) as backend,
                ThreadPoolExecutor(10_000) as threads,
            ):
                try:
                    self._keep_full(backend, threads, waiting, follow)
                except BaseException:
                    self._interrupt.set()  # The runs under way save themselves and end.
                    raise

    def _keep_full(
        self, backend: Backend, threads: ThreadPoolExecutor, waiting: deque[Task], follow: Follow
    ) -> None:
        running: dict[Future[Row | None], Task] = {}
        began, effort, done = time.monotonic(), sum(map(_effort, waiting)), 0.0
        timed = all(task.config.run.time_limit for task in waiting)
        while running or (waiting and not self._interrupt.is_set()):
            cpus = backend.cpus
            free = cpus - sum(task.islands for task in running.values())
            while (
                waiting
                and (waiting[0].islands <= free or not running)
                and not self._interrupt.is_set()
            ):
                task = waiting.popleft()
                running[threads.submit(self._run, task, backend)] = task
                free -= task.islands
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                task = running.pop(future)
                done += _effort(task)
                if row := future.result():
                    self._rows[id(task)] = row
                    if not row.error:
                        self._on_stored(self._store.run_folder(task))
            pace = (time.monotonic() - began) / done if done else 1 / cpus if timed else None
            follow(len(self._rows), pace and pace * (effort - done))

    def _run(self, task: Task, backend: Backend) -> Row | None:
        """A run's row, or None if it was interrupted; then its checkpoint awaits the next time."""
        row = Row(instance=task.instance, config=task.config_name, seed=task.config.run.seed or 0)
        folder = self._store.run_folder(task)
        try:
            hooks = Hooks(self._tell, interrupt=self._interrupt)
            result = execute(self._prepare(task, folder), backend, hooks)
            if result.stop_reason == "interrupted":
                return None
            row = replace(
                row,
                **result.objectives,
                seconds=result.seconds["search"],
                seconds_to_best=result.seconds["to_best"],
                lower_bound=result.lower_bound,
                stop_reason=result.stop_reason,
                folder=folder.relative_to(self._store.folder).as_posix(),
            )
            self._store.save(task, row)
        except KeyboardInterrupt:
            return None
        except (InputError, RunError, OSError) as error:
            return replace(row, error=legible(str(error)))
        (folder / checkpoint.PREVIOUS).unlink(missing_ok=True)
        return row

    def _prepare(self, task: Task, folder: Path) -> Run:
        try:
            run = resumed(folder, None)
        except InputError:
            run = Run(pose(self._read(task.path), [], None), task.config, folder)
            folder.mkdir(parents=True, exist_ok=True)
            checkpoint.save_problem(folder, run.problem)
        run.report = False
        return run

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self._notify(message)


def _effort(task: Task) -> float:
    return task.islands * (task.config.run.time_limit or 1.0)


def _against(row: Row, task: Task) -> Row:
    row, known = replace(row, objective=task.config.objective.first), task.best_known
    if row.goal is None or known is None or (not known and row.goal):
        return replace(row, best_known=known, gap=None)
    return replace(row, best_known=known, gap=round(100 * (row.goal - known) / abs(known or 1), 4))
