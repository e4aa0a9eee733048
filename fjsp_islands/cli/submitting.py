"""`submit`: runs and campaigns as Ray jobs."""

from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fjsp_islands.cli import options
from fjsp_islands.cli.console import say
from fjsp_islands.errors import InputError, RunError
from fjsp_islands.formats.text import legible

if TYPE_CHECKING:
    from fjsp_islands.backends.ray.jobs import JobServer

server = click.option(
    "--address",
    metavar="URL",
    envvar=["RAY_API_SERVER_ADDRESS", "RAY_ADDRESS"],
    default="http://127.0.0.1:8265",
    show_default=True,
    help="Use this job server. The flag wins over RAY_API_SERVER_ADDRESS and RAY_ADDRESS.",
)
sending = options.together(
    options.out,
    server,
    click.option(
        "--detach",
        is_flag=True,
        help="Print the job's id and return; `submit collect` fetches the results.",
    ),
    click.option(
        "--install", is_flag=True, help="Install the dependencies even if the head node has them."
    ),
)


@click.group()
def submit() -> None:
    """Send work to a cluster through the Ray Jobs API, and bring the results back."""
    if not find_spec("ray"):
        raise InputError("submitting a job needs Ray, which is not installed")


@submit.command()
@options.problem_and_config
@sending
def run(out: Path | None, address: str, detach: bool, install: bool, **flags: Any) -> None:
    """Send a run of the shop in INSTANCE, follow it, and fetch its results."""
    from fjsp_islands.backends.ray.jobs import JobServer
    from fjsp_islands.cli.staging import stage_run, staged
    from fjsp_islands.run.folder import claimed

    prepared = options.run_from(flags)
    jobs = JobServer(address)
    folder = out or options.new_folder(prepared.problem.shop.name)
    with claimed(folder, prepared.problem), staged(partial(stage_run, run=prepared)) as stage:
        _send(jobs, stage, folder, detach, install)


@submit.command()
@click.argument("file", metavar="FILE.toml", type=options.PATH)
@sending
def campaign(file: Path, out: Path | None, address: str, detach: bool, install: bool) -> None:
    """Send a campaign. Runs that --out already holds are skipped."""
    from fjsp_islands.backends.ray.jobs import JobServer
    from fjsp_islands.campaigns.plan import read_plan
    from fjsp_islands.cli.staging import stage_campaign, staged
    from fjsp_islands.run.folder import locked

    plan, folder = read_plan(file), out or Path("runs", file.stem)
    jobs = JobServer(address)
    with locked(folder), staged(partial(stage_campaign, plan=plan, folder=folder)) as stage:
        _send(jobs, stage, folder, detach, install)


@submit.command()
@click.argument("job")
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="Save the results in this folder. The default is the job's own under runs/.",
)
@server
def collect(job: str, out: Path | None, address: str) -> None:
    """Wait for a detached JOB, and fetch its results."""
    from fjsp_islands.backends.ray.jobs import JobServer
    from fjsp_islands.run.folder import locked

    jobs = JobServer(address)
    folder = out or Path("runs", jobs.folder_name(job))
    receipt = folder / "job.txt"
    with locked(folder):
        holds_results = (folder / "result.json").exists() or (folder / "results.csv").exists()
        if holds_results and not (receipt.exists() and job in receipt.read_text().split()):
            raise InputError(
                f"{folder}: this folder holds other results; choose another with --out"
            )
        _note_job(folder, job)
        _bring_back(jobs, job, folder)


def _send(jobs: "JobServer", stage: Path, folder: Path, detach: bool, install: bool) -> None:
    job = jobs.submit(stage, "python -m fjsp_islands.cli.job", legible(folder.name), install, say)
    _note_job(folder, job)
    say(
        f"Sent job {job}. To fetch it later: "
        f"fjsp-islands submit collect {job} --address {jobs.address} --out {folder}"
    )
    if detach:
        click.echo(job)
    else:
        _bring_back(jobs, job, folder)


def _note_job(folder: Path, job: str) -> None:
    with (folder / "job.txt").open("a") as receipt:
        receipt.write(f"{job}\n")


def _bring_back(jobs: "JobServer", job: str, folder: Path) -> None:
    from fjsp_islands.cli.console import print_summary, printable
    from fjsp_islands.cli.rebuild import rebuild
    from fjsp_islands.formats.json_text import parse_json
    from fjsp_islands.result import store
    from fjsp_islands.run.checkpoint import LATEST
    from fjsp_islands.run.preparation import resumed

    try:
        failure = jobs.follow(job, folder, say)
    except RunError as error:
        failure = f"is out of reach ({error})"
    if failure and (folder / LATEST).exists():  # The job may have had no time to write a result.
        with suppress(InputError):  # It may need plug-ins.
            store(resumed(folder, None))
        failure += ", and `fjsp-islands resume` can go on with it"
    if (folder / "result.json").exists():
        rebuild(folder)
        print_summary(parse_json((folder / "result.json").read_text("utf-8")), folder)
    elif (folder / "summary.md").exists():
        rebuild(folder)
        for line in (folder / "summary.md").read_text("utf-8").splitlines():
            click.echo(printable(line))
    if failure:
        raise RunError(f"job {job} {failure}; whatever it finished is in {folder}")
