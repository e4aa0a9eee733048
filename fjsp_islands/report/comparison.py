"""What has changed since an earlier plan, with what a planner must act on first."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from fjsp_islands.errors import InputError, some_of
from fjsp_islands.model.clock import SECONDS, Clock, span_text
from fjsp_islands.model.replanning.problem import NamedSlot, Problem
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

URGENT = "now late", "rescued", "gone", "new"
VERDICTS = *URGENT, "later", "earlier", "finished"
SHIFT = 8 * 3600  # Seconds of working time.


class Order(NamedTuple):
    """Times are in the shop's unit, and None in the plan that lacks it."""

    name: str
    verdict: str
    old_end: float | None
    end: float | None

    @property
    def change(self) -> float:
        return 0 if self.end is None or self.old_end is None else round(self.end - self.old_end, 6)


class Move(NamedTuple):
    old: NamedSlot
    machine: str
    start: float

    @property
    def soonest(self) -> float:
        return min(self.start, self.old.start)


class Comparison(NamedTuple):
    orders: list[Order]  # By verdict, and then the largest change first.
    moves: list[Move]  # The soonest first.
    shift_end: float | None  # Of the next shift, if times have a unit.

    @property
    def next_shift(self) -> list[Move]:
        return [each for each in self.moves if each.soonest < (self.shift_end or 0)]


def initial_plan(problem: Problem) -> Sequence[NamedSlot] | None:
    if problem.slots and (problem.now is not None or problem.has_old_plan):
        return problem.slots
    if not problem.has_old_plan:
        return None
    shop, names = problem.shop, [*map(str, problem.shop.machines), ""]
    return [  # Earlier releases stored no slots.
        NamedSlot(*_key(shop, op), names[machine], shop.time(start), shop.time(end))
        for op, machine, start, end, *_ in problem.initial
    ]


def plan_in(result: Mapping[str, Any], shop: Shop) -> list[NamedSlot]:
    """From the content of an earlier result.json."""
    if ("start" in result) != bool(shop.clock):
        raise InputError("one of the two plans has dates and the other has none")
    clock = shop.clock and Clock(datetime.fromisoformat(result["start"]), result["unit"])

    def converted(time: float) -> float:
        if not clock or not shop.clock or clock == shop.clock:
            return time
        return float(shop.clock.time_of(clock.moment_of(time)))

    def slot(row: Mapping[str, Any]) -> NamedSlot:
        job, operation, machine = (str(row[key]) for key in ("job", "operation", "machine"))
        return NamedSlot(job, operation, machine, converted(row["start"]), converted(row["end"]))

    return list(map(slot, result["schedule"]))


def compared(schedule: Schedule, earlier: Sequence[NamedSlot], now: int) -> Comparison:
    """Both plans are judged by today's due dates."""
    shop, moves, slots = schedule.shop, [], {each[:2]: each for each in earlier}
    for op, (machine, ticks) in enumerate(zip(schedule.machine, schedule.start, strict=True)):
        name, start = str(shop.machines[machine]), shop.time(ticks)
        if (old := slots.get(_key(shop, op))) and (old.machine, old.start) != (name, start):
            moves.append(Move(old, name, start))
    moves.sort(key=lambda move: move.soonest)
    orders = _orders(schedule, earlier, shop.time(now))
    orders.sort(key=lambda order: (VERDICTS.index(order.verdict), -abs(order.change)))
    return Comparison(orders, moves, _end_of_shift(shop, now))


def _orders(schedule: Schedule, earlier: Sequence[NamedSlot], now: float) -> list[Order]:
    shop, old_ends, unfinished = schedule.shop, dict[str, float](), set()
    for slot in earlier:
        old_ends[slot.job] = max(slot.end, old_ends.get(slot.job, slot.end))
        if slot.end > now and not slot.is_done:
            unfinished.add(slot.job)
    orders = []
    for name, ticks, due in zip(map(str, shop.jobs), schedule.completion, shop.due, strict=True):
        old_end, end = old_ends.pop(name, None), shop.time(ticks)
        if old_end != end:
            verdict = _verdict(old_end, end, shop.time(due) if due < FOREVER else None)
            orders.append(Order(name, verdict, old_end, end))
    for name, old_end in old_ends.items():
        orders.append(Order(name, "gone" if name in unfinished else "finished", old_end, None))
    return orders


def _verdict(old_end: float | None, end: float, due: float | None) -> str:
    if old_end is None:
        return "new"
    if due is not None and (old_end > due) != (end > due):
        return "now late" if end > due else "rescued"
    return "later" if end > old_end else "earlier"


def _end_of_shift(shop: Shop, now: int) -> float | None:
    """When most machines have had a shift's working time."""
    if not shop.unit:
        return None
    ticks = SHIFT * 10**shop.decimals // SECONDS[shop.unit]
    calendars = shop.calendars[: shop.machine_count]
    ends = sorted(each.place(now, max(1, ticks), True)[1] for each in calendars)
    return shop.time(ends[(len(ends) - 1) // 2])


def _key(shop: Shop, op: int) -> tuple[str, str]:
    return str(shop.jobs[shop.job[op]]), str(shop.operations[op])


def news_of(comparison: Comparison, shop: Shop) -> dict[str, str]:
    """For a summary: a label and a line for each verdict that any order has."""

    def described(order: Order) -> str:
        if order.end is None:
            return order.name
        change = f", {shift_text(shop, order.change)}" if order.change else ""
        return f"{order.name} (ends {moment_text(shop, order.end)}{change})"

    lines = {}
    for verdict in VERDICTS[:-1]:
        if orders := [each for each in comparison.orders if each.verdict == verdict]:
            lines[verdict.capitalize()] = some_of(
                map(described, orders), 3 if verdict in URGENT else 1
            )
    return lines


def moment_text(shop: Shop, time: float) -> str:
    return shop.when(round(time * 10**shop.decimals))


def shift_text(shop: Shop, change: float) -> str:
    if not change:
        return ""
    return f"{span_text(abs(change), shop.unit)} {'later' if change > 0 else 'earlier'}"
