"""A campaign's folder. A run is finished once its row.json exists, and that is written last."""

from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from fjsp_islands.campaigns.plan import CampaignPlan, Task
from fjsp_islands.campaigns.rows import Row, thinned, trace_of
from fjsp_islands.errors import InputError
from fjsp_islands.formats.text import file_name, write_atomically
from fjsp_islands.run.stored import result_in
from fjsp_islands.version import __version__

FORMAT = 1  # Later releases have only added keys.
ROW = "row.json"


class StoredRow(Struct):
    format: int
    row: Row


def stored_row(folder: Path) -> Row | None:
    try:
        stored = msgspec.json.decode((folder / ROW).read_bytes(), type=StoredRow)
    except (OSError, msgspec.DecodeError):
        return None
    if stored.format != FORMAT:
        raise InputError(f"{folder / ROW}: format {stored.format} needs a newer fjsp-islands")
    return stored.row if stored.row.version else _completed(stored.row, folder)


def _completed(row: Row, folder: Path) -> Row:
    """With what earlier releases kept in the run's result alone."""
    row = replace(row, version="unknown")
    with suppress(InputError), result_in(folder) as result:
        islands, objective = len(result["islands"]), result["config"]["objective"]["first"]
        worked = result.get("islands_worked", islands)
        goal = result["objectives"][objective.replace("-", "_")]
        row = replace(
            row,
            objective=objective,
            goal=goal,
            version=result["versions"]["fjsp-islands"],
            islands=islands,
            islands_worked=worked,
            trace=thinned(trace_of(result), row.seconds or 0, goal),
        )
        if worked < islands and row.stop_reason == "time_limit":
            row = replace(row, remark=f"only {worked} of its {islands} islands worked")
    return row


class Store:
    def __init__(self, folder: Path, reuse: bool = False) -> None:
        """Unless it is to `reuse` them, runs of another version count as not yet made."""
        self.folder, self._reuse = folder, reuse
        self._homes: dict[int, Path] = {}

    def run_folder(self, task: Task) -> Path:
        """Beside that of another version, if there is one."""
        if id(task) not in self._homes:
            usual = self._usual_folder(task)
            own, row = usual.with_name(f"{usual.name}-{__version__}"), stored_row(usual)
            is_taken = row is not None and row.version != __version__
            is_beside = (own / ROW).exists() or (
                not (self._reuse and row) and (is_taken or own.exists())
            )
            self._homes[id(task)] = own if is_beside else usual
        return self._homes[id(task)]

    def name_of(self, task: Task) -> str:
        return self.run_folder(task).relative_to(self.folder).as_posix()

    def row(self, task: Task) -> Row | None:
        """Measured against today's best-known value."""
        row = stored_row(self.run_folder(task))
        return row and row.against(task.best_known)

    def save(self, folder: Path, row: Row) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / ROW, msgspec.json.encode(StoredRow(FORMAT, row)))

    def unfinished(self, plan: CampaignPlan) -> list[Task]:
        return [task for task in plan.tasks if self.row(task) is None]

    def other_version(self, task: Task) -> str | None:
        """That has made this run."""
        row = stored_row(self._usual_folder(task))
        return row.version if row and row.version != __version__ else None

    def is_outdated(self, task: Task) -> bool:
        """Whether this run was finished before, with another instance or other settings."""
        usual = self._usual_folder(task)
        finished = usual.parent.glob(f"seed{task.config.run.seed}-*/{ROW}")
        return any(not each.parent.name.startswith(usual.name) for each in finished)

    def _usual_folder(self, task: Task) -> Path:
        names = file_name(task.instance), file_name(task.entrant.name)
        return self.folder.joinpath("runs", *names, f"seed{task.config.run.seed}-{task.key}")
