"""Searches the parameters of a dispatching rule, and then a priority for each job."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.traits import GENEROUS, binding_links
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.decoder import LOOKBACK
from fjsp_islands.kernels.seeds.dispatching import Rule, dispatch_by_rule, new_dispatcher
from fjsp_islands.kernels.timetable import new_timetable
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import SHORTEST, Goal
from fjsp_islands.model.units import FOREVER


class Parameters(NamedTuple):
    """A rule in terms that suit any shop. A step of 1 is a bold change in each of them.

    Those that scale a positive quantity are its logarithm. The defaults give the classic rule.
    """

    by_weight: float = 2.0
    by_work_left: float = -2.0
    by_job_length: float = 0.0
    by_duration: float = 0.0
    by_urgency: float = 0.0
    bottlenecks: float = 0.0  # How much more the work on busy machines counts.
    lead: float = 0.0  # How early an operation becomes urgent, relative to the work that is left,
    margin: float = 0.0  # and outright.
    slack: float = 0.0
    setup: float = 0.0
    batching: float = -1.0
    slowness: float = -1.0
    waiting: float = 0.0
    lookahead: float = -1.0
    occupancy: float = 0.0
    queueing: float = 1.0
    by_limit: float = 2.0  # For what a hard limit depends on.
    setter: float = 0.0


FOR_DUE_DATES = [
    Parameters(slack=slack, setup=setup) for setup in (1, 4, 0) for slack in (0, -1.3, 1.4)
]
FOR_MAKESPAN = [
    Parameters(by_weight=0, by_work_left=2, setup=setup, batching=batching, slack=-9)
    for setup, batching in ((4, 4), (1, 1), (4, -1), (0, -1))
]
FOR_LATENESS = [Parameters(0, 0, by_urgency=4, slack=-9, setup=setup) for setup in (0, 1, 3)]
FIRST_RULES = {  # By a term's form and date.
    ("worst", "start"): FOR_MAKESPAN + FOR_DUE_DATES[:2],
    ("worst", "due"): FOR_LATENESS + FOR_MAKESPAN,
    ("delay", "release"): [Parameters(slack=-9, setup=setup) for setup in (1, 4, 0)],
}
RULE_SIZE = len(Parameters._fields)  # After them comes a priority for each family.
OVERHEAD = 20_000  # Python's work per dispatch, in units of one operation's update.

# Both stages are evolution strategies, which go by the mean of the best of a brood. Dispatching is
# chaotic, and that mean is less easily fooled than a single best. Chosen on plants.toml.
RULE_BROOD = 12
RULE_PARENTS = 3
RULE_STEPS = 0.7, 0.18  # The first and the last.
RULE_SHARE = 0.5  # Of the work; the priorities of jobs get the rest.
MOST_RULES = 1500
JOB_BROOD = 24
JOB_STEPS = 0.3, 0.09
MOST_FAMILIES = 40  # With more, some share a priority.


class RuleSearch:
    """Remembers the best rule and priorities, so that every call goes on where the last ended."""

    def __init__(self, evaluator: Evaluator) -> None:
        shop = self._shop = evaluator.shop
        self._evaluator, self._flat = evaluator, evaluator.flat
        self._goal = evaluator.goal.without_waiting()
        self._dispatcher = new_dispatcher(evaluator.flat, shop.shortest, evaluator.setup_class)
        self._weight = shop.weight.astype(float)
        self._has_links = bool(binding_links(shop).any())
        self._table = new_timetable(evaluator.flat)
        self._genes = evaluator.chromosome(shop.option_start[:-1], shop.topological_order)
        times = shop.setups.times[shop.setups.times > 0] if shop.setups else np.ones(1)
        self._setup = max(1.0, float(np.median(times))) if len(times) else 1.0
        load = np.add.reduceat(shop.usual_load[shop.option_machine], shop.option_start[:-1])
        load = load / np.diff(shop.option_start) + 1e-9
        self._congestion = load / load.max()  # Of each operation's machines.
        families = 0, min(MOST_FAMILIES, shop.family.max() + 1)
        self.untried = [np.pad(rule, families) for rule in _first_rules(self._goal)]
        self._parameters, self._bias = self.untried[0], np.zeros(len(shop.jobs))
        # Where setups are long, the order of the families decides most.
        self.spread = np.ones(len(self._parameters))
        self.spread[RULE_SIZE:] = min(1, self._setup / shop.mean_duration) ** 2
        self.least_cost: tuple[float, ...] = (np.inf,)
        self._best = self._genes
        self.spent, self._horizon = 0, FOREVER // 2  # A limit beyond the horizon is none.

    def search(self, work: int, generator: np.random.Generator) -> Iterator[Genes | None]:
        """Yields ever better chromosomes, and None wherever else it can pause."""
        begin, yielded = self.spent, None
        for _ in self._steps(work, generator):
            yield self._best.copy() if self._best is not yielded else None
            yielded = self._best
            if self.spent - begin >= work and not self.untried:
                return

    def variant(self, generator: np.random.Generator) -> Genes:
        """The schedule of a rule near the best so far."""
        boldness = generator.uniform(0.2, 1)
        parameters = self._parameters + boldness * generator.normal(size=len(self._parameters))
        bias = self._bias + boldness * generator.normal(size=len(self._bias))
        next(self.cost(parameters, bias))
        return self._copy()

    @property
    def best(self) -> Genes:
        return self._best.copy()

    @property
    def rule(self) -> Array:
        """The best parameters so far, and after them the jobs' priorities."""
        return np.append(self._parameters, self._bias)

    def try_classic(self, turn: int = 0) -> Generator[None, None, None]:
        yield from self.cost(self.untried.pop(turn % len(self.untried)), self._bias)

    def _copy(self) -> Genes:
        genes = self._genes.copy()
        return genes._replace(members=self._table.members.copy()) if self._flat.uses else genes

    def _steps(self, work: int, generator: np.random.Generator) -> Iterator[None]:
        end = self.spent + work
        while self.untried:
            yield from self.try_classic()
        yield from self._evolve_rule(RULE_SHARE * work, generator)
        yield from self._evolve_priorities(end - self.spent, generator)

    def _evolve_rule(self, work: float, generator: np.random.Generator) -> Iterator[None]:
        centre, begin, tries = self._parameters, self.spent, 0
        while (done := max((self.spent - begin) / work, tries / MOST_RULES)) < 1:
            noise = self.spread * generator.normal(size=(RULE_BROOD, len(centre)))
            trials, costs = centre + step_size(RULE_STEPS, done) * noise, []
            for trial in trials:
                costs.append((yield from self.cost(trial, self._bias)))
            centre = trials[_best_first(costs)[:RULE_PARENTS]].mean(axis=0)
            tries += RULE_BROOD

    def _evolve_priorities(self, work: float, generator: np.random.Generator) -> Iterator[None]:
        self.set_rule(self._parameters)
        centre, begin, parents = self._bias, self.spent, JOB_BROOD // 2
        while True:
            step = step_size(JOB_STEPS, (self.spent - begin) / max(1, work))
            noise = step * generator.normal(size=(parents, len(centre)))
            trials, costs = centre + np.concatenate([noise, -noise]), []
            for trial in trials:
                costs.append((yield from self.cost(None, trial)))
            centre = mean_of_best(trials, costs, parents)

    def cost(
        self, parameters: Array | None, bias: Array
    ) -> Generator[None, None, tuple[float, ...]]:
        """Dispatches with these parameters, or else the last ones, and these jobs' priorities."""
        if parameters is not None:
            self.set_rule(parameters)
        flat, table, genes = self._flat, self._table, self._genes
        self._dispatcher.task["value"] = self._value + bias[self._shop.job]
        makespan, work = dispatch_by_rule(flat, self._dispatcher, self._rule, table, genes)
        score = self._evaluator.measure(genes.assignment, table, makespan, self._goal)
        if self._has_links:  # The rule may break them, and the decoder mends that.
            score = self._evaluator.score(self._copy(), LOOKBACK)
            table, work = self._evaluator.table, 3 * work + 100 * self._shop.size
        if not self.spent:
            self._horizon = min(self._horizon, 2 * makespan)
        self.spent += work + 20 * self._shop.size + OVERHEAD
        # Among equals, jobs that end sooner leave more room.
        completion = np.maximum.reduceat(table.end[:-1], self._shop.job_start[:-1])
        cost = score.excess, self._goal.value(score), float(completion @ self._weight)
        if cost < self.least_cost:
            self.least_cost, self._best, self._bias = cost, self._copy(), bias
            self._parameters = self._parameters if parameters is None else parameters
        yield
        return cost

    def set_rule(self, vector: Array) -> None:
        shop, duration = self._shop, self._shop.mean_duration
        vector, by_family = np.split(vector, [RULE_SIZE])
        given, scale = Parameters(*vector), Parameters(*np.exp(vector.clip(-20, 20)))
        priced = 16 * shop.shortest * self._congestion ** (2 * abs(given.bottlenecks))
        left = self._evaluator.remaining(priced) + duration
        urgent_at = self._urgent_at(2 * scale.lead**0.5) - 3 * given.margin * duration
        length = np.maximum.reduceat(left, shop.job_start[:-1])[shop.job]
        self._value = by_family[shop.family % MOST_FAMILIES] + 0.5 * (
            given.by_weight * np.log(shop.weight + 1e-3)[shop.job]
            + given.by_work_left * np.log(left)
            + given.by_job_length * np.log(length)
            + given.by_duration * 0.5 * np.log(shop.shortest + duration / 10)
            - given.by_urgency * (urgent_at - urgent_at.mean()) / (urgent_at.std() + duration)
        )
        if shop.has_limits:
            latest = self._evaluator.latest_starts
            is_bound = latest < self._horizon
            haste = 1 + np.argsort(np.argsort(-latest[is_bound])) / max(1, is_bound.sum())
            self._value[is_bound] += scale.by_limit * haste
        self._dispatcher.task["urgent_at"] = urgent_at
        self._rule = Rule(
            slack=scale.slack / 8 / duration,
            setup=scale.setup / self._setup,
            setter=given.setter * scale.setup / self._setup / 4,
            batching=scale.batching / self._setup,
            slowness=scale.slowness / duration,
            waiting=4 * scale.waiting / duration,
            lookahead=int(max(0, given.lookahead + 0.5) * duration / 4),
            first_setup=int(self._setup),
            occupancy=scale.occupancy,
            queueing=scale.queueing,
            generous_delay=int(GENEROUS * shop.length),
        )

    def _urgent_at(self, lead: float) -> Array:
        """When each operation must start for what follows it to be on time, at `lead` times its
        length. Where there is no due date, the work's likely end stands in."""
        shop = self._shop
        due = np.where(shop.ends_job, shop.due[shop.job], FOREVER)
        horizon = int(due[due < FOREVER].max(initial=0) + shop.shortest.sum() // shop.machine_count)
        needed = self._evaluator.remaining(lead * shop.shortest, (horizon - due).clip(0))
        return np.asarray(horizon - needed, float)


def _first_rules(goal: Goal) -> list[Parameters]:
    """The classic ones for each of its terms. Those for the makespan spare setups too."""
    rules: list[Parameters] = []
    for term in SHORTEST.prices if goal.is_of_machines else goal.lead.prices:
        if term.ends:
            rules += FIRST_RULES.get((term.ends.form, term.ends.date), FOR_DUE_DATES)
        else:
            rules += FOR_MAKESPAN
    return list(dict.fromkeys(rules))


def step_size(sizes: tuple[float, float], done: float) -> float:
    return float(sizes[0] * (sizes[1] / sizes[0]) ** min(1, done))


def mean_of_best(trials: Array, costs: list[tuple[float, ...]], count: int) -> Array:
    odds = np.log(count + 0.5) - np.log(np.arange(1, count + 1))
    return np.asarray(np.average(trials[_best_first(costs)[:count]], axis=0, weights=odds))


def _best_first(costs: list[tuple[float, ...]]) -> list[int]:
    return sorted(range(len(costs)), key=costs.__getitem__)
