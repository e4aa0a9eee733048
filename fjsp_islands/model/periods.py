"""The days and shifts by which work is listed."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

from fjsp_islands.model.shop import Shop

DAY = 86_400
WEEK = 7 * DAY
MIDNIGHTS = list(range(0, WEEK, DAY))


def into_week(moment: datetime) -> int:
    """Seconds since Monday began."""
    return moment.weekday() * DAY + (moment - datetime.combine(moment, time())).seconds


def shift_starts(shop: Shop) -> list[list[int]]:
    """Per resource, in seconds since Monday began. Without a table of shifts, one begins wherever
    a repeating downtime ends. Those who have none go by the first machine that has."""
    assert shop.clock
    starts = defaultdict(set)
    for resource, seconds in shop.shift_starts:
        starts[resource].add(seconds)
    for each in shop.downtime:
        if each.every and not shop.shift_starts:
            ends = (shop.time(each.end + turn * each.every) for turn in range(len(MIDNIGHTS)))
            starts[each.resource].update(into_week(shop.clock.moment_of(end)) for end in ends)
    usual = starts[min(starts)] if starts else MIDNIGHTS
    return [sorted(starts.get(resource, usual)) for resource in range(len(shop.resources))]


def periods(
    starts: Sequence[int], first: datetime, last: datetime
) -> Iterator[tuple[datetime, datetime]]:
    """Those from the one that holds the `first` moment to the one that holds the `last`."""
    monday = first - timedelta(seconds=into_week(first))

    def border(number: int) -> datetime:
        weeks, place = divmod(number, len(starts))
        return monday + timedelta(weeks=weeks, seconds=starts[place])

    number = bisect_right(starts, into_week(first)) - 1
    yield border(number), border(number + 1)
    while border(number := number + 1) < last:
        yield border(number), border(number + 1)
