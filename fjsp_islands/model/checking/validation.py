"""Plain Python that judges a schedule. It shares nothing with the compiled search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import compress

from fjsp_islands.errors import some_of
from fjsp_islands.model.checking.arcs import arc_faults, leaving_times, long_waits
from fjsp_islands.model.checking.batches import Booked, batch_faults, batches_of, deciding_setup
from fjsp_islands.model.checking.staffing import (
    crew_faults,
    handover_faults,
    overloads,
    setter_faults,
)
from fjsp_islands.model.placements import Placement, options_of
from fjsp_islands.model.resources import NO_MACHINE, NONE, UNKNOWN
from fjsp_islands.model.rows import Row
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

Lane = Sequence[Sequence[Booked]]
NO_FACTS: Set[int] = frozenset()


def unknown_names(rows: Sequence[Row], placements: Sequence[Placement]) -> list[str]:
    unknown = []
    for row, placement in zip(rows, placements, strict=True):
        label = f"job {row.job} operation {row.operation}"
        if placement.operation < 0:
            unknown.append(f"{label} is not in the shop")
        elif placement.machine < 0 and row.machine == NO_MACHINE:
            unknown.append(f"{label} needs a machine")
        elif placement.machine < 0:
            unknown.append(f"{label}: the shop has no machine {row.machine}")
        elif UNKNOWN in placement.in_role("tool"):
            unknown.append(f"{label}: the shop has no tool {row.tool}")
        elif UNKNOWN in placement.also:
            unknown.append(f"{label} cannot hold the machines {row.also or row.machine}")
        elif placement.has_strangers:
            stints = zip((row.setup, *row.parts), (placement.setup, *placement.parts), strict=True)
            names = (named[0] for named, each in stints if named and each and each[0] == UNKNOWN)
            unknown.append(f"{label}: the shop has no worker {next(names, row.worker)}")
    return unknown


def violations(
    shop: Shop, placements: Iterable[Placement], facts: Set[int] = NO_FACTS, whole: bool = True
) -> Iterator[str]:
    """Every broken rule but the hard limits, in words. Unless `whole`, some may be missing.

    Operations that are `facts` need only be possible at all: one at a time, and none too soon.
    """
    by_operation: dict[int, Placement] = {}
    for placement in placements:
        if by_operation.setdefault(placement.operation, placement) is not placement:
            yield f"{shop.label(placement.operation)} appears more than once"
    if whole and len(by_operation) < shop.size:
        yield from (
            f"{shop.label(op)} is missing" for op in range(shop.size) if op not in by_operation
        )
    known = [each for each in by_operation.values() if each.machine >= 0 and not each.has_strangers]
    options = options_of(shop, known).tolist()
    lanes, leave = defaultdict(list), leaving_times(shop, by_operation)
    for each in map(Booked, known, options):
        lanes[each.placement.machine].append(each)
    batches = {machine: batches_of(shop, lane, leave) for machine, lane in lanes.items()}
    shared = [batch for lane in batches.values() for batch in lane if batch[1:]]
    lengths = {
        each.placement.operation: int(shop.option_duration[[each.option for each in batch]].max())
        for batch in shared
        for each in batch
    }
    is_planned = [each.operation not in facts for each in known]
    yield from timing_faults(
        shop, compress(known, is_planned), compress(options, is_planned), lengths
    )
    for fact in known:
        if fact.operation in facts and fact.end < fact.start:
            yield f"{shop.label(fact.operation)} ends before it starts"
    yield from arc_faults(shop, by_operation, facts)
    if "same machines" in shop.constraints:
        yield from _untied(shop, known, facts)
    for batch in shared:
        if not {each.placement.operation for each in batch} <= facts:
            yield from batch_faults(shop, batch)
    for machine, lane in batches.items():
        yield from _overlaps(shop, machine, lane, leave, facts)
        if shop.setups or shop.has_own_setups:
            yield from _setups(shop, machine, lane, leave, facts)
    yield from overloads(shop, known, facts, lengths.keys()) if shop.pools else ()


def broken_limits(
    shop: Shop, placements: Iterable[Placement], facts: Set[int] = NO_FACTS
) -> Iterator[str]:
    """Each names its limit by the column that sets it. No plan can mend what the `facts` broke."""
    if "maximal delays" in shop.constraints or not shop.is_default("start_by"):
        placements = list(placements)
        yield from long_waits(shop, {each.operation: each for each in placements}, facts)
    if not shop.has_limits:
        return
    limits = shop.fixed_start, shop.latest_end, shop.job_latest_end
    fixed, latest, of_job = (each.tolist() for each in limits)
    when, completion = shop.when, defaultdict[int, int](int)
    for op, _, start, end, *_ in placements:
        if op in facts:
            continue
        label, job = shop.label(op), shop.job[op]
        completion[job] = max(completion[job], end)
        if fixed[op] not in (start, FOREVER):
            kind = "locked" if shop.is_locked[op] else "fixed"
            yield f"{label} starts at {when(start)}, not at its {kind} start {when(fixed[op])}"
        if end > latest[op]:
            yield f"{label} ends at {when(end)}, after its latest end {when(latest[op])}"
    for job, end in completion.items():
        if end > of_job[job]:
            label = f"job {shop.jobs[job]}"
            yield f"{label} ends at {when(end)}, after its latest end {when(of_job[job])}"


def absences(shop: Shop, placements: Iterable[Placement]) -> Iterator[str]:
    """Operations of no duration whose worker or tool is away.

    Earlier releases planned such, and their runs must still open, so these are not `violations`.
    """
    if not (shop.pools and shop.downtime):
        return
    for each in placements:
        if each.start != each.end:
            continue
        if shop.calendar_of(each.members).first_moment(each.start) > each.start:
            away = max(each.members, key=lambda m: shop.calendar_of([m]).first_moment(each.start))
            label, time = shop.label(each.operation), shop.when(each.start)
            yield f"{label} is at {time}, but {shop.named(away)} is away"


def timing_faults(
    shop: Shop,
    placements: Iterable[Placement],
    options: Iterable[int],
    lengths: Mapping[int, int] = {},
) -> Iterator[str]:
    durations, release = shop.option_duration.tolist(), shop.release.tolist()
    ready, when, has_crews = shop.ready.tolist(), shop.when, "crews" in shop.constraints
    for placement, option in zip(placements, options, strict=True):
        op, machine, start, end, *_ = placement
        if option < 0:
            yield _unfit(shop, placement)
            continue
        if start < release[op] and shop.is_unstarted[op]:
            yield f"{shop.label(op)} is still open, and cannot start before {when(release[op])}"
        elif start < release[op] == shop.arrives[op]:
            yield f"{shop.label(op)} starts before its job arrives at {when(release[op])}"
        elif start < release[op]:
            yield f"{shop.label(op)} starts before its release at {when(release[op])}"
        resources = [each for each in placement.resources if each not in (NONE, placement.proxy)]
        if (placement.more_tools or placement.also) and _has_repeats(placement.equipment):
            yield f"{shop.label(op)} names one tool or machine twice"
        for late in resources:
            if start < ready[late]:
                name = shop.named(late)
                yield f"{shop.label(op)} starts before {name} is free at {when(ready[late])}"
        if placement.helpers or (has_crews and placement.crew):
            yield from crew_faults(shop, placement, placement.crew)
        if placement.parts:
            yield from handover_faults(shop, placement)
            continue
        duration = lengths.get(op, durations[option])
        due = start, start + duration
        if shop.downtime:
            due = shop.place(option, placement.members, start, duration)
        if due[0] != start or (due[1] != end and end - start == duration):
            away = min(
                resources,
                key=lambda each: shop.calendars[each].working_time(start, max(end, start + 1)),
            )
            state = "down" if shop.resources[away][0] == "machine" else "away"
            span = f"from {when(start)} to {when(end)}"
            yield f"{shop.label(op)} runs {span}, but {shop.named(away)} is {state}"
        elif due[1] != end:
            yield (
                f"{shop.label(op)} takes {shop.time(duration)} on {shop.named(machine)}, "
                f"so it ends at {when(due[1])}, not {when(end)}"
            )


def _unfit(shop: Shop, placement: Placement) -> str:
    """Says which of its resources the operation has no option for."""
    label, machine = shop.label(placement.operation), shop.named(placement.machine)
    options = [
        at
        for at in shop.options(placement.operation)
        if shop.option_machine[at] == placement.machine
    ]
    if not options:
        return f"{label} cannot run on {machine}"
    groups = [*shop.groups, (NONE,)]
    allowed = sorted({each for at in options for each in groups[shop.option_workers[at]]})
    if placement.worker not in allowed:
        return f"{label} on {machine} needs {_one_of(shop, allowed, 'worker')}"
    tools = [shop.tools[placement.operation], *shop.more_tools[placement.operation]]
    needs = [_one_of(shop, groups[each], "tool") for each in tools if each != NONE] or ["no tool"]
    further = (each for each in shop.option_also[options[0]] if each != NONE)
    needs += [_one_of(shop, groups[each], "machine") for each in further]
    if placement.also and len(needs) == 1:
        needs.append("no further machine")
    return f"{label} on {machine} needs {', and '.join(needs)}"


def _one_of(shop: Shop, members: Iterable[int], kind: str) -> str:
    names = [str(shop.resources[each][1]) for each in members if each >= 0]
    return f"{kind} {some_of(names, 8, ' or ')}" if names else f"no {kind}"


def _has_repeats(members: Iterable[int]) -> bool:
    held = [each for each in members if each != NONE]
    return len(set(held)) < len(held)


def _untied(shop: Shop, placements: Iterable[Placement], facts: Set[int]) -> Iterator[str]:
    first: dict[int, Placement] = {}
    for each in sorted(placements, key=lambda each: (each.operation not in facts, each.operation)):
        if (tie := int(shop.machine_tie[each.operation])) == NONE:
            continue
        other = first.setdefault(tie, each)
        if each.machine != other.machine and each.operation not in facts:
            yield (
                f"{shop.label(each.operation)} must run on {shop.named(other.machine)}, as "
                f"{shop.label(other.operation)} does"
            )


def _overlaps(
    shop: Shop, machine: int, lane: Lane, leave: Mapping[int, int], facts: Set[int]
) -> Iterator[str]:
    name, ends, leaves = shop.named(machine), (0, 0), (0, 0)  # The latest so far, and whose.
    for batch in lane:
        op, _, start, end, *_ = batch[0].placement
        if start < ends[0] and not (op in facts and shop.capacity[machine]):
            yield f"{name} runs {shop.label(ends[1])} and {shop.label(op)} at once"
        elif start < leaves[0] and op not in facts:
            yield f"{name} is blocked by {shop.label(leaves[1])} when {shop.label(op)} starts"
        ends = max(ends, (end, op))
        if leave:
            for each, _ in batch:
                leaves = max(leaves, (leave.get(each.operation, 0), each.operation))


def _setups(
    shop: Shop, machine: int, lane: Lane, leave: Mapping[int, int], facts: Set[int]
) -> Iterator[str]:
    free, family, before = int(shop.ready[machine]), shop.first_family[machine], "its first family"
    for batch in lane:
        placement, option = deciding_setup(shop, batch)
        op, _, start, end, *_ = placement
        left = max(leave.get(each.operation, 0) for each, _ in batch) if leave else 0
        if shop.is_sign_off[op] or (op in facts and start < shop.ready[machine]):
            free = max(free, left)
            continue
        is_planned = option >= 0 and op not in facts
        time, setters = shop.setup_for(option, family) if is_planned else (0, NONE)
        if setters != NONE:
            yield from setter_faults(shop, placement, time, setters, free)
        elif time and free <= start:
            is_attended = shop.is_attended(option, family)
            gap = shop.calendars[machine].working_time(free, start) if is_attended else start - free
            if gap < time:
                kind = " of working time" if is_attended else ""
                yield (
                    f"{shop.named(machine)} needs a setup of {shop.time(time)} between "
                    f"{before} and {shop.label(op)}, but has {shop.time(gap)}{kind}"
                )
        free, family, before = max(end, left), shop.family[op], shop.label(op)
