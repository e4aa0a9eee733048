"""The best schedule so far, and the non-dominated ones met along the way."""

from operator import le

import numpy as np

from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.goals.score import Score

FRONT_OPERATIONS = 150_000  # A front's schedules hold at most this many operations in all.


class Archive:
    """A bounded Pareto front that never loses the run's best solution."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.front: list[Solution] = []  # Best first.
        self._news: list[Solution] = []

    @property
    def best(self) -> Solution:
        return self.front[0]

    def offer(self, solution: Solution) -> bool:
        """Admits a solution unless a member is at least as good in every goal."""
        if any(self._covers(member.score, solution.score) for member in self.front):
            return False
        self.front = [each for each in self.front if not self._covers(solution.score, each.score)]
        self.front.append(solution)
        self.front.sort(key=lambda each: self.goal.rank(each.score))
        room = min(self.goal.front_size, max(1, FRONT_OPERATIONS // len(solution.order)))
        if len(self.front) > room and self.front.pop(self._most_crowded()) is solution:
            return False
        self._news.append(solution)
        return True

    def restart(self, solution: Solution) -> None:
        self.front, self._news = [solution], []

    def take_news(self) -> list[Solution]:
        """All that was admitted since the last call, in order."""
        news, self._news = self._news, []
        return news

    def _covers(self, one: Score, other: Score) -> bool:
        if one.excess != other.excess:
            return one.excess < other.excess
        # Fewer changes count only between schedules that are equal in the goal.
        is_tie = self.goal.values(one) == self.goal.values(other)
        if is_tie and one.reordered != other.reordered and not self.goal.pareto:
            return one.reordered < other.reordered
        axes = self.goal.axes(one), self.goal.axes(other)
        if axes[0] == axes[1]:
            return self.goal.rank(one) <= self.goal.rank(other)
        return all(map(le, *axes))

    def _most_crowded(self) -> int:
        """The member, other than the best, with the least crowding distance."""
        scores = np.array([self.goal.axes(each.score) for each in self.front], float)
        room = np.zeros(len(scores))
        for values in scores.T:
            order = np.argsort(values, kind="stable")
            room[order[1:-1]] += (values[order[2:]] - values[order[:-2]]) / max(np.ptp(values), 1)
            room[order[0]] += len(scores.T)
        return int(np.argmin(room[1:])) + 1
