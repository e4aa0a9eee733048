"""Dispatching that sees the whole shop: due dates, setups, releases, calendars and machine speeds.

Operations wait at every machine that can do them. A free machine picks the one of highest priority,
which then goes wherever it costs least. The priority generalises apparent tardiness cost with
setups (Lee, Bhaskaran and Pinedo, 1997), taken as a logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.compiler import Array, fill, inline, kernel, signed, step
from fjsp_islands.kernels.decoder import Timetable
from fjsp_islands.kernels.flat import FlatShop, record
from fjsp_islands.kernels.operators import Chromosome
from fjsp_islands.kernels.rules import (
    changeover,
    first_free,
    has_setups,
    is_resource,
    job_ready,
    layers,
    place,
    predecessor_count,
    resource_of,
    set_up,
    successor,
    successor_count,
)
from fjsp_islands.kernels.seeds.events import Events, new_events, pop_event, push_event

SHORTLIST = 128  # In a queue twice as long, only about the best this many are compared each time.
IDLE = -1
# Events of one moment come in the order of their turns: arrivals, then machines, and last those
# machines that compete for a worker or tool, by the priority of what they have picked.
TURN_BITS, ARRIVAL, PICKING, TURNS_PER_PRIORITY = 9, 0, 1, 12


class Rule(NamedTuple):
    """What lowers a priority, per tick; and what counts in the choice of a machine."""

    slack: float  # Time until the operation becomes urgent.
    setup: float
    batching: float  # A setup, divided among the operations that this machine would get after it.
    slowness: float  # This machine's excess over the shortest duration.
    waiting: float  # For an operation that is still on its way.
    lookahead: int  # How long before its arrival an operation is seen.
    first_setup: int  # What taking up a first family is charged, though it takes no time.
    occupancy: float  # Beside its end, a machine is charged this times the time that it is tied up,
    queueing: float  # and a busy one this times the wait for it.


# `value` and `urgent_at` are the caller's to set. A group is a family within one work centre.
TASK = record(
    value=np.float64,
    urgent_at=np.float64,
    ready=np.int64,
    waiting=np.int32,  # Predecessors not dispatched yet; -1 once it is dispatched itself.
    group=np.uint32,
)
ENTRY = record(op=np.uint32, excess=np.float32)
STATION = record(
    stop=np.int64, last=np.int64, wake=np.int64, shortlist_life=np.int64, group=np.int64
)
GROUP = record(backlog=np.int64, machines=np.int64)


class Dispatcher(NamedTuple):
    task: Array
    shortest: Array
    queue: Array  # Records of ENTRY, per machine in its lane.
    station: Array  # Per resource. Workers and tools use only `last`.
    group: Array  # The last one stands for "no group".
    merit: Array  # Of the entries on a shortlist.
    events: Events


def new_dispatcher(shop: FlatShop, shortest: Array, group: Array) -> Dispatcher:
    task = np.zeros(shop.size, TASK)
    task["group"] = group
    return Dispatcher(
        task,
        shortest.copy(),
        np.zeros(shop.lane_start[-1], ENTRY),
        np.zeros(len(shop.lane_start), STATION),
        np.zeros(group.max() + 2, GROUP),
        np.zeros(SHORTLIST),
        new_events(shop.size + shop.machines),
    )


@kernel
def dispatch_by_rule(
    shop: FlatShop, floor: Dispatcher, rule: Rule, table: Timetable, plan: Chromosome
) -> tuple[int, int]:
    """Writes the schedule to `table` and `plan`. Returns its makespan and the work that it took."""
    _open(shop, floor, rule, table)
    done = makespan = work = 0
    while done < shop.size:
        time, subject = pop_event(floor.events)
        now, turn = time >> TURN_BITS, time & (1 << TURN_BITS) - 1
        if turn == ARRIVAL:
            work += _arrive(shop, floor, table, subject, now)
            continue
        station = floor.station[subject]
        if table.end[station.last] <= now:
            work += min(station.stop - shop.lane_start[subject], 2 * SHORTLIST)
            op, priority = _pick(shop, floor, rule, subject, now)
            if op == shop.size:
                station.wake = IDLE
                continue
            option = _cheapest_option(shop, floor, rule, table, op, now)
            if layers(shop) > 1:
                work += 2 * (signed(shop.option_start[op + 1]) - shop.option_start[op])
                free = _held_free(shop, floor, table, option)
                if turn == PICKING or free > now + rule.lookahead:
                    station.wake = max(now, free - rule.lookahead)
                    _post(floor, station.wake, _turn_of(priority), subject)
                    continue
            _start(shop, floor, rule, table, op, option, now)
            plan.order[done], plan.assignment[op] = op, option
            done += 1
            makespan = max(makespan, table.end[op])
        station.wake = max(now, table.end[station.last])
        _post(floor, station.wake, PICKING, subject)
    return makespan, work


@inline
def _post(floor: Dispatcher, time: int, turn: int, subject: int) -> None:
    push_event(floor.events, time << TURN_BITS | turn, subject)


@inline
def _turn_of(priority: float) -> int:
    middle = 1 << TURN_BITS - 1
    return int(min(2 * middle - 1, max(PICKING + 1, middle - TURNS_PER_PRIORITY * priority)))


@inline
def _held_free(shop: FlatShop, floor: Dispatcher, table: Timetable, option: int) -> int:
    """When the option's worker and tool have done all that they were given."""
    free = 0
    for layer in range(1, layers(shop)):
        resource = resource_of(shop, option, layer)
        free = max(free, first_free(shop, resource), table.end[floor.station[resource].last])
    return free


@inline
def _open(shop: FlatShop, floor: Dispatcher, rule: Rule, table: Timetable) -> None:
    floor.events.size[0] = 0
    fill(table.end, 0)
    for group in floor.group:
        group.backlog = group.machines = 0
    for machine in range(len(floor.station)):
        station = floor.station[machine]
        station.stop, station.last, station.wake = shop.lane_start[machine], shop.size, IDLE
        station.shortlist_life, station.group = 0, len(floor.group) - 1
    for op in range(shop.size):
        floor.task[op].waiting = predecessor_count(shop, op)
        if floor.task[op].waiting == 0:
            _announce(shop, floor, rule, table, op, 0)


@inline
def _announce(
    shop: FlatShop, floor: Dispatcher, rule: Rule, table: Timetable, op: int, now: int
) -> None:
    ready = floor.task[op].ready = job_ready(shop, table.end, op)
    _post(floor, max(now, ready - rule.lookahead), ARRIVAL, op)


@inline
def _arrive(shop: FlatShop, floor: Dispatcher, table: Timetable, op: int, now: int) -> int:
    """Puts the operation in its machines' queues, and wakes those that are idle."""
    floor.group[floor.task[op].group].backlog += 1
    for option in range(shop.option_start[op], shop.option_start[op + 1]):
        machine = signed(shop.option_machine[option])
        station = floor.station[machine]
        excess = shop.option_duration[option] - floor.shortest[op]
        if option > shop.option_start[op] and shop.option_machine[option - 1] == machine:
            entry = floor.queue[station.stop - 1]  # The same machine, with another worker or tool.
            entry.excess = min(entry.excess, excess)
            continue
        entry = floor.queue[station.stop]
        entry.op, entry.excess = op, excess
        station.stop += 1
        if station.wake == IDLE:
            free = max(now, first_free(shop, machine))
            station.wake = free if layers(shop) > 1 else place(shop, op, option, free, 1)[0]
            _post(floor, station.wake, PICKING, machine)
    return 8 + 2 * (signed(shop.option_start[op + 1]) - shop.option_start[op])


@inline
def _priority(
    shop: FlatShop, floor: Dispatcher, rule: Rule, machine: int, slot: int, now: int
) -> float:
    entry, last = floor.queue[slot], floor.station[machine].last
    task = floor.task[entry.op]
    priority = task.value - rule.slack * max(0.0, task.urgent_at - now)
    priority -= rule.slowness * entry.excess + rule.waiting * max(0, task.ready - now)
    if has_setups(shop):
        group, setup = floor.group[task.group], changeover(shop, machine, last, entry.op)
        shared = rule.batching * (1 + group.machines) / group.backlog
        priority -= setup * (rule.setup + shared) + rule.first_setup * shared * (last == shop.size)
    return priority


@step
def _pick(
    shop: FlatShop, floor: Dispatcher, rule: Rule, machine: int, now: int
) -> tuple[int, float]:
    """The waiting operation of highest priority, or no operation; and that priority."""
    station, first = floor.station[machine], shop.lane_start[machine]
    if station.stop - first > 2 * SHORTLIST and station.shortlist_life <= 0:
        _draw_up_shortlist(shop, floor, rule, machine, now)
    reach = SHORTLIST if station.stop - first > 2 * SHORTLIST else 2 * SHORTLIST
    best, chosen, slot = -math.inf, shop.size, first
    while slot < min(station.stop, first + reach):
        if floor.task[floor.queue[slot].op].waiting < 0:
            _drop(floor, machine, slot)
            station.shortlist_life -= 1
            continue
        priority = _priority(shop, floor, rule, machine, slot, now)
        if priority > best or chosen == shop.size:
            best, chosen = priority, signed(floor.queue[slot].op)
        slot += 1
    return chosen, best


@inline
def _drop(floor: Dispatcher, machine: int, slot: int) -> None:
    floor.station[machine].stop -= 1
    floor.queue[slot] = floor.queue[floor.station[machine].stop]


@inline
def _draw_up_shortlist(
    shop: FlatShop, floor: Dispatcher, rule: Rule, machine: int, now: int
) -> None:
    """Brings to each of the queue's first places the best of every so many entries."""
    station, first = floor.station[machine], shop.lane_start[machine]
    station.shortlist_life, slot = SHORTLIST // 2, first
    while slot < station.stop:
        op, excess = floor.queue[slot].op, floor.queue[slot].excess
        if floor.task[op].waiting < 0:
            _drop(floor, machine, slot)
            continue
        priority, seat = (
            _priority(shop, floor, rule, machine, slot, now),
            (slot - first) % SHORTLIST,
        )
        if slot - first < SHORTLIST or priority > floor.merit[seat]:
            floor.merit[seat], floor.queue[slot] = priority, floor.queue[first + seat]
            floor.queue[first + seat].op, floor.queue[first + seat].excess = op, excess
        slot += 1


@inline
def _span(
    shop: FlatShop, floor: Dispatcher, table: Timetable, op: int, option: int
) -> tuple[int, int]:
    """The start and end of an operation that comes next on the option's machine."""
    last = floor.station[shop.option_machine[option]].last
    ready = max(floor.task[op].ready, set_up(shop, option, last, op, table.end[last]))
    ready = max(ready, _held_free(shop, floor, table, option))
    return place(shop, op, option, ready, shop.option_duration[option])


@inline
def _cheapest_option(
    shop: FlatShop, floor: Dispatcher, rule: Rule, table: Timetable, op: int, now: int
) -> int:
    least, chosen = math.inf, signed(shop.option_start[op])
    for option in range(shop.option_start[op], shop.option_start[op + 1]):
        machine = shop.option_machine[option]
        last = floor.station[machine].last
        tied_up = shop.option_duration[option] + changeover(shop, machine, last, op)
        cost = _span(shop, floor, table, op, option)[1] + rule.occupancy * tied_up
        cost += rule.queueing * max(0, table.end[last] - now)
        if cost < least:
            least, chosen = cost, signed(option)
    return chosen


@inline
def _start(
    shop: FlatShop, floor: Dispatcher, rule: Rule, table: Timetable, op: int, option: int, now: int
) -> None:
    task, station = floor.task[op], floor.station[shop.option_machine[option]]
    table.start[op], table.end[op] = _span(shop, floor, table, op, option)
    task.waiting, station.last = -1, op
    for layer in range(1, layers(shop)):
        if is_resource(shop, resource_of(shop, option, layer)):
            floor.station[resource_of(shop, option, layer)].last = op
    floor.group[task.group].backlog -= 1
    if has_setups(shop) and station.group != task.group:
        floor.group[station.group].machines -= 1
        floor.group[task.group].machines += 1
        station.group, station.shortlist_life = task.group, 0
    for index in range(successor_count(shop, op)):
        after = signed(successor(shop, op, index))
        floor.task[after].waiting -= 1
        if floor.task[after].waiting == 0:
            _announce(shop, floor, rule, table, after, now)
