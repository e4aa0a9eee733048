"""What `submit` puts into a job's folder, and the program that runs it on the cluster."""

import io
import shutil
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import click
import msgspec
from msgspec.structs import replace

from fjsp_islands.backends.ray.log_transfer import send_files
from fjsp_islands.campaign.plan import Plan
from fjsp_islands.campaign.store import Store
from fjsp_islands.cli.main import Commands
from fjsp_islands.cli.solving import conduct, search
from fjsp_islands.config import Config
from fjsp_islands.formats.shops import companions
from fjsp_islands.formats.text import legible
from fjsp_islands.run import checkpoint
from fjsp_islands.run.preparation import Run

CONFIG, PLAN, FINISHED = "config.json", "plan.json", "finished"


def stage_run(stage: Path, run: Run) -> None:
    checkpoint.save_problem(stage, run.problem)
    (stage / CONFIG).write_bytes(msgspec.json.encode(run.config.updated(run={"backend": "ray"})))


def stage_campaign(stage: Path, plan: Plan, folder: Path) -> None:
    """The plan with its instances, and the rows of the runs that need not be made again."""
    places = {}
    for number, source in enumerate(dict.fromkeys(Path(task.path) for task in plan.tasks)):
        home = stage / "inputs" / str(number)
        home.mkdir(parents=True)
        for file in filter(Path.is_file, (source, *companions(source).values())):
            shutil.copyfile(file, home / legible(file.name))
        places[source] = f"inputs/{number}/{legible(source.name)}"
    tasks = [replace(task, path=places[Path(task.path)]) for task in plan.tasks]
    (stage / PLAN).write_bytes(msgspec.json.encode(replace(plan, tasks=tasks)))
    for task in plan.tasks:
        if row := Store(folder).row(task):
            Store(stage / FINISHED).save(task, row)


@click.group(cls=Commands, invoke_without_command=True)
def main() -> None:
    """Works in a temporary folder, and sends each result to the log as soon as it exists."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        try:
            with redirect_stdout(io.StringIO()):  # The summary is printed where the job came from.
                _campaign(folder) if Path(PLAN).exists() else _run(folder)
        finally:
            skipped = (".lock", "report.html", checkpoint.PREVIOUS)
            send_files(folder, (path for path in folder.iterdir() if path.name not in skipped))


def _run(folder: Path) -> None:
    config = msgspec.json.decode(Path(CONFIG).read_bytes(), type=Config)
    shutil.copyfile(checkpoint.PROBLEM, folder / checkpoint.PROBLEM)
    run = Run(checkpoint.load_problem(folder), config, folder, report=False)
    search(run, "auto", as_json=False, quiet=False)


def _campaign(folder: Path) -> None:
    plan = msgspec.json.decode(Path(PLAN).read_bytes(), type=Plan)
    if Path(FINISHED).exists():
        shutil.copytree(FINISHED, folder, dirs_exist_ok=True)
    conduct(plan, folder, "auto", "ray", False, lambda run: send_files(folder, run.iterdir()))


if __name__ == "__main__":
    main()
