"""Makes a report again from what a run or a campaign stored."""

from collections.abc import Sequence
from pathlib import Path

from fjsp_islands.campaigns.tables import is_campaign, rewrite_tables
from fjsp_islands.errors import InputError
from fjsp_islands.formats.text import write_atomically
from fjsp_islands.formats.work_lists import Choice, schedule_workbook
from fjsp_islands.report.comparison import compared, initial_plan, news_of, plan_in
from fjsp_islands.report.figure import gantt_figure, picture_bytes
from fjsp_islands.report.run_page import run_page
from fjsp_islands.run.checkpoint import load_problem
from fjsp_islands.run.stored import result_in, stored_outcome

EXPORTS = ("png", "svg", "pdf", "xlsx")
ALL_DAYS = Choice()


def rebuild(
    folder: Path,
    exports: Sequence[Path] = (),
    by: str = "machine",
    against: Path | None = None,
    choice: Choice = ALL_DAYS,
) -> dict[str, str]:
    """Returns the news since an earlier plan."""
    for path in exports:
        if path.suffix.lower()[1:] not in EXPORTS:
            raise InputError(f"{path}: an export must end in one of .{', .'.join(EXPORTS)}")
    if is_campaign(folder):
        if exports or against:
            raise InputError(
                f"{folder}: this is a campaign; name one of the folders under its runs/"
            )
        rewrite_tables(folder)
        return {}

    problem = load_problem(folder)
    earlier = initial_plan(problem)
    if against:
        with result_in(against) as old:
            earlier = plan_in(old, problem.shop)
    front = stored_outcome(folder, problem).front
    now = problem.now or 0
    comparison = compared(front[0], earlier, now) if earlier else None
    with result_in(folder) as result:
        write_atomically(folder / "report.html", run_page(front, result, comparison))
    for path in exports:
        kind = path.suffix.lower()[1:]
        content = (
            schedule_workbook(front[0], choice._replace(now=now))
            if kind == "xlsx"
            else picture_bytes(gantt_figure(front[0], by), kind)
        )
        write_atomically(path, content)
    return news_of(comparison, problem.shop) if comparison and against else {}
