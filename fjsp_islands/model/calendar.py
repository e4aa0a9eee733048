"""When machines work: downtime as users state it, and as sorted windows per machine."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from fjsp_islands.model.units import FOREVER

REPEATS = 2000  # A repeating downtime is followed this many times; then its machine stays down.


class Downtime(NamedTuple):
    """A machine is down from `start` to `end`, and again `every` so many ticks unless that is 0."""

    machine: int
    start: int
    end: int
    every: int = 0


class Calendar:
    """One machine's downtime as disjoint windows in order of time."""

    def __init__(self, downtime: Iterable[Downtime] = ()) -> None:
        self.starts: list[int] = []
        self.ends: list[int] = []
        for start, end in sorted(window for entry in downtime for window in _windows(entry)):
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


def _windows(entry: Downtime) -> list[tuple[int, int]]:
    if not entry.every:
        return [(entry.start, entry.end)]
    shifts = range(0, REPEATS * entry.every, entry.every)
    closing = (entry.start + REPEATS * entry.every, FOREVER)
    return [(entry.start + shift, entry.end + shift) for shift in shifts] + [closing]
