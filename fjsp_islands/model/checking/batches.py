"""Operations that share a machine: which they are, and whether they may."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fjsp_islands.errors import some_of
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.shop import Shop


class Booked(NamedTuple):
    placement: Placement
    option: int  # -1 if the shop has none such.


def batches_of(shop: Shop, lane: Sequence[Booked], leave: dict[int, int]) -> list[list[Booked]]:
    """A machine's work in order of time. On most machines each operation is a batch of its own."""
    together = defaultdict(list)
    for each in lane:
        op, machine, start, end, *_ = each.placement
        is_shared = start < end and shop.capacity[machine] > 0
        together[(start, end, 0, 0) if is_shared else (start, end, leave.get(op, end), op)].append(
            each
        )
    return [together[key] for key in sorted(together)]


def batch_faults(shop: Shop, batch: Sequence[Booked]) -> Iterator[str]:
    ops, machine = [each.placement.operation for each in batch], batch[0].placement.machine
    names = some_of(map(shop.label, ops), 4)
    if len(set(shop.family[ops].tolist())) > 1:
        yield f"{shop.named(machine)} mixes families in one batch: {names}"
    if shop.load_size[ops].sum() > shop.capacity[machine]:
        yield f"{shop.named(machine)} has no room for all of one batch: {names}"


def deciding_setup(shop: Shop, batch: Sequence[Booked]) -> Booked:
    """The one whose setup serves the whole batch."""

    def need(each: Booked) -> tuple[int, bool, bool]:
        has_setter = shop.setter[each.placement.operation] >= 0
        return shop.option_setup[each.option], has_setter, each.placement.setup is not None

    return max(batch, key=need) if batch[1:] else batch[0]
