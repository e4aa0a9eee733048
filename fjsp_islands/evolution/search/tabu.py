"""Tabu search: of a small shop at once, and of a large one window by window."""

from collections.abc import Generator
from itertools import product

from fjsp_islands.evolution.bandit import Bandit
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.targets import Targets
from fjsp_islands.evolution.search.workspace import CALL_WORK, Pace, Search, Workspace
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.traits import SMALL, Traits
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.search.tabu import tabu_search
from fjsp_islands.kernels.search.tabu_memory import TabuSettings, begin_search, new_tabu
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import Goal

WINDOWS_WORK = 20_000_000  # How much of a large shop's search counts as one local search.
SHARED_WORK = 1500  # The same in a window of a shared schedule, per operation of the shop.
EFFORT = 2  # Tabu search updates tails as well as ends.
NEAR_BOUND = 1.1

# No settings suit all shops. Children inherit theirs, so the fitting ones spread.
TABU_SETTINGS = [
    TabuSettings(*each) for each in product((0, 0.5, 1, 2), (0, 1 / 16, 1 / 8, 1 / 4), (2, 3, 5))
]


class TabuSearch(Method):
    name = "tabu"
    sentence = "Tabu search shortens critical paths."
    opens = False

    @staticmethod
    def is_promising(traits: Traits, goal: Goal) -> bool:
        """It cannot move a step that is linked to others, or shares an oven with them, alone."""
        sees_a_term = goal.is_of_machines or any(term.ends for term in goal.lead.prices)
        if goal.lead.waits or not sees_a_term:
            return False
        if traits.shop.size <= SMALL:
            return True
        return not traits.is_all_linked and "batches" not in traits.weighty

    def __init__(self, space: Workspace, plan: SearchPlan) -> None:
        super().__init__(space, plan)
        size = space.shop.size
        self._tabu = new_tabu(space.flat, new_stream(space.generator))
        self._widths = Bandit(
            [min(size, plan.window * each) for each in (1, 2, size)], space.generator
        )

    def improve(self, solution: Solution, pace: Pace) -> Search:
        """Where targets are drawn at random, it tries new ones for as long as they bring gains."""
        space, goal = self._space, self._space.goal
        if self._plan.population == 1 or (goal.is_of_machines and not solution.score.excess):
            return (yield from self.towards(solution, space.targets.to_gain(solution, space.least)))
        while not space.is_late():
            found = yield from self.towards(solution, space.targets.to_gain(solution, space.least))
            if goal.standing(found.score) >= goal.standing(solution.score):
                return space.better(found, solution)
            solution = found
            space.offer(solution)
            yield
        return solution

    def towards(self, solution: Solution, targets: Targets) -> Search:
        """Shortens the longest path, with the targets' delivery times."""
        space, genes = self._space, self._space.genes(solution)
        if self._plan.window < space.shop.size or space.is_confined:
            return (yield from self._by_windows(solution, genes, targets))
        # A lone member has no rivals to lose to if its settings are poor, so it tries all.
        settings = solution.tabu_settings if self._plan.population > 1 else None
        yield from self._search(genes, space.shop.size, targets, settings, 2**62)
        return space.evaluator.solution(genes, solution.tabu_settings)

    def _by_windows(self, solution: Solution, genes: Genes, targets: Targets) -> Search:
        space, evaluator, size = self._space, self._space.evaluator, self._space.shop.size

        def length_of(genes: Genes) -> int:
            return int((evaluator.ends(genes) + targets.delivery).max())

        # The whole shop is worth its slow moves only near the bound, where one machine decides and
        # the work to fill its gaps may be far away.
        length, excess = length_of(genes), solution.score.excess
        is_near = length <= NEAR_BOUND * targets.enough
        width = self._widths.choose(self._widths.arms[: None if is_near else 2])
        work = min(max(WINDOWS_WORK, 1000 * size), 10 * WINDOWS_WORK)
        if space.is_confined:
            work = min(SHARED_WORK * size, 3 * WINDOWS_WORK)
        while work > 0 and not space.is_late():
            trial = genes.copy() if space.shop.has_limits else genes
            work -= yield from self._search(
                trial, width, targets._replace(cost_function=None), None, work
            )
            # A window sees only its longest path, and may shorten that at the cost of a limit.
            if trial is not genes and (now := evaluator.score(trial).excess) <= excess:
                genes, excess = trial, now
            if self._tabu.state[0]["makespan"] <= targets.enough >= length_of(genes):
                break
            yield
        # Filling gaps shortens what the windows left apart; with setups it can do harm.
        is_active = not (space.shop.setups or space.is_confined)
        found = evaluator.solution(genes, solution.tabu_settings, active=is_active)
        self._widths.learn(width, length - length_of(found.genes))
        return found

    def _search(
        self, genes: Genes, width: int, targets: Targets, number: int | None, work: int
    ) -> Generator[None, None, int]:
        """One tabu search with the settings of this number, or any. Returns the work it took."""
        space, state = self._space, self._tabu.state[0]
        width, moves = space.load(genes, width, targets.delivery), int(state["moves"])
        settings = TABU_SETTINGS[
            space.generator.integers(len(TABU_SETTINGS)) if number is None else number
        ]
        settings = settings._replace(tenure=round(settings.tenure * self._plan.tenure))
        begin_search(
            self._tabu, self._plan.patience, targets.enough, settings, targets.cost_function
        )
        while not tabu_search(space.flat, space.graph, self._tabu, genes, CALL_WORK):
            if width * (state["moves"] - moves) >= work or space.is_late():
                break
            yield
        moves = int(state["moves"]) - moves
        work = 10 * space.shop.size + width * moves
        space.moves, space.work = space.moves + moves, space.work + EFFORT * work
        return work
