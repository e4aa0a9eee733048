"""Workers and tools: what an operation holds besides its machine.

All resources of a shop are numbered in one row: the machines, then the workers, then the tools.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from fjsp_islands.model.units import Integers, Name

Kind = Literal["machine", "worker", "tool"]
HELD: tuple[Kind, Kind] = ("worker", "tool")
NONE, UNKNOWN = -1, -2  # In place of a resource's number.


class Pool(NamedTuple):
    """So many resources that are alike."""

    kind: Kind
    name: Name
    size: int = 1

    @property
    def members(self) -> list[Name]:
        numbers = range(1, self.size + 1)
        return [f"{self.name} {number}" for number in numbers] if self.size > 1 else [self.name]


class Held(NamedTuple):
    """A shop has an option for each member of a pool, so the search picks members as machines."""

    pools: Sequence[Pool]
    ready: Integers  # Per member.
    of_option: Integers  # Rows of the worker's and the tool's number, or NONE.
