"""Takes back the swaps between machines that have gained nothing. No time changes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from fjsp_islands.model.checking.validation import absences, violations
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.placements import Placement, options_of
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import Integers

WORK = 300_000  # Operations validated in all tries.


def back_home(problem: Problem, schedule: Schedule, goal: Goal) -> Schedule:
    if not problem.earlier:
        return schedule
    home, tries = problem.earlier.machine, 1 + WORK // problem.shop.size
    for op in np.argsort(schedule.start, kind="stable").tolist():
        if home[op] in (-1, schedule.machine[op]):
            continue
        pair = int(home[op]), int(schedule.machine[op])
        for ops in _swaps(problem, schedule, op, pair):
            machine = schedule.machine[ops]
            if np.sum(sum(pair) - machine == home[ops]) <= np.sum(machine == home[ops]):
                continue
            if not (rows := _swapped(schedule, ops, pair)):
                continue
            if (tries := tries - 1) < 0:
                return schedule
            if better := _accepted(problem, schedule, rows, goal):
                schedule = better
                break
    return schedule


def _swaps(
    problem: Problem, schedule: Schedule, op: int, pair: tuple[int, int]
) -> Iterator[Integers]:
    """The work of two machines from the last break that both have before an operation, up to one
    of their next such breaks."""
    ops = np.flatnonzero(np.isin(schedule.machine, pair) & problem.is_open)
    ops = ops[np.argsort(schedule.start[ops], kind="stable")]
    busy_until = np.maximum.accumulate(schedule.leave[ops])
    breaks = np.flatnonzero(schedule.start[ops[1:]] >= busy_until[:-1]) + 1
    borders = np.concatenate([[0], breaks, [len(ops)]])
    for place in np.flatnonzero(ops == op):
        after = int(np.searchsorted(borders, place, "right"))
        for stop in dict.fromkeys([*borders[after : after + 3].tolist(), len(ops)]):
            yield ops[borders[after - 1] : stop]


def _swapped(schedule: Schedule, ops: Integers, pair: tuple[int, int]) -> list[Placement] | None:
    """All rows; or None if the other machine cannot do one of these in the same time."""
    shop, rows = schedule.shop, list(schedule.placements())
    for op in ops.tolist():
        rows[op] = rows[op]._replace(machine=sum(pair) - rows[op].machine)
    options = options_of(shop, [rows[op] for op in ops])
    is_alike = (options >= 0) & (shop.option_duration[options] == schedule.duration[ops])
    return rows if is_alike.all() else None


def _accepted(
    problem: Problem, schedule: Schedule, rows: list[Placement], goal: Goal
) -> Schedule | None:
    shop, facts = problem.shop, problem.facts
    planned = (each for each in rows if each.operation not in facts)
    if any(chain(violations(shop, rows, facts), absences(shop, planned))):
        return None
    past = facts if schedule.is_replanned else None
    other = replace(Schedule.from_placements(shop, rows, past), earlier=schedule.earlier)
    begins_sooner = other.setup_span[0] < np.minimum(schedule.setup_span[0], problem.now or 0)
    if begins_sooner.any() or problem.broken_limits(other):
        return None
    return other if goal.values(goal.score(other)) <= goal.values(goal.score(schedule)) else None
