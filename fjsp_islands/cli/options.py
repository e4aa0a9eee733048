"""Flags that several commands share."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fjsp_islands.formats.names import CHOICES, FORMATS

PATH = click.Path(path_type=Path)
Decorator = Callable[[Any], Any]


class Number(click.types.FloatParamType):
    """A number within limits, which an error mentions and `--help` does not."""

    name = "number"

    def __init__(self, least: int, most: float = math.inf, above: bool = False) -> None:
        self._least, self._most, self._above = least, most, above

    def parse(self, value: Any, *place: Any) -> Any:
        number = click.FLOAT.convert(value, *place)
        return number if math.isfinite(number) else self.fail(f"{value} is not a number.", *place)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = self.parse(value, param, ctx)
        if number < self._least or (self._above and number == self._least):
            least = "more than" if self._above else "at least"
            self.fail(f"it must be {least} {self._least}, not {value}.", param, ctx)
        if number > self._most:
            self.fail(f"it must be at most {int(self._most):,}, not {value}.", param, ctx)
        return number


class Whole(Number):
    name = "integer"

    def parse(self, value: Any, *place: Any) -> Any:
        return click.INT.convert(value, *place)


def _weights(ctx: click.Context, param: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    weights = [
        Number(0, 1e9).convert(word, param, ctx) for word in re.split(r"[,:\s]+", text.strip())
    ]
    if len(weights) != 3 or not any(weights):
        raise click.BadParameter("expected three weights, not all 0, such as 0.5,0.3,0.2.")
    return weights


def _pairs(
    ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]
) -> list[tuple[str, str]]:
    for text in texts:
        if "=" not in text:
            raise click.BadParameter(f"expected {param.metavar}, not {text!r}.")
    return [
        (left.strip(), right.strip()) for left, _, right in (text.partition("=") for text in texts)
    ]


def _pair_option(flag: str, name: str, metavar: str, help: str) -> Decorator:
    return click.option(flag, name, multiple=True, callback=_pairs, metavar=metavar, help=help)


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


SECONDS = Number(0, 1e9, above=True)
islands = click.option(
    "--islands",
    type=Whole(1, 10_000),
    metavar="N",
    help="Search with this many islands. The default is one per CPU.",
)
out = click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="Save the results in this folder. The default is a new one under runs/.",
)
reuse = click.option(
    "--reuse", is_flag=True, help="Take runs that another version has made, and do not repeat them."
)
quiet = click.option("--quiet", is_flag=True, help="Do not show progress.")
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print result.json instead of a summary."
)
back_end = together(
    click.option(
        "--address",
        metavar="ADDRESS",
        help="Join the Ray cluster at HOST:PORT, or with 'auto' the one on this machine. "
        "The default is RAY_ADDRESS, or else a private Ray instance.",
    ),
    click.option(
        "--backend",
        type=click.Choice(["ray", "threads"]),
        help="Run the islands as Ray actors (the default), or as threads, which start sooner.",
    ),
)
reading = together(
    click.option(
        "--format",
        "format",
        type=click.Choice(FORMATS),
        metavar="LAYOUT",
        help=f"Read the shop in this layout instead of detecting it: {', '.join(FORMATS)}.",
    ),
    click.option("--encoding", metavar="NAME", help="Read text in this encoding, such as cp1250."),
    _pair_option(
        "--column",
        "columns",
        "MEANING=HEADING",
        "Say what a column means, as in machine=Asset. The meaning 'ignore' passes over it.",
    ),
    _pair_option(
        "--sheet",
        "sheets",
        "TABLE=NAME",
        "Say which table a sheet or a neighbouring file holds, as in orders=Sheet2, or 'ignore'.",
    ),
    _pair_option(
        "--status", "statuses", "STATUS=WORD", "Say that a word means done, running or open."
    ),
    _pair_option(
        "--only",
        "only",
        "HEADING=VALUE",
        "Read only the rows that have this value, as in routing=R1.",
    ),
    click.option(
        "--rows",
        type=click.Choice(CHOICES["rows"]),
        help="Take a job's rows as its steps, as alternatives, or as parallel where they have one "
        "number; take the rows as machines and the columns as jobs; or split coded labels such as "
        "A-2 into a job and its step.",
    ),
    click.option(
        "--zeros",
        type=click.Choice(CHOICES["zeros"]),
        help="Take a 0 to mean that a machine cannot do the step, or does it in an instant.",
    ),
    click.option(
        "--hidden", type=click.Choice(CHOICES["hidden"]), help="Use hidden rows and sheets, or not."
    ),
    click.option(
        "--decimal",
        type=click.Choice(CHOICES["decimal"]),
        help="Read 2.000 with a decimal point, or as two thousand.",
    ),
    click.option(
        "--reading",
        "file",
        type=PATH,
        metavar="FILE",
        help="Take these answers from a saved reading. The default is NAME.reading.toml beside "
        "the shop.",
    ),
    click.option(
        "--strict", "is_strict", is_flag=True, help="Stop for any doubt, even an unused column."
    ),
    click.option(
        "--unit",
        metavar="UNIT",
        help="Take times without a unit as seconds, minutes, hours or days.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy"]),
        help="Read 03/04/2031 with the day first, or the month.",
    ),
    click.option(
        "--start",
        metavar="DATE",
        help="Begin the plan at this date and time. Default: the earliest release, or else now.",
    ),
    click.option(
        "--pick", metavar="NAME", help="Take this instance of a file or archive that holds several."
    ),
)
problem_and_config = together(
    click.argument("instance", type=PATH, required=False),
    islands,
    click.option(
        "--time-limit",
        type=SECONDS,
        metavar="SECONDS",
        help="Search for this long. Without any limit, a run takes 30 seconds, "
        "or less if the search settles.",
    ),
    click.option(
        "--generations",
        type=Whole(1, 10**9),
        metavar="N",
        help="Stop after this many generations. Without a time limit, "
        "the same seed then gives the same result.",
    ),
    click.option(
        "--target",
        type=Number(0, 1e15),
        metavar="MAKESPAN",
        help="Stop as soon as the makespan is this short.",
    ),
    click.option(
        "--seed",
        type=Whole(0, 2**63 - 1),
        metavar="N",
        help="Seed the random choices. The default is a random seed, which the result notes.",
    ),
    click.option(
        "--config",
        metavar="PRESET|FILE",
        help="Take the settings from a TOML file, or from the preset 'default' or 'paper'.",
    ),
    click.option(
        "--objective",
        metavar="GOAL",
        help="Minimise this, and not the makespan: a term, or levels of weighted terms such as "
        "'tardiness + 0.5*setup-time, makespan'. The terms are makespan, max-workload, "
        "total-workload, tardiness, late-jobs, max-lateness, flow-time, earliness, setup-time, "
        "cost and changes.",
    ),
    click.option(
        "--weights",
        callback=_weights,
        metavar="A,B,C",
        help="Minimise A times the makespan, plus B times the largest machine workload, "
        "plus C times the total workload.",
    ),
    click.option(
        "--pareto",
        is_flag=True,
        default=None,
        help="Search for all trade-offs between the goal's levels, or else between the makespan "
        "and the workloads.",
    ),
    click.option(
        "--timing",
        type=click.Choice(["early", "late"]),
        help="Start operations as early as they can (the default), or as late as the goal and the "
        "due dates allow.",
    ),
    click.option(
        "--initial", type=PATH, metavar="SCHEDULE", help="Start from this schedule or run folder."
    ),
    click.option(
        "--now",
        metavar="TIME",
        help="Keep what the initial schedule starts before this time or date; plan the rest anew.",
    ),
    click.option(
        "--freeze",
        metavar="TIME",
        help="Keep the machines and the order of what the initial schedule starts within this time "
        "from --now, such as 8h, or before this date.",
    ),
    reading,
)
