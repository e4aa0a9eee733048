"""When resources work: downtime as users state it, and as sorted windows."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from fjsp_islands.model.units import FOREVER

REPEATS = 2000  # A repeating downtime is followed this many times; then it lasts for good.


class Downtime(NamedTuple):
    """A resource is away from `start` to `end`, and again `every` so many ticks if that is set."""

    resource: int
    start: int
    end: int
    every: int = 0


class Calendar:
    """Downtime as disjoint windows in order of time."""

    def __init__(self, downtime: Iterable[Downtime] = ()) -> None:
        self.downtime = frozenset(downtime)
        self.starts: list[int] = []
        self.ends: list[int] = []
        for start, end in sorted(window for entry in self.downtime for window in _windows(entry)):
            if self.ends and start <= self.ends[-1]:
                self.ends[-1] = max(self.ends[-1], end)
            else:
                self.starts.append(start)
                self.ends.append(end)

    def place(self, earliest: int, duration: int, pauses: bool) -> tuple[int, int]:
        """The start and end of work that begins as soon as it can from `earliest` on."""
        start, end = earliest, earliest + duration
        for window in range(bisect_right(self.ends, earliest), len(self.ends)):
            down, up = self.starts[window], self.ends[window]
            if duration == 0 or end <= down:
                break
            if pauses and start < down:
                end += up - down
            else:
                start, end = up, up + duration
        return start, end

    def latest_start(self, end: int, duration: int) -> int:
        """When work that pauses over downtime must begin to be over by `end`."""
        start = end - duration
        for window in reversed(range(bisect_left(self.starts, end))):
            if start >= self.ends[window]:
                break
            start -= min(end, self.ends[window]) - self.starts[window]
        return start if duration else end

    def working_time(self, start: int, end: int) -> int:
        windows = range(bisect_right(self.ends, start), bisect_left(self.starts, end))
        down = sum(min(end, self.ends[each]) - max(start, self.starts[each]) for each in windows)
        return max(0, end - start - down)


def _windows(entry: Downtime) -> list[tuple[int, int]]:
    if not entry.every:
        return [(entry.start, entry.end)]
    shifts = range(0, REPEATS * entry.every, entry.every)
    closing = (entry.start + REPEATS * entry.every, FOREVER)
    return [(entry.start + shift, entry.end + shift) for shift in shifts] + [closing]
