"""When resources work: downtime as users state it, and as sorted windows."""

from array import array
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fjsp_islands.model.units import FOREVER

REPEATS = 2000  # A repeating downtime is followed this many times; then it lasts for good.
NEVER = 2**61  # Later than any time, even one that has waited FOREVER.


class Downtime(NamedTuple):
    """A resource is away from `start` to `end`, and again `every` so many ticks if that is set."""

    resource: int
    start: int
    end: int
    every: int = 0


class Windows:
    """Some downtime, as disjoint windows in order of time."""

    def __init__(self, downtime: Iterable[tuple[int, int, int]]) -> None:
        """Each entry is a start, an end and a period."""
        spans = [np.zeros((0, 2), np.int64)]
        for start, end, every in downtime:
            spans.append(np.add.outer(every * np.arange(REPEATS + 1 if every else 1), (start, end)))
            spans[-1][-1, 1] = FOREVER if every else end
        starts, ends = np.sort(np.concatenate(spans), axis=0).T
        is_apart = starts[1:] > ends[:-1]
        self.starts = array("q", np.append(starts[:1], starts[1:][is_apart]).tobytes())
        self.ends = array("q", np.append(ends[:-1][is_apart], ends[-1:]).tobytes())


class Calendar(frozenset[Windows]):
    """The downtime of one resource, or of all that work together. Its parts are intersected while
    work is placed, so a thousand people with days off of their own still share one set of shifts.
    """

    def next_window(self, time: int) -> tuple[int, int]:
        """The first window that ends after `time`. Another may overlap it."""
        window = NEVER, NEVER
        for part in self:
            if (index := bisect_right(part.ends, time)) < len(part.ends):
                window = min(window, (part.starts[index], part.ends[index]))
        return window

    def windows(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The downtime between two times, in disjoint pieces."""
        while start < end and (window := self.next_window(start))[0] < end:
            yield max(start, window[0]), min(end, window[1])
            start = window[1]

    def place(self, earliest: int, duration: int, pauses: bool) -> tuple[int, int]:
        """The start and end of work that begins as soon as it can from `earliest` on."""
        start, time, left = earliest, earliest, duration
        while duration and time + left > (window := self.next_window(time))[0]:
            down, up = window
            if pauses and start < down:
                time, left = up, left - max(0, down - time)
            else:
                start, time, left = up, up, duration
        return start, time + left

    def first_moment(self, earliest: int) -> int:
        """The first time from `earliest` on that begins or ends a tick of working time."""
        has_just_worked = earliest > 0 and self.working_time(earliest - 1, earliest)
        return earliest if has_just_worked else self.place(earliest, 1, False)[0]

    def latest_start(self, end: int, duration: int) -> int:
        """When work that pauses over downtime must begin to be over by `end`."""
        while duration:
            earlier = ((part, bisect_left(part.starts, end) - 1) for part in self)
            windows = ((part.ends[at], part.starts[at]) for part, at in earlier if at >= 0)
            up, down = max(windows, default=(-NEVER, -NEVER))
            if end - duration >= up:
                break
            end, duration = down, duration - max(0, end - up)
        return end - duration

    def working_time(self, start: int, end: int) -> int:
        return max(0, end - start - sum(up - down for down, up in self.windows(start, end)))


def usual_downtime(calendars: Sequence[Calendar]) -> Windows | None:
    """The part that more than half of these have, if there is one."""
    counts = Counter(part for calendar in calendars for part in calendar)
    common = [part for part, count in counts.items() if 2 * count > len(calendars)]
    return max(common, key=lambda part: (len(part.starts), part.ends), default=None)


def parts_of(
    downtime: Iterable[Downtime], resources: int
) -> list[list[frozenset[tuple[int, ...]]]]:
    """Per resource: its repeating entries, and its others, without the resource's number."""
    entries: list[tuple[list[tuple[int, ...]], ...]] = [([], []) for _ in range(resources)]
    for entry in downtime:
        entries[entry.resource][not entry.every].append(entry[1:])
    return [[frozenset(part) for part in parts if part] for parts in entries]


def calendars_of(downtime: Iterable[Downtime], resources: int) -> list[Calendar]:
    """Per resource. Equal parts are worked out once."""
    keys = parts_of(downtime, resources)
    shared = {key: Windows(key) for key in {key for parts in keys for key in parts}}  # type: ignore[arg-type]
    return [Calendar(shared[key] for key in parts) for parts in keys]
