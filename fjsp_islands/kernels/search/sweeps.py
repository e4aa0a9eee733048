"""Annealing by sweeps, which weighs a move in constant time however large the shop is.

A sweep passes through the schedule in order of time. Behind its front the heads are fresh. Ahead
of it the tails of the last sweep still hold, since nothing there has changed. So the longest path
through a change at the front is known exactly, and nothing needs timing again. The next sweep runs
the other way, with heads and tails changing places.

Every operation tries to shorten its own longest path, critical or not. Maxima are rounded off, so
that a path which is nearly the longest counts too.
"""

from typing import NamedTuple

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.chance import below, exponential
from fjsp_islands.kernels.compiler import Array, inline, kernel, signed, step

DEPTH = 4  # How many places an operation may advance in one move.


@bundle
class Side(NamedTuple):
    """The graph as seen from one end of time. Besides operations, its nodes are the ends of
    machines and one for the ends of all jobs, whose `reach` is fixed."""

    reach: Array  # The longest path from this end up to and including a node.
    release: Array  # The least that comes before an operation.
    job: Array  # A node's neighbours towards this end.
    machine: Array
    machine_end: Array  # Per machine, the nearest node towards this end that is not swept.
    setups: Array  # By table, the nearer node's family and the farther's.


@bundle
class Chains(NamedTuple):
    """What both sides share."""

    order: Array  # The operations to sweep, as the next sweep meets them. All else stays as it is.
    written: Array
    assignment: Array
    duration: Array
    family: Array
    first_option: Array
    stop_option: Array
    option_machine: Array
    option_duration: Array
    table: Array  # Of setups, per machine.
    twin: Array  # Per machine, the first of those that are just like it.
    machine: Array  # Per passed node.
    passed: Array  # True too for every node that is not swept.
    last: Array  # Per machine, the last node that the sweep has passed.
    stream: Array


class Heat(NamedTuple):
    temperature: float
    rounding: float  # Paths closer than this in length both count in a maximum.


@kernel
def sweep_to_and_fro(
    chains: Chains, early: Side, late: Side, heat: Heat, times: int, may_move: bool
) -> None:
    """Leaves `chains.order` running forwards, and the ends of operations in `early.reach`."""
    for turn in range(2 * times + 1):
        near, far = (late, early) if turn % 2 else (early, late)
        _sweep(chains, near, far, heat, may_move and turn > 0)
        for position in range(len(chains.order)):
            chains.order[position] = chains.written[position if turn == 2 * times else ~position]


@inline
def _longer(one: float, other: float, heat: Heat) -> float:
    overlap = max(0.0, heat.rounding - abs(one - other))
    return max(one, other) + overlap * overlap * (0.25 / heat.rounding)


@inline
def _by_job(side: Side, op: int) -> float:
    return max(side.reach[side.job[op]], side.release[op])


@inline
def _setup(chains: Chains, near: Side, machine: int, before: int, after: int) -> float:
    if near.setups.size == 1:
        return 0.0
    return near.setups[chains.table[machine], chains.family[before], chains.family[after]]


@inline
def _end(
    chains: Chains, near: Side, heat: Heat, machine: int, before: int, op: int, free: float
) -> float:
    """The reach of `op`, if it follows `before`, which leaves the machine at `free`."""
    set_up = free + _setup(chains, near, machine, before, op)
    return _longer(_by_job(near, op), set_up, heat) + chains.duration[op]


@inline
def _bearable(chains: Chains, heat: Heat) -> float:
    return heat.temperature * exponential(chains.stream)


@step
def _sweep(chains: Chains, near: Side, far: Side, heat: Heat, may_move: bool) -> None:
    for op in chains.order:
        chains.passed[op] = False
    for machine in range(len(chains.last)):
        chains.last[machine] = near.machine_end[machine]
        chains.machine[near.machine_end[machine]] = machine
    count = 0
    for op in chains.order:
        if chains.passed[op]:
            continue
        _put_on(chains, op, chains.machine[near.machine[op]])
        if may_move and chains.stop_option[op] - chains.first_option[op] > 1:
            _try_another_machine(chains, near, far, heat, op)
        machine = chains.option_machine[chains.assignment[op]]
        node = before = chains.last[machine]
        stop = _try_to_overtake(chains, near, far, heat, machine, op) if may_move else op
        while node != stop:
            node = far.machine[before]
            near.reach[node] = _end(chains, near, heat, machine, before, node, near.reach[before])
            _put_on(chains, node, machine)
            chains.passed[node], chains.written[count] = True, node
            count, before = count + 1, node
        chains.last[machine] = stop


@inline
def _try_to_overtake(
    chains: Chains, near: Side, far: Side, heat: Heat, machine: int, first: int
) -> int:
    """May bring one of the next operations to the front of the machine, ahead of `first`.

    Only one whose job predecessor is passed can go there, so no cycle can close. Returns the last
    operation that was overtaken, or `first` if none was.
    """
    before, last, op = near.machine[first], first, far.machine[first]
    if chains.passed[op] or not chains.passed[near.job[op]]:
        return first
    end = _end(chains, near, heat, machine, before, first, near.reach[before])
    leaving = end + _by_job(far, first)  # The longest path that leaves by a job's arc.
    for _ in range(DEPTH):
        after = far.machine[op]
        end = _end(chains, near, heat, machine, last, op, end)
        leaving = _longer(leaving, end + _by_job(far, op), heat)
        onward = end + _setup(chains, near, machine, op, after) + far.reach[after]
        old = _longer(leaving, onward, heat)

        node, previous, time, new = op, before, near.reach[before], 0.0
        while True:
            time = _end(chains, near, heat, machine, previous, node, time)
            new = _longer(new, time + _by_job(far, node), heat)
            if node == last:
                break
            previous, node = node, first if node == op else far.machine[node]
        onward = time + _setup(chains, near, machine, last, after) + far.reach[after]
        if _longer(new, onward, heat) < old + _bearable(chains, heat):
            _relink(near, far, op, before)
            return last
        last, op = op, after
        if chains.passed[op] or not chains.passed[near.job[op]]:
            break
    return first


@inline
def _try_another_machine(chains: Chains, near: Side, far: Side, heat: Heat, op: int) -> None:
    """May make `op` the next on a random other machine."""
    first, current = signed(chains.first_option[op]), signed(chains.assignment[op])
    option = first + below(chains.stream, chains.stop_option[op] - first - 1)
    option += option >= current
    machine, other = chains.option_machine[current], chains.option_machine[option]
    if chains.twin[machine] == chains.twin[other] and below(chains.stream, 2):
        _try_to_cross(chains, near, far, heat, op, other)
        return
    here, without_here = _paths_at_front(chains, near, far, heat, op, current)
    there, without_there = _paths_at_front(chains, near, far, heat, op, option)
    change = _longer(there, without_here, heat) - _longer(here, without_there, heat)
    if change < _bearable(chains, heat):
        _relink(near, far, op, chains.last[chains.option_machine[option]])
        chains.assignment[op], chains.duration[op] = option, chains.option_duration[option]


@inline
def _try_to_cross(chains: Chains, near: Side, far: Side, heat: Heat, op: int, other: int) -> None:
    """May let the machine of `op` and a twin of it exchange all that lies ahead of them."""
    before, other_before = near.machine[op], chains.last[other]
    other_op = far.machine[other_before]

    old = _longer(
        _path_over(chains, near, far, other, before, op),
        _path_over(chains, near, far, other, other_before, other_op),
        heat,
    )
    new = _longer(
        _path_over(chains, near, far, other, other_before, op),
        _path_over(chains, near, far, other, before, other_op),
        heat,
    )
    if new < old + _bearable(chains, heat):
        far.machine[before], near.machine[other_op] = other_op, before
        far.machine[other_before], near.machine[op] = op, other_before
        _put_on(chains, op, other)


@inline
def _path_over(
    chains: Chains, near: Side, far: Side, machine: int, before: int, after: int
) -> float:
    return near.reach[before] + _setup(chains, near, machine, before, after) + far.reach[after]


@inline
def _put_on(chains: Chains, op: int, machine: int) -> None:
    """Behind a crossing, an operation learns its machine only when the sweep comes to it."""
    chains.machine[op] = machine
    if chains.option_machine[chains.assignment[op]] != machine:
        option = signed(chains.first_option[op])
        while chains.option_machine[option] != machine:
            option += 1
        chains.assignment[op] = option


@inline
def _paths_at_front(
    chains: Chains, near: Side, far: Side, heat: Heat, op: int, option: int
) -> tuple[float, float]:
    """The longest path with `op` next on the option's machine, and that over it without `op`."""
    machine, duration = chains.option_machine[option], chains.option_duration[option]
    before = chains.last[machine]
    after = far.machine[op] if far.machine[before] == op else far.machine[before]
    into, out = _setup(chains, near, machine, before, op), _setup(chains, near, machine, op, after)
    bridge = _setup(chains, near, machine, before, after)
    start = _longer(_by_job(near, op), near.reach[before] + into, heat)
    rest = _longer(_by_job(far, op), out + far.reach[after], heat)
    without = near.reach[before] + bridge + far.reach[after]
    return start + duration + rest, without


@inline
def _relink(near: Side, far: Side, op: int, before: int) -> None:
    far.machine[near.machine[op]], near.machine[far.machine[op]] = far.machine[op], near.machine[op]
    after = far.machine[before]
    near.machine[op], far.machine[op] = before, after
    far.machine[before] = near.machine[after] = op
