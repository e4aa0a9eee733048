"""Tables that have several steps in a row, turned into ones with a row for each."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, zip_longest

from fjsp_islands.errors import InputError
from fjsp_islands.formats.tables.cells.contents import CANNOT, content_of
from fjsp_islands.formats.tables.cells.grids import Grid
from fjsp_islands.formats.tables.cells.times import unit_of
from fjsp_islands.formats.tables.meaning.advice import require
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.catalogue import OPERATIONS
from fjsp_islands.formats.tables.schema.headings import Vocabulary, meaning
from fjsp_islands.model.clock import Unit
from fjsp_islands.model.units import NARROW, name_key

Visit = tuple[str, str]  # A machine and a time.
ARROW = re.compile(r"\s*(?:-+>|=>|→|>)\s*")
_TIME = r"\d[\d.]*(?: ?[^\W\d_]{1,7})?"
_VISIT = re.compile(
    rf"[\s,;|]*(?:\(\s*([^(),]+?)\s*,\s*({_TIME})\s*\)|([^\[\](),;|:=]+?)\s*(?:[\[(]\s*({_TIME})\s*[\])]|[:=]\s*({_TIME})))[\s,;|]*"
)


def visits_in(cell: str) -> list[Visit] | None:
    """From Saw[3] -> Drill[2], Saw (3), Drill: 2 or (Saw, 3). None if it is nothing of the kind."""
    text = re.sub(r"^[\[{](.*)[\]}]$", r"\1", cell.translate(NARROW).strip())
    text = ARROW.sub(";", text.replace("'", "").replace('"', "").replace("、", ","))
    found = list(_VISIT.finditer(text[:5000]))
    if not found or sum(len(each[0]) for each in found) < len(text):
        return None
    return [(each[1] or each[3], each[2] or each[4] or each[5]) for each in found]


def route_visits(table: Table, at: int) -> Iterator[list[Visit]]:
    for row, cell in enumerate(table.cells(at)):
        if (visits := visits_in(cell)) is None:
            raise InputError(
                f"{table.place(row, at)}: expected a route such as Saw[3] -> Drill[2], found "
                f"{cell[:40]!r}"
            )
        yield [(machine, _with_unit(time, table.units[at])) for machine, time in visits]


def listed_visits(table: Table) -> list[list[Visit]] | None:
    """From a list of machines in one cell and as many times in another. None unless all are so."""
    found: list[list[Visit]] = []
    unit = table.units[table.columns["duration"]]
    for cells in zip(
        *(table.cells(table.columns[key]) for key in ("machine", "duration")), strict=True
    ):
        machines, times = (
            re.split(r"\s*(?:-*>|→|[,;|-])\s*", cell.strip(" []()").replace("'", ""))
            for cell in cells
        )
        if len(machines) != len(times) or (
            not found and len(times) < 3 and re.fullmatch(r"\d+([,.]\d+)?", cells[1])
        ):
            return None
        found.append(
            [
                (machine, _with_unit(time, unit))
                for machine, time in zip(machines, times, strict=True)
            ]
        )
    return found if any(each[1:] for each in found) else None


def stage_visits(table: Table, stages: list[int]) -> Iterator[list[Visit]]:
    for cells in zip(*map(table.cells, stages), strict=True):
        yield [
            (table.headings[at], _with_unit(cell, table.units[at]))
            for at, cell in zip(stages, cells, strict=True)
        ]


def numbered_pairs(table: Table) -> list[tuple[int, int]]:
    """Columns such as Machine 1, Time 1, Machine 2, Time 2."""
    stems = {
        at: re.sub(r"(?i)(\b|_)(op|operation|step|task)?[ _]?\d+|\d+", " ", table.headings[at])
        for at in table.others
    }
    machines, times = (
        [at for at, stem in stems.items() if meaning(stem, OPERATIONS) == key]
        for key in ("machine", "duration")
    )
    return list(zip(machines, times, strict=True)) if len(machines) == len(times) > 1 else []


def paired_visits(table: Table, pairs: list[tuple[int, int]]) -> Iterator[list[Visit]]:
    for cells in zip(*map(table.cells, chain(*pairs)), strict=True):
        times = (
            _with_unit(cell, table.units[at])
            for cell, (_, at) in zip(cells[1::2], pairs, strict=True)
        )
        yield list(zip(cells[::2], times, strict=True))


def _with_unit(cell: str, unit: Unit | None) -> str:
    return f"{cell} {unit}" if unit and cell.strip()[-1:].isdigit() and ":" not in cell else cell


def as_long(
    table: Table,
    visits: Iterable[list[Visit]],
    key: str,
    are_steps: bool,
    names_steps: bool = False,
) -> Table:
    """A row's visits become its job's steps, or else a choice. Each needs a time."""
    jobs = table.filled(key, table.names(key, fill_down=not are_steps))
    if are_steps and len(set(jobs)) < len(jobs):
        row = next(row for row, job in enumerate(jobs) if jobs.index(job) < row)
        raise table.header_error(
            f"a flow table has one row per job, but {table.place(row)} repeats {jobs[row]}"
        )
    replaced = {"machine", "duration", "route", *(("operation", "step") if are_steps else ())}
    kept = {column: at for column, at in table.columns.items() if column not in replaced}
    is_numbered = are_steps or not kept.keys() & {"operation", "step"}
    added = ["machine", "duration"]
    if is_numbered:
        added.append("step")
    if names_steps:
        added.append("operation")
    rows, origins = [[*(table.headings[at] for at in kept.values()), *added]], [table.header_row]
    for number, (own, *cells) in enumerate(
        zip(visits, *map(table.cells, kept.values()), strict=True)
    ):
        for step, (machine, time) in enumerate(own, 1):
            if time.strip() and time.strip().casefold() not in CANNOT:
                place = str(step if are_steps else number + 1)
                rows.append([*cells, *[machine, time, place, machine][: len(added)]])
                origins.append(table.row_numbers[number])
    return _derived(table, [*kept, *added], rows, origins)


def joined(table: Table, options: Table) -> Table:
    """Operations whose machines stand in a table of their own, with a row for each."""
    require(options, "operation", "machine")
    require(table, "operation")
    keys: list[str] = [
        key
        for key in ("job", "product", "operation")
        if key in table.columns and key in options.columns
    ]
    added = {key: at for key, at in options.columns.items() if key not in keys}
    kept = {key: at for key, at in table.columns.items() if key not in added}
    found = defaultdict(list)
    for key, *cells in zip(_keys(options, keys), *map(options.cells, added.values()), strict=True):
        found[key].append(cells)
    headings = [
        *(table.headings[at] for at in kept.values()),
        *(options.headings[at] for at in added.values()),
    ]
    rows, origins = [headings], [table.header_row]
    for row, (key, *cells) in enumerate(
        zip(_keys(table, keys), *map(table.cells, kept.values()), strict=True)
    ):
        if key not in found:
            raise InputError(
                f"{table.place(row)}: {options.grid.title} has no machine for this operation"
            )
        rows += [[*cells, *more] for more in found[key]]
        origins += [table.row_numbers[row]] * len(found[key])
    long = _derived(table, [*kept, *added], rows, origins)
    long.found.stated |= table.found.stated | options.found.stated
    return long


def _keys(table: Table, columns: list[str]) -> Iterator[tuple[str, ...]]:
    names = (table.names(column, fill_down=True) for column in columns)
    return (tuple(name_key(str(name)) for name in key) for key in zip(*names, strict=True))


def _derived(table: Table, columns: list[str], rows: list[list[str]], origins: list[int]) -> Table:
    """Its columns are known, and the table that it is made from accounts for the others."""
    plain = replace(table.reading, columns=(), answers=[], only=(), rows="alternatives")
    grid = replace(
        table.grid, rows=rows, origins=origins, hidden_rows=frozenset(), ends_abruptly=False
    )
    long = Table(grid, Vocabulary("operations"), plain, header_row=0)
    long.words, long.renamed = OPERATIONS, table.renamed
    long.columns |= {column: at for at, column in enumerate(columns)}
    long.others.clear()
    long.found.remarks.clear()
    row_of = {number: row for row, number in enumerate(table.row_numbers)}
    long.unused_cells = {
        heading: [cells[row_of[origins[number]]] for number in long.row_numbers]
        for heading, cells in table.unused_cells.items()
    }
    return long


def transposed(grid: Grid) -> Grid:
    """A table whose rows are machines and whose columns are jobs, the other way round."""
    filled = [row for row in grid.rows if sum(map(bool, row)) > 1]
    rows = [list(column) for column in zip_longest(*filled, fillvalue="") if any(column)]
    for header in rows[:1]:
        header[0] = "job"
    return replace(
        grid, rows=rows, origins=[0] * len(rows), ends_abruptly=False, hidden_rows=frozenset()
    )


def from_matrices(order: Grid, times: Grid) -> Grid:
    """From one matrix of the machines that each job visits in turn, and one of its times there."""
    machines, lengths = (
        [row for row in grid.rows if any(map(str.strip, row))] for grid in (order, times)
    )
    if len(machines) != len(lengths) or not machines:
        raise InputError(f"{order.title} and {times.title} must have a row for each job alike")
    has_header = machines[0] == lengths[0] or content_of(lengths[0][1:]) == "text"
    unit = unit_of(times.name) or (unit_of(lengths[0][-1]) if has_header else None)
    has_names = all(
        one[0] == other[0]
        for one, other in zip(machines[has_header:], lengths[has_header:], strict=True)
    )
    rows, origins = [["job", "operation", "machine", "duration"]], [0]
    for number, (visited, spent) in enumerate(
        zip(machines[has_header:], lengths[has_header:], strict=True), 1
    ):
        if has_header and set(visited[has_names:]) <= {
            *lengths[0],
            "",
        }:  # Its columns are machines.
            spent = spent[:has_names] + [
                spent[lengths[0].index(name)] if name else "" for name in visited[has_names:]
            ]
        for step, (machine, time) in enumerate(
            zip_longest(visited[has_names:], spent[has_names:], fillvalue=""), 1
        ):
            if (machine + time).strip():
                rows.append(
                    [
                        visited[0] if has_names else str(number),
                        str(step),
                        machine,
                        _with_unit(time, unit),
                    ]
                )
                origins.append(number + has_header - 1)
    return replace(times, rows=rows, origins=origins, ends_abruptly=False, hidden_rows=frozenset())
