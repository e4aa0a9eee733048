"""A flow table: a row per job, and a column for each stage that it passes through in turn."""

from dataclasses import replace

from fjsp_islands.formats.tables.headers import OPERATIONS
from fjsp_islands.formats.tables.table import Table
from fjsp_islands.formats.tables.timebase import CANNOT


def as_long(table: Table, stages: list[int], key: str) -> Table:
    """The same with a row per stage. A job passes by the stages that it has no time for."""
    jobs = table.filled(key, table.names(key))
    for row in (
        (row for row, job in enumerate(jobs) if jobs.index(job) < row)
        if len(set(jobs)) < len(jobs)
        else ()
    ):
        raise table.header_error(
            f"a flow table has one row per job, but {table.place(row)} repeats {jobs[row]}"
        )
    kept = {
        column: at for column, at in table.columns.items() if column not in ("operation", "step")
    }
    rows = [
        [
            *(table.headings[at] for at in kept.values()),
            "step",
            "operation",
            "machine",
            "duration",
        ]
    ]
    origins = [table.header_row]
    for number in table.row_numbers:
        cells = table.grid.rows[number]
        for step, at in enumerate(stages):
            if cells[at].strip() and cells[at].strip().casefold() not in CANNOT:
                unit = (
                    table.units[at]
                    if cells[at].strip()[-1].isdigit() and ":" not in cells[at]
                    else None
                )
                time = f"{cells[at]} {unit}" if unit else cells[at]
                rows.append(
                    [
                        *(cells[each] for each in kept.values()),
                        str(step),
                        table.headings[at],
                        table.headings[at],
                        time,
                    ]
                )
                origins.append(number)
    long = Table(
        replace(table.grid, rows=rows, origins=origins), OPERATIONS, table.reading, header_row=0
    )
    long.columns.clear()
    long.columns |= {
        column: at for at, column in enumerate([*kept, "step", "operation", "machine", "duration"])
    }
    return long
