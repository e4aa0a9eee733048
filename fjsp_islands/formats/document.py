"""Our own shop format: the model of its JSON, which spreadsheets are written from as well."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, Struct

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.model.bulk import BulkBuilder, Operations, Options
from fjsp_islands.model.names import Names
from fjsp_islands.model.shop import Shop, chain_arcs
from fjsp_islands.model.units import FOREVER, exact, from_ticks, name_key

Name = int | Annotated[str, Meta(pattern=r"\S")]
Time = int | float


class Entry(Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    pass


class Machine(Entry):
    name: Name
    ready: Time = 0


class Option(Entry):
    machine: Name
    duration: Time


class Operation(Entry):
    name: Name
    options: list[Option]
    family: Name | None = None
    pauses: bool = False


class Job(Entry):
    name: Name
    operations: list[Operation]
    release: Time = 0
    due: Time | None = None
    weight: Time = 1
    ordered: bool = True


class Precedence(Entry):
    before: tuple[Name, Name]
    after: tuple[Name, Name]
    delay: Time = 0


class Setup(Entry):
    before: Name | None
    after: Name | None
    time: Time
    machine: Name | None = None


class Downtime(Entry):
    machine: Name | None
    start: Time
    end: Time | None
    every: Time | None = None


class Document(Entry, kw_only=True):
    format: Literal[1]
    name: str | None = None
    machines: list[Machine] = []
    jobs: list[Job]
    precedences: list[Precedence] = []
    setups: list[Setup] = []
    downtime: list[Downtime] = []


def shop_from(document: Document) -> Shop:
    builder = BulkBuilder(document.name or "")
    for index, machine in enumerate(document.machines):
        with located(f"machines[{index}]"):
            builder.add_machine(machine.name, ready=machine.ready)
    declared = {name_key(machine.name) for machine in document.machines}
    jobs = Names("job")
    for index, job in enumerate(document.jobs):
        with located(f"jobs[{index}]"):
            if jobs.add(job.name) < index:
                raise InputError(f"there are two jobs named {job.name}")
            builder.add_job(
                job.name, release=job.release, due=job.due, weight=job.weight, ordered=job.ordered
            )
    builder.add_operations(*_operations_of(document.jobs))
    for index, arc in enumerate(document.precedences):
        with located(f"precedences[{index}]"):
            builder.add_precedence(arc.before, arc.after, delay=arc.delay)
    for index, setup in enumerate(document.setups):
        with located(f"setups[{index}]"):
            builder.add_setup(setup.before, setup.after, setup.time, machine=setup.machine)
    for index, down in enumerate(document.downtime):
        with located(f"downtime[{index}]"):
            builder.add_downtime(down.machine, down.start, down.end, every=down.every)
    shop = builder.build()
    if declared and len(shop.machines) > len(declared):
        stranger = shop.machines[len(declared)]
        hint = suggestion(stranger, shop.machines[: len(declared)])
        raise InputError(f"machines: machine {stranger} is used but not listed{hint}")
    return shop


def _operations_of(jobs: list[Job]) -> tuple[Operations, Options]:
    steps = [step for job in jobs for step in job.operations]
    job_of = [number for number, job in enumerate(jobs) for _ in job.operations]
    options = [option for step in steps for option in step.options]
    owners = [number for number, step in enumerate(steps) for _ in step.options]

    def place(index: int) -> str:
        job, step = job_of[owners[index]], steps[owners[index]]
        return f"jobs[{job}]: job {jobs[job].name} operation {step.name}"

    durations = [option.duration for option in options]
    numbers = exact_durations(durations, place)
    return (
        Operations(
            job_of,
            [step.name for step in steps],
            [step.family for step in steps],
            [step.pauses for step in steps],
        ),
        Options(owners, [each.machine for each in options], [numbers[each] for each in durations]),
    )


def exact_durations(durations: list[Time], place: Callable[[int], str]) -> dict[Time, Decimal]:
    """Each distinct duration, checked. `place` names the place of a bad one by its index."""
    numbers = {}
    for duration in dict.fromkeys(durations):
        try:
            numbers[duration] = exact(duration, "duration")
        except InputError as error:
            raise InputError(f"{place(durations.index(duration))}: {error}") from None
    return numbers


def document_of(shop: Shop) -> Document:
    time, starts = shop.time, shop.option_start.tolist()
    machines = [shop.machines[machine] for machine in shop.option_machine.tolist()]
    options = list(map(Option, machines, map(time, shop.option_duration.tolist())))
    families = [None, *shop.setups.families] if shop.setups else [None]
    family = shop.setups.family.tolist() if shop.setups else [0] * shop.size
    operations = [
        Operation(name, options[starts[op] : starts[op + 1]], families[family[op]], pauses)
        for op, (name, pauses) in enumerate(zip(shop.operations, shop.pauses.tolist(), strict=True))
    ]
    # A job is ordered if it has its whole chain of arcs; those then need no mention.
    chain = chain_arcs(shop.job)[:, 0]
    steps = (shop.arcs[:, 1] == shop.arcs[:, 0] + 1) & np.isin(shop.arcs[:, 0], chain)
    ordered = np.ones(len(shop.jobs), bool)
    ordered[shop.job[np.setdiff1d(chain, shop.arcs[steps, 0])]] = False
    implied = steps & ordered[shop.job[shop.arcs[:, 0]]] & (shop.arcs[:, 2] == 0)

    def named(op: int) -> tuple[Name, Name]:
        return shop.jobs[shop.job[op]], shop.operations[op]

    return Document(
        format=1,
        name=shop.name,
        machines=list(map(Machine, shop.machines, map(time, shop.ready))),
        jobs=[
            Job(
                name,
                operations[shop.job_start[job] : shop.job_start[job + 1]],
                time(shop.job_release[job]),
                time(shop.due[job]) if shop.due[job] < FOREVER else None,
                from_ticks(shop.weight[job], shop.weight_decimals),
                bool(ordered[job]),
            )
            for job, name in enumerate(shop.jobs)
        ],
        precedences=[
            Precedence(named(before), named(after), time(delay))
            for before, after, delay in shop.arcs[~implied].tolist()
        ],
        setups=_setups_of(shop),
        downtime=[
            Downtime(
                shop.machines[m],
                time(start),
                time(end) if end < FOREVER else None,
                time(every) or None,
            )
            for m, start, end, every in shop.downtime
        ],
    )


def _setups_of(shop: Shop) -> list[Setup]:
    if shop.setups is None:
        return []
    families, _, table, times = shop.setups
    machines = [(None, 0)] if len(times) == 1 else zip(shop.machines, table, strict=True)
    return [
        Setup(
            families[before - 1], families[after - 1], shop.time(times[at, before, after]), machine
        )
        for machine, at in machines
        for before, after in np.argwhere(times[at]).tolist()
    ]
