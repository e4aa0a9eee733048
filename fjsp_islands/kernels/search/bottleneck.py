"""Bottleneck shifting, the paper's local search (its section 5), for textbook shops.

A neighbour is a changed chromosome, judged by priority-based decoding. Type I swaps the first or
last two operations of a critical block; type II gives a critical operation another machine.
"""

from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.compiler import Array, copy, inline, kernel, record, signed, step
from fjsp_islands.kernels.decoder import LOOKBACK, decode
from fjsp_islands.kernels.flat import FlatShop
from fjsp_islands.kernels.scores import Accounts, add_up_loads, workloads
from fjsp_islands.kernels.timetable import Timetable, new_members, new_timetable
from fjsp_islands.model.genes import Genes

# Type I has the operation that `op` overtakes as `passed`; type II has no operation there.
MOVE = record(op=np.int64, option=np.int64, passed=np.int64, path_bound=np.int64)
MERIT = record(fitness=np.float64, paths=np.float64, work=np.int64)


@bundle
class Shifter(NamedTuple):
    prices: Array  # Of a tick of each objective, under the generation's scaling.
    merit: Array  # Of the best chromosome so far, with the work that is left.
    best: Genes
    pace: Genes  # The first of two paces.
    trial: Genes
    moves: Array  # One row for each pace.
    table: Timetable
    load: Array
    previous: Array
    position: Array
    paths: Array
    critical: Array


def new_shifter(shop: FlatShop) -> Shifter:
    def numbers() -> Array:
        return np.zeros(shop.size, np.uint32)

    table, genes = new_timetable(shop), Genes(numbers(), numbers(), new_members(shop))
    return Shifter(
        np.zeros(3),
        np.zeros(1, MERIT),
        genes,
        genes.copy(),
        genes.copy(),
        np.zeros((2, len(shop.option_machine) + shop.size), MOVE),
        table,
        table.load.copy(),
        numbers(),
        numbers(),
        np.zeros(shop.size),
        numbers(),
    )


@kernel
def shift_bottlenecks(
    shop: FlatShop,
    accounts: Accounts,
    shifter: Shifter,
    chromosome: Genes,
    two_paces: int,
    work: int,
) -> None:
    """Descends to a local optimum, leaving up to `two_paces` of them by two type II moves."""
    merit = shifter.merit[0]
    merit.fitness, merit.work = np.inf, work
    _assign(chromosome, shifter.trial)
    _judge_trial(shop, accounts, shifter)
    while merit.work > 0:
        _assign(shifter.best, chromosome)
        count = list_moves(shop, shifter, chromosome, shifter.moves[0])
        if _try_moves(shop, accounts, shifter, chromosome, shifter.moves[0][:count], True):
            continue
        if two_paces == 0 or not _try_two_paces(shop, accounts, shifter, chromosome, count):
            break
        two_paces -= 1
    _assign(shifter.best, chromosome)


@inline
def _try_two_paces(
    shop: FlatShop, accounts: Accounts, shifter: Shifter, chromosome: Genes, count: int
) -> bool:
    improved = False
    for move in shifter.moves[0][:count]:
        if move.passed == shop.size and shifter.merit[0].work > 0:
            _assign(chromosome, shifter.pace)
            shifter.pace.assignment[move.op] = move.option
            found = list_moves(shop, shifter, shifter.pace, shifter.moves[1])
            second = shifter.moves[1][:found]
            improved |= _try_moves(shop, accounts, shifter, shifter.pace, second, False)
    return improved


@step
def _try_moves(
    shop: FlatShop,
    accounts: Accounts,
    shifter: Shifter,
    base: Genes,
    moves: Array,
    swaps: bool,
) -> bool:
    """Judges neighbours of `base`, and tells whether one became the best."""
    add_up_loads(accounts, base.assignment, shifter.load)
    improved = False
    for move in moves:
        if shifter.merit[0].work <= 0:
            break
        if move.passed == shop.size:
            if _fitness_bound(shop, shifter, base, move) > shifter.merit[0].fitness:
                continue
        elif not swaps:
            continue
        _assign(base, shifter.trial)
        shifter.trial.assignment[move.op] = move.option
        if move.passed != shop.size:
            _overtake(shop, shifter.trial.order, move.op, move.passed)
        improved |= _judge_trial(shop, accounts, shifter)
    return improved


@inline
def _fitness_bound(shop: FlatShop, shifter: Shifter, base: Genes, move: Any) -> float:
    """What a type II move gives at best: its exact workloads, and a makespan they imply."""
    old, largest, total = base.assignment[move.op], 0, 0
    for machine in range(len(shifter.load)):
        load = shifter.load[machine]
        load -= shop.option_duration[old] * (shop.option_machine[old] == machine)
        load += shop.option_duration[move.option] * (shop.option_machine[move.option] == machine)
        largest, total = max(largest, load), total + load
    return _fitness(shifter, max(largest, move.path_bound), largest, total)


@inline
def _fitness(shifter: Shifter, makespan: int, largest: int, total: int) -> float:
    return shifter.prices[0] * makespan + shifter.prices[1] * largest + shifter.prices[2] * total


@step
def _judge_trial(shop: FlatShop, accounts: Accounts, shifter: Shifter) -> bool:
    """The trial becomes the best if it is fitter, or as fit with fewer critical paths."""
    merit, trial, table = shifter.merit[0], shifter.trial, shifter.table
    merit.work -= shop.size
    makespan = _decode(shop, trial, table)
    add_up_loads(accounts, trial.assignment, table.load)
    largest, total = workloads(table.load)
    fitness = _fitness(shifter, makespan, largest, total)
    if fitness > merit.fitness:
        return False
    _reorder(shop, shifter, trial.order)
    paths = count_critical_paths(shop, shifter, trial.order, makespan)
    if fitness == merit.fitness and paths >= merit.paths:
        return False
    merit.fitness, merit.paths = fitness, paths
    _assign(trial, shifter.best)
    return True


@step
def _reorder(shop: FlatShop, shifter: Shifter, order: Array) -> None:
    """Sorts a just decoded order, which is nearly sorted, by time; notes machine predecessors."""
    start, end = shifter.table.start, shifter.table.end
    for position in range(1, shop.size):
        op, hole = order[position], position
        while hole and start[order[hole - 1]] + (end[order[hole - 1]] > end[op]) > start[op]:
            order[hole] = order[hole - 1]
            hole -= 1
        order[hole] = op
    for position in range(shop.size):
        shifter.position[order[position]] = position
    for machine in range(len(shifter.load)):
        for slot in range(shop.lane_start[machine], shifter.table.last_slot[machine]):
            shifter.previous[shifter.table.lane[slot + 1]] = shifter.table.lane[slot]


@inline
def _holds_up(shop: FlatShop, table: Timetable, before: int, op: int) -> bool:
    return before != shop.size and table.end[before] == table.start[op]


@inline
def count_critical_paths(shop: FlatShop, shifter: Shifter, order: Array, makespan: int) -> float:
    total = 0.0
    for op in order:
        in_job, on_machine = shop.job_predecessor[op], shifter.previous[op]
        paths = shifter.paths[in_job] if _holds_up(shop, shifter.table, in_job, op) else 0.0
        if on_machine != in_job and _holds_up(shop, shifter.table, on_machine, op):
            paths += shifter.paths[on_machine]
        shifter.paths[op] = max(paths, 1.0)
        if shifter.table.end[op] == makespan:
            total += shifter.paths[op]
    return total


@step
def list_moves(shop: FlatShop, shifter: Shifter, chromosome: Genes, moves: Array) -> int:
    """Reorders the chromosome by start time, lists its neighbours and returns their number."""
    assignment, order, _ = chromosome
    table, path = shifter.table, shifter.critical
    makespan = _decode(shop, chromosome, table)
    shifter.merit[0].work -= shop.size
    _reorder(shop, shifter, order)
    length = _trace_critical_path(shop, shifter, order, makespan)
    count = 0
    for index in range(length):
        op = path[index]
        around = table.end[shop.job_predecessor[op]]
        after = shop.job_successor[op]
        while after != shop.size:
            around += shop.option_duration[assignment[after]]
            after = shop.job_successor[after]
        for option in range(shop.option_start[op], shop.option_start[op + 1]):
            if option != assignment[op]:
                move = moves[count]
                move.op, move.option, move.passed = op, option, shop.size
                move.path_bound = around + shop.option_duration[option]
                count += 1

    last = 0  # The path runs backwards, so a block spans from its `last` index to its `first`.
    for first in range(length):
        if first + 1 < length and path[first + 1] == shifter.previous[path[first]]:
            continue
        for later in range(last, first):
            opening = later == first - 1 and first < length - 1
            closing = later == last and last > 0
            same_job = shop.job_predecessor[path[later]] == path[later + 1]
            if (opening or closing or first - last == 1) and not same_job:
                move = moves[count]
                move.op, move.option = path[later], assignment[path[later]]
                move.passed = path[later + 1]
                count += 1
        last = first + 1
    return count


@inline
def _trace_critical_path(shop: FlatShop, shifter: Shifter, order: Array, makespan: int) -> int:
    """Of two critical predecessors, the one earlier in the sequence is followed."""
    table, position, length = shifter.table, 0, 0
    while table.end[order[position]] < makespan:
        position += 1
    while position < shop.size:
        op = shifter.critical[length] = order[position]
        length += 1
        position = shop.size
        for before in (shop.job_predecessor[op], shifter.previous[op]):
            if _holds_up(shop, table, before, op):
                position = min(position, signed(shifter.position[before]))
    return length


@inline
def _overtake(shop: FlatShop, order: Array, op: int, passed: int) -> None:
    """Moves `op`, with those of its job predecessors that stand between them, before `passed`."""
    position = 0
    while order[position] != op:
        position += 1
    carried, wanted = 0, op
    while order[position] != passed:
        if order[position] == wanted:
            carried, wanted = carried + 1, shop.job_predecessor[wanted]
        else:
            order[position + carried] = order[position]
        position -= 1
    order[position + carried] = passed
    for offset in range(carried - 1, -1, -1):
        order[position + offset] = op
        op = shop.job_predecessor[op]


@inline
def _decode(shop: FlatShop, genes: Genes, table: Timetable) -> int:
    return decode(shop, genes, signed(LOOKBACK), False, table.not_before[:0], table)


@inline
def _assign(source: Genes, target: Genes) -> None:
    copy(source.assignment, target.assignment)
    copy(source.order, target.order)
