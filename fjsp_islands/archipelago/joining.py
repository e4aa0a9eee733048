"""One schedule that all islands share: it is cut into windows, and their patches are joined.

A window is a range of the schedule's order. Whatever order its operations are given among
themselves, the whole stays legal, so any patches of one round can be joined.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

from fjsp_islands.evolution.messages import Patch
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.shop import Shop

if TYPE_CHECKING:
    from fjsp_islands.evolution.evaluator import Evaluator

GOLDEN = 0.6180339887  # Its multiples spread most evenly.
WANDER = 0.9  # How far a cut moves about, in windows.


class SharedSchedule:
    solution: Solution

    def __init__(self, shop: Shop, goal: Goal) -> None:
        self.round, self._is_open = 0, False
        self._shop, self._goal = shop, goal
        self._patches: dict[int, tuple[Patch, int]] = {}  # With its island, by its first position.

    def cut(self, solution: Solution, islands: Sequence[int], most: int) -> dict[int, range]:
        """Begins a round. Islands beyond the `most` windows compete for the same ones."""
        self.solution, self.round, self._patches = solution, self.round + 1, {}
        self._is_open = True
        count, shift = min(most, len(islands)), WANDER * (self.round * GOLDEN % 1 - 0.5)
        cuts = [round((cut + shift) * self._shop.size / count) for cut in range(1, count)]
        windows = [range(*each) for each in pairwise([0, *cuts, self._shop.size])]
        # Islands take turns, so that a slow one does not neglect the same part every time.
        return {each: windows[(turn + self.round) % count] for turn, each in enumerate(islands)}

    def take(self, patch: Patch, island: int) -> None:
        """Keeps the best patch for each window. One of an earlier round no longer fits."""
        rival = self._patches.get(patch.first)
        fits = self._is_open and patch.round == self.round
        if fits and (not rival or self._rank(patch) < self._rank(rival[0])):
            self._patches[patch.first] = patch, island

    def join(self, tolerance: float) -> int | None:
        """Ends the round. Returns the island with the best patch, or None if none has come.

        Two patches may both use the same slack. So after the best, each is taken only if it makes
        the goal of the whole worse by no more than the `tolerance`.
        """
        arrived = sorted(self._patches.values(), key=lambda each: self._rank(each[0]))
        self._patches, self._is_open = {}, self._is_open and not arrived
        if not arrived:
            return None
        joined, score = self.solution.genes, arrived[0][0].score
        for number, (patch, _) in enumerate(arrived):
            is_doubtful = number > 0 and tolerance < math.inf
            trial = joined.copy() if is_doubtful else joined
            trial.order[patch.first : patch.first + len(patch.ops)] = patch.ops
            trial.assignment[patch.ops], trial.members[patch.ops] = patch.options, patch.members
            if is_doubtful:
                new = self._evaluator.score(trial)
                excess, value = self._goal.standing(score)
                if self._goal.standing(new) <= (excess, value + tolerance):
                    joined, score = trial, new
        self.solution = self._evaluator.solution(joined)
        return arrived[0][1]

    def compacted(self) -> Solution:
        """The solution with its gaps filled, unless that does harm, as it can with setups."""
        filled = self._evaluator.solution(self.solution.genes, active=True)
        return min(filled, self.solution, key=self._rank)

    def _rank(self, each: Patch | Solution) -> tuple[float, ...]:
        return self._goal.rank(each.score)

    @cached_property
    def _evaluator(self) -> "Evaluator":
        # Imported late, so that a coordinator with nothing to join never loads numba.
        from fjsp_islands.evolution.warm_up import decoding_evaluator

        return decoding_evaluator(self._shop, self._goal)
