"""The builder's way in for readers: all operations at once, several times faster than singly."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from fjsp_islands.errors import InputError
from fjsp_islands.model.building.builder import Further, ShopBuilder
from fjsp_islands.model.building.draft import Step
from fjsp_islands.model.building.names import clean_name
from fjsp_islands.model.resources import Kind
from fjsp_islands.model.units import Name, name_key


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

    def add_weekly_shifts(
        self, kind: Kind, name: Name | None, shifts: Iterable[tuple[int, int]]
    ) -> None:
        """Each has a start in seconds since Monday began, and a length. None names all."""
        spans = self._draft.shifts.weekly[self._subject(kind, name)]
        spans += ((start, start + length) for start, length in shifts)

    def add_dated_shift(self, kind: Kind, name: Name | None, start: int, length: int) -> None:
        """In seconds since the plan's start."""
        self._draft.shifts.dated[self._subject(kind, name)].append((start, start + length))

    def add_holiday(self, kind: Kind, name: Name | None, start: int, length: int) -> None:
        self._draft.shifts.holidays[self._subject(kind, name)].append((start, start + length))

    def _subject(self, kind: Kind, name: Name | None) -> tuple[Kind, int | None]:
        return kind, None if name is None else self._draft.rosters[kind].known(name)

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
