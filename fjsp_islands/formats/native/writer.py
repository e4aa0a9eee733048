"""A shop as the model of our JSON."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from fjsp_islands.formats.native.document import (
    Document,
    Downtime,
    Job,
    Machine,
    Name,
    Operation,
    Option,
    Precedence,
    Resource,
    Setup,
    Time,
)
from fjsp_islands.model.shop import Shop, chain_arcs, is_extended
from fjsp_islands.model.units import FOREVER, from_ticks


def document_of(shop: Shop) -> Document:
    time, operations = shop.time, _operations(shop)
    # A job is ordered if it has its whole chain of arcs; those then need no mention.
    chain = chain_arcs(shop.job)[:, 0]
    steps = (shop.arcs[:, 1] == shop.arcs[:, 0] + 1) & np.isin(shop.arcs[:, 0], chain)
    ordered = np.ones(len(shop.jobs), bool)
    ordered[shop.job[np.setdiff1d(chain, shop.arcs[steps, 0])]] = False
    implied = steps & ordered[shop.job[shop.arcs[:, 0]]] & (shop.arcs[:, 2] == 0)
    families = _families(shop)

    def named(op: int) -> tuple[Name, Name]:
        return shop.jobs[shop.job[op]], shop.operations[op]

    return Document(
        format=2 if is_extended(shop) else 1,
        name=shop.name,
        start=shop.clock.start if shop.clock else None,
        unit=shop.clock.unit if shop.clock else None,
        machines=[
            Machine(name, time(ready), families[family])
            for name, ready, family in zip(shop.machines, shop.ready, shop.past.family, strict=True)
        ],
        workers=_resources(shop, "worker"),
        tools=_resources(shop, "tool"),
        jobs=[
            Job(
                name,
                operations[shop.job_start[job] : shop.job_start[job + 1]],
                time(shop.job_release[job]),
                _finite(shop, shop.due[job]),
                from_ticks(shop.weight[job], shop.weight_decimals),
                bool(ordered[job]),
                _finite(shop, shop.limits.job_latest_end[job]) if shop.limits else None,
            )
            for job, name in enumerate(shop.jobs)
        ],
        precedences=[
            Precedence(named(before), named(after), time(delay))
            for before, after, delay in shop.arcs[~implied].tolist()
        ],
        setups=_setups(shop),
        downtime=[
            Downtime(
                **dict([shop.resources[resource]]),
                start=time(start),
                end=_finite(shop, end),
                every=time(every) or None,
            )
            for resource, start, end, every in shop.downtime
        ],
    )


def _finite(shop: Shop, ticks: int) -> Time | None:
    return shop.time(ticks) if ticks < FOREVER else None


def _families(shop: Shop) -> list[Name | None]:
    return [None, *shop.setups.families] if shop.setups else [None]


def _operations(shop: Shop) -> list[Operation]:
    machines = [shop.machines[machine] for machine in shop.option_machine.tolist()]
    options = list(map(Option, machines, map(shop.time, shop.option_duration.tolist())))
    families, spans = _families(shop), pairwise(shop.option_start.tolist())
    facts = zip(shop.operations, spans, shop.family.tolist(), shop.pauses.tolist(), strict=True)
    operations = [
        Operation(name, options[first:stop], families[family], pauses)
        for name, (first, stop), family, pauses in facts
    ]
    for op in np.flatnonzero(shop.release > shop.job_release[shop.job]).tolist():
        if not shop.limits or shop.release[op] != shop.limits.fixed_start[op]:
            operations[op].earliest_start = shop.time(shop.release[op])
    for op, operation in enumerate(operations) if shop.limits else ():
        assert shop.limits
        operation.fixed_start = _finite(shop, shop.limits.fixed_start[op])
        operation.latest_end = _finite(shop, shop.limits.latest_end[op])
    if shop.held:
        _name_held(shop, operations)
    return operations


def _name_held(shop: Shop, operations: list[Operation]) -> None:
    """Names workers and tools, by their pool wherever all its members serve alike."""
    assert shop.held
    pool_of = dict(
        enumerate((pool for pool in shop.held.pools for _ in range(pool.size)), len(shop.machines))
    )

    def names(members: set[int]) -> list[Name | None]:
        by_pool = defaultdict(list)
        for member in sorted(members):
            by_pool[pool_of.get(member)].append(member)
        found: list[Name | None] = []
        for pool, some in by_pool.items():
            is_whole = pool is None or len(some) == pool.size
            found += (
                [pool and pool.name] if is_whole else [shop.resources[each][1] for each in some]
            )
        return found

    held = shop.held.of_option.tolist()
    for op, operation in enumerate(operations):
        workers = defaultdict(set)
        for number, option in zip(shop.options(op), operation.options, strict=True):
            workers[option.machine, option.duration].add(held[number][0])
        operation.options = [
            Option(*key, name) for key, some in workers.items() for name in names(some)
        ]
        [operation.tool] = names({held[number][1] for number in shop.options(op)})


def _resources(shop: Shop, kind: str) -> list[Resource]:
    """Each pool, and those of its members that are ready at another time."""
    entries, ready = [], iter(shop.held.ready.tolist() if shop.held else ())
    for pool in shop.held.pools if shop.held else ():
        times = {member: shop.time(next(ready)) for member in pool.members}
        if pool.kind == kind:
            entries.append(Resource(pool.name, pool.size, first := min(times.values())))
            entries += [
                Resource(member, 1, time) for member, time in times.items() if time != first
            ]
    return entries


def _setups(shop: Shop) -> list[Setup]:
    if shop.setups is None:
        return []
    families, _, table, times, attended = shop.setups
    machines = [(None, 0)] if len(times) == 1 else zip(shop.machines, table, strict=True)
    return [
        Setup(
            families[before - 1],
            families[after - 1],
            shop.time(times[at, before, after]),
            machine,
            attended is not None and bool(attended[at, before, after]),
        )
        for machine, at in machines
        for before, after in np.argwhere(times[at]).tolist()
    ]
