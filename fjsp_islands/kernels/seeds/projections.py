"""Looks for a timetable that suits both jobs and machines, by Douglas and Rachford's method.

The nearest timetable in which each job keeps its order is easy to find, and so is one in which no
machine does two things at once. Reflecting in the first and stepping towards the second brings the
two together. Times are those of the operations' middles, and distances are weighted by duration.
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.compiler import Array, inline, kernel, record, step

# Neighbours in a row that run back to back: the sum of their weighted wishes for its idle time.
BLOCK = record(wishes=np.float64, weight=np.float64, stop=np.int64)


class Rows(NamedTuple):
    """The operations job by job, or machine by machine."""

    ops: Array
    row_start: Array
    middle: Array  # Per operation: the nearest timetable in which no row overlaps itself.


class Drafts(NamedTuple):
    wish: Array
    mirrored: Array
    duration: Array
    blocks: Array


@kernel
def reconcile(
    jobs: Rows, machines: Rows, drafts: Drafts, makespan: float, pace: float, times: int
) -> None:
    for _ in range(times):
        _project(jobs, drafts, drafts.wish, makespan)
        for op in range(len(drafts.wish)):
            drafts.mirrored[op] = 2 * jobs.middle[op] - drafts.wish[op]
        _sort_rows(machines, drafts.mirrored)
        _project(machines, drafts, drafts.mirrored, makespan)
        for op in range(len(drafts.wish)):
            drafts.wish[op] += pace * (machines.middle[op] - jobs.middle[op])


@inline
def _sort_rows(rows: Rows, time: Array) -> None:
    """By insertion, as they are nearly in order."""
    for row in range(len(rows.row_start) - 1):
        first = rows.row_start[row]
        for slot in range(first + 1, rows.row_start[row + 1]):
            op = rows.ops[slot]
            while slot > first and time[rows.ops[slot - 1]] > time[op]:
                rows.ops[slot] = rows.ops[slot - 1]
                slot -= 1
            rows.ops[slot] = op


@step
def _project(rows: Rows, drafts: Drafts, wish: Array, makespan: float) -> None:
    """A row's idle time so far can only grow, so this is isotonic regression by pooling."""
    blocks, duration = drafts.blocks, drafts.duration
    for row in range(len(rows.row_start) - 1):
        count, busy = 0, 0.0
        for slot in range(rows.row_start[row], rows.row_start[row + 1]):
            op = rows.ops[slot]
            weight = duration[op] + 1
            wishes = weight * (wish[op] - duration[op] / 2 - busy)
            while count and blocks[count - 1].wishes * weight >= wishes * blocks[count - 1].weight:
                count -= 1
                wishes, weight = wishes + blocks[count].wishes, weight + blocks[count].weight
            block = blocks[count]
            block.wishes, block.weight, block.stop = wishes, weight, slot + 1
            count, busy = count + 1, busy + duration[op]

        spare, first, busy = makespan - busy, rows.row_start[row], 0.0
        for block in blocks[:count]:
            idle = min(max(block.wishes / block.weight, 0.0), spare)
            for op in rows.ops[first : block.stop]:
                rows.middle[op] = idle + busy + duration[op] / 2
                busy += duration[op]
            first = block.stop
