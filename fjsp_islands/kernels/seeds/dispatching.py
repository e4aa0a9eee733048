"""Dispatching that sees the whole shop: due dates, setups, releases, calendars and machine speeds.

Operations wait at every machine that can do them. A free machine picks the one of highest priority,
which then goes wherever it costs least. The priority generalises apparent tardiness cost with
setups (Lee, Bhaskaran and Pinedo, 1997), taken as a logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.batching import batch_of, fits_in, join
from fjsp_islands.kernels.booking import first_done, group_free, set_up, setup_for, staff
from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, fill, inline, kernel, record, signed, step
from fjsp_islands.kernels.facts import (
    changeover,
    has_ledger,
    has_setups,
    has_uses,
    is_oven,
    predecessor_count,
    successor,
    successor_count,
)
from fjsp_islands.kernels.flat import FlatShop, plain_flow
from fjsp_islands.kernels.ledger import clear, enter
from fjsp_islands.kernels.seeds.events import Events, new_events, pop_event, push_event
from fjsp_islands.kernels.timetable import Timetable
from fjsp_islands.kernels.timing import Span, arrival, earliest, first_working, job_ready
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.resources import NONE

SHORTLIST = 128  # In a queue twice as long, only about the best this many are compared each time.
# Events of one moment come in the order of their turns: arrivals, then machines, and last those
# machines that compete for a worker or tool, by the priority of what they have picked.
ARRIVAL, PICKING = range(2)
TURN_BITS = 9
TURNS_PER_PRIORITY = 12


class Rule(NamedTuple):
    """What lowers a priority, per tick; and what counts in the choice of a machine."""

    slack: float  # Time until the operation becomes urgent.
    setup: float
    setter: float  # The same again, if a setter has to do it.
    batching: float  # A setup, divided among the operations that this machine would get after it.
    slowness: float  # This machine's excess over the shortest duration.
    waiting: float  # For an operation that is still on its way, or whose tool is taken.
    lookahead: int  # How long before its arrival an operation is seen.
    first_setup: int  # What taking up a first family is charged, though it takes no time.
    occupancy: float  # Beside its end, a machine is charged this times the time that it is tied up,
    queueing: float  # and a busy one this times the wait for it.
    generous_delay: int  # A maximal delay that is likely to hold by itself.


# `value` and `urgent_at` are the caller's to set. A setup class is a family within one work centre.
TASK = record(
    value=np.float64,
    urgent_at=np.float64,
    ready=np.int64,
    waiting=np.int32,  # Predecessors not dispatched yet; -1 once it is dispatched itself.
    setup_class=np.uint32,
)
ENTRY = record(op=np.uint32, option=np.uint32, excess=np.float32)
# Of a machine's events, only that at `wake` counts. An arrival rouses one that `is_idle`.
STATION = record(
    stop=np.int64,
    last=np.int64,
    wake=np.int64,
    is_idle=np.bool_,
    shortlist_life=np.int64,
    setup_class=np.int64,
)
SAME_CLASS = record(backlog=np.int64, machines=np.int64)


@bundle
class Dispatcher(NamedTuple):
    task: Array
    shortest: Array
    queue: Array  # Records of ENTRY, per machine in its lane.
    station: Array
    setup_class: Array  # The last one stands for "none".
    merit: Array  # Of the entries on a shortlist.
    events: Events


def new_dispatcher(shop: FlatShop, shortest: Array, setup_class: Array) -> Dispatcher:
    task = np.zeros(shop.size, TASK)
    task["setup_class"] = setup_class
    return Dispatcher(
        task,
        shortest.copy(),
        np.zeros(shop.lane_start[-1], ENTRY),
        np.zeros(shop.machines, STATION),
        np.zeros(setup_class.max() + 2, SAME_CLASS),
        np.zeros(SHORTLIST),
        new_events(shop.size + shop.lane_start[-1]),
    )


@kernel
def dispatch_by_rule(
    shop: FlatShop, dispatcher: Dispatcher, rule: Rule, table: Timetable, genes: Genes
) -> tuple[int, int]:
    """Writes the schedule to `table` and `genes`. Returns its makespan and the work it took."""
    _open(shop, dispatcher, rule, table)
    done = makespan = work = 0
    while done < shop.size:
        time, subject = pop_event(dispatcher.events)
        now, turn = time >> TURN_BITS, time & (1 << TURN_BITS) - 1
        if turn == ARRIVAL:
            work += _arrive(shop, dispatcher, table, subject, now)
            continue
        station = dispatcher.station[subject]
        if time != station.wake:
            continue
        if table.end[station.last] <= now:
            work += min(station.stop - shop.lane_start[subject], 2 * SHORTLIST)
            op, priority = _pick(shop, dispatcher, rule, table, subject, now)
            station.is_idle = True
            if op == shop.size:
                continue
            if has_ledger(shop) and turn == PICKING:
                _wake(dispatcher, subject, now, _turn_of(priority))
                continue
            option, free = _cheapest_option(shop, dispatcher, rule, table, op, now)
            if has_uses(shop, op):
                work += 8 * (signed(shop.option_start[op + 1]) - shop.option_start[op])
                if free > now + rule.lookahead:
                    _wake(dispatcher, subject, free - rule.lookahead, _turn_of(priority))
                    continue
            is_joining = join(shop, table, table.ledger, op, option, shop.size)
            while op != shop.size:
                _start(shop, dispatcher, rule, table, op, option, now, is_joining)
                genes.order[done], genes.assignment[op] = op, option
                done, makespan = done + 1, max(makespan, table.end[op])
                op, option, is_joining = _next_at_once(shop, dispatcher, rule, table, op, now)
        station.is_idle = False
        _wake(dispatcher, subject, max(now, table.end[station.last]), PICKING)
    return makespan, work


@inline
def _wake(dispatcher: Dispatcher, machine: int, time: int, turn: int) -> None:
    dispatcher.station[machine].wake = time << TURN_BITS | turn
    _post(dispatcher, time, turn, machine)


@inline
def _post(dispatcher: Dispatcher, time: int, turn: int, subject: int) -> None:
    push_event(dispatcher.events, time << TURN_BITS | turn, subject)


@inline
def _turn_of(priority: float) -> int:
    middle = 1 << TURN_BITS - 1
    return int(min(2 * middle - 1, max(PICKING + 1, middle - TURNS_PER_PRIORITY * priority)))


@inline
def _open(shop: FlatShop, dispatcher: Dispatcher, rule: Rule, table: Timetable) -> None:
    dispatcher.events.size[0] = 0
    fill(table.end, 0)
    clear(shop, table.ledger)
    for setup_class in dispatcher.setup_class:
        setup_class.backlog = setup_class.machines = 0
    for machine in range(len(dispatcher.station)):
        station = dispatcher.station[machine]
        station.stop, station.last, station.is_idle = shop.lane_start[machine], shop.size, True
        station.shortlist_life, station.setup_class = 0, len(dispatcher.setup_class) - 1
    for op in range(shop.size):
        dispatcher.task[op].waiting = predecessor_count(shop, op)
        if dispatcher.task[op].waiting == 0:
            _announce(shop, dispatcher, rule, table, op, 0)


@inline
def _announce(
    shop: FlatShop, dispatcher: Dispatcher, rule: Rule, table: Timetable, op: int, now: int
) -> None:
    ready = dispatcher.task[op].ready = min(
        job_ready(shop, table, op), arrival(shop, table, op, shop.option_start[op])
    )
    _post(dispatcher, max(now, ready - rule.lookahead), ARRIVAL, op)


@inline
def _arrive(shop: FlatShop, dispatcher: Dispatcher, table: Timetable, op: int, now: int) -> int:
    """Puts the operation in its machines' queues, and wakes those that are idle."""
    if dispatcher.task[op].waiting < 0:
        return 0
    dispatcher.setup_class[dispatcher.task[op].setup_class].backlog += 1
    for option in range(shop.option_start[op], shop.option_start[op + 1]):
        machine = signed(shop.option_machine[option])
        station = dispatcher.station[machine]
        if option > shop.option_start[op] and shop.option_machine[option - 1] == machine:
            continue  # The same machine, with a slower worker.
        entry = dispatcher.queue[station.stop]
        entry.op = op
        entry.option = option
        entry.excess = shop.option_duration[option] - dispatcher.shortest[op]
        station.stop += 1
        if station.is_idle:
            station.is_idle, opens = False, first_working(shop, table, machine, now)
            _wake(dispatcher, machine, opens, PICKING)
    return 8 + 2 * (signed(shop.option_start[op + 1]) - shop.option_start[op])


@inline
def _priority(
    shop: FlatShop,
    dispatcher: Dispatcher,
    rule: Rule,
    table: Timetable,
    machine: int,
    slot: int,
    now: int,
) -> float:
    entry, last = dispatcher.queue[slot], dispatcher.station[machine].last
    task = dispatcher.task[entry.op]
    priority = task.value - rule.slack * max(0.0, task.urgent_at - now)
    ready = max(task.ready, group_free(shop, table.ledger, entry.op, entry.option))
    time, setters = setup_for(shop, entry.op, entry.option, last)
    if setters != NONE:
        ready = max(ready, first_done(shop, table.ledger, setters))
        priority -= rule.setter * time
    priority -= rule.slowness * entry.excess + rule.waiting * max(0, ready - now)
    if has_setups(shop):
        setup_class, setup = (
            dispatcher.setup_class[task.setup_class],
            changeover(shop, machine, last, entry.op),
        )
        shared = rule.batching * (1 + setup_class.machines) / setup_class.backlog
        priority -= setup * (rule.setup + shared) + rule.first_setup * shared * (last == shop.size)
    return priority


@step
def _pick(
    shop: FlatShop, dispatcher: Dispatcher, rule: Rule, table: Timetable, machine: int, now: int
) -> tuple[int, float]:
    """The waiting operation of highest priority, or no operation; and that priority."""
    station, first = dispatcher.station[machine], shop.lane_start[machine]
    if station.stop - first > 2 * SHORTLIST and station.shortlist_life <= 0:
        _draw_up_shortlist(shop, dispatcher, rule, table, machine, now)
    reach = SHORTLIST if station.stop - first > 2 * SHORTLIST else 2 * SHORTLIST
    best, chosen, slot = -math.inf, shop.size, first
    while slot < min(station.stop, first + reach):
        if dispatcher.task[dispatcher.queue[slot].op].waiting < 0:
            _drop(dispatcher, machine, slot)
            station.shortlist_life -= 1
            continue
        priority = _priority(shop, dispatcher, rule, table, machine, slot, now)
        if priority > best or chosen == shop.size:
            best, chosen = priority, signed(dispatcher.queue[slot].op)
        slot += 1
    return chosen, best


@plain_flow(lambda shop, dispatcher, rule, table, op, now: (shop.size, 0, False))
def _next_at_once(
    shop: FlatShop, dispatcher: Dispatcher, rule: Rule, table: Timetable, op: int, now: int
) -> tuple[int, int, bool]:
    """What joins the batch of `op`, or else follows it in a chain; its option; and if it is timed.

    The decoder places a chain as a whole. Done here too, later choices can make up for that.
    """
    machine, in_chain = shop.option_machine[table.assignment[op]], shop.flow.in_chain[op]
    other, option = _next_for_batch(shop, dispatcher, rule, table, machine)
    behind = (
        in_chain.behind if in_chain.blocks or in_chain.most < rule.generous_delay else shop.size
    )
    if other != shop.size or behind == shop.size or dispatcher.task[behind].waiting != 0:
        return other, option, True
    dispatcher.setup_class[
        dispatcher.task[behind].setup_class
    ].backlog += 1  # It skips its arrival.
    option = _cheapest_option(shop, dispatcher, rule, table, behind, now)[0]
    return signed(behind), option, join(shop, table, table.ledger, behind, option, shop.size)


@inline
def _next_for_batch(
    shop: FlatShop, dispatcher: Dispatcher, rule: Rule, table: Timetable, machine: int
) -> tuple[int, int]:
    """The waiting operation of highest priority that fits, which then has joined; or none."""
    last, best, chosen = dispatcher.station[machine].last, -math.inf, (shop.size, 0)
    for entry in dispatcher.queue[
        shop.lane_start[machine] : dispatcher.station[machine].stop * is_oven(shop, machine)
    ]:
        task, batch = dispatcher.task[entry.op], batch_of(shop, table, last)
        priority = task.value - rule.slack * max(0.0, task.urgent_at - batch[0])
        if (
            task.waiting == 0
            and priority > best
            and fits_in(shop, table, entry.op, entry.option, last, batch)
        ):
            best, chosen = priority, (signed(entry.op), signed(entry.option))
    if chosen[0] == shop.size or not join(shop, table, table.ledger, chosen[0], chosen[1], last):
        return shop.size, 0
    return chosen


@inline
def _drop(dispatcher: Dispatcher, machine: int, slot: int) -> None:
    dispatcher.station[machine].stop -= 1
    dispatcher.queue[slot] = dispatcher.queue[dispatcher.station[machine].stop]


@inline
def _draw_up_shortlist(
    shop: FlatShop, dispatcher: Dispatcher, rule: Rule, table: Timetable, machine: int, now: int
) -> None:
    """Brings to each of the queue's first places the best of every so many entries."""
    station, first = dispatcher.station[machine], shop.lane_start[machine]
    station.shortlist_life, slot = SHORTLIST // 2, first
    while slot < station.stop:
        op = dispatcher.queue[slot].op
        option = dispatcher.queue[slot].option
        excess = dispatcher.queue[slot].excess
        if dispatcher.task[op].waiting < 0:
            _drop(dispatcher, machine, slot)
            continue
        priority = _priority(shop, dispatcher, rule, table, machine, slot, now)
        rank = (slot - first) % SHORTLIST
        if slot - first < SHORTLIST or priority > dispatcher.merit[rank]:
            listed = dispatcher.queue[first + rank]
            dispatcher.merit[rank], dispatcher.queue[slot] = priority, listed
            listed.op, listed.option, listed.excess = op, option, excess
        slot += 1


@inline
def _span(
    shop: FlatShop, dispatcher: Dispatcher, table: Timetable, op: int, option: int
) -> tuple[Span, Span]:
    """Of an operation that comes next on the option's machine: once set up, and once staffed."""
    last = dispatcher.station[shop.option_machine[option]].last
    span = earliest(shop, table, op, option, last, table.end[last])
    if has_uses(shop, op):
        span = set_up(shop, table, table.ledger, op, option, last, table.end[last], span)
    return span, staff(shop, table, table.ledger, op, option, span, True)


@inline
def _cheapest_option(
    shop: FlatShop, dispatcher: Dispatcher, rule: Rule, table: Timetable, op: int, now: int
) -> tuple[int, int]:
    """And when its members are free, if it must wait for them."""
    least, chosen, free = math.inf, signed(shop.option_start[op]), 0
    for option in range(signed(shop.option_start[op]), signed(shop.option_start[op + 1])):
        machine = shop.option_machine[option]
        last = dispatcher.station[machine].last
        tied_up = shop.option_duration[option] + changeover(shop, machine, last, op)
        cost = rule.occupancy * tied_up + rule.queueing * max(0, table.end[last] - now)
        if cost + table.end[last] + shop.option_duration[option] < least:
            alone, staffed = _span(shop, dispatcher, table, op, option)
            if cost + staffed[1] < least:
                least = cost + staffed[1]
                chosen = option
                free = staffed[0] * (staffed[0] > alone[0])
    return chosen, free


@inline
def _start(
    shop: FlatShop,
    dispatcher: Dispatcher,
    rule: Rule,
    table: Timetable,
    op: int,
    option: int,
    now: int,
    is_timed: bool,
) -> None:
    task, station = dispatcher.task[op], dispatcher.station[shop.option_machine[option]]
    table.assignment[op] = option
    if not is_timed:
        table.start[op], table.end[op] = _span(shop, dispatcher, table, op, option)[1]
    task.waiting, station.last = -1, op
    if has_uses(shop, op):
        enter(shop, table.ledger, table, op)
    dispatcher.setup_class[task.setup_class].backlog -= 1
    if has_setups(shop) and station.setup_class != task.setup_class:
        dispatcher.setup_class[station.setup_class].machines -= 1
        dispatcher.setup_class[task.setup_class].machines += 1
        station.setup_class, station.shortlist_life = task.setup_class, 0
    for index in range(successor_count(shop, op)):
        after = signed(successor(shop, op, index))
        dispatcher.task[after].waiting -= 1
        if dispatcher.task[after].waiting == 0:
            _announce(shop, dispatcher, rule, table, after, now)
