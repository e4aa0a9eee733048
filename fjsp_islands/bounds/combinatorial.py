"""Bounds from job lengths and from the work that groups of machines cannot avoid."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fjsp_islands.bounds import Bounds
from fjsp_islands.bounds.due_dates import JobBounds, Queue
from fjsp_islands.model.checking.arcs import lot_time
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, Integers

CENTRE_WORK = 20_000_000  # Options inspected in the search for work centres.


class Margins(NamedTuple):
    """The least time before each operation's start, up to its end, and after its end."""

    head: Integers
    end: Integers
    tail: Integers


def margins_of(shop: Shop) -> Margins:
    if not shop.constraints:
        total = np.append(0, np.cumsum(shop.shortest))
        head = total[:-1] - total[shop.job_start[shop.job]]
        return Margins(head, head + shop.shortest, total[shop.job_start[shop.job + 1]] - total[1:])
    successors = defaultdict(list)
    shares = np.where(shop.is_onward, shop.transfer[shop.arcs[:, 0]], 1).tolist()
    arcs = zip(shop.arcs.tolist(), shop.delay.tolist(), shares, strict=True)
    for (before, after, _), delay, share in arcs:
        successors[before].append((after, delay, share))
    head, end, tail = shop.release.tolist(), [0] * shop.size, [0] * shop.size
    starts, ready = shop.option_start.tolist(), shop.ready.tolist()
    options = list(zip(shop.option_machine.tolist(), shop.option_duration.tolist(), strict=True))
    order, shortest = shop.topological_order.tolist(), shop.shortest.tolist()

    def last_lot(share: float, op: int) -> int:
        return int(shortest[op] if share == 1 else lot_time(share, shortest[op]))

    for op in order:
        spans = [
            shop.calendars[machine].place(max(head[op], ready[machine]), duration, shop.pauses[op])
            for machine, duration in options[starts[op] : starts[op + 1]]
        ]
        head[op], end[op] = min(spans)[0], max(end[op], min(span[1] for span in spans))
        for after, delay, share in successors[op]:
            sent = end[op] if share == 1 else head[op] + lot_time(share, shortest[op])
            head[after] = max(head[after], head[op], sent + delay)
            end[after] = max(end[after], end[op] + max(0, delay + last_lot(share, after)))
    for op in reversed(order):
        needs = (
            max(0, delay + last_lot(share, after)) + tail[after]
            for after, delay, share in successors[op]
        )
        tail[op] = max(needs, default=0)
    return Margins(np.array(head), np.array(end), np.array(tail))


def combinatorial_bounds(shop: Shop, margins: Margins) -> Bounds:
    makespan = max(shop.past.makespan, int((margins.end + margins.tail).max()))
    workload = np.minimum.reduceat(shop.option_workload, shop.option_start[:-1])
    max_workload = max(int(workload.max()), int(shop.past.load.max()))
    of_jobs = JobBounds(shop, np.maximum.reduceat(margins.end, shop.job_start[:-1]))
    least, entering = least_setups(shop)
    for machines, operations in _work_centres(shop):
        of_jobs.tighten(_queue(shop, margins, machines, operations))
        setups = least[operations]
        if shop.setups:  # Every family is changed to, unless a machine begins with it.
            firsts = np.unique(shop.family[operations], return_index=True)[1]
            setups[firsts] = entering[operations[firsts]]
        makespan = max(makespan, _centre_bound(shop, margins, setups, machines, operations))
        work = int(workload[operations].sum() + shop.past.load[machines].sum())
        max_workload = max(max_workload, -(-work // len(machines)))
    total = int(workload.sum() + shop.past.load.sum())
    return Bounds(makespan, max_workload, total, of_jobs.values())


def _queue(shop: Shop, margins: Margins, machines: Integers, operations: Integers) -> Queue:
    jobs, firsts = np.unique(shop.job[operations], return_index=True)
    work = np.add.reduceat(shop.shortest[operations], firsts)
    # In an assembly, an operation's tail may belong to another job.
    tail = np.minimum.reduceat(margins.tail[operations], firsts) * shop.has_chains
    return Queue(jobs, work, tail, int(margins.head[operations].min()), len(machines))


def _work_centres(shop: Shop) -> Iterator[tuple[Integers, Integers]]:
    """Sets of machines, each with the operations that can run nowhere else."""
    starts, counts = shop.option_start[:-1], np.diff(shop.option_start)
    first = shop.option_machine[starts]
    for operations in _groups(np.flatnonzero(counts == 1), first):
        yield first[operations[:1]], operations
    needs_machine = ~np.logical_or.reduceat(shop.is_dummy[shop.option_machine], starts)
    if needs_machine.any():
        used = shop.option_machine[needs_machine[shop.option_operation]]
        yield np.unique(used), np.flatnonzero(needs_machine)

    # Machines linked by shared operations: spread the least number until nothing changes.
    label = np.arange(len(shop.machines))
    for _ in range(max(1, min(64, CENTRE_WORK // len(shop.option_machine)))):
        least = np.minimum.reduceat(label[shop.option_machine], starts)
        np.minimum.at(label, shop.option_machine, least[shop.option_operation])
        label = label[label]
    labels = label[shop.option_machine]
    within = np.minimum.reduceat(labels, starts) == np.maximum.reduceat(labels, starts)
    for operations in _groups(np.flatnonzero(within), label[first]):
        yield np.flatnonzero(label == label[first[operations[0]]]), operations

    # The sets that operations name themselves, most loaded first. Random tags tell them apart.
    tags = np.random.default_rng(0).integers(2**40, size=len(shop.machines))
    kinds = np.add.reduceat(tags[shop.option_machine], starts)
    _, examples, kind = np.unique(kinds, return_index=True, return_inverse=True)
    pressure = np.bincount(kind, shop.shortest / counts) * (counts[examples] > 1)
    for example in examples[np.argsort(-pressure)[: min(200, CENTRE_WORK // len(labels))]]:
        machines = shop.option_machine[shop.options(example)]
        inside = np.bincount(machines, minlength=len(shop.machines))[shop.option_machine]
        yield machines, np.flatnonzero(np.minimum.reduceat(inside, starts))


def _groups(members: Integers, key: Integers) -> list[Integers]:
    members = members[np.argsort(key[members], kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(key[members])) + 1) if len(members) else []


def least_setups(shop: Shop) -> Integers:
    """The least setup before each operation: after any other, and after another family's."""
    own = np.minimum.reduceat(shop.option_setup, shop.option_start[:-1])
    if shop.setups is None:
        return np.array([own, own])
    family, cheapest = shop.family, shop.setups.times.min(axis=0)
    members = np.bincount(family, minlength=len(cheapest))[:, None]
    itself = np.eye(len(cheapest), dtype=bool)
    least = np.array(
        [
            np.where(possible, cheapest, FOREVER).min(axis=0)[family]
            for possible in (members > itself, (members > 0) & ~itself)
        ]
    )
    return np.where(least < FOREVER, least, 0) + own


def _centre_bound(
    shop: Shop, margins: Margins, setups: Integers, machines: Integers, operations: Integers
) -> int:
    """Each machine in use waits for a first operation, works, and leaves a last one's tail."""
    head, tail = margins.head[operations], margins.tail[operations]
    work, count = shop.shortest[operations], min(len(machines), len(operations))
    fixed = work.sum() + setups.sum()
    ends = np.sort(head)[:count] + np.sort(tail)[:count] - np.sort(setups)[::-1][:count]
    bound = int((-(-(fixed + np.cumsum(ends)) // np.arange(1, count + 1))).min())

    # The same for the operations that come late, and for those that must leave early.
    for one_side, other_side in ((head, tail), (tail, head)):
        order = np.argsort(-one_side)
        shared = -(-np.cumsum(work[order]) // len(machines))
        bound = max(
            bound, int((one_side[order] + shared + np.minimum.accumulate(other_side[order])).max())
        )
    if shop.downtime and work.any():
        finish = earliest_finish(shop, machines, int(head.min()), int(work.sum()))
        bound = max(bound, finish + int(tail.min()))
    return bound


def earliest_finish(shop: Shop, machines: Integers, start: int, work: int) -> int:
    """When the machines' working time since `start` first adds up to `work`."""
    calendars = Counter(shop.calendars[machine] for machine in machines)
    reach = work // len(machines) + 1
    while True:
        pieces = [
            (*span, count)
            for each, count in calendars.items()
            for span in each.windows(start, start + reach)
        ]
        down, up, count = np.array(pieces, np.int64).reshape(-1, 3).T
        if reach >= FOREVER or reach * len(machines) - (up - down) @ count.astype(float) >= work:
            break
        reach *= 2

    def capacity(time: int) -> float:
        return float(
            len(machines) * (time - start)
            - (up.clip(max=time) - down).clip(0) @ count.astype(float)
        )

    return start + bisect_left(range(start, start + reach), float(work), key=capacity)
