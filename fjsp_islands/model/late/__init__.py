"""Plans backwards: moves operations as late as they can go, without harm to the goal or any job.

Two moves take turns, and each keeps the schedule valid. All operations slide right in their
sequences; and single ones jump over others into a later gap.
"""

from itertools import chain

import numpy as np

from fjsp_islands.model.checking.validation import absences, broken_limits, violations
from fjsp_islands.model.late.jumping import Jump
from fjsp_islands.model.late.sliding import Slide
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import FOREVER, Integers

MOVES = (Slide, Jump) * 3 + (Slide,)


def as_late_as_possible(schedule: Schedule, key: str, now: int) -> Schedule:
    """A move that would break any rule is left out."""
    shop, facts = schedule.shop, {each.operation for each in schedule.facts}
    deadline = _deadlines(schedule, key)
    for kind in MOVES:
        move = kind(schedule, deadline, now)
        move.make()
        faults = violations(shop, move.rows, facts), broken_limits(shop, move.rows, facts)
        if not any(chain(*faults, absences(shop, move.moved))):
            past = facts if schedule.is_replanned else None
            schedule = Schedule.from_placements(shop, move.rows, past)
    return schedule


def _deadlines(schedule: Schedule, key: str) -> Integers:
    """Per operation."""
    shop, score = schedule.shop, schedule.score
    margin = min(0, score.max_lateness) if key == "max_lateness" else 0
    allowed = np.where(shop.due < FOREVER, shop.due + margin, 0)
    allowed = allowed.clip(max={"makespan": score.makespan, "flow_time": 0}.get(key, FOREVER))
    return np.minimum(np.maximum(allowed, schedule.completion)[shop.job], shop.hard_end)
