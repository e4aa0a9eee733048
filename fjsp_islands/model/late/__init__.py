"""Plans backwards: moves operations as late as they can go, without harm to the goal or any job.

Two moves take turns, and each keeps the schedule valid. All operations slide right in their
sequences; and single ones jump over others into a later gap.
"""

from dataclasses import replace
from itertools import chain

import numpy as np

from fjsp_islands.model.checking.validation import absences, broken_limits, violations
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.late.jumping import Jump
from fjsp_islands.model.late.sliding import Slide
from fjsp_islands.model.schedule import Schedule

MOVES = (Slide, Jump) * 3 + (Slide,)


def as_late_as_possible(
    schedule: Schedule, goal: Goal, now: int, freeze: int | None = None
) -> Schedule:
    """A move that would break any rule, or harm any level of the goal, is left out."""
    shop, facts = schedule.shop, {each.operation for each in schedule.facts}
    deadline = np.minimum(goal.latest_ends(shop, schedule.completion)[shop.job], shop.hard_end)
    if schedule.earlier and any(term.estimate == "old plan" for term in goal.own_terms):
        deadline = np.where(schedule.start == schedule.earlier.start, schedule.end, deadline)
    if schedule.earlier and freeze is not None:
        is_frozen = (schedule.earlier.start >= 0) & (schedule.earlier.start < freeze)
        deadline = np.where(is_frozen, schedule.end, deadline)
    past = facts if schedule.is_replanned else None
    for kind in MOVES:
        move = kind(schedule, deadline, now)
        move.make()
        faults = violations(shop, move.rows, facts), broken_limits(shop, move.rows, facts)
        if any(chain(*faults, absences(shop, move.moved))):
            continue
        later = replace(Schedule.from_placements(shop, move.rows, past), earlier=schedule.earlier)
        if goal.values(goal.score(later)) <= goal.values(goal.score(schedule)):
            schedule = later
    return schedule
