"""The best schedule so far, and the non-dominated ones met along the way."""

from operator import attrgetter, le

import numpy as np

from fjsp_islands.config import Objective
from fjsp_islands.evolution.solution import Solution, goal_of, rank
from fjsp_islands.model.objectives import Score

FRONT_OPERATIONS = 150_000  # A front's schedules hold at most this many operations in all.


class Archive:
    """A bounded Pareto front that never loses the run's best solution."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.front: list[Solution] = []  # Best first.
        self._news: list[Solution] = []
        self._axes = attrgetter(*Score._fields[:3], *[objective.key] * objective.concerns_jobs)

    @property
    def best(self) -> Solution:
        return self.front[0]

    def offer(self, solution: Solution) -> bool:
        """Admits a solution unless a member is at least as good in every objective."""
        if any(self._covers(member.score, solution.score) for member in self.front):
            return False
        self.front = [each for each in self.front if not self._covers(solution.score, each.score)]
        self.front.append(solution)
        self.front.sort(key=lambda each: rank(self.objective, each.score))
        room = min(self.objective.front_size, max(1, FRONT_OPERATIONS // len(solution.order)))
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
        is_nearer = (
            goal_of(self.objective, one) == goal_of(self.objective, other)
            and one.changes != other.changes
        )
        if is_nearer and not self.objective.pareto:
            return one.changes < other.changes
        axes = self._axes(one), self._axes(other)
        return one.changes <= other.changes if axes[0] == axes[1] else all(map(le, *axes))

    def _most_crowded(self) -> int:
        """The member, other than the best, with the least crowding distance."""
        scores = np.array([self._axes(each.score) for each in self.front], float)
        room = np.zeros(len(scores))
        for values in scores.T:
            order = np.argsort(values, kind="stable")
            room[order[1:-1]] += (values[order[2:]] - values[order[:-2]]) / max(np.ptp(values), 1)
            room[order[0]] += len(scores.T)
        return int(np.argmin(room[1:])) + 1
