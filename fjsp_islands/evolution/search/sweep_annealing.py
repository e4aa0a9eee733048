"""Annealing by sweeps through the whole schedule."""

from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.sweeping import ROUND_TRIPS, Sweeper
from fjsp_islands.evolution.search.workspace import CALL_WORK, FEWEST_CALLS, Pace, Search, Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.traits import SMALL, Traits
from fjsp_islands.kernels.search.sweeps import Heat
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.shop import Shop

HOT = Heat(temperature=0.25, rounding=0.45)  # In mean durations.
COLD = Heat(temperature=0.012, rounding=0.08)
TRIP_WORK = 10  # Per operation.


class SweepAnnealing(Method):
    name = "sweeps"
    sentence = "Annealing sweeps to and fro through the schedule, and lets like machines swap work."

    @staticmethod
    def is_promising(traits: Traits, goal: Goal) -> bool:
        if not (goal.is_makespan and traits.suits_sweeps):
            return False
        return traits.shop.size > SMALL and (traits.has_stages or traits.has_twins)

    @staticmethod
    def ample_work(shop: Shop) -> int:
        return 3000 * shop.size**2

    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        super().__init__(space, plan)
        self._sweeper = Sweeper(space.evaluator, space.generator)

    def improve(self, solution: Solution, pace: Pace) -> Search:
        space, sweeper, size = self._space, self._sweeper, self._space.shop.size
        call_work = min(CALL_WORK // 2, pace.work // FEWEST_CALLS)
        trips = 1 + min(ROUND_TRIPS, call_work // (TRIP_WORK * size))
        sweeper.load(solution.genes, range(size), HOT)
        best, spent, done = solution, 0, 0.0
        while done < 1 and not space.is_late():
            heat = self._heat(pace.of_cooling(done))
            for _ in range(1 + call_work // (TRIP_WORK * size * trips)):
                sweeper.sweep(trips, heat)
                spent += TRIP_WORK * size * trips
                space.moves += 2 * size * trips
            solution = space.decoded(sweeper.genes, solution)
            best = space.better(solution, best)
            yield
            done = pace.done(spent, space.progress)
        space.work += spent
        space.offer(best)
        return best if pace.is_final else solution

    @staticmethod
    def _heat(done: float) -> Heat:
        return Heat(*(hot * (cold / hot) ** done for hot, cold in zip(HOT, COLD, strict=True)))
