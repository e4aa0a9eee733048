"""The order that names imply."""

import re
from functools import lru_cache
from typing import Any

from fjsp_islands.model.units import Name, name_key

_NUMBER = re.compile(r"\d{1,30}([.,]\d{0,30})?([eE][+-]?\d{1,2})?")


@lru_cache(maxsize=256)
def implied_order(names: tuple[Name, ...]) -> list[int] | None:
    """A job's operations: 10, 20, 100 or Op2, Op10 by number, and others as listed.

    None if they would go as listed, but those among them that are numbers say otherwise.
    """
    numbers = [number for number in map(_number, names) if number is not None]
    if len(numbers) == len(names):
        return sorted(range(len(names)), key=numbers.__getitem__)
    keys = list(map(naturally, names))
    if len({tuple(key[::2]) for key in keys}) == 1:
        return sorted(range(len(names)), key=keys.__getitem__)
    return list(range(len(names))) if numbers == sorted(numbers) else None


def is_numbered(name: Name) -> bool:
    """Whether a name, such as 20 or Op2, says where its operation belongs."""
    return _number(name) is not None or bool(re.fullmatch(r"\D{0,12}\d+([-_.,]\d+)?", str(name)))


def naturally(name: Name) -> list[Any]:
    """A key of text and numbers in turn, so that M2 comes before M10."""
    parts = re.split(r"(\d{1,30})", name_key(name))
    return [int(part) if index % 2 else part.strip() for index, part in enumerate(parts)]


def _number(name: Name) -> float | None:
    if isinstance(name, int):
        return name
    return float(name.replace(",", ".")) if _NUMBER.fullmatch(name) else None
