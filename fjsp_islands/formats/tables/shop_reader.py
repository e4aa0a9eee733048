"""Shops from tables: one of operations, and optional ones for the rest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.formats.tables.grids import Grid
from fjsp_islands.formats.tables.headers import OPERATIONS, SHEETS, unit_of
from fjsp_islands.formats.tables.kinds.routings import Routings
from fjsp_islands.formats.tables.table import Table
from fjsp_islands.model.builder import ShopBuilder
from fjsp_islands.model.bulk import BulkBuilder, Operations
from fjsp_islands.model.names import Names
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Name, name_key

ANY = ("*", "all", "any")
JOB_FACTS = ("release", "due", "weight", "ordered")


def shop_from_tables(main: Grid, others: Mapping[str, Grid], layout: str | None = None) -> Shop:
    table, builder = Table(main, OPERATIONS), BulkBuilder("")
    tables = {name: Table(grid, SHEETS[name]) for name, grid in others.items()}
    extras = {name: each for name, each in tables.items() if any(each.headings) or len(each)}
    _check_units([table, *extras.values()])
    routings = Routings(table)
    machines, options = routings.options(layout)
    _add_machines(builder, machines, extras.get("machines"))
    facts = _job_facts(routings, table, extras.get("jobs"))
    for number, job in enumerate(routings.jobs.names):
        builder.add_job(job, **{key: of[number] for key, of in facts.items() if number in of})
    family, pauses = routings.facts("family"), routings.facts("pauses")
    _add_held(builder, extras)
    times = zip(*map(routings.facts, ("earliest_start", "fixed_start", "latest_end")), strict=True)
    limits = {op: each for op, each in enumerate(times) if each != (None, None, None)}
    operations = Operations(
        routings.job, routings.name, family, pauses, routings.facts("tool"), limits
    )
    builder.add_operations(operations, options)
    _add_delays(builder, routings, table, facts["ordered"])
    for name, extra in extras.items():
        extra.pass_over_others()
        for row, add in enumerate(_ENTRIES[name](extra, builder) if name in _ENTRIES else ()):
            with located(extra.place(row)):
                add()
    return builder.build()


def _check_units(tables: Sequence[Table]) -> None:
    units: dict[str, str] = {}
    for table in tables:
        for heading in (table.headings[index] for index in table.columns.values()):
            if unit := unit_of(heading):
                units.setdefault(unit, heading)
            if len(units) > 1:
                first, second = units.values()
                raise table.header_error(
                    f"{first!r} and {second!r} differ in unit; use one for all times"
                )


def _add_machines(builder: ShopBuilder, used: Sequence[Name], table: Table | None) -> None:
    listed, facts = Names("machine"), {}
    if table:
        table.require("machine")
        numbers = listed.add_all(table.filled("machine", table.names("machine")))
        facts = {key: table.agreed(key, numbers, {}) for key in ("ready", "family", "count")}
    listed.add_all(used)
    for number, machine in enumerate(listed.names):
        builder.add_machine(
            machine, **{key: of[number] for key, of in facts.items() if number in of}
        )


def _add_held(builder: ShopBuilder, tables: Mapping[str, Table]) -> None:
    for kind, add in (("worker", builder.add_worker), ("tool", builder.add_tool)):
        if table := tables.get(f"{kind}s"):
            table.require(kind)
            names = table.filled(kind, table.names(kind))
            for name, count, ready in zip(
                names, table.numbers("count", "count"), table.numbers("ready", "ready"), strict=True
            ):
                add(name, count=1 if count is None else count, ready=ready or 0)


def _job_facts(routings: Routings, main: Table, table: Table | None) -> dict[str, dict[int, Any]]:
    """By fact and job number, from beside the operations and from the table of jobs."""
    facts = {column: main.agreed(column, routings.job_of_row, {}) for column in JOB_FACTS}
    if table:
        table.require("job")
        names = table.filled("job", table.names("job"))
        for row, name in enumerate(names):
            if routings.jobs.find(name) is None:
                hint = suggestion(name, routings.jobs.names)
                raise InputError(f"{table.place(row, 'job')}: job {name} has no operations{hint}")
        facts["latest_end"] = {}
        for column, known in facts.items():
            table.agreed(column, routings.jobs.add_all(names), known)
    return facts


def _add_delays(
    builder: ShopBuilder, routings: Routings, table: Table, ordered: Mapping[int, bool]
) -> None:
    for op, delay in enumerate(routings.facts("delay")):
        if not delay:
            continue
        job, *following = routings.job[op : op + 2]
        if following != [job] or not ordered.get(job, True):
            raise InputError(
                f"{table.place(routings.rows[op], 'delay')}: no operation of the job "
                "comes next, so put this delay in the table of precedences"
            )
        before, after = ((routings.jobs.names[job], name) for name in routings.name[op : op + 2])
        builder.add_precedence(before, after, delay=delay)


def _specific(names: list[Name | None]) -> list[Name | None]:
    return [None if name is None or name_key(name) in ANY else name for name in names]


def _precedences(table: Table, builder: ShopBuilder) -> Iterator[Callable[[], None]]:
    for side in ("before_job", "after_job") if "job" in table.columns else ():
        table.columns.setdefault(side, table.columns["job"])
    columns = ("before_job", "before_operation", "after_job", "after_operation")
    table.require(*columns)
    names = [table.filled(column, table.names(column)) for column in columns]
    for *ends, delay in zip(*names, table.numbers("delay", "delay"), strict=True):
        yield partial(
            builder.add_precedence, (ends[0], ends[1]), (ends[2], ends[3]), delay=delay or 0
        )


def _setups(table: Table, builder: ShopBuilder) -> Iterator[Callable[[], None]]:
    table.require("before", "after", "time")
    names = [_specific(table.names(column)) for column in ("machine", "before", "after")]
    times = table.filled("time", table.numbers("time", "setup time"))
    for machine, before, after, time, attended in zip(
        *names, times, table.flags("attended"), strict=True
    ):
        yield partial(builder.add_setup, before, after, time, machine=machine, attended=attended)


def _downtime(table: Table, builder: ShopBuilder) -> Iterator[Callable[[], None]]:
    table.require("start", "end")
    workers, tools = table.names("worker"), table.names("tool")
    machines = _specific(
        table.names("machine", fill_down=not table.columns.keys() & {"worker", "tool"})
    )
    starts = table.filled("start", table.numbers("start", "start"))
    ends, periods = table.numbers("end", "end"), table.numbers("every", "period")
    for machine, worker, tool, start, end, every in zip(
        machines, workers, tools, starts, ends, periods, strict=True
    ):
        yield partial(
            builder.add_downtime, machine, start, end, every=every, worker=worker, tool=tool
        )


_ENTRIES = {"precedences": _precedences, "setups": _setups, "downtime": _downtime}
