"""Flags that several commands share, and what they mean."""

import math
import re
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fjsp_islands.cli.console import say
from fjsp_islands.formats.names import FORMATS

if TYPE_CHECKING:
    from fjsp_islands.config import Config
    from fjsp_islands.model.problem import Problem

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
PATH = click.Path(path_type=Path)
Decorator = Callable[[Any], Any]


class Finite(click.FloatRange):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        return (
            number if math.isfinite(number) else self.fail(f"{value} is not a number.", param, ctx)
        )


def _weights(ctx: click.Context, param: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    weights = [
        Finite(0, 1e9).convert(word, param, ctx) for word in re.split(r"[,:\s]+", text.strip())
    ]
    if len(weights) != 3 or not any(weights):
        raise click.BadParameter("expected three weights, not all 0, such as 0.5,0.3,0.2.")
    return weights


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


SECONDS = Finite(0, 1e9, min_open=True)
islands = click.option(
    "--islands", type=click.IntRange(1, 10_000), metavar="N", help="Default: one per CPU."
)
out = click.option("--out", type=PATH, metavar="DIR", help="Default: a folder under runs/.")
quiet = click.option("--quiet", is_flag=True, help="No progress.")
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print result.json instead of a summary."
)
back_end = together(
    click.option(
        "--address",
        metavar="ADDRESS",
        help="A Ray cluster's HOST:PORT, or auto. Default: RAY_ADDRESS.",
    ),
    click.option("--backend", type=click.Choice(["ray", "threads"]), help="Default: ray."),
)
reading = together(
    click.option(
        "--format",
        "layout",
        type=click.Choice(FORMATS),
        help="The instance's layout. Default: detected.",
    ),
    click.option("--encoding", metavar="NAME", help="Its text encoding. Default: detected."),
)
problem_and_config = together(
    click.argument("instance", type=PATH, required=False),
    islands,
    click.option("--time-limit", type=SECONDS, metavar="SECONDS", help="Of search. Default: 30."),
    click.option(
        "--generations",
        type=click.IntRange(1, 10**9),
        metavar="N",
        help="Alone: no time limit, and repeatable runs.",
    ),
    click.option("--target", type=Finite(0, 1e15), metavar="MAKESPAN", help="Stop on reaching it."),
    click.option("--seed", type=click.IntRange(0, 2**63 - 1), metavar="N", help="Default: random."),
    click.option("--config", metavar="PRESET|FILE", help="default, paper, or a TOML file."),
    click.option(
        "--objective", type=click.Choice(["makespan", "tardiness"]), help="What to minimise first."
    ),
    click.option(
        "--weights",
        callback=_weights,
        metavar="A,B,C",
        help="Minimise A*makespan + B*max workload + C*total.",
    ),
    click.option("--pareto", is_flag=True, default=None, help="Search the whole Pareto front."),
    click.option("--initial", type=PATH, metavar="SCHEDULE", help="Start from this schedule."),
    click.option(
        "--now", metavar="T", help="Keep what --initial starts before T, and plan the rest anew."
    ),
    reading,
)


def pose_from(flags: dict[str, Any]) -> tuple["Problem", "Config"]:
    """What the flags of `problem_and_config` ask for."""
    from fjsp_islands.api import problem_of
    from fjsp_islands.config import load_config
    from fjsp_islands.formats.shops import read

    keys = ("islands", "time_limit", "generations", "target", "seed", "backend")
    config = load_config(flags["config"]).overridden(
        **{key: flags.get(key) for key in (*keys, "objective", "weights", "pareto")}
    )
    if flags["instance"] is None:
        say("No instance was given, so this solves the bundled example shop.")
    shop = read(flags["instance"] or EXAMPLES / "example.fjs", flags["layout"], flags["encoding"])
    return problem_of(shop, flags["initial"], flags["now"]), config


def new_folder(name: str) -> Path:
    """A folder under runs/ that no other run has, even one started in the same second."""
    from fjsp_islands.errors import InputError
    from fjsp_islands.formats.text import file_name

    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{file_name(name)}"
    for copy in count(1):
        folder = Path("runs", stem if copy == 1 else f"{stem}-{copy}")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if folder.exists():
                continue
            raise InputError(
                f"{folder}: cannot make this folder: {error.strerror}; choose one with --out"
            ) from None
        break
    return folder
