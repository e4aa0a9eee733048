"""The smaller shop that is left to plan, once what has begun is taken out."""

from collections.abc import Container, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.model.building.progress import restricted
from fjsp_islands.model.building.working_time import check_working_time
from fjsp_islands.model.checking.arcs import leaving_times, lot_time
from fjsp_islands.model.checking.staffing import claims_of, setter_faults
from fjsp_islands.model.goals.terms import TERMS
from fjsp_islands.model.past import OldPlan, Past, Prepared
from fjsp_islands.model.placements import (
    Placement,
    members_of,
    options_of,
    options_on_machines,
    time_worked,
)
from fjsp_islands.model.resources import NONE, WHOLE, Stint
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers


def remainder(shop: Shop, initial: Sequence[Placement], kept: NDArray[np.bool_], now: int) -> Shop:
    in_order = sorted(initial, key=lambda each: (each.start, each.end, each.operation))
    settled, machines = [each for each in in_order if not kept[each.operation]], len(shop.machines)
    end, ready = np.zeros(shop.size, np.int64), shop.ready.copy()
    claims = []
    for each in settled:
        end[each.operation], ready[each.machine] = each.end, max(ready[each.machine], each.end)
        for stint, share in claims_of(shop, each):
            if share == WHOLE and stint.start <= now:
                ready[stint.worker] = max(ready[stint.worker], stint.end)
            elif stint.end > now:
                claims.append((stint, share))
    load = np.zeros(machines, np.int64)
    np.add.at(load, np.array([each.machine for each in settled], int), time_worked(shop, settled))
    load[shop.is_dummy] = 0
    release, latest, arrivals, blockers = _handed_on(shop, settled, kept, now)

    number, completion = np.cumsum(kept) - 1, np.maximum.reduceat(end, shop.job_start[:-1])
    jobs = np.unique(shop.job[kept])
    done = np.setdiff1d(np.arange(len(shop.jobs)), jobs)
    closed = {
        key: each.ends.value(shop, completion, done) for key, each in TERMS.items() if each.ends
    }
    family, opening, begun = _machine_states(shop, in_order, kept, now, dict(blockers))
    prepared = {at: Prepared(number[op], setup) for at, (op, setup) in begun.items()}
    claims += [(setup, WHOLE) for _, setup in begun.values() if setup.worker != NONE]
    past = Past(
        load,
        completion,
        int(end.max()),
        closed,
        opening,
        None,
        now,
        prepared,
        claims,
        arrivals,
        blockers,
    )
    left = restricted(
        replace(
            shop,
            release=release,
            fixed_start=latest,
            ready=ready,
            first_family=family,
            past=past,
            details=None,
        ),
        kept,
    )
    check_working_time(left)
    return left


def _handed_on(
    shop: Shop, settled: Sequence[Placement], kept: NDArray[np.bool_], now: int
) -> tuple[Integers, Integers, Integers | None, list[tuple[int, int]]]:
    """What arcs from the past become: each operation's earliest and latest start, each open
    option's arrival, and the machines that stay blocked."""
    release, latest = np.maximum(shop.release, now), np.minimum(shop.fixed_start, shop.start_by)
    plan, number = {each.operation: each for each in settled}, np.cumsum(kept) - 1
    arrivals, blockers = np.zeros(len(shop.option_machine), np.int64), []
    for arc in np.flatnonzero(~kept[shop.arcs[:, 0]] & kept[shop.arcs[:, 1]]).tolist():
        (before, after), delay = shop.arcs[arc, :2].tolist(), int(shop.delay[arc])
        done, options, is_onward = plan[before], shop.options(after), shop.is_onward[arc]
        times = [
            _arrival(shop, done, at, delay, shop.transfer[before] if is_onward else 1)
            for at in options
        ]
        arrivals[options] = np.maximum(arrivals[options], times)
        release[after] = max(release[after], min(times))
        latest[after] = min(latest[after], done.end + shop.max_delay[arc])
        if is_onward and shop.blocks[before]:
            blockers.append((done.machine, int(number[after])))
    is_needed = (arrivals > release[shop.option_operation]).any()
    return release, latest, arrivals[kept[shop.option_operation]] if is_needed else None, blockers


def _arrival(shop: Shop, done: Placement, option: int, delay: int, share: float) -> int:
    machine, duration = shop.option_machine[option], int(shop.option_duration[option])
    whole = done.end + (wait := delay + shop.trip(done.machine, machine))
    if delay < 0:
        return max(whole, done.start, done.end - duration)
    if (
        share == 1
        or shop.is_oven[[machine, done.machine]].any()
        or shop.handover[[done.operation, shop.option_operation[option]]].any()
    ):
        return whole
    worked = int(time_worked(shop, [done])[0])
    first = shop.calendars[done.machine].latest_start(done.end, worked - lot_time(share, worked))
    if shop.calendar_of(done.resources).working_time(done.start, first) < lot_time(share, worked):
        return whole
    return max(
        first + wait,
        shop.calendars[machine].latest_start(whole, duration - lot_time(share, duration)),
    )


def _machine_states(
    shop: Shop, plan: list[Placement], kept: NDArray[np.bool_], now: int, blocked: Container[int]
) -> tuple[Integers, Integers | None, dict[int, Prepared]]:
    """Each machine's last family; the earliest that it can be set up for each family; and the
    setups under way that only their own operation can use.

    A setup that the plan had begun before `now` stands, and no other begins before it.
    """
    family, free = shop.first_family.copy(), shop.ready[: len(shop.machines)].copy()
    if "setups" not in shop.constraints:
        return family, None, {}
    upcoming: dict[int, Placement] = {}
    begun = {each.operation: each for each in plan if not kept[each.operation]}
    for each in plan:
        if each.machine < 0 or shop.is_sign_off[each.operation]:
            continue
        if kept[each.operation]:
            upcoming.setdefault(each.machine, each)
        elif each.start >= shop.ready[each.machine]:  # Otherwise the machine's own word is newer.
            family[each.machine], free[each.machine] = shop.family[each.operation], each.end
    for op, left in leaving_times(shop, begun).items():
        free[begun[op].machine] = max(free[begun[op].machine], left)

    families, prepared = range(len(shop.setups.families) + 1 if shop.setups else 1), {}
    opening = np.zeros((len(shop.machines), len(families)), np.int64)
    for machine, (old, since) in enumerate(zip(family.tolist(), free.tolist(), strict=True)):
        opening[machine] = [shop.set_up(machine, old, new, max(since, now)) for new in families]
        setup = _planned_setup(shop, upcoming[machine], old) if machine in upcoming else None
        if setup and since <= setup.start < now and machine not in blocked:
            op = upcoming[machine].operation
            # A schedule shows only the direct change of family, so there must be time for that too.
            direct = [shop.set_up(machine, old, new, since) for new in families]
            onward = [
                shop.set_up(machine, shop.family[op], new, max(setup.end, now)) for new in families
            ]
            opening[machine] = np.maximum(direct, onward)
            opening[machine, shop.family[op]] = setup.end
            prepared[machine] = Prepared(op, setup)
    return family, opening, prepared


def _planned_setup(shop: Shop, placement: Placement, family: int) -> Stint | None:
    """The setup from a family for a placement, unless the plan no longer suits the shop."""
    first, stop = options_on_machines(shop, [placement])
    option = max(options_of(shop, [placement])[0], first[0])
    if option >= stop[0]:
        return None
    (time, setters), calendar = shop.setup_for(option, family), shop.calendars[placement.machine]
    if setters != NONE:
        return None if any(setter_faults(shop, placement, time, setters, 0)) else placement.setup
    if shop.is_attended(option, family):
        return Stint(
            NONE, *calendar.place(calendar.latest_start(placement.start, time), time, True)
        )
    return Stint(NONE, placement.start - time, placement.start)


def old_plan(shop: Shop, placements: Sequence[Placement]) -> OldPlan:
    """Where a worker or tool no longer fits, any option on the old machine stands in."""
    option, machines, rank, starts = np.full((4, shop.size), -1)
    plan = OldPlan(option, machines, rank, starts, np.full((shop.size, len(shop.use_kinds)), -1))
    if placements:
        op, machine, start, end = np.array([each[:4] for each in placements]).T
        exact = options_of(shop, placements)
        first, stop = options_on_machines(shop, placements)
        plan.option[op] = np.where((exact < 0) & (first < stop), first, exact)
        plan.machine[op], plan.members[op] = machine, members_of(shop, placements).clip(-1)
        plan.start[op] = start
        depth = np.argsort(shop.topological_order)[op]
        plan.rank[op[np.lexsort((depth, end, start))]] = np.arange(len(op))
    return plan
