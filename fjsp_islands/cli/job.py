"""The program that a submitted job runs on the cluster."""

import io
import shutil
import tempfile
import threading
import time
from contextlib import chdir, redirect_stdout
from functools import partial
from pathlib import Path

import click
import msgspec
from msgspec.structs import replace

from fjsp_islands.archipelago.state import RunState
from fjsp_islands.backends.ray.log_transfer import pulsing, send_files
from fjsp_islands.campaigns.plan import CampaignPlan, Task
from fjsp_islands.campaigns.runner import CampaignHooks
from fjsp_islands.campaigns.store import Store
from fjsp_islands.campaigns.tables import MANIFEST
from fjsp_islands.cli.console import say
from fjsp_islands.cli.main import Commands
from fjsp_islands.cli.solving import conduct, search
from fjsp_islands.cli.staging import CONFIG, EARLIER, INPUT, LABEL, PLAN, PLUGINS
from fjsp_islands.config import Config
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.formats.text import file_name
from fjsp_islands.run import checkpoint
from fjsp_islands.run.plugins import plugins_of
from fjsp_islands.run.preparation import Run

# Checkpoints go to the log no faster than this, on average, unless a better schedule has waited so
# many seconds, and so much of the run.
LOG_BYTES_PER_SECOND = 2000
LONGEST_WAIT = 30.0
WAITING_SHARE = 0.1
MOST_POPULATION_BYTES = 200_000  # Larger populations stay out of the checkpoints in the log.


@click.group(cls=Commands, invoke_without_command=True)
def main() -> None:
    """Works in a temporary folder, and sends each result to the log as soon as it exists."""
    with tempfile.TemporaryDirectory() as temporary:
        inputs, home = Path(temporary, "input"), Path(temporary, "output")
        shutil.unpack_archive(INPUT, inputs)
        # Messages then name the folder as the user knows it.
        folder = Path(file_name((inputs / LABEL).read_text("utf-8")))
        (home / folder).mkdir(parents=True)
        # The summary is printed where the job came from.
        with chdir(home), redirect_stdout(io.StringIO()):
            (_campaign if (inputs / PLAN).exists() else _run)(inputs, folder)


class CheckpointSender:
    """Keeps a recent checkpoint of each run in the log, since a job may be killed at any moment."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self._root, self._scratch = root, scratch
        self._sent: dict[
            Path, tuple[Solution, float]
        ] = {}  # By run: its best, and its seconds then.
        self._due, self._lock = 0.0, threading.Lock()

    def offer(self, run: Run, state: RunState) -> None:
        assert run.folder
        best, seconds = self._sent.get(run.folder, (None, run.state.seconds))
        longest = max(LONGEST_WAIT, WAITING_SHARE * state.seconds)
        is_overdue = state.front[0] is not best and state.seconds - seconds > longest
        if not (state.stop_reason or is_overdue or time.monotonic() >= self._due):
            return
        members = (member for island in state.islands for member in island.population)
        if sum(member.nbytes for member in members) > MOST_POPULATION_BYTES:
            state = state.front_only()
        folder = self._scratch / run.folder.relative_to(self._root)
        folder.mkdir(parents=True, exist_ok=True)
        checkpoint.save_checkpoint(folder, run.config, state)
        size = send_files(self._scratch, [folder / checkpoint.LATEST])
        with self._lock:
            self._sent[run.folder] = state.front[0], state.seconds
            self._due = max(self._due, time.monotonic()) + size / LOG_BYTES_PER_SECOND

    def offer_unless_complete(self, run: Run, state: RunState) -> None:
        """A campaign sends the whole folder of a run that is."""
        if not state.is_complete:
            self.offer(run, state)
        elif run.folder:
            self._sent.pop(run.folder, None)


def _run(inputs: Path, folder: Path) -> None:
    config = msgspec.json.decode((inputs / CONFIG).read_bytes(), type=Config)
    send_files(inputs, [inputs / checkpoint.PROBLEM])
    plugins = plugins_of(None, config, inputs / PLUGINS)
    run = Run(checkpoint.load_problem(inputs), config, folder, report=False, plugins=plugins)
    sender = CheckpointSender(folder, inputs / "sent")
    try:
        search(run, "auto", as_json=False, quiet=False, on_checkpoint=partial(sender.offer, run))
    finally:
        send_files(folder, [folder / "result.json", folder / "schedule.csv"])
        if run.state.stop_reason != "interrupted":  # Then there is time for the populations too.
            send_files(folder, [folder / checkpoint.LATEST])


def _campaign(inputs: Path, folder: Path) -> None:
    plan = msgspec.json.decode((inputs / PLAN).read_bytes(), type=CampaignPlan)
    plan = replace(plan, tasks=[_unstaged(task, inputs) for task in plan.tasks])
    shutil.copytree(inputs / EARLIER, folder, dirs_exist_ok=True)

    def send(stored: Path) -> None:
        """The tables are made from the manifest, where the job came from."""
        send_files(folder, [folder / MANIFEST] if stored == folder else stored.iterdir())

    sender = CheckpointSender(folder, inputs / "sent")
    hooks = CampaignHooks(say, on_stored=send, on_checkpoint=sender.offer_unless_complete)
    try:
        conduct(plan, Store(folder, reuse=True), "auto", "ray", False, hooks)
    finally:
        send(folder)


def _unstaged(task: Task, inputs: Path) -> Task:
    home = inputs / task.entrant.home
    if task.entrant.command and Path(task.entrant.command[0]).as_posix() in task.entrant.files:
        (home / task.entrant.command[0]).chmod(0o700)  # An archive loses that.
    return replace(
        task, path=str(inputs / task.path), entrant=replace(task.entrant, home=str(home))
    )


if __name__ == "__main__":
    with pulsing():
        main()
