"""Schedules as files: ours to write, and anyone's to read."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.json_text import parse_json
from fjsp_islands.formats.tables.grids import Grid, delimited_text, from_records
from fjsp_islands.formats.tables.headers import SCHEDULE
from fjsp_islands.formats.tables.table import Table, find_header, grid_from_text
from fjsp_islands.formats.tables.workbooks import read_workbook, workbook_bytes
from fjsp_islands.formats.text import decode, is_workbook, read_bytes
from fjsp_islands.model.placements import Row
from fjsp_islands.model.schedule import Schedule

MOST_WORK_LISTS = 250  # Sheets; a larger shop's work lists stand in the sorted first sheet only.


class ScheduleFile(NamedTuple):
    rows: list[Row]
    claims: Mapping[str, Any]  # The objectives that the file states, if any.


def read_schedule(path: Path) -> ScheduleFile:
    """From JSON, delimited text, a workbook, or a run's folder."""
    path = path / "result.json" if path.is_dir() else path
    with located(path):
        content = read_bytes(path)
        if is_workbook(content):
            grids = read_workbook(content) or [Grid([])]
            return ScheduleFile(
                _rows(max(grids, key=lambda grid: find_header(grid, SCHEDULE)[0])), {}
            )
        text = decode(content)
        if not text.lstrip().startswith(("{", "[")):
            return ScheduleFile(_rows(grid_from_text(text, SCHEDULE)), {})
        data = parse_json(text)
        wrapper = data if isinstance(data, dict) else {"schedule": data}
        records = next(
            (wrapper[key] for key in ("schedule", "operations", "tasks") if key in wrapper), None
        )
        if not isinstance(records, list):
            raise InputError("expected a list of rows, alone or under the key 'schedule'")
        claims = wrapper.get("objectives")
        return ScheduleFile(rows_of(records), claims if isinstance(claims, dict) else {})


def rows_of(records: Iterable[Mapping[str, Any]]) -> list[Row]:
    return _rows(from_records(records))


def _rows(grid: Grid) -> list[Row]:
    table = Table(grid, SCHEDULE)
    table.require("job", "operation", "machine", "start")
    jobs, operations, machines = (
        table.filled(column, table.names(column, fill_down=column != "operation"))
        for column in ("job", "operation", "machine")
    )
    starts = table.filled("start", table.numbers("start", "start"))
    ends = table.numbers("end", "end")
    if "end" not in table.columns:
        durations = table.numbers("duration", "duration")
        ends = [
            None if span is None else start + span
            for start, span in zip(starts, durations, strict=True)
        ]
    return list(
        map(
            Row,
            jobs,
            operations,
            machines,
            starts,
            ends,
            table.names("worker"),
            table.names("tool"),
        )
    )


def schedule_csv(schedule: Schedule) -> str:
    columns = schedule.columns()
    return delimited_text([list(columns), *zip(*columns.values(), strict=True)])


def schedule_workbook(schedule: Schedule) -> bytes:
    """The whole schedule, the jobs' lateness, and a work list per machine and worker."""
    shop, columns = schedule.shop, dict(schedule.columns())
    if shop.setups:
        columns["setup before"] = list(map(shop.time, schedule.setup))
    rows = list(zip(*columns.values(), strict=True))
    lists = defaultdict(list)
    for op in sorted(range(shop.size), key=lambda op: (schedule.machine[op], rows[op][3:5])):
        lists[rows[op][2]].append(rows[op])
    sheets: dict[str, list[Any]] = {
        "Schedule": [list(columns), *(row for each in lists.values() for row in each)]
    }
    if lateness := schedule.lateness():
        sheets["Lateness"] = [list(lateness[0]), *(list(row.values()) for row in lateness)]
    titled = [("Machine", name, work) for name, work in lists.items()]
    of_workers = defaultdict(list)
    for op in np.lexsort((schedule.end, schedule.start)).tolist() if "worker" in columns else ():
        of_workers[columns["worker"][op]].append(rows[op])
    titled += [
        (kind.title(), name, of_workers[name])
        for kind, name in shop.resources
        if kind == "worker" and name in of_workers
    ]
    for kind, name, work in titled if len(titled) <= MOST_WORK_LISTS else ():
        sheets[_sheet_title(kind, str(name), sheets)] = [list(columns), *work]
    return workbook_bytes(sheets)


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
