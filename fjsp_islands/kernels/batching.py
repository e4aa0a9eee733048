"""Batches form while a schedule is timed. The first operation of one decides its start and length.

The next on the machine joins if it is of that family, has arrived, fits, and takes no longer. So a
batch waits for an operation that is put first, and no lane or gene is needed for it.
"""

import numpy as np

from fjsp_islands.kernels.calendars import Work
from fjsp_islands.kernels.compiler import Array, inline, signed, step
from fjsp_islands.kernels.facts import family_of, has_uses, is_oven, own_setup
from fjsp_islands.kernels.flat import FlatShop, machines_only, plain_flow
from fjsp_islands.kernels.flow import BATCH
from fjsp_islands.kernels.ledger import Ledger
from fjsp_islands.kernels.teams import Demand, choose_member, is_among, is_in_group
from fjsp_islands.kernels.timing import Span, Times, arrival
from fjsp_islands.model.resources import NONE

Batch = tuple[int, int, int]  # As it stands: its start, its length, and the room that is taken.


def new_batches(shop: FlatShop) -> Array:
    return np.zeros(shop.size + 1, BATCH)


@plain_flow(lambda shop, times, op, option, before, batch: False)
def fits_in(shop: FlatShop, times: Times, op: int, option: int, before: int, batch: Batch) -> bool:
    """Apart from workers and tools. `before` is the last in that batch."""
    (start, length, size), capacity = batch, shop.flow.place[shop.option_machine[option]].capacity
    return (
        size + shop.flow.in_chain[op].size <= capacity
        and capacity > 0
        and before != shop.size
        and family_of(shop, op) == family_of(shop, before)
        and 0 < shop.option_duration[option] <= length
        and arrival(shop, times, op, option) <= start
    )


@plain_flow(lambda shop, op, option, span, batch, has_joined: batch)
def batch_after(
    shop: FlatShop, op: int, option: int, span: Span, batch: Batch, has_joined: bool
) -> Batch:
    size = shop.flow.in_chain[op].size
    return (
        (batch[0], batch[1], batch[2] + size)
        if has_joined
        else (span[0], shop.option_duration[option], size)
    )


@plain_flow(lambda shop, times, op: (0, 0, 0))
def batch_of(shop: FlatShop, times: Times, op: int) -> Batch:
    return times.start[op], times.batch[op].length, times.batch[op].size


@plain_flow(lambda shop, times, op: False)
def has_joined(shop: FlatShop, times: Times, op: int) -> bool:
    return times.batch[op].count > 1


@plain_flow(lambda shop, times, ledger, op, option, before: False)
def join(shop: FlatShop, times: Times, ledger: Ledger, op: int, option: int, before: int) -> bool:
    """Gives `op` the times of the batch before it if it can. Otherwise it begins one."""
    own, last = times.batch[op], times.batch[before]
    own.size, own.length, own.count = shop.flow.in_chain[op].size, shop.option_duration[option], 1
    if not is_oven(shop, shop.option_machine[option]):
        return False
    if not fits_in(shop, times, op, option, before, batch_of(shop, times, before)):
        return False
    is_unbroken = times.end[before] - times.start[before] == last.length
    if not (is_unbroken or shop.rules.operation[op].pauses):
        return False
    if not _share_team(shop, times, ledger, op, option, before, is_unbroken):
        return False
    own.size, own.length, own.count = own.size + last.size, last.length, last.count + 1
    times.start[op], times.end[op] = times.start[before], times.end[before]
    return True


@machines_only(lambda shop, times, ledger, op, option, before, is_unbroken: True)
def _share_team(
    shop: FlatShop,
    times: Times,
    ledger: Ledger,
    op: int,
    option: int,
    before: int,
    is_unbroken: bool,
) -> bool:
    mine, theirs = shop.people.task[op], shop.people.task[before]
    # A batch has the longest setup of any of its operations, by a setter that one of them names.
    need = own_setup(shop, option), mine.setter != NONE
    is_covered = need <= (own_setup(shop, times.assignment[before]), theirs.setter != NONE)
    if mine.handover or theirs.handover or not is_covered:
        return False
    ledger.holder[op] = ledger.stints[op, 0].member = ledger.stints[op, 1].member = NONE
    if not (has_uses(shop, op) or has_uses(shop, before)):
        return True
    return _staff_batch(shop, times, ledger, op, option, before, is_unbroken)


@step
def _staff_batch(
    shop: FlatShop,
    times: Times,
    ledger: Ledger,
    op: int,
    option: int,
    before: int,
    is_unbroken: bool,
) -> bool:
    """With those who are there; or, unless the batch pauses, with others who are free."""
    team, span = times.members[op], (times.start[before], times.end[before])
    is_as_light = shop.people.task[op].share <= shop.people.task[before].share
    for slot in range(len(team) - 1, -1, -1):
        group, there = shop.uses.use[option, slot].group, _member(shop, times, before, slot)
        if group == NONE:
            team[slot] = NONE
        elif (
            is_as_light
            and is_in_group(shop.uses, group, there)
            and not is_among(team[slot + 1 :], there)
        ):
            team[slot] = there
        else:
            demand = Demand(
                op, Work(signed(shop.option_machine[option]), span[1] - span[0], False), False, True
            )
            if not is_unbroken or not _is_free(shop, ledger, demand, group, team[slot:], span):
                return False
        if team[slot] != there and not is_unbroken:
            return False
    return True


@inline
def _member(shop: FlatShop, times: Times, op: int, slot: int) -> int:
    return (
        signed(times.members[op, slot])
        if shop.uses.use[times.assignment[op], slot].group != NONE
        else NONE
    )


@inline
def _is_free(
    shop: FlatShop, ledger: Ledger, demand: Demand, group: int, team: Array, span: Span
) -> bool:
    """Chooses the first of a team, on its own: the others are in the batch's time already."""
    team[0] = NONE
    found = choose_member(shop, ledger, demand, group, team[:1], (span[0], span[1], NONE))
    return found[0] == span[0] and not is_among(team[1:], team[0])
