"""One island of the hybrid genetic algorithm. `Island._generation` is the paper's Figure 4.

Long steps are generators that yield wherever they can pause. An island can so work in slices of
any length, and what it computes does not depend on where the slices end.
"""

import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.breeding import Breeder
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.messages import (
    Finish,
    IslandSpec,
    Recipe,
    RuleRequest,
    Seed,
    Snapshot,
    TrialRequest,
    WindowRequest,
    WorkReport,
    WorkRequest,
)
from fjsp_islands.evolution.pausing import finished, round_limit
from fjsp_islands.evolution.search.improvement import Improver
from fjsp_islands.evolution.search.patching import Patcher
from fjsp_islands.evolution.search.trials import run_trial
from fjsp_islands.evolution.seeds.joint_tuning import advise
from fjsp_islands.evolution.seeds.seeding import Seeder
from fjsp_islands.evolution.selection import Selector
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import Goal, Level, of_machines
from fjsp_islands.model.shop import Shop

IMMIGRATION = "immigration"


class Island:
    def __init__(self, shop: Shop, island_spec: IslandSpec) -> None:
        config, plan = self._config, self._plan = island_spec.config, island_spec.plan
        self.population = list(island_spec.snapshot.population)
        self.stats = replace(island_spec.snapshot.stats)
        stream = [
            config.run.seed or 0,
            island_spec.index,
            self.stats.generations,
            self.stats.restarts,
        ]
        self._generator = generator = np.random.default_rng(stream)
        aim = _island_goal(plan.goal, island_spec.index, len(shop.machines))
        self._evaluator = evaluator = Evaluator(shop, plan.goal)
        self._archive = Archive(plan.goal)
        self._seeder = Seeder(evaluator, plan)
        self._breeder = Breeder(evaluator, config, plan.operators, generator)
        self._improver = Improver(evaluator, config, plan, aim, self._archive, generator)
        self._selector = Selector(shop, config, plan.population, aim, generator)
        self._patcher = Patcher(evaluator, config, plan, generator)
        self._has_setups = "setups" in shop.constraints
        self._seeds: list[Seed] = []
        self._migrants: list[Solution] = []
        self._outbox = WorkReport(self.stats)
        self._life = self._live()
        for member in self.population:
            self._archive.offer(member)

    def work(self, request: WorkRequest) -> WorkReport:
        """Takes in what the request brings, evolves for its time, and reports."""
        space, time_limit = self._improver.space, self._config.run.time_limit
        began, moves = time.perf_counter(), space.moves
        self._seeds += request.seeds
        self._migrants += request.migrants
        for migrant in request.migrants:
            self._archive.offer(migrant)
        space.progress, space.least = request.progress, request.least or space.least
        spent, seconds = 0.0, self._outbox.seconds
        while spent < request.seconds and (
            request.until_generation is None or self.stats.generations < request.until_generation
        ):
            first = not self._archive.front
            next(self._life)
            step = time.perf_counter() - began - spent
            seconds[space.activity] = seconds.get(space.activity, 0) + step
            spent += step
            if time_limit:
                space.progress += step / time_limit
            if first and self._archive.front:
                break  # The first schedule is worth a report of its own.
        self.stats.moves += space.moves - moves
        self.stats.busy_seconds += time.perf_counter() - began if request.seconds else 0

        report, self._outbox = self._outbox, WorkReport(self.stats)
        report.stats = replace(self.stats)
        report.discoveries = self._archive.take_news()
        if request.wants_snapshot:
            report.snapshot = Snapshot(list(self.population), report.stats)
        return report

    def patch(self, genes: Genes, window: WindowRequest) -> WorkReport:
        """Improves a window of the shared schedule. The island's own evolution rests meanwhile."""
        began, moves = time.perf_counter(), self._patcher.moves
        patch = self._patcher.patch(genes, window)
        self.stats.generations += 1
        self.stats.moves += self._patcher.moves - moves
        return self._report(began, window.heat.method if window.heat else "sharing", patch=patch)

    def tune(self, request: RuleRequest) -> WorkReport:
        """Tries variations of the shared dispatching rule, in place of a generation."""
        began, rules, plan = time.perf_counter(), self._seeder.rules, self._plan
        assert rules
        is_over = round_limit(request.seconds, plan.round_work)
        advice = advise(rules, request, plan.cpus, is_over, self._generator)
        if advice.cost < request.least_cost:
            for solution in self._decodings(rules.best, 0):
                self._archive.offer(solution)
        self.stats.generations += 1
        return self._report(began, "seeds", advice=advice)

    def race(self, trial: TrialRequest) -> WorkReport:
        """Gives one method its trial. That counts as no generation."""
        space = self._improver.space
        began, moves = time.perf_counter(), space.moves
        solution = finished(self._grow(trial.start))
        if trial.method:
            method = self._improver.turns.method(trial.method)
            solution = run_trial(method, space, solution, trial)
        self.stats.moves += space.moves - moves
        return self._report(began, trial.method or "seeds", finish=Finish(trial.round, solution))

    def _report(self, began: float, activity: str, **outcome: Any) -> WorkReport:
        """Of a round."""
        seconds = time.perf_counter() - began
        self.stats.busy_seconds += seconds
        news = self._archive.take_news()
        return WorkReport(replace(self.stats), news, seconds={activity: seconds}, **outcome)

    def _live(self) -> Iterator[None]:
        while True:
            yield from self._generation()
            self.stats.generations += 1
            self._send_elites()
            yield

    def _generation(self) -> Iterator[None]:
        is_first = not self.population
        self._improver.space.activity = "breeding"
        self._admit_migrants()
        children = []
        for operator, genes, tabu_settings in self._breeder.children(self.population):
            child = self._evaluator.solution(genes, tabu_settings, active=True)
            children.append(replace(child, bred_by=operator))
            self._outbox.children[operator] += 1
            yield
        for immigrant in (yield from self._immigrants(is_first)):
            children.append(immigrant if is_first else replace(immigrant, bred_by=IMMIGRATION))
            if not is_first:
                self._outbox.children[IMMIGRATION] += 1
        pool = yield from self._improver.improve(self.population, children)
        self._settle(self._selector.survivors(pool, self._improver.space.progress))

    def _settle(self, survivors: list[Solution]) -> None:
        """A child that only repeats a parent's schedule is no survivor of its operator's."""
        known = {member.digest for member in self.population}
        new = (each for each in survivors if each.bred_by and each.digest not in known)
        self._outbox.survivors.update(each.bred_by for each in new)
        self.population = [
            replace(each, bred_by="") if each.bred_by else each for each in survivors
        ]

    def _immigrants(self, is_first: bool) -> Generator[None, None, list[Solution]]:
        """Immigration mutation from the seed pool, which also gives an island its first members."""
        size = self._plan.population
        count = self._breeder.how_many(self._config.exchange().immigration, size)
        if is_first:
            count = self._plan.initial_seeds
        elif self._seeds and isinstance(seed := self._seeds[-1], Recipe):
            # A seed with the LP's assignment is too good to leave waiting.
            count = max(count, seed.assignment is not None)
        self._improver.space.activity = "seeds"
        newcomers: list[Solution] = []
        while self._seeds and len(newcomers) < count:
            newcomers.append((yield from self._grow(self._seeds.pop())))
            self.stats.seeds_drawn += 1
        return self._selector.ranked(newcomers)[:size]

    def _grow(self, seed: Seed) -> Generator[None, None, Solution]:
        if isinstance(seed, Solution):
            self._archive.offer(seed)
            return seed
        tabu_settings = self._breeder.random_tabu_settings()
        grown: list[Solution] = []
        for chromosome in self._seeder.build(seed):
            if chromosome:
                for solution in self._decodings(chromosome, tabu_settings, seed):
                    grown = self._selector.ranked([*grown, solution])[:1]
                    self._archive.offer(solution)
            yield
        return grown[0]

    def _decodings(
        self, genes: Genes, settings: int, seed: Recipe | None = None
    ) -> Iterator[Solution]:
        """Filling a gap can do harm, where the operation would have spared a setup elsewhere."""
        is_given = seed is not None and seed.kind == "given"
        yield self._evaluator.solution(genes, settings, active=not is_given)
        if is_given or self._has_setups:
            yield self._evaluator.as_it_is(genes, settings)
        if (
            seed
            and seed.starts is not None
            and (self._evaluator.flat.flow or self._plan.goal.waits)
        ):
            yield self._evaluator.held(genes, seed.starts, settings, may_swap=False)

    def _admit_migrants(self) -> None:
        arrivals, self._migrants = self._migrants, []
        self.population, admitted = self._selector.admit(self.population, arrivals)
        self.stats.migrants_received += admitted

    def _send_elites(self) -> None:
        migration, ranked = self._config.migration, self._selector.ranked(self.population)
        if not ranked or self.stats.generations % self._config.exchange().interval:
            return
        self._outbox.emigrants = ranked[: migration.count]
        if self._plan.goal.pareto:
            front = self._archive.front
            self._outbox.emigrants.append(front[self._generator.integers(len(front))])
        if self._config.seed_pool.returned:
            self._outbox.returned_seeds = [ranked[self._generator.integers((len(ranked) + 1) // 2)]]


def _island_goal(goal: Goal, index: int, machines: int) -> Goal:
    """For a front, islands after the first lead with another level each, or else are spread evenly
    over all trade-offs of the makespan and the workloads."""
    if not goal.pareto or index == 0:
        return goal
    if not goal.is_of_machines:
        first = index % len(goal.levels)
        return replace(goal, levels=goal.levels[first:] + goal.levels[:first])
    low, high = sorted((index * 0.7548776662 % 1, index * 0.5698402910 % 1))  # The R2 sequence.
    return replace(goal, levels=(Level(of_machines((low, high - low, (1 - high) / machines))),))
