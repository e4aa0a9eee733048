"""A run, ready to search. `solve`, the command line and campaigns all go through here."""

import math
import secrets
import time
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace as replace_setting

from fjsp_islands.archipelago.coordinator import Coordinator
from fjsp_islands.archipelago.state import RunState
from fjsp_islands.backends.interface import Backend
from fjsp_islands.backends.machine import available_megabytes
from fjsp_islands.bounds.contradictions import contradictions
from fjsp_islands.config import DEFAULT_TIME_LIMIT, Config
from fjsp_islands.errors import InputError, counted, note, some_of
from fjsp_islands.evolution.plan import with_fitting_migration
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.shop import Shop
from fjsp_islands.run import checkpoint
from fjsp_islands.run.driver import Driver, Hooks
from fjsp_islands.run.goal import goal_of
from fjsp_islands.run.migration import upgraded_state
from fjsp_islands.run.plugins import Plugins, require_plugins
from fjsp_islands.run.timer import Timer

ISLAND_MEGABYTES = 205  # A process with Ray, numba and the kernels loaded.
MEGABYTES_PER_OPERATION = 0.0006
CLUSTER_GATHERING = 5.0  # Seconds.
SHORT_RUN = 10.0  # Seconds. It waits for all islands, or it might end before the last has joined.


@dataclass
class Run:
    """Making one refuses whatever can be refused before a back end starts."""

    problem: Problem
    config: Config
    folder: Path | None = None
    state: RunState = field(default_factory=RunState)
    began: float = field(default_factory=time.monotonic)
    report: bool = True
    startup: float = 0.0  # Seconds from `began` to the start of the search.
    timer: Timer = field(default_factory=Timer)
    plugins: Plugins = field(default_factory=Plugins)
    gathering: float | None = None  # Seconds that the first island waits for the others.
    goal: Goal = field(init=False)

    def __post_init__(self) -> None:
        self.goal = goal_of(self.problem, self.config.objective, self.plugins.terms)
        for kind in self.config.kinds():
            check_fit(self.problem, kind, self.goal)
        run = self.config.run
        defaults: dict[str, Any] = {"seed": secrets.randbelow(2**31)} if run.seed is None else {}
        if not run.time_limit and not run.generations:
            defaults["time_limit"] = DEFAULT_TIME_LIMIT
            # A target, and a wish to go on past the optimum, are limits of the user's too.
            if run.stop_when_settled is None and run.stop_when_optimal and run.target is None:
                defaults["stop_when_settled"] = True
        self.config = self.plugins.recorded_in(self.config.updated(run=defaults))

    def search(self, backend: Backend, hooks: Hooks) -> Exception | None:
        """Searches and saves a last checkpoint. Returns the failure that ended it early, if any."""
        # Imported here, as it loads numba.
        from fjsp_islands.evolution.planning import plan_search

        islands, cpus = self.config.run.islands or backend.cpus, backend.cpus
        self.config = config = self.config.updated(run={"islands": islands})
        shop = self.problem.open_shop
        cpu_share = 1.0 if backend.is_cluster else min(1.0, cpus / islands)
        plan = plan_search(shop, config, self.goal, cpu_share, self.plugins.operators)
        if not backend.is_cluster:
            _warn_of_memory(islands, shop, config.run.backend)
        self.config = with_fitting_migration(config, plan)
        coordinator = Coordinator(self.problem, self.config, plan, self.state)
        if found := contradictions(shop):
            note(f"The hard limits cannot all hold: {some_of(found, 5, '; ')}.")
            coordinator.stopping.is_hopeless = True
        if self.folder:
            hooks = replace(hooks, save=partial(self._checkpoint, hooks=hooks))
        bounds = self.timer.find_bounds(shop)
        gathering = self.gathering or _usual_gathering(config, backend)
        driver = Driver(
            backend, coordinator, bounds, hooks, self.state.seconds, self.timer, gathering
        )
        self.state = driver.run()
        if not self.state.front:
            raise driver.failure or KeyboardInterrupt

        if hooks.save:
            hooks.save(self.state)
        self.startup = (driver.began or self.began) - self.began
        return driver.failure

    def _checkpoint(self, state: RunState, hooks: Hooks) -> None:
        assert self.folder
        if hooks.save:
            hooks.save(state)
        try:
            checkpoint.save_checkpoint(self.folder, self.config, state)
        except OSError as error:
            hooks.notify(f"Cannot write a checkpoint ({error.strerror}); the last one is intact.")


def _usual_gathering(config: Config, backend: Backend) -> float:
    if backend.is_cluster:
        return CLUSTER_GATHERING
    return 0 if (config.run.time_limit or 0) > SHORT_RUN else math.inf


def _warn_of_memory(islands: int, shop: Shop, backend_name: str) -> None:
    each = MEGABYTES_PER_OPERATION * shop.size
    if backend_name == "ray":
        each += ISLAND_MEGABYTES
    if islands * each > (available := available_megabytes()):
        note(
            f"{counted(islands, 'island')} need about {islands * each:,.0f} MB of memory, and "
            f"{available:,} MB are free. Try --islands {max(1, int(available // each))}."
        )


def check_fit(problem: Problem, config: Config, goal: Goal) -> None:
    """Refuses a configuration that would ignore part of the problem."""
    shop, is_papers = problem.shop, goal.is_of_machines and len(goal.levels) == 1
    for part in (config.local_search.method, config.population.selection):
        if part in ("bottleneck", "mixed_sampling") and not is_papers:
            raise InputError(f"{part!r} cannot minimise {goal}; use the default config")
    if config.local_search.method == "bottleneck" and problem.open_shop.constraints:
        needs = "replanning" if problem.now else ", ".join(shop.constraints)
        raise InputError(
            f"{shop.name}: bottleneck shifting cannot honour {needs}; use the default config"
        )


def resumed(
    folder: Path, more_seconds: float | None, plugins: Plugins | None = None, **settings: object
) -> Run:
    """The run stored in `folder`, with `settings` of its [run] table changed."""
    began = time.monotonic()
    problem, saved = checkpoint.load_problem(folder), checkpoint.load_checkpoint(folder)
    plugins = plugins or Plugins()
    require_plugins(folder, saved.config, plugins)
    config = saved.config.updated(run={**settings, "time_limit": more_seconds})
    if more_seconds:
        limit = saved.state.seconds + more_seconds
        target = None if saved.state.stop_reason == "target" else config.run.target
        run = replace_setting(
            config.run, time_limit=limit, generations=None, target=target, stop_when_settled=None
        )
        config = replace_setting(config, run=run)
    state = upgraded_state(saved.state, problem.open_shop)
    return Run(problem, config, folder, state, began, plugins=plugins)
