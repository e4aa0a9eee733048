"""Rows that seem to be one operation, or one step after another, but may be something else."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from fjsp_islands.formats.doubts import IGNORE, Answer
from fjsp_islands.formats.tables.cells.contents import content_of
from fjsp_islands.formats.tables.meaning.table import Table
from fjsp_islands.formats.tables.schema.headings import VARIANT, simplified, spaced

MOST_COLUMNS = 20
MOST_VARIANTS = 6
AS_STEPS = Answer("rows", "steps", when="if they are done one after the other")
AS_ALTERNATIVES = Answer("rows", "alternatives", when="if one of them is enough")
IN_PARALLEL = Answer("rows", "parallel", when="if all are needed, in any order")


def distinct(*columns: Sequence[Any]) -> int:
    """Counts rows by their hashes, which spares keeping a tuple for each."""
    hashes = np.sort(np.fromiter(map(hash, zip(*columns, strict=True)), np.int64))
    return int(np.count_nonzero(hashes[1:] != hashes[:-1])) + bool(len(hashes))


def _filled_down(above: str, cell: str) -> str:
    return cell.strip() or above


def question_variants(table: Table, owners: list[int]) -> None:
    """An unused column may tell apart two orders for one item, or two routings of one job."""
    keys = [
        table.cells(table.columns[key]) for key in ("operation", "step") if key in table.columns
    ]
    places = [
        table.cells(table.columns[key]) for key in ("machine", "worker") if key in table.columns
    ]
    unused, step = table.unused[:MOST_COLUMNS], table.columns.get("step")
    if step is not None and len(keys) == 2 and simplified(table.headings[step]) == "sequence":
        _question_sequences(table, owners, *keys)
    if not unused or (keys and distinct(owners, *keys) == len(owners)):
        return
    repeats = len(owners) - distinct(owners, *keys, *places) if keys else 0
    for at in unused:
        values = list(accumulate(table.cells(at), _filled_down))
        groups = distinct(owners, values)
        if groups == len(set(owners)) or groups == len(owners) > 2 * len(set(owners)):
            continue
        is_variant = VARIANT.search(spaced(table.headings[at])) and distinct(
            owners, values, *keys
        ) > max(groups, distinct(owners, *keys) * bool(keys))
        is_order = 4 * repeats >= len(owners) and distinct(owners, values, *keys, *places) == len(
            owners
        )
        if is_variant or is_order:
            ways = []
            if len(set(values)) == groups and not is_variant:
                ways.append(table.answer("job", at, "if each is an order"))
            ways += [
                Answer("only", value, table.headings[at])
                for value in list(dict.fromkeys(values))[:MOST_VARIANTS]
            ]
            text = f"the operations of a job come once for each value of {table.described(at)}"
            raise table.question(text, *ways, table.answer(IGNORE, at, "to take them as one job"))


def _question_sequences(
    table: Table, owners: list[int], names: list[str], steps: list[str]
) -> None:
    """SAP's Sequence numbers a job's alternative or parallel routings, from 0."""
    if "step" in table.found.stated or content_of(names) != "numbers":
        return
    if (
        len(set(owners)) < distinct(owners, steps) < distinct(owners, steps, names)
        and min(steps).strip("0") == ""
        and 2 * distinct(owners, steps) <= distinct(owners, steps, names)
    ):
        at = table.columns["step"]
        raise table.question(
            f"{table.described(at)} could give the order of the steps, or tell routings apart",
            Answer("only", min(steps), table.headings[at], "to plan the standard routing alone"),
            table.answer("step", at),
            table.answer(IGNORE, at, "to go by the operations' numbers"),
        )


def doubt_rows(table: Table, owners: list[int], leader: list[int], has_names: bool) -> None:
    """`leader` has each row's first row of the same operation."""
    reading, columns = table.reading, table.columns
    if reading.rows or "machine" not in columns:
        return
    machines = table.cells(columns["machine"])
    if not has_names and len(set(owners)) < distinct(owners, machines) == len(owners):
        reading.doubt(
            "with no column of operations, a job's rows are taken as its steps",
            AS_STEPS,
            AS_ALTERNATIVES,
        )
    if "step" in columns and len(set(leader)) > distinct(owners, table.cells(columns["step"])):
        reading.doubt(
            "operations with the same step are taken one after the other", AS_STEPS, IN_PARALLEL
        )
    if (count := len(set(leader))) == len(leader):
        return
    workers = table.cells(columns["worker"]) if "worker" in columns else machines
    described = [at for at in table.unused[:MOST_COLUMNS] if content_of(table.cells(at)) == "text"]
    differing = [
        at
        for at in described
        if distinct(leader, table.cells(at)) > count
        and distinct(machines, table.cells(at)) > len(set(machines))
    ]
    if distinct(leader, machines, workers) < len(leader):
        rows = list(zip(leader, machines, workers, strict=True))
        first = {row: at for at, row in reversed(list(enumerate(rows)))}
        place = table.place(next(at for at, row in enumerate(rows) if first[row] < at))
        text = f"rows that repeat an operation on the same machine count once, as in {place}"
        reading.doubt(text, AS_ALTERNATIVES, AS_STEPS)
    elif differing:
        text = (
            "rows of one operation are taken as a choice of machines, though they differ in "
            f"{table.described(differing[0])}"
        )
        reading.doubt(text, AS_ALTERNATIVES, IN_PARALLEL, AS_STEPS)
