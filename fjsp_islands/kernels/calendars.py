"""Fits work between the downtime of a machine and of the members who work with it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, inline, record, signed, step
from fjsp_islands.model.calendar import NEVER, Calendar, Windows

PARTS = 2  # Of a resource's calendar: what repeats, and what does not.
BUCKETS_PER_WINDOW = 2
NO_MACHINE = -1
# The bucket that holds a time is `time >> shift`, and at most `last`. No downtime has `first` 0.
PART = record(first=np.int64, last=np.int64, shift=np.int64)
WINDOW = record(down=np.int64, up=np.int64, lost=np.int64)  # `lost` sums up those before it.
OPEN = record(since=np.int64, until=np.int64)


@bundle
class Calendars(NamedTuple):
    parts: Array  # A row per resource, and a last one for nobody.
    buckets: Array  # Per bucket, the first window that ends after it begins.
    windows: Array  # Each part's lie between two that no time reaches.
    open: Array  # Per resource: the working time in which work was placed last.
    usual: Array  # The part that most machines have, if there is one.


class Work(NamedTuple):
    machine: int
    duration: int
    pauses: bool


def indexed(calendars: Sequence[Calendar], usual: Windows | None) -> Calendars:
    parts = np.zeros((len(calendars) + 1, PARTS), PART)
    index, windows = [np.zeros(1, np.uint32)], [np.zeros(0, WINDOW)]
    records, buckets, count = {}, 1, 0
    for part in {part for calendar in calendars for part in calendar}:
        shift = (part.starts[-1] // (BUCKETS_PER_WINDOW * len(part.starts))).bit_length()
        beginnings = np.arange((part.starts[-1] >> shift) + 1) << shift
        records[part] = buckets, len(beginnings) - 1, shift
        index.append(np.searchsorted(part.ends, beginnings, "right").astype(np.uint32) + count + 1)
        lengths = np.subtract(part.ends, part.starts)
        lost = np.cumsum(lengths)
        windows.append(
            np.pad(np.rec.fromarrays([part.starts, part.ends, lost - lengths], WINDOW), 1)
        )
        windows[-1][0], windows[-1][-1] = (-NEVER, -NEVER, 0), (NEVER, NEVER, lost[-1])
        buckets, count = buckets + len(beginnings), count + len(windows[-1])
    for resource, calendar in enumerate(calendars):
        parts[resource, : len(calendar)] = [records[part] for part in calendar]
    return Calendars(
        parts,
        np.concatenate(index),
        np.concatenate(windows).view(WINDOW, np.ndarray),
        np.zeros(len(parts), OPEN),
        np.array([records[usual] if usual else (0, 0, 0)], PART),
    )


@inline
def _ending_after(calendars: Calendars, part: Any, time: int) -> int:
    at = signed(calendars.buckets[part.first + min(max(time, 0) >> part.shift, part.last)])
    while calendars.windows[at].up <= time:
        at += 1
    return at


@inline
def usual_clock(calendars: Calendars, time: int) -> int:
    """The time on a clock that stands while most machines do."""
    if calendars.usual[0].first == 0:
        return time
    window = calendars.windows[_ending_after(calendars, calendars.usual[0], time)]
    return min(time, window.down) - window.lost


@inline
def _nearest(calendars: Calendars, resource: int, time: int, way: int, best: int) -> int:
    """The resource's next window (`way` 1) or its last (-1), unless `best` is nearer. A window
    that holds `time` is both."""
    windows = calendars.windows
    for number in range(PARTS):
        part = calendars.parts[resource, number]
        if part.first == 0:
            break
        at = _ending_after(calendars, part, time)
        if way > 0:
            best = at if best < 0 or windows[at].down < windows[best].down else best
        else:
            at -= windows[at].down >= time
            best = at if best < 0 or windows[at].up > windows[best].up else best
    return best


@inline
def nearest_window(
    calendars: Calendars, machine: int, team: Array, time: int, way: int
) -> tuple[int, int]:
    at = _nearest(calendars, machine, time, way, -1)
    for member in team:
        at = _nearest(calendars, signed(member), time, way, at)
    if at < 0:
        return way * NEVER, way * NEVER
    return calendars.windows[at].down, calendars.windows[at].up


@inline
def fit(calendars: Calendars, work: Work, team: Array, earliest: int) -> tuple[int, int]:
    """The start and end of work that begins as soon as it can."""
    end = earliest + work.duration
    known = calendars.open[work.machine]
    fits = (known.since <= earliest) & (end < known.until)
    for member in team:
        known = calendars.open[member]
        fits &= (known.since <= earliest) & (end < known.until)
    if fits:
        return earliest, end
    start, end = _fit_around(calendars, work, team, earliest)
    _note_open(calendars, work.machine, end)
    for member in team:
        _note_open(calendars, member, end)
    return start, end


@step
def _note_open(calendars: Calendars, resource: int, time: int) -> None:
    known, later = calendars.open[resource], _nearest(calendars, resource, time, 1, -1)
    known.since, known.until = -NEVER, NEVER
    if later >= 0:
        known.since = calendars.windows[_nearest(calendars, resource, time + 1, -1, -1)].up
        known.until = calendars.windows[later].down


@step
def _fit_around(calendars: Calendars, work: Work, team: Array, earliest: int) -> tuple[int, int]:
    """Work of no duration needs no working machine. Its team must work just before or after."""
    machine = work.machine if work.duration else NO_MACHINE
    start, time, left = earliest, earliest, max(1, work.duration)
    if work.duration == 0 and 0 < time <= nearest_window(calendars, machine, team, time - 1, 1)[0]:
        return time, time
    while True:
        down, up = nearest_window(calendars, machine, team, time, 1)
        if time + left <= down:
            return start, time + left * (work.duration > 0)
        if work.pauses and start < down:
            time, left = up, left - max(0, down - time)
        else:
            start, time, left = up, up, max(1, work.duration)


@step
def fit_before(calendars: Calendars, work: Work, team: Array, end: int) -> int:
    """`fit` reversed: the latest start of work that is over by `end`."""
    left = work.duration
    while left:
        down, up = nearest_window(calendars, work.machine, team, end, -1)
        if end - left >= up:
            break
        end, left = down, left - max(0, end - up) if work.pauses else work.duration
    return end - left
