"""Collects a shop's machines, workers or tools by name, and finds the members of pools."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, suggestion
from fjsp_islands.model.building.assemble import MAX_MACHINES, MAX_OPTIONS, within_limit
from fjsp_islands.model.building.names import Names
from fjsp_islands.model.resources import NO_MACHINE, NONE, Group, Kind, Pool
from fjsp_islands.model.units import Integers, Name, Number, exact, in_millionths, name_key

Choice = tuple[int, ...]  # Some names of a roster, any member of which will do.


class Roster(Names):
    """The names of one kind of resource, each standing for a pool or for one of its members."""

    def __init__(self, kind: Kind) -> None:
        super().__init__(kind)
        self.kind: Kind = kind
        self.sizes: dict[int, int] = {}
        self.ready: dict[int, Decimal] = {}
        self.rates: dict[int, int] = {}  # In millionths.

    def declare(self, name: Name, count: Number, ready: Number, rate: Number | None = None) -> int:
        number, size = self.add(name), exact(count, "count")
        if size < 1 or size % 1:
            raise InputError(f"the count of {name} must be a whole number from 1 up, not {count}")
        within_limit(int(size), MAX_MACHINES, f"{self.kind}s")
        self.sizes[number], self.ready[number] = int(size), exact(ready, "ready time")
        if rate is not None:
            self.rates[number] = in_millionths(rate, "rate")
        return number

    def choice(self, names: Name | Iterable[Name] | None) -> Choice:
        listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        return tuple(sorted({self.add(name) for name in listed if name is not None}))

    def known(self, name: Name) -> int:
        """The number of a name that was met before, or that is a member of a pool."""
        pool, _, place = str(name).strip().rpartition(" ")
        size = self.sizes.get(self.find(pool), 1)  # type: ignore[arg-type]
        is_member = size > 1 and place.isdecimal() and 1 <= int(place) <= size
        if not is_member and self.find(name) is None:
            raise InputError(f"there is no {self.kind} {name}{suggestion(name, self.names)}")
        return self.add(name)


class Members:
    """A finished roster: its pools, and the members that each name stands for."""

    def __init__(self, roster: Roster, first: int, dummies: int = 0) -> None:
        """Members are numbered from `first` on. No name stands for the `dummies` after them."""
        within_limit(sum(roster.sizes.values()), MAX_MACHINES, f"{roster.kind}s")
        named = [
            Pool(roster.kind, name, roster.sizes.get(at, 1)) for at, name in enumerate(roster.names)
        ]
        inside = {name_key(name) for pool in named if pool.size > 1 for name in pool.members}
        self.pools = [pool for pool in named if pool.size > 1 or name_key(pool.name) not in inside]
        self.first, self.dummies = first, dummies
        members = (name for pool in self.pools for name in pool.members)
        numbers = {name_key(name): at for at, name in enumerate(members, first)}
        # The last entries are for the number -1, "none".
        self._lowest = np.array([*(numbers[name_key(pool.members[0])] for pool in named), -1])
        self._size = np.array([*(pool.size for pool in named), 1])

    @cached_property
    def names(self) -> list[Name]:
        return [name for pool in self.pools for name in pool.members] + [NO_MACHINE] * self.dummies

    def of(self, number: int | None) -> range:
        """The members that a name stands for; None stands for all."""
        if number is None:
            return range(self.first, self.first + len(self.names) - self.dummies)
        return range(self._lowest[number], self._lowest[number] + self._size[number])

    def spread(self, facts: dict[int, Any], default: Any) -> list[Any]:
        """Each member's fact, from facts by name. A member's own wins over its pool's."""
        values = [default] * len(self.names)
        for number in sorted(facts, key=lambda number: -self._size[number]):
            for member in self.of(number):
                values[member - self.first] = facts[number]
        return values

    @property
    def groups(self) -> list[Group]:
        """The members that each name stands for."""
        return [tuple(self.of(number)) for number in range(len(self._size) - 1)]

    def group(self, choice: Choice) -> Group:
        return tuple(sorted({member for number in choice for member in self.of(number)}))

    def multiply(self, options: Integers) -> Integers:
        """Of rows that begin with an operation and a name: one for each member that it stands for.
        Where it is NONE, the operation gets its dummy."""
        sizes = self._size[options[:, 1]]
        within_limit(int(sizes.sum()), MAX_OPTIONS, "machine options")
        rows = np.repeat(options, sizes, axis=0)
        place = np.arange(len(rows)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        holds_none = rows[:, 1] == NONE
        rows[:, 1] = self._lowest[rows[:, 1]] + place
        dummy = np.unique(rows[holds_none, 0], return_inverse=True)[1]
        rows[holds_none, 1] = self.of(None).stop + dummy
        return rows
