"""Our own shop format: the model of its JSON, which spreadsheets are written from as well."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from operator import attrgetter
from typing import Annotated, Literal

import numpy as np
from msgspec import UNSET, Meta, Struct, UnsetType

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.model.building.bulk import BulkBuilder, Operations, Options
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.clock import Unit
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import exact, name_key

Name = int | Annotated[str, Meta(pattern=r"\S")]
Time = int | float
Setter = Name | list[Name] | None
EXTRAS = (
    "earliest_start",
    "fixed_start",
    "latest_end",
    "crew",
    "handover",
    "setter",
    "status",
    "remaining",
    "transfer",
    "max_delay",
    "blocks",
    "size",
    "actual_start",
    "actual_end",
    "tools",
    "same_machine",
)


class Entry(Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    pass


class Machine(Entry):
    name: Name
    ready: Time = 0
    family: Name | None = None
    count: int = 1
    setter: Setter = None
    capacity: Time | None = None
    rate: Time | None = None


class Resource(Entry):
    name: Name
    count: int = 1
    ready: Time = 0


class Worker(Resource):
    rate: Time | None = None


class Option(Entry):
    machine: Name | None
    duration: Time
    worker: Name | None = None
    setup: Time = 0
    also: list[Name | list[Name]] | None = None


class Operation(Entry):
    name: Name
    options: list[Option]
    family: Name | None = None
    pauses: bool = False
    tool: Name | None = None
    earliest_start: Time | None = None
    fixed_start: Time | None = None
    latest_end: Time | None = None
    crew: Time | None = None
    handover: bool | None = None
    setter: Setter = None
    status: Literal["open", "running", "done"] | None = None
    remaining: Time | None = None
    transfer: Time | None = None
    max_delay: Time | None = None
    blocks: bool | None = None
    size: Time | None = None
    actual_start: Time | None = None
    actual_end: Time | None = None
    tools: list[Name] | None = None
    same_machine: Name | None = None


class Job(Entry):
    name: Name
    operations: list[Operation]
    release: Time = 0
    due: Time | None = None
    weight: Time = 1
    ordered: bool = True
    latest_end: Time | None = None
    earliness_weight: Time = 1


class Precedence(Entry):
    before: tuple[Name, Name]
    after: tuple[Name, Name]
    delay: Time = 0
    max_delay: Time | None = None


class Trip(Entry, rename={"origin": "from", "target": "to"}):
    origin: Name
    target: Name
    time: Time


class Setup(Entry):
    before: Name | None
    after: Name | None
    time: Time
    machine: Name | None = None
    attended: bool = False
    setter: Setter = None


class Downtime(Entry, kw_only=True):
    machine: Name | UnsetType | None = UNSET
    worker: Name | None = None
    tool: Name | None = None
    start: Time
    end: Time | None
    every: Time | None = None


class Document(Entry, kw_only=True):
    format: Annotated[int, Meta(ge=1, le=4)]
    name: str | None = None
    start: datetime | None = None
    unit: Unit | None = None
    machines: list[Machine] = []
    workers: list[Worker] = []
    tools: list[Resource] = []
    jobs: list[Job]
    precedences: list[Precedence] = []
    setups: list[Setup] = []
    downtime: list[Downtime] = []
    transport: list[Trip] = []


def shop_from(document: Document) -> Shop:
    builder = BulkBuilder(document.name or "", start=document.start, unit=document.unit)
    for index, worker in enumerate(document.workers):
        with located(f"workers[{index}]"):
            builder.add_worker(
                worker.name, count=worker.count, ready=worker.ready, rate=worker.rate
            )
    for index, tool in enumerate(document.tools):
        with located(f"tools[{index}]"):
            builder.add_tool(tool.name, count=tool.count, ready=tool.ready)
    for index, machine in enumerate(document.machines):
        with located(f"machines[{index}]"):
            builder.add_machine(
                machine.name,
                ready=machine.ready,
                family=machine.family,
                count=machine.count,
                setter=machine.setter,
                capacity=machine.capacity,
                rate=machine.rate,
            )
    declared = sum({name_key(each.name): each.count for each in document.machines}.values())
    jobs = Names("job")
    for index, job in enumerate(document.jobs):
        with located(f"jobs[{index}]"):
            if jobs.add(job.name) < index:
                raise InputError(f"there are two jobs named {job.name}")
            builder.add_job(
                job.name,
                release=job.release,
                due=job.due,
                weight=job.weight,
                ordered=job.ordered,
                latest_end=job.latest_end,
                earliness_weight=job.earliness_weight,
            )
    _add_operations(builder, document.jobs)
    for index, arc in enumerate(document.precedences):
        with located(f"precedences[{index}]"):
            builder.add_precedence(arc.before, arc.after, delay=arc.delay, max_delay=arc.max_delay)
    for index, trip in enumerate(document.transport):
        with located(f"transport[{index}]"):
            if not document.machines:
                builder.mention_machines([trip.origin, trip.target])
            builder.add_transport(trip.origin, trip.target, trip.time)
    for index, setup in enumerate(document.setups):
        with located(f"setups[{index}]"):
            builder.add_setup(
                setup.before,
                setup.after,
                setup.time,
                machine=setup.machine,
                attended=setup.attended,
                setter=setup.setter,
            )
    for index, down in enumerate(document.downtime):
        with located(f"downtime[{index}]"):
            if (down.machine, down.worker, down.tool) == (UNSET, None, None):
                raise InputError("it names no machine, worker or tool; null is all machines")
            name = None if down.machine is UNSET else down.machine
            builder.add_downtime(
                name, down.start, down.end, every=down.every, worker=down.worker, tool=down.tool
            )
    shop = builder.build()
    if declared and np.sum(~shop.is_dummy) > declared:
        stranger = shop.machines[declared]
        hint = suggestion(stranger, shop.machines[:declared])
        raise InputError(f"machines: machine {stranger} is used but not listed{hint}")
    return shop


def _add_operations(builder: BulkBuilder, jobs: list[Job]) -> None:
    steps = [step for job in jobs for step in job.operations]
    job_of = [number for number, job in enumerate(jobs) for _ in job.operations]
    options = [option for step in steps for option in step.options]
    owners = [number for number, step in enumerate(steps) for _ in step.options]

    def place(index: int) -> str:
        job, step = job_of[owners[index]], steps[owners[index]]
        return f"jobs[{job}]: job {jobs[job].name} operation {step.name}"

    durations = [option.duration for option in options]
    setups = [option.setup for option in options]
    numbers, setup_times = (exact_durations(each, place) for each in (durations, setups))
    builder.add_operations(
        Operations(
            job_of,
            [step.name for step in steps],
            [step.family for step in steps],
            [step.pauses for step in steps],
            [step.tool for step in steps],
        ),
        Options(
            owners,
            [each.machine for each in options],
            [numbers[each] for each in durations],
            [each.worker for each in options],
            [setup_times[each] for each in setups] if any(setup_times) else (),
            [each.also or () for each in options],
        ),
    )
    for op, facts in enumerate(map(attrgetter(*EXTRAS), steps)):
        if facts.count(None) < len(facts):
            with located(
                f"jobs[{job_of[op]}]: job {jobs[job_of[op]].name} operation {steps[op].name}"
            ):
                builder.describe_operation(op, **dict(zip(EXTRAS, facts, strict=True)))


def exact_durations(durations: list[Time], place: Callable[[int], str]) -> dict[Time, Decimal]:
    """Each distinct duration, checked. `place` names the place of a bad one by its index."""
    numbers = {}
    for duration in dict.fromkeys(durations):
        try:
            numbers[duration] = exact(duration, "duration")
        except InputError as error:
            raise InputError(f"{place(durations.index(duration))}: {error}") from None
    return numbers
