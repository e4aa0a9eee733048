"""Tells kinds of shop apart. A rule counts by how much it weighs, never by being there."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.model.building.assemble import MAX_SUM
from fjsp_islands.model.resources import WHOLE
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.structure.centres import Centres, progress, twins, work_centres
from fjsp_islands.model.structure.presolve import presolve

Shape = Literal["fluid", "one-way", "tight", "sparse"]

LIGHT = 0.03  # A rule that takes a smaller share of the time, or of the operations, weighs little.
DISTANT = 2  # Times the shop's length. A later limit is as good as none,
GENEROUS = 0.25  # and so is a longer maximal delay.
ONWARD = 0.9  # The share of steps that lead to a later stage, in a shop that has stages.
ALL_LINKED = 0.6  # Of the arcs.
SMALL = 60  # Operations, among which every method is tried.
SHAPED_FROM = 200  # Operations.
FLUID_OPTIONS = 4  # Per operation,
FLUID_SPREAD = 1.01  # which take at most so many times its shortest duration.
TIGHT = 0.85  # The share of the longest job or load that usual ones have.
SPARSE = 0.3  # The load of a machine, as a share of the length of a job.
ONE_WAY = 0.5  # How much of an operation's progress its machine tells.
RIGID_OPTIONS = 1.5  # Per operation.
MANY_JOBS = 10  # Any search finds the best order of fewer.
LONG_JOBS = 50  # Operations in each.


class Traits:
    def __init__(self, shop: Shop, waits: bool = False) -> None:
        self.shop, self._presolved = shop, presolve(shop, waits)
        self.form, self.search_form = self._presolved.form, self._presolved.search_form

    @cached_property
    def weighty(self) -> set[str]:
        """Those of the shop's constraints that shape its schedules."""
        shop = self.shop
        begin, horizon = int(shop.release.min()), int(DISTANT * shop.length)
        setups = (_usual_changeover(shop) + shop.option_setup.mean()) / shop.mean_duration
        shares = {
            "setups": setups,
            "downtime": _share_closed(shop, begin, horizon),
            "uses": self._presolved.is_scarce.any(axis=1).mean(),
            "release dates": (shop.release.mean() - begin) / shop.length,
            "assemblies": _branches(shop) / len(shop.jobs),
            "delays": shop.arcs[:, 2].sum() / shop.size / shop.mean_duration,
            "lags": (shop.transfer < 1).mean() + _usual_trip(shop) / shop.mean_duration,
            "links": self.linkage,
            "batches": shop.is_oven[shop.option_machine].mean(),
        }
        if shop.setter_groups:
            shares["uses"] += setups
        if self.form in ("people", "everything"):
            shares["divided labour"] = ((shop.share < WHOLE) | shop.handover).mean()
        if np.minimum(shop.hard_end, shop.fixed_start).min() < begin + horizon:
            shares["hard limits"] = 1
        return {name for name, share in shares.items() if share > LIGHT}

    @cached_property
    def linkage(self) -> float:
        """The share of the arcs that are links short enough to bind."""
        return float(binding_links(self.shop).sum() / max(1, len(self.shop.arcs)))

    @cached_property
    def rigidity(self) -> float:
        """From 0 to 1. Where few operations can change machine, only sequences are searched."""
        return float(np.mean(np.diff(self.shop.option_start) == 1)) ** 2

    @cached_property
    def centres(self) -> Centres:
        return work_centres(self.shop)

    @cached_property
    def has_stages(self) -> bool:
        """Whether jobs pass several work centres in one order, and skip few."""
        shop, centre = self.shop, self.centres.of_operation
        is_onward = (np.diff(centre) > 0)[np.diff(shop.job) == 0]
        steps = len(shop.jobs) * len(self.centres.load)
        return len(is_onward) > 0 and is_onward.mean() >= ONWARD and 2 * shop.size >= steps

    @cached_property
    def has_twins(self) -> bool:
        """Whether most machines are just like another."""
        twin = twins(self.shop)
        return bool(np.mean(np.bincount(twin)[twin] > 1) > 0.5)

    @cached_property
    def suits_sweeps(self) -> bool:
        """Whether the rules that sweeps do not see weigh little."""
        return not self.weighty & {"uses", "assemblies", "lags", "links", "batches"}

    @cached_property
    def is_line(self) -> bool:
        """Whether every work centre is one machine."""
        return bool(self.centres.machines.max() == 1)

    @cached_property
    def is_all_linked(self) -> bool:
        """Whether links hold nearly all steps together, so that only whole jobs can move."""
        if self.weighty & {"uses", "batches"} or not self.shop.has_chains:
            return False
        return self.linkage > ALL_LINKED and self.shop.size > SMALL

    @cached_property
    def shape(self) -> Shape | None:
        """What the routes and durations alone are like."""
        shop = self.shop
        if shop.size < SHAPED_FROM:
            return None
        if len(shop.option_machine) >= FLUID_OPTIONS * shop.size:
            is_alike = shop.option_duration.mean() <= FLUID_SPREAD * shop.shortest.mean()
            return "fluid" if is_alike else None
        is_rigid = len(shop.option_machine) <= RIGID_OPTIONS * shop.size
        has_queues = len(shop.jobs) >= MANY_JOBS
        if is_rigid and has_queues and usual_progress(shop).var() > ONE_WAY * progress(shop).var():
            return "one-way"
        length = np.bincount(shop.job, shop.shortest)
        load = length.sum() / shop.machine_count
        if min(load, np.median(length)) >= TIGHT * max(load, length.max()):
            return "tight"
        has_long_jobs = shop.size >= LONG_JOBS * len(shop.jobs)
        is_countable = 2 * length.sum() * len(shop.jobs) < MAX_SUM  # Rollouts pack time and job.
        return (
            "sparse" if has_long_jobs and load <= SPARSE * length.mean() and is_countable else None
        )


def binding_links(shop: Shop) -> NDArray[np.bool_]:
    """Per arc."""
    return np.asarray((shop.max_delay < GENEROUS * shop.length) | shop.blocks[shop.arcs[:, 0]])


def _share_closed(shop: Shop, begin: int, horizon: int) -> float:
    """Of the machines' time. Workers and tools that are away add to it."""
    if not shop.downtime:
        return 0.0
    working = {each: each.working_time(begin, begin + horizon) for each in set(shop.calendars)}
    return sum(horizon - working[each] for each in shop.calendars) / horizon / shop.machine_count


def _branches(shop: Shop) -> int:
    """By about how many arcs the precedences differ from one chain for each job."""
    in_chains = shop.size - len(shop.jobs)
    within_jobs = int((shop.job[shop.arcs[:, 0]] == shop.job[shop.arcs[:, 1]]).sum())
    return 2 * abs(in_chains - within_jobs) + len(shop.arcs) - in_chains


def _usual_changeover(shop: Shop) -> float:
    """Between two operations that one machine can do, by that machine's table."""
    if not shop.setups:
        return 0.0
    tables, families = shop.setups.times.shape[:2]
    work = np.zeros((tables, families))
    cell = shop.setups.table[shop.option_machine], shop.family[shop.option_operation]
    np.add.at(work, cell, 1 / np.diff(shop.option_start)[shop.option_operation])
    mix = work / work.sum(axis=1, keepdims=True).clip(1e-9)
    return float(np.einsum("tb,tba,ta->", work, shop.setups.times, mix) / shop.size)


def _usual_trip(shop: Shop) -> float:
    """Between the first machines of two steps."""
    if shop.trips is None or len(shop.arcs) == 0:
        return 0.0
    site = shop.site[shop.option_machine[shop.option_start[:-1]]]
    return float(shop.trips[site[shop.arcs[:, 0]], site[shop.arcs[:, 1]]].mean())


def usual_progress(shop: Shop) -> NDArray[np.float64]:
    """Per operation: how far through their jobs those on its first machine come, from 0 to 1."""
    machine = shop.option_machine[shop.option_start[:-1]]
    return np.bincount(machine, progress(shop))[machine] / np.bincount(machine)[machine]
