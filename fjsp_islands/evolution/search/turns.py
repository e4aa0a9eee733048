"""The plan's methods take turns, each in step with what it has lately gained."""

from fjsp_islands.evolution.bandit import Bandit
from fjsp_islands.evolution.plan import FIRST_HEAT, SearchPlan
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.methods import method_named
from fjsp_islands.evolution.search.workspace import Pace, Search, Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.units import FOREVER

TIE_WORK = 200_000  # Operations decoded before a turn, in trying other machines for ties.


class Turns:
    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        self._space, self._plan = space, plan
        self._usual = [name for name, each in plan.methods.items() if not each.opens]
        self._methods = {name: method_named(name)(space, plan) for name in self._usual}
        self._bandit = Bandit(plan.methods, space.generator, hopeful=self._usual)
        self._turns = self._work = 0

    def method(self, name: str) -> Method:
        """One that opens is set up when it is first wanted, which on many islands is never."""
        if name not in self._methods:
            self._methods[name] = method_named(name)(self._space, self._plan)
        return self._methods[name]

    def improve(self, solution: Solution, to_beat: Score | None) -> Search:
        """A method is credited with what it gains on `to_beat`, for the work that it takes."""
        space = self._space
        if solution.score.excess:
            if solution.score.makespan >= FOREVER:
                genes = space.evaluator.stuck_first(solution)
            else:
                genes = space.evaluator.limits_first(solution.genes)
            ahead = space.evaluator.solution(genes, solution.tabu_settings, active=True)
            solution = space.better(solution, ahead)
        if space.evaluator.ties and not space.is_confined:
            solution = self._with_ties_moved(solution)
        name = space.activity = self._choose()
        if name not in self._usual and to_beat:  # It gives much the same, whatever it is given.
            to_beat = space.archive.best.score
        began = space.work
        found = yield from self.method(name).improve(solution, self._pace(name))
        work = space.work - began
        self._turns, self._work = self._turns + 1, self._work + work
        if to_beat is not None:
            self._bandit.learn(name, self._gain(to_beat, found.score) * 1e6 / (1 + work))
        return found

    def _with_ties_moved(self, solution: Solution) -> Solution:
        """No method moves them."""
        space, ties = self._space, self._space.evaluator.ties
        for _ in range(min(len(ties), TIE_WORK // space.shop.size)):
            moved = space.decoded(ties.moved(solution.genes, space.generator), solution)
            solution = space.better(moved, solution)
        return solution

    def _choose(self) -> str:
        """A method that opens sees the whole shop, and so cannot work in a window."""
        if self._space.is_confined or not self._turns:
            return self._bandit.choose(self._usual)
        return self._bandit.choose()

    def _pace(self, name: str) -> Pace:
        """A method that has had its race gets turns no longer than a heat, or than the others'."""
        pace = self._space.pace(self._plan)
        if name not in self._usual:
            heat = int(FIRST_HEAT * self._plan.run_work * self._plan.cpu_share)
            return pace._replace(work=min(pace.work, heat, self._work // self._turns))
        return pace

    def _gain(self, old: Score, new: Score) -> float:
        if old.excess != new.excess:
            return max(0, old.excess - new.excess)
        goal = self._space.goal
        return max(0, goal.value(old) - goal.value(new))
