"""Every constraint of a shop, as the few questions that decoding and local search ask.

Each answer has a one-line textbook form and a general one. `end` and `tail` hold, per operation,
its end and the time from its start to the end of the schedule; both are 0 for "no operation".
"""

from fjsp_islands.kernels.compiler import Array, inline, signed
from fjsp_islands.kernels.flat import FlatShop, textbook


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


@textbook(lambda shop, tail, op: tail[shop.job_successor[op]])
def job_tail(shop: FlatShop, tail: Array, op: int) -> int:
    """The time that the operation's successors need after its end."""
    rules = shop.rules
    needed = 0
    for index in range(rules.operation[op].outgoing, rules.operation[op + 1].outgoing):
        needed = max(needed, tail[rules.arcs[index].other] + rules.arcs[index].delay)
    return needed


@textbook(lambda shop, machine, before, after: 0)
def changeover(shop: FlatShop, machine: int, before: int, after: int) -> int:
    """The least time from the end of `before` to the start of `after`, next on the machine.

    "No operation" ends at 0, so before a machine's first operation this includes its start time.
    """
    rules = shop.rules
    state, family = rules.machine[machine], rules.operation[after].family
    if before != shop.size:
        return rules.setups[state.table, rules.operation[before].family, family]
    return (
        0 if after == shop.size else state.ready + rules.setups[state.table, state.family, family]
    )


@inline
def _first_window_ending_after(shop: FlatShop, machine: int, time: int) -> int:
    low, stop = shop.rules.machine[machine].first, shop.rules.machine[machine].stop
    # Gallop first: repeating shifts give thousands of windows, of which the early ones matter.
    reach = 4
    while low + reach < stop and shop.rules.downtime[low + reach].up <= time:
        low += reach
        reach *= 2
    high = min(low + reach, stop)
    while low < high:
        middle = (low + high) >> 1
        if shop.rules.downtime[middle].up <= time:
            low = middle + 1
        else:
            high = middle
    return low


@textbook(lambda shop, op, machine, earliest, duration: (earliest, earliest + duration))
def place(shop: FlatShop, op: int, machine: int, earliest: int, duration: int) -> tuple[int, int]:
    """The start and end of an operation that begins as soon as downtime allows."""
    start, end = earliest, earliest + duration
    first = _first_window_ending_after(shop, machine, earliest)
    for index in range(first, shop.rules.machine[machine].stop):
        window = shop.rules.downtime[index]
        if duration == 0 or end <= window.down:
            break
        if shop.rules.operation[op].pauses and start < window.down:
            end += window.up - window.down
        else:
            start, end = window.up, window.up + duration
    return start, end


@textbook(lambda shop, op, machine, deadline, after, duration: after + duration)
def tail_before(
    shop: FlatShop, op: int, machine: int, deadline: int, after: int, duration: int
) -> int:
    """The tail of an operation that must end `after` ticks before `deadline`: `place` reversed."""
    end = deadline - after
    start = end - duration
    state = shop.rules.machine[machine]
    last = min(_first_window_ending_after(shop, machine, end), state.stop - 1)
    for index in range(last, state.first - 1, -1):
        window = shop.rules.downtime[index]
        if duration == 0 or start >= window.up:
            break
        if shop.rules.operation[op].pauses and end > window.up:
            start -= window.up - window.down
        elif end > window.down:
            start, end = window.down - duration, window.down
    return deadline - start
