"""Terms judge the whole shop's schedule, though in replanning a search sees only a part of it."""

from typing import NamedTuple

import numpy as np

from fjsp_islands.model.past import OldPlan
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import Integers


class Backdrop(NamedTuple):
    """A schedule of the whole shop, of which only what has begun is meant."""

    begun: Schedule
    ops: Integers  # From here on, where the open shop's own stand in the whole shop.
    options: Integers
    uses: list[int]
    old_plan: OldPlan  # Of the open shop.

    def around(self, part: Schedule) -> Schedule:
        """With a schedule of the open shop filled in."""
        begun, ops = self.begun, self.ops

        def filled(whole: Integers, own: Integers) -> Integers:
            whole = whole.copy()
            whole[ops] = own
            return whole

        members, stints = begun.members.copy(), part.stints.copy()
        members[ops[:, None], np.array(self.uses, int)] = part.members
        stints[:, 0] = ops[stints[:, 0]]
        whole = Schedule(
            begun.shop,
            filled(begun.assignment, self.options[part.assignment]),
            members,
            filled(begun.start, part.start),
            np.concatenate([begun.stints, stints]),
            earlier=begun.earlier,
        )
        return whole.knowing(
            end=filled(begun.end, part.end),
            machine=filled(begun.machine, part.machine),
            duration=filled(begun.duration, part.duration),
        )
