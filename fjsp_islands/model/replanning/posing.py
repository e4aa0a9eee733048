"""Makes a problem of a shop and the rows of an earlier plan, and refuses what cannot be."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from fjsp_islands.errors import InputError, note, some_of
from fjsp_islands.model.checking.done_work import brought_up_to_date, has_begun
from fjsp_islands.model.checking.judging import Earlier, plan_of
from fjsp_islands.model.checking.validation import violations
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.replanning.locks import beside, with_locks
from fjsp_islands.model.replanning.problem import NamedSlot, Problem
from fjsp_islands.model.rows import Row, placed
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import to_ticks


def pose(
    shop: Shop, rows: Sequence[Row], now: Decimal | None, freeze: Decimal | None = None
) -> Problem:
    """The problem of improving on `rows`, keeping what they start before `now`."""
    if not rows and now is None and not shop.stated and not shop.is_running.any():
        return Problem(shop)
    is_done = _done_rows(shop, rows)
    plan = plan_of(shop, rows, now, Earlier(freeze=freeze))
    listed, moment = plan.known, plan.now
    if rows and not listed and not moment:
        raise InputError("none of its operations is in the shop")
    for op, count in Counter(each.operation for each in listed).items():
        if count > 1:
            raise InputError(f"{plan.shop.label(op)} appears more than once")
    pairs = list(zip(plan.placements, rows, strict=True))
    locked = [
        each
        for each, row in pairs
        if row.is_locked and each.operation >= 0 and not has_begun(plan.shop, each, moment)
    ]
    shop = with_locks(plan.shop, locked)
    if freeze is not None:
        moment = moment or 0
    problem = Problem(
        shop,
        brought_up_to_date(shop, listed, moment or 0),
        moment,
        freeze=None if freeze is None else to_ticks(freeze, shop.decimals),
        slots=[_slot(shop, *pair, done) for pair, done in zip(pairs, is_done, strict=True)],
    )
    _require_possible_past(problem)
    if "same machines" in shop.constraints:
        problem = replace(problem, shop=beside(shop, problem.begun))
        shop = problem.shop
    if gone := len(rows) - len(listed) - sum(is_done):
        note(f"{gone} rows of the initial schedule are no longer in the shop.")
    if listed and (fault := next(violations(shop, problem.initial, problem.facts), None)):
        note(f"The initial schedule no longer fits ({fault}), so it serves as a guide only.")
    return problem


def _done_rows(shop: Shop, rows: Sequence[Row]) -> list[bool]:
    if not (stated := shop.stated):
        return [False] * len(rows)
    ops = (each.operation for each in placed(stated, rows)[1])
    return [op >= 0 and bool(stated.is_done[op]) for op in ops]


def _slot(shop: Shop, each: Placement, row: Row, is_done: bool) -> NamedSlot:
    """With the shop's own spelling of the names."""
    job, operation, op = row.job, row.operation, each.operation
    if op >= 0:
        job, operation = shop.jobs[shop.job[op]], shop.operations[op]
    machine = shop.machines[each.machine] if each.machine >= 0 else row.machine
    start, end = shop.time(each.start), shop.time(each.end)
    return NamedSlot(str(job), str(operation), str(machine), start, end, is_done)


def _require_possible_past(problem: Problem) -> None:
    shop, now = problem.shop, problem.now or 0
    faults = []
    for each in problem.begun:
        if each.machine < 0:
            faults.append(f"{shop.label(each.operation)} ran on a machine that is not in the shop")
        elif each.has_strangers:
            faults.append(
                f"{shop.label(each.operation)} had a worker or tool that is not in the shop"
            )
    faults += violations(shop, problem.begun, problem.facts, whole=False)
    if faults:
        raise InputError(
            f"what has begun by {shop.when(now)} cannot have happened so: "
            f"{some_of(faults, 5, '; ')}. Say what did happen, or delete a row to plan it anew"
        )
    if not problem.is_open.any():
        raise InputError(f"every operation starts before {shop.when(now)}; nothing is left to plan")
