"""`solve` and `check`, for Python programs."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from fjsp_islands.backends.opening import open_backend
from fjsp_islands.config import ConfigSource, load_config
from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.names import ObjectiveName
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.schedules import read_schedule, schedule_of
from fjsp_islands.formats.shops import noting_cautions, read_as
from fjsp_islands.formats.tables.times import moment_in, parse_stamp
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

ShopSource = Shop | str | PathLike[str]
ScheduleSource = Result | str | PathLike[str] | Iterable[Mapping[str, Any]]


def solve(
    shop: ShopSource,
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
    now: Number | datetime | None = None,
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
    with noting_cautions(reading := Reading()):
        problem = problem_of(shop, initial, now, reading)
    run = Run(problem, settings, Path(out) if out else None)
    log = logging.getLogger("fjsp_islands")
    with ExitStack() as stack:
        if run.folder:
            stack.enter_context(claimed(run.folder, problem))
        interrupt = stack.enter_context(catching_interrupts())
        opened = stack.enter_context(open_backend(settings.run.backend, address))
        return execute(run, opened, Hooks(log.info, progress, interrupt=interrupt))


def check(shop: ShopSource, schedule: ScheduleSource) -> list[str]:
    """Every rule of the shop that the schedule breaks, in words; none if it is valid."""
    with noting_cautions(reading := Reading()):
        found, rows, _ = read_together(shop, schedule, reading)
    return judge(found, rows, {})[0]


def problem_of(
    shop: ShopSource,
    initial: ScheduleSource | None,
    now: Number | datetime | None,
    reading: Reading,
) -> Problem:
    if initial is None:
        if now is not None:
            raise InputError("replanning from a time needs the initial schedule as well")
        return Problem(shop if isinstance(shop, Shop) else read_as(Path(shop), reading))
    found, rows, _ = read_together(shop, initial, reading)
    moment = None if now is None else _time_of(now, found, reading)
    with located(_place(initial)):
        return pose(found, rows, moment)


def read_together(
    shop: ShopSource, schedule: ScheduleSource, reading: Reading
) -> tuple[Shop, list[Row], Mapping[str, Any]]:
    """A shop, and a schedule's rows and claims. Unless told otherwise, they share their start."""
    if isinstance(schedule, str | PathLike):
        file = read_schedule(Path(schedule))
    else:
        file = schedule_of(schedule.schedule if isinstance(schedule, Result) else schedule)
    with suppress(InputError):  # Its dates may need the shop's order of day and month.
        reading.earlier_start = file.origin(reading.date_order)
    found = shop if isinstance(shop, Shop) else read_as(Path(shop), reading)
    with located(_place(schedule)):
        return found, file.rows(found.clock, reading.date_order), file.claims


def _place(schedule: ScheduleSource) -> object:
    return schedule if isinstance(schedule, str | PathLike) else "the schedule"


def _time_of(now: Number | datetime, shop: Shop, reading: Reading) -> Decimal:
    if not (isinstance(now, datetime) or (isinstance(now, str) and parse_stamp(now.strip()))):
        return exact(now, "time for replanning")
    if not shop.clock:
        raise InputError(f"the time for replanning {now} is a date, but the shop has none")
    moment = moment_in(now, reading.date_order, "the time for replanning")
    if moment < shop.clock.start:
        raise InputError(
            f"the time for replanning {now} is before the plan's start, {shop.when(0)}"
        )
    return shop.clock.time_of(moment)
