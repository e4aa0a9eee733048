"""The table of precedences between operations."""

from fjsp_islands.errors import located
from fjsp_islands.formats.tables.table import Table
from fjsp_islands.formats.tables.timebase import Timebase
from fjsp_islands.model.builder import ShopBuilder


def add_precedences(builder: ShopBuilder, table: Table, times: Timebase) -> None:
    for side in ("before_job", "after_job") if "job" in table.columns else ():
        table.columns.setdefault(side, table.columns["job"])
    columns = ("before_job", "before_operation", "after_job", "after_operation")
    table.require(*columns)
    names = [table.filled(column, table.names(column)) for column in columns]
    for row, (*ends, delay) in enumerate(zip(*names, times.times(table, "delay"), strict=True)):
        with located(table.place(row)):
            builder.add_precedence((ends[0], ends[1]), (ends[2], ends[3]), delay=delay or 0)
