"""Every setting of a run: one frozen model, with a TOML table per part."""

import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType
from msgspec.structs import replace

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.formats.schema import conform
from fjsp_islands.formats.text import decode, read_bytes

DEFAULT_TIME_LIMIT = 30.0
ISLAND_TABLES = "population", "variation", "local_search", "migration"
FORMAT_3_GOALS = "makespan", "tardiness", "late-jobs", "max-lateness", "flow-time"

Count = Annotated[int, Meta(ge=1, le=10**9)]
Seconds = Annotated[float, Meta(gt=0, le=1e9)]
Share = Annotated[float, Meta(ge=0, le=1)]
Weight = Annotated[float, Meta(ge=0, le=1e9)]
Auto = Literal["auto"]


class Table(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class RunSettings(Table, frozen=True):
    islands: Annotated[int, Meta(ge=1, le=10_000)] | None = None
    time_limit: Seconds | None = None
    generations: Count | None = None
    target: Annotated[float, Meta(ge=0, le=1e15)] | None = None
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] | None = None
    backend: Literal["ray", "threads"] = "ray"
    stop_when_optimal: bool = True
    stop_when_settled: bool | None = None  # None: only if the user gave no limit.
    checkpoint_interval: Seconds = 30.0
    island_timeout: Seconds = 60.0

    @property
    def lockstep(self) -> bool:
        """Without a clock, islands advance a generation at a time, so that runs repeat exactly."""
        return self.time_limit is None

    def fraction_done(self, seconds: float, generations: int) -> float:
        by_time = seconds / self.time_limit if self.time_limit else 0
        return min(1.0, max(by_time, generations / self.generations if self.generations else 0))


class Objective(Table, frozen=True):
    first: str = "makespan"  # The goal, in words.
    weights: tuple[Weight, Weight, Weight] | None = None
    pareto: bool = False
    front_size: Annotated[int, Meta(ge=1, le=10_000)] = 64
    timing: Literal["early", "late"] | UnsetType = UNSET  # Unset, it stays out of stored files.

    def __post_init__(self) -> None:
        if self.weights is not None and not any(self.weights):
            raise ValueError("at least one weight must be above 0")
        if self.weights and self.first != "makespan":
            raise ValueError(
                f"weights concern makespan and workloads, not {self.first}; weigh the terms of the "
                "goal itself, as in 'tardiness + 0.5*makespan'"
            )


class Population(Table, frozen=True):
    size: Annotated[int, Meta(ge=1, le=100_000)] | Auto = "auto"
    selection: Literal["diverse", "mixed_sampling"] = "diverse"
    spacing: Share = 0.7
    fitness_weights: tuple[Weight, Weight, Weight] = (0.85, 0.10, 0.05)


class Variation(Table, frozen=True):
    """Children per member and generation, by the way they are made."""

    exchange_crossover: Share = 0.0
    order_crossover: Share = 0.2
    job_crossover: Share = 0.3
    blend_crossover: Share = 0.3
    allele_mutation: Share = 0.0
    immigration: Share | Auto = "auto"
    allele_rate: Share = 0.10


class LocalSearch(Table, frozen=True):
    method: Literal["tabu", "bottleneck"] = "tabu"
    patience: Count | Auto = "auto"
    window: Annotated[int, Meta(ge=2, le=10**9)] | Auto = "auto"
    two_pace_limit: Annotated[int, Meta(ge=0, le=10**9)] = 5


class Migration(Table, frozen=True):
    topology: Literal["ring", "torus", "full", "random", "none", "auto"] = "auto"
    interval: Count | Auto = "auto"
    count: Annotated[int, Meta(ge=1, le=1000)] = 1
    replacement: Literal["compete", "worst", "random"] = "compete"


class Seeds(Table, frozen=True):
    """The seed pool: the share that islands returned, and of the rest the share constructed."""

    capacity: Annotated[int, Meta(ge=1, le=100_000)] = 64
    returned: Share = 0.9
    constructed: Share = 0.1


class PluginNames(Table, frozen=True):
    """The user's own functions, each as "module:function"."""

    operators: tuple[str, ...] = ()
    terms: dict[str, str] = {}  # By the names that a goal calls them.
    rate: Share = 0.3  # Each operator's children per member and generation.


class Exchange(NamedTuple):
    """How islands get new members. What suits a run depends on its CPUs."""

    topology: str
    interval: int
    immigration: float


USUAL_EXCHANGE = Exchange("torus", 2, 0.15)


class Config(Table, frozen=True):
    format: Literal[1, 4] = 1
    run: RunSettings = RunSettings()
    objective: Objective = Objective()
    population: Population = Population()
    variation: Variation = Variation()
    local_search: LocalSearch = LocalSearch()
    migration: Migration = Migration()
    seed_pool: Seeds = Seeds()
    plugins: PluginNames | UnsetType = UNSET
    island: tuple[dict[str, dict[str, Any]], ...] | UnsetType = UNSET  # Taken by islands in turn.

    @property
    def needs_format_4(self) -> bool:
        return self.objective.first not in FORMAT_3_GOALS or bool(self.plugins or self.island)

    def kinds(self) -> list["Config"]:
        """The settings of each kind of island."""
        kinds = []
        for number, tables in enumerate(self.island or [{}], 1):
            with located(f"island {number}"):
                for table in tables.keys() - ISLAND_TABLES:
                    raise InputError(
                        f"an island cannot have its own {table!r}{suggestion(table, ISLAND_TABLES)}"
                    )
                kinds.append(replace(self, island=UNSET).updated(**tables))
        return kinds

    def updated(self, **tables: Mapping[str, Any]) -> "Config":
        """A copy with the given keys of the given tables replaced. None means "not given"."""
        settings = msgspec.to_builtins(self)
        for table, keys in tables.items():
            given = {key: value for key, value in keys.items() if value is not None}
            settings[table] = settings.get(table, {}) | given
        return conform(settings, Config)

    def exchange(self, automatic: Exchange = USUAL_EXCHANGE) -> Exchange:
        """These three settings, with the `automatic` ones where the config says "auto"."""
        topology, interval = self.migration.topology, self.migration.interval
        immigration = self.variation.immigration
        return Exchange(
            automatic.topology if topology == "auto" else topology,
            automatic.interval if interval == "auto" else interval,
            automatic.immigration if immigration == "auto" else immigration,
        )

    def with_exchange(self, automatic: Exchange = USUAL_EXCHANGE) -> "Config":
        topology, interval, immigration = self.exchange(automatic)
        return self.updated(
            migration={"topology": topology, "interval": interval},
            variation={"immigration": immigration},
        )

    def overridden(
        self, objective: str | None = None, weights: Any = None, pareto: Any = None, **run: Any
    ) -> "Config":
        """With flags applied. Generations without a time limit lift the config's time limit."""
        lifts = run.get("generations") and not run.get("time_limit")
        base = replace(self, run=replace(self.run, time_limit=None)) if lifts else self
        if not isinstance(objective, str | None):
            raise InputError(
                'the objective must be text, such as "tardiness + 0.5*setup-time"; to minimise a '
                'function, give terms={"mine": function} and objective="mine"'
            )
        objective = objective and objective.replace("_", "-")
        goal = {"first": objective, "weights": weights, "pareto": pareto}
        goal["timing"] = run.pop("timing", None)
        return base.updated(run=run, objective=goal)


ConfigSource = str | PathLike[str] | Mapping[str, Any] | Config | None


def presets() -> dict[str, Path]:
    """The presets by name. A wheel carries them inside the package, a checkout beside it."""
    package = Path(__file__).resolve().parent
    folder = package / "presets" if (package / "presets").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_config(source: ConfigSource = None) -> Config:
    """A config from a preset's name, a TOML file, or a mapping of tables."""
    if source is None or isinstance(source, Config):
        return source or Config()
    if isinstance(source, Mapping):
        with located("config"):
            return _checked(source)
    if not isinstance(source, str | PathLike):
        raise InputError(
            "the config must be a preset's name, a TOML file or a dict of tables, not "
            f"{type(source).__name__}"
        )
    path = Path(source)
    if not path.is_file():
        if str(source) not in presets():
            names = ", ".join(presets())
            raise InputError(f"{source}: no such config file or preset (presets: {names})")
        path = presets()[str(source)]
    with located(path):
        return _checked(_lower_case(read_toml(path)))


def _checked(tables: Mapping[str, Any]) -> Config:
    config = conform(tables, Config)
    config.kinds()
    return config


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_toml_text(read_bytes(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None


def _toml_text(content: bytes) -> str:
    try:
        return decode(content)
    except InputError:  # An unknown code page does no harm if only comments use it.
        return decode(re.sub(rb"(?m)^([^#\"\n]*(\"[^\"\n]*\"[^#\"\n]*)*)#.*", rb"\1", content))


def _lower_case(value: Any) -> Any:
    """Letter case means nothing in a config, except in the names of plug-ins."""
    if isinstance(value, dict):
        tables = {key.lower(): inner for key, inner in value.items()}
        return {
            key: each if key == "plugins" else _lower_case(each) for key, each in tables.items()
        }
    if isinstance(value, list):
        return list(map(_lower_case, value))
    return value.lower() if isinstance(value, str) else value
