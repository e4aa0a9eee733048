"""The builder's way in for readers: all operations at once, several times faster than singly."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from fjsp_islands.errors import InputError
from fjsp_islands.model.builder import ShopBuilder
from fjsp_islands.model.names import clean_name
from fjsp_islands.model.units import Name, name_key


class Operations(NamedTuple):
    job: Sequence[int]  # Counted in the order in which the jobs were added.
    name: Sequence[Name]
    family: Sequence[Name | None]
    pauses: Sequence[bool | None]


class Options(NamedTuple):
    operation: list[int]  # An index into the operations.
    machine: list[Name]
    duration: list[Decimal]


class BulkBuilder(ShopBuilder):
    def add_operations(self, operations: Operations, options: Options) -> None:
        """To be called once, after the jobs are added."""
        names = {name: clean_name(name, "operation") for name in set(operations.name)}
        keys = {name: name_key(clean) for name, clean in names.items()}
        for number, (job, name) in enumerate(zip(operations.job, operations.name, strict=True)):
            if self._jobs[job].operations.setdefault(keys[name], number) != number:
                raise InputError(f"job {self._job_names.names[job]} has operation {name} twice")
        families = {name: self._family(name) for name in dict.fromkeys(operations.family)}
        self._operations += zip(
            operations.job,
            map(names.__getitem__, operations.name),
            map(families.__getitem__, operations.family),
            map(bool, operations.pauses),
            strict=True,
        )
        self._option_operations += options.operation
        self._option_machines += self._machines.add_all(options.machine)
        self._option_durations += options.duration
