"""The smaller shop that is left to plan, once what has begun is taken out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.model.objectives import job_objectives
from fjsp_islands.model.placements import Placement, members_of, options_of, options_on_machines
from fjsp_islands.model.shop import OldPlan, Past, Shop, columns_per
from fjsp_islands.model.units import Integers
from fjsp_islands.model.working_time import check_working_time


def remainder(shop: Shop, initial: Sequence[Placement], kept: NDArray[np.bool_], now: int) -> Shop:
    in_order = sorted(initial, key=lambda each: (each.start, each.end, each.operation))
    frozen, machines = [each for each in in_order if each.start < now], len(shop.machines)
    end, ready = np.zeros(shop.size, np.int64), shop.ready.copy()
    for each in frozen:
        end[each.operation] = ready[[number for number in each.resources if number >= 0]] = each.end
    options = options_of(shop, frozen)
    load = np.zeros(machines, np.int64)
    np.add.at(load, shop.option_machine[options], shop.option_duration[options])
    release = np.maximum(shop.release, now)
    before, after, delay = shop.arcs[~kept[shop.arcs[:, 0]]].T
    np.maximum.at(release, after, end[before] + delay)

    number, completion = np.cumsum(kept) - 1, np.maximum.reduceat(end, shop.job_start[:-1])
    jobs, job = np.unique(shop.job[kept], return_inverse=True)
    closed = job_objectives(shop, completion, np.setdiff1d(np.arange(len(shop.jobs)), jobs))
    family, opening = _machine_states(shop, in_order, now)
    arcs = shop.arcs[kept[shop.arcs[:, 0]]]
    rows: dict[Any, Any] = {"operation": kept, "option": kept[shop.option_operation], "job": jobs}
    columns = {
        name: values[chosen]
        for owner, chosen in rows.items()
        for name, values in columns_per(shop, owner).items()
    }
    columns |= {"release": release[kept], "ready": ready, "first_family": family}
    left = replace(
        shop,
        **columns,
        jobs=[shop.jobs[each] for each in jobs],
        operations=[shop.operations[op] for op in np.flatnonzero(kept).tolist()],
        job=job,
        option_start=np.append(0, np.cumsum(np.diff(shop.option_start)[kept])),
        arcs=np.column_stack([number[arcs[:, :2]], arcs[:, 2]]),
        past=Past(load, completion[jobs], int(end.max()), *closed, opening),
    )
    check_working_time(left)
    return left


def _machine_states(
    shop: Shop, plan: list[Placement], now: int
) -> tuple[Integers, Integers | None]:
    """Each machine's last family, and the earliest that it can be set up for each family.

    A setup that the plan had begun before `now` stands, and no other begins before it.
    """
    family, free = shop.first_family.copy(), shop.ready[: len(shop.machines)].copy()
    if not shop.setups:
        return family, None
    upcoming: dict[int, Placement] = {}
    for each in (
        each for each in plan if each.machine >= 0 and not shop.is_sign_off[each.operation]
    ):
        if each.start < now:
            family[each.machine], free[each.machine] = shop.family[each.operation], each.end
        else:
            upcoming.setdefault(each.machine, each)

    families = range(len(shop.setups.families) + 1)
    opening = np.zeros((len(shop.machines), len(families)), np.int64)
    for machine, (old, since) in enumerate(zip(family.tolist(), free.tolist(), strict=True)):
        opening[machine] = [shop.set_up(machine, old, new, max(since, now)) for new in families]
        if machine not in upcoming:
            continue
        start, planned = upcoming[machine].start, shop.family[upcoming[machine].operation]
        time, is_attended = shop.setups.between(machine, old, planned)
        begun = shop.calendars[machine].latest_start(start, time) if is_attended else start - time
        if since <= begun < now:
            done = shop.set_up(machine, old, planned, begun)
            # A schedule shows only the direct change of family, so there must be time for that too.
            direct = [shop.set_up(machine, old, new, since) for new in families]
            onward = [shop.set_up(machine, planned, new, max(done, now)) for new in families]
            opening[machine] = np.maximum(direct, onward)
            opening[machine, planned] = done
    return family, opening


def old_plan(shop: Shop, placements: Sequence[Placement]) -> OldPlan:
    """Where a worker or tool no longer fits, any option on the old machine stands in."""
    option, machines, rank = np.full((3, shop.size), -1)
    plan = OldPlan(option, machines, rank, np.full((shop.size, len(shop.use_kinds)), -1))
    if placements:
        op, machine, start, end, *_ = np.array(placements).T
        exact = options_of(shop, placements)
        first, stop = options_on_machines(shop, placements)
        plan.option[op] = np.where((exact < 0) & (first < stop), first, exact)
        plan.machine[op], plan.members[op] = machine, members_of(shop, placements).clip(-1)
        depth = np.argsort(shop.topological_order)[op]
        plan.rank[op[np.lexsort((depth, end, start))]] = np.arange(len(op))
    return plan
