"""Plain Python that judges a schedule. It shares nothing with the compiled search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from fjsp_islands.model.schedule import Matcher, Placement, Row, Schedule, with_decimals
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import decimals_of


def placed(shop: Shop, rows: Sequence[Row], decimals: int = 0) -> tuple[Shop, list[Placement]]:
    """The rows as placements, with the shop in ticks that are fine enough for them."""
    times = {time for row in rows for time in (row.start, row.end) if time is not None}
    shop = with_decimals(shop, max([decimals, *map(decimals_of, times)]))
    return shop, list(map(Matcher(shop).place, rows))


def judge(
    shop: Shop, rows: Sequence[Row], claims: Mapping[str, object], *wanted: str
) -> tuple[list[str], dict[str, float]]:
    """A schedule's violations, false claims of objectives included, and its true objectives."""
    shop, placements = placed(shop, rows)
    if faults := row_violations(shop, rows, placements):
        return faults, {}
    objectives = Schedule.from_placements(shop, placements).objectives(*claims, *wanted)
    return [
        f"the file claims a {name} of {claims[name]}, but its schedule gives {value}"
        for name, value in objectives.items()
        if claims.get(name, value) != value
    ], objectives


def row_violations(shop: Shop, rows: Sequence[Row], placements: Sequence[Placement]) -> list[str]:
    """Everything wrong with a schedule from outside, unknown names included."""
    unknown = [
        f"job {row.job} operation {row.operation} is not in the shop"
        if placement.operation < 0
        else f"job {row.job} operation {row.operation}: the shop has no machine {row.machine}"
        for row, placement in zip(rows, placements, strict=True)
        if placement.operation < 0 or placement.machine < 0
    ]
    return [*unknown, *violations(shop, [each for each in placements if each.operation >= 0])]


def violations(shop: Shop, placements: Iterable[Placement], whole: bool = True) -> Iterator[str]:
    """Every broken rule, in words. Unless `whole`, operations may be missing."""
    by_operation: dict[int, Placement] = {}
    for placement in placements:
        if by_operation.setdefault(placement.operation, placement) is not placement:
            yield f"{shop.label(placement.operation)} appears more than once"
    if whole and len(by_operation) < shop.size:
        yield from (
            f"{shop.label(op)} is missing" for op in range(shop.size) if op not in by_operation
        )
    on_machines = [each for each in by_operation.values() if each.machine >= 0]
    yield from _timing(shop, on_machines)
    yield from _precedences(shop, by_operation)
    yield from _machines(shop, on_machines)


def _timing(shop: Shop, placements: Iterable[Placement]) -> Iterator[str]:
    starts, machines = shop.option_start.tolist(), shop.option_machine.tolist()
    durations, release = shop.option_duration.tolist(), shop.release.tolist()
    ready, time = shop.ready.tolist(), shop.time
    for op, machine, start, end in placements:
        name = shop.machines[machine]
        try:
            duration = durations[machines.index(machine, starts[op], starts[op + 1])]
        except ValueError:
            yield f"{shop.label(op)} cannot run on machine {name}"
            continue
        if start < release[op]:
            yield f"{shop.label(op)} starts before its release at {time(release[op])}"
        if start < ready[machine]:
            yield f"{shop.label(op)} starts before machine {name} is free at {time(ready[machine])}"
        due = start, start + duration
        if shop.downtime:
            due = shop.calendars[machine].place(start, duration, bool(shop.pauses[op]))
        if due[0] != start or (due[1] != end and end - start == duration):
            span = f"from {time(start)} to {time(end)}"
            yield f"{shop.label(op)} runs {span}, but machine {name} is down"
        elif due[1] != end:
            yield (
                f"{shop.label(op)} takes {time(duration)} on machine {name}, "
                f"so it ends at {time(due[1])}, not {time(end)}"
            )


def _precedences(shop: Shop, by_operation: dict[int, Placement]) -> Iterator[str]:
    for before, after, delay in zip(*shop.arcs.T.tolist(), strict=True):
        if after not in by_operation:
            continue
        if before not in by_operation:
            yield f"{shop.label(after)} starts although {shop.label(before)} has not"
        elif (start := by_operation[after].start) < (end := by_operation[before].end) + delay:
            wait = f" and {shop.time(delay)} more have passed" if delay else ""
            yield (
                f"{shop.label(after)} starts at {shop.time(start)}, "
                f"before {shop.label(before)} ends at {shop.time(end)}{wait}"
            )


def _machines(shop: Shop, placements: Iterable[Placement]) -> Iterator[str]:
    lanes = defaultdict(list)
    for op, machine, start, end in placements:
        lanes[machine].append((start, end, op))
    for machine, lane in lanes.items():
        name, busy_until, holder = shop.machines[machine], 0, 0
        for (_, end, before), (start, _, op) in pairwise(sorted(lane)):
            if end >= busy_until:
                busy_until, holder = end, before
            if start < busy_until:
                yield f"machine {name} runs {shop.label(holder)} and {shop.label(op)} at once"
            elif shop.setups and start - end < (setup := shop.setups.between(machine, before, op)):
                yield (
                    f"machine {name} needs a setup of {shop.time(setup)} between "
                    f"{shop.label(before)} and {shop.label(op)}, but has {shop.time(start - end)}"
                )
