"""What `submit` puts into a job's working folder."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
from msgspec.structs import replace

from fjsp_islands.campaigns.plan import CampaignPlan
from fjsp_islands.campaigns.store import Store
from fjsp_islands.formats.tables.neighbours import shop_files
from fjsp_islands.formats.text import legible
from fjsp_islands.run import checkpoint
from fjsp_islands.run.plugins import Plugins
from fjsp_islands.run.preparation import Run

CONFIG = "config.json"
PLAN = "plan.json"
PLUGINS = "plugins"
FINISHED = "finished"
INPUT = "input.zip"


@contextmanager
def staged(fill: Callable[[Path], None]) -> Iterator[Path]:
    """A job's working folder. What `fill` writes is compressed, since Ray's upload is not."""
    with tempfile.TemporaryDirectory() as inputs, tempfile.TemporaryDirectory() as stage:
        fill(Path(inputs))
        shutil.make_archive(str(Path(stage, INPUT).with_suffix("")), "zip", inputs)
        yield Path(stage)


def stage_run(stage: Path, run: Run) -> None:
    checkpoint.save_problem(stage, run.problem)
    (stage / CONFIG).write_bytes(msgspec.json.encode(run.config.updated(run={"backend": "ray"})))
    stage_plugins(stage / PLUGINS, run.plugins)


def stage_plugins(home: Path, plugins: Plugins) -> None:
    for file in plugins.files:
        assert plugins.folder
        copy = home / file.relative_to(plugins.folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)


def stage_campaign(stage: Path, plan: CampaignPlan, folder: Path) -> None:
    """The plan with its instances, and the rows of the runs that need not be made again."""
    places = {}
    for number, source in enumerate(dict.fromkeys(Path(task.path) for task in plan.tasks)):
        home = stage / "inputs" / str(number)
        home.mkdir(parents=True)
        for file in filter(Path.is_file, shop_files(source)):
            copy = home / legible(str(file.relative_to(source.parent)))
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(file, copy)
        places[source] = f"inputs/{number}/{legible(source.name)}"
    tasks = [replace(task, path=places[Path(task.path)]) for task in plan.tasks]
    (stage / PLAN).write_bytes(msgspec.json.encode(replace(plan, tasks=tasks)))
    for task in plan.tasks:
        if row := Store(folder).row(task):
            Store(stage / FINISHED).save(task, row)
