"""A shop together with an earlier plan: warm starts and replanning.

Replanning needs no special search. Work that has begun is taken out, and what it leaves behind
becomes release dates, machine start times and a `Past` of a smaller shop.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from fjsp_islands.errors import InputError, note, some_of
from fjsp_islands.model.changes import count_changes
from fjsp_islands.model.chromosome import Chromosome
from fjsp_islands.model.handover import handed_over
from fjsp_islands.model.placements import Placement, Row, end_of, options_of, placed
from fjsp_islands.model.remainder import old_plan, remainder
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import OldPlan, Shop
from fjsp_islands.model.staffing import claims_of
from fjsp_islands.model.units import FOREVER, Integers, decimals_of, to_ticks
from fjsp_islands.model.validation import timing_faults, violations


@dataclass(frozen=True, eq=False)
class Problem:
    shop: Shop
    initial: Sequence[Placement] = ()
    now: int | None = None

    @cached_property
    def frozen(self) -> list[Placement]:
        return [each for each in self.initial if each.start < (self.now or 0)]

    @cached_property
    def is_open(self) -> np.ndarray:
        flags = np.ones(self.shop.size, bool)
        flags[[each.operation for each in self.frozen]] = False
        return flags

    @cached_property
    def open_shop(self) -> Shop:
        """The shop that the search sees."""
        if self.now is None:
            return self.shop
        shop = self._remainder
        return replace(shop, past=shop.past._replace(plan=self._old_plan))

    @cached_property
    def _remainder(self) -> Shop:
        return remainder(self.shop, self.initial, self.is_open, self.now) if self.now else self.shop

    @cached_property
    def _old_plan(self) -> OldPlan:
        number = np.cumsum(self.is_open) - 1
        ahead = [
            each._replace(operation=number[each.operation])
            for each in self.initial
            if self.is_open[each.operation]
        ]
        return old_plan(self._remainder, ahead)

    def warm_start(self) -> Chromosome | None:
        """The initial plan in the open shop. New work comes last, and has the option -1."""
        if not self.initial:
            return None
        plan, depth = self._old_plan, np.argsort(self._remainder.topological_order)
        order = np.lexsort((depth, np.where(plan.rank < 0, len(depth), plan.rank)))
        return Chromosome(plan.option, order, plan.members)

    def schedule(
        self, assignment: Integers, members: Integers, start: Integers, stints: Integers
    ) -> Schedule:
        """The whole shop's schedule, from one of the open shop."""
        shop = self.open_shop if self.now else self.shop
        part = Schedule(shop, assignment.astype(np.int64), members.astype(np.int64), start, stints)
        if not self.now:
            return part
        numbers = np.flatnonzero(self.is_open).tolist()
        new = (each._replace(operation=numbers[each.operation]) for each in part.placements())
        return Schedule.from_placements(self.shop, [*self.frozen, *new])

    @cached_property
    def standstills(self) -> list[str]:
        """Operations under way that hold a machine for longer without their people than with."""
        shop, now, found = self.shop, self.now or 0, []
        for each in (each for each in self.frozen if each.end > now and not each.parts):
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
        return count_changes(plan, schedule.machine[kept], order)


def pose(shop: Shop, rows: Sequence[Row], now: Decimal | None) -> Problem:
    """The problem of improving on `rows`, keeping what they start before `now`."""
    shop, placements = placed(shop, rows, decimals_of(now) if now else 0)
    moment = None if now is None else to_ticks(now, shop.decimals)
    known = _paused(shop, [each for each in placements if each.operation >= 0], moment or 0)
    if rows and not known:
        raise InputError("none of its operations is in the shop")
    problem = Problem(shop, known, moment)

    faults = [
        f"{shop.label(each.operation)} ran on a machine that is not in the shop"
        if each.machine < 0
        else f"{shop.label(each.operation)} had a worker or tool that is not in the shop"
        for each in problem.frozen
        if each.machine < 0 or each.has_strangers
    ]
    if faults := [*faults, *violations(shop, problem.frozen, whole=False)]:
        raise InputError(
            f"what started before {shop.when(moment or 0)} contradicts the shop: "
            f"{some_of(faults, 5, '; ')}. Correct those rows, or delete them to plan them anew"
        )
    if not problem.is_open.any():
        raise InputError(
            f"every operation starts before {shop.when(moment or 0)}; nothing is left to plan"
        )

    if gone := len(rows) - len(known):
        note(f"{gone} rows of the initial schedule are no longer in the shop.")
    if rows and (fault := next(violations(shop, known), None)):
        note(f"The initial schedule no longer fits ({fault}), so it serves as a guide only.")
    return problem


def _paused(shop: Shop, placements: list[Placement], now: int) -> list[Placement]:
    """Work under way keeps its start. If its machine went down or its worker left, it ends later
    where it may pause, and passes to another where it may be handed over."""
    for index, option in enumerate(options_of(shop, placements).tolist()):
        op, _, start, end, *_ = placements[index]
        if not (start < now < end and option >= 0):
            continue
        if shop.handover[op] and placements[index].crew:
            if any(timing_faults(shop, [placements[index]], [option])):
                others = placements[:index] + placements[index + 1 :]
                placements[index] = handed_over(
                    shop, placements[index], now, _free(shop, others, now)
                )
        elif shop.pauses[op] and end < (later := end_of(shop, option, placements[index])) < FOREVER:
            placements[index] = placements[index]._replace(end=later)
    return placements


def _free(shop: Shop, placements: list[Placement], now: int) -> dict[int, int]:
    """When people have done all that has begun."""
    stints = (
        stint for each in placements if each.start < now for stint, _ in claims_of(shop, each)
    )
    return {stint.worker: stint.end for stint in sorted(stints, key=lambda stint: stint.end)}
