"""Every constraint of a shop, as the few questions that decoding and local search ask.

Each answer has a one-line textbook form and a general one. `end` and `tail` hold, per operation,
its end and the time from its start to the end of the schedule; both are 0 for "no operation".
"""

from fjsp_islands.kernels.compiler import Array, inline, signed, step
from fjsp_islands.kernels.flat import FlatShop, machines_only, textbook


@textbook(lambda shop: False)
def has_rules(shop: FlatShop) -> bool:
    return True


@textbook(lambda shop: False)
def has_setups(shop: FlatShop) -> bool:
    return shop.rules.setups.size > 1


@textbook(lambda shop, op: 0 + (shop.job_predecessor[op] != shop.size))
def predecessor_count(shop: FlatShop, op: int) -> int:
    return signed(shop.rules.operation[op + 1].incoming) - shop.rules.operation[op].incoming


@textbook(lambda shop, op, index: shop.job_predecessor[op])
def predecessor(shop: FlatShop, op: int, index: int) -> int:
    return shop.rules.arcs[shop.rules.operation[op].incoming + index].other


@textbook(lambda shop, op: 0 + (shop.job_successor[op] != shop.size))
def successor_count(shop: FlatShop, op: int) -> int:
    return signed(shop.rules.operation[op + 1].outgoing) - shop.rules.operation[op].outgoing


@textbook(lambda shop, op, index: shop.job_successor[op])
def successor(shop: FlatShop, op: int, index: int) -> int:
    return shop.rules.arcs[shop.rules.operation[op].outgoing + index].other


@textbook(lambda shop, end, op: end[shop.job_predecessor[op]])
def job_ready(shop: FlatShop, end: Array, op: int) -> int:
    """When the operation's release date and predecessors let it start."""
    rules = shop.rules
    ready = rules.operation[op].release
    if rules.has_chains:
        return max(ready, end[shop.job_predecessor[op]])
    for index in range(rules.operation[op].incoming, rules.operation[op + 1].incoming):
        ready = max(ready, end[rules.arcs[index].other] + rules.arcs[index].delay)
    return ready


@textbook(lambda shop, end, op: shop.job_predecessor[op])
def latest_predecessor(shop: FlatShop, end: Array, op: int) -> int:
    """The predecessor that decides `job_ready`, or no operation if the release date does."""
    rules = shop.rules
    ready, latest = rules.operation[op].release, shop.size
    for index in range(rules.operation[op].incoming, rules.operation[op + 1].incoming):
        arc = rules.arcs[index]
        if end[arc.other] + arc.delay >= ready:
            ready, latest = end[arc.other] + arc.delay, arc.other
    return latest


@textbook(lambda shop, tail, op: tail[shop.job_exit[op]])
def job_tail(shop: FlatShop, tail: Array, op: int) -> int:
    """The time that the operation's delivery and successors need after its end."""
    rules = shop.rules
    needed = tail[shop.size + 1 + op]
    if rules.has_chains:
        return max(needed, tail[shop.job_successor[op]])
    for index in range(rules.operation[op].outgoing, rules.operation[op + 1].outgoing):
        needed = max(needed, tail[rules.arcs[index].other] + rules.arcs[index].delay)
    return needed


@textbook(lambda shop, machine, before, after: 0)
def changeover(shop: FlatShop, machine: int, before: int, after: int) -> int:
    """The length of the setup between two neighbours on the machine; 0 at the ends of its lane."""
    return abs(_setup(shop, machine, before, after))


@inline
def _setup(shop: FlatShop, machine: int, before: int, after: int) -> int:
    operation, table = shop.rules.operation, shop.rules.resource[machine].table
    return shop.rules.setups[table, operation[before].family, operation[after].family]


@textbook(lambda shop: False)
def has_instants(shop: FlatShop) -> bool:
    return shop.rules.has_instants


@textbook(lambda shop, op: False)
def is_sign_off(shop: FlatShop, op: int) -> bool:
    return shop.rules.operation[op].is_sign_off


@textbook(lambda shop, resource: 0)
def first_free(shop: FlatShop, resource: int) -> int:
    return shop.rules.resource[resource].ready


@machines_only(lambda shop: 1)
def layers(shop: FlatShop) -> int:
    """How many resources an operation may hold. The first is its machine."""
    return shop.holds.shape[1]


@machines_only(lambda shop, option, layer: signed(shop.option_machine[option]))
def resource_of(shop: FlatShop, option: int, layer: int) -> int:
    return signed(shop.holds[option, layer])


@inline
def is_resource(shop: FlatShop, resource: int) -> bool:
    return resource < len(shop.lane_start) - 1


@textbook(lambda shop, op: 0)
def family_of(shop: FlatShop, op: int) -> int:
    return shop.rules.operation[op].family


@textbook(lambda shop, option, before, after, end: end)
def set_up(shop: FlatShop, option: int, before: int, after: int, end: int) -> int:
    """When the option's machine is ready for `after`, if `before` leaves it at `end`."""
    rules, machine = shop.rules, shop.option_machine[option]
    if before == shop.size:
        return 0 if after == shop.size else rules.opening[machine, rules.operation[after].family]
    time = _setup(shop, machine, before, after)
    return end + time if time >= 0 else _attend(shop, machine, end, -time)


@step
def _attend(shop: FlatShop, machine: int, earliest: int, duration: int) -> int:
    return _fit(shop, shop.rules.resource[machine].calendar, earliest, duration, True)[1]


@step
def _attend_before(shop: FlatShop, machine: int, end: int, duration: int) -> int:
    return _fit_before(shop, shop.rules.resource[machine].calendar, end, duration, True)


@textbook(lambda shop, option, before, after, deadline, tail: tail)
def tail_of_setup(
    shop: FlatShop, option: int, before: int, after: int, deadline: int, tail: int
) -> int:
    """`set_up` reversed: the time needed from the end of `before`, if `after` has this `tail`."""
    machine = shop.option_machine[option]
    time = _setup(shop, machine, before, after)
    return (
        tail + time
        if time >= 0
        else deadline - _attend_before(shop, machine, deadline - tail, -time)
    )


@inline
def _first_window_ending_after(shop: FlatShop, number: int, time: int) -> int:
    rules = shop.rules
    calendar = rules.calendar[number]
    bucket = min(max(time, 0) >> calendar.shift, calendar.last_bucket)
    index = signed(rules.window_index[calendar.first_bucket + bucket])
    while rules.downtime[index].up <= time:
        index += 1
    return index


@inline
def _fit(
    shop: FlatShop, calendar: int, earliest: int, duration: int, pauses: bool
) -> tuple[int, int]:
    start, end = earliest, earliest + duration
    index = _first_window_ending_after(shop, calendar, earliest)
    while duration and end > shop.rules.downtime[index].down:
        window = shop.rules.downtime[index]
        if pauses and start < window.down:
            end += window.up - window.down
        else:
            start, end = window.up, window.up + duration
        index += 1
    return start, end


@inline
def _fit_before(shop: FlatShop, calendar: int, end: int, duration: int, pauses: bool) -> int:
    """`_fit` reversed: the latest start of work that is over by `end`."""
    start, index = end - duration, _first_window_ending_after(shop, calendar, end)
    while duration and start < shop.rules.downtime[index].up:
        window = shop.rules.downtime[index]
        if pauses and end > window.up:
            start -= window.up - window.down
        elif end > window.down:
            start, end = window.down - duration, window.down
        index -= 1
    return start


@textbook(lambda shop, op, option, earliest, duration: (earliest, earliest + duration))
def place(shop: FlatShop, op: int, option: int, earliest: int, duration: int) -> tuple[int, int]:
    """The start and end of an operation that begins as soon as downtime allows."""
    rules = shop.rules
    if not rules.has_downtime:
        return earliest, earliest + duration
    return _fit(shop, rules.option_calendar[option], earliest, duration, rules.operation[op].pauses)


@textbook(lambda shop, op, option, deadline, after, duration: after + duration)
def tail_before(
    shop: FlatShop, op: int, option: int, deadline: int, after: int, duration: int
) -> int:
    """The tail of an operation that must end `after` ticks before `deadline`: `place` reversed."""
    rules = shop.rules
    if not rules.has_downtime:
        return after + duration
    calendar, pauses = rules.option_calendar[option], rules.operation[op].pauses
    return deadline - _fit_before(shop, calendar, deadline - after, duration, pauses)
