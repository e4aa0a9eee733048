"""Collects the tools and machines that operations hold beside their first."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.model.building.pools import Choice, Members
from fjsp_islands.model.building.working_time import check_working_time
from fjsp_islands.model.faults import first_true
from fjsp_islands.model.resources import MOST_HELD, NONE, Group, Groups, Pool
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers

Kit = tuple[Choice, ...]  # One of each is held.


def in_order_of_choosing(groups: Iterable[Group], what: str) -> list[Group]:
    """The decoder chooses from the last to the first, so the smallest group comes last."""
    listed = sorted(groups, key=lambda group: (-len(group), group))
    if len(listed) > MOST_HELD:
        raise InputError(f"it holds more {what} at once than the limit of {MOST_HELD}")
    for group in listed:
        if sum(set(other) <= set(group) for other in listed) > len(group):
            raise InputError(f"it holds more {what} of one kind than there are; give them a count")
    return listed


def table_of(rows: Mapping[int, Sequence[int]], length: int) -> Integers:
    table = np.full((length, max(map(len, rows.values()), default=0)), NONE)
    for at, row in rows.items():
        table[at, : len(row)] = row
    return table


def with_further_machines(
    shop: Shop, machines: Members, kits: Iterable[tuple[int, int, Kit]]
) -> Shop:
    """From an operation, the name of its first machine, and the further ones that it holds there.
    All options of those operations are among them."""
    offered: dict[tuple[int, int], set[tuple[Group, ...]]] = defaultdict(set)
    for op, name, kit in kits:
        for machine in (
            machines.of(name) if name != NONE else shop.option_machine[shop.options(op)][-1:]
        ):
            offered[op, int(machine)].add(tuple(sorted(map(machines.group, kit))))
    further = {}
    for (op, machine), alternatives in offered.items():
        try:
            further[op, machine] = _further(machine, alternatives)
        except InputError as error:
            raise InputError(f"{shop.label(op)} on {shop.named(machine)}: {error}") from None
    shop = _with_proxies(shop, further)
    _check_blocking(shop)
    check_working_time(shop)
    return shop


def _further(machine: int, alternatives: set[tuple[Group, ...]]) -> list[Group]:
    """Alternatives of one further machine each are a choice among those."""
    if len(alternatives) > 1:
        if any(len(each) != 1 for each in alternatives):
            raise InputError("it has several ways that differ in more than one further machine")
        alternatives = {(tuple(sorted({member for [group] in alternatives for member in group})),)}
    [groups] = alternatives
    groups = tuple(tuple(member for member in group if member != machine) for group in groups)
    return in_order_of_choosing(groups, "machines")


def _with_proxies(shop: Shop, further: Mapping[tuple[int, int], list[Group]]) -> Shop:
    """A proxy is there when its machine is."""
    held = sorted({member for kit in further.values() for group in kit for member in group})
    proxy = {machine: number for number, machine in enumerate(held, len(shop.resources))}
    kits = {
        key: [tuple(proxy[member] for member in group) for group in kit]
        for key, kit in further.items()
    }
    wanted = {group for kit in kits.values() for group in kit} | {
        (each,) for each in proxy.values()
    }
    groups = Groups([*shop.groups, *sorted(wanted)])
    rows = {
        option: list(map(groups.number, kit))
        for (op, machine), kit in kits.items()
        for option in shop.options(op)
        if shop.option_machine[option] == machine
    }
    proxy_group = np.full(len(shop.machines), NONE)
    proxy_group[held] = [groups.number((proxy[machine],)) for machine in held]
    away = (each for each in shop.downtime if each.resource in proxy)
    return replace(
        shop,
        pools=[*shop.pools, *(Pool("machine", shop.machines[machine]) for machine in held)],
        groups=list(groups),
        option_also=table_of(rows, len(shop.option_machine)),
        proxy_group=proxy_group,
        ready=np.append(shop.ready, shop.ready[held]),
        rate=np.append(shop.rate, np.zeros(len(held), np.int64)),
        downtime=(*shop.downtime, *(each._replace(resource=proxy[each.resource]) for each in away)),
    )


def _check_blocking(shop: Shop) -> None:
    blocks = shop.blocks[shop.option_operation] & (shop.proxy[shop.option_machine] != NONE)
    if (option := first_true(blocks)) is not None:
        raise InputError(
            f"{shop.label(shop.option_operation[option])} cannot block "
            f"{shop.named(shop.option_machine[option])}, which others hold as a further machine"
        )
