"""Schedules as files: ours to write, and anyone's to read."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.json_text import parse_json
from fjsp_islands.formats.tables.cells.grids import Grid, delimited_text, from_records
from fjsp_islands.formats.tables.cells.times import Stamp, parse_stamp, settled
from fjsp_islands.formats.tables.cells.workbooks import read_workbook
from fjsp_islands.formats.tables.meaning.advice import require
from fjsp_islands.formats.tables.meaning.columns import find_header
from fjsp_islands.formats.tables.meaning.table import Table, grid_from_text
from fjsp_islands.formats.tables.schema.catalogue import SCHEDULE
from fjsp_islands.formats.text import decode, is_workbook, read_bytes
from fjsp_islands.model.clock import SECONDS, Clock
from fjsp_islands.model.resources import NO_MACHINE
from fjsp_islands.model.rows import NamedStint, Row
from fjsp_islands.model.schedule import TIMES, Schedule
from fjsp_islands.model.units import FOREVER, MAX_DECIMALS, exact

PART = re.compile(r"\s*(.+?) \(([\d.e-]+) to ([\d.e-]+)\)\s*(?:;|$)", re.DOTALL)


class ScheduleFile:
    """A schedule's table. Its dates become times once the shop's clock is known."""

    def __init__(
        self, grid: Grid, claims: Mapping[str, Any] | None = None, now: Any = None
    ) -> None:
        self.now = now  # From when it was replanned, if the file says.
        self.claims = claims or {}  # The objectives that the file states.
        table = self._table = Table(grid, SCHEDULE)
        for column in ("start", "end"):  # Dates may stand under the plain headings too.
            cells = table.cells(table.columns[column]) if column in table.columns else []
            if f"{column}_at" not in table.columns and any(
                parse_stamp(cell.strip()) for cell in cells[:1]
            ):
                table.columns[f"{column}_at"] = table.columns.pop(column)
        if (
            not table.columns.keys() & {"worker", "setup_start", "setup_start_at"}
            and "setter" in table.columns
        ):
            table.columns["worker"] = table.columns.pop("setter")
        start = "start_at" if "start_at" in table.columns else "start"
        require(table, "job", "operation", "machine", start)
        self._stamps = {column: table.parsed(f"{column}_at", _stamp) for column in TIMES}
        self._numbers = {
            column: table.numbers(column, column.replace("_", " ")) for column in TIMES
        }

    def origin(self, date_order: str | None = None) -> datetime | None:
        """When the plan began that the schedule was made in; or else its first start."""
        pairs = {
            number: settled(stamp, date_order or self._date_order())
            for column, stamps in self._stamps.items()
            for number, stamp in zip(self._numbers[column], stamps, strict=True)
            if stamp and (number is not None or column == "start")
        }
        if not pairs or None in pairs:
            moments = (
                settled(each, date_order or self._date_order())
                for each in (*self._stamps["start"], *self._stamps["setup_start"])
                if each
            )
            return min(moments, default=None)
        # A row or two may have been edited, so the origin is what most rows agree on.
        origins = Counter(
            (moment - timedelta(seconds=round(min(seconds * (number or 0), 10**10))), seconds)
            for number, moment in list(pairs.items())[:500]
            for seconds in SECONDS.values()
        )
        return origins.most_common(1)[0][0][0]

    def rows(self, clock: Clock | None = None, date_order: str | None = None) -> list[Row]:
        table = self._table
        jobs, operations, machines = (
            table.filled(column, table.names(column, fill_down=column != "operation"))
            for column in ("job", "operation", "machine")
        )
        if "start" not in table.columns and not clock:
            raise table.header_error("it has dates, but the shop has none; give --start and --unit")
        order, origin = date_order or self._date_order(), self.origin(date_order)
        times = {column: self._times(column, clock, order, origin) for column in TIMES}
        starts, ends = table.filled("start", times["start"]), times["end"]
        if not table.columns.keys() & {"end", "end_at"}:
            durations = table.numbers("duration", "duration")
            ends = [
                None if span is None else start + span
                for start, span in zip(starts, durations, strict=True)
            ]
        setups = [
            None if None in each else NamedStint(*each)  # type: ignore[arg-type]
            for each in zip(
                table.names("setter"), times["setup_start"], times["setup_end"], strict=True
            )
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
                setups,
                map(_moved, table.parsed("parts", _parts), starts),
                table.names("family"),
                table.names("family_before"),
                times["arrives"],
                table.flags("locked"),
                table.names("also"),
            )
        )

    def _date_order(self) -> str | None:
        stamps = [stamp for stamps in self._stamps.values() for stamp in stamps if stamp]
        if not all(each.mdy for each in stamps):
            return "dmy"
        return None if all(each.dmy for each in stamps) else "mdy"

    def _times(
        self, column: str, clock: Clock | None, order: str | None, origin: datetime | None
    ) -> list[Decimal | None]:
        """Dates count where the shop has them. Numbers beside them add the parts of a second."""
        times = [number and round(number, MAX_DECIMALS) for number in self._numbers[column]]
        for row, stamp in enumerate(self._stamps[column]):
            if not (stamp and clock and origin):
                continue
            moment, number, place = settled(stamp, order), times[row], self._table.place(row)
            if number is not None:
                seconds = (moment - origin).total_seconds()
                if all(abs(float(number) * unit - seconds) > 1 for unit in SECONDS.values()):
                    raise InputError(
                        f"{place}: {column} and {column}_at disagree; correct both, or delete "
                        "one of the columns"
                    )
                if origin == clock.start and clock.moment_of(float(number)) == moment:
                    continue
            if moment < clock.start:
                raise InputError(
                    f"{place}: {stamp.text} is before the plan's start; give an earlier --start"
                )
            times[row] = clock.time_of(moment)
        return times


def _parts(cell: str) -> list[NamedStint]:
    found = list(PART.finditer(cell))
    if sum(len(each[0]) for each in found) < len(cell):
        raise InputError(
            f"expected parts such as 'Ann (0 to 8); Bob (8 to 12)', found {cell[:40]!r}"
        )
    return [
        NamedStint(each[1], *(exact(time, "time") for time in each.groups()[1:])) for each in found
    ]


def _moved(parts: list[NamedStint] | None, start: Decimal) -> tuple[NamedStint, ...]:
    """Parts go along with their operation's start, which dates may have shifted."""
    shift = start - min(part.start for part in parts) if parts else 0
    return tuple(NamedStint(who, begin + shift, end + shift) for who, begin, end in parts or ())


def _stamp(cell: str) -> Stamp:
    if not (stamp := parse_stamp(cell.strip())):
        raise InputError(f"{cell[:40]!r} is not a date")
    return stamp


def read_schedule(path: Path) -> ScheduleFile:
    """From JSON, delimited text, a workbook, or a run's folder."""
    path = path / "result.json" if path.is_dir() else path
    with located(path):
        content = read_bytes(path)
        if is_workbook(content):
            grids = read_workbook(content) or [Grid([])]
            return ScheduleFile(max(grids, key=lambda grid: find_header(grid, SCHEDULE)[0]))
        text = decode(content)
        if not text.lstrip().startswith(("{", "[")):
            return ScheduleFile(grid_from_text(text, SCHEDULE))
        data = parse_json(text)
        wrapper = data if isinstance(data, dict) else {"schedule": data}
        records = next(
            (wrapper[key] for key in ("schedule", "operations", "tasks") if key in wrapper), None
        )
        if not isinstance(records, list):
            raise InputError("expected a list of rows, alone or under the key 'schedule'")
        claims = wrapper.get("objectives")
        return ScheduleFile(
            _grid_of(records), claims if isinstance(claims, dict) else {}, wrapper.get("now")
        )


def schedule_of(records: Iterable[Mapping[str, Any]]) -> ScheduleFile:
    return ScheduleFile(_grid_of(records))


def _grid_of(records: Iterable[Mapping[str, Any]]) -> Grid:
    """A machine that is null is none, where a blank cell would repeat the one above."""
    grid = from_records(records)
    if "machine" in grid.rows[0]:
        at = grid.rows[0].index("machine")
        for row in grid.rows[1:]:
            row[at] = row[at] or NO_MACHINE
    return grid


def schedule_csv(schedule: Schedule) -> str:
    columns = marked_columns(schedule)
    text = delimited_text([list(columns), *zip(*columns.values(), strict=True)])
    return text if text.isascii() else "\ufeff" + text  # Excel needs the mark to see UTF-8.


def marked_columns(schedule: Schedule) -> dict[str, Sequence[Any]]:
    """A schedule that breaks hard limits says so beside the operations that do."""
    columns, shop = schedule.columns(), schedule.shop
    if shop.has_hard_rules:
        is_moved = (schedule.start != shop.fixed_start) & (shop.fixed_start < FOREVER)
        marks = np.where(
            is_moved, "fixed start", np.where(schedule.end > shop.hard_end, "latest end", "")
        )
        before, after, _ = shop.arcs.T
        marks[after[schedule.start[after] - schedule.end[before] > shop.max_delay]] = "max delay"
        marks[schedule.start > shop.start_by] = "max delay"
        columns |= {"broken limit": marks.tolist()} if any(marks) else {}
    return columns
