"""Builds a shop by names."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.model.building.draft import Draft, Step
from fjsp_islands.model.building.names import clean_name
from fjsp_islands.model.building.setup_rules import Rule
from fjsp_islands.model.clock import SECONDS, Clock, Unit
from fjsp_islands.model.resources import Kind
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Name, Number, exact, in_millionths, name_key, optional

Setter = Name | Sequence[Name] | None  # A worker or a pool, or a choice of several.
Further = Sequence[Name | Sequence[Name]]  # Machines, each of which may be a choice.


class ShopBuilder:
    """Collects a shop, then `build`s it. Everything comes into being when it is first named.

    Times are numbers in any one unit, with up to six decimals. With a `start` and that `unit`,
    results also give their dates. Rates are per hour if the `unit` is given, and else per unit.
    """

    def __init__(
        self, name: str = "shop", *, start: datetime | None = None, unit: Unit | None = None
    ) -> None:
        if start and unit not in SECONDS:
            raise InputError(f"a start needs the unit of the times{suggestion(unit, SECONDS)}")
        clock = Clock(start.replace(tzinfo=None), unit) if start and unit else None
        self._draft = Draft(name, clock, unit if unit in SECONDS else None)

    def add_machine(
        self,
        machine: Name,
        *,
        ready: Number = 0,
        family: Name | None = None,
        count: Number = 1,
        setter: Setter = None,
        capacity: Number | None = None,
        rate: Number | None = None,
    ) -> None:
        """A machine, or `count` alike. It is free from `ready` on, and then set up for `family`.

        Its `setter` does the setups for which neither the operation nor the setup names one.
        With a `capacity` it runs batches of one family, whose sizes add up to no more than that.
        Its working time costs the `rate`.
        """
        number = self._draft.rosters["machine"].declare(machine, count, ready, rate)
        if capacity is not None:
            self._draft.capacity[number] = in_millionths(capacity, "batch capacity")
        if family is not None:
            self._draft.first_family[number] = self._draft.setups.number(family)
        if setter is not None:
            self._draft.machine_setter[number] = self._draft.rosters["worker"].choice(setter)

    def add_worker(
        self, worker: Name, *, count: Number = 1, ready: Number = 0, rate: Number | None = None
    ) -> None:
        """A worker, or a pool of `count` alike, whose members are named "Setter 1" and so on."""
        self._draft.rosters["worker"].declare(worker, count, ready, rate)

    def add_tool(self, tool: Name, *, count: Number = 1, ready: Number = 0) -> None:
        """A mould, fixture or other tool, or `count` alike."""
        self._draft.rosters["tool"].declare(tool, count, ready)

    def add_job(
        self,
        job: Name,
        *,
        release: Number = 0,
        due: Number | None = None,
        weight: Number = 1,
        ordered: bool = True,
        latest_end: Number | None = None,
        earliness_weight: Number = 1,
        details: Mapping[str, Any] | None = None,
    ) -> None:
        """A job. Its operations run in the order they are added, unless it is not `ordered`.

        `due` is a wish, and `latest_end` must hold. Ending after the due date counts by the
        `weight`, and ending before it by the `earliness_weight`. `details`, such as the customer,
        are only shown beside its operations.
        """
        entry = self._draft.jobs[self._draft.job(job)]
        entry.release, entry.weight = exact(release, "release date"), exact(weight, "weight")
        entry.due, entry.ordered = optional(due, "due date", signed=True), ordered
        entry.latest_end = optional(latest_end, "latest end", signed=True)
        entry.earliness_weight = in_millionths(earliness_weight, "earliness weight")
        entry.details = details

    def add_operation(
        self,
        job: Name,
        operation: Name,
        durations: Mapping[Any, Number],
        *,
        family: Name | None = None,
        pauses: bool = False,
        worker: Name | None = None,
        tool: Name | None = None,
        earliest_start: Number | None = None,
        fixed_start: Number | None = None,
        latest_end: Number | None = None,
        crew: Number = 1,
        handover: bool = False,
        setup: Number | Mapping[Any, Number] = 0,
        setter: Setter = None,
        status: Literal["open", "running", "done"] | None = None,
        remaining: Number | None = None,
        transfer: Number = 1,
        max_delay: Number | None = None,
        blocks: bool = False,
        size: Number = 1,
        actual_start: Number | None = None,
        actual_end: Number | None = None,
        tools: Sequence[Name] = (),
        also: Further | Mapping[Any, Further] = (),
        same_machine: Name | None = None,
    ) -> None:
        """An operation with its duration on each machine that can do it.

        A key of `durations` may also be a pair of a machine and a worker; `worker` is for those
        that are not. The machine None is no machine. `family` decides its setups. If it `pauses`,
        it may span downtime.

        A `crew` is so many of its workers, or below 1 that share of one. With `handover`, another
        may take over when one goes off work. `setup` is a time before its start, on top of any
        changeover; it may have the keys of `durations`. The `setter` does both.

        The job's next step may start once the share `transfer` is done, and must start within
        `max_delay` of this one's end. If it `blocks`, the job holds its machine until then. `size`
        is the room that it takes in a batch.

        One whose `status` is "done" is not planned. One that is "running" goes on at once, for the
        time that is `remaining`. One that is "open" has not begun, whatever an earlier plan says.
        Without a status, `actual_start` and `actual_end` tell it; they may lie before time 0.

        It holds all of its `tools` at once, and beside its machine all of `also`, which may have
        the keys of `durations`. It runs on the `same_machine` as that earlier operation of its job.
        """
        draft = self._draft
        number, name = draft.job(job), clean_name(operation, "operation")
        siblings, key = draft.jobs[number].operations, name_key(name)
        if key in siblings:
            raise InputError(f"job {job} has operation {operation} twice")
        if not durations:
            raise InputError(f"job {job} operation {operation} has no machine")
        try:
            times = [exact(value, "duration") for value in durations.values()]
            own = setup if isinstance(setup, Mapping) else dict.fromkeys(durations, setup)
            setups = [exact(own.get(each, 0), "setup time") for each in durations] if setup else []
            extras = draft.extras.checked(
                {
                    "earliest_start": earliest_start,
                    "fixed_start": fixed_start,
                    "latest_end": latest_end,
                    "crew": crew,
                    "handover": handover,
                    "setter": setter,
                    "status": status,
                    "remaining": remaining,
                    "transfer": transfer,
                    "max_delay": max_delay,
                    "blocks": blocks,
                    "size": size,
                    "actual_start": actual_start,
                    "actual_end": actual_end,
                }
            )
        except InputError as error:
            raise InputError(f"job {job} operation {operation}: {error}") from None
        pairs = [each if isinstance(each, tuple) else (each, worker) for each in durations]
        machines, workers = map(list, zip(*pairs, strict=True))
        further = [
            _listed(also.get(each, ()) if isinstance(also, Mapping) else also) for each in durations
        ]
        draft.add_options(
            [len(draft.steps)] * len(times), machines, times, workers, setups, further
        )
        siblings[key] = len(draft.steps)
        tool_number = draft.rosters["tool"].add_optional([tool])[0]
        draft.steps.append(
            Step(number, name, draft.setups.number(family), bool(pauses), tool_number)
        )
        draft.extras.add(siblings[key], extras)
        if tools:
            draft.hold(siblings[key], _listed(tools))
        if same_machine is not None:
            with located(f"job {job} operation {operation}"):
                draft.tie(siblings[key], same_machine)

    def add_precedence(
        self,
        before: tuple[Name, Name],
        after: tuple[Name, Name],
        *,
        delay: Number = 0,
        max_delay: Number | None = None,
    ) -> None:
        """`after` starts from `delay` to `max_delay` later than `before` ends.

        Both are (job, operation). With a `delay` below 0 it may start so long before that end, but
        neither start nor end before the other does.
        """
        ends = self._draft.operation(*before), self._draft.operation(*after)
        least = exact(delay, "delay", signed=True)
        self._draft.arcs.append((*ends, least, optional(max_delay, "max delay")))

    def add_transport(self, origin: Name, target: Name, time: Number) -> None:
        """The trip of a job from one machine or pool to another, in that direction alone."""
        machines = self._draft.rosters["machine"]
        self._draft.trips.add((machines.known(origin), machines.known(target)), exact(time, "trip"))

    def add_setup(
        self,
        before: Name | None,
        after: Name | None,
        time: Number,
        *,
        machine: Name | None = None,
        attended: bool = False,
        setter: Setter = None,
    ) -> None:
        """The time between two families on a machine. None means any other family, or any machine.

        Where entries overlap, the more specific one holds. An `attended` setup needs the machine's
        working time, and so pauses over its downtime. One with a `setter` needs theirs too.
        """
        number = None if machine is None else self._draft.rosters["machine"].known(machine)
        who = self._draft.rosters["worker"].choice(setter)
        rule = Rule(exact(time, "setup time"), bool(attended), who)
        self._draft.setups.add(number, before, after, rule)

    def add_downtime(
        self,
        machine: Name | None,
        start: Number,
        end: Number | None,
        *,
        every: Number | None = None,
        worker: Name | None = None,
        tool: Name | None = None,
    ) -> None:
        """The machine is down from `start` to `end`, and again `every` so long.

        None for the end means for good. None for the machine means all machines, unless a `worker`
        or `tool` is named in its place; there "*" means all.
        """
        first = exact(start, "start")
        period = exact(every or 0, "period")
        last = optional(end, "end")
        spans = [(first, last, period)]
        if last is not None and last < first < period:  # A night, which has begun before time zero.
            spans = [(first, last + period, period)]
            if last:
                spans.append((Decimal(0), last, Decimal(0)))
        elif last is not None and last <= first:
            raise InputError(f"the downtime ends at {end}, which is not after its start at {start}")
        elif period and (last is None or period <= last - first):
            raise InputError(f"a downtime that repeats every {every} must be shorter than that")
        names: dict[Kind, Name | None] = {"machine": machine, "worker": worker, "tool": tool}
        named = [(kind, name) for kind, name in names.items() if name is not None]
        for kind, name in named or list(names.items())[:1]:
            roster = self._draft.rosters[kind]
            is_all = name is None or (name == "*" and roster.find(name) is None)
            number = None if name is None or is_all else roster.known(name)
            self._draft.downtime += [(kind, number, *span) for span in spans]

    def build(self) -> Shop:
        """The shop so far. Raises `InputError` if it is incomplete or its precedences circle."""
        return self._draft.finish()


def _listed(names: Any) -> Sequence[Any]:
    """One name is not a sequence of its letters."""
    return [names] if isinstance(names, str | int) else list(names)
