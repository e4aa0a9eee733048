"""The program that a submitted job runs on the cluster."""

import io
import shutil
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import click
import msgspec
from msgspec.structs import replace

from fjsp_islands.archipelago.state import RunState
from fjsp_islands.backends.ray.log_transfer import pulsing, send_files
from fjsp_islands.campaigns.plan import CampaignPlan
from fjsp_islands.cli.main import Commands
from fjsp_islands.cli.solving import conduct, search
from fjsp_islands.cli.staging import CONFIG, FINISHED, INPUT, PLAN, PLUGINS
from fjsp_islands.config import Config
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.run import checkpoint
from fjsp_islands.run.plugins import plugins_of
from fjsp_islands.run.preparation import Run

# Checkpoints go to the log no faster than this, on average, unless a better schedule has waited so
# many seconds, and so much of the run.
LOG_BYTES_PER_SECOND = 2000
LONGEST_WAIT, WAITING_SHARE = 30.0, 0.1
MOST_POPULATION_BYTES = 200_000  # Larger populations stay out of the checkpoints in the log.


@click.group(cls=Commands, invoke_without_command=True)
def main() -> None:
    """Works in a temporary folder, and sends each result to the log as soon as it exists."""
    with tempfile.TemporaryDirectory() as temporary:
        inputs, folder = Path(temporary, "input"), Path(temporary, "output")
        shutil.unpack_archive(INPUT, inputs)
        folder.mkdir()
        with redirect_stdout(io.StringIO()):  # The summary is printed where the job came from.
            (_campaign if (inputs / PLAN).exists() else _run)(inputs, folder)


class CheckpointSender:
    """Keeps a recent checkpoint in the log, since a job may be killed at any moment."""

    def __init__(self, run: Run, folder: Path) -> None:
        self._run, self._folder = run, folder
        self._best: Solution | None = None
        self._due = self._sent_at = -LONGEST_WAIT
        folder.mkdir()

    def offer(self, state: RunState) -> None:
        now = time.monotonic()
        longest = max(LONGEST_WAIT, WAITING_SHARE * state.seconds)
        is_overdue = state.front[0] is not self._best and now - self._sent_at > longest
        if not (state.stop_reason or is_overdue or now >= self._due):
            return
        members = (member for island in state.islands for member in island.population)
        if sum(member.nbytes for member in members) > MOST_POPULATION_BYTES:
            state = state.front_only()
        checkpoint.save_checkpoint(self._folder, self._run.config, state)
        size = send_files(self._folder, [self._folder / checkpoint.LATEST])
        self._best, self._sent_at = state.front[0], now
        self._due = now + size / LOG_BYTES_PER_SECOND


def _run(inputs: Path, folder: Path) -> None:
    config = msgspec.json.decode((inputs / CONFIG).read_bytes(), type=Config)
    send_files(inputs, [inputs / checkpoint.PROBLEM])
    plugins = plugins_of(None, config, inputs / PLUGINS)
    run = Run(checkpoint.load_problem(inputs), config, folder, report=False, plugins=plugins)
    sender = CheckpointSender(run, inputs / "sent")
    try:
        search(run, "auto", as_json=False, quiet=False, on_checkpoint=sender.offer)
    finally:
        send_files(folder, [folder / "result.json", folder / "schedule.csv"])
        if run.state.stop_reason != "interrupted":  # Then there is time for the populations too.
            send_files(folder, [folder / checkpoint.LATEST])


def _campaign(inputs: Path, folder: Path) -> None:
    plan = msgspec.json.decode((inputs / PLAN).read_bytes(), type=CampaignPlan)
    plan = replace(plan, tasks=[replace(task, path=str(inputs / task.path)) for task in plan.tasks])
    if (inputs / FINISHED).exists():
        shutil.copytree(inputs / FINISHED, folder, dirs_exist_ok=True)
    try:
        conduct(plan, folder, "auto", "ray", False, lambda run: send_files(folder, run.iterdir()))
    finally:
        skipped = (".lock", "report.html")
        send_files(folder, (path for path in folder.iterdir() if path.name not in skipped))


if __name__ == "__main__":
    with pulsing():
        main()
