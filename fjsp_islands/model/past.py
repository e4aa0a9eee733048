"""What a replanned shop keeps of its past: work that has begun, and the plan to stay near."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fjsp_islands.model.resources import Stint
from fjsp_islands.model.units import Integers


class OldPlan(NamedTuple):
    """What replanning stays near to. New operations have -1 throughout."""

    option: Integers
    machine: Integers
    rank: Integers  # By start time.
    start: Integers
    members: Integers


class Prepared(NamedTuple):
    """A setup that had begun before replanning. It serves if its operation comes next."""

    operation: int
    setup: Stint  # Its worker may be NONE.


class Past(NamedTuple):
    """What work that is no longer planned leaves behind: loads, machine states and objectives."""

    load: Integers
    completion: Integers  # Per job that is still open: the last end of what has begun.
    makespan: int = 0
    closed: Mapping[str, int] = {}  # By key: the terms of those jobs that have no open operation.
    # By machine and family, the earliest start that setups begun before replanning allow.
    opening: Integers | None = None
    plan: OldPlan | None = None
    now: int = 0
    prepared: Mapping[int, Prepared] = {}  # By machine.
    claims: Sequence[tuple[Stint, int]] = ()  # On people who are otherwise free, with the share.
    arrivals: Integers | None = None  # Per option: when what has begun has made its trip there.
    blockers: Sequence[tuple[int, int]] = ()  # A machine, and the operation whose start frees it.

    @classmethod
    def none(cls, machines: int, jobs: int) -> "Past":
        return cls(np.zeros(machines, np.int64), np.zeros(jobs, np.int64))
