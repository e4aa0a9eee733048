"""Shops from tables: one of operations, long or wide, and optional ones for the rest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from itertools import zip_longest
from typing import Any

from fjsp_islands.errors import InputError, located, note, suggestion
from fjsp_islands.formats.grids import Grid
from fjsp_islands.formats.headers import OPERATIONS, SHEETS, WIDE_CONSTRAINT, unit_of
from fjsp_islands.formats.ordering import implied_order, naturally
from fjsp_islands.formats.table import Table
from fjsp_islands.model.builder import Names, ShopBuilder
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Name, name_key

CANNOT = frozenset({"-", "–", "—", "--", "x", "n/a", "na", "none", "inf", "∞"})
ANY = ("*", "all", "any")
JOB_FACTS = ("release", "due", "weight", "ordered")


@dataclass(slots=True)
class _Operation:
    name: Name
    row: int
    durations: dict[Name, Decimal] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)


def shop_from_tables(main: Grid, extras: Mapping[str, Grid], layout: str | None = None) -> Shop:
    return _Reader(main, extras).read(layout)


class _Reader:
    def __init__(self, main: Grid, extras: Mapping[str, Grid]) -> None:
        self._table = Table(main, OPERATIONS)
        tables = {name: Table(grid, SHEETS[name]) for name, grid in extras.items()}
        self._extras = {
            name: table for name, table in tables.items() if any(table.headings) or len(table)
        }
        self._builder = ShopBuilder("")
        self._jobs = Names("job")
        self._steps: list[dict[str, _Operation]] = []
        self._job_facts: list[dict[str, Any]] = []
        self._job_of_row: list[Name] = []

    def read(self, layout: str | None) -> Shop:
        table = self._table
        if "operation" not in table.columns and "step" in table.columns:
            table.columns["operation"] = table.columns.pop("step")
        table.require("job", "operation")
        self._check_units()
        operations = self._operations()
        is_long = layout == "long" or (
            layout != "wide" and table.columns.keys() & {"machine", "duration"}
        )
        machines = self._read_long(operations) if is_long else self._read_wide(operations)
        self._read_facts(operations)
        self._add_machines(machines)
        self._add_jobs()
        self._add_extras()
        return self._builder.build()

    def _check_units(self) -> None:
        units: dict[str, str] = {}
        for table in (self._table, *self._extras.values()):
            for heading in (table.headings[index] for index in table.columns.values()):
                if (
                    (unit := unit_of(heading))
                    and units.setdefault(unit, heading)
                    and len(units) > 1
                ):
                    first, second = units.values()
                    raise table.header_error(
                        f"{first!r} and {second!r} differ in unit; use one for all times"
                    )

    def _operations(self) -> list[_Operation]:
        """Each row's operation."""
        table = self._table
        jobs = table.filled("job", table.names("job", fill_down=True))
        known: dict[tuple[Name, Name], _Operation] = {}
        operations: list[_Operation] = []
        for row, (job, name) in enumerate(zip(jobs, table.names("operation"), strict=True)):
            if name is None:
                if not row or job != jobs[row - 1] or "machine" not in table.columns:
                    raise InputError(f"{table.place(row, 'operation')}: the operation is missing")
                operations.append(operations[-1])
                continue
            if (operation := known.get((job, name))) is None:
                number = self._jobs.add(job)
                if number == len(self._steps):
                    self._steps.append({})
                    self._job_facts.append({})
                operation = self._steps[number].setdefault(name_key(name), _Operation(name, row))
                known[job, name] = operation
            operations.append(operation)
        self._job_of_row = jobs
        return operations

    def _read_long(self, operations: list[_Operation]) -> list[Name]:
        table = self._table
        table.require("machine", "duration")
        table.pass_over_others()
        machines = table.filled("machine", table.names("machine"))
        durations = table.filled("duration", table.numbers("duration", "duration"))
        names = Names("machine")
        spelling = {name: names.names[names.add(name)] for name in dict.fromkeys(machines)}
        rows = zip(operations, map(spelling.__getitem__, machines), durations, strict=True)
        for row, (operation, machine, duration) in enumerate(rows):
            if operation.durations.setdefault(machine, duration) != duration:
                raise self._conflict(row, operation, machine)
        return sorted(names.names, key=naturally)

    def _read_wide(self, operations: list[_Operation]) -> list[Name]:
        table = self._table
        if not table.others:
            raise table.header_error(
                "expected columns 'machine' and 'duration', or one per machine"
            )
        table.refuse_constraints(WIDE_CONSTRAINT)
        machines = [table.as_name(table.headings[index]) for index in table.others]
        if len(set(map(name_key, machines))) < len(machines):
            raise table.header_error("two columns name the same machine")
        columns = [table.numbers(index, "duration", CANNOT) for index in table.others]
        for row, (operation, *cells) in enumerate(zip(operations, *columns, strict=True)):
            durations = {
                m: cell for m, cell in zip(machines, cells, strict=True) if cell is not None
            }
            if operation.row < row and durations != operation.durations:
                raise self._conflict(row, operation, "its machines")
            operation.durations = durations
        if any(Decimal(0) in set(column) for column in columns):
            message = "A 0 is read as a duration; for 'cannot', leave the cell blank or write X."
            note(message)
        return machines

    def _conflict(self, row: int, operation: _Operation, machine: Name) -> InputError:
        return InputError(
            f"{self._table.place(row)}: job {self._job_of_row[row]} operation "
            f"{operation.name} already has another duration on {machine} "
            f"(see {self._table.place(operation.row)})"
        )

    def _read_facts(self, operations: list[_Operation]) -> None:
        table = self._table
        _gather(table, ("step", "family", "pauses", "delay"), lambda row: operations[row].facts)
        _gather(
            table, JOB_FACTS, lambda row: self._job_facts[self._jobs.add(self._job_of_row[row])]
        )
        if jobs := self._extras.get("jobs"):
            jobs.require("job")
            names = jobs.filled("job", jobs.names("job"))
            for row, name in enumerate(names):
                if self._jobs.find(name) is None:
                    hint = suggestion(name, self._jobs.names)
                    raise InputError(
                        f"{jobs.place(row, 'job')}: job {name} has no operations{hint}"
                    )
            _gather(jobs, JOB_FACTS, lambda row: self._job_facts[self._jobs.add(names[row])])

    def _add_machines(self, used: Sequence[Name]) -> None:
        listed = Names("machine")
        facts: dict[int, dict[str, Any]] = {}
        if table := self._extras.get("machines"):
            table.require("machine")
            numbers = list(map(listed.add, table.filled("machine", table.names("machine"))))
            _gather(table, ["ready"], lambda row: facts.setdefault(numbers[row], {}))
        for machine in used:
            listed.add(machine)
        for number, machine in enumerate(listed.names):
            self._builder.add_machine(machine, **facts.get(number, {}))

    def _add_jobs(self) -> None:
        for job, steps, facts in zip(self._jobs.names, self._steps, self._job_facts, strict=True):
            self._builder.add_job(job, **facts)
            ordered = self._in_order(list(steps.values()))
            for step in ordered:
                if not step.durations:
                    raise InputError(
                        f"{self._table.place(step.row)}: "
                        f"job {job} operation {step.name} has no machine"
                    )
                family, pauses = step.facts.get("family"), step.facts.get("pauses", False)
                self._builder.add_operation(
                    job, step.name, step.durations, family=family, pauses=pauses
                )
            for step, following in zip_longest(ordered, ordered[1:]):
                if delay := step.facts.get("delay"):
                    if following is None or facts.get("ordered") is False:
                        raise InputError(
                            f"{self._table.place(step.row, 'delay')}: no operation of the job "
                            "comes next, so put this delay in the table of precedences"
                        )
                    self._builder.add_precedence(
                        (job, step.name), (job, following.name), delay=delay
                    )

    def _in_order(self, steps: list[_Operation]) -> list[_Operation]:
        """By the step column, or by number if the names differ in nothing else, or as listed."""
        if "step" in self._table.columns:
            for step in (step for step in steps if "step" not in step.facts):
                raise InputError(f"{self._table.place(step.row, 'step')}: the step is missing")
            return sorted(steps, key=lambda step: step.facts["step"])
        if (order := implied_order([step.name for step in steps])) is None:
            raise InputError(
                f"{self._table.place(steps[0].row)}: this job mixes named operations with numbered "
                "ones that are out of order; add a column 'step' to give the order"
            )
        return [steps[index] for index in order]

    def _add_extras(self) -> None:
        for name, table in self._extras.items():
            table.pass_over_others()
            for row, add in enumerate(
                _ENTRIES[name](table, self._builder) if name in _ENTRIES else ()
            ):
                with located(table.place(row)):
                    add()


def _gather(
    table: Table, columns: Sequence[str], facts_of: Callable[[int], dict[str, Any]]
) -> None:
    """Collects facts that may be stated on any of several rows, as long as those agree."""
    for column in (column for column in columns if column in table.columns):
        values: Sequence[Any]
        if column == "family":
            values = table.names(column)
        else:
            values = (
                table.flags(column)
                if column in ("pauses", "ordered")
                else table.numbers(column, column)
            )
        for row, value in enumerate(values):
            if value is not None and name_key(facts_of(row).setdefault(column, value)) != name_key(
                value
            ):
                raise InputError(
                    f"{table.place(row, column)}: an earlier row gives another {column}"
                )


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
    for machine, before, after, time in zip(*names, times, strict=True):
        yield partial(builder.add_setup, before, after, time, machine=machine)


def _downtime(table: Table, builder: ShopBuilder) -> Iterator[Callable[[], None]]:
    table.require("machine", "start", "end")
    machines = _specific(list(table.filled("machine", table.names("machine", fill_down=True))))
    starts = table.filled("start", table.numbers("start", "start"))
    ends, periods = table.numbers("end", "end"), table.numbers("every", "period")
    for machine, start, end, every in zip(machines, starts, ends, periods, strict=True):
        yield partial(builder.add_downtime, machine, start, end, every=every)


_ENTRIES = {"precedences": _precedences, "setups": _setups, "downtime": _downtime}
