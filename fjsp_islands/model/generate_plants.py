"""Seeded random factories of two kinds, with changeovers, due dates and weights."""

from typing import Any

import numpy as np

from fjsp_islands.model.assemble import assemble
from fjsp_islands.model.calendar import Downtime
from fjsp_islands.model.generate import check_size, family_setups
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers

SHIFT, DAY = 960, 1440  # Minutes.


def generate_lines(jobs: int, machines: int, operations: int, families: int, seed: int) -> Shop:
    """Lots that pass through `operations` stages of parallel lines, with long changeovers."""
    generator, stages = np.random.default_rng(seed), min(operations, machines)
    check_size(jobs * stages, machines, machines / stages, families)
    job, centre = np.repeat(np.arange(jobs), stages), np.tile(np.arange(stages), jobs)
    base = generator.integers(10, 50, jobs)[job]
    horizon = int(1.2 * base.sum() / machines)
    length = np.bincount(job, base).astype(np.int64)
    return _plant(
        generator,
        job,
        _options(generator, centre, base, stages, machines),
        machines,
        name=f"lines-{len(job)}",
        due=length + generator.integers(horizon // 5, horizon + 1, jobs),
        **family_setups(generator, job, min(families, jobs), machines, (40, 121)),
    )


def generate_works(
    jobs: int, machines: int, operations: int, flexibility: float, families: int, seed: int
) -> Shop:
    """Orders that arrive over time and wander between work centres, which stand still at night."""
    generator = np.random.default_rng(seed)
    check_size(jobs * operations, machines, 2 * flexibility, families)
    job = np.repeat(
        np.arange(jobs), generator.integers(-(-operations // 2), operations * 3 // 2 + 1, jobs)
    )
    centres = max(1, round(machines / flexibility))
    base = generator.integers(10, 130, len(job))
    horizon = int(base.sum() / machines * DAY / SHIFT)
    release = generator.integers(-horizon // 4, horizon * 3 // 4 + 1, jobs).clip(0)
    allowance = np.bincount(job, base) * generator.uniform(2, 5, jobs)
    return _plant(
        generator,
        job,
        _options(generator, generator.integers(centres, size=len(job)), base, centres, machines),
        machines,
        name=f"works-{len(job)}",
        release=release[job],
        job_release=release,
        due=release + allowance.astype(np.int64),
        pauses=np.ones(len(job), bool),
        downtime=tuple(Downtime(machine, SHIFT, DAY, DAY) for machine in range(machines)),
        **family_setups(generator, job, min(families, jobs), machines, (15, 61)),
    )


def _options(
    generator: np.random.Generator, centre: Integers, base: Integers, centres: int, machines: int
) -> Integers:
    """Every machine of an operation's work centre can do it, at that machine's own speed."""
    first = np.arange(centres + 1) * machines // centres
    owner = np.repeat(np.arange(len(centre)), np.diff(first)[centre])
    machine = first[centre[owner]] + np.arange(len(owner)) - np.searchsorted(owner, owner)
    duration = np.rint(base[owner] * generator.uniform(0.85, 1.2, machines)[machine])
    return np.column_stack([owner, machine, duration.astype(np.int64)])


def _plant(
    generator: np.random.Generator, job: Integers, options: Integers, machines: int, **extras: Any
) -> Shop:
    jobs = int(job[-1]) + 1
    weight = generator.choice([1, 2, 4], jobs)
    return assemble(
        range(1, jobs + 1), range(1, machines + 1), job, options, weight=weight, **extras
    )
