"""Building blocks of good first schedules: balanced machine assignment and dispatching."""

import math
from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, fill, inline, kernel, signed
from fjsp_islands.kernels.facts import predecessor_count, successor, successor_count
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.seeds.events import Events, new_events, pop_event, push_event
from fjsp_islands.kernels.timetable import new_members
from fjsp_islands.kernels.timing import arrival, earliest, job_tail

QUEUE_SCAN = 1024  # Waiting operations compared per choice; it keeps dispatching linear.


@kernel
def balance(shop: FlatShop, assignment: Array, load: Array, turns: Array, stiffness: float) -> None:
    """Lets each operation in turn take the machine that least raises sum(exp(stiffness * load)).

    Low stiffness favours fast machines and high stiffness even loads. `load` is kept current.
    """
    for op in turns:
        load[shop.option_machine[assignment[op]]] -= shop.option_duration[assignment[op]]
        least = math.inf
        for option in range(shop.option_start[op], shop.option_start[op + 1]):
            growth = stiffness * (shop.option_duration[option] + 1e-3)
            rise = stiffness * load[shop.option_machine[option]]  # As a logarithm.
            rise += growth + math.log(-math.expm1(-growth))
            if rise < least:
                least, assignment[op] = rise, option
        load[shop.option_machine[assignment[op]]] += shop.option_duration[assignment[op]]


class Tails(NamedTuple):
    tail: Array
    delivery: Array


@kernel
def remaining_work(shop: FlatShop, order: Array, cost: Array, tails: Tails) -> None:
    """The costliest chain of successors from each operation on, with itself and a delivery."""
    for op in order[::-1]:
        tails.tail[op] = cost[op] + job_tail(shop, tails, op)


@bundle
class Queues(NamedTuple):
    """The state of the shop floor while work is dispatched."""

    assignment: Array
    end: Array
    ready: Array
    waiting: Array  # Predecessors not dispatched yet.
    queue: Array  # Per machine, in its lane.
    queue_stop: Array
    last: Array
    members: Array  # None: the decoder adds them.
    events: Events  # The times at which a machine may have work to start.


def new_queues(shop: FlatShop) -> Queues:
    machines = shop.machines
    sizes = [shop.size + 1, shop.size, shop.size, shop.lane_start[-1], machines, machines]
    end, ready, waiting, queue, stop, last = (np.zeros(size, np.int64) for size in sizes)
    return Queues(
        np.zeros(shop.size, np.uint32),
        end,
        ready,
        waiting,
        queue,
        stop,
        last,
        new_members(shop),
        new_events(2 * shop.size),
    )


@kernel
def dispatch(
    shop: FlatShop, assignment: Array, urgency: Array, haste: float, queues: Queues, order: Array
) -> int:
    """Simulates the shop: a free machine takes its most urgent operation. Returns the makespan.

    Urgency falls by `haste` for each tick that the machine would wait or set up, so great haste
    gives a non-delay schedule, and less lets a machine wait for what matters.
    """
    fill(queues.last, shop.size)
    copy(assignment, queues.assignment)
    queues.events.size[0] = 0
    for machine in range(len(queues.last)):
        queues.queue_stop[machine] = shop.lane_start[machine]
    for op in range(shop.size):
        queues.waiting[op] = predecessor_count(shop, op)
        if queues.waiting[op] == 0:
            _enqueue(shop, queues, assignment, op)
    done = makespan = 0
    while done < shop.size:
        now, machine = pop_event(queues.events)
        if queues.end[queues.last[machine]] > now:
            continue
        op = _start_next(shop, queues, assignment, urgency, haste, machine, now)
        if op == shop.size:
            continue
        order[done] = op
        done += 1
        makespan = max(makespan, queues.end[op])
        push_event(queues.events, queues.end[op], machine)
        for index in range(successor_count(shop, op)):
            after = signed(successor(shop, op, index))
            queues.waiting[after] -= 1
            if queues.waiting[after] == 0:
                _enqueue(shop, queues, assignment, after)
    return makespan


@inline
def _start_next(
    shop: FlatShop,
    queues: Queues,
    assignment: Array,
    urgency: Array,
    haste: float,
    machine: int,
    now: int,
) -> int:
    """Takes the best operation off the machine's queue, unless none has arrived yet."""
    first, stop, last = shop.lane_start[machine], queues.queue_stop[machine], queues.last[machine]
    best, best_slot, best_end, arrived = -math.inf, first, 0, stop - first > QUEUE_SCAN
    for slot in range(first, min(stop, first + QUEUE_SCAN)):
        op = queues.queue[slot]
        arrived |= queues.ready[op] <= now
        start, end = earliest(shop, queues, op, assignment[op], last, queues.end[last])
        merit = urgency[op] - haste * (start - now)
        if merit > best:
            best, best_slot, best_end = merit, slot, end
    if not arrived:
        return shop.size
    op = queues.last[machine] = queues.queue[best_slot]
    queues.end[op] = best_end
    queues.queue[best_slot] = queues.queue[stop - 1]
    queues.queue_stop[machine] -= 1
    return op


@inline
def _enqueue(shop: FlatShop, queues: Queues, assignment: Array, op: int) -> None:
    machine = signed(shop.option_machine[assignment[op]])
    queues.ready[op] = arrival(shop, queues, op, assignment[op])
    queues.queue[queues.queue_stop[machine]] = op
    queues.queue_stop[machine] += 1
    push_event(queues.events, queues.ready[op], machine)
