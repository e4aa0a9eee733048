"""`solve` and `check`, for Python programs."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from fjsp_islands.backends.opening import open_backend
from fjsp_islands.config import ConfigSource, load_config
from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.names import ObjectiveName
from fjsp_islands.formats.schedules import read_schedule, rows_of
from fjsp_islands.formats.shops import read
from fjsp_islands.model.placements import Row
from fjsp_islands.model.problem import Problem, pose
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Number, exact
from fjsp_islands.model.validation import judge
from fjsp_islands.result import Result, execute
from fjsp_islands.run.driver import Hooks, Progress
from fjsp_islands.run.folder import claimed
from fjsp_islands.run.preparation import Run
from fjsp_islands.signals import catching_interrupts

ScheduleSource = Result | str | PathLike[str] | Iterable[Mapping[str, Any]]


def solve(
    shop: Shop | str | PathLike[str],
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    target: float | None = None,
    islands: int | None = None,
    seed: int | None = None,
    objective: ObjectiveName | None = None,
    weights: Sequence[float] | None = None,
    pareto: bool | None = None,
    initial: ScheduleSource | None = None,
    now: Number | None = None,
    config: ConfigSource = None,
    backend: Literal["ray", "threads"] | None = None,
    address: str | None = None,
    out: str | PathLike[str] | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Schedules a shop. The arguments mean what the flags of `fjsp-islands run` do.

    `config` is a preset's name, a TOML file, or a mapping of tables; the other arguments override
    it. `progress` is called a few times a second, and stops the run by returning True. Ctrl-C
    stops it too, and returns the best so far. Nothing is written unless `out` names a folder.
    """
    settings = load_config(config).overridden(
        objective,
        weights,
        pareto,
        time_limit=time_limit,
        generations=generations,
        target=target,
        islands=islands,
        seed=seed,
        backend=backend,
    )
    problem = problem_of(shop if isinstance(shop, Shop) else read(shop), initial, now)
    run = Run(problem, settings, Path(out) if out else None)
    log = logging.getLogger("fjsp_islands")
    with ExitStack() as stack:
        if run.folder:
            stack.enter_context(claimed(run.folder, problem))
        interrupt = stack.enter_context(catching_interrupts())
        opened = stack.enter_context(open_backend(settings.run.backend, address))
        return execute(run, opened, Hooks(log.info, progress, interrupt=interrupt))


def check(shop: Shop | str | PathLike[str], schedule: ScheduleSource) -> list[str]:
    """Every rule of the shop that the schedule breaks, in words; none if it is valid."""
    return judge(shop if isinstance(shop, Shop) else read(shop), _rows(schedule), {})[0]


def problem_of(shop: Shop, initial: ScheduleSource | None, now: Number | None) -> Problem:
    if initial is None:
        if now is not None:
            raise InputError("replanning from a time needs the initial schedule as well")
        return Problem(shop)
    rows, moment = _rows(initial), None if now is None else exact(now, "time for replanning")
    with located(initial if isinstance(initial, str | PathLike) else "the initial schedule"):
        return pose(shop, rows, moment)


def _rows(schedule: ScheduleSource) -> list[Row]:
    if isinstance(schedule, str | PathLike):
        return read_schedule(Path(schedule)).rows
    return rows_of(schedule.schedule if isinstance(schedule, Result) else schedule)
