"""From a chromosome to a schedule and its objectives (the paper's section 3.2).

A chromosome is an `assignment` (an option per operation) and an `order` (all operations, each
after its predecessors).
"""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.compiler import Array, copy, inline, kernel, signed, step
from fjsp_islands.kernels.flat import Accounts, FlatShop, machines_only
from fjsp_islands.kernels.rules import (
    first_free,
    has_instants,
    is_resource,
    is_sign_off,
    job_ready,
    layers,
    place,
    resource_of,
    set_up,
)
from fjsp_islands.model.units import FOREVER

LOOKBACK = 256  # Idle intervals tried per operation; it keeps decoding linear in huge shops.
NEVER_DONE = 2**62  # What the jobs cost in a schedule that waits for a machine which stays down.


class Timetable(NamedTuple):
    start: Array
    end: Array
    lane: Array  # Each resource's operations in order of time, after a leading "no operation".
    last_slot: Array
    load: Array


def new_timetable(shop: FlatShop) -> Timetable:
    return Timetable(
        np.zeros(shop.size + 1, np.int64),
        np.zeros(shop.size + 1, np.int64),
        np.full(shop.lane_start[-1], shop.size, np.uint32),
        np.zeros(len(shop.lane_start) - 1, np.int64),
        np.zeros(shop.machines, np.int64),
    )


@kernel
def decode(shop: FlatShop, assignment: Array, order: Array, lookback: int, table: Timetable) -> int:
    """Puts each operation in turn into the earliest idle interval that fits it.

    Only a resource's last `lookback` intervals are tried, so 0 keeps every sequence and option.
    Returns the makespan.
    """
    for resource in range(len(table.last_slot)):
        table.last_slot[resource] = shop.lane_start[resource]
    makespan = 0
    for op in order:
        _book(shop, table, assignment, op, lookback)
        makespan = max(makespan, table.end[op])
    return makespan


@inline
def _fit_on_machine(
    shop: FlatShop, table: Timetable, op: int, option: int, ready: int, lookback: int
) -> int:
    """Gives `op` its earliest times on the option's machine. Returns the slot that it follows."""
    lane, machine, duration = table.lane, shop.option_machine[option], shop.option_duration[option]
    last = slot = table.last_slot[machine]
    lowest = max(shop.lane_start[machine], last - lookback)
    while slot > lowest and table.start[lane[slot]] >= ready + duration:
        slot -= 1
    while True:
        if has_instants(shop):
            fits = _fit_beside_instants(shop, table, op, option, ready, slot)
        else:
            free = set_up(shop, option, lane[slot], op, table.end[lane[slot]])
            table.start[op], table.end[op] = place(shop, op, option, max(ready, free), duration)
            fits = slot == last or (
                set_up(shop, option, op, lane[slot + 1], table.end[op])
                <= table.start[lane[slot + 1]]
            )
        if fits:
            return slot
        slot += 1


@step
def _fit_beside_instants(
    shop: FlatShop, table: Timetable, op: int, option: int, ready: int, slot: int
) -> bool:
    """Tries one slot. Setups reach across sign-offs, and other operations that take no time at
    one moment count in the order of their numbers."""
    lane, start, end = table.lane, table.start, table.end
    machine, duration = signed(shop.option_machine[option]), shop.option_duration[option]
    last, before, after = table.last_slot[machine], slot, slot + 1
    while is_sign_off(shop, lane[before]):
        before -= 1
    while after <= last and is_sign_off(shop, lane[after]):
        after += 1
    free, other = max(ready, end[lane[slot]], first_free(shop, machine)), lane[before]
    if not is_sign_off(shop, op):
        is_tied = duration == 0 and start[other] == end[other] and op < other < shop.size
        free = max(free, set_up(shop, option, other, op, end[other]), end[other] + is_tied)
    start[op], end[op] = place(shop, op, option, free, duration)
    if slot < last and end[op] > start[lane[slot + 1]]:
        return False
    if after > last or is_sign_off(shop, op):
        return True
    other = lane[after]
    is_tied = duration == 0 and start[other] == end[other] and other < op
    return max(set_up(shop, option, op, other, end[op]), end[op] + is_tied) <= start[other]


@inline
def _insert(table: Timetable, resource: int, slot: int, op: int) -> None:
    for moved in range(table.last_slot[resource], slot, -1):
        table.lane[moved + 1] = table.lane[moved]
    table.lane[slot + 1] = op
    table.last_slot[resource] += 1


def _book_machine(
    shop: FlatShop, table: Timetable, assignment: Array, op: int, lookback: int
) -> None:
    option = assignment[op]
    slot = _fit_on_machine(shop, table, op, option, job_ready(shop, table.end, op), lookback)
    _insert(table, shop.option_machine[option], slot, op)


@machines_only(_book_machine)
def _book(shop: FlatShop, table: Timetable, assignment: Array, op: int, lookback: int) -> None:
    """Enters `op` in all its resources' lanes. If it would wait for a worker or tool, and gaps may
    be filled, it takes another that is no slower."""
    ready, wanted = job_ready(shop, table.end, op), signed(assignment[op])
    slot, has_waited = _fit_on_all(shop, table, op, wanted, ready, lookback)
    if has_waited and lookback:
        soonest, machine = table.end[op], shop.option_machine[wanted]
        for option in range(shop.option_start[op], shop.option_start[op + 1]):
            is_alike = shop.option_machine[option] == machine and option != wanted
            if is_alike and shop.option_duration[option] <= shop.option_duration[wanted]:
                _fit_on_all(shop, table, op, signed(option), ready, lookback)
                if table.end[op] < soonest:
                    soonest, assignment[op] = table.end[op], option
        slot, _ = _fit_on_all(shop, table, op, signed(assignment[op]), ready, lookback)
    _insert(table, shop.option_machine[wanted], slot, op)
    for layer in range(1, layers(shop)):
        resource = resource_of(shop, assignment[op], layer)
        if is_resource(shop, resource):
            _insert(table, resource, _last_in_the_way(shop, table, resource, op, lookback), op)


@inline
def _last_in_the_way(
    shop: FlatShop, table: Timetable, resource: int, op: int, lookback: int
) -> int:
    """The last slot of the resource whose operation does not come wholly after `op`."""
    slot = table.last_slot[resource]
    lowest = max(shop.lane_start[resource], slot - lookback)
    while slot > lowest and table.start[table.lane[slot]] >= table.end[op]:
        slot -= 1
    return slot


@step
def _fit_on_all(
    shop: FlatShop, table: Timetable, op: int, option: int, ready: int, lookback: int
) -> tuple[int, bool]:
    """Like `_fit_on_machine`, but for all that the option holds; and whether those held it up."""
    has_waited = False
    while True:
        slot = _fit_on_machine(shop, table, op, option, ready, lookback)
        for layer in range(1, layers(shop)):
            resource = resource_of(shop, option, layer)
            if is_resource(shop, resource):
                other = table.lane[_last_in_the_way(shop, table, resource, op, lookback)]
                ready = max(ready, table.end[other], first_free(shop, resource))
        if ready <= table.start[op]:
            return slot, has_waited
        has_waited = True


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
    """The fields of a decoded chromosome's Score, up to its excess."""
    add_up_loads(shop, accounts, assignment, table.load)
    largest, total = workloads(table.load)
    if makespan >= FOREVER:
        return makespan, largest, total, NEVER_DONE, NEVER_DONE, NEVER_DONE, NEVER_DONE, NEVER_DONE
    excess = 0
    for limit in accounts.limits:
        excess += max(0, table.start[limit.op] - limit.latest_start)
        excess += max(0, table.end[limit.op] - limit.latest_end)
    tardiness, late, worst, flow = job_objectives(accounts, table.end)
    return max(makespan, accounts.past[0]), largest, total, tardiness, late, worst, flow, excess


def by_start_time(order: Array, table: Timetable) -> Array:
    """The order of the decoded schedule. At equal starts, operations of no duration come first."""
    start = table.start[order]
    return order[np.argsort(2 * start + (table.end[order] > start), kind="stable")]
