"""Seeded random shops of any size and flexibility."""

from typing import Any

import numpy as np

from fjsp_islands.model.building.assemble import (
    MAX_MACHINES,
    MAX_OPERATIONS,
    MAX_OPTIONS,
    MAX_SETUP_CELLS,
    assemble,
    within_limit,
)
from fjsp_islands.model.calendar import Downtime
from fjsp_islands.model.shop import Setups, Shop
from fjsp_islands.model.units import Integers


def generate(
    jobs: int,
    machines: int,
    operations: int,
    flexibility: float,
    seed: int,
    families: int = 0,
    downtime: bool = False,
    due_dates: bool = False,
) -> Shop:
    """Jobs of `operations` steps, each with a mean of `flexibility` neighbouring machines.

    An operation has a base time from 5 to 99, which each machine varies by up to 30%.
    """
    size, flexibility = jobs * operations, min(flexibility, machines)
    check_size(size, machines, flexibility, families)
    generator = np.random.default_rng(seed)
    most = min(machines, int(np.ceil(2 * flexibility - 1)))
    counts = 1 + generator.binomial(most - 1, (flexibility - 1) / max(1, most - 1), size)
    owner = np.repeat(np.arange(size), counts)
    offset = np.arange(len(owner)) - np.searchsorted(owner, owner)
    machine = (generator.integers(machines, size=size)[owner] + offset) % machines
    base = generator.integers(5, 100, size)
    duration = np.rint(base[owner] * generator.uniform(0.7, 1.3, len(owner))).astype(np.int64)

    job = np.repeat(np.arange(jobs), operations)
    length = base.reshape(jobs, operations).sum(axis=1)
    horizon = int(max(base.sum() / machines, length.max()))
    extras: dict[str, Any] = {"name": f"generated-{size}"}
    if families:
        extras |= family_setups(generator, job, min(families, jobs), machines, (5, 40))
    if downtime:
        starts = generator.integers(horizon // 3 + 1, size=(machines, 4))
        starts += np.arange(4) * (horizon // 3 + 100)
        extras["downtime"] = tuple(
            Downtime(machine, start, start + int(generator.integers(20, 100)))
            for machine, row in enumerate(starts.tolist())
            for start in row
        )
    if due_dates:
        extras["due"] = length + generator.integers(horizon * 4 // 5 + 1, size=jobs)
        extras["weight"] = generator.integers(1, 5, jobs)
    options = np.column_stack([owner, machine, duration])
    return assemble(range(1, jobs + 1), range(1, machines + 1), job, options, **extras)


def check_size(operations: int, machines: int, flexibility: float, families: int) -> None:
    within_limit(operations, MAX_OPERATIONS, "operations")
    within_limit(machines, MAX_MACHINES, "machines")
    within_limit(int(operations * flexibility), MAX_OPTIONS, "machine options")
    within_limit(families**2, MAX_SETUP_CELLS, "setup times")


def family_setups(
    generator: np.random.Generator,
    job: Integers,
    families: int,
    machines: int,
    span: tuple[int, int],
) -> dict[str, Any]:
    times = np.zeros((1, families + 1, families + 1), np.int64)
    times[0, 1:, 1:] = generator.integers(*span, (families, families)) * (1 - np.eye(families))
    names = [f"F{number}" for number in range(1, families + 1)]
    return {
        "setups": Setups(names, np.zeros(machines, np.int64), times),
        "family": job % families + 1,
    }
