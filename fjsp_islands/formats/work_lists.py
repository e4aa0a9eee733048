"""A plan as a workbook for the floor: a list for each machine and worker, a page for each day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from typing import Any, Literal, NamedTuple

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.formats.schedules import marked_columns
from fjsp_islands.formats.tables.cells.workbook_writer import PAGE_BREAK, workbook_bytes
from fjsp_islands.model.clock import SECONDS
from fjsp_islands.model.periods import MIDNIGHTS, periods, shift_starts
from fjsp_islands.model.resources import NONE
from fjsp_islands.model.schedule import TIMES, Schedule
from fjsp_islands.model.shown import shown_of
from fjsp_islands.model.units import to_ticks

DATED = {f"{key}_at" for key in (*TIMES, "due")}
BESIDE = "machine", "also", "worker", "setter", "tool", "batch"
MOST_WORK_LISTS = 250  # Sheets; a larger shop's work stands in the sorted first sheet only.
Rows = list[list[Any]]


class Choice(NamedTuple):
    per: Literal["day", "shift"] = "day"
    day: date | None = None  # The only one to list.
    now: int = 0  # Work that has ended by then is left out.


class Task(NamedTuple):
    start: int
    end: int
    op: int
    is_setup: bool = False


def schedule_workbook(schedule: Schedule, choice: Choice) -> bytes:
    """The whole schedule, the jobs' lateness, and the work lists."""
    if not schedule.shop.clock and (choice.day or choice.per != "day"):
        raise InputError("this plan has no dates, so its work cannot be listed by day or shift")
    columns = marked_columns(schedule)
    order = np.lexsort((schedule.end, schedule.start, schedule.machine)).tolist()
    records = ({key: cells[op] for key, cells in columns.items()} for op in order)
    sheets = {"Schedule": _dated(list(records))}
    if lateness := schedule.lateness():
        sheets["Lateness"] = _dated(lateness)
    lists = WorkLists(schedule, columns, choice)
    tasks = _tasks(schedule, choice.now)
    if len(tasks) <= MOST_WORK_LISTS:
        for resource in sorted(tasks):
            kind, name = schedule.shop.resources[resource]
            if rows := lists.rows(resource, sorted(tasks[resource])):
                sheets[_sheet_title(kind.capitalize(), str(name), sheets)] = rows
    return workbook_bytes(sheets)


def _dated(records: list[dict[str, Any]]) -> Rows:
    def cell(key: str, value: Any) -> Any:
        return datetime.fromisoformat(value) if value and key in DATED else value

    return [list(records[0]), *([cell(*item) for item in each.items()] for each in records)]


def _tasks(schedule: Schedule, now: int) -> dict[int, list[Task]]:
    tasks = defaultdict(list)
    shown, ends = shown_of(schedule.shop), schedule.end.tolist()
    held = np.column_stack([schedule.machine, schedule.members_in("also")]).tolist()
    runs = (
        (op, shown.resources[shown.row[machine]], start, ends[op], False)
        for op, start in enumerate(schedule.start.tolist())
        for machine in held[op]
        if machine != NONE
    )
    for op, resource, start, end, is_setup in (*runs, *schedule.duties.tolist()):
        if end > now or start == now:
            tasks[resource].append(Task(start, end, op, bool(is_setup)))
    return tasks


class WorkLists:
    def __init__(self, schedule: Schedule, columns: dict[str, Any], choice: Choice) -> None:
        self._schedule, self._shop = schedule, schedule.shop
        self._columns, self._choice = columns, choice
        self._shifts = shift_starts(schedule.shop) if choice.per == "shift" else None

    def rows(self, resource: int, tasks: list[Task]) -> Rows:
        """Work that goes on over several periods stands in each."""
        pages: dict[datetime | None, list[dict[str, Any]]] = defaultdict(list)
        for task in tasks:
            record = self._record(resource, task)
            for period in self._periods(resource, task):
                label = period if self._shifts else period and period.date()
                pages[period].append(record | ({self._choice.per: label} if label else {}))
        rows: Rows = []
        for period in sorted(pages, key=str):
            rows.append(PAGE_BREAK if rows else list(pages[period][0]))
            rows += (list(record.values()) for record in pages[period])
        return rows

    def _record(self, resource: int, task: Task) -> dict[str, Any]:
        shop, schedule, columns, op = self._shop, self._schedule, self._columns, task.op
        kind, name = shop.resources[resource][0], columns["operation"][op]
        record = {
            "order": columns["job"][op],
            "operation": f"set up for {name}" if task.is_setup else name,
        }
        record |= {heading: cells[op] for heading, cells in (shop.details or {}).items()}
        if "setups" in shop.constraints:
            is_theirs = schedule.setup[op] and (kind == "machine" or task.is_setup)
            record["setup"] = self._length(schedule.setup[op]) if is_theirs else None
            if kind == "machine":
                record["set up from"] = (
                    self._moment(schedule.setup_span[0][op]) if is_theirs else None
                )
        record |= {"start": self._moment(task.start), "end": self._moment(task.end)}
        others = (key for key in BESIDE if key != kind or "also" in columns)
        return record | {key: columns[key][op] for key in others if key in columns}

    def _periods(self, resource: int, task: Task) -> Iterator[datetime | None]:
        shop, clock, start = self._shop, self._shop.clock, task.start
        if not clock:
            yield None
            return
        machine = int(self._schedule.machine[task.op])
        if resource == machine:
            start = int(self._schedule.setup_span[0][task.op])
        start, calendar = max(start, self._choice.now), shop.calendar_of((resource, machine))
        starts = self._shifts[resource] if self._shifts else MIDNIGHTS
        is_idle = not calendar.working_time(start, task.end)  # As a sign-off is, or overtime.
        for period in periods(starts, self._moment(start), self._moment(task.end)):
            since, until = (to_ticks(clock.time_of(each), shop.decimals) for each in period)
            is_worked = is_idle or calendar.working_time(max(start, since), min(task.end, until))
            if is_worked and self._choice.day in (None, period[0].date()):
                yield period[0]

    def _moment(self, ticks: int) -> Any:
        time = self._shop.time(ticks)
        return self._shop.clock.moment_of(time) if self._shop.clock else time

    def _length(self, ticks: int) -> Any:
        time, unit = self._shop.time(ticks), self._shop.unit
        return timedelta(seconds=round(time * SECONDS[unit])) if unit else time


def _sheet_title(kind: str, name: str, taken: Iterable[str]) -> str:
    """Excel allows 31 characters, forbids some, and ignores case."""
    stem = "".join(
        "_" if letter in "[]:*?/\\'" or not letter.isprintable() else letter for letter in name
    )
    stem = f"{kind} {stem}" if stem.isdigit() else stem
    used = {"history", *(title.casefold() for title in taken)}
    titles = (
        stem[:31] if copy == 1 else f"{stem[:25]} ({copy})" for copy in range(1, len(used) + 2)
    )
    return next(title for title in titles if title.casefold() not in used)
