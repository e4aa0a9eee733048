"""`submit`: runs and campaigns as Ray jobs."""

import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fjsp_islands.cli import options, preparing
from fjsp_islands.cli.console import printable, say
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

    prepared = preparing.run_from(flags)
    jobs = JobServer(address)
    folder = out or preparing.new_folder(prepared.problem.shop.name)
    with (
        claimed(folder, prepared.problem),
        staged(partial(stage_run, run=prepared), legible(folder.name)) as stage,
    ):
        _send(jobs, stage, folder, detach, install)


@submit.command()
@click.argument("file", metavar="FILE.toml", type=options.PATH)
@sending
@options.reuse
def campaign(
    file: Path, out: Path | None, address: str, detach: bool, install: bool, reuse: bool
) -> None:
    """Send a campaign. It skips the runs that --out holds, and goes on from its checkpoints."""
    from fjsp_islands.backends.ray.jobs import JobServer
    from fjsp_islands.campaigns.plan import read_plan
    from fjsp_islands.campaigns.runner import Campaign, CampaignHooks
    from fjsp_islands.campaigns.store import Store
    from fjsp_islands.cli.staging import stage_campaign, staged
    from fjsp_islands.run.folder import locked

    plan, folder = read_plan(file), out or Path("runs", file.stem)
    jobs, store = JobServer(address), Store(folder, reuse)
    with locked(folder):
        so_far = Campaign(plan, store, CampaignHooks(say))
        so_far.tell_of_earlier_runs()
        so_far.write_tables()
        has_cp_sat = any(task.entrant.solver == "cp-sat" for task in plan.tasks)
        with staged(partial(stage_campaign, plan=plan, store=store), legible(folder.name)) as stage:
            _send(jobs, stage, folder, detach, install, ["pyjobshop"] if has_cp_sat else [])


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
    known = jobs.job(job)
    folder = out or Path("runs", Path(known.folder).name)
    receipt = folder / "job.txt"
    with locked(folder):
        holds_results = (folder / "result.json").exists() or (folder / "results.csv").exists()
        if holds_results and not (receipt.exists() and job in receipt.read_text().split()):
            raise InputError(
                f"{folder}: this folder holds other results; choose another with --out"
            )
        _note_job(folder, job)
        _bring_back(jobs, job, folder)


@submit.command("list")
@server
def list_jobs(address: str) -> None:
    """List the jobs that fjsp-islands has sent to the cluster, the oldest first."""
    from fjsp_islands.backends.ray.jobs import JobServer

    jobs = JobServer(address).jobs()
    for job in jobs:
        click.echo(printable(f"{job.id}  {job.status:<9}  {job.began}  {job.folder}"))
    if not jobs:
        say(f"The cluster at {address} has no jobs of fjsp-islands.")


@submit.command()
@click.argument("job")
@server
def status(job: str, address: str) -> None:
    """Say how a JOB stands."""
    from fjsp_islands.backends.ray.jobs import JobServer

    jobs = JobServer(address)
    found = jobs.job(job)
    click.echo(printable(f"{found.id}  {found.status}  {found.began}  {found.folder}"))
    if line := jobs.last_line(job):
        click.echo(printable(line))


@submit.command()
@click.argument("job")
@server
def stop(job: str, address: str) -> None:
    """Stop a JOB. It saves its work first, which `submit collect` then fetches."""
    from fjsp_islands.backends.ray.jobs import JobServer

    found = JobServer(address).stop(job)
    say(f"Job {found.id} has ended ({found.status}); `submit collect` fetches what it has done.")


def _send(
    jobs: "JobServer",
    stage: Path,
    folder: Path,
    detach: bool,
    install: bool,
    extras: Sequence[str] = (),
) -> None:
    job = jobs.submit(stage, legible(folder.name), extras, install, say)
    _note_job(folder, job)
    say(
        f"Sent job {job}. To fetch it later: "
        + shlex.join(
            [
                "fjsp-islands",
                "submit",
                "collect",
                job,
                "--address",
                jobs.address,
                "--out",
                str(folder),
            ]
        )
    )
    if detach:
        click.echo(job)
    else:
        _bring_back(jobs, job, folder)


def _note_job(folder: Path, job: str) -> None:
    with (folder / "job.txt").open("a") as receipt:
        receipt.write(f"{job}\n")


def _bring_back(jobs: "JobServer", job: str, folder: Path) -> None:
    from fjsp_islands.campaigns.tables import is_campaign, rewrite_tables
    from fjsp_islands.cli.console import print_summary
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
        result = parse_json((folder / "result.json").read_text("utf-8"))
        print_summary(result, folder, sys.stdout, news={})
    elif is_campaign(folder):
        for line in rewrite_tables(folder).splitlines():
            click.echo(printable(line))
    if failure:
        raise RunError(f"job {job} {failure}; whatever it finished is in {folder}")
