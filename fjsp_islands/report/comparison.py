"""What has changed since an earlier plan: orders that end otherwise, and operations that moved."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from fjsp_islands.errors import InputError
from fjsp_islands.model.clock import Clock
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

MOST_LISTED = 500
VERDICTS = "now late", "now on time", "new", "later", "earlier"


class Slot(NamedTuple):
    """In the unit of the newer plan, and from its start."""

    machine: str
    start: float
    end: float


EarlierPlan = dict[tuple[str, str], Slot]  # By the names of job and operation.


def initial_plan(problem: Problem) -> EarlierPlan | None:
    shop = problem.shop
    if not problem.has_old_plan:
        return None
    return {
        _key(shop, each.operation): Slot(
            str(shop.machines[each.machine]) if each.machine >= 0 else "",
            shop.time(each.start),
            shop.time(each.end),
        )
        for each in problem.initial
    }


def plan_in(result: Mapping[str, Any], shop: Shop) -> EarlierPlan:
    """From the content of an earlier result.json."""
    if ("start" in result) != bool(shop.clock):
        raise InputError("one of the two plans has dates and the other has none")
    clock = shop.clock and Clock(datetime.fromisoformat(result["start"]), result["unit"])

    def converted(time: float) -> float:
        if not clock or not shop.clock or clock == shop.clock:
            return time
        return float(shop.clock.time_of(clock.moment_of(time)))

    return {
        (str(row["job"]), str(row["operation"])): Slot(
            str(row["machine"]), converted(row["start"]), converted(row["end"])
        )
        for row in result["schedule"]
    }


def compared(schedule: Schedule, earlier: EarlierPlan) -> dict[str, Any]:
    """The largest changes come first. Both plans are judged by today's due dates."""
    shop, moves, old_ends = schedule.shop, [], dict[str, float]()
    keys = [_key(shop, op) for op in range(shop.size)]
    for key, machine, ticks in zip(keys, schedule.machine, schedule.start.tolist(), strict=True):
        name, start = str(shop.machines[machine]), shop.time(ticks)
        if (old := earlier.get(key)) and (old.machine, old.start) != (name, start):
            moves.append((*key, old.machine, name, old.start, start))
    moves.sort(key=lambda move: (move[2] == move[3], -abs(move[5] - move[4])))
    for (job, _), slot in earlier.items():
        old_ends[job] = max(slot.end, old_ends.get(job, slot.end))
    orders = [
        (name, _verdict(old_ends.get(name), end, due), old_ends.get(name), end)
        for name, end, due in zip(
            map(str, shop.jobs),
            map(shop.time, schedule.completion.tolist()),
            (shop.time(due) if due < FOREVER else None for due in shop.due.tolist()),
            strict=True,
        )
        if old_ends.get(name) != end
    ]
    orders.sort(key=lambda order: (VERDICTS.index(order[1]), -abs(order[3] - (order[2] or 0))))
    return {"orders": orders[:MOST_LISTED], "moves": moves[:MOST_LISTED], "moved": len(moves)}


def _verdict(old_end: float | None, end: float, due: float | None) -> str:
    if old_end is None:
        return "new"
    if due is not None and (old_end > due) != (end > due):
        return "now late" if end > due else "now on time"
    return "later" if end > old_end else "earlier"


def _key(shop: Shop, op: int) -> tuple[str, str]:
    return str(shop.jobs[shop.job[op]]), str(shop.operations[op])
