"""A shop together with an earlier plan: warm starts and replanning.

Replanning needs no special search. Work that has begun or is frozen is taken out, and what it
leaves behind becomes release dates, machine start times and a `Past` of a smaller shop.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from fjsp_islands.model.checking.done_work import has_begun
from fjsp_islands.model.checking.promises import freeze_faults, frozen_rows
from fjsp_islands.model.checking.validation import absences, broken_limits, violations
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.backdrop import Backdrop
from fjsp_islands.model.past import OldPlan
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.replanning.changes import count_changes
from fjsp_islands.model.replanning.locks import collision
from fjsp_islands.model.replanning.remainder import old_plan, remainder
from fjsp_islands.model.schedule import Schedule, Slots, slots_of
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers


class NamedSlot(NamedTuple):
    """A row of a plan, in the unit of the newer one and from its start."""

    job: str
    operation: str
    machine: str
    start: float
    end: float
    is_done: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    shop: Shop
    initial: Sequence[Placement] = ()  # With the ends that work under way will now have.
    now: int | None = None
    freeze: int | None = None  # What the initial plan starts before then is frozen,
    frozen: Sequence[Placement] = ()  # and has these places.
    slots: Sequence[NamedSlot] = ()  # The initial plan as it was, with the work that has gone.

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
        flags[[*self.facts, *(each.operation for each in self.frozen)]] = False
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
        if not (self.now or self.begun or self.frozen) and self.shop.is_default("start_by"):
            return self.shop
        plan = {each.operation: each for each in (*self.initial, *self.frozen)}
        return remainder(self.shop, list(plan.values()), self.is_open, self.now or 0)

    @cached_property
    def ahead(self) -> list[Placement]:
        """What has not begun of the initial plan."""
        return [each for each in self.initial if each.operation not in self.facts]

    @property
    def gone(self) -> list[NamedSlot]:
        """What the initial plan had, and the shop has no more."""
        shop = self.shop
        names = zip(shop.job.tolist(), shop.operations, strict=True)
        known = {(str(shop.jobs[job]), str(name)) for job, name in names}
        return [each for each in self.slots if each[:2] not in known]

    @cached_property
    def held(self) -> list[Placement]:
        """The rows of that which are frozen."""
        if self.freeze is None:
            return []
        return frozen_rows(self.shop, self.ahead, self.freeze, self.now or 0)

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
        faults = violations(shop, plan, facts), broken_limits(shop, plan, facts)
        if any(chain(*faults, absences(shop, self.ahead))):
            return None
        return self._whole(plan, facts if facts or self.now else None)

    @cached_property
    def earlier(self) -> Slots | None:
        """What `changes` are counted from."""
        if not self.has_old_plan:
            return None
        return slots_of(self.shop, self.ahead)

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
            self._whole([*self.begun, *self.frozen, *unplanned], self.facts),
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
        return self._whole([*self.begun, *self.frozen, *new], self.facts)

    @cached_property
    def standstills(self) -> list[str]:
        """Operations under way that hold a machine for longer without their people than with."""
        shop, now, found = self.shop, self.now or 0, []
        for each in self.begun:
            if each.end <= now or each.parts:
                continue
            left = shop.calendar_of(each.resources).working_time(now, each.end)
            idle = (
                shop.calendar_of([each.machine, *each.equipment]).working_time(now, each.end) - left
            )
            if idle > left and not shop.handover[each.operation]:
                found.append(
                    f"{shop.label(each.operation)} holds {shop.named(each.machine)} until "
                    f"{shop.when(each.end)}, with only {shop.time(left)} left to do, as it waits "
                    "for its worker; `handover` would let another finish it"
                )
        return found

    def changes(self, schedule: Schedule) -> dict[str, int]:
        """To the operations of the initial plan that have not begun."""
        plan = old_plan(self.shop, self.ahead)
        order = np.lexsort((plan.rank, schedule.end, schedule.start))
        return count_changes(self.shop, plan, schedule.machine, order, schedule.members)

    def broken_limits(self, schedule: Schedule) -> list[str]:
        """A start that does not hold is named with what it collides with."""
        if not (self.shop.has_hard_rules or self.held):
            return []
        shop, plan = self.shop, {each.operation: each for each in schedule.placements()}
        faults = list(broken_limits(shop, plan.values(), self.facts))
        for op in np.flatnonzero(shop.is_locked & (schedule.start != shop.fixed_start)).tolist():
            opening = f"{shop.label(op)} starts at "
            at = next(at for at, fault in enumerate(faults) if fault.startswith(opening))
            faults[at] += f", as {collision(schedule, op, self.now or 0)}"
        return [*faults, *freeze_faults(shop, plan, self.held, self.facts)]
