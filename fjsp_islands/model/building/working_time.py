"""Refuses a shop in which some operation fits into no working time at all."""

from functools import cache
from itertools import islice, product

import numpy as np

from fjsp_islands.errors import InputError, some_of
from fjsp_islands.model.calendar import REPEATS, Calendar
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

MOST_NAMED, MOST_TEAMS = 8, 1000  # Operations in the message; and teams tried for one option.


def check_working_time(shop: Shop) -> None:
    if not shop.downtime:
        return
    # An option fits wherever the longest and latest of its kind would, which settles most at once.
    room, owner = _Room(shop), shop.option_operation
    kinds = np.column_stack(
        [shop.option_machine, shop.pauses[owner], shop.handover[owner], shop.option_uses]
    )
    kind = np.zeros(len(kinds), np.int64)
    for column in kinds.T:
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
        named = some_of(map(shop.label, stuck[:MOST_NAMED])) + " and more" * (
            len(stuck) > MOST_NAMED
        )
        alone = (
            room.fits(at, int(shop.release[stuck[0]]), int(shop.option_duration[at]), False)
            for at in shop.options(stuck[0])
        )
        whose = "its workers and tools, with its machine," if any(alone) else "any of its machines"
        raise InputError(
            f"no working window of {whose} is long enough for {named}; "
            "shorten the downtime or let the operation pause"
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
