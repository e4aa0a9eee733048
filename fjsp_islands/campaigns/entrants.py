"""A campaign's configs: those of our own solver, multiplied by the grid, and other solvers."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any, Literal, get_args

from msgspec import Struct
from msgspec.structs import replace

from fjsp_islands.campaigns.instances import expanded
from fjsp_islands.config import DEFAULT_TIME_LIMIT, Config, load_config
from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.formats.text import read_bytes
from fjsp_islands.run.goal import levels_of
from fjsp_islands.run.plugins import plugins_of

Solver = Literal["fjsp-islands", "cp-sat", "rule", "command"]
OURS: Solver = "fjsp-islands"
PEER_TABLES = "run", "objective"
MOST_COMBINATIONS = 10_000
Source = str | dict[str, Any]


class Entrant(Struct, frozen=True):
    name: str
    config: Config
    solver: Solver = OURS
    command: tuple[str, ...] = ()
    home: str = "."  # The folder of its plug-ins, or of its command,
    files: tuple[str, ...] = ()  # and those of the files there that it needs.

    def code_hash(self) -> bytes:
        """It is empty for our solver as it comes."""
        if self.solver == OURS and not self.files:
            return b""
        code = b"".join(read_bytes(Path(self.home, file)) for file in self.files)
        return hashlib.sha256(json.dumps([self.solver, self.command]).encode() + code).digest()


def entrants_of(
    sources: Mapping[str, Source], grid: Mapping[str, Any], home: Path, **budget: Any
) -> list[Entrant]:
    """The `budget` overrides every config, and the grid overrides that."""
    combinations, found = _combinations(grid), {}
    for name, source in sources.items():
        with located(f"configs.{name}"):
            found[name] = _entrant(name, source, home, budget)
    goals = {each.config.objective for each in found.values() if each.solver == OURS}
    entrants = []
    for name, entrant in found.items():
        if entrant.solver == OURS:
            entrants += [_on_grid(entrant, each) for each in combinations]
            continue
        config, source = entrant.config, sources[name]
        if len(goals) == 1 and "objective" not in source:  # It is there to be compared.
            config = replace(config, objective=next(iter(goals)))
        seconds = config.run.time_limit or DEFAULT_TIME_LIMIT
        run = replace(config.run, time_limit=seconds, generations=None)
        entrants.append(replace(entrant, config=replace(config, run=run)))
    if len({each.name for each in entrants}) < len(entrants):
        raise InputError("configs: two of them have the same name")
    return [replace(each, config=_with_budget(each.config)) for each in entrants]


def _entrant(name: str, source: Source, home: Path, budget: Mapping[str, Any]) -> Entrant:
    if isinstance(source, dict) and source.get("solver", OURS) != OURS:
        return _peer(name, source, home, budget)
    given: Any = source
    if isinstance(source, dict):
        given = {key: value for key, value in source.items() if key != "solver"}
    elif (home / expanded(source)).is_file():
        given = home / expanded(source)
    config = load_config(given).overridden(**budget)
    plugins = plugins_of(given, config, home)
    levels_of(config.objective, plugins.terms)
    folder = plugins.folder or home
    files = tuple(file.relative_to(folder).as_posix() for file in plugins.files)
    return Entrant(name, config, home=str(folder), files=files)


def _peer(name: str, source: dict[str, Any], home: Path, budget: Mapping[str, Any]) -> Entrant:
    tables = dict(source)
    solver, command = tables.pop("solver"), tables.pop("command", None)
    if solver not in get_args(Solver):
        raise InputError(f"there is no solver {solver!r}{suggestion(solver, get_args(Solver))}")
    for table in tables.keys() - PEER_TABLES:
        raise InputError(f"the solver {solver} has no {table!r}{suggestion(table, PEER_TABLES)}")
    config = load_config(tables).overridden(**budget)
    levels_of(config.objective)
    if solver != "command":
        if command is not None:
            raise InputError('a command needs solver = "command"')
        return Entrant(name, config, solver)
    if not (isinstance(command, list) and command and all(isinstance(w, str) for w in command)):
        raise InputError('the command must be a list of words, such as ["./tabu", "{instance}"]')
    if not any("{schedule}" in word for word in command):
        raise InputError("the command must be told where to write its schedule, by {schedule}")
    beside = (Path(word) for word in command if len(word) < 200 and "\n" not in word)
    files = (
        each.as_posix()
        for each in beside
        if not each.is_absolute() and ".." not in each.parts and (home / each).is_file()
    )
    return Entrant(name, config, solver, tuple(command), str(home.resolve()), tuple(files))


def _combinations(grid: Mapping[str, Any]) -> list[dict[str, Any]]:
    axes, count = dict(_dotted(grid)), 1
    for key, values in axes.items():
        if key.count(".") != 1 or not isinstance(values, list) or not values:
            raise InputError(
                f'grid: {key} must be a setting with a list, as "population.size" = [4, 8]'
            )
        count *= len(values)
    if count > MOST_COMBINATIONS:
        raise InputError(f"grid: it has more than the limit of {MOST_COMBINATIONS:,} combinations")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _dotted(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML makes tables of dotted keys that are not quoted."""
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _on_grid(entrant: Entrant, values: Mapping[str, Any]) -> Entrant:
    tables: dict[str, dict[str, Any]] = {}
    for dotted, value in values.items():
        table, key = dotted.split(".")
        tables.setdefault(table, {})[key] = value
    with located("grid"):
        if tables.keys() & {"plugins", "island", "format"} or "seed" in tables.get("run", ()):
            raise InputError("it cannot vary plug-ins, kinds of island or the seed")
        config = entrant.config.updated(**tables)
        if not config.plugins:
            levels_of(config.objective)
    words = (f"{key}={value}" for key, value in values.items())
    return replace(entrant, name=" ".join([entrant.name, *words]), config=config)


def _with_budget(config: Config) -> Config:
    run = config.run
    limit = None if run.time_limit or run.generations else DEFAULT_TIME_LIMIT
    return config.updated(run={"islands": run.islands or 1, "time_limit": limit})
