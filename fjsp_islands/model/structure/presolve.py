"""Finds the workers and tools that cannot hold anything up, and those that seldom will."""

from collections import Counter
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.model.resources import NONE, PEOPLE, WHOLE, Group
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers

FLOW = {"overlaps", "transport", "maximal delays", "blocking", "batches"}
NEED_NO_RULES = {
    "workers",
    "tools",
    "several machines at once",
    "same machines",
    "hard limits",
    "minders",
    "handovers",
}
AMPLE_FROM = 100  # Operations. In a smaller shop, any two may want the same member.


class Presolved(NamedTuple):
    """Each array is like the shop's `option_uses`."""

    uses: Integers  # Those that are left.
    settled: Integers  # The member for each of the others, or NONE.
    is_scarce: NDArray[np.bool_]
    form: Literal[
        "textbook", "rules", "uses", "people", "flow", "everything"
    ]  # What the kernels have to know.


def presolve(shop: Shop, waits: bool = False) -> Presolved:
    """If operations are to wait on purpose, even a textbook shop needs release dates."""
    uses = shop.option_uses.copy()
    settled, is_scarce = np.full_like(uses, NONE), uses >= 0
    groups_of = Counter(member for group in shop.groups for member in group)
    # Nobody is a machine's own who also works in a crew, as a setter, or for what has begun.
    busy = {*np.unique(shop.option_helpers).tolist(), *shop.setter_groups}
    claimed = {stint.worker for stint, _ in shop.past.claims}
    order = np.argsort(uses, axis=None, kind="stable")
    borders = np.searchsorted(uses.ravel()[order], np.arange(len(shop.groups) + 1))
    for number, group in enumerate(shop.groups):
        cells = order[borders[number] : borders[number + 1]]
        if len(cells) == 0 or any(groups_of[member] > 1 for member in group):
            continue
        options = cells // uses.shape[1]
        is_plain = number not in busy and not claimed.intersection(group)
        is_plain = is_plain and np.diff(options).all()  # No option needs two of them.
        if is_plain and (members := _own_members(shop, group, options)) is not None:
            settled.flat[cells], uses.flat[cells], is_scarce.flat[cells] = members, NONE, False
        elif _is_ample(shop, group, options):
            is_scarce.flat[cells] = False
    has_rules = set(shop.constraints) - NEED_NO_RULES
    is_divided = ((shop.share < WHOLE) | shop.handover)[shop.option_operation, None]
    is_divided = is_divided & (uses >= 0) & np.isin(shop.use_kinds, PEOPLE)
    has_people = is_divided.any() or shop.setter_groups or shop.has_own_setups or shop.past.claims
    if FLOW.intersection(shop.constraints) or shop.past.blockers or shop.past.arrivals is not None:
        return Presolved(
            uses, settled, is_scarce, "everything" if has_people or (uses >= 0).any() else "flow"
        )
    if has_people:
        return Presolved(uses, settled, is_scarce, "people")
    if (uses >= 0).any():
        return Presolved(uses, settled, is_scarce, "uses")
    return Presolved(uses, settled, is_scarce, "rules" if has_rules or waits else "textbook")


def _own_members(shop: Shop, group: Group, options: Integers) -> Integers | None:
    """A member for each option, if every machine or every job can have one to itself."""
    ops, machines = shop.option_operation[options], shop.option_machine[options]
    if shop.past.plan and len(group) > 1:
        return None  # People keep the work that the old plan gave them.
    for owners in (
        machines,
        shop.job[ops] if shop.has_chains and "overlaps" not in shop.constraints else ops,
    ):
        rank = np.unique(owners, return_inverse=True)[1]
        if rank.max() >= len(group):
            continue
        members = np.array(group)[rank]
        is_ready = shop.ready[members] <= np.maximum(shop.ready[machines], shop.release[ops])
        # A machine's downtime does not hold up work of no duration, but a member's does.
        machines = np.where(shop.option_duration[options] > 0, machines, NONE)
        pairs = set(zip(members.tolist(), machines.tolist(), strict=True)) if shop.downtime else ()
        if is_ready.all() and all(
            shop.calendars[one] <= shop.calendar_of([at]) for one, at in pairs
        ):
            return members
        return None
    return None


def _is_ample(shop: Shop, group: Group, options: Integers) -> bool:
    """By the square-root rule of staffing: the spare members cover the usual swing in demand."""
    ops = shop.option_operation[options]
    work = (
        shop.share[ops] / WHOLE * shop.option_duration[options] / np.diff(shop.option_start)[ops]
    ).sum()
    return bool(shop.size >= AMPLE_FROM and len(group) - work / shop.length > len(group) ** 0.5)
