"""What a new plan has to keep of the old one: its locked rows, and its frozen period."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import pairwise

from fjsp_islands.model.placements import Placement, options_on_machines
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

Plan = Mapping[int, Placement]  # By operation.


def lock_faults(shop: Shop, new: Plan, locked: Sequence[Placement]) -> Iterator[str]:
    for old in locked:
        row = new.get(old.operation, old)
        if (row.machine, row.start) != (old.machine, old.start):
            machine = shop.named(old.machine) if old.machine >= 0 else "a machine that is gone"
            yield f"{shop.label(old.operation)} is locked to {machine} at {shop.when(old.start)}"


def frozen_rows(shop: Shop, ahead: Sequence[Placement], until: int, now: int) -> list[Placement]:
    """Of rows that have not begun, in their order: those that start before `until`, unless their
    machine can never do them."""
    rows = sorted((each for each in ahead if each.start < until), key=_by_time)
    found = []
    for each, first, stop in zip(rows, *options_on_machines(shop, rows), strict=True):
        if first < stop and shop.place(first, (), max(now, each.start))[1] < FOREVER:
            found.append(each)
    return found


def needed_by(shop: Shop, ops: Set[int]) -> set[int]:
    """These operations, and all that must come before them."""
    sources = defaultdict(list)
    for before, after, _ in shop.arcs.tolist():
        sources[after].append(before)
    needed = set(ops)
    for op in shop.topological_order[::-1].tolist():
        if op in needed:
            needed.update(sources[op])
    return needed


def freeze_faults(
    shop: Shop, new: Plan, frozen: Sequence[Placement], facts: Set[int]
) -> Iterator[str]:
    """Only work that a frozen operation needs may come before one on its machine."""
    lanes = defaultdict(list)
    for old in frozen:
        if old.operation not in new:
            continue
        row, label = new[old.operation], shop.label(old.operation)
        if row.machine != old.machine:
            yield f"{label} is frozen, but has left {shop.named(old.machine)}"
            continue
        if row.start < old.start:
            yield f"{label} is frozen, but starts before {shop.when(old.start)}"
        lanes[row.machine].append((old, row))
    for lane in lanes.values():
        for (old, row), (next_old, next_row) in pairwise(lane):
            if next_row.start < row.start and old.start < next_old.start:
                labels = shop.label(next_row.operation), shop.label(row.operation)
                yield "{} and {} are frozen, but have changed their order".format(*labels)
    last = {at: max((row for _, row in lane), key=_by_time) for at, lane in lanes.items()}
    excused = needed_by(shop, {each.operation for each in frozen}) | facts
    for op, row in new.items():
        if op not in excused and row.machine in last and row.start < last[row.machine].start:
            frozen_one = shop.label(last[row.machine].operation)
            yield f"{shop.label(op)} comes before {frozen_one}, which is frozen"


def _by_time(row: Placement) -> tuple[int, int, int]:
    return row.start, row.end, row.operation
