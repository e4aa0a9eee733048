"""What each worker and tool has been given so far, and when they have room for more."""

from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, fill, inline, record, signed, step
from fjsp_islands.kernels.facts import share_taken
from fjsp_islands.kernels.flat import FlatShop, whole_members
from fjsp_islands.kernels.people import STINT
from fjsp_islands.kernels.timing import Span, Times
from fjsp_islands.model.calendar import NEVER
from fjsp_islands.model.resources import NONE, WHOLE

DEPTH = 48  # Gaps are sought among so many of a member's last bookings.
# `below` is the member's booking before this one, and `reach` the latest end of all up to here.
BOOKING = record(
    start=np.int64,
    end=np.int64,
    reach=np.int64,
    op=np.int32,
    member=np.int32,
    below=np.int32,
    share=np.int32,
)


@bundle
class Ledger(NamedTuple):
    """Bookings in the order in which they were made, after a first that stands for none."""

    bookings: Array
    last: Array  # Per resource, and at the end the last of all.
    holder: Array  # Per operation: the one whose member it had to wait for, or NONE.
    stints: Array  # A row per operation: its setup, and then its parts, until a member is NONE.
    relief: Array  # The crew of the part in hand.


def new_stints(shop: FlatShop) -> Array:
    stints = np.zeros((shop.size, shop.people.most_stints + 1) if shop.people else (0, 0), STINT)
    stints["member"] = NONE
    return stints


def new_ledger(shop: FlatShop) -> Ledger:
    uses, resources = (shop.uses.use.shape[1], shop.uses.resources) if shop.uses else (0, 0)
    stints, claims = new_stints(shop), len(shop.people.claims) if shop.people else 0
    return Ledger(
        np.zeros(1 + claims + uses * shop.size + stints.size, BOOKING),
        np.zeros(resources + 1, np.int64),
        np.full(shop.size + 1, NONE),
        stints,
        np.zeros(uses, np.int32),
    )


@whole_members(lambda shop, ledger: fill(ledger.last, 0))
def clear(shop: FlatShop, ledger: Ledger) -> None:
    """Leaves only what has begun before replanning."""
    fill(ledger.last, 0)
    for claim in shop.people.claims:
        _book(ledger, NONE, claim.member, (claim.start, claim.end), claim.share)


@inline
def _book(ledger: Ledger, op: int, member: int, span: Span, share: int) -> None:
    ledger.last[-1] += 1
    booking, below = ledger.bookings[ledger.last[-1]], ledger.last[member]
    booking.start, booking.end, booking.op = span[0], span[1], op
    booking.member, booking.below, booking.share = member, below, share
    booking.reach = max(span[1], ledger.bookings[below].reach)
    ledger.last[member] = ledger.last[-1]


@whole_members(lambda shop, ledger, op: 0)
def _relieved(shop: FlatShop, ledger: Ledger, op: int) -> int:
    """How many of the operation's members are not held throughout."""
    return shop.people.worker_slots * (ledger.stints[op, 1].member != NONE)


@inline
def enter(shop: FlatShop, ledger: Ledger, times: Times, op: int) -> None:
    """Books the operation's members from its start to its end, or else for their stints."""
    for member in times.members[op, _relieved(shop, ledger, op) :]:
        if member != NONE:
            _book(
                ledger, op, member, (times.start[op], times.end[op]), share_taken(shop, op, member)
            )
    _enter_stints(shop, ledger, op)


@whole_members(lambda shop, ledger, op: None)
def _enter_stints(shop: FlatShop, ledger: Ledger, op: int) -> None:
    for number, stint in enumerate(ledger.stints[op]):
        if stint.member != NONE:
            share = share_taken(shop, op, stint.member) if number else WHOLE
            _book(ledger, op, stint.member, (stint.start, stint.end), share)
        elif number:
            break


@whole_members(lambda shop, one, row, other, place: False)
def setups_differ(shop: FlatShop, one: Array, row: int, other: Array, place: int) -> bool:
    old, new = one[row, 0], other[place, 0]
    return old.member != new.member or (new.member != NONE and old.end != new.end)


@whole_members(lambda shop, source, row, target, place: None)
def copy_stints(shop: FlatShop, source: Array, row: int, target: Array, place: int) -> None:
    for number in range(source.shape[1]):
        target[place, number] = source[row, number]
        if number and source[row, number].member == NONE:
            break


@inline
def cancel_from(ledger: Ledger, position: Array, first: int) -> None:
    """Takes back the bookings of all operations from a position of the order on."""
    while ledger.last[-1]:
        booking = ledger.bookings[ledger.last[-1]]
        if booking.op == NONE or position[booking.op] < first:
            break
        ledger.last[booking.member] = booking.below
        ledger.last[-1] -= 1


@inline
def cancel_last(ledger: Ledger, op: int) -> None:
    """Takes back the bookings of the operation that was entered last."""
    while ledger.last[-1] and ledger.bookings[ledger.last[-1]].op == op:
        booking = ledger.bookings[ledger.last[-1]]
        ledger.last[booking.member] = booking.below
        ledger.last[-1] -= 1


@inline
def clashes(shop: FlatShop, ledger: Ledger, times: Times, op: int, until: int) -> bool:
    """Whether a change in the bookings up to a time has taken what the operation had."""
    span, team = (times.start[op], times.end[op]), times.members[op, _relieved(shop, ledger, op) :]
    if span[0] <= until and first_free(shop, ledger, op, team, span)[0] > span[0]:
        return True
    return _stints_clash(shop, ledger, op, until)


@whole_members(lambda shop, ledger, op, until: False)
def _stints_clash(shop: FlatShop, ledger: Ledger, op: int, until: int) -> bool:
    for number, stint in enumerate(ledger.stints[op]):
        if stint.member != NONE and stint.start <= until:
            share = share_taken(shop, op, stint.member) if number else WHOLE
            if (
                _first_room(shop, ledger, stint.member, share, (stint.start, stint.end))[0]
                > stint.start
            ):
                return True
        elif number:
            break
    return False


@inline
def first_free(shop: FlatShop, ledger: Ledger, op: int, team: Array, span: Span) -> tuple[int, int]:
    """The span's start if the team has room in it for `op`, which is NONE for a setup. Otherwise
    the next time to try, and who is in the way."""
    free, holder = span[0], NONE
    for member in team:
        if member != NONE:
            share = WHOLE if op == NONE else share_taken(shop, op, member)
            until, other = _first_room(shop, ledger, member, share, span)
            if until > free:
                free, holder = until, other
    return free, holder


@inline
def _first_idle(ledger: Ledger, member: int, span: Span) -> tuple[int, int]:
    free, holder, at, depth = span[0], NONE, ledger.last[member], 0
    while ledger.bookings[at].reach > span[0]:
        booking = ledger.bookings[at]
        until = booking.reach if depth == DEPTH else booking.end * (booking.start < span[1])
        if until > free:
            free, holder = until, signed(booking.op)
        at, depth = 0 if depth == DEPTH else signed(booking.below), depth + 1
    return free, holder


@whole_members(lambda shop, ledger, member, share, span: _first_idle(ledger, member, span))
def _first_room(shop: FlatShop, ledger: Ledger, member: int, share: int, span: Span) -> Any:
    if share == WHOLE:
        return _first_idle(ledger, member, span)
    return _first_spare(ledger, member, WHOLE - share, span)


@step
def _first_spare(ledger: Ledger, member: int, bearable: int, span: Span) -> tuple[int, int]:
    """A load can only peak where the span or a booking begins. It lasts until one of them ends."""
    free, holder, at, depth = span[0], NONE, ledger.last[member], 0
    while ledger.bookings[at].reach > span[0]:
        booking = ledger.bookings[at]
        if depth == DEPTH:
            return max(free, booking.reach), signed(booking.op)
        if booking.start < span[1] and booking.end > span[0]:
            load, until, other = _load_at(ledger, member, max(span[0], booking.start))
            if booking.start == booking.end and booking.share == WHOLE:
                load, until, other = WHOLE, booking.end, signed(booking.op)
            if load > bearable and until > free:
                free, holder = until, other
        at, depth = signed(booking.below), depth + 1
    return free, holder


@inline
def _load_at(ledger: Ledger, member: int, time: int) -> tuple[int, int, int]:
    """The shares that are booked then, when the first of them ends, and whose that is."""
    load, until, holder, at = 0, NEVER, NONE, ledger.last[member]
    while ledger.bookings[at].reach > time:
        booking = ledger.bookings[at]
        if booking.start <= time < booking.end:
            load += booking.share
            if booking.end < until:
                until, holder = booking.end, signed(booking.op)
        at = signed(booking.below)
    return load, until, holder
