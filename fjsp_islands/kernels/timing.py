"""When an operation can run, given its neighbours. Every search times by `earliest` and `latest`.

Both take its job and machine into account. What workers and tools add to a start is `with_team`
where these are settled, and `booking.staff` where they are still to be chosen. A *tail* is the time
from an operation's start to the end of the schedule. Ends and tails are 0 for "no operation".
"""

from typing import Any

from fjsp_islands.kernels.calendars import Work, fit, fit_before, usual_clock
from fjsp_islands.kernels.compiler import Array, inline, signed, step
from fjsp_islands.kernels.facts import changeover, family_of, has_uses, is_handed_over, own_setup
from fjsp_islands.kernels.flat import FlatShop, machines_only, plain_flow, textbook, whole_members

Times = Any  # Anything with each operation's `end` and `members`; for `latest` a graph.
Span = tuple[int, int]


@inline
def earliest(shop: FlatShop, times: Times, op: int, option: int, before: int, free: int) -> Span:
    """The start and end of `op`, if it follows `before`, which leaves the machine at `free`."""
    set_up = machine_ready(shop, times, op, option, before, free)
    return place(shop, times, op, option, max(arrival(shop, times, op, option), set_up))


@inline
def latest(
    shop: FlatShop, graph: Times, op: int, option: int, after: int, tail: int, least: int
) -> int:
    """The tail of `op`, if it precedes `after`, which has this `tail`, and its members have work
    behind it that takes `least`."""
    needed = max(
        departure(shop, graph, op, option), machine_tail(shop, graph, op, option, after, tail)
    )
    return _tail_before(
        shop, graph, op, option, max(needed, least) if has_uses(shop, op) else needed
    )


@textbook(lambda shop, times, op: times.end[shop.job_predecessor[op]])
def job_ready(shop: FlatShop, times: Times, op: int) -> int:
    """When the operation's release has come and its predecessors have ended, with their delays.

    All that leads to it has ended by then. `arrival` adds trips and lots.
    """
    rules = shop.rules
    if rules.has_chains:
        return max(rules.operation[op].release, times.end[shop.job_predecessor[op]])
    return _last_to_end(shop, times, op)[1]


@textbook(lambda shop, times, op: (signed(shop.job_predecessor[op]), job_ready(shop, times, op)))
def _last_to_end(shop: FlatShop, times: Times, op: int) -> tuple[int, int]:
    """The predecessor that decides `job_ready`, or no operation if the release does; and that."""
    rules = shop.rules
    cause, ready = shop.size, rules.operation[op].release
    for index in range(rules.operation[op].incoming, rules.operation[op + 1].incoming):
        arc = rules.arcs[index]
        if times.end[arc.other] + arc.delay >= ready:
            cause, ready = signed(arc.other), times.end[arc.other] + arc.delay
    return cause, ready


@plain_flow(lambda shop, times, op, option: job_ready(shop, times, op))
def arrival(shop: FlatShop, times: Times, op: int, option: int) -> int:
    """When the job lets the operation start, on the option's machine."""
    if not shop.flow.has_lags:
        return job_ready(shop, times, op)
    return _last_to_arrive(shop, times, op, option)[1]


@plain_flow(lambda shop, times, op: _last_to_end(shop, times, op))
def latest_predecessor(shop: FlatShop, times: Times, op: int) -> tuple[int, int]:
    """The predecessor that decides `arrival`, or no operation if the release does; and that."""
    return _last_to_arrive(shop, times, op, times.assignment[op])


@step
def _last_to_arrive(shop: FlatShop, times: Times, op: int, option: int) -> tuple[int, int]:
    rules, way = shop.rules, shop.flow.way
    cause, ready = shop.size, max(rules.operation[op].release, way[option].arrival)
    for index in range(rules.operation[op].incoming, rules.operation[op + 1].incoming):
        arc, end = rules.arcs[index], times.end[rules.arcs[index].other]
        source = signed(times.assignment[arc.other])
        wait = arc.delay + trip(shop, source, option)
        time = end + _advanced(shop, index, wait, source, option)
        if arc.overlaps:
            first_lot = worked_back(shop, times, source, way[source].lead, end) + wait
            time = max(first_lot, worked_back(shop, times, option, way[option].slack, time))
        if time >= ready:
            cause, ready = signed(arc.other), time
    return cause, ready


@inline
def trip(shop: FlatShop, source: int, option: int) -> int:
    origin, target = shop.option_machine[source], shop.option_machine[option]
    return shop.flow.trips[shop.flow.place[origin].site, shop.flow.place[target].site]


@inline
def worked_back(shop: FlatShop, times: Times, option: int, work: int, end: int) -> int:
    """The latest time from which the option's machine can do so much work by an end."""
    if not shop.rules.has_downtime:
        return end - work
    piece = Work(signed(shop.option_machine[option]), work, True)
    return fit_before(shop.rules.calendars, piece, times.members[0, :0], end)


@inline
def _advanced(shop: FlatShop, index: int, wait: int, source: int, option: int) -> int:
    """An arc's wait less its advance. The later option neither starts nor ends before the other."""
    advance = shop.flow.advance[index]
    if advance == 0:
        return wait
    return max(wait - advance, -min(shop.option_duration[source], shop.option_duration[option]))


@inline
def lag(shop: FlatShop, index: int, source: int, option: int) -> int:
    """The least time from the end of one option to the start of the next, apart from downtime."""
    way, arc = shop.flow.way, shop.rules.arcs[index]
    wait = _advanced(shop, index, arc.delay + trip(shop, source, option), source, option)
    return wait - arc.overlaps * min(way[source].lead, way[option].slack)


def _chain_tail(shop: FlatShop, graph: Times, op: int) -> int:
    return max(graph.delivery[op], graph.tail[shop.job_successor[op]])


@textbook(_chain_tail)
def job_tail(shop: FlatShop, graph: Times, op: int) -> int:
    """The time that the operation's delivery and successors need after its end."""
    rules, needed = shop.rules, graph.delivery[op]
    if rules.has_chains:
        return max(needed, graph.tail[shop.job_successor[op]])
    for index in range(rules.operation[op].outgoing, rules.operation[op + 1].outgoing):
        needed = max(needed, graph.tail[rules.arcs[index].other] + rules.arcs[index].delay)
    return needed


@plain_flow(lambda shop, graph, op, option: job_tail(shop, graph, op))
def departure(shop: FlatShop, graph: Times, op: int, option: int) -> int:
    """`arrival` reversed: the time that the job needs after the operation's end."""
    rules, needed = shop.rules, graph.delivery[op]
    if not shop.flow.has_lags:
        return job_tail(shop, graph, op)
    for index in range(rules.operation[op].outgoing, rules.operation[op + 1].outgoing):
        arc = rules.arcs[index]
        needed = max(
            needed, graph.tail[arc.other] + lag(shop, index, option, graph.assignment[arc.other])
        )
    return needed


@inline
def _is_attended(shop: FlatShop, machine: int, before: int, after: int) -> bool:
    table = shop.rules.machine[machine].table
    return shop.rules.attended[table, family_of(shop, before), family_of(shop, after)]


@textbook(lambda shop, times, op, option, before, free: free)
def machine_ready(
    shop: FlatShop, times: Times, op: int, option: int, before: int, free: int
) -> int:
    """When the option's machine is set up for `op`, if `before` leaves it at `free`."""
    rules, machine = shop.rules, signed(shop.option_machine[option])
    if before == shop.size:
        if op == shop.size:
            return 0
        return max(
            rules.opening[machine, family_of(shop, op)],
            _first_setup_end(shop, times, op, option),
            _once_unblocked(shop, times, op, option, free),
        )
    own = own_setup(shop, option) * (op != shop.size)
    time = changeover(shop, machine, before, op) + own
    if rules.has_downtime and (own > 0 or _is_attended(shop, machine, before, op)):
        return fit(rules.calendars, Work(machine, time, True), times.members[0, :0], free)[1]
    return free + time


@plain_flow(lambda shop, times, op, option, free: 0)
def _once_unblocked(shop: FlatShop, times: Times, op: int, option: int, free: int) -> int:
    """A machine's first setup, if a job from before replanning leaves it only when it is `free`."""
    if free == 0:
        return 0
    rules, machine = shop.rules, signed(shop.option_machine[option])
    entry = (
        rules.machine[machine].table,
        shop.flow.place[machine].family,
        signed(family_of(shop, op)),
    )
    setup = Work(machine, rules.setups[entry] + own_setup(shop, option), True)
    if rules.attended[entry] or own_setup(shop, option):
        return fit(rules.calendars, setup, times.members[0, :0], free)[1]
    return free + setup.duration


@whole_members(lambda shop, times, op, option: 0)
def _first_setup_end(shop: FlatShop, times: Times, op: int, option: int) -> int:
    """The rules' openings know changeovers alone."""
    machine, own = signed(shop.option_machine[option]), own_setup(shop, option)
    station, table = shop.people.station[machine], shop.rules.machine[machine].table
    if own == 0 or station.prepared == op:
        return 0
    setup = Work(machine, own + shop.rules.setups[table, station.family, family_of(shop, op)], True)
    return fit(shop.rules.calendars, setup, times.members[0, :0], station.free)[1]


@textbook(lambda shop, graph, op, option, after, tail: tail)
def machine_tail(shop: FlatShop, graph: Times, op: int, option: int, after: int, tail: int) -> int:
    """`machine_ready` reversed: the time needed from the end of `op`, if `after` has this tail."""
    rules, machine = shop.rules, signed(shop.option_machine[option])
    own = own_setup(shop, graph.assignment[after]) if after != shop.size else 0
    time, deadline = changeover(shop, machine, op, after) + own, graph.window[0].deadline
    if rules.has_downtime and (own > 0 or _is_attended(shop, machine, op, after)):
        setup, nobody = Work(machine, time, True), graph.members[0, :0]
        return deadline - fit_before(rules.calendars, setup, nobody, deadline - tail)
    return tail + time


@textbook(lambda shop, time: time)
def clock(shop: FlatShop, time: int) -> int:
    return usual_clock(shop.rules.calendars, time)


@inline
def work_of(shop: FlatShop, op: int, option: int) -> Work:
    machine, pauses = signed(shop.option_machine[option]), shop.rules.operation[op].pauses
    return Work(machine, shop.option_duration[option], pauses)


@textbook(lambda shop, times, op, option, ready: (ready, ready + shop.option_duration[option]))
def place(shop: FlatShop, times: Times, op: int, option: int, ready: int) -> Span:
    """The start and end of an operation that begins as soon as its machine's downtime allows."""
    if not shop.rules.has_downtime:
        return ready, ready + shop.option_duration[option]
    return fit(shop.rules.calendars, work_of(shop, op, option), times.members[0, :0], ready)


@textbook(lambda shop, times, machine, time: time)
def first_working(shop: FlatShop, times: Times, machine: int, time: int) -> int:
    time = max(time, shop.rules.machine[machine].ready)
    return fit(shop.rules.calendars, Work(machine, 1, False), times.members[0, :0], time)[0]


@textbook(lambda shop, graph, op, option, needed: needed + shop.option_duration[option])
def _tail_before(shop: FlatShop, graph: Times, op: int, option: int, needed: int) -> int:
    """`place` and `with_team` reversed."""
    deadline = graph.window[0].deadline
    return deadline - latest_start(shop, graph, op, option, deadline - needed)


@inline
def latest_start(shop: FlatShop, times: Times, op: int, option: int, end: int) -> int:
    """From which it is over by `end`, in a shop with rules."""
    team = times.members[op, : times.members.shape[1] * _has_calendars(shop, op)]
    if not (shop.rules.has_downtime or len(team)):
        return end - shop.option_duration[option]
    return fit_before(shop.rules.calendars, work_of(shop, op, option), team, end)


@machines_only(lambda shop, op: False)
def _has_calendars(shop: FlatShop, op: int) -> bool:
    return has_uses(shop, op) and shop.uses.have_calendars and not is_handed_over(shop, op)


@machines_only(lambda shop, times, op, option, span, free: span)
def with_team(shop: FlatShop, times: Times, op: int, option: int, span: Span, free: int) -> Span:
    """What becomes of an earliest `span`, if the operation's members are `free` only then."""
    if free <= span[0] and not shop.uses.have_calendars:
        return span
    team: Array = times.members[op, : times.members.shape[1] * (not is_handed_over(shop, op))]
    return fit(shop.rules.calendars, work_of(shop, op, option), team, max(span[0], free))
