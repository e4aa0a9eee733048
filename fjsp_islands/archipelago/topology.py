"""Where an island's emigrants go."""

import math
from collections.abc import Callable, Iterable

import numpy as np

Topology = Callable[[int, int, np.random.Generator], Iterable[int]]


def _ring(island: int, islands: int, _: np.random.Generator) -> Iterable[int]:
    return [(island + 1) % islands]


def _torus(island: int, islands: int, _: np.random.Generator) -> Iterable[int]:
    """The four neighbours on the squarest grid that the islands fill."""
    rows = max(count for count in range(1, math.isqrt(islands) + 1) if islands % count == 0)
    columns = islands // rows
    row, column = divmod(island, columns)
    steps = ((0, 1), (0, -1), (1, 0), (-1, 0))
    return [(row + down) % rows * columns + (column + right) % columns for down, right in steps]


def _random(island: int, islands: int, generator: np.random.Generator) -> Iterable[int]:
    return [(island + int(generator.integers(1, max(2, islands)))) % islands]


TOPOLOGIES: dict[str, Topology] = {
    "ring": _ring,
    "torus": _torus,
    "full": lambda island, islands, _: range(islands),
    "random": _random,
    "none": lambda island, islands, _: [],
}


def destinations(name: str, island: int, islands: int, generator: np.random.Generator) -> list[int]:
    return sorted(set(TOPOLOGIES[name](island, islands, generator)) - {island})
