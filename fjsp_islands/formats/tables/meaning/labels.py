"""Labels such as J01O02, which hold both a job and its step."""

import re
from collections import defaultdict

from fjsp_islands.errors import InputError
from fjsp_islands.formats.doubts import Answer
from fjsp_islands.formats.tables.meaning.table import Table

_CODES = (
    re.compile(r"(?i)(.*\d)[\s_.,/-]*(?:o|op|operation|s|step|t|task)[\s_.-]*(\d{1,4})"),
    re.compile(r"(?i)op?[\s_({]*(\d+)\s*[,_.-]\s*(\d{1,4})[)}]?"),
    re.compile(r"(?i)o_?(\d+)([1-9])"),
)
_SUFFIXED = re.compile(r"(.+?)\s*[-_./, ]\s*(\d{1,4})")
CODED = Answer("rows", "coded", when="if the last number is the step")
WHOLE = Answer("rows", "steps", when="if each is a name of its own")


def split_labels(table: Table) -> None:
    """Where one column alone says what a row is."""
    keys = table.columns.keys() & {"job", "product", "operation", "step"}
    rows = table.reading.rows
    if len(keys) != 1 or rows not in (None, "coded") or table.reading.format == "flow":
        return
    [key] = keys
    labels = [cell.strip() for cell in table.cells(table.columns[key])]
    for pattern in (*_CODES, _SUFFIXED):
        parts = _parts(labels, pattern)
        if not parts or not (rows or _are_steps(parts)):
            continue
        example = f"{labels[0]!r} is step {int(parts[0][1])} of job {parts[0][0]}"
        if pattern is _SUFFIXED and not rows:
            text = f"the labels {table.described(table.columns[key])} may hold a job and its step"
            table.reading.doubt(
                text, CODED._replace(when=f"if {example}"), WHOLE, stops=key != "job"
            )
            return
        table.reading.tell(f"Each label holds a job and its step: {example}.")
        at = table.columns.pop(key)
        heading = table.headings[at]
        table.found.remarks[:] = (each for each in table.found.remarks if each != at)
        table.add_column("job", heading, (job for job, _ in parts))
        table.add_column("operation", heading, (str(int(step)) for _, step in parts))
        return
    if rows:
        raise InputError("--rows coded: the labels do not all end in the number of a step")


def _parts(labels: list[str], pattern: re.Pattern[str]) -> list[tuple[str, str]]:
    parts = []
    for label in labels:
        if not (found := pattern.fullmatch(label)):
            return []
        parts.append((found[1], found[2]))
    return parts


def _are_steps(parts: list[tuple[str, str]]) -> bool:
    """Several jobs count theirs in the same way, and without a gap."""
    steps = defaultdict(set)
    for job, step in parts:
        steps[job].add(int(step))
    first = min(map(min, steps.values()))
    stride = max(1, first)
    is_counted = all(
        sorted(own) == list(range(first, first + stride * len(own), stride))
        for own in steps.values()
    )
    return is_counted and len(steps) > 1 and max(map(len, steps.values())) > 1
