"""From a chromosome to a schedule and its objectives (the paper's section 3.2).

A chromosome is an `assignment` (an option per operation) and an `order` (all operations, each
after its predecessors).
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.compiler import Array, copy, inline, kernel
from fjsp_islands.kernels.flat import Accounts, FlatShop
from fjsp_islands.kernels.rules import job_ready, place, set_up
from fjsp_islands.model.units import FOREVER

LOOKBACK = 256  # Idle intervals tried per operation; it keeps decoding linear in huge shops.
NEVER_DONE = 2**62  # What the jobs cost in a schedule that waits for a machine which stays down.


class Timetable(NamedTuple):
    start: Array
    end: Array
    lane: Array  # Each machine's operations in order of time, after a leading "no operation".
    last_slot: Array
    load: Array


def new_timetable(shop: FlatShop) -> Timetable:
    machines = len(shop.lane_start) - 1
    return Timetable(
        np.zeros(shop.size + 1, np.int64),
        np.zeros(shop.size + 1, np.int64),
        np.full(shop.lane_start[-1], shop.size, np.uint32),
        np.zeros(machines, np.int64),
        np.zeros(machines, np.int64),
    )


@kernel
def decode(shop: FlatShop, assignment: Array, order: Array, lookback: int, table: Timetable) -> int:
    """Puts each operation in turn into the earliest idle interval that fits it.

    Only a machine's last `lookback` intervals are tried, so 0 keeps the order on every machine.
    Returns the makespan.
    """
    lane, end = table.lane, table.end
    for machine in range(len(table.last_slot)):
        table.last_slot[machine] = shop.lane_start[machine]
    makespan = 0
    for op in order:
        option = assignment[op]
        machine, duration = shop.option_machine[option], shop.option_duration[option]
        ready = job_ready(shop, end, op)
        last = slot = table.last_slot[machine]
        lowest = max(shop.lane_start[machine], last - lookback)
        while slot > lowest and table.start[lane[slot]] >= ready + duration:
            slot -= 1
        while True:
            free = set_up(shop, option, lane[slot], op, end[lane[slot]])
            table.start[op], end[op] = place(shop, op, option, max(ready, free), duration)
            if slot == last:
                break
            following = lane[slot + 1]
            if set_up(shop, option, op, following, end[op]) <= table.start[following]:
                break
            slot += 1
        for moved in range(last, slot, -1):
            lane[moved + 1] = lane[moved]
        lane[slot + 1] = op
        table.last_slot[machine] = last + 1
        makespan = max(makespan, end[op])
    return makespan


@inline
def add_up_loads(shop: FlatShop, accounts: Accounts, assignment: Array, load: Array) -> None:
    copy(accounts.past_load, load)
    for option in assignment:
        load[shop.option_machine[option]] += shop.option_duration[option]


@inline
def workloads(load: Array) -> tuple[int, int]:
    """The maximal and the total workload."""
    largest = total = 0
    for each in load:
        largest = max(largest, each)
        total += each
    return largest, total


@inline
def job_objectives(accounts: Accounts, end: Array) -> tuple[int, int, int, int]:
    """Weighted tardiness, the weight of late jobs, maximal lateness and weighted flow time."""
    tardiness, late, worst, flow = (
        accounts.past[1],
        accounts.past[2],
        accounts.past[3],
        accounts.past[4],
    )
    for number in range(len(accounts.job)):
        job = accounts.job[number]
        done = job.completion
        for op in range(accounts.job_start[number], accounts.job_start[number + 1]):
            done = max(done, end[op])
        flow += job.weight * (done - job.release)
        if job.due < FOREVER:
            tardiness += job.weight * max(0, done - job.due)
            late += job.weight * (done > job.due)
            worst = max(worst, done - job.due)
    return tardiness, late, worst, flow


@kernel
def measure(
    shop: FlatShop, accounts: Accounts, assignment: Array, table: Timetable, makespan: int
) -> tuple[int, ...]:
    """The fields of a decoded chromosome's Score."""
    add_up_loads(shop, accounts, assignment, table.load)
    largest, total = workloads(table.load)
    if makespan >= FOREVER:
        return makespan, largest, total, NEVER_DONE, NEVER_DONE, NEVER_DONE, NEVER_DONE
    tardiness, late, worst, flow = job_objectives(accounts, table.end)
    return max(makespan, accounts.past[0]), largest, total, tardiness, late, worst, flow


def by_start_time(order: Array, table: Timetable) -> Array:
    """The order of the decoded schedule. At equal starts, operations of no duration come first."""
    start = table.start[order]
    return order[np.argsort(2 * start + (table.end[order] > start), kind="stable")]
