"""A campaign file, and the list of runs that it stands for."""

import glob
import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from fjsp_islands.config import (
    DEFAULT_TIME_LIMIT,
    Config,
    Count,
    Objective,
    Seconds,
    load_config,
    read_toml,
)
from fjsp_islands.errors import InputError, located, note, some_of, suggestion
from fjsp_islands.formats.benchmarks.best_known import read_best_known
from fjsp_islands.formats.schema import conform
from fjsp_islands.formats.tables.neighbours import companions, shop_files
from fjsp_islands.formats.text import legible, read_bytes

MOST_RUNS = 1_000_000
READING_KEYS = ("format", "encoding", "columns", "unit", "date_order", "start", "pick")
Listed = Meta(min_length=1)


class CampaignFile(Struct, forbid_unknown_fields=True):
    instances: Annotated[list[str], Listed] | str
    configs: (
        Annotated[list[str], Listed] | Annotated[dict[str, str | dict[str, Any]], Listed] | str
    ) = "default"
    seeds: (
        Annotated[list[Annotated[int, Meta(ge=0)]], Listed]
        | Annotated[int, Meta(ge=1, le=MOST_RUNS)]
    ) = 1
    islands: Count | None = None
    time_limit: Seconds | None = None
    generations: Count | None = None
    best_known: str | None = None
    stop_at_best_known: bool = False
    backend: Literal["ray", "threads"] = "ray"
    format: Literal[1] = 1
    reading: dict[str, str | dict[str, str | list[str]]] = {}  # As the arguments of `read`.


class Task(Struct):
    instance: str
    path: str
    config_name: str
    config: Config
    best_known: int | float | None
    key: str  # Changes with the instance's content and with the settings.
    reading: dict[str, Any] = {}

    @property
    def islands(self) -> int:
        return self.config.run.islands or 1


class CampaignPlan(Struct):
    name: str
    backend: str
    tasks: list[Task]

    def describe(self, unfinished: Sequence[Task]) -> Iterator[str]:
        groups = Counter((task.instance, task.config_name, _budget(task)) for task in unfinished)
        for (instance, config, budget), runs in groups.items():
            yield f"{instance}  {config}  {runs} x {budget}"
        hours = sum(task.islands * (task.config.run.time_limit or 0) for task in unfinished) / 3600
        untimed = sum(task.config.run.time_limit is None for task in unfinished)
        yield (
            f"{len(self.tasks)} runs, of which {len(unfinished)} are still to do: at most "
            f"{hours:.3g} CPU hours"
            + (f", and {untimed} runs with no time limit" if untimed else "")
        )


def _budget(task: Task) -> str:
    run = task.config.run
    limit = f"{run.time_limit:g} s" if run.time_limit else f"{run.generations} generations"
    return f"{limit} on {task.islands} islands"


def read_plan(path: Path) -> CampaignPlan:
    with located(path):
        file = conform(read_toml(path), CampaignFile)
        instances, configs = _instances(file, path.parent), _configs(file, path.parent)
        seeds = (
            range(1, file.seeds + 1) if isinstance(file.seeds, int) else dict.fromkeys(file.seeds)
        )
        if len(instances) * len(configs) * len(seeds) > MOST_RUNS:
            raise InputError(f"the campaign has more than the limit of {MOST_RUNS:,} runs")
        best = (
            read_best_known(path.parent / _expanded(file.best_known)) if file.best_known else None
        )
        if file.stop_at_best_known and not file.best_known:
            raise InputError("stop_at_best_known needs best_known")
        for key in file.reading.keys() - READING_KEYS:
            raise InputError(f"reading: unknown key {key!r}{suggestion(key, READING_KEYS)}")
        how_to_read = msgspec.json.encode(file.reading, order="sorted") if file.reading else b""
        tasks = []
        for name, instance in instances.items():
            content = _content_hash(instance) + how_to_read
            known = best.of(instance) if best else None
            for config_name, config in configs.items():
                for seed in seeds:
                    # A target is a makespan, and the best known value is the goal's.
                    stops = file.stop_at_best_known and config.objective.first == Objective().first
                    target = known if stops else None
                    settings = config.updated(run={"seed": seed, "target": target})
                    key = _key(content, settings)
                    tasks.append(
                        Task(name, str(instance), config_name, settings, known, key, file.reading)
                    )
    if best and (
        unknown := dict.fromkeys(task.instance for task in tasks if task.best_known is None)
    ):
        note(f"{file.best_known} has no value, or no single one, for {some_of(unknown, 20)}.")
    return CampaignPlan(legible(path.stem), file.backend, tasks)


def _expanded(pattern: str) -> str:
    expanded = os.path.expandvars(pattern)
    if unset := re.search(r"\$\{?([A-Z_]\w*)", expanded):
        raise InputError(f"{pattern!r} needs the environment variable {unset[1]}")
    return os.path.expanduser(expanded)


def _instances(file: CampaignFile, home: Path) -> dict[str, Path]:
    """Each named by its stem, or by as much of its path as tells it from the others."""
    paths: dict[Path, None] = {}
    for pattern in [file.instances] if isinstance(file.instances, str) else file.instances:
        matches = sorted(glob.glob(_expanded(pattern), root_dir=home, recursive=True))
        is_pattern = glob.has_magic(pattern)  # A folder is a shop only if it is named outright.
        files = [
            Path(os.path.abspath(home / match))
            for match in matches
            if not ((home / match).is_dir() and is_pattern) and not match.endswith(".reading.toml")
        ]
        if not files:
            raise InputError(f"instances: no file matches {_expanded(pattern)!r}")
        paths |= dict.fromkeys(files)
    for companion in [file for path in paths for file in companions(path).values()]:
        paths.pop(companion, None)
    stems = Counter(path.stem for path in paths)
    root = os.path.commonpath([path.parent for path in paths])
    return {
        legible(path.stem if stems[path.stem] == 1 else path.relative_to(root).as_posix()): path
        for path in paths
    }


def _configs(file: CampaignFile, home: Path) -> dict[str, Config]:
    listed = [file.configs] if isinstance(file.configs, str) else file.configs
    sources = listed if isinstance(listed, dict) else {Path(each).stem: each for each in listed}
    if len(sources) < len(listed):
        raise InputError("configs: two of them have the same name")
    configs = {}
    for name, source in sources.items():
        with located(f"configs.{name}"):
            beside = isinstance(source, str) and (home / _expanded(source)).is_file()
            config = load_config(home / _expanded(str(source)) if beside else source).overridden(
                islands=file.islands, time_limit=file.time_limit, generations=file.generations
            )
        run = config.run
        limit = None if run.time_limit or run.generations else DEFAULT_TIME_LIMIT
        configs[name] = config.updated(run={"islands": run.islands or 1, "time_limit": limit})
    return configs


def _content_hash(path: Path) -> bytes:
    try:
        files = shop_files(path)
        return b"".join(hashlib.sha256(read_bytes(file)).digest() for file in files)
    except InputError:
        return b""  # Its runs will fail with the cause.


def _key(content: bytes, config: Config) -> str:
    """Only settings that differ from the defaults count, so new keys leave old runs finished."""
    defaults = msgspec.to_builtins(Config().with_exchange())
    chosen = sorted(
        (table, key, value)
        for table, keys in msgspec.to_builtins(config.with_exchange()).items()
        if isinstance(keys, dict)
        for key, value in keys.items()
        if value != defaults[table][key] and key != "backend"
    )
    return hashlib.sha256(content + msgspec.json.encode(chosen)).hexdigest()[:12]
