"""Numbers for the names that users give to jobs, machines and families."""

from collections.abc import Iterable
from functools import cache, lru_cache
from numbers import Integral
from typing import Any

from fjsp_islands.errors import InputError
from fjsp_islands.model.units import Name, name_key


class Names:
    """Numbers names in order of arrival. Case, spacing, and 7 against "7" make no difference."""

    def __init__(self, what: str) -> None:
        self.what = what
        self.names: list[Name] = []
        self._numbers: dict[Name, int] = {}  # By key, and by every spelling met.

    def find(self, name: Name) -> int | None:
        return self._numbers.get(name_key(name))

    def add_all(self, names: Iterable[Name]) -> list[int]:
        return list(map(cache(self.add), names))

    def add_optional(self, names: Iterable[Name | None]) -> list[int]:
        """The same, with -1 for None."""
        return list(map(cache(lambda name: -1 if name is None else self.add(name)), names))

    def add(self, name: Name) -> int:
        number = self._numbers.get(name)
        if number is None:
            clean = clean_name(name, self.what)
            number = self._numbers.setdefault(name_key(clean), len(self.names))
            self._numbers[name] = number
            if number == len(self.names):
                self.names.append(clean)
        return number


@lru_cache(maxsize=4096, typed=True)
def clean_name(name: Any, what: str) -> Name:
    if isinstance(name, Integral) and abs(int(name)) < 2**53:
        return int(name)
    if name is None or not str(name).strip():
        raise InputError(f"a {what} has no name")
    return str(name).encode(errors="replace").decode().strip()
