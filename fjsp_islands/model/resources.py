"""Workers and tools: what an operation uses besides its machine.

All resources of a shop are numbered in one row: the machines, then the workers, then the tools. A
*use* names a *group* of them, any one of which will do. A schedule says which *member* it is.

A machine that some operation holds beside another has a *proxy*, which comes last in that row. It
is used like a tool, both by those operations and by the machine's own.
"""

from collections.abc import Sequence
from functools import cache
from itertools import chain, pairwise
from typing import Literal, NamedTuple

import numpy as np

from fjsp_islands.model.units import Integers, Name

Kind = Literal["machine", "worker", "tool"]
USED: tuple[Kind, Kind] = ("worker", "tool")
Role = Literal["helper", "worker", "tool", "also", "proxy"]
PEOPLE: tuple[Role, Role] = ("helper", "worker")  # A crew is its slowest worker, and helpers.
WHOLE = 10**6  # All of a person's attention. Minding a machine may take a share of it.
# In place of the number of a resource or group.
NONE = -1
UNKNOWN = -2
MOST_HELD = 6  # Tools of one operation, and likewise machines.
NO_MACHINE = "none"  # The name of every dummy.
Group = tuple[int, ...]  # Sorted.


class Pool(NamedTuple):
    """So many resources that are alike."""

    kind: Kind
    name: Name
    size: int = 1

    @property
    def members(self) -> list[Name]:
        numbers = range(1, self.size + 1)
        return [f"{self.name} {number}" for number in numbers] if self.size > 1 else [self.name]


class Stint(NamedTuple):
    """What one person does for an operation besides working all through it."""

    worker: int
    start: int
    end: int


class Groups(list[Group]):
    """Numbers sets of resources as they are met."""

    def __init__(self, groups: Sequence[Group] = ()) -> None:
        super().__init__(groups)
        self._numbers = {group: number for number, group in enumerate(groups)}

    def number(self, group: Group) -> int:
        if self._numbers.setdefault(group, len(self)) == len(self):
            self.append(group)
        return self._numbers[group]

    def unions(self, numbers: Integers, first: Integers) -> Integers:
        """The union of each run of groups. The runs begin at the indices in `first`."""

        @cache
        def union(parts: tuple[int, ...]) -> int:
            return self.number(tuple(sorted({*chain.from_iterable(map(self.__getitem__, parts))})))

        united, listed = numbers[first], numbers.tolist()
        for run, (start, stop) in enumerate(pairwise([*first.tolist(), len(listed)])):
            if stop - start > 1 and listed[start] != NONE:
                united[run] = union(tuple(listed[start:stop]))
        return united


def packed(groups: Sequence[Group]) -> tuple[Integers, Integers]:
    """Where each group starts, and all members in one array. A last group holds NONE alone."""
    groups = [*groups, (NONE,)]
    return np.cumsum([0, *map(len, groups)]), np.fromiter(chain.from_iterable(groups), np.int64)


def each_member(groups: Sequence[Group], numbers: Integers) -> tuple[Integers, Integers]:
    """For every member of every group in `numbers`: its index there, and the member."""
    starts, members = packed(groups)
    sizes = np.diff(starts)[numbers]
    index = np.repeat(np.arange(len(numbers)), sizes)
    offset = starts[:-1][numbers] - (np.cumsum(sizes) - sizes)
    return index, members[np.arange(len(index)) + offset[index]]


def no_stints() -> Integers:
    """Solutions keep stints in rows of an operation, a stint, and whether that is a setup."""
    return np.zeros((0, 5), np.int64)
