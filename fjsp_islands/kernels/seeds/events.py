"""A queue of timed events, for simulating the shop floor."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.kernels.compiler import Array, inline


class Events(NamedTuple):
    """A binary heap, earliest first."""

    time: Array
    subject: Array
    size: Array


def new_events(capacity: int) -> Events:
    return Events(*(np.zeros(size, np.int64) for size in (capacity + 1, capacity + 1, 1)))


@inline
def push_event(events: Events, time: int, subject: int) -> None:
    times, subjects, hole = events.time, events.subject, events.size[0]
    events.size[0] += 1
    while hole > 0 and times[(hole - 1) >> 1] > time:
        parent = (hole - 1) >> 1
        times[hole], subjects[hole] = times[parent], subjects[parent]
        hole = parent
    times[hole], subjects[hole] = time, subject


@inline
def pop_event(events: Events) -> tuple[int, int]:
    times, subjects = events.time, events.subject
    earliest = times[0], subjects[0]
    events.size[0] -= 1
    last, hole = events.size[0], 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        child += times[child + 1] < times[child]
        if times[child] >= times[last]:
            break
        times[hole], subjects[hole] = times[child], subjects[child]
        hole = child
    times[hole], subjects[hole] = times[last], subjects[last]
    return earliest
