"""Seeded shops of the everyday kinds: one line, parallel machines, and stages."""

from itertools import permutations

import numpy as np

from fjsp_islands import ShopBuilder


def staged_shop(jobs, stages, machines, *, families=0, spread=0, has_releases=False, seed=1):
    """Every job passes the stages in turn. A stage's machines differ by up to `spread` ticks."""
    generator, builder = np.random.default_rng(seed), ShopBuilder()
    length = 50 * (jobs // machines + stages)
    names = [f"F{job % families}" if families else None for job in range(jobs)]
    for job, family in enumerate(names):
        due = int(generator.integers(length // 4, length))
        release = int(generator.integers(due // 2)) if has_releases else 0
        builder.add_job(job, release=release, due=due, weight=int(generator.integers(1, 6)))
        for stage in range(stages):
            times = generator.integers(1, 100) + generator.integers(spread + 1, size=machines)
            durations = {f"S{stage}M{each}": int(time) for each, time in enumerate(times)}
            builder.add_operation(job, stage, durations, family=family)
    for before, after in permutations(range(families), 2):
        builder.add_setup(f"F{before}", f"F{after}", int(generator.integers(1, 80)))
    return builder.build()
