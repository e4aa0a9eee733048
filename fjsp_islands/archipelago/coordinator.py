"""Decides who is sent what, and when the run is over. It neither waits nor knows a clock."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import cycle, islice
from statistics import median

import numpy as np

from fjsp_islands.archipelago.logbook import Logbook
from fjsp_islands.archipelago.race import Race
from fjsp_islands.archipelago.seed_pool import SeedPool
from fjsp_islands.archipelago.sharing import Sharing
from fjsp_islands.archipelago.state import Offspring, RunState, regrouped
from fjsp_islands.archipelago.stopping import Stopping
from fjsp_islands.archipelago.topology import destinations
from fjsp_islands.bounds import Bounds
from fjsp_islands.config import Config
from fjsp_islands.evolution.messages import (
    IslandSpec,
    IslandStats,
    Recipe,
    RoundRequest,
    Seed,
    Snapshot,
    WorkReport,
    WorkRequest,
)
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.solution import Solution, distinct
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.replanning.problem import Problem

MAILBOX = 16  # Migrants waiting for one island; older ones give way.
MOST_BYTES = 256 * 1024**2  # For the snapshots of all populations.
BYTES_PER_OPERATION = 16
OVERDUE = 0.05  # Of the run.
LP_GENERATIONS = 3  # Islands work on their own for so long, to try the LP's assignment.
START_EFFORT = 0.1  # Of the searches for seeds, for the start of a race.


@dataclass
class IslandState:
    """The coordinator's account of one island."""

    config: Config  # Of its kind.
    plan: SearchPlan
    snapshot: Snapshot
    stats: IslandStats
    mailbox: deque[Solution]
    seeds_sent: int = 0
    initial_seeds_due: int = 0
    snapshot_asked_at: float = 0.0
    special_seeds: list[Seed] = field(default_factory=list)


class Coordinator:
    def __init__(self, problem: Problem, config: Config, plan: SearchPlan, state: RunState) -> None:
        self.shop, self.config, self.plan = problem.open_shop, config, plan
        self.whole_shop = problem.shop
        self.bounds = Bounds(state.lower_bound)
        self.least = self.bounds.above(plan.goal.least(self.shop))  # Of each term.
        self.absent_seconds = state.absent_seconds
        self._stored_bound = state.goal_bound
        self._generator = np.random.default_rng([config.run.seed or 0, len(state.history)])
        self.pool = SeedPool(config, plan.goal, self._generator, hurried=plan.hurried)
        kinds = cycle(zip(config.kinds(), plan.kinds or [plan], strict=True))
        mailbox = max(MAILBOX, *(each.migration.count for each in config.kinds()))
        self.islands = [
            IslandState(*next(kinds), snapshot, snapshot.stats, deque(maxlen=mailbox))
            for snapshot in regrouped(state.islands, config.run.islands or 1)
        ]
        self.sharing = Sharing(self.shop, plan)
        self._share_from = 1  # The generation that half the islands must have completed first.
        self._logbook = logbook = Logbook(plan.goal, state, self.generations)
        self.archive = logbook.archive
        self.stopping = Stopping(self.shop, config, logbook)
        self._warm_start = problem.warm_start()
        self._old_starts = problem.old_starts if self._warm_start else None
        self.race = Race(plan, config.run, self.archive, logbook.accounts, self._race_start)
        if not plan.has_race or any(island.snapshot.population for island in self.islands):
            self.race.call_off()
        for island in self.islands:
            self._expect(island)
        for operator in plan.operators:
            logbook.operators.setdefault(operator.name, Offspring())
        self.islands[0].mailbox.extend(state.front[:1])  # It may be newer than any snapshot.
        for returned in state.returned_seeds:
            self.pool.give(returned, origin=-1)

    @property
    def generations(self) -> int:
        """How many generations every island has completed."""
        return min(state.stats.generations for state in self.islands)

    @property
    def is_in_rounds(self) -> bool:
        return self.race.is_on or self.sharing.is_on

    @property
    def goal_bound(self) -> float:
        """Of the goal's first level."""
        bound = self.plan.goal.value(self.least)
        return bound if self._stored_bound is None else max(bound, self._stored_bound)

    @property
    def proven_optimal(self) -> bool:
        """Whether what the run minimises has met its bound."""
        goal, front = self.plan.goal, self.archive.front
        if not front or front[0].score.excess:
            return False
        return goal.value(front[0].score) <= self.goal_bound

    def island_spec(self, island: int, restart: bool = False) -> IslandSpec:
        """What to start an island with, at first or after its failure."""
        state = self.islands[island]
        if restart:
            state.stats = replace(state.stats, restarts=state.stats.restarts + 1)
            self._expect(state)
        population = state.snapshot.population
        return IslandSpec(island, state.config, state.plan, Snapshot(population, state.stats))

    def _expect(self, state: IslandState) -> None:
        """Prepares the first request of an island that starts from its last snapshot."""
        lacking = state.plan.initial_seeds if not state.snapshot.population else 0
        state.seeds_sent, state.initial_seeds_due = state.stats.seeds_drawn, lacking
        if not lacking:
            return
        state.special_seeds, may_construct = [], self.config.seed_pool.constructed
        if self.race.founders:
            founders = self.race.founders[: state.plan.population]
            state.special_seeds = list(islice(cycle(founders), lacking))
        elif may_construct and state.plan.seeds and not self.plan.tunes_jointly:
            state.special_seeds = [self.pool.constructed(from_lp=False)._replace(effort=1)]
        elif may_construct and state is self.islands[0] and not self._warm_start:
            # One good start makes for a good first schedule; many would crowd out all others.
            state.special_seeds = [self.pool.constructed(from_lp=False)]
        if self._warm_start:
            state.special_seeds.append(self._race_start())
        if self.pool.assignment is not None:
            state.special_seeds.insert(0, self.pool.constructed(from_lp=True))

    def _race_start(self) -> Recipe:
        if self._warm_start:
            return Recipe("given", 0, *self._warm_start, self._old_starts)
        if not self.config.seed_pool.constructed:
            return Recipe("random", int(self._generator.integers(2**31)))
        return self.pool.constructed(from_lp=False)._replace(effort=START_EFFORT)

    def request(self, island: int, seconds: float, elapsed: float) -> WorkRequest:
        """A slice of work, with the migrants that are waiting and the seeds that are lacking."""
        state, run = self.islands[island], self.config.run
        return WorkRequest(
            seconds,
            run.fraction_done(elapsed, state.stats.generations),
            run.generations,
            self.least,
            self._collect_migrants(state),
            self._restock(island),
            self._snapshot_is_due(island, elapsed),
        )

    def _collect_migrants(self, state: IslandState) -> list[Solution]:
        """An island admits half its size at a time, of the best that it does not hold yet."""
        migrants, goal = list(state.mailbox), self.plan.goal
        state.mailbox.clear()
        if goal.pareto:
            return migrants
        migrants = sorted(distinct(migrants), key=lambda each: goal.rank(each.score))
        return migrants[: 2 * state.plan.population]

    def has_more_to_do(self, island: int) -> bool:
        return self.islands[island].stats.generations < (self.config.run.generations or math.inf)

    def remembers(self, island: int) -> bool:
        """Whether the island's members are kept. Memory is bounded by keeping only so many.

        The others send on the best schedule of all, and restart from seeds and migrants.
        """
        population_bytes = (
            BYTES_PER_OPERATION * self.shop.size * self.islands[island].plan.population
        )
        return island * population_bytes < MOST_BYTES

    def _snapshot_is_due(self, island: int, elapsed: float) -> bool:
        state = self.islands[island]
        interval = min(self.config.run.checkpoint_interval / 2, max(0.5, elapsed / 4))
        if due := self.remembers(island) and elapsed - state.snapshot_asked_at >= interval:
            state.snapshot_asked_at = elapsed
        return due

    def _restock(self, island: int) -> list[Seed]:
        state = self.islands[island]
        size = state.plan.population
        needed = math.ceil(state.config.exchange().immigration * size)
        batch = max(needed, 1 if size == 1 else 4)
        needed, state.initial_seeds_due = needed + state.initial_seeds_due, 0
        stock = state.seeds_sent - state.stats.seeds_drawn
        seeds = self.pool.draw(island, needed + batch - stock) if stock < needed else []
        seeds, state.special_seeds = seeds + state.special_seeds, []  # The last is used first.
        state.seeds_sent += len(seeds)
        return seeds

    def receive(self, island: int, report: WorkReport, elapsed: float) -> None:
        state = self.islands[island]
        state.stats = report.stats
        state.snapshot = report.snapshot or state.snapshot
        for solution in report.discoveries:
            self._record(island, solution, elapsed)
        self._logbook.count(report)
        if report.emigrants:
            topology = state.config.exchange().topology
            emigrants = report.emigrants if self.remembers(island) else self.archive.front[:1]
            for target in destinations(topology, island, len(self.islands), self._generator):
                self.islands[target].mailbox.extend(emigrants)
        for returned in report.returned_seeds:
            self.pool.give(returned, island)
        if report.finish:
            self.race.take(report.finish, island)
        self.sharing.take(report, island)

    def deal(self, islands: Sequence[int], elapsed: float) -> Mapping[int, RoundRequest]:
        """The next round for these islands; nothing while they work on their own."""
        was_on = self.is_in_rounds
        progress = self.config.run.fraction_done(elapsed, self.generations)
        if trials := self._deal_trials(islands, progress):
            return trials
        requests = self._deal_rules(islands, progress) or self._deal_windows(islands, progress)
        if was_on and not requests:
            self.sharing.pause()
            for state in self.islands:
                state.mailbox.extend(self.archive.front[:1])
        return requests

    def _deal_trials(self, islands: Sequence[int], progress: float) -> Mapping[int, RoundRequest]:
        was_on = self.race.is_on
        if self.proven_optimal:
            self.race.call_off()
        trials = self.race.deal(islands, progress)
        if was_on and not trials and self.race.founders:
            self.sharing.phases.skip_cooling(progress)
            for state in self.islands:
                self._expect(state)
        return trials

    def _deal_rules(self, islands: Sequence[int], progress: float) -> Mapping[int, RoundRequest]:
        """An initial schedule is decoded first, so that the run can never end with less."""
        if not self.plan.tunes_jointly or (self._warm_start and not self.archive.front):
            return {}
        if self.race.founders:
            return {}
        if self.sharing.is_tuning and not self.plan.cools_jointly:
            self._share_from = self.generations + 1
        return self.sharing.deal_rules(islands, progress)

    def _deal_windows(self, islands: Sequence[int], progress: float) -> Mapping[int, RoundRequest]:
        generations = median([state.stats.generations for state in self.islands])
        # A first generation of annealing can take half the run, which a cooling must not wait for.
        is_overdue = self.plan.cools_jointly or (
            self.plan.sweeps and progress > 1.5 * self.plan.seed_share + OVERDUE
        )
        if is_overdue:
            generations += 1
        if not (self.plan.windows and self.archive.front) or generations < self._share_from:
            return {}
        return self.sharing.deal_windows(self.archive.best, islands, progress, self.least)

    @property
    def shared_genes(self) -> Genes:
        return self.sharing.schedule.solution.genes

    def join(self, elapsed: float) -> None:
        """Ends a round, with the patches that have come."""
        if joined := self.sharing.join():
            self._record(*joined, elapsed)

    def _record(self, island: int, solution: Solution, elapsed: float) -> None:
        self._logbook.record(island, solution, elapsed, self.islands[island].stats.generations)

    def learn(self, bounds: Bounds) -> None:
        """Takes in better bounds. The LP's assignment goes to every island as a seed."""
        self.bounds = replace(bounds, makespan=max(bounds.makespan, self.bounds.makespan))
        self.least = self.bounds.above(self.least)
        is_new = bounds.assignment is not None and self.pool.assignment is None
        if is_new and self.config.seed_pool.constructed:
            self.pool.assignment = bounds.assignment
            for state in self.islands:
                state.special_seeds.insert(0, self.pool.constructed(from_lp=True))
            has_long_generations = (
                "exchanges" in self.plan.methods and self.plan.annealing_share > OVERDUE
            )
            if self.plan.goal.is_of_machines and not (has_long_generations or self.sharing.heat):
                self._share_from = self.generations + LP_GENERATIONS

    def stop_reason(self, elapsed: float) -> str | None:
        run = self.config.run
        if not self.archive.front:
            return None
        goal, best = self.plan.goal, self.archive.best.score
        is_proven = self.proven_optimal and goal.values(best)[1:] <= goal.values(self.least)[1:]
        proof = self.least if is_proven else None
        if reason := self.stopping.reason(elapsed, self.generations, proof):
            return reason
        if run.time_limit and elapsed >= run.time_limit:
            return "time_limit"
        return None if any(map(self.has_more_to_do, range(len(self.islands)))) else "generations"

    def state(self, elapsed: float, stop_reason: str | None = None) -> RunState:
        return RunState(
            list(self.archive.front),
            [Snapshot(state.snapshot.population, state.stats) for state in self.islands],
            [returned.solution for returned in self.pool.returned_seeds],
            list(self._logbook.history),
            self.bounds.makespan,
            elapsed,
            self._logbook.best_at,
            stop_reason,
            self.goal_bound,
            self.plan.sentences,
            deepcopy(dict(self._logbook.accounts)),
            deepcopy(dict(self._logbook.operators)),
            self.absent_seconds,
        )
