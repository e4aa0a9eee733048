"""A shop together with an earlier plan: warm starts and replanning.

Replanning needs no special search. Work that has begun is taken out, and what it leaves behind
becomes release dates, machine start times and a `Past` of a smaller shop.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from fjsp_islands.errors import InputError, note, some_of
from fjsp_islands.model.assemble import assemble
from fjsp_islands.model.objectives import job_objectives
from fjsp_islands.model.schedule import Placement, Row, Schedule, options_for
from fjsp_islands.model.shop import Past, Shop
from fjsp_islands.model.units import FOREVER, Integers, decimals_of, to_ticks
from fjsp_islands.model.validation import placed, violations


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
        return self._remainder(self.now) if self.now else self.shop

    def warm_start(self) -> tuple[Integers, Integers] | None:
        """The initial plan as an assignment and order of the open shop. New work comes last."""
        if not self.initial:
            return None
        machine, start, end = np.full((3, self.shop.size), [[-1], [FOREVER], [FOREVER]])
        op, *columns = np.array(self.initial).T
        machine[op], start[op], end[op] = columns
        shop, kept = self.open_shop, self.is_open
        options = options_for(shop, np.arange(shop.size), machine[kept])
        depth = np.argsort(shop.topological_order)
        order = np.lexsort((depth, end[kept], start[kept]))
        return options, order

    def schedule(self, assignment: Integers, start: Integers) -> Schedule:
        """The whole shop's schedule, from one of the open shop."""
        part = Schedule(self.open_shop, assignment.astype(np.int64), start)
        if part.shop is self.shop:
            return part
        columns = np.flatnonzero(self.is_open), part.machine, part.start, part.end
        new = map(Placement, *(column.tolist() for column in columns))
        return Schedule.from_placements(self.shop, [*self.frozen, *new])

    def _remainder(self, now: int) -> Shop:
        shop, kept = self.shop, self.is_open
        end = np.zeros(shop.size, np.int64)
        ready, (load, family) = shop.ready.copy(), np.zeros((2, len(shop.machines)), np.int64)
        for op, machine, _, finish in sorted(self.frozen, key=lambda each: each.end):
            end[op] = ready[machine] = finish
            family[machine] = shop.setups.family[op] if shop.setups else 0
        if self.frozen:
            operations, machines, *_ = np.array(self.frozen).T
            np.add.at(load, machines, shop.option_duration[options_for(shop, operations, machines)])
        release = np.maximum(shop.release, now)
        before, after, delay = shop.arcs[~kept[shop.arcs[:, 0]]].T
        np.maximum.at(release, after, end[before] + delay)
        completion = np.maximum.reduceat(end, shop.job_start[:-1])

        number = np.cumsum(kept) - 1
        jobs, job = np.unique(shop.job[kept], return_inverse=True)
        closed = np.setdiff1d(np.arange(len(shop.jobs)), jobs)
        options = np.column_stack(
            [number[shop.option_operation], shop.option_machine, shop.option_duration]
        )
        arcs = shop.arcs[kept[shop.arcs[:, 0]]]
        return assemble(
            [shop.jobs[each] for each in jobs],
            shop.machines,
            job,
            options[kept[shop.option_operation]],
            name=shop.name,
            operations=[shop.operations[op] for op in np.flatnonzero(kept).tolist()],
            arcs=np.column_stack([number[arcs[:, :2]], arcs[:, 2]]),
            release=release[kept],
            pauses=shop.pauses[kept],
            job_release=shop.job_release[jobs],
            due=shop.due[jobs],
            weight=shop.weight[jobs],
            ready=ready,
            past=Past(
                load,
                family,
                completion[jobs],
                int(end.max()),
                *job_objectives(shop, completion, closed),
            ),
            setups=shop.setups and shop.setups._replace(family=shop.setups.family[kept]),
            downtime=shop.downtime,
            decimals=shop.decimals,
            weight_decimals=shop.weight_decimals,
        )


def pose(shop: Shop, rows: Sequence[Row], now: Decimal | None) -> Problem:
    """The problem of improving on `rows`, keeping what they start before `now`."""
    shop, placements = placed(shop, rows, decimals_of(now) if now else 0)
    moment = None if now is None else to_ticks(now, shop.decimals)
    known = [_paused(shop, each, moment or 0) for each in placements if each.operation >= 0]
    if rows and not known:
        raise InputError("none of its operations is in the shop")
    problem = Problem(shop, known, moment)

    faults = [
        f"{shop.label(each.operation)} ran on a machine that is not in the shop"
        for each in problem.frozen
        if each.machine < 0
    ]
    if faults := [*faults, *violations(shop, problem.frozen, whole=False)]:
        raise InputError(
            f"what started before {shop.time(moment or 0)} contradicts the shop: "
            f"{some_of(faults, 5, '; ')}. Correct those rows, or delete them to plan them anew"
        )
    if not problem.is_open.any():
        raise InputError(
            f"every operation starts before {shop.time(moment or 0)}; nothing is left to plan"
        )

    if gone := len(rows) - len(known):
        note(f"{gone} rows of the initial schedule are no longer in the shop.")
    if rows and (fault := next(violations(shop, known), None)):
        note(f"The initial schedule no longer fits ({fault}), so it serves as a guide only.")
    return problem


def _paused(shop: Shop, placement: Placement, now: int) -> Placement:
    """Work under way that may pause keeps its start, and ends later if its machine went down."""
    op, machine, start, end = placement
    if start < now < end and shop.pauses[op]:
        for option in shop.options(op):
            if shop.option_machine[option] == machine:
                _, end = shop.calendars[machine].place(
                    start, int(shop.option_duration[option]), True
                )
    return placement._replace(end=end) if placement.end < end < FOREVER else placement
