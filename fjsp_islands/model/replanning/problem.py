"""A shop together with an earlier plan: warm starts and replanning.

Replanning needs no special search. Work that has begun is taken out, and what it leaves behind
becomes release dates, machine start times and a `Past` of a smaller shop.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import chain

import numpy as np

from fjsp_islands.errors import InputError, note, some_of
from fjsp_islands.model.checking.done_work import brought_up_to_date, has_begun
from fjsp_islands.model.checking.judging import plan_of
from fjsp_islands.model.checking.validation import absences, broken_limits, violations
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.backdrop import Backdrop
from fjsp_islands.model.past import OldPlan
from fjsp_islands.model.placements import Placement, Row
from fjsp_islands.model.replanning.changes import count_changes
from fjsp_islands.model.replanning.remainder import old_plan, remainder
from fjsp_islands.model.schedule import Schedule, Slots, slots_of
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers


@dataclass(frozen=True, eq=False)
class Problem:
    shop: Shop
    initial: Sequence[Placement] = ()
    now: int | None = None

    @cached_property
    def begun(self) -> list[Placement]:
        return [each for each in self.initial if has_begun(self.shop, each, self.now)]

    @cached_property
    def facts(self) -> set[int]:
        return {each.operation for each in self.begun}

    @property
    def has_old_plan(self) -> bool:
        return bool(self.initial) and (self.now is not None or len(self.initial) > len(self.begun))

    @cached_property
    def is_open(self) -> np.ndarray:
        flags = np.ones(self.shop.size, bool)
        flags[list(self.facts)] = False
        return flags

    @cached_property
    def open_shop(self) -> Shop:
        """The shop that the search sees."""
        shop = self._remainder
        if self.now is None:
            return shop
        return replace(shop, past=shop.past._replace(plan=self._old_plan))

    @cached_property
    def _remainder(self) -> Shop:
        if not (self.now or self.begun):
            return self.shop
        return remainder(self.shop, self.initial, self.is_open, self.now or 0)

    @cached_property
    def _old_plan(self) -> OldPlan:
        number = np.cumsum(self.is_open) - 1
        ahead = [
            each._replace(operation=number[each.operation])
            for each in self.initial
            if self.is_open[each.operation]
        ]
        return old_plan(self._remainder, ahead)

    def warm_start(self) -> Genes | None:
        """The initial plan in the open shop. New work comes last, and has the option -1."""
        if not self.has_old_plan:
            return None
        plan, depth = self._old_plan, np.argsort(self._remainder.topological_order)
        order = np.lexsort((depth, np.where(plan.rank < 0, len(depth), plan.rank)))
        return Genes(plan.option, order, plan.members)

    @property
    def old_starts(self) -> Integers:
        """Of the warm start."""
        return self._old_plan.start

    @cached_property
    def old_schedule(self) -> Schedule | None:
        """The initial plan as it stands, if it is whole and keeps every rule."""
        shop, plan, facts = self.shop, self.initial, self.facts
        if not self.has_old_plan or any(each.machine < 0 or each.has_strangers for each in plan):
            return None
        ahead = (each for each in plan if each.operation not in facts)
        faults = violations(shop, plan, facts), broken_limits(shop, plan, facts)
        if any(chain(*faults, absences(shop, ahead))):
            return None
        return self._whole(plan, facts if facts or self.now else None)

    @cached_property
    def earlier(self) -> Slots | None:
        """What `changes` are counted from."""
        if not self.has_old_plan:
            return None
        return slots_of(self.shop, (each for each in self.initial if self.is_open[each.operation]))

    @cached_property
    def backdrop(self) -> Backdrop | None:
        if not (self.initial or self.now):
            return None
        shop, ops = self.shop, np.flatnonzero(self.is_open)
        first = shop.option_machine[shop.option_start[ops]]
        unplanned = (
            Placement(*each, 0, 0) for each in zip(ops.tolist(), first.tolist(), strict=True)
        )
        return Backdrop(
            self._whole([*self.begun, *unplanned], self.facts),
            ops,
            np.flatnonzero(self.is_open[shop.option_operation]),
            self._open_uses,
            self._old_plan,
        )

    @property
    def _open_uses(self) -> list[int]:
        """The columns of the whole shop's members that the open shop has too."""
        whole, kinds = self.shop.use_kinds, self._remainder.use_kinds
        return [whole.index(role) + kinds[:at].count(role) for at, role in enumerate(kinds)]

    def _whole(self, plan: Sequence[Placement], facts: set[int] | None) -> Schedule:
        return replace(Schedule.from_placements(self.shop, plan, facts), earlier=self.earlier)

    def schedule(
        self, assignment: Integers, members: Integers, start: Integers, stints: Integers
    ) -> Schedule:
        """The whole shop's schedule, from one of the open shop."""
        shop = self._remainder
        part = Schedule(shop, assignment.astype(np.int64), members.astype(np.int64), start, stints)
        if shop is self.shop:
            return replace(part, earlier=self.earlier)
        numbers = np.flatnonzero(self.is_open).tolist()
        new = (each._replace(operation=numbers[each.operation]) for each in part.placements())
        return self._whole([*self.begun, *new], self.facts)

    @cached_property
    def standstills(self) -> list[str]:
        """Operations under way that hold a machine for longer without their people than with."""
        shop, now, found = self.shop, self.now or 0, []
        for each in (each for each in self.begun if each.end > now and not each.parts):
            left = shop.calendar_of(each.resources).working_time(now, each.end)
            idle = shop.calendar_of([each.machine, each.tool]).working_time(now, each.end) - left
            if idle > left and not shop.handover[each.operation]:
                found.append(
                    f"{shop.label(each.operation)} holds {shop.named(each.machine)} until "
                    f"{shop.when(each.end)}, with only {shop.time(left)} left to do, as it waits "
                    "for its worker; `handover` would let another finish it"
                )
        return found

    def changes(self, schedule: Schedule) -> dict[str, int]:
        """To the initial plan's open operations."""
        plan, kept = self._old_plan, self.is_open
        order = np.lexsort((plan.rank, schedule.end[kept], schedule.start[kept]))
        members = schedule.members[kept][:, self._open_uses]
        return count_changes(self._remainder, plan, schedule.machine[kept], order, members)


def pose(shop: Shop, rows: Sequence[Row], now: Decimal | None) -> Problem:
    """The problem of improving on `rows`, keeping what they start before `now`."""
    shop, placements, moment = (
        plan_of(shop, rows, now) if rows or now is not None else (shop, [], None)
    )
    listed = [each for each in placements if each.operation >= 0]
    if rows and not listed and not moment:
        raise InputError("none of its operations is in the shop")
    if twice := [
        op for op, count in Counter(each.operation for each in listed).items() if count > 1
    ]:
        raise InputError(f"{shop.label(twice[0])} appears more than once")
    known = brought_up_to_date(shop, listed, moment or 0)
    problem = Problem(shop, known, moment)

    faults = [
        f"{shop.label(each.operation)} ran on a machine that is not in the shop"
        if each.machine < 0
        else f"{shop.label(each.operation)} had a worker or tool that is not in the shop"
        for each in problem.begun
        if each.machine < 0 or each.has_strangers
    ]
    if faults := [*faults, *violations(shop, problem.begun, problem.facts, whole=False)]:
        raise InputError(
            f"what has begun by {shop.when(moment or 0)} cannot have happened so: "
            f"{some_of(faults, 5, '; ')}. Say what did happen, or delete a row to plan it anew"
        )
    if not problem.is_open.any():
        raise InputError(
            f"every operation starts before {shop.when(moment or 0)}; nothing is left to plan"
        )

    if gone := len(rows) - len(listed):
        note(f"{gone} rows of the initial schedule are no longer in the shop.")
    if listed and (fault := next(violations(shop, known, problem.facts), None)):
        note(f"The initial schedule no longer fits ({fault}), so it serves as a guide only.")
    return problem
