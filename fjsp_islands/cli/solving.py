"""The commands that search: run, resume and campaign."""

import io
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fjsp_islands.cli import options, preparing
from fjsp_islands.cli.console import (
    FAILED,
    INTERRUPTED,
    duration_text,
    print_result,
    printable,
    progress_display,
    say,
    silence,
)
from fjsp_islands.errors import RunError

if TYPE_CHECKING:
    from fjsp_islands.archipelago.state import RunState
    from fjsp_islands.campaigns.plan import CampaignPlan
    from fjsp_islands.campaigns.runner import CampaignHooks
    from fjsp_islands.campaigns.store import Store
    from fjsp_islands.run.driver import Progress
    from fjsp_islands.run.plugins import Plugins
    from fjsp_islands.run.preparation import Run


@click.command()
@options.problem_and_config
@options.out
@click.option("--overwrite", is_flag=True, help="Replace a run that --out already holds.")
@click.option(
    "--resume",
    "goes_on",
    is_flag=True,
    help="If --out holds a checkpoint, go on from that. For a job that may be started again.",
)
@options.back_end
@options.as_json
@options.quiet
def run(
    out: Path | None,
    overwrite: bool,
    goes_on: bool,
    address: str | None,
    as_json: bool,
    quiet: bool,
    **flags: Any,
) -> None:
    """Schedule the shop in INSTANCE, or a bundled example if none is given."""
    began = time.monotonic()
    from fjsp_islands.backends.opening import check_address
    from fjsp_islands.run.checkpoint import has_checkpoint
    from fjsp_islands.run.folder import claimed

    prepared = preparing.run_from(flags, quiet)
    prepared.began = began
    check_address(prepared.config.run.backend, address)
    if goes_on and out and has_checkpoint(out):
        settings = {key: flags[key] for key in ("islands", "backend")}
        _go_on(out, None, prepared.plugins, settings, (address, as_json, quiet))
        return
    prepared.folder = out or preparing.new_folder(prepared.problem.shop.name)
    with claimed(prepared.folder, prepared.problem, overwrite):
        search(prepared, address, as_json, quiet)


@click.command()
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option(
    "--time-limit",
    type=options.SECONDS,
    metavar="SECONDS",
    help="Search this much longer. The default is the time that the run had left.",
)
@click.option(
    "--config", metavar="FILE", help="Take the run's plug-ins, and nothing else, from this config."
)
@options.islands
@options.back_end
@options.as_json
@options.quiet
def resume(
    folder: Path,
    time_limit: float | None,
    config: str | None,
    address: str | None,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> None:
    """Go on with the run in DIR from its last checkpoint."""
    from fjsp_islands.config import load_config
    from fjsp_islands.run.plugins import plugins_of

    plugins = plugins_of(config, load_config(config))
    _go_on(folder, time_limit, plugins, settings, (address, as_json, quiet))


def _go_on(
    folder: Path,
    more_seconds: float | None,
    plugins: "Plugins",
    settings: dict[str, Any],
    how: tuple[str | None, bool, bool],
) -> None:
    from fjsp_islands.result import require_limits_kept, store
    from fjsp_islands.run.checkpoint import require_run
    from fjsp_islands.run.folder import locked
    from fjsp_islands.run.preparation import resumed

    address, as_json, quiet = how
    require_run(folder)
    with locked(folder):
        prepared = resumed(folder, more_seconds, plugins, **settings)
        if prepared.state.is_complete and not more_seconds:
            say("This run is complete. To search further, give `resume` a --time-limit.")
            print_result(result := store(prepared), folder, as_json, sys.stdout)
            require_limits_kept(result, prepared)
        else:
            search(prepared, address, as_json, quiet)


def search(
    prepared: "Run",
    address: str | None,
    as_json: bool,
    quiet: bool,
    on_checkpoint: Callable[["RunState"], None] | None = None,
) -> None:
    from fjsp_islands.backends.opening import open_backend
    from fjsp_islands.result import execute
    from fjsp_islands.run.driver import Hooks
    from fjsp_islands.signals import catching_interrupts

    shop, notify, proven = prepared.problem.shop, silence if quiet else say, False

    def follow(progress: "Progress") -> None:
        nonlocal proven
        if progress.proven_optimal and not proven:
            proven = True
            notify("The goal is proven optimal; turning to the objectives that break its ties.")
        objectives, goal = progress.objectives, progress.goal
        news = "makespan {makespan}, workloads {max_workload}/{total_workload}".format_map(
            objectives
        )
        if "levels" in goal:
            news = f"goal {goal['value']}, {news}"
        elif goal["objective"] != "makespan":
            news = f"{goal['objective']} {goal['value']}, {news}"
        elif "tardiness" in objectives:
            news += f", tardiness {objectives['tardiness']}"
        rest = duration_text(progress.seconds)
        if goal["lower_bound"] is not None:
            rest = f"bound {goal['lower_bound']}, {rest}"
        show(progress.fraction, news, f"{rest}, islands {progress.islands}")

    notify(f"{shop.name}: {shop.describe()}")
    stdout = sys.stdout
    # Ray prints a cluster's mishaps. On threads only a plug-in or a debugger prints.
    aside = sys.stderr if prepared.config.run.backend == "threads" else io.StringIO()
    with (
        redirect_stdout(aside),
        catching_interrupts() as interrupt,
        open_backend(prepared.config.run.backend, address) as backend,
    ):
        assert prepared.folder
        try:
            with progress_display(quiet) as show:
                result = execute(prepared, backend, Hooks(notify, follow, on_checkpoint, interrupt))
        except RunError as error:
            if error.result:
                print_result(error.result, prepared.folder, as_json, stdout)
            raise
        # Before Ray shuts down, which takes a second or two.
        print_result(result, prepared.folder, as_json, stdout)
    if result.stop_reason == "interrupted":
        raise SystemExit(INTERRUPTED)


@click.command()
@click.argument("file", metavar="FILE.toml", type=options.PATH)
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="Save the runs in this folder. The default is the file's name under runs/.",
)
@options.back_end
@options.reuse
@click.option("--dry-run", is_flag=True, help="Print the plan and its CPU hours, and run nothing.")
@options.quiet
def campaign(
    file: Path,
    out: Path | None,
    address: str | None,
    backend: str | None,
    reuse: bool,
    dry_run: bool,
    quiet: bool,
) -> None:
    """Run every instance with every config and seed, skipping runs that are finished."""
    from fjsp_islands.campaigns.plan import read_plan
    from fjsp_islands.campaigns.runner import CampaignHooks
    from fjsp_islands.campaigns.store import Store

    plan, folder = read_plan(file), out or Path("runs", file.stem)
    store = Store(folder, reuse)
    if dry_run:
        for line in plan.describe(store.unfinished(plan)):
            click.echo(printable(line))
    else:
        hooks = CampaignHooks(silence if quiet else say)
        conduct(plan, store, address, backend or plan.backend, quiet, hooks)


def conduct(
    plan: "CampaignPlan",
    store: "Store",
    address: str | None,
    backend: str,
    quiet: bool,
    hooks: "CampaignHooks",
) -> None:
    from fjsp_islands.campaigns.entrants import OURS
    from fjsp_islands.campaigns.runner import Campaign
    from fjsp_islands.run.folder import locked
    from fjsp_islands.signals import catching_interrupts

    def follow(done: int, left: float | None) -> None:
        rest = "time left unknown" if left is None else f"about {duration_text(left)} left"
        show(done / len(plan.tasks), f"{done} of {len(plan.tasks)} runs", rest)

    folder = store.folder
    with locked(folder), catching_interrupts() as interrupt:
        runner = Campaign(plan, store, replace(hooks, follow=follow, interrupt=interrupt))
        runner.tell_of_earlier_runs()
        with progress_display(quiet) as show:
            summary = runner.run(backend, address)
    for line in summary.splitlines():
        click.echo(printable(line))
    failures = [row for row in runner.rows() if row.error]
    for config, error in dict.fromkeys(
        (row.config if row.solver != OURS else "", row.error) for row in failures
    ):
        say(f"Error: {config}: {error}" if config else f"Error: {error}")
    say(f"{len(runner.rows()) - len(failures)} of {len(plan.tasks)} runs are stored in {folder}.")
    if interrupt.is_set() or failures:
        raise SystemExit(INTERRUPTED if interrupt.is_set() else FAILED)


COMMANDS = (run, resume, campaign)
