"""Makes one run of a campaign, by whichever solver, and gives its row."""

import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import replace as replace_field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from fjsp_islands.archipelago.state import RunState
from fjsp_islands.backends.interface import Backend
from fjsp_islands.campaigns.entrants import OURS
from fjsp_islands.campaigns.peers.errand import Answer, Errand, packed, perform
from fjsp_islands.campaigns.plan import Task
from fjsp_islands.campaigns.rows import Row, Trace, thinned, trace_of
from fjsp_islands.config import PluginNames
from fjsp_islands.errors import InputError, RunError, some_of
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.shops import read
from fjsp_islands.formats.tables.meaning.neighbours import shop_files
from fjsp_islands.inputs import read_together
from fjsp_islands.model.checking.judging import judge
from fjsp_islands.model.replanning.posing import pose
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.result import Result, execute
from fjsp_islands.run import checkpoint
from fjsp_islands.run.driver import Hooks
from fjsp_islands.run.outcome import outcome_with
from fjsp_islands.run.plugins import Plugins, imported
from fjsp_islands.run.preparation import Run, resumed
from fjsp_islands.version import __version__

GATHERING = 120.0  # Seconds that a run waits for its islands, if the cluster has CPUs for all.
MOST_ABSENCE = 0.1  # Of its islands' time, in a run that is to be compared.
OnCheckpoint = Callable[[Run, RunState], None]


def blank_row(task: Task) -> Row:
    return Row(
        instance=task.instance,
        config=task.entrant.name,
        seed=task.config.run.seed or 0,
        objective=task.config.objective.first,
        best_known=task.best_known,
        solver=task.entrant.solver,
        islands=task.islands,
        version=__version__,
    )


class Entries:
    def __init__(
        self,
        reading: dict[str, Any],
        backend: Backend,
        hooks: Hooks,
        on_checkpoint: OnCheckpoint | None = None,
    ) -> None:
        self._backend, self._hooks, self._on_checkpoint = backend, hooks, on_checkpoint
        self._read, self._reading = lru_cache(maxsize=4)(partial(read, **reading)), threading.Lock()
        self._plugins: dict[str, Plugins] = {}

    def row(self, task: Task, folder: Path) -> Row:
        """Raises KeyboardInterrupt if the run is interrupted."""
        if task.entrant.solver != OURS:
            return self._by_peer(task, folder)
        run = self._prepare(task, folder)
        hooks = self._hooks
        if self._on_checkpoint:
            hooks = replace_field(hooks, save=partial(self._on_checkpoint, run))
        result = execute(run, self._backend, hooks)
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        (folder / checkpoint.PREVIOUS).unlink(missing_ok=True)
        content = result.to_dict()
        row = _row_of(task, result, trace_of(content))
        row = replace(row, lower_bound=result.lower_bound, islands_worked=content["islands_worked"])
        absence = run.state.absent_seconds / task.islands / max(run.state.seconds, 1e-9)
        if absence > MOST_ABSENCE:
            row = replace(row, remark=f"it lacked islands, for {absence:.0%} of their time")
        return row

    def _problem(self, task: Task) -> Problem:
        with self._reading:
            return pose(self._read(task.path), [], None)

    def _prepare(self, task: Task, folder: Path) -> Run:
        """From its checkpoint, if it has a sound one."""
        entrant = task.entrant
        if entrant.name not in self._plugins:
            self._plugins[entrant.name] = imported(
                task.config.plugins or PluginNames(), Path(entrant.home)
            )
        plugins = self._plugins[entrant.name]
        run = Run(self._problem(task), task.config, folder, plugins=plugins)
        folder.mkdir(parents=True, exist_ok=True)
        checkpoint.save_problem(folder, run.problem)
        with suppress(InputError):
            if checkpoint.has_checkpoint(folder):
                run = resumed(folder, None, plugins)
                self._hooks.notify(f"{task.instance} goes on from its checkpoint.")
        run.report = False
        if task.islands <= self._backend.cpus or not self._backend.is_cluster:
            run.gathering = GATHERING
        return run

    def _by_peer(self, task: Task, folder: Path) -> Row:
        run = Run(self._problem(task), task.config, folder)
        answer = self._answer(task, run.problem)
        schedule = _checked(run.problem, answer)
        run = Run(Problem(schedule.shop), task.config, folder)
        seconds_to_best = answer.trace[-1][0] if answer.trace else answer.seconds
        run.state = RunState(
            seconds=answer.seconds,
            seconds_to_best=seconds_to_best,
            stop_reason="optimal" if answer.is_optimal else "answered",
        )
        result = Result(run.problem, outcome_with(run, [schedule]))
        folder.mkdir(parents=True, exist_ok=True)
        checkpoint.save_problem(folder, run.problem)
        result.save(folder, report=False)
        return replace(_row_of(task, result, answer.trace), islands_worked=task.islands)

    def _answer(self, task: Task, problem: Problem) -> Answer:
        """On a cluster it takes the place of the run's islands."""
        entrant, path, interrupt = task.entrant, Path(task.path), self._hooks.interrupt
        files = list(filter(Path.is_file, shop_files(path))) if entrant.command else []
        errand = Errand(entrant, problem, path.name, packed(path.parent, files))
        if not self._backend.is_cluster:
            return perform(errand, interrupt.is_set)
        code = packed(Path(entrant.home), [Path(entrant.home, each) for each in entrant.files])
        actor = self._backend.start_actor(min(task.islands, self._backend.largest_node))
        try:
            reply = actor.call("perform", perform, errand._replace(code=code))
            while not wait([reply], 0.2).done:
                if interrupt.is_set():
                    raise KeyboardInterrupt
            answer: Answer = reply.result()
        except Exception as error:
            cause = getattr(error, "cause", None)
            raise (
                cause
                if isinstance(cause, InputError | RunError)
                else RunError("the solver's node was lost")
            ) from None
        finally:
            actor.kill()
        return answer


def _checked(problem: Problem, answer: Answer) -> Schedule:
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "schedule")).write_bytes(answer.schedule)
        try:
            found = read_together(problem.shop, file, None, Reading())
            faults, schedule = judge(found.shop, found.rows, found.claims)
        except InputError as error:
            raise RunError(
                f"its schedule cannot be read{str(error).removeprefix(str(file))}"
            ) from None
    if not schedule:
        raise RunError(f"its schedule is invalid: {some_of(faults, 2, '; ')}")
    return schedule


def _row_of(task: Task, result: Result, trace: Trace) -> Row:
    """A run with `weights` is compared by its makespan."""
    goal = result.objectives["makespan"] if task.config.objective.weights else result.goal["value"]
    seconds = result.seconds
    row = replace(
        blank_row(task).with_objectives(result.objectives),
        goal=goal,
        seconds=seconds["search"],
        seconds_to_best=seconds["to_best"],
        stop_reason=result.stop_reason,
        trace=thinned([(at, value) for at, value in trace], seconds["search"], goal),
    )
    return row.against(task.best_known)
