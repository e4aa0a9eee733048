"""A campaign file, and the list of runs that it stands for."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import replace

from fjsp_islands.campaigns.entrants import Entrant, Source, entrants_of
from fjsp_islands.campaigns.instances import by_names, by_paths, expanded, tables_of_best_known
from fjsp_islands.config import (
    Config,
    Count,
    Objective,
    Seconds,
    read_toml,
)
from fjsp_islands.errors import InputError, located, note, some_of, suggestion
from fjsp_islands.formats.schema import conform
from fjsp_islands.formats.tables.meaning.neighbours import shop_files
from fjsp_islands.formats.text import legible, read_bytes

MOST_RUNS = 1_000_000
READING_KEYS = ("format", "encoding", "columns", "unit", "date_order", "start", "pick")
_DEFAULTS = msgspec.to_builtins(Config().with_exchange())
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
    best_known: list[str] | str = []
    stop_at_best_known: bool = False
    backend: Literal["ray", "threads"] = "ray"
    format: Literal[1, 4] = 1
    collection: str | None = None  # A folder, in which `instances` are names and not paths.
    grid: dict[str, Any] = {}
    reading: dict[str, str | dict[str, str | list[str]]] = {}  # As the arguments of `read`.


class Task(Struct):
    instance: str
    path: str
    entrant: Entrant  # With the run's own seed and target.
    best_known: int | float | None
    key: str  # Changes with the instance's content and with the settings.
    reading: dict[str, Any] = {}

    @property
    def config(self) -> Config:
        return self.entrant.config

    @property
    def islands(self) -> int:
        return self.config.run.islands or 1


class CampaignPlan(Struct):
    name: str
    backend: str
    tasks: list[Task]

    def describe(self, unfinished: Sequence[Task]) -> Iterator[str]:
        groups = Counter((task.instance, task.entrant.name, _budget(task)) for task in unfinished)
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


def read_plan(source: Path | Mapping[str, Any]) -> CampaignPlan:
    """From a file, or from its content. Then paths are relative to the working folder."""
    if isinstance(source, Path):
        with located(source):
            return _plan(conform(read_toml(source), CampaignFile), source.parent, source.stem)
    with located("the campaign"):
        return _plan(conform(_plain(source), CampaignFile), Path(), "campaign")


def _plain(value: Any) -> Any:
    """As TOML would have it."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(_plain, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _plan(file: CampaignFile, home: Path, name: str) -> CampaignPlan:
    if file.collection is None:
        instances = by_paths(_listed(file.instances), home)
    else:
        instances = by_names(_listed(file.instances), home / expanded(file.collection))
    budget = {key: getattr(file, key) for key in ("islands", "time_limit", "generations")}
    entrants = entrants_of(_sources(file), file.grid, home, **budget)
    seeds = range(1, file.seeds + 1) if isinstance(file.seeds, int) else dict.fromkeys(file.seeds)
    if len(instances) * len(entrants) * len(seeds) > MOST_RUNS:
        raise InputError(f"the campaign has more than the limit of {MOST_RUNS:,} runs")
    for key in file.reading.keys() - READING_KEYS:
        raise InputError(f"reading: unknown key {key!r}{suggestion(key, READING_KEYS)}")
    how_to_read = msgspec.json.encode(file.reading, order="sorted") if file.reading else b""
    best_known, codes = _best_known(file, instances, home), [each.code_hash() for each in entrants]
    tasks = []
    for instance, path in instances.items():
        content, known = _content_hash(path) + how_to_read, best_known[instance]
        for (entrant, code), seed in product(zip(entrants, codes, strict=True), seeds):
            # A target is a makespan, and the best known value is the goal's.
            stops = file.stop_at_best_known and entrant.config.objective.first == Objective().first
            config = entrant.config.updated(run={"seed": seed, "target": known if stops else None})
            own, key = replace(entrant, config=config), _key(content + code, config)
            tasks.append(Task(instance, str(path), own, known, key, file.reading))
    return CampaignPlan(legible(name), file.backend, tasks)


def _listed(words: list[str] | str) -> list[str]:
    return [words] if isinstance(words, str) else words


def _sources(file: CampaignFile) -> Mapping[str, Source]:
    if isinstance(file.configs, dict):
        return file.configs
    sources = {Path(each).stem: each for each in _listed(file.configs)}
    if len(sources) < len(_listed(file.configs)):
        raise InputError("configs: two of them have the same name")
    return sources


def _best_known(
    file: CampaignFile, instances: Mapping[str, Path], home: Path
) -> dict[str, float | None]:
    """From the first table that has a value."""
    if file.stop_at_best_known and not file.best_known:
        raise InputError("stop_at_best_known needs best_known")
    tables, found = tables_of_best_known(_listed(file.best_known), home), {}
    for name, path in instances.items():
        values = (table.of(path) for table in tables)
        found[name] = next((value for value in values if value is not None), None)
    if tables and (unknown := [name for name, value in found.items() if value is None]):
        source = file.best_known if isinstance(file.best_known, str) else "best_known"
        note(f"{source} has no value, or no single one, for {some_of(unknown, 20)}.")
    return found


def _content_hash(path: Path) -> bytes:
    try:
        files = shop_files(path)
        return b"".join(hashlib.sha256(read_bytes(file)).digest() for file in files)
    except InputError:
        return b""  # Its runs will fail with the cause.


def _key(content: bytes, config: Config) -> str:
    """Only settings that differ from the defaults count, so new keys leave old runs finished."""
    chosen = sorted(
        (table, key, value)
        for table, keys in msgspec.to_builtins(config.with_exchange()).items()
        if isinstance(keys, dict)
        for key, value in keys.items()
        if value != _DEFAULTS.get(table, {}).get(key) and key != "backend"
    )
    if config.island:
        content += msgspec.json.encode(config.island, order="sorted")
    return hashlib.sha256(content + msgspec.json.encode(chosen)).hexdigest()[:12]
