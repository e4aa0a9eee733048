"""What a run gives back."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from fjsp_islands.backends.interface import Backend
from fjsp_islands.errors import RunError, counted, some_of
from fjsp_islands.formats.schedules import schedule_csv
from fjsp_islands.formats.text import write_atomically
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.report.comparison import Comparison, compared, initial_plan, news_of
from fjsp_islands.report.figure import gantt_figure
from fjsp_islands.report.run_page import run_page
from fjsp_islands.run.checkpoint import load_problem
from fjsp_islands.run.driver import Hooks
from fjsp_islands.run.outcome import Outcome, outcome_of
from fjsp_islands.run.preparation import Run
from fjsp_islands.run.stored import stored_outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The best schedule of a run, and the non-dominated ones. Times are in the shop's unit."""

    def __init__(self, problem: Problem, outcome: Outcome) -> None:
        self._problem = problem
        self._front, self._objectives, self._facts = outcome

    def __repr__(self) -> str:
        gap = self.goal["gap"]
        return f"<Result {self.objectives}" + (">" if gap is None else f", gap {gap:.2%}>")

    @property
    def objectives(self) -> dict[str, float]:
        """The makespan and workloads, with due dates the tardiness, and every term of the goal."""
        return dict(self._objectives[0])

    @property
    def goal(self) -> dict[str, Any]:
        """What the run minimised: its `objective`, `value`, `lower_bound` and `gap`."""
        return dict(self._facts["goal"])

    @property
    def lower_bound(self) -> float:
        """No schedule has a shorter makespan."""
        bound: float = self._facts["lower_bound"]
        return bound

    @property
    def gap(self) -> float:
        """The share by which the makespan might still shrink; 0 proves it optimal."""
        return 1 - self.lower_bound / makespan if (makespan := self.objectives["makespan"]) else 0.0

    @cached_property
    def schedule(self) -> list[dict[str, Any]]:
        """A row per operation: `job`, `operation`, `machine`, `start` and `end`."""
        return self._front[0].rows()

    @property
    def front(self) -> list[dict[str, Any]]:
        """The `objectives` and `schedule` of each non-dominated solution, best first."""
        schedules = self.schedule, *(each.rows() for each in self._front[1:])
        return [
            {"objectives": dict(objectives), "schedule": schedule}
            for objectives, schedule in zip(self._objectives, schedules, strict=True)
        ]

    @property
    def lateness(self) -> list[dict[str, Any]]:
        """A row per job with a due date: `job`, `due`, `end`, `lateness` and `weight`."""
        return self._front[0].lateness()

    @property
    def broken_limits(self) -> list[str]:
        """Each hard limit that the schedule breaks, in words."""
        return list(self._facts.get("broken_limits", ()))

    @property
    def changes(self) -> dict[str, int] | None:
        """How many operations of the old plan have another `machine`, `order` or `worker`."""
        return self._facts.get("changes")

    @property
    def stop_reason(self) -> str:
        """Why the run ended, such as "time_limit", "optimal" or "interrupted"."""
        return str(self._facts["stop_reason"])

    @property
    def seconds(self) -> dict[str, float]:
        """The times for `startup`, for the `search`, and `to_best` schedule within that."""
        return dict(self._facts["seconds"])

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        facts: dict[str, Any] = msgspec.to_builtins(self._facts)
        return facts | {"lateness": self.lateness, "schedule": self.schedule, "front": self.front}

    def to_json(self) -> str:
        """The text of result.json, with a line for each top-level key."""
        encode = msgspec.json.encode
        lines = (
            b"  %b: %b" % (encode(key), encode(value)) for key, value in self.to_dict().items()
        )
        return (b"{\n%b\n}\n" % b",\n".join(lines)).decode()

    def save(self, folder: str | PathLike[str], report: bool = True) -> None:
        """Writes result.json, schedule.csv and report.html into `folder`, replacing any there."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / "result.json", self.to_json())
        write_atomically(folder / "schedule.csv", schedule_csv(self._front[0]))
        if report:
            page = run_page(self._front, self.to_dict(), self._comparison)
            write_atomically(folder / "report.html", page)

    @cached_property
    def _comparison(self) -> Comparison | None:
        earlier = initial_plan(self._problem)
        return compared(self._front[0], earlier, self._problem.now or 0) if earlier else None

    def _news(self) -> dict[str, str]:
        return news_of(self._comparison, self._problem.shop) if self._comparison else {}

    def plot(self, by: str = "machine") -> "Figure":
        """A Gantt chart by "machine", "worker" or "job", as a matplotlib figure (`plot` extra)."""
        return gantt_figure(self._front[0], by)


def execute(run: Run, backend: Backend, hooks: Hooks) -> Result:
    """Searches, and stores the outcome in the run's folder even if an island ended the run."""
    failure = run.search(backend, hooks)
    result = store(run)
    if isinstance(failure, RunError) and run.folder:
        raise RunError(f"{failure}. The best schedule so far is in {run.folder}")
    if failure:
        raise failure
    return require_limits_kept(result, run)


def require_limits_kept(result: Result, run: Run) -> Result:
    if not result.broken_limits:
        return result
    place = f"is saved in {run.folder}" if run.folder else "is this error's `result`"
    message = (
        f"found no schedule that keeps every hard limit. The one that breaks them least {place}: "
        + some_of(result.broken_limits, 20, "; ")
    )
    if held := run.problem.held:
        message += f". The freeze holds {counted(len(held), 'operation')}; a shorter one may help"
    error = RunError(message)
    error.result = result
    raise error


def store(run: Run) -> Result:
    """The result as the run stands, validated and written to its folder."""
    result = Result(run.problem, outcome_of(run))
    if run.folder:
        try:
            result.save(run.folder, run.report)
        except OSError as error:
            raise RunError(
                f"cannot write {error.filename}: {error.strerror}. What was saved before is "
                f"intact; make room, then run `fjsp-islands resume {run.folder}`"
            ) from None
    return result


def load(folder: str | PathLike[str]) -> Result:
    """The result that a run's folder holds. It never imports the run's plug-ins."""
    problem = load_problem(Path(folder))
    return Result(problem, stored_outcome(Path(folder), problem))
