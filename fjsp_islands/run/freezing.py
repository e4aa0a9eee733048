"""Gives the frozen operations their places, before the search begins.

They are decoded first, in their old order and no sooner than planned. To the search they are then
like work that has begun.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from fjsp_islands.errors import note, some_of
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.evolution.warm_up import decoding_evaluator
from fjsp_islands.model.building.progress import Flags
from fjsp_islands.model.building.ties import tied_to
from fjsp_islands.model.checking.promises import needed_by
from fjsp_islands.model.checking.validation import absences, violations
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.replanning.locks import with_locks
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, Integers

WORK = 2_000_000  # Operations decoded in trying other options.


def with_frozen_places(problem: Problem) -> Problem:
    assert problem.freeze is not None
    shop, held = problem.shop, {each.operation for each in problem.held}
    lost = (each for each in problem.ahead if each.start < problem.freeze)
    if labels := [shop.label(each.operation) for each in lost if each.operation not in held]:
        note(f"Not frozen, as its machine can no longer do it: {some_of(labels, 3)}.")
    if not held:
        return problem
    problem = replace(problem, shop=_kept_to(problem, problem.held))
    needed = needed_by(shop, held) - problem.facts
    frozen = _decoded(problem, held, needed)
    if needed == held and _can_stay(problem, frozen):
        frozen = problem.held
    problem = replace(problem, shop=_kept_to(problem, frozen))
    if len(frozen) + len(problem.begun) < shop.size:
        return replace(problem, frozen=frozen)
    return _with_some_left(problem, frozen)


def _kept_to(problem: Problem, rows: Sequence[Placement]) -> Shop:
    """A tie that any of these rows belongs to stays on that machine as a whole."""
    places = ((problem.shop.machine_tie[each.operation], each.machine) for each in rows)
    return tied_to(problem.shop, places, problem.is_open)


def _can_stay(problem: Problem, decoded: list[Placement]) -> bool:
    """Whether the old rows hold as they are, though the decoder has not found them."""
    shop, rows, now = problem.shop, problem.held, problem.now or 0
    starts = {each.operation: each.start for each in decoded}
    if all(each.start == starts[each.operation] for each in rows):
        return False
    if any(each.has_strangers or each.start < now for each in rows):
        return False
    faults = violations(shop, [*problem.begun, *rows], problem.facts, whole=False)
    # With work gone from before them, their setups might have to begin in the past.
    is_whole = all(each.end <= shop.time(now) for each in problem.gone)
    return is_whole and not any(chain(faults, absences(shop, rows)))


def _with_some_left(problem: Problem, frozen: list[Placement]) -> Problem:
    """A search needs operations. It gets those that start last, with their starts fixed."""
    shop, latest = problem.shop, max(each.start for each in frozen)
    last = [each for each in frozen if each.start == latest]
    fixed = with_locks(shop, [each for each in last if shop.fixed_start[each.operation] == FOREVER])
    others = [each for each in frozen if each.start < latest]
    return replace(problem, shop=replace(fixed, is_locked=shop.is_locked), frozen=others)


def _decoded(problem: Problem, held: set[int], needed: set[int]) -> list[Placement]:
    numbers = np.flatnonzero(problem.is_open)
    is_held, is_needed = np.isin(numbers, list(held)), np.isin(numbers, list(needed))
    evaluator = decoding_evaluator(problem.open_shop, Goal(backdrop=problem.backdrop), holds=True)
    holds = np.where(is_held, problem.old_starts, 0)
    best = _soonest(evaluator, _in_old_order(evaluator, is_needed), holds, is_held, is_needed)
    schedule = problem.schedule(best.assignment, best.members, best.start, best.stints)
    return [each for each in schedule.placements() if each.operation in needed]


def _in_old_order(evaluator: Evaluator, is_needed: Flags) -> Genes:
    """The needed work leads. A new step comes just before the first that waits for it."""
    shop, plan = evaluator.shop, evaluator.shop.past.plan
    assert plan
    rank = np.where(plan.rank < 0, shop.size, plan.rank)
    position = np.argsort(shop.topological_order)
    for before, after, _ in shop.arcs[np.argsort(-position[shop.arcs[:, 1]])].tolist():
        rank[before] = min(rank[before], rank[after])
    quickest = np.lexsort((shop.option_duration, shop.option_operation))[shop.option_start[:-1]]
    options = np.where(plan.option < 0, quickest, plan.option)
    return evaluator.chromosome(options, np.lexsort((position, rank, ~is_needed)), plan.members)


def _soonest(
    evaluator: Evaluator, genes: Genes, holds: Integers, is_held: Flags, is_needed: Flags
) -> Solution:
    """An operation that would slip may take other people, and a new step any machine."""
    shop = evaluator.shop

    def delay(solution: Solution) -> float:
        return float(solution.start[is_needed].sum(dtype=float))

    def timed(genes: Genes) -> Solution:
        return min((evaluator.held(genes, holds, may_swap=may) for may in (False, True)), key=delay)

    best, tries = timed(genes), WORK // shop.size
    for op in genes.order[is_needed[genes.order]].tolist():
        machine = shop.option_machine[genes.assignment[op]]
        for option in shop.options(op):
            is_allowed = not is_held[op] or shop.option_machine[option] == machine
            if option == genes.assignment[op] or not is_allowed or best.start[op] == holds[op]:
                continue
            if (tries := tries - 1) < 0:
                return best
            other = genes.copy()
            other.assignment[op] = option
            if delay(found := timed(other)) < delay(best):
                best, genes = found, other
    return best
