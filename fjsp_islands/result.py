"""What a run gives back."""

import platform
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache, cached_property
from importlib import metadata
from importlib.util import find_spec
from operator import lt
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from fjsp_islands.backends.interface import Backend
from fjsp_islands.bounds import Bounds
from fjsp_islands.errors import RunError, some_of
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.formats.schedules import schedule_csv
from fjsp_islands.formats.text import write_atomically
from fjsp_islands.model.checking.validation import broken_limits, violations
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.model.goals.goal import Goal, in_units
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.late import as_late_as_possible
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import format_of
from fjsp_islands.model.units import FOREVER
from fjsp_islands.report.comparison import initial_plan
from fjsp_islands.report.figure import gantt_figure
from fjsp_islands.report.run_page import run_page
from fjsp_islands.run.driver import Hooks
from fjsp_islands.run.goal import describe_account, describe_goal, objectives_of
from fjsp_islands.run.preparation import Run
from fjsp_islands.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1


class Result:
    """The best schedule of a run, and the non-dominated ones. Times are in the shop's unit."""

    def __init__(self, run: Run) -> None:
        problem, state = self._problem, self._state = run.problem, run.state
        self._config, self._startup = run.config, run.startup
        self._goal = goal = run.goal
        self._front = _front_of(problem, state.front, goal)
        timing = run.config.objective.timing
        if timing == "late" or (not timing and any(term.leads for term in goal.own_terms)):
            self._front[0] = as_late_as_possible(self._front[0], goal, problem.now or 0)
        self._scores = [goal.score(each) for each in self._front]

    def __repr__(self) -> str:
        gap = self.goal["gap"]
        return f"<Result {self.objectives}" + (">" if gap is None else f", gap {gap:.2%}>")

    @property
    def objectives(self) -> dict[str, float]:
        """The makespan and workloads, with due dates the tardiness, and every term of the goal."""
        return self._objectives(self._scores[0])

    @property
    def goal(self) -> dict[str, Any]:
        """What the run minimised: its `objective`, `value`, `lower_bound` and `gap`."""
        problem, goal, bound = self._problem, self._goal, self._state.goal_bound
        if bound is None:  # Earlier releases stored a bound for the makespan alone.
            bound = goal.value(Bounds(self._state.lower_bound).above(goal.least(problem.open_shop)))
        return describe_goal(problem.shop, goal, self._config.objective, self._scores[0], bound)

    @property
    def lower_bound(self) -> float:
        """No schedule has a shorter makespan."""
        return self._problem.shop.time(self._state.lower_bound)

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
        return [
            {
                "objectives": self._objectives(self._scores[index]),
                "schedule": each.rows() if index else self.schedule,
            }
            for index, each in enumerate(self._front)
        ]

    @property
    def lateness(self) -> list[dict[str, Any]]:
        """A row per job with a due date: `job`, `due`, `end`, `lateness` and `weight`."""
        return self._front[0].lateness()

    @cached_property
    def broken_limits(self) -> list[str]:
        """Each hard limit that the schedule breaks, in words."""
        problem = self._problem
        return list(broken_limits(problem.shop, self._front[0].placements(), problem.facts))

    @cached_property
    def changes(self) -> dict[str, int] | None:
        """How many operations of the old plan have another `machine`, `order` or `worker`."""
        return self._problem.changes(self._front[0]) if self._problem.has_old_plan else None

    @property
    def stop_reason(self) -> str:
        """Why the run ended, such as "time_limit", "optimal" or "interrupted"."""
        return self._state.stop_reason or "interrupted"

    @property
    def seconds(self) -> dict[str, float]:
        """The times for `startup`, for the `search`, and `to_best` schedule within that."""
        state = self._state
        times = {
            "startup": self._startup,
            "search": state.seconds,
            "to_best": state.seconds_to_best,
        }
        return {name: round(seconds, 3) for name, seconds in times.items()}

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        shop, now = self._problem.shop, self._problem.now
        return {
            "format": self._format,
            "instance": {"name": shop.name, "fingerprint": fingerprint(shop)},
            **({"start": shop.clock.text(0), "unit": shop.clock.unit} if shop.clock else {}),
            **(
                {"feasible": not self.broken_limits, "broken_limits": self.broken_limits}
                if shop.has_hard_rules
                else {}
            ),
            **({"changes": self.changes} if self.changes else {}),
            **({"standstills": waits} if (waits := self._problem.standstills) else {}),
            **({"doubts": list(shop.doubts)} if shop.doubts else {}),
            "goal": self.goal,
            "objectives": self.objectives,
            "lower_bound": self.lower_bound,
            "gap": round(self.gap, 6),
            "stop_reason": self.stop_reason,
            "seconds": self.seconds,
            "seed": self._config.run.seed,
            "now": None if now is None else shop.time(now),
            "config": msgspec.to_builtins(self._config),
            "search_plan": self._state.search_plan,
            "methods": {
                name: describe_account(self._goal, account)
                for name, account in self._state.accounts.items()
            },
            "operators": {name: asdict(each) for name, each in self._state.operators.items()},
            "versions": _versions(),
            "islands_worked": sum(each.stats.busy_seconds > 0 for each in self._state.islands),
            "islands": [asdict(snapshot.stats) for snapshot in self._state.islands],
            "history": [self._step(*each) for each in self._state.history],
            "lateness": self.lateness,
            "schedule": self.schedule,
            "front": self.front,
        }

    @property
    def _format(self) -> int:
        version = 4 if self._config.needs_format_4 else format_of(self._problem.shop)
        return version if version > 2 else FORMAT

    def _objectives(self, score: Score) -> dict[str, float]:
        return objectives_of(self._problem.shop, self._goal, score)

    def _step(self, seconds: float, island: int, score: Score) -> dict[str, float]:
        step = {"seconds": round(seconds, 3), "island": island + 1} | self._objectives(score)
        if not (self._goal.is_simple or self._config.objective.weights):
            step["goal"] = in_units(self._goal.value(score), self._goal.lead.scale)
        return step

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
            page = run_page(self._front, self.to_dict(), initial_plan(self._problem))
            write_atomically(folder / "report.html", page)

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
    return require_limits_kept(result, run.folder)


def require_limits_kept(result: Result, folder: Path | None) -> Result:
    if not result.broken_limits:
        return result
    place = f"is saved in {folder}" if folder else "is this error's `result`"
    error = RunError(
        f"found no schedule that keeps every hard limit. The one that breaks them least {place}: "
        + some_of(result.broken_limits, 20, "; ")
    )
    error.result = result
    raise error


def store(run: Run) -> Result:
    """The result as the run stands, validated and written to its folder."""
    result = Result(run)
    if run.folder:
        try:
            result.save(run.folder, run.report)
        except OSError as error:
            raise RunError(
                f"cannot write {error.filename}: {error.strerror}. What was saved before is "
                f"intact; make room, then run `fjsp-islands resume {run.folder}`"
            ) from None
    return result


def _front_of(problem: Problem, found: Sequence[Solution], goal: Goal) -> list[Schedule]:
    """Never worse than the initial plan, which the decoder cannot always repeat."""
    # The rest of the front may hold schedules that wait for a machine which stays down.
    others = (
        each
        for each in found[1:]
        if each.score.makespan < FOREVER and not (each.score.excess and problem.shop.blocks.any())
    )
    old, best = problem.old_schedule, found[0].score
    if old and _is_better(goal, kept := goal.score(old), best):
        rivals = (each for each in others if any(map(lt, goal.axes(each.score), goal.axes(kept))))
        return [old, *(verified(problem, each, goal) for each in rivals)]
    return [verified(problem, each, goal) for each in (found[0], *others)]


def _is_better(goal: Goal, one: Score, other: Score) -> bool:
    """In anything but the tie-breakers."""
    first, second = ((each.excess, *goal.values(each), each.reordered) for each in (one, other))
    return first < second


def verified(problem: Problem, solution: Solution, goal: Goal) -> Schedule:
    """The solution's schedule, once plain code has confirmed it and its objectives."""
    schedule = problem.schedule(
        solution.assignment, solution.members, solution.start, solution.stints
    )
    shop = problem.shop
    if solution.score.makespan >= FOREVER:
        stuck = [shop.label(op) for op, end in enumerate(schedule.end) if end >= FOREVER]
        raise RunError(f"found no schedule that fits {some_of(stuck)} into the working time")
    fault = next(violations(shop, schedule.placements(), problem.facts), None)
    if fault and solution.score.excess and " is blocked by " in fault:
        raise RunError(f"found no schedule in which every blocked job gets away: {fault}")
    if fault:
        raise RunError(f"the search made an invalid schedule, which is a bug: {fault}")
    for term in (term for term in goal.terms(shop) if not term.plugin):
        if (value := term.measure(schedule)) != (claimed := solution.score.terms[term.key]):
            raise RunError(
                f"the search claims {claimed} ticks of {term.name} for {value}, which is a bug"
            )
    return schedule


@cache
def _versions() -> dict[str, str]:
    libraries = {
        name: metadata.version(name)
        for name in ("numpy", "numba", "ray", "highspy")
        if find_spec(name)
    }
    return {"fjsp-islands": __version__, "python": platform.python_version(), **libraries}
