"""`solve`, `check` and `decode`, for Python programs."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from numpy.random import Generator

from fjsp_islands.backends.opening import open_backend
from fjsp_islands.config import ConfigSource, load_config
from fjsp_islands.errors import located
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.shops import noting_cautions
from fjsp_islands.inputs import (
    Moment,
    Period,
    ScheduleSource,
    ShopSource,
    problem_of,
    read_for_check,
)
from fjsp_islands.model.checking.judging import judge
from fjsp_islands.model.chromosome import Chromosome, checked
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.replanning.posing import pose
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Number
from fjsp_islands.result import Result, execute
from fjsp_islands.run.driver import Hooks, Progress
from fjsp_islands.run.folder import claimed
from fjsp_islands.run.outcome import verified
from fjsp_islands.run.plugins import plugins_of
from fjsp_islands.run.preparation import Run
from fjsp_islands.signals import catching_interrupts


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
    freeze: Period = None,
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
        problem = problem_of(shop, initial, now, reading, freeze)
    run = Run(problem, settings, Path(out) if out else None, plugins=plugins)
    log = logging.getLogger("fjsp_islands")
    with ExitStack() as stack:
        if run.folder:
            stack.enter_context(claimed(run.folder, problem))
        interrupt = stack.enter_context(catching_interrupts())
        opened = stack.enter_context(open_backend(settings.run.backend, address))
        return execute(run, opened, Hooks(log.info, progress, interrupt=interrupt))


def check(
    shop: ShopSource,
    schedule: ScheduleSource,
    *,
    now: Moment = None,
    initial: ScheduleSource | None = None,
    freeze: Period = None,
) -> list[str]:
    """Every rule of the shop that the schedule breaks, in words; none if it is valid.

    What began before `now` is taken as fact. A result that was replanned knows its own `now`.
    With the `initial` plan, its locks and the `freeze` are verified too.
    """
    with noting_cautions(reading := Reading()):
        found, earlier = read_for_check(shop, schedule, now, reading, initial, freeze)
    return judge(found.shop, found.rows, {}, found.now, earlier)[0]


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
