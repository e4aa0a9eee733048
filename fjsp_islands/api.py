"""`solve`, `check` and `decode`, for Python programs."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple

from numpy.random import Generator

from fjsp_islands.backends.opening import open_backend
from fjsp_islands.config import ConfigSource, load_config
from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.schedules import ScheduleFile, read_schedule, schedule_of
from fjsp_islands.formats.shops import noting_cautions, read_as
from fjsp_islands.formats.tables.times import moment_in, parse_stamp
from fjsp_islands.model.checking.judging import judge
from fjsp_islands.model.chromosome import Chromosome, checked
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.placements import Row, begun_earlier
from fjsp_islands.model.replanning.problem import Problem, pose
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Number, exact
from fjsp_islands.result import Result, execute
from fjsp_islands.run.driver import Hooks, Progress
from fjsp_islands.run.folder import claimed
from fjsp_islands.run.outcome import verified
from fjsp_islands.run.plugins import plugins_of
from fjsp_islands.run.preparation import Run
from fjsp_islands.signals import catching_interrupts

Moment = Number | datetime | None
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
    objective: str | None = None,
    weights: Sequence[float] | None = None,
    pareto: bool | None = None,
    timing: Literal["early", "late"] | None = None,
    initial: ScheduleSource | None = None,
    now: Number | datetime | None = None,
    config: ConfigSource = None,
    backend: Literal["ray", "threads"] | None = None,
    address: str | None = None,
    out: str | PathLike[str] | None = None,
    progress: Callable[[Progress], object] | None = None,
    operators: Iterable[Callable[[list[Chromosome], Shop, Generator], Chromosome]] = (),
    terms: Mapping[str, Callable[[Any, Any, Any], float]] | None = None,
) -> Result:
    """Schedules a shop. The arguments mean what the flags of `fjsp-islands run` do.

    `config` is a preset's name, a TOML file, or a mapping of tables; the other arguments override
    it. `progress` is called a few times a second, and stops the run by returning True. Ctrl-C
    stops it too, and returns the best so far. Nothing is written unless `out` names a folder.

    `operators` are functions `(parents, shop, rng)` that breed a `Chromosome` from two. `terms`
    are functions `(start, end, machine)` of a schedule, by the names that `objective` calls them.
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
        timing=timing,
    )
    plugins = plugins_of(config, settings).joined(operators or (), terms or {})
    with noting_cautions(reading := Reading()):
        problem = problem_of(shop, initial, now, reading)
    run = Run(problem, settings, Path(out) if out else None, plugins=plugins)
    log = logging.getLogger("fjsp_islands")
    with ExitStack() as stack:
        if run.folder:
            stack.enter_context(claimed(run.folder, problem))
        interrupt = stack.enter_context(catching_interrupts())
        opened = stack.enter_context(open_backend(settings.run.backend, address))
        return execute(run, opened, Hooks(log.info, progress, interrupt=interrupt))


def check(shop: ShopSource, schedule: ScheduleSource, *, now: Moment = None) -> list[str]:
    """Every rule of the shop that the schedule breaks, in words; none if it is valid.

    What began before `now` is taken as fact. A result that was replanned knows its own `now`.
    """
    with noting_cautions(reading := Reading()):
        found = read_together(shop, schedule, now, reading, is_checked=True)
    return judge(found.shop, found.rows, {}, found.now)[0]


def decode(shop: Shop, chromosome: Chromosome) -> list[dict[str, Any]]:
    """The rows of a chromosome's schedule, as the genetic algorithm decodes a child.

    Each operation in turn gets the earliest time that fits. Hard limits may be broken, which
    `check` tells. Work that is under way keeps its place.
    """
    from fjsp_islands.evolution.warm_up import decoding_evaluator  # It loads numba.

    with located("the chromosome"):
        assignment, order = checked(shop, chromosome)
    problem = pose(shop, [], None)
    is_open, goal = problem.is_open, Goal(backdrop=problem.backdrop)
    options = (assignment - shop.option_start[:-1])[is_open] + problem.open_shop.option_start[:-1]
    order = (is_open.cumsum() - 1)[order[is_open[order]]]
    evaluator = decoding_evaluator(problem.open_shop, goal)
    solution = evaluator.solution(evaluator.chromosome(options, order), active=True)
    return verified(problem, solution, goal).rows()


def problem_of(
    shop: ShopSource, initial: ScheduleSource | None, now: Moment, reading: Reading
) -> Problem:
    if initial is not None:
        found = read_together(shop, initial, now, reading)
        with located(_place(initial)):
            return pose(found.shop, found.rows, found.now)
    alone = shop if isinstance(shop, Shop) else read_as(Path(shop), reading)
    if now is not None and not (alone.is_running.any() or reading.has_progress):
        raise InputError("replanning from a time needs the initial schedule, or a column 'status'")
    return pose(alone, [], None if now is None else _time_of(now, alone, reading))


class Together(NamedTuple):
    shop: Shop
    rows: list[Row]
    claims: Mapping[str, Any]
    now: Decimal | None
    initial: list[Row]


def read_together(
    shop: ShopSource,
    schedule: ScheduleSource,
    now: Moment,
    reading: Reading,
    is_checked: bool = False,
    initial: ScheduleSource | None = None,
) -> Together:
    """A shop and a schedule. Unless told otherwise, they share their start."""
    file = _schedule_file(schedule)
    with suppress(InputError):  # Its dates may need the shop's order of day and month.
        reading.earlier_start = file.origin(reading.date_order)
    found = shop if isinstance(shop, Shop) else read_as(Path(shop), reading)
    origin = reading.earlier_start
    if found.clock and origin and origin < found.clock.start and not reading.start:
        found = begun_earlier(found, origin)
    with located(_place(schedule)):
        if now is not None and not origin and reading.is_start_assumed:
            found = _doubting_start(found, reading)
        rows = file.rows(found.clock, reading.date_order)
        if now is None and is_checked and (not found.clock or origin == found.clock.start):
            now = file.now
    earlier: list[Row] = []
    if initial is not None:
        old = _schedule_file(initial)
        with located(_place(initial)):
            earlier = old.rows(found.clock, reading.date_order)
    moment = None if now is None else _time_of(now, found, reading)
    return Together(found, rows, file.claims, moment, earlier)


def _schedule_file(schedule: ScheduleSource) -> ScheduleFile:
    if isinstance(schedule, str | PathLike):
        return read_schedule(Path(schedule))
    if not isinstance(schedule, Result):
        return schedule_of(schedule)
    file = schedule_of(schedule.schedule)
    file.now = schedule.to_dict()["now"]
    return file


def _doubting_start(shop: Shop, reading: Reading) -> Shop:
    """The default start moves as orders come and go, and a plan in bare numbers would go along."""
    doubt = (
        f"The schedule has no dates, so its times are counted from {shop.when(0)}, which is only "
        "the default start. Give the start that it was planned with, by --start."
    )
    if reading.is_strict or shop.job_release.max() == 0:
        raise InputError(doubt[0].lower() + doubt[1:-1])
    reading.caution(doubt)
    return replace(shop, doubts=(*shop.doubts, doubt))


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
