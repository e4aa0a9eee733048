"""The part of validation that concerns people: crews, shares, setters and handovers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from heapq import heappop, heappush
from itertools import pairwise

from fjsp_islands.errors import counted, some_of
from fjsp_islands.model.checking.handover import pieces_of, work_left
from fjsp_islands.model.placements import Placement, pace_of
from fjsp_islands.model.resources import NONE, WHOLE, Stint
from fjsp_islands.model.shop import Shop


def claims_of(shop: Shop, placement: Placement) -> Iterator[tuple[Stint, int]]:
    """When it holds each worker and tool, and what share of them."""
    span, share = placement[2:4], int(shop.share[placement.operation])
    for each in placement.equipment:
        if each != NONE:
            yield Stint(each, *span), WHOLE
    if placement.setup:
        yield placement.setup, WHOLE
    for stint in placement.parts or (Stint(each, *span) for each in placement.crew):
        yield stint, share


def overloads(
    shop: Shop, placements: Sequence[Placement], facts: Set[int], batched: Set[int]
) -> Iterator[str]:
    """Operations that are `batched` together share whom they have in common."""
    lanes, common = defaultdict(list), dict[tuple[int, ...], tuple[int, int]]()
    for each in placements:
        for (member, start, end), share in claims_of(shop, each):
            if each.operation in batched:
                key = member, start, end, each.machine
                common[key] = max(common.get(key, (0, 0)), (share, each.operation))
            else:
                lanes[member].append((start, end, each.operation, share))
    for (member, start, end, _), (share, op) in common.items():
        lanes[member].append((start, end, op, share))
    for member, lane in lanes.items():
        running: list[tuple[int, int, int]] = []
        for start, end, op, share in sorted(lane):
            while running and running[0][0] <= start:
                heappop(running)
            shares = [each[2] for each in running]
            is_too_much = sum(shares) + share > WHOLE and (start < end or WHOLE in shares)
            if is_too_much and not {op, *(each[1] for each in running)} <= facts:
                rivals = some_of((shop.label(each[1]) for each in running), 4)
                yield f"{shop.named(member)} is needed by {rivals} and {shop.label(op)} at once"
            heappush(running, (end, op, share))


def crew_faults(shop: Shop, placement: Placement, crew: Sequence[int]) -> Iterator[str]:
    op, size = placement.operation, int(shop.crew[placement.operation])
    if len(set(crew)) != size or len(crew) != size:
        yield f"{shop.label(op)} needs {counted(size, 'worker')}, but has {len(set(crew))}"
    for each in crew:
        if pace_of(shop, op, placement.machine, each) is not None:
            continue
        yield f"{shop.label(op)} on {shop.named(placement.machine)} is not for {shop.named(each)}"


def handover_faults(shop: Shop, placement: Placement) -> Iterator[str]:
    label, pieces = shop.label(placement.operation), list(pieces_of(placement.parts))
    held, may_pause = [placement.machine, *placement.equipment], shop.pauses[placement.operation]
    if not shop.handover[placement.operation]:
        yield f"{label} is done in parts, but allows no handover"
    if (pieces[0][0], pieces[-1][1]) != placement[2:4] or set(pieces[0][2]) != set(placement.crew):
        yield f"{label} has parts that disagree with its start, end or worker"
    for start, end, crew in pieces:
        yield from crew_faults(shop, placement, crew)
        calendar = shop.calendar_of([*held, *crew])
        is_broken = calendar.working_time(start, end) < end - start and not may_pause
        if is_broken or calendar.next_window(start)[0] <= start or start < shop.ready[crew].max():
            yield f"{label} has a part from {shop.when(start)} on, in which not all are at work"
    for (_, end, crew), (start, _, _) in pairwise(pieces):
        if start < end or (start > end and not may_pause):
            yield f"{label} has parts that do not join at {shop.when(end)}"
        elif shop.calendar_of([*held, *crew]).working_time(end, end + 1):
            yield f"{label} changes hands at {shop.when(end)}, though nobody goes off work"
    if left := work_left(shop, placement, pieces)[0]:
        fault = "short" if left > 0 else "long"
        yield f"{label} has parts that are {shop.time(abs(left))} too {fault}"


def setter_faults(
    shop: Shop, placement: Placement, time: int, group: int, free: int
) -> Iterator[str]:
    """Of a setup that takes a group's member so much time, on a machine that is `free` then."""
    label, setup = shop.label(placement.operation), placement.setup
    if not setup or setup.worker not in shop.groups[group]:
        names = some_of((str(shop.resources[each][1]) for each in shop.groups[group]), 8, " or ")
        yield f"{label} needs a setup of {shop.time(time)} by {names}"
    elif setup.start < max(free, shop.ready[setup.worker]) or setup.end > placement.start:
        span = f"from {shop.when(setup.start)} to {shop.when(setup.end)}"
        yield f"{label} is set up {span}, but machine and setter are not both free for it then"
    elif (
        has := shop.calendar_of([placement.machine, setup.worker]).working_time(*setup[1:])
    ) < time:
        yield f"{label} needs a setup of {shop.time(time)}, but has {shop.time(has)} at work"
