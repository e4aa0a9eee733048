"""How an operation passes from one crew to the next."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from fjsp_islands.model.placements import Placement, pace_of
from fjsp_islands.model.resources import Stint
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

Piece = tuple[int, int, list[int]]  # A start, an end, and who works in between.


def pieces_of(parts: Sequence[Stint]) -> Iterator[Piece]:
    in_order = sorted(parts, key=lambda part: part[1:])
    for (start, end), together in groupby(in_order, lambda part: part[1:]):
        yield start, end, [part.worker for part in together]


def work_left(shop: Shop, placement: Placement, pieces: Sequence[Piece]) -> tuple[int, int]:
    """The ticks still to be worked after some pieces, and the duration that these are a part of.

    Work goes on at the pace of the slowest who has had a hand in it.
    """
    left = pace = 0
    for start, end, crew in pieces:
        left, pace = _slowed(shop, placement, crew, left, pace)
        left -= shop.calendar_of([placement.machine, *placement.equipment, *crew]).working_time(
            start, end
        )
    return left, pace


def _slowed(shop: Shop, at: Placement, crew: list[int], left: int, pace: int) -> tuple[int, int]:
    slowest = max(pace, *(pace_of(shop, at.operation, at.machine, each) or 0 for each in crew))
    return (math.ceil(left * (slowest / pace)) if pace else slowest), slowest


def handed_over(
    shop: Shop, placement: Placement, now: int, free: Mapping[int, int], left: int
) -> Placement:
    """An operation with so much `left`, finished by whoever can do so first.

    People are `free` from then on. Its own crew goes on for as long as it is at work.
    """
    whole = [(placement.start, placement.end, list(placement.crew))]
    pieces = [
        (start, min(end, now), crew)
        for start, end, crew in (pieces_of(placement.parts) if placement.parts else whole)
        if start < now or start == placement.start
    ]
    pace, time, crew = work_left(shop, placement, pieces)[1], now, pieces[-1][2]
    held, op = [placement.machine, *placement.equipment], placement.operation
    allowed = [
        each
        for each in range(len(shop.machines), len(shop.resources))
        if pace_of(shop, op, placement.machine, each) is not None
    ]

    def soonest(people: Sequence[int]) -> int:
        times = (free.get(each, 0) for each in people if each not in crew)
        ready = max(time, *times, *shop.ready[list(people)].tolist())
        return shop.calendar_of([*held, *people]).place(ready, 1, False)[0]

    while left > 0 and time < FOREVER:
        relief: list[int] = []
        for _ in placement.crew:
            others = (each for each in allowed if each not in relief)
            relief.append(min(others, key=lambda one: (soonest([*relief, one]), one not in crew)))
        start, crew = soonest(relief), relief
        left, pace = _slowed(shop, placement, crew, left, pace)
        time = min(start + left, shop.calendar_of([*held, *crew]).next_window(start)[0])
        if pieces[-1][1] == start and set(pieces[-1][2]) == set(crew):
            pieces[-1] = pieces[-1][0], time, crew
        else:
            pieces.append((start, time, crew))
        left -= time - start
    parts = [Stint(each, start, end) for start, end, crew in pieces for each in crew if start < end]
    return placement._replace(end=pieces[-1][1], parts=tuple(parts) * (len(pieces) > 1))
