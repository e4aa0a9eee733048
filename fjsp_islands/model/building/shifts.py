"""Collects shifts and holidays. What lies between the shifts becomes downtime."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from decimal import Decimal

from fjsp_islands.model.building.pools import Members
from fjsp_islands.model.calendar import REPEATS
from fjsp_islands.model.clock import SECONDS, Clock
from fjsp_islands.model.periods import WEEK, into_week
from fjsp_islands.model.resources import Kind
from fjsp_islands.model.units import MAX_DECIMALS

Span = tuple[int, int]  # A start and an end, in seconds.
Closed = tuple[int, int | None, int]  # The same with a period. None is for good.
Absence = tuple[int, Decimal, Decimal | None, Decimal]  # A resource's, in the shop's unit.
Spans = dict[tuple[Kind, int | None], list[Span]]  # By the number of a name, or None for all.
ALL_MACHINES: tuple[Kind, None] = "machine", None


class Shifts:
    def __init__(self) -> None:
        self.weekly: Spans = defaultdict(list)  # Since Monday began.
        self.dated: Spans = defaultdict(list)  # Since the plan's start.
        self.holidays: Spans = defaultdict(list)

    def starts(self, members: dict[Kind, Members]) -> list[tuple[int, int]]:
        """Each resource's weekly shifts, by when they begin."""
        return [
            (resource, start)
            for kind in ("machine", "worker")
            for resource, spans in self._usual(kind, members[kind]).items()
            for start in sorted({start for start, _ in spans})
        ]

    def absences(
        self, members: dict[Kind, Members], clock: Clock, unattached: Set[int]
    ) -> Iterator[Absence]:
        """Workers without shifts are bound by their machines'. Those who are `unattached` have
        work that holds no machine, so they get the hours for all machines instead."""

        def time(seconds: int) -> Decimal:
            return round(Decimal(seconds) / SECONDS[clock.unit], MAX_DECIMALS)

        for kind in ("machine", "worker"):
            usual = self._usual(kind, members[kind])
            dated = _all_of(self.dated, kind, members[kind])
            holidays = _all_of(self.holidays, kind, members[kind])
            for resource in members[kind].of(None):
                if resource in unattached and resource not in usual:
                    usual[resource] = self.weekly.get(ALL_MACHINES, [])
                    dated[resource] += self.dated.get(ALL_MACHINES, [])
                    holidays[resource] += self.holidays.get(ALL_MACHINES, [])
                own = usual.get(resource, []), dated[resource], holidays[resource]
                for start, end, every in self._closed(*own, into_week(clock.start)):
                    yield resource, time(start), None if end is None else time(end), time(every)

    def _usual(self, kind: Kind, members: Members) -> dict[int, list[Span]]:
        """Whoever has rows of their own works those in place of the ones for all."""
        own = {
            at: spans for (of, at), spans in self.weekly.items() if of == kind and at is not None
        }
        spread = members.spread(own, self.weekly.get((kind, None)))
        return {at: spans for at, spans in zip(members.of(None), spread, strict=False) if spans}

    def _closed(
        self, weekly: list[Span], dated: list[Span], holidays: list[Span], offset: int
    ) -> Iterator[Closed]:
        """A gap repeats from the week after the last dated shift that falls into it."""
        once = list(holidays)
        dated = sorted(span for span in dated if span[0] < REPEATS * WEEK)
        if dated and not self.weekly:  # Then the dates are all the working time that there is.
            last = max(0, *(end for _, end in dated))
            once.append((0, last))
            yield last, None, 0
        if weekly:
            for down, up in _gaps(weekly):
                first, length = (down - offset) % WEEK, up - down
                weeks = [(end - 1 - first) // WEEK + 1 for _, end in dated]
                hit = (
                    week
                    for week, (start, _) in zip(weeks, dated, strict=True)
                    if start < first + (week - 1) * WEEK + length
                )
                passed = max([0, *hit])
                once += ((first + x * WEEK, first + x * WEEK + length) for x in range(-1, passed))
                yield first + passed * WEEK, first + passed * WEEK + length, WEEK
        for start, end in once:
            yield from ((*span, 0) for span in _without((max(0, start), end), dated))


def _all_of(spans: Spans, kind: Kind, members: Members) -> dict[int, list[Span]]:
    found: dict[int, list[Span]] = defaultdict(list)
    for (of, number), own in spans.items():
        if of == kind:
            for resource in members.of(number):
                found[resource] += own
    return found


def _gaps(spans: Iterable[Span]) -> Iterator[Span]:
    """The stretches between shifts that begin within one week."""
    in_order = sorted(
        (start + weeks * WEEK, end + weeks * WEEK) for start, end in spans for weeks in (-1, 0, 1)
    )
    busy_until = in_order[0][1]
    for start, end in in_order:
        if start > busy_until and 0 <= busy_until < WEEK:
            yield busy_until, start
        busy_until = max(busy_until, end)


def _without(span: Span, holes: Sequence[Span]) -> Iterator[Span]:
    start, end = span
    for low, high in holes:
        if start < min(low, end):
            yield start, min(low, end)
        start = max(start, high)
    if start < end:
        yield start, end
