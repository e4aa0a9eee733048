"""Refuses a shop in which some operation fits into no working time at all."""

from functools import cache
from itertools import islice, product

import numpy as np

from fjsp_islands.errors import InputError, some_of
from fjsp_islands.model.calendar import REPEATS, Calendar
from fjsp_islands.model.clock import span_text
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

MOST_NAMED = 8  # Operations in the message.
MOST_TEAMS = 1000  # Tried for one option.


def check_working_time(shop: Shop) -> None:
    if not shop.downtime:
        return
    # An option fits wherever the longest and latest of its kind would, which settles most at once.
    room, owner = _Room(shop), shop.option_operation
    kinds = np.column_stack(
        [shop.option_machine, shop.pauses[owner], shop.handover[owner], shop.option_uses]
    )
    examples, kind = np.zeros(1, np.int64), np.zeros(len(kinds), np.int64)
    for column in kinds.T[np.ptp(kinds, axis=0) > 0]:
        examples, kind = np.unique(kind * (column.max() + 2) + column + 1, True, True)[1:]
    hardest = np.zeros((len(examples), 2), np.int64)
    np.maximum.at(hardest[:, 0], kind, shop.release[owner])
    np.maximum.at(hardest[:, 1], kind, shop.option_duration)
    is_sure = np.array(list(map(room.fits, examples.tolist(), *hardest.T.tolist())))[kind]

    def is_stuck(op: int) -> bool:
        release, durations = int(shop.release[op]), shop.option_duration
        return not any(room.fits(at, release, int(durations[at])) for at in shop.options(op))

    doubtful = np.flatnonzero(~np.logical_or.reduceat(is_sure, shop.option_start[:-1]))
    if stuck := list(islice(filter(is_stuck, doubtful.tolist()), MOST_NAMED + 1)):
        named = some_of(map(shop.label, stuck[:MOST_NAMED]))
        if len(stuck) > MOST_NAMED:
            named += " and more"
        raise InputError(_refusal(shop, room, stuck[0], named))


def _refusal(shop: Shop, room: "_Room", op: int, named: str) -> str:
    """With the cause that holds for this operation."""
    options, release = shop.options(op), int(shop.release[op])
    alone = any(room.fits(at, release, int(shop.option_duration[at]), False) for at in options)
    whose = "its workers and tools, with its machine," if alone else "any of its machines"
    if not any(room.fits(at, 0, 1) for at in options):
        return f"there is no moment at which {whose} can work on {named}; see shifts and downtime"
    has_windows = shop.pauses[op] or shop.handover[op]
    if not has_windows and not any(
        room.fits(at, 0, int(shop.option_duration[at])) for at in options
    ):
        return (
            f"no working window of {whose} is long enough for {named}; "
            "shorten the downtime or let the operation pause"
        )
    members = (
        each
        for at in options
        for group in shop.option_uses[at]
        if group >= 0
        for each in shop.groups[group]
    )
    needed = {*shop.option_machine[options].tolist(), *members}
    own = [each for each in shop.downtime if each.resource in needed]
    if gone := [each for each in own if each.end >= FOREVER]:
        since = f"{shop.named(gone[0].resource)} is gone for good from {shop.when(gone[0].start)}"
        return f"too little working time is left for {named}, as {since}"
    return (
        f"{named} would outlast the calendar, which ends after {REPEATS:,} repeats: the work takes "
        f"{span_text(shop.time(shop.shortest[op]), shop.unit)}, from {shop.when(release)} on; see "
        "whether its time, quantity and unit are right"
    )


class _Room:
    def __init__(self, shop: Shop) -> None:
        self._shop, self._ready = shop, shop.ready.tolist()
        self._has_room = cache(
            lambda shifts, duration, pauses: shifts.place(0, duration, pauses)[1] < FOREVER
        )

    def fits(self, option: int, release: int, duration: int, is_staffed: bool = True) -> bool:
        """Whether some team could do the option's kind of work. With very many teams, perhaps."""
        shop = self._shop
        op, machine = shop.option_operation[option], shop.option_machine[option]
        pauses = shop.pauses[op] or shop.handover[op]  # Then no one person need see it through.
        groups = [
            shop.groups[each] for each in shop.option_uses[option] if each >= 0 and is_staffed
        ]
        for tried, team in enumerate(product([machine], *groups)):
            calendar = shop.calendar_of(team)
            # Finding that shifts never leave room takes long, and many teams have the same ones.
            shifts = Calendar(part for part in calendar if len(part.starts) > REPEATS // 2)
            earliest = max(release, *map(self._ready.__getitem__, team))
            if tried == MOST_TEAMS or (
                len(set(team)) == len(team)
                and self._has_room(shifts, duration, pauses)
                and calendar.place(earliest, duration, pauses)[1] < FOREVER
            ):
                return True
        return False
