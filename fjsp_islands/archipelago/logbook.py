"""What a run has found, when, and by which method."""

from collections import defaultdict
from copy import deepcopy

from fjsp_islands.archipelago.state import Account, Milestone, Offspring, RunState
from fjsp_islands.evolution.archive import Archive
from fjsp_islands.evolution.messages import WorkReport
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.goals.score import Score

MILESTONES = 20_000


class Logbook:
    def __init__(self, goal: Goal, state: RunState, generations: int) -> None:
        self.archive = Archive(goal)
        self.history = list(state.history)
        self.accounts = defaultdict(Account, deepcopy(state.accounts))
        self.operators = defaultdict(Offspring, deepcopy(state.operators))
        self.best_at = state.seconds_to_best
        self.best_generation = generations
        self.stalled_since = state.seconds
        self._island_best: dict[int, Score] = {}
        for solution in state.front:
            self.archive.offer(solution)

    def count(self, report: WorkReport) -> None:
        for method, seconds in report.seconds.items():
            self.accounts[method].seconds += seconds
        for operator in sorted({*report.children, *report.survivors}):
            self.operators[operator].children += report.children[operator]
            self.operators[operator].survivors += report.survivors[operator]

    def record(self, island: int, solution: Solution, elapsed: float, generation: int) -> None:
        goal, best = self.archive.goal, self._island_best.get(island)
        if best is None or goal.rank(solution.score) < goal.rank(best):
            self._island_best[island] = solution.score
            self.history.append(Milestone(elapsed, island, solution.score))
            if len(self.history) > MILESTONES:
                del self.history[1 : MILESTONES // 2 : 2]
        self._credit(solution)
        is_new = self.archive.offer(solution)
        if is_new and goal.pareto:
            self.stalled_since = elapsed
        if is_new and self.archive.best is solution:
            self.best_at = self.stalled_since = elapsed
            self.best_generation = generation
        self.archive.take_news()

    def _credit(self, solution: Solution) -> None:
        if not self.archive.front or solution.score.excess or self.archive.best.score.excess:
            return
        goal = self.archive.goal
        gain = goal.value(self.archive.best.score) - goal.value(solution.score)
        self.accounts[solution.found_by].gain += max(0, gain)
