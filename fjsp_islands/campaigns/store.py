"""A campaign's folder. A run is finished once its row.json exists, and that is written last."""

from pathlib import Path

import msgspec
from msgspec import Struct

from fjsp_islands.campaigns.plan import CampaignPlan, Task
from fjsp_islands.errors import InputError
from fjsp_islands.formats.text import file_name, write_atomically

FORMAT = 1
Number = int | float


class Row(Struct, kw_only=True):
    instance: str
    config: str
    seed: int
    makespan: Number | None = None
    max_workload: Number | None = None
    total_workload: Number | None = None
    gap: float | None = None  # To the best known, in percent.
    seconds: float | None = None
    seconds_to_best: float | None = None
    best_known: Number | None = None
    lower_bound: Number | None = None
    tardiness: Number | None = None
    stop_reason: str | None = None
    folder: str | None = None
    error: str | None = None
    objective: str = "makespan"  # What the run minimised, and so what `gap` speaks of.
    late_jobs: Number | None = None
    max_lateness: Number | None = None
    flow_time: Number | None = None

    @property
    def goal(self) -> Number | None:
        value: Number | None = getattr(self, self.objective.replace("-", "_"))
        return value


class StoredRow(Struct):
    format: int
    row: Row


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def run_folder(self, task: Task) -> Path:
        names = file_name(task.instance), file_name(task.config_name)
        return self.folder.joinpath("runs", *names, f"seed{task.config.run.seed}-{task.key}")

    def row(self, task: Task) -> Row | None:
        path = self.run_folder(task) / "row.json"
        try:
            stored = msgspec.json.decode(path.read_bytes(), type=StoredRow)
        except (OSError, msgspec.DecodeError):
            return None
        if stored.format != FORMAT:
            raise InputError(f"{path}: format {stored.format} needs a newer fjsp-islands")
        return stored.row

    def save(self, task: Task, row: Row) -> None:
        self.run_folder(task).mkdir(parents=True, exist_ok=True)
        write_atomically(
            self.run_folder(task) / "row.json", msgspec.json.encode(StoredRow(FORMAT, row))
        )

    def unfinished(self, plan: CampaignPlan) -> list[Task]:
        return [task for task in plan.tasks if self.row(task) is None]

    def is_outdated(self, task: Task) -> bool:
        """Whether this run was finished before, with another instance or other settings."""
        return any(self.run_folder(task).parent.glob(f"seed{task.config.run.seed}-*/row.json"))
