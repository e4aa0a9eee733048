"""The commands that work on files: inspect, check, convert, generate, example and report."""

from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import click

from fjsp_islands.cli import options, preparing
from fjsp_islands.cli.console import FAILED, level_lines, printable, say
from fjsp_islands.errors import InputError, counted, located
from fjsp_islands.formats.doubts import Unsettled
from fjsp_islands.formats.names import FORMATS
from fjsp_islands.formats.reading import Reading

MOST_VIOLATIONS = 200
COUNT = options.Whole(1)
to_format = click.option(
    "--to",
    type=click.Choice(FORMATS),
    metavar="LAYOUT",
    help=f"Write this layout instead of the one that the suffix implies: {', '.join(FORMATS)}.",
)
overwrite = click.option("--overwrite", is_flag=True, help="Replace an existing file.")


@click.command()
@click.argument("instance", type=options.PATH)
@options.reading
@click.option(
    "--objective",
    metavar="GOAL",
    help="Show the search plan for this goal. The default is the makespan.",
)
@click.option(
    "--time-limit",
    type=options.SECONDS,
    metavar="SECONDS",
    help="Show the search plan for a run of this length. The default is 30 seconds.",
)
@options.islands
@click.option(
    "--save-reading",
    type=options.PATH,
    metavar="FILE",
    help="Write what each sheet and column was taken for, with each doubt as a choice.",
)
def inspect(
    instance: Path,
    objective: str | None,
    time_limit: float | None,
    islands: int | None,
    save_reading: Path | None,
    **flags: Any,
) -> None:
    """Show how the shop in INSTANCE is read and how it would be searched, without solving it."""
    from fjsp_islands.backends.machine import available_cpus
    from fjsp_islands.config import Config
    from fjsp_islands.evolution.planning import plan_search
    from fjsp_islands.formats.shops import read_as
    from fjsp_islands.model.goals.goal import Goal, Level
    from fjsp_islands.run.goal import levels_of

    with preparing.explained(instance, flags, is_told=False) as how:
        try:
            shop = read_as(instance, how)
        except Unsettled:
            _save_reading(save_reading, how)
            raise
    _save_reading(save_reading, how)
    config = Config().overridden(
        objective=objective, time_limit=time_limit, islands=islands or available_cpus()
    )
    goal = Goal(tuple(Level(each, shop) for each in levels_of(config.objective)))
    named = str(goal).replace("-", " ") if goal.is_simple else f"goal {goal}"
    methods = plan_search(shop, config, goal).sentences.values()
    for line in (
        *how.account,
        *(f"Doubt: {doubt}" for doubt in how.doubts),
        f"{shop.name}: {shop.describe()}",
    ):
        click.echo(printable(line))
    click.echo(f"The search plan for the {named}:")
    for sentence in methods:
        click.echo(f"  {sentence}")


@click.command()
@click.argument("instance", type=options.PATH)
@click.argument("schedule", type=options.PATH)
@options.reading
@click.option(
    "--objective",
    metavar="GOAL",
    help="Also work out this goal, term by term. What the schedule claims is always verified.",
)
@click.option(
    "--now", metavar="TIME", help="Take what the schedule starts before this time or date as fact."
)
@click.option(
    "--initial",
    type=options.PATH,
    metavar="SCHEDULE",
    help="Verify the locks of this earlier schedule or run folder, and count changes against it.",
)
@click.option("--freeze", metavar="TIME", help="Verify this frozen period of the earlier schedule.")
def check(
    instance: Path,
    schedule: Path,
    objective: str | None,
    now: str | None,
    initial: Path | None,
    freeze: str | None,
    **flags: Any,
) -> None:
    """Verify a SCHEDULE (JSON, CSV or .xlsx) from any solver, and list its violations."""
    from fjsp_islands.config import Config
    from fjsp_islands.inputs import read_for_check
    from fjsp_islands.model.checking.judging import judge, objectives_of
    from fjsp_islands.model.goals.goal import Goal, Level
    from fjsp_islands.run.goal import describe_levels, levels_of, require_terms

    levels = levels_of(Config().overridden(objective).objective)
    with preparing.explained(instance, flags, quiet=True) as how:
        found, earlier = read_for_check(instance, schedule, now, how, initial, freeze)
    require_terms(levels, found.shop, bool(found.initial))
    with located(schedule):
        faults, valid = judge(found.shop, found.rows, found.claims, found.now, earlier)
    if valid:
        goal = Goal(tuple(Level(each, valid.shop) for each in levels))
        values = objectives_of(valid, {*found.claims, *(term.key for term in goal.own_terms)})
        click.echo("Valid: " + ", ".join(f"{name} {value}" for name, value in values.items()))
        if not goal.is_simple:
            for label, text in level_lines(describe_levels(valid.shop, goal, goal.score(valid))):
                click.echo(f"{label}: {text}")
        return
    click.echo(f"Invalid, with {counted(len(faults), 'violation')}:")
    for fault in faults[:MOST_VIOLATIONS]:
        click.echo(printable(f"  {fault}"))
    if len(faults) > MOST_VIOLATIONS:
        click.echo(f"  and {len(faults) - MOST_VIOLATIONS} more")
    raise SystemExit(FAILED)


@click.command()
@click.argument("source", type=options.PATH)
@click.argument("target", type=options.PATH)
@options.reading
@to_format
@overwrite
def convert(source: Path, target: Path, to: str | None, overwrite: bool, **flags: Any) -> None:
    """Write the shop in SOURCE to TARGET in another format."""
    from fjsp_islands.formats.shop_writer import write
    from fjsp_islands.formats.shops import read_as

    _refuse_existing(target, overwrite)
    with preparing.explained(source, flags) as how:
        shop = read_as(source, how)
    write(shop, target, to)
    say(f"Wrote {target}: {shop.describe()}")


@click.command()
@click.argument("target", type=options.PATH)
@click.option(
    "--kind",
    type=click.Choice(["random", "lines", "works", "factory", "everything"]),
    default="random",
    help="Make a textbook-like shop; stages of parallel lines with long changeovers; work "
    "centres with shifts and releases; or a whole factory, which also has operators, moulds, "
    "maintenance and days off; or a factory with everything, from setters to ovens. "
    "All but the first always have setups and due dates.",
)
@click.option("--jobs", type=COUNT, default=20, show_default=True, help="Make this many jobs.")
@click.option(
    "--machines", type=COUNT, default=10, show_default=True, help="Make this many machines."
)
@click.option(
    "--operations",
    type=COUNT,
    default=10,
    show_default=True,
    help="Give each job this many operations.",
)
@click.option(
    "--flexibility",
    type=options.Number(1),
    default=3,
    show_default=True,
    help="Let this many machines, on average, be able to do an operation.",
)
@click.option(
    "--families",
    type=options.Whole(0),
    default=0,
    help="Sort the jobs into this many families, with setups between them.",
)
@click.option(
    "--workers",
    type=COUNT,
    help="Give a factory this many operators. The default is one for every two machines.",
)
@click.option("--downtime", is_flag=True, help="Give machines maintenance windows.")
@click.option("--due-dates", is_flag=True, help="Give jobs due dates and weights.")
@click.option("--seed", type=options.Whole(0), default=0, help="Another seed gives another shop.")
@to_format
@overwrite
def generate(
    target: Path, to: str | None, overwrite: bool, kind: str, workers: int | None, **sizes: Any
) -> None:
    """Write a random shop to TARGET. The same flags give the same shop."""
    from fjsp_islands.formats.shop_writer import write
    from fjsp_islands.model.generating.plants import (
        generate_everything,
        generate_factory,
        generate_lines,
        generate_works,
    )
    from fjsp_islands.model.generating.shops import generate

    _refuse_existing(target, overwrite)
    if workers and kind not in ("factory", "everything"):
        raise InputError("only a factory has workers; add --kind factory, or leave out --workers")
    plant = {key: sizes[key] for key in ("jobs", "machines", "operations", "seed")}
    plant["families"] = max(2, sizes["families"] or 8)
    if kind == "random":
        shop = generate(**sizes)
    elif kind == "lines":
        shop = generate_lines(**plant)
    elif kind == "works":
        shop = generate_works(**plant, flexibility=sizes["flexibility"])
    else:
        workers = workers or -(-sizes["machines"] // 2)
        make = generate_factory if kind == "factory" else generate_everything
        shop = make(**plant, flexibility=sizes["flexibility"], workers=workers)
    write(shop, target, to)
    say(f"Wrote {target}: {shop.describe()}")


@click.command()
@click.argument("target", type=options.PATH, default="workshop.xlsx")
@click.option("--blank", is_flag=True, help="Write the headings of every table, and no rows.")
@overwrite
def example(target: Path, blank: bool, overwrite: bool) -> None:
    """Write an example workbook of orders, routings, work centres and shifts to TARGET."""
    from fjsp_islands.formats.shop_writer import write
    from fjsp_islands.formats.shops import read
    from fjsp_islands.formats.text import write_atomically

    _refuse_existing(target, overwrite)
    workbook = preparing.EXAMPLES / "workshop.xlsx"
    if blank:
        _write_blank(target)
    elif target.suffix.lower() == ".xlsx":
        write_atomically(target, workbook.read_bytes())
    else:
        write(read(workbook), target)
    say(f"Wrote {target}")


@click.command()
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option(
    "--export",
    "exports",
    multiple=True,
    type=options.PATH,
    metavar="FILE",
    help="Also write the Gantt chart (.png, .svg, .pdf) or the work lists (.xlsx).",
)
@click.option(
    "--by",
    type=click.Choice(["machine", "job", "worker"]),
    default="machine",
    help="Give an exported chart a row for each of these.",
)
@click.option(
    "--against",
    type=options.PATH,
    metavar="OLD",
    help="Show what has changed since the run in OLD.",
)
@click.option(
    "--per",
    type=click.Choice(["day", "shift"]),
    default="day",
    help="Give exported work lists a page for each of these.",
)
@click.option(
    "--day", type=click.DateTime(["%Y-%m-%d"]), metavar="DATE", help="List only this day's work."
)
def report(
    folder: Path,
    exports: tuple[Path, ...],
    by: str,
    against: Path | None,
    per: Literal["day", "shift"],
    day: datetime | None,
) -> None:
    """Rebuild report.html for the run or campaign in DIR."""
    from fjsp_islands.cli.rebuild import rebuild
    from fjsp_islands.formats.work_lists import Choice

    news = rebuild(folder, exports, by, against, Choice(per, day.date() if day else None))
    for label, text in news.items():
        click.echo(printable(f"{label:<15} {text}"))
    for path in (folder / "report.html", *exports):
        say(f"Wrote {path}")


def _save_reading(path: Path | None, reading: Reading) -> None:
    from fjsp_islands.formats.reading_file import load_answers, reading_text
    from fjsp_islands.formats.text import write_atomically

    if (
        path
        and path.exists()
        and not set(load_answers(path)) <= {each._replace(when="") for each in reading.answers}
    ):
        raise InputError(f"{path}: this reading exists; name it with --reading too, to add to it")
    if path:
        write_atomically(path, reading_text(reading))
        say(f"Wrote {path}")


def _write_blank(target: Path) -> None:
    from fjsp_islands.formats.tables.cells.workbook_writer import workbook_bytes
    from fjsp_islands.formats.tables.schema.manual import blank_sheets
    from fjsp_islands.formats.text import write_atomically

    if target.suffix.lower() != ".xlsx":
        raise InputError(f"{target}: the blank tables are a workbook, whose name must end in .xlsx")
    write_atomically(target, workbook_bytes(blank_sheets()))


def _refuse_existing(target: Path, overwrite: bool) -> None:
    if target.exists() and not overwrite:
        raise InputError(f"{target}: this file exists; choose another name, or add --overwrite")


COMMANDS = (inspect, check, convert, generate, example, report)
