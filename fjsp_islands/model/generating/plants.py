"""Seeded random factories of three kinds, with changeovers, due dates and weights."""

from itertools import pairwise
from typing import Any

import numpy as np

from fjsp_islands.model.building.assemble import MAX_MACHINES, assemble, within_limit
from fjsp_islands.model.calendar import Downtime
from fjsp_islands.model.generating.shops import check_size, family_setups
from fjsp_islands.model.resources import NONE, WHOLE, Pool
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, Integers

SHIFT = 960  # Minutes, like the next two.
DAY = 1440
SERVICE = 240
POOL = 10  # The most operators in one.
MANNED = 0.9  # The operators' share of working time.
MOULDED = 0.3  # The share of operations with a mould.


RARE = 0.03  # The share of the operations that have each further rule.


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
    job, options, extras = _works(generator, jobs, machines, operations, flexibility, families)
    return _plant(generator, job, options, machines, name=f"works-{len(job)}", **extras)


def generate_factory(
    jobs: int,
    machines: int,
    operations: int,
    flexibility: float,
    families: int,
    workers: int,
    seed: int,
) -> Shop:
    """Works with operators and moulds. Each machine is serviced once, and each operator has a day
    off. Operators form pools, each of which serves some work centres and is nearly always busy."""
    generator = np.random.default_rng(seed)
    within_limit(workers, MAX_MACHINES, "workers")
    job, options, extras = _works(generator, jobs, machines, operations, flexibility, families)
    sizes = np.diff(np.linspace(0, workers, -(-workers // POOL) + 1).astype(int)).tolist()
    moulds = extras["setups"].families
    pools = [Pool("worker", f"Operator {number}", size) for number, size in enumerate(sizes, 1)]
    pools += [Pool("tool", f"Mould {family}", -(-machines // 10)) for family in moulds]
    borders = machines + np.cumsum([0, *(pool.size for pool in pools)])

    first_machine = options[np.searchsorted(options[:, 0], np.arange(len(job))), 1]
    is_manned = generator.random(len(job)) < MANNED * workers / machines
    pool = np.where(is_manned, first_machine * len(sizes) // machines, NONE)
    is_moulded = generator.random(len(job)) < min(MOULDED, 0.05 * len(moulds))
    days = int(extras["due"].max()) // DAY + 1
    away = (DAY * generator.integers(days, size=machines + workers)).tolist()
    extras["downtime"] += tuple(
        Downtime(resource, start, start + (SERVICE if resource < machines else DAY))
        for resource, start in enumerate(away)
    )
    return _plant(
        generator,
        job,
        np.column_stack([options, pool[options[:, 0]]]),
        machines,
        name=f"factory-{len(job)}",
        pools=pools,
        groups=[tuple(range(*span)) for span in pairwise(borders.tolist())],
        tools=np.where(is_moulded, len(sizes) + extras["family"] - 1, NONE),
        **extras,
    )


def generate_everything(**sizes: Any) -> Shop:
    """A factory in which some operations, or machines, have each further rule of the manual."""
    shop, generator = generate_factory(**sizes), np.random.default_rng([sizes["seed"], 1])
    machines, pools = len(shop.machines), [*shop.pools]
    first, is_followed = shop.option_machine[shop.option_start[:-1]], ~shop.ends_job

    def some(among: Any = True) -> Any:
        return (generator.random(shop.size) < RARE) & among

    is_manned = shop.option_workers[shop.option_start[:-1]] != NONE
    is_crewed = (
        np.array([*map(len, shop.groups), 0])[shop.option_workers[shop.option_start[:-1]]] > 1
    )
    crew = 1 + some(is_crewed)
    is_oven = np.isin(np.arange(machines), shop.option_machine[shop.options(0)])
    site = 1 + np.arange(machines) * 3 // machines
    trips = np.pad(5 * abs(np.subtract.outer(np.arange(3), np.arange(3))), (1, 0))
    columns = {
        name: getattr(shop, name)
        for name in ("release", "job_release", "due", "pauses", "family", "tools")
    }
    options = np.column_stack(
        [shop.option_operation, shop.option_machine, shop.option_duration, shop.option_workers]
    )
    is_delayed = some()
    return _plant(
        generator,
        shop.job,
        options,
        machines,
        name=f"everything-{shop.size}",
        **columns,
        pools=pools,
        groups=shop.groups,
        setups=shop.setups,
        downtime=shop.downtime,
        arcs=shop.arcs + np.outer(is_delayed[shop.arcs[:, 0]], (0, 0, 10)),
        max_delay=np.where(some()[shop.arcs[:, 0]], 60, FOREVER),
        latest_end=np.where(some(shop.ends_job), 20 * shop.due.max(), FOREVER),
        crew=crew,
        share=np.where(some(is_manned & (crew == 1)), WHOLE // 2, WHOLE),
        handover=some(is_manned),
        machine_setter=np.where(np.arange(machines) % 8 == 7, 0, NONE),
        transfer=np.where(some(is_followed & ~is_delayed), 0.25, 1),
        blocks=some(is_followed & ~is_oven[first]),
        capacity=3 * WHOLE * is_oven,
        site=site,
        trips=trips,
    )


def _works(
    generator: np.random.Generator,
    jobs: int,
    machines: int,
    operations: int,
    flexibility: float,
    families: int,
) -> tuple[Integers, Integers, dict[str, Any]]:
    check_size(jobs * operations, machines, 2 * flexibility, families)
    job = np.repeat(
        np.arange(jobs), generator.integers(-(-operations // 2), operations * 3 // 2 + 1, jobs)
    )
    centres = max(1, round(machines / flexibility))
    base = generator.integers(10, 130, len(job))
    horizon = int(base.sum() / machines * DAY / SHIFT)
    release = generator.integers(-horizon // 4, horizon * 3 // 4 + 1, jobs).clip(0)
    allowance = np.bincount(job, base) * generator.uniform(2, 5, jobs)
    centre = generator.integers(centres, size=len(job))
    options = _options(generator, centre, base, centres, machines)
    extras = {
        "release": release[job],
        "job_release": release,
        "due": release + allowance.astype(np.int64),
        "pauses": np.ones(len(job), bool),
        "downtime": tuple(Downtime(machine, SHIFT, DAY, DAY) for machine in range(machines)),
    }
    setups = family_setups(generator, job, min(families, jobs), machines, (15, 61))
    return job, options, extras | setups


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
