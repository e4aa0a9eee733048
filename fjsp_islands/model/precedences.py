"""Arcs between operations, as rows of (before, after, minimum delay)."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.errors import InputError, some_of
from fjsp_islands.model.units import Integers


def chain_arcs(job: Integers) -> Integers:
    """The arcs that put each job's operations one after the other."""
    before = np.flatnonzero(job[1:] == job[:-1])
    return np.column_stack([before, before + 1, np.zeros_like(before)])


def onward_arcs(job: Integers, arcs: Integers) -> NDArray[np.bool_]:
    """An operation's arc to the next in its job; or failing that, all its arcs within the job."""
    before, after = arcs[:, :2].T
    is_within = job[before] == job[after]
    is_next = is_within & (after == before + 1)
    return np.asarray(is_next | (is_within & ~np.isin(before, before[is_next])))


def sort_topologically(size: int, arcs: Integers, label: Callable[[int], str]) -> Integers:
    """The message about a cycle names its operations by `label`."""
    if (arcs[:, 0] < arcs[:, 1]).all():
        return np.arange(size)
    successors = defaultdict(list)
    for before, after, _ in arcs.tolist():
        successors[before].append(after)
    waiting = np.bincount(arcs[:, 1], minlength=size).tolist()
    order = [operation for operation, count in enumerate(waiting) if count == 0]
    for operation in order:
        for after in successors[operation]:
            waiting[after] -= 1
            if waiting[after] == 0:
                order.append(after)
    if len(order) < size:
        cycle = some_of(map(label, _cycle(arcs, waiting)), 12, " -> ")
        raise InputError(f"the precedences form a cycle: {cycle}")
    return np.array(order)


def _cycle(arcs: Integers, waiting: list[int]) -> list[int]:
    """Walks back through operations that never became ready until one comes round again."""
    blocker = {after: before for before, after, _ in arcs.tolist() if waiting[before]}
    seen: dict[int, int] = {}
    operation = next(iter(blocker))
    while operation not in seen:
        seen[operation] = len(seen)
        operation = blocker[operation]
    return [operation, *reversed(list(seen)[seen[operation] :])]
