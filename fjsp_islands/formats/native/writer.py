"""A shop as the model of our JSON."""

from dataclasses import replace
from itertools import groupby, pairwise, product
from typing import Any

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
    Trip,
    Worker,
)
from fjsp_islands.model.precedences import chain_arcs
from fjsp_islands.model.resources import NONE, WHOLE
from fjsp_islands.model.shop import Shop, format_of
from fjsp_islands.model.units import FOREVER, from_ticks


def document_of(shop: Shop) -> Document:
    if shop.stated:
        shop = replace(shop.stated, name=shop.name, clock=shop.clock)
    time, operations = shop.time, _operations(shop)
    # A job is ordered if it has its whole chain of arcs; those then need no mention.
    chain = chain_arcs(shop.job)[:, 0]
    steps = (shop.arcs[:, 1] == shop.arcs[:, 0] + 1) & np.isin(shop.arcs[:, 0], chain)
    ordered = np.ones(len(shop.jobs), bool)
    ordered[shop.job[np.setdiff1d(chain, shop.arcs[steps, 0])]] = False
    implied = steps & ordered[shop.job[shop.arcs[:, 0]]] & (shop.delay == 0)
    families, setters = _families(shop), _choices(shop)
    for arc in np.flatnonzero(implied & (shop.max_delay < FOREVER)).tolist():
        operations[shop.arcs[arc, 0]].max_delay = time(shop.max_delay[arc])

    def named(op: int) -> tuple[Name, Name]:
        return shop.jobs[shop.job[op]], shop.operations[op]

    return Document(
        format=format_of(shop),
        name=shop.name,
        start=shop.clock.start if shop.clock else None,
        unit=shop.unit if shop.clock or shop.rate.any() else None,
        machines=[
            Machine(
                name,
                time(shop.ready[at]),
                families[shop.first_family[at]],
                setter=setters[shop.machine_setter[at]],
                capacity=from_ticks(shop.capacity[at], 6) or None,
                rate=from_ticks(shop.rate[at], 6) or None,
            )
            for at, name in enumerate(shop.machines)
            if not shop.is_dummy[at]
        ],
        workers=_members(shop, "worker"),
        tools=[Resource(each.name, each.count, each.ready) for each in _members(shop, "tool")],
        jobs=[
            Job(
                name,
                operations[shop.job_start[job] : shop.job_start[job + 1]],
                time(shop.job_release[job]),
                _finite(shop, shop.due[job]),
                from_ticks(shop.weight[job], shop.weight_decimals),
                bool(ordered[job]),
                _finite(shop, shop.job_latest_end[job]),
                from_ticks(shop.earliness_weight[job], 6),
            )
            for job, name in enumerate(shop.jobs)
        ],
        precedences=[
            Precedence(named(before), named(after), time(delay), _finite(shop, most))
            for (before, after, _), delay, most in zip(
                shop.arcs[~implied].tolist(),
                shop.delay[~implied],
                shop.max_delay[~implied],
                strict=True,
            )
        ],
        transport=[
            Trip(shop.machines[origin], shop.machines[target], time(shop.trip(origin, target)))
            for origin, target in product(np.flatnonzero(shop.site).tolist(), repeat=2)
            if shop.trip(origin, target)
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
            if resource in shop.real_resources
        ],
    )


def _finite(shop: Shop, ticks: int) -> Time | None:
    return shop.time(ticks) if ticks < FOREVER else None


def _families(shop: Shop) -> list[Name | None]:
    return [None, *shop.setups.families] if shop.setups else [None]


def _operations(shop: Shop) -> list[Operation]:
    names = [
        None if is_dummy else name
        for name, is_dummy in zip(shop.machines, shop.is_dummy, strict=True)
    ]
    machines = [names[machine] for machine in shop.option_machine.tolist()]
    options = list(map(Option, machines, map(shop.time, shop.option_duration.tolist())))
    for at in np.flatnonzero(shop.option_setup).tolist():
        options[at].setup = shop.time(shop.option_setup[at])
    families, spans = _families(shop), pairwise(shop.option_start.tolist())
    facts = zip(shop.operations, spans, shop.family.tolist(), shop.pauses.tolist(), strict=True)
    operations = [
        Operation(name, options[first:stop], families[family], pauses)
        for name, (first, stop), family, pauses in facts
    ]
    for op in np.flatnonzero(shop.release > shop.job_release[shop.job]).tolist():
        if shop.release[op] != shop.fixed_start[op]:
            operations[op].earliest_start = shop.time(shop.release[op])
    if shop.has_limits:
        for op, operation in enumerate(operations):
            operation.fixed_start = _finite(shop, shop.fixed_start[op])
            operation.latest_end = _finite(shop, shop.latest_end[op])
    for op in np.flatnonzero(shop.handover).tolist():
        operations[op].handover = True
    flags = {"open": shop.is_unstarted, "running": shop.is_running, "done": shop.is_done}
    for status, has_it in flags.items():
        for op in np.flatnonzero(has_it).tolist():
            operations[op].status = status  # type: ignore[assignment]
    for key in ("remaining", "actual_start", "actual_end"):
        for op in np.flatnonzero(getattr(shop, key) < FOREVER).tolist():
            setattr(operations[op], key, shop.time(getattr(shop, key)[op]))
    for op in np.flatnonzero(
        (shop.transfer < 1) | shop.blocks | (shop.load_size != WHOLE)
    ).tolist():
        operations[op].transfer = float(shop.transfer[op]) if shop.transfer[op] < 1 else None
        operations[op].blocks = bool(shop.blocks[op]) or None
        operations[op].size = (
            from_ticks(shop.load_size[op], 6) if shop.load_size[op] != WHOLE else None
        )
    first: dict[int, int] = {}
    for op in np.flatnonzero(shop.machine_tie != NONE).tolist():
        if (earlier := first.setdefault(shop.machine_tie[op], op)) != op:
            operations[op].same_machine = shop.operations[earlier]
    if shop.groups:
        _name_uses(shop, operations)
    return operations


def _name_uses(shop: Shop, operations: list[Operation]) -> None:
    names, workers = _group_names(shop), iter(shop.option_workers.tolist())
    choices = _choices(shop)
    if shop.option_also.size:
        options = (option for operation in operations for option in operation.options)
        for option, groups in zip(options, shop.option_also.tolist(), strict=True):
            option.also = [choices[each] for each in groups if each != NONE] or None
    for operation, tools in zip(operations, shop.tools.tolist(), strict=True):
        operation.options = [
            Option(option.machine, option.duration, name, option.setup, option.also)
            for option in operation.options
            for name in names[next(workers)]
        ]
        [operation.tool] = names[tools]
    for op in np.flatnonzero((shop.more_tools != NONE).any(axis=1)).tolist():
        held = (shop.tools[op], *shop.more_tools[op])
        operations[op].tool, operations[op].tools = None, [choices[at] for at in held if at != NONE]
    is_usual = (shop.crew == 1) & (shop.share == WHOLE) & (shop.setter == NONE)
    for op in np.flatnonzero(~is_usual).tolist():
        crew = from_ticks(shop.crew[op] * shop.share[op], 6)
        operations[op].crew = None if crew == 1 else crew
        operations[op].setter = choices[shop.setter[op]]


def _choices(shop: Shop) -> list[Any]:
    return [names if names[1:] else names[0] for names in _group_names(shop)]


def _group_names(shop: Shop) -> list[list[Name | None]]:
    """Names a group's members by their pool wherever it holds all of that. NONE comes last."""
    pools = (pool for pool in shop.pools for _ in range(pool.size))
    pool_of, names = dict(enumerate(pools, len(shop.machines))), []
    for group in shop.groups:
        found: list[Name | None] = []
        for pool, members in groupby(group, pool_of.__getitem__):
            some = [shop.resources[each][1] for each in members]
            found += [pool.name] if len(some) == pool.size else some
        names.append(found)
    return [*names, [None]]


def _members(shop: Shop, kind: str) -> list[Worker]:
    """Each pool, and those of its members that are ready at another time or have another rate."""
    ready, rates = (each[len(shop.machines) :].tolist() for each in (shop.ready, shop.rate))
    entries, facts = [], zip(map(shop.time, ready), rates, strict=True)
    for pool in shop.pools:
        own = {member: next(facts) for member in pool.members}
        if pool.kind != kind:
            continue
        usual = min(own.values())
        entries.append(Worker(pool.name, pool.size, usual[0], from_ticks(usual[1], 6) or None))
        for member, (time, rate) in own.items():
            if (time, rate) != usual:
                entries.append(
                    Worker(member, 1, time, None if rate == usual[1] else from_ticks(rate, 6))
                )
    return entries


def _setups(shop: Shop) -> list[Setup]:
    if shop.setups is None:
        return []
    (families, table, times, attended, setters), names = shop.setups, _choices(shop)
    setters = np.broadcast_to(NONE, times.shape) if setters is None else setters
    real = zip(shop.machines[: shop.machine_count], table, strict=False)
    machines = [(None, 0)] if len(times) == 1 else real
    return [
        Setup(
            families[before - 1],
            families[after - 1],
            shop.time(times[at, before, after]),
            machine,
            attended is not None and bool(attended[at, before, after]),
            names[setters[at, before, after]],
        )
        for machine, at in machines
        for before, after in np.argwhere((times[at] > 0) | (setters[at] != NONE)).tolist()
    ]
