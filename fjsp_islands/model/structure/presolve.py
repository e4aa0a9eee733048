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
AMPLE = 1  # Spare members, in the usual swings of demand. So many are seldom waited for,
PLENTY = 2  # and so many hardly ever.
FEW_OVERLAPS = 0.03  # Of the operations.
Form = Literal["textbook", "rules", "uses", "people", "flow", "everything"]


class Presolved(NamedTuple):
    """Each array is like the shop's `option_uses`."""

    uses: Integers  # Those that are left.
    settled: Integers  # The member for each of the others, or NONE.
    is_scarce: NDArray[np.bool_]
    form: Form  # What the decoder has to know,
    search_form: Form  # and the searches. They leave to the decoder what hardly ever matters.


def presolve(shop: Shop, waits: bool = False) -> Presolved:
    """If operations are to wait on purpose, even a textbook shop needs release dates."""
    uses = shop.option_uses.copy()
    settled, is_scarce = np.full_like(uses, NONE), uses >= 0
    groups_of = Counter(member for group in shop.groups for member in group)
    # Nobody is a machine's own who also works in a crew, as a setter, or for what has begun.
    busy = {*np.unique(shop.option_helpers).tolist(), *shop.setter_groups}
    claimed = {stint.worker for stint, _ in shop.past.claims}
    may_wait = False
    order = np.argsort(uses, axis=None, kind="stable")
    borders = np.searchsorted(uses.ravel()[order], np.arange(len(shop.groups) + 1))
    for number, group in enumerate(shop.groups):
        cells = order[borders[number] : borders[number + 1]]
        if len(cells) == 0:
            continue
        if any(groups_of[member] > 1 for member in group):
            may_wait = True
            continue
        options = cells // uses.shape[1]
        is_plain = number not in busy and not claimed.intersection(group)
        is_plain = is_plain and np.diff(options).all()  # No option needs two of them.
        if is_plain and (members := _own_members(shop, group, options)) is not None:
            settled.flat[cells], uses.flat[cells], is_scarce.flat[cells] = members, NONE, False
            continue
        spare = _spare_members(shop, group, options)
        is_scarce.flat[cells] = spare <= AMPLE
        may_wait |= spare <= PLENTY or any(shop.calendars[member] for member in group)
    has_rules = waits or bool(set(shop.constraints) - NEED_NO_RULES)
    is_divided = ((shop.share < WHOLE) | shop.handover)[shop.option_operation, None]
    is_divided = is_divided & (uses >= 0) & np.isin(shop.use_kinds, PEOPLE)
    has_people = is_divided.any() or shop.setter_groups or shop.has_own_setups or shop.past.claims
    has_flow, needs_flow = _flow_of(shop)
    form = _form(has_rules, bool((uses >= 0).any()), bool(has_people), has_flow)
    search_form = _form(form != "textbook", may_wait, bool(has_people), needs_flow)
    return Presolved(uses, settled, is_scarce, form, search_form)


def _form(has_rules: bool, has_uses: bool, has_people: bool, has_flow: bool) -> Form:
    if has_flow:
        return "everything" if has_people or has_uses else "flow"
    if has_people:
        return "people"
    if has_uses:
        return "uses"
    return "rules" if has_rules else "textbook"


def _flow_of(shop: Shop) -> tuple[bool, bool]:
    """Whether more than delays lies between steps, and whether more than a few overlaps do."""
    rules = FLOW.intersection(shop.constraints)
    if rules - {"overlaps"} or shop.past.blockers or shop.past.arrivals is not None:
        return True, True
    overlaps = np.count_nonzero(shop.transfer < 1) + np.count_nonzero(shop.advance)
    is_few = shop.size >= AMPLE_FROM and overlaps < FEW_OVERLAPS * shop.size
    return bool(rules), bool(rules) and not is_few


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


def _spare_members(shop: Shop, group: Group, options: Integers) -> float:
    """By the square-root rule of staffing: how many usual swings in demand they cover."""
    if shop.size < AMPLE_FROM:
        return 0
    ops = shop.option_operation[options]
    shares = shop.share[ops] / WHOLE / np.diff(shop.option_start)[ops]
    work = (shares * shop.option_duration[options]).sum()
    return float((len(group) - work / shop.length) / len(group) ** 0.5)
