"""When an operation can run, given its neighbours. Every search times by `earliest` and `latest`.

Both take its job and machine into account. What workers and tools add to a start is `with_team`
where these are settled, and `booking.staff` where they are still to be chosen. A *tail* is the time
from an operation's start to the end of the schedule. Ends and tails are 0 for "no operation".
"""

from typing import Any

from fjsp_islands.kernels.calendars import Work, fit, fit_before, usual_clock
from fjsp_islands.kernels.compiler import Array, inline, signed
from fjsp_islands.kernels.facts import changeover, family_of, has_uses, is_handed_over, own_setup
from fjsp_islands.kernels.flat import FlatShop, machines_only, textbook, whole_members

Times = Any  # Anything with each operation's `end` and `members`; for `latest` a graph.
Span = tuple[int, int]


@inline
def earliest(shop: FlatShop, times: Times, op: int, option: int, before: int, free: int) -> Span:
    """The start and end of `op`, if it follows `before`, which leaves the machine at `free`."""
    set_up = machine_ready(shop, times, op, option, before, free)
    return place(shop, times, op, option, max(job_ready(shop, times, op), set_up))


@inline
def latest(
    shop: FlatShop, graph: Times, op: int, option: int, after: int, tail: int, least: int
) -> int:
    """The tail of `op`, if it precedes `after`, which has this `tail`, and its members have work
    behind it that takes `least`."""
    needed = max(job_tail(shop, graph, op), machine_tail(shop, graph, op, option, after, tail))
    return _tail_before(
        shop, graph, op, option, max(needed, least) if has_uses(shop, op) else needed
    )


@textbook(lambda shop, times, op: times.end[shop.job_predecessor[op]])
def job_ready(shop: FlatShop, times: Times, op: int) -> int:
    """When the operation's release date and predecessors let it start."""
    rules = shop.rules
    if rules.has_chains:
        return max(rules.operation[op].release, times.end[shop.job_predecessor[op]])
    return latest_predecessor(shop, times, op)[1]


@textbook(lambda shop, times, op: (signed(shop.job_predecessor[op]), job_ready(shop, times, op)))
def latest_predecessor(shop: FlatShop, times: Times, op: int) -> tuple[int, int]:
    """The predecessor that decides `job_ready`, or no operation if the release does; and that."""
    rules = shop.rules
    cause, ready = shop.size, rules.operation[op].release
    for index in range(rules.operation[op].incoming, rules.operation[op + 1].incoming):
        arc = rules.arcs[index]
        if times.end[arc.other] + arc.delay >= ready:
            cause, ready = signed(arc.other), times.end[arc.other] + arc.delay
    return cause, ready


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
            rules.opening[machine, family_of(shop, op)], _first_setup_end(shop, times, op, option)
        )
    own = own_setup(shop, option) * (op != shop.size)
    time = changeover(shop, machine, before, op) + own
    if rules.has_downtime and (own > 0 or _is_attended(shop, machine, before, op)):
        return fit(rules.calendars, Work(machine, time, True), times.members[0, :0], free)[1]
    return free + time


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
    team = graph.members[op, : graph.members.shape[1] * _has_calendars(shop, op)]
    if not (shop.rules.has_downtime or len(team)):
        return needed + shop.option_duration[option]
    deadline, work = graph.window[0].deadline, work_of(shop, op, option)
    return deadline - fit_before(shop.rules.calendars, work, team, deadline - needed)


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
