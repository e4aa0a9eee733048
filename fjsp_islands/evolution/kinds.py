"""Tells kinds of shop apart, for the searches and kernels that each needs."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.config import Config
from fjsp_islands.model.assemble import MAX_SUM
from fjsp_islands.model.shop import Shop

SWEEPS_FROM = 400  # Operations.
FLUID_FROM, FLUID_OPTIONS, FLUID_SPREAD = 200, 4, 1.01  # Chosen on Hurink's vdata.
TIGHT, SPARSE = 0.85, 0.3  # Shares of the longest job or load that usual ones have.
ONE_WAY, RIGID_OPTIONS = 0.5, 1.5  # How much of an operation's progress its machine tells.
MANY_JOBS, LONG_JOBS = 10, 50  # Jobs; and operations in each.

SeedSearch = Literal["rules", "fitting", "rolling", "sequencing"]


def holds_more(shop: Shop) -> bool:
    return not {"workers", "tools"}.isdisjoint(shop.constraints)


def can_sweep(shop: Shop, config: Config) -> bool:
    """Sweeps minimise the makespan, and know chains of operations, setups and start times."""
    objective = config.objective
    return (
        shop.size >= SWEEPS_FROM
        and config.local_search.method == "tabu"
        and not (objective.concerns_jobs or objective.weights or objective.pareto)
        and set(shop.constraints) <= {"release dates", "machine start times", "setups"}
    )


def is_factory(shop: Shop, config: Config) -> bool:
    """Whether more than the order of operations on bottlenecks decides what is minimised."""
    has_traits = shop.setups or shop.downtime or shop.held or shop.limits
    return bool(has_traits or config.objective.concerns_jobs)


def seed_search(shop: Shop, config: Config) -> SeedSearch | None:
    """Rules also suit a shop in which many machines are alike, as they leave none of them idle."""
    if is_factory(shop, config):
        return "rules"
    if shop.size < FLUID_FROM or config.local_search.method != "tabu":
        return None
    if len(shop.option_machine) >= FLUID_OPTIONS * shop.size:
        is_alike = shop.option_duration.mean() <= FLUID_SPREAD * shop.shortest.mean()
        return "rules" if is_alike else None
    if shop.constraints:
        return None
    is_rigid = len(shop.option_machine) <= RIGID_OPTIONS * shop.size
    has_queues = len(shop.jobs) >= MANY_JOBS
    if is_rigid and has_queues and usual_progress(shop).var() > ONE_WAY * _progress(shop).var():
        return "sequencing"
    length = np.bincount(shop.job, shop.shortest)
    load = length.sum() / len(shop.machines)
    if min(load, np.median(length)) >= TIGHT * max(load, length.max()):
        return "fitting"
    has_long_jobs = shop.size >= LONG_JOBS * len(shop.jobs)
    is_countable = 2 * length.sum() * len(shop.jobs) < MAX_SUM  # Rollouts pack a time and a job.
    return "rolling" if has_long_jobs and load <= SPARSE * length.mean() and is_countable else None


def usual_progress(shop: Shop) -> NDArray[np.float64]:
    """Per operation: how far through their jobs those on its first machine come, from 0 to 1."""
    machine = shop.option_machine[shop.option_start[:-1]]
    return np.bincount(machine, _progress(shop))[machine] / np.bincount(machine)[machine]


def _progress(shop: Shop) -> NDArray[np.float64]:
    place = np.arange(shop.size) + 0.5 - shop.job_start[shop.job]
    return np.asarray(place / np.diff(shop.job_start)[shop.job])


def kernel_variant(shop: Shop, config: Config) -> str:
    """Names the set of compiled kernels that a run needs."""
    extras = "-factory" * is_factory(shop, config) + "-sweeps" * can_sweep(shop, config)
    extras += f"-{search}" if (search := seed_search(shop, config)) else ""
    extras += "-replanning" * bool(shop.past.plan)
    return f"{config.local_search.method}-{kernel_form(shop)}{extras}"


def kernel_form(shop: Shop) -> str:
    return "held" if holds_more(shop) else "rules" if shop.constraints else "textbook"
