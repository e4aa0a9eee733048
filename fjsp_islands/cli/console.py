"""Messages, progress and summaries. Users' names are never taken for markup or control codes."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from fjsp_islands.errors import counted, some_of
from fjsp_islands.model.clock import span_text
from fjsp_islands.report import TELLING_GAP

if TYPE_CHECKING:
    from fjsp_islands.result import Result

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
QUICKEST_LINE = 1.0  # Seconds between plain lines of progress.
SLOWEST_LINE = 15.0

STOP_REASONS = {
    "time_limit": "the time limit was reached",
    "generations": "all generations were done",
    "target": "the target was reached",
    "optimal": "the result is proven optimal",
    "settled": "the search had settled; give --time-limit to search for longer",
    "contradiction": "the hard limits contradict each other",
    "answered": "another solver gave this schedule",
    "interrupted": "the run was interrupted",
}


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def silence(message: str) -> None:
    pass


class NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"Note: {record.getMessage()}")


ShowProgress = Callable[[float, str, str], None]  # The fraction done, the news, and the rest.


@contextmanager
def progress_display(quiet: bool) -> Iterator[ShowProgress]:
    """A live bar on a terminal, and elsewhere a plain line when there is news."""
    if quiet:
        yield lambda fraction, news, rest: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

        columns = SpinnerColumn(), BarColumn(16), TextColumn("{task.description}", markup=False)
        console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        with Progress(
            *columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4
        ) as bar:
            task = bar.add_task("starting", total=1)
            yield lambda fraction, news, rest: bar.update(
                task, completed=fraction, description=printable(f"{news} | {rest}")
            )
    else:
        yield _PlainLines().show


class _PlainLines:
    def __init__(self) -> None:
        self._news, self._shown_at = "", -SLOWEST_LINE

    def show(self, fraction: float, news: str, rest: str) -> None:
        pause = SLOWEST_LINE if news == self._news else QUICKEST_LINE
        if time.monotonic() - self._shown_at >= pause:
            self._news, self._shown_at = news, time.monotonic()
            say(f"{fraction:4.0%}  {news} | {rest}")


def duration_text(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def print_result(result: "Result", folder: Path, as_json: bool, file: TextIO) -> None:
    if as_json:
        click.echo(result.to_json().encode(), file, nl=False)
    else:
        print_summary(result.to_dict(), folder, file, result._news())


def _remarks(figures: Mapping[str, Any] | None, *others: str) -> str:
    """In brackets: how near to optimal a figure is, if that says something, and any others."""
    proof = ""
    if figures and (gap := figures["gap"]) is not None and gap <= TELLING_GAP:
        proof = f"lower bound {figures['lower_bound']}, gap {gap:.2%}" if gap else "optimal"
    text = "; ".join(filter(None, (*others, proof)))
    return f" ({text})" if text else ""


def level_lines(levels: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, str]]:
    """A label for each level of a goal, and its value as the sum of its terms."""
    for number, level in enumerate(levels, 1):
        parts = (
            ("" if each["weight"] == 1 else f"{each['weight']} × ")
            + f"{each['value']} {each['term']}"
            for each in level["terms"]
        )
        yield (
            "Goal" if number == 1 else f"Level {number}",
            f"{level['value']} = {' + '.join(parts)}",
        )


def _objective_lines(result: Mapping[str, Any]) -> dict[str, str]:
    """The goal comes first."""
    values, proofs, notes = dict(result["objectives"]), {"makespan": result}, {}
    goal, lines = result.get("goal", {}), {}
    if "levels" in goal:
        lines = dict(level_lines(goal["levels"]))
        lines["Goal"] += _remarks(goal)
    elif goal and goal["objective"] != "makespan":
        key = goal["objective"].replace("-", "_")
        values, proofs[key] = {key: goal["value"]} | values, goal
    if jobs := result["lateness"]:
        late = [job["lateness"] for job in jobs if job["lateness"] > 0]
        worst = f", by up to {span_text(max(late), result.get('unit'))}" if late else ""
        notes["tardiness"] = f"{len(late)} of {len(jobs)} jobs late{worst}"
    return lines | {
        key.replace("_", " ").capitalize(): str(value)
        + _remarks(proofs.get(key), notes.get(key, ""))
        for key, value in values.items()
    }


def print_summary(
    result: Mapping[str, Any], folder: Path, file: TextIO, news: Mapping[str, str]
) -> None:
    """The few lines that a run ends with, from the content of result.json."""
    lines, seconds = _objective_lines(result), result["seconds"]
    if result.get("feasible") is False:
        lines = {
            "Not feasible": f"it breaks {counted(len(result['broken_limits']), 'hard limit')}"
        } | lines
    if "start" in result:
        last = max(row["end_at"] for row in result["schedule"])
        lines["Plan"] = f"from {result['start']} to {last}; times are in {result['unit']}"
    if changes := result.get("changes"):
        moved = counted(changes["machine"], "operation")
        lines["Changes"] = f"{moved} on another machine, {changes['order']} in another order"
        lines["Changes"] += (
            f", {changes['worker']} with another worker" if "worker" in changes else ""
        )
    lines |= news
    if standstills := result.get("standstills"):
        lines["Stands still"] = some_of(standstills, 3, ". ")
    if len(result["front"]) > 1:
        lines["Front"] = f"{len(result['front'])} non-dominated schedules"
    started = len(result["islands"])
    worked = result.get("islands_worked", started)
    islands = counted(started, "island")
    islands = islands if worked == started else f"{worked} of {islands}"
    lines["Search"] = (
        f"{duration_text(seconds['search'])} on {islands}, seed "
        f"{result['seed']}; best after {duration_text(seconds['to_best'])}"
    )
    lines["Stopped as"] = STOP_REASONS.get(result["stop_reason"], result["stop_reason"])
    lines["Saved in"] = f"{folder} (result.json, schedule.csv, report.html)"
    for label, text in lines.items():
        click.echo(printable(f"{label:<15} {text}"), file)
    for doubt in result.get("doubts", ()):
        click.echo(printable(f"{'Doubt':<16}{doubt}"), file)
