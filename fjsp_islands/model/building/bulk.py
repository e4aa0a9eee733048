"""The builder's way in for readers: all operations at once, several times faster than singly."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple, TypeVar

from fjsp_islands.errors import InputError
from fjsp_islands.model.building.builder import Further, ShopBuilder
from fjsp_islands.model.building.draft import Step
from fjsp_islands.model.building.names import clean_name
from fjsp_islands.model.building.pools import Members
from fjsp_islands.model.resources import Kind
from fjsp_islands.model.units import Name, name_key

Point = tuple[Name, Name | None]
Fact = TypeVar("Fact")


class Operations(NamedTuple):
    job: Sequence[int]  # Counted in the order in which the jobs were added.
    name: Sequence[Name]
    family: Sequence[Name | None]
    pauses: Sequence[bool | None]
    tool: Sequence[Name | None]


class Options(NamedTuple):
    operation: list[int]  # An index into the operations.
    machine: Sequence[Name | None]
    duration: list[Decimal]
    worker: list[Name | None]  # May be empty if there are none.
    setup: Sequence[Decimal] = ()
    also: Sequence[Further] = ()


class BulkBuilder(ShopBuilder):
    def spread(self, kind: Kind, facts: Mapping[Name | None, Fact]) -> dict[Name, Fact]:
        """Each single resource's fact: its own, or else its pool's, or else that of None."""
        roster = self._draft.rosters[kind]
        numbered = {roster.known(name): fact for name, fact in facts.items() if name is not None}
        members = Members(roster, 0)
        spread = zip(members.names, members.spread(numbered, facts.get(None)), strict=True)
        return {name: fact for name, fact in spread if fact is not None}

    def mention_machines(self, machines: Sequence[Name]) -> None:
        """Fixes their order, and says nothing else about them."""
        self._draft.rosters["machine"].add_all(machines)

    def add_operations(self, operations: Operations, options: Options) -> None:
        """To be called once, after the jobs are added."""
        draft = self._draft
        names = {name: clean_name(name, "operation") for name in set(operations.name)}
        keys = {name: name_key(clean) for name, clean in names.items()}
        for number, (job, name) in enumerate(zip(operations.job, operations.name, strict=True)):
            if draft.jobs[job].operations.setdefault(keys[name], number) != number:
                raise InputError(f"job {draft.job_names.names[job]} has operation {name} twice")
        draft.steps += map(
            Step,
            operations.job,
            map(names.__getitem__, operations.name),
            draft.setups.families.add_optional(operations.family),
            map(bool, operations.pauses),
            draft.rosters["tool"].add_optional(operations.tool),
        )
        draft.add_options(*options)

    def add_details(self, details: Mapping[str, Sequence[Any]]) -> None:
        """By heading and operation."""
        self._draft.details |= details

    def add_shift_starts(self, kind: Kind, name: Name, starts: Iterable[int]) -> None:
        """In seconds since Monday began. Work is listed by them."""
        number = self._draft.rosters[kind].known(name)
        self._draft.shift_starts += [(kind, number, seconds) for seconds in starts]

    def describe_operation(
        self,
        op: int,
        tools: Sequence[Name] | None = None,
        same_machine: Name | None = None,
        **facts: Any,
    ) -> None:
        """Adds those keywords of `add_operation` that few operations have."""
        if tools:
            self._draft.hold(op, tools)
        if same_machine is not None:
            self._draft.tie(op, same_machine)
        self._draft.extras.add(op, self._draft.extras.checked(facts))

    def link(self, before: Point, after: Point, **rules: Any) -> None:
        """`add_precedence`, where an operation may be None for all of its job."""
        for one, other in product(self._points(before, -1), self._points(after, 0)):
            self.add_precedence(one, other, **rules)

    def _points(self, point: Point, end: int) -> list[tuple[Name, Name]]:
        job, operation = point
        if operation is not None:
            return [(job, operation)]
        entry = self._draft.jobs[self._draft.known_job(job)]
        names = list(entry.operations)
        return [(job, name) for name in ([names[end]] if entry.ordered else names)]

    def has_setter(self, machine: Name) -> bool:
        """Whether a machine, or its pool, names a setter."""
        machines, pool = self._draft.rosters["machine"], str(machine).rpartition(" ")[0]
        return any(machines.find(name) in self._draft.machine_setter for name in (machine, pool))
