"""The race: the plan's methods are tried on the shop itself, and the winner opens the run.

All start from one schedule. After each heat the worse half leaves, and the rest get twice the work.
A heat is a short, whole cooling, since an annealing gains at its end. If the winner stalls, the
runner-up takes over. The genetic algorithm begins when it is the turn of one of its own searches.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from itertools import cycle
from typing import TypeAlias, TypeVar

from fjsp_islands.archipelago.state import Account
from fjsp_islands.config import RunSettings
from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.messages import Finish, Recipe, TrialRequest
from fjsp_islands.evolution.plan import FIRST_HEAT, SearchPlan
from fjsp_islands.evolution.solution import Solution, distinct

OPENING = 0.87  # The most that a winner gets of what is left of the run.
LONGEST_ROUND = 50_000_000  # Of work: about half a second.
SHORTEST_ROUND = 3_000_000
ROUNDS_PER_COOLING = 50
SURVIVORS = 0.8  # The share of a cooling's walks that go on after each round.

Outcome = TypeVar("Outcome")
Trials: TypeAlias = dict[int, TrialRequest]  # By island.
Course: TypeAlias = Generator[Trials, None, Outcome]


class Race:
    def __init__(
        self,
        plan: SearchPlan,
        run: RunSettings,
        archive: Archive,
        accounts: Mapping[str, Account],
        new_start: Callable[[], Recipe],
    ) -> None:
        self.is_on = False
        self.founders: list[Solution] = []  # Those of a winner that opens, best first.
        self._plan, self._archive, self._accounts = plan, archive, accounts
        self._new_start, self._is_timed = new_start, not run.lockstep
        self._course = self._run()
        self._islands: Sequence[int] = ()
        self._progress = 0.0
        self._round = 0
        self._finishes: dict[int, Solution] = {}

    def deal(self, islands: Sequence[int], progress: float) -> Trials:
        """The next round, or nothing once the race is over. Without a clock, work is progress."""
        self._islands = islands
        if self._is_timed:
            self._progress = progress
        trials = next(self._course, {})
        self._round, self._finishes, self.is_on = self._round + 1, {}, bool(trials)
        self._progress += (
            max((each.work for each in trials.values()), default=0) / self._plan.run_work
        )
        return {island: each._replace(round=self._round) for island, each in trials.items()}

    def take(self, finish: Finish, island: int) -> None:
        if finish.round == self._round:
            self._finishes[island] = finish.solution

    def call_off(self) -> None:
        self._course.close()

    def _run(self) -> Course[None]:
        while not self._archive.front:
            yield {island: TrialRequest(0, None, self._new_start(), 0) for island in self._islands}
        for name in (yield from self._heats()):
            if not self._plan.methods[name].opens:
                return
            has_stalled = yield from self._open(name)
            if not has_stalled:
                return

    def _heats(self) -> Course[list[str]]:
        """All methods, the winner first."""
        methods, start = self._plan.methods, self._archive.best
        ample = max(each.ample_work for each in methods.values())
        work = min(ample, 2 * LONGEST_ROUND, 1 + int(FIRST_HEAT * self._plan.run_work))
        ranking, left = list(methods), len(methods)
        while left > 1 and any(methods[name].opens for name in ranking[:left]):
            field = [name for name in methods if name in ranking[:left]]
            best = yield from self._heat(field, start, work)
            for name in field:
                self._accounts[name].heats.append(self._standing(best[name])[1])
            ranking[:left] = sorted(field, key=lambda name: self._standing(best[name]))
            left, work = (left + 1) // 2, 2 * work
        return ranking

    def _heat(self, field: list[str], start: Solution, work: int) -> Course[dict[str, Solution]]:
        """It takes several rounds if there are more methods than islands."""
        found = {name: [start] for name in field}
        waiting = len(field)
        names = cycle(field)
        while waiting > 0:
            entries = {island: next(names) for island in self._islands}
            yield {island: TrialRequest(0, name, start, work) for island, name in entries.items()}
            for island, solution in self._finishes.items():
                found[entries[island]].append(solution)
            waiting -= len(entries)
        return {name: self._ranked(solutions)[0] for name, solutions in found.items()}

    def _open(self, name: str) -> Course[bool]:
        """Ever longer coolings, for the method's share of the run. Tells if it stalled sooner."""
        allowance = self._plan.methods[name]
        end = self._progress + OPENING * (1 - self._progress)
        share = allowance.ample_work / self._plan.run_work
        self.founders.append(self._archive.best)
        while True:
            record, left = self._standing(self._archive.best), end - self._progress
            is_last = left < 3 * share  # There would be no time for one of twice the length.
            walks = yield from self._cool(name, left if is_last else share)
            self.founders = self._ranked(distinct([*self.founders, *walks, self._archive.best]))
            if is_last or self._standing(self._archive.best) == record:
                return not is_last
            share *= 2

    def _cool(self, name: str, share: float) -> Course[list[Solution]]:
        """Each island walks on its own. After a round, worse walks give way to better ones."""
        begin, whole = self._progress, share * self._plan.run_work
        work = min(LONGEST_ROUND, max(SHORTEST_ROUND, whole / ROUNDS_PER_COOLING))
        walks, last = [self._archive.best], 0.0
        while last < 1 and share > 0:
            first, last = last, min(1, max(last, (self._progress - begin) / share) + work / whole)
            survivors = cycle(walks[: max(1, round(SURVIVORS * len(walks)))])
            spent = 1 + int(min(work, whole * (last - first)))
            yield {
                island: TrialRequest(0, name, next(survivors), spent, (first, last))
                for island in self._islands
            }
            walks = self._ranked(list(self._finishes.values())) or walks
        return walks

    def _standing(self, solution: Solution) -> tuple[int, float]:
        return self._archive.goal.standing(solution.score)

    def _ranked(self, solutions: list[Solution]) -> list[Solution]:
        return sorted(solutions, key=lambda each: self._archive.goal.rank(each.score))
