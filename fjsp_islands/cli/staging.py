"""What `submit` puts into a job's working folder."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
from msgspec.structs import replace

from fjsp_islands.campaigns.plan import CampaignPlan
from fjsp_islands.campaigns.store import Store
from fjsp_islands.formats.tables.meaning.neighbours import shop_files
from fjsp_islands.formats.text import legible
from fjsp_islands.run import checkpoint
from fjsp_islands.run.preparation import Run

CONFIG = "config.json"
PLAN = "plan.json"
PLUGINS = "plugins"
EARLIER = "earlier"
LABEL = "label.txt"  # The name of the folder that the results will go to.
INPUT = "input.zip"


@contextmanager
def staged(fill: Callable[[Path], None], label: str) -> Iterator[Path]:
    """A job's working folder. What `fill` writes is compressed, since Ray's upload is not."""
    with tempfile.TemporaryDirectory() as inputs, tempfile.TemporaryDirectory() as stage:
        fill(Path(inputs))
        Path(inputs, LABEL).write_text(label, "utf-8")
        shutil.make_archive(str(Path(stage, INPUT).with_suffix("")), "zip", inputs)
        yield Path(stage)


def stage_run(stage: Path, run: Run) -> None:
    checkpoint.save_problem(stage, run.problem)
    (stage / CONFIG).write_bytes(msgspec.json.encode(run.config.updated(run={"backend": "ray"})))
    _copy(run.plugins.files, run.plugins.folder or Path(), stage / PLUGINS)


def stage_campaign(stage: Path, plan: CampaignPlan, store: Store) -> None:
    """The plan with its instances and code, the rows of the runs that need not be made again, and
    the checkpoints of those that have begun."""
    places, homes = {}, {}
    for number, source in enumerate(dict.fromkeys(Path(task.path) for task in plan.tasks)):
        _copy(
            filter(Path.is_file, shop_files(source)), source.parent, stage / "inputs" / str(number)
        )
        places[source] = f"inputs/{number}/{legible(source.name)}"
    for number, entrant in enumerate(
        {task.entrant.name: task.entrant for task in plan.tasks}.values()
    ):
        home = homes[entrant.name] = f"code/{number}"
        _copy(
            (Path(entrant.home, each) for each in entrant.files), Path(entrant.home), stage / home
        )
    tasks = [
        replace(
            task,
            path=places[Path(task.path)],
            entrant=replace(task.entrant, home=homes[task.entrant.name]),
        )
        for task in plan.tasks
    ]
    (stage / PLAN).write_bytes(msgspec.json.encode(replace(plan, tasks=tasks)))
    for task in plan.tasks:
        folder = stage / EARLIER / store.name_of(task)
        folder.mkdir(parents=True)
        if row := store.row(task):
            store.save(folder, row)
        elif (saved := store.run_folder(task) / checkpoint.LATEST).exists():
            shutil.copyfile(saved, folder / checkpoint.LATEST)


def _copy(files: Iterable[Path], root: Path, home: Path) -> None:
    home.mkdir(parents=True)
    for file in files:
        copy = home / legible(str(file.relative_to(root)))
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
