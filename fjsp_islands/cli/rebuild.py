"""Makes a report again from what a run or a campaign stored."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fjsp_islands.campaigns.tables import MANIFEST, rewrite_tables
from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.json_text import parse_json
from fjsp_islands.formats.schedules import schedule_of, schedule_workbook
from fjsp_islands.formats.text import read_text, write_atomically
from fjsp_islands.model.checking.judging import examined
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import exact
from fjsp_islands.report.comparison import initial_plan, plan_in
from fjsp_islands.report.figure import gantt_figure, picture_bytes
from fjsp_islands.report.run_page import run_page
from fjsp_islands.run.checkpoint import load_problem

EXPORTS = ("png", "svg", "pdf", "xlsx")


def rebuild(
    folder: Path, exports: Sequence[Path] = (), by: str = "machine", against: Path | None = None
) -> list[Path]:
    """Returns the files written."""
    for path in exports:
        if path.suffix.lower()[1:] not in EXPORTS:
            raise InputError(f"{path}: an export must end in one of .{', .'.join(EXPORTS)}")
    if (folder / MANIFEST).exists():
        if exports or against:
            raise InputError(
                f"{folder}: this is a campaign; name one of the folders under its runs/"
            )
        rewrite_tables(folder)
        return [folder / "report.html"]

    problem = load_problem(folder)
    earlier = initial_plan(problem)
    if against:
        with _result_in(against) as old:
            earlier = plan_in(old, problem.shop)
    with _result_in(folder) as result:
        front = [_schedule(problem, point["schedule"]) for point in result["front"]]
        write_atomically(folder / "report.html", run_page(front, result, earlier))
    for path in exports:
        kind = path.suffix.lower()[1:]
        content = (
            schedule_workbook(front[0])
            if kind == "xlsx"
            else picture_bytes(gantt_figure(front[0], by), kind)
        )
        write_atomically(path, content)
    return [folder / "report.html", *exports]


@contextmanager
def _result_in(folder: Path) -> Iterator[Any]:
    with located(folder / "result.json"):
        result = parse_json(read_text(folder / "result.json"))
        try:
            if result["format"] not in (1, 3, 4):
                raise InputError(f"format {result['format']} needs a newer fjsp-islands")
            yield result
        except (LookupError, TypeError) as error:
            raise InputError(f"this is not a whole result ({error})") from None


def _schedule(problem: Problem, records: Any) -> Schedule:
    now = exact(problem.shop.time(problem.now or 0), "time")
    faults, schedule = examined(problem.shop, schedule_of(records).rows(), now)
    if not schedule:
        raise InputError(f"the stored schedule is invalid: {faults[0]}")
    return schedule
