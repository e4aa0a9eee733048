"""The table of operations, long or wide: which rows are one operation, and its place in its job.

Everything is worked out a column at a time, since a table may have millions of rows.
"""

from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, note
from fjsp_islands.formats.tables.headers import WIDE_CONSTRAINT
from fjsp_islands.formats.tables.ordering import implied_order, naturally
from fjsp_islands.formats.tables.table import Table
from fjsp_islands.model.bulk import Options
from fjsp_islands.model.names import Names
from fjsp_islands.model.units import Integers, Name, name_key

CANNOT = frozenset({"-", "–", "—", "--", "x", "n/a", "na", "none", "inf", "∞"})


class Routings:
    """Operations are numbered job by job, in the order in which they run."""

    def __init__(self, table: Table) -> None:
        self._table, self.jobs = table, Names("job")
        if "operation" not in table.columns and "step" in table.columns:
            table.columns["operation"] = table.columns.pop("step")
        table.require("job", "operation")
        self.job_of_row = self.jobs.add_all(table.filled("job", table.names("job", fill_down=True)))
        self._names = self._operation_names()
        job, spelling = np.array(self.job_of_row, int), Names("operation").add_all(self._names)
        self._leader = _first_alike(job * len(job) + spelling)
        listed = np.flatnonzero(self._leader == np.arange(len(job)))
        listed = listed[np.argsort(job[listed], kind="stable")].tolist()
        edges = np.searchsorted(job[listed], np.arange(len(self.jobs.names) + 1)).tolist()
        steps = table.agreed("step", self._leader.tolist(), {})
        # The first row of each operation.
        self.rows = [
            row for low, high in pairwise(edges) for row in self._in_order(listed[low:high], steps)
        ]
        self.job: list[int] = job[self.rows].tolist()
        self.name = [self._names[row] for row in self.rows]
        number = np.zeros(len(job), int)
        number[self.rows] = np.arange(len(self.rows))
        self._operation_of_row = number[self._leader]

    def facts(self, column: str) -> list[Any]:
        """Each operation's entry in an optional column, or None."""
        if column not in self._table.columns:
            return [None] * len(self.rows)
        return list(map(self._table.agreed(column, self._leader.tolist(), {}).get, self.rows))

    def options(self, layout: str | None) -> tuple[list[Name], Options]:
        """The machines in the order to show them, and what each can do."""
        looks_long = self._table.columns.keys() & {"machine", "duration"}
        return (
            self._long() if layout == "long" or (layout != "wide" and looks_long) else self._wide()
        )

    def _operation_names(self) -> list[Name]:
        """In the long layout, a blank continues the operation above."""
        table, jobs = self._table, self.job_of_row
        names: list[Any] = table.names("operation")
        for row in range(len(names)) if None in names else ():
            if names[row] is None:
                if not row or jobs[row] != jobs[row - 1] or "machine" not in table.columns:
                    raise InputError(f"{table.place(row, 'operation')}: the operation is missing")
                names[row] = names[row - 1]
        return names

    def _in_order(self, rows: list[int], steps: dict[int, Any]) -> list[int]:
        """By the step column, or by number if the names differ in nothing else, or as listed."""
        if "step" in self._table.columns:
            for row in (row for row in rows if row not in steps):
                raise InputError(f"{self._table.place(row, 'step')}: the step is missing")
            return sorted(rows, key=steps.__getitem__)
        if (order := implied_order(tuple(self._names[row] for row in rows))) is None:
            raise InputError(
                f"{self._table.place(rows[0])}: this job mixes named operations with numbered "
                "ones that are out of order; add a column 'step' to give the order"
            )
        return [rows[index] for index in order]

    def _long(self) -> tuple[list[Name], Options]:
        table, names = self._table, Names("machine")
        table.require("machine", "duration")
        table.pass_over_others()
        machines = table.filled("machine", table.names("machine"))
        durations = table.filled("duration", table.numbers("duration", "duration"))
        first = _first_alike(self._leader * len(table) + names.add_all(machines))
        workers = table.names("worker")
        first = _first_alike(first * (len(table) + 1) + Names("worker").add_optional(workers))
        for row in np.flatnonzero(first < np.arange(len(table))).tolist():
            if durations[row] != durations[first[row]]:
                raise self._conflict(row, first[row], machines[first[row]])
        options = Options(self._operation_of_row.tolist(), machines, durations, workers)
        return sorted(names.names, key=naturally), options

    def _wide(self) -> tuple[list[Name], Options]:
        table = self._table
        if not table.others:
            raise table.header_error(
                "expected columns 'machine' and 'duration', or one per machine"
            )
        table.refuse_constraints(WIDE_CONSTRAINT)
        machines = [table.as_name(table.headings[index]) for index in table.others]
        if len(set(map(name_key, machines))) < len(machines):
            raise table.header_error("two columns name the same machine")
        repeats = np.flatnonzero(self._leader < np.arange(len(table))).tolist()
        options = Options([], [], [], [])
        workers = table.names("worker")
        for machine, index in zip(machines, table.others, strict=True):
            cells: list[Any] = table.numbers(index, "duration", CANNOT)
            for row in (row for row in repeats if cells[row] != cells[self._leader[row]]):
                raise self._conflict(row, self._leader[row], machine)
            rows = [row for row, cell in enumerate(cells) if cell is not None]
            options.operation.extend(self._operation_of_row[rows].tolist())
            options.machine.extend([machine] * len(rows))
            options.worker.extend(map(workers.__getitem__, rows))
            options.duration.extend(map(cells.__getitem__, rows))
        for operation in np.setdiff1d(np.arange(len(self.rows)), options.operation)[:1]:
            raise InputError(f"{self._describe(self.rows[operation])} has no machine")
        if Decimal(0) in set(options.duration):
            note("A 0 is read as a duration; for 'cannot', leave the cell blank or write X.")
        return machines, options

    def _describe(self, row: int) -> str:
        job = self.jobs.names[self.job_of_row[row]]
        return f"{self._table.place(row)}: job {job} operation {self._names[row]}"

    def _conflict(self, row: int, earlier: int, machine: Name) -> InputError:
        return InputError(
            f"{self._describe(row)} already has another duration on {machine} "
            f"(see {self._table.place(earlier)})"
        )


def _first_alike(codes: Integers) -> Integers:
    """For each code, the index of the first that equals it."""
    _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
    return first[inverse]
