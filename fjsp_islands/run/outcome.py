"""What a run has come to: its verified schedules, and the facts that result.json states."""

import platform
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from operator import lt
from typing import Any, NamedTuple

import msgspec

from fjsp_islands.bounds import Bounds
from fjsp_islands.errors import RunError, some_of
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.checking.validation import violations
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.model.goals.goal import Goal, gap, in_units
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.late import as_late_as_possible
from fjsp_islands.model.replanning.homing import back_home
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import format_of
from fjsp_islands.model.units import FOREVER
from fjsp_islands.run.goal import describe_account, describe_goal, objectives_of
from fjsp_islands.run.preparation import Run
from fjsp_islands.version import __version__


class Outcome(NamedTuple):
    front: list[Schedule]  # Best first,
    objectives: list[dict[str, float]]  # and those of each.
    facts: dict[str, Any]  # All of result.json but the schedules.


def outcome_of(run: Run) -> Outcome:
    front, timing = _front_of(run.problem, run.state.front, run.goal), run.config.objective.timing
    if not run.goal.pareto:
        front[0] = back_home(run.problem, front[0], run.goal)
    if timing == "late" or (not timing and any(term.leads for term in run.goal.own_terms)):
        front[0] = as_late_as_possible(front[0], run.goal, run.problem.now or 0, run.problem.freeze)
    return outcome_with(run, front)


def outcome_with(run: Run, front: list[Schedule]) -> Outcome:
    scores = [run.goal.score(each) for each in front]
    objectives = [objectives_of(run.problem.shop, run.goal, each) for each in scores]
    facts = _of_shop(run) | _of_schedule(run, front[0], scores[0]) | _of_search(run)
    return Outcome(front, objectives, facts)


def _of_shop(run: Run) -> dict[str, Any]:
    shop = run.problem.shop
    version = 4 if run.config.needs_format_4 or run.problem.freeze is not None else format_of(shop)
    facts: dict[str, Any] = {
        "format": version if version > 2 else 1,
        "instance": {"name": shop.name, "fingerprint": fingerprint(shop)},
    }
    if shop.clock:
        facts |= {"start": shop.clock.text(0), "unit": shop.clock.unit}
    return facts


def _of_schedule(run: Run, best: Schedule, score: Score) -> dict[str, Any]:
    problem, shop, goal, state = run.problem, run.problem.shop, run.goal, run.state
    facts: dict[str, Any] = {}
    if (broken := problem.broken_limits(best)) or shop.has_hard_rules:
        facts |= {"feasible": not broken, "broken_limits": broken}
    if problem.has_old_plan:
        facts["changes"] = problem.changes(best)
    if problem.standstills:
        facts["standstills"] = problem.standstills
    if shop.doubts:
        facts["doubts"] = list(shop.doubts)
    bound = state.goal_bound
    if bound is None:  # Earlier releases stored a bound for the makespan alone.
        bound = goal.value(Bounds(state.lower_bound).above(goal.least(problem.open_shop)))
    return facts | {
        "goal": describe_goal(shop, goal, run.config.objective, score, bound),
        "objectives": objectives_of(shop, goal, score),
        "lower_bound": shop.time(state.lower_bound),
        "gap": round(gap(score.makespan, state.lower_bound), 6),
    }


def _of_search(run: Run) -> dict[str, Any]:
    state, now, freeze = run.state, run.problem.now, run.problem.freeze
    times = {"startup": run.startup, "search": state.seconds, "to_best": state.seconds_to_best}
    return {
        "stop_reason": state.stop_reason or "interrupted",
        "seconds": {name: round(seconds, 3) for name, seconds in times.items()},
        "seed": run.config.run.seed,
        "now": None if now is None else run.problem.shop.time(now),
        **({} if freeze is None else {"freeze": run.problem.shop.time(freeze)}),
        "config": msgspec.to_builtins(run.config),
        "search_plan": state.search_plan,
        "methods": {
            name: describe_account(run.goal, each) for name, each in state.accounts.items()
        },
        "operators": {name: asdict(each) for name, each in state.operators.items()},
        "versions": _versions(),
        "islands_worked": sum(each.stats.busy_seconds > 0 for each in state.islands),
        "islands": [asdict(snapshot.stats) for snapshot in state.islands],
        "history": [_step(run, *milestone) for milestone in state.history],
    }


def _step(run: Run, seconds: float, island: int, score: Score) -> dict[str, float]:
    step = {"seconds": round(seconds, 3), "island": island + 1}
    step |= objectives_of(run.problem.shop, run.goal, score)
    if not (run.goal.is_simple or run.config.objective.weights):
        step["goal"] = in_units(run.goal.value(score), run.goal.lead.scale)
    return step


def _front_of(problem: Problem, found: Sequence[Solution], goal: Goal) -> list[Schedule]:
    """Never worse than the initial plan, which the decoder cannot always repeat."""
    # The rest of the front may hold schedules that wait for a machine which stays down.
    others = (
        each
        for each in found[1:]
        if each.score.makespan < FOREVER and not (each.score.excess and problem.shop.blocks.any())
    )
    old, best = problem.old_schedule, found[0].score
    if old and _is_better(goal, kept := goal.score(old), best):
        rivals = (each for each in others if any(map(lt, goal.axes(each.score), goal.axes(kept))))
        return [old, *(verified(problem, each, goal) for each in rivals)]
    return [verified(problem, each, goal) for each in (found[0], *others)]


def _is_better(goal: Goal, one: Score, other: Score) -> bool:
    """In anything but the tie-breakers."""
    first, second = ((each.excess, *goal.values(each), each.reordered) for each in (one, other))
    return first < second


def verified(problem: Problem, solution: Solution, goal: Goal) -> Schedule:
    """The solution's schedule, once plain code has confirmed it and its objectives."""
    schedule = problem.schedule(
        solution.assignment, solution.members, solution.start, solution.stints
    )
    shop = problem.shop
    if solution.score.makespan >= FOREVER:
        stuck = [shop.label(op) for op, end in enumerate(schedule.end) if end >= FOREVER]
        raise RunError(f"found no schedule that fits {some_of(stuck)} into the working time")
    fault = next(violations(shop, schedule.placements(), problem.facts), None)
    if fault and solution.score.excess and " is blocked by " in fault:
        raise RunError(f"found no schedule in which every blocked job gets away: {fault}")
    if fault:
        raise RunError(f"the search made an invalid schedule, which is a bug: {fault}")
    for term in goal.terms(shop):
        if term.plugin:
            continue
        if (value := term.measure(schedule)) != (claimed := solution.score.terms[term.key]):
            raise RunError(
                f"the search claims {claimed} ticks of {term.name} for {value}, which is a bug"
            )
    return schedule


@cache
def _versions() -> dict[str, str]:
    libraries = {
        name: metadata.version(name)
        for name in ("numpy", "numba", "ray", "highspy")
        if find_spec(name)
    }
    return {"fjsp-islands": __version__, "python": platform.python_version(), **libraries}
