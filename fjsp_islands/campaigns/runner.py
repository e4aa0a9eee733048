"""Keeps a backend busy with a campaign's runs, each driven by a thread of its own."""

import os
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from fjsp_islands.backends.interface import Backend
from fjsp_islands.backends.opening import open_backend
from fjsp_islands.campaigns.entries import Entries, OnCheckpoint, blank_row
from fjsp_islands.campaigns.estimate import Estimate
from fjsp_islands.campaigns.plan import CampaignPlan, Task
from fjsp_islands.campaigns.rows import Row
from fjsp_islands.campaigns.store import Store
from fjsp_islands.campaigns.tables import write_tables
from fjsp_islands.errors import InputError, RunError, note
from fjsp_islands.formats.text import legible
from fjsp_islands.run.driver import Hooks
from fjsp_islands.version import __version__


@dataclass
class CampaignHooks:
    """How a campaign is followed and stopped from outside."""

    notify: Callable[[str], None]
    interrupt: threading.Event = field(default_factory=threading.Event)
    # With the runs that are done, and the seconds left if those are known.
    follow: Callable[[int, float | None], None] = lambda done, left: None
    on_stored: Callable[[Path], object] = lambda folder: None  # A run's, or the campaign's own.
    on_checkpoint: OnCheckpoint | None = None


class Campaign:
    def __init__(self, plan: CampaignPlan, store: Store, hooks: CampaignHooks) -> None:
        self._plan, self._store, self._hooks = plan, store, hooks
        self._rows = {id(task): row for task in plan.tasks if (row := store.row(task))}
        self._told: set[str] = set()

    def rows(self) -> list[Row]:
        """In the plan's order."""
        return [self._rows[id(task)] for task in self._plan.tasks if id(task) in self._rows]

    def write_tables(self) -> str:
        """Returns the summary."""
        rows = ((task, self._rows.get(id(task))) for task in self._plan.tasks)
        unfinished = [self._store.name_of(task) for task, row in rows if not row or row.error]
        return write_tables(self._store.folder, self._plan.name, self.rows(), unfinished)

    def tell_of_earlier_runs(self) -> None:
        waiting = self._waiting()
        if self._rows:
            self._hooks.notify(f"Skipping {len(self._rows)} finished runs.")
        if changed := sum(map(self._store.is_outdated, waiting)):
            self._hooks.notify(
                f"Repeating {changed} runs whose instance or config changed; the old ones are kept."
            )
        for version, runs in _others(row.version for row in self._rows.values()):
            note(f"Reusing {runs} runs of version {version}, as --reuse asks.")
        for version, runs in _others(map(self._store.other_version, waiting)):
            note(
                f"Repeating {runs} runs that version {version} made; the old ones are kept, and "
                "--reuse would take them as they are."
            )

    def run(self, backend_name: str, address: str | None) -> str:
        """Returns the summary. The tables are written first too, in case this process is killed."""
        summary = self.write_tables()
        self._hooks.on_stored(self._store.folder)
        if waiting := self._waiting():
            try:
                self._conduct(backend_name, address, waiting)
            finally:
                summary = self.write_tables()
        return summary

    def _conduct(self, backend_name: str, address: str | None, waiting: deque[Task]) -> None:
        with open_backend(backend_name, address) as backend, ThreadPoolExecutor(10_000) as threads:
            try:
                self._keep_full(backend, threads, waiting)
            except BaseException:
                self._hooks.interrupt.set()  # The runs under way save themselves and end.
                raise

    def _waiting(self) -> deque[Task]:
        return deque(task for task in self._plan.tasks if id(task) not in self._rows)

    def _keep_full(
        self, backend: Backend, threads: ThreadPoolExecutor, waiting: deque[Task]
    ) -> None:
        hooks, estimate = self._hooks, Estimate(waiting)
        run_hooks = Hooks(self._tell, interrupt=hooks.interrupt)
        entries = Entries(waiting[0].reading, backend, run_hooks, hooks.on_checkpoint)
        running: dict[Future[Row | None], tuple[Task, float]] = {}
        while running or (waiting and not hooks.interrupt.is_set()):
            cpus = backend.cpus
            free = cpus - sum(task.islands for task, _ in running.values())
            while waiting and (waiting[0].islands <= free or not running):
                if hooks.interrupt.is_set():
                    break
                task = waiting.popleft()
                running[threads.submit(self._run, task, entries)] = task, time.monotonic()
                free -= task.islands
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                task, began = running.pop(future)
                estimate.count(task, time.monotonic() - began)
                if row := future.result():
                    self._rows[id(task)] = row
                    if not row.error:
                        hooks.on_stored(self._store.run_folder(task))
            spent = ((task, time.monotonic() - began) for task, began in running.values())
            hooks.follow(len(self._rows), estimate.seconds_left(spent, cpus))

    def _run(self, task: Task, entries: Entries) -> Row | None:
        """A run's row, or None if it was interrupted; then its checkpoint awaits the next time."""
        folder = self._store.run_folder(task)
        try:
            row = replace(entries.row(task, folder), folder=self._store.name_of(task))
            self._store.save(folder, row)
        except KeyboardInterrupt:
            return None
        except (InputError, RunError, OSError) as error:
            cause = str(error).replace(f"{Path(task.path).parent}{os.sep}", "")
            return replace(blank_row(task), error=legible(cause))
        return row

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self._hooks.notify(message)


def _others(versions: Iterable[str | None]) -> Iterator[tuple[str, int]]:
    """Those that are not this one, each with its count."""
    return iter(Counter(each for each in versions if each and each != __version__).items())
