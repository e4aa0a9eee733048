"""What every search for better schedules has in common."""

from abc import ABC, abstractmethod
from typing import ClassVar

from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.workspace import Pace, Search, Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.traits import Traits
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.shop import Shop


class Method(ABC):
    """A way to improve a schedule. List it in `methods.METHODS`, and nothing else need know it.

    A method that `opens` must race the others. If it wins, it has most of the run to found the
    populations. The others are the genetic algorithm's usual local searches.
    """

    name: ClassVar[str]
    sentence: ClassVar[str]  # For `inspect` and result.json.
    opens: ClassVar[bool] = True

    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        self._space, self._plan = space, plan

    @staticmethod
    def can_search(shop: Shop) -> bool:
        return True

    @staticmethod
    def is_promising(traits: Traits, goal: Goal) -> bool:
        """Whether it is worth compiling and trying. The race tells whether it pays."""
        return True

    @staticmethod
    def ample_work(shop: Shop) -> int:
        """For a first cooling, after which the schedule is most likely good."""
        return shop.size**2

    @abstractmethod
    def improve(self, solution: Solution, pace: Pace) -> Search:
        """Yields after each short step, and adds what it spends to the workspace's `work`."""
