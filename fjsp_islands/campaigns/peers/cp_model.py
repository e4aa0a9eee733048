"""States a shop and its goal in PyJobShop, and solves that with CP-SAT."""

import math
from fractions import Fraction
from itertools import permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model
from pyjobshop import Model
from pyjobshop.solvers.ortools import CPModel

from fjsp_islands.config import RunSettings
from fjsp_islands.errors import RunError
from fjsp_islands.model.calendar import Calendar
from fjsp_islands.model.fingerprint import choices_of
from fjsp_islands.model.goals.goal import Goal
from fjsp_islands.model.resources import USED, WHOLE
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER

UNKNOWN_RULES = (
    "crews",
    "minders",
    "setters",
    "handovers",
    "overlaps",
    "transport",
    "batches",
    "work under way",
    "several machines at once",
    "same machines",
)
WEIGHTS = {
    "makespan": "weight_makespan",
    "tardiness": "weight_total_tardiness",
    "late-jobs": "weight_tardy_jobs",
    "flow-time": "weight_total_flow_time",
    "earliness": "weight_total_earliness",
    "setup-time": "weight_total_setup_time",
}
LENGTHS = 6  # With downtime, schedules may take so many times the shop's length in working time.


class Recorder(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, unit: float) -> None:
        super().__init__()
        self.trace: list[tuple[float, float]] = []
        self._unit = unit

    def on_solution_callback(self) -> None:
        self.trace.append((self.wall_time, self.objective_value * self._unit))


def solved(shop: Shop, goal: Goal, run: RunSettings) -> dict[str, Any]:
    if unknown := _cannot_state(shop, goal):
        raise RunError(f"PyJobShop cannot state {', '.join(unknown)}")
    weights, unit = _weights(shop, goal)
    model = _model_of(shop)
    model.set_objective(**weights)
    stated, solver, recorder = CPModel(model.data()), cp_model.CpSolver(), Recorder(unit)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = (
        run.time_limit,
        run.islands,
    )
    solver.parameters.random_seed = (run.seed or 0) % 2**31
    status = solver.status_name(solver.solve(stated.model, recorder))
    if status not in ("OPTIMAL", "FEASIBLE"):
        raise RunError(f"CP-SAT found no schedule in {solver.wall_time:.1f} s ({status.lower()})")
    rows = []
    for option, members, is_chosen in zip(
        *choices_of(shop), stated.variables.mode_vars, strict=True
    ):
        if solver.value(is_chosen):
            op = shop.option_operation[option]
            start = solver.value(stated.variables.task_vars[op].start)
            rows.append(_row(shop, option, members, start))
    return {"rows": rows, "seconds": solver.wall_time, "trace": recorder.trace, "status": status}


def _cannot_state(shop: Shop, goal: Goal) -> list[str]:
    terms = {term.name for term in goal.lead.prices}
    is_attended = shop.setups is not None and shop.setups.attended is not None
    by_weight = shop.earliness_weight * 10**shop.weight_decimals == shop.weight * WHOLE
    has_delay = (shop.arcs[:, 2] > 0) | (shop.max_delay < FOREVER)
    lacks = {
        "setup times of operations": shop.has_own_setups,
        "setups that need working time": is_attended and shop.downtime,
        "what machines start out set up for": shop.first_family.any(),
        "steps of no time between setups": shop.setups and shop.is_sign_off.any(),
        "earliness weights": "earliness" in terms and not by_weight.all(),
        "earliness of jobs without a due date": "earliness" in terms and shop.due.max() >= FOREVER,
        "blocking with delays": (shop.is_tight & shop.blocks[shop.arcs[:, 0]] & has_delay).any(),
        "several tools at once": shop.more_tools.size,
        "several levels": len(goal.levels) > 1,
        "a front": goal.pareto,
    }
    rules = [rule for rule in shop.constraints if rule in UNKNOWN_RULES]
    return [
        *rules,
        *(name for name, is_there in lacks.items() if is_there),
        *sorted(terms - WEIGHTS.keys()),
    ]


def _weights(shop: Shop, goal: Goal) -> tuple[dict[str, int], float]:
    """Whole numbers, and what 1 of their sum is in the user's units."""
    prices = {}
    for term, weight in goal.lead.weights.items():
        scale = 10 ** (shop.decimals + shop.weight_decimals) if term.leads else term.scale(shop)
        if weight:
            prices[WEIGHTS[term.name]] = weight / scale
    unit = Fraction(1, math.lcm(*(price.denominator for price in prices.values())))
    return {name: int(price / unit) for name, price in prices.items()}, float(unit)


def _horizon(shop: Shop) -> int:
    """PyJobShop lists every break, so there must be an end to those that repeat."""
    if not any(each.every or each.end >= FOREVER for each in shop.downtime):
        return int(max(shop.ready.max(), *(each.end for each in shop.downtime), 0))
    setups = int(shop.setups.times.max()) * shop.size / len(shop.machines) if shop.setups else 0
    work = int(LENGTHS * (shop.length + shop.arcs[:, 2].max(initial=0)) + setups)
    begin = int(
        max(shop.release.max(), shop.ready.max(), shop.due[shop.due < FOREVER].max(initial=0))
    )
    ends = (each.place(begin, work, True)[1] for each in set(shop.calendars))
    return max([begin + work, *(end for end in ends if end < FOREVER)])


def _breaks(calendar: Calendar, ready: int, horizon: int) -> list[tuple[int, int]]:
    breaks = [(0, ready)] if ready else []
    for start, end in calendar.windows(0, horizon):
        start, end = int(max(0, start)), int(min(end, horizon))
        if breaks and start <= breaks[-1][1]:
            breaks[-1] = breaks[-1][0], max(end, breaks[-1][1])
        elif start < end:
            breaks.append((start, end))
    return breaks


def _model_of(shop: Shop) -> Any:
    model, horizon = Model(), _horizon(shop)
    is_endless = any(each.every or each.end >= FOREVER for each in shop.downtime)
    resources = [
        model.add_machine(breaks=_breaks(calendar, ready, horizon))
        for calendar, ready in zip(shop.calendars, shop.ready.tolist(), strict=True)
    ]
    last = horizon if is_endless else 2**42
    jobs = [
        model.add_job(weight, release, due_date=_due(shop, due, last))
        for weight, release, due in zip(
            *(each.tolist() for each in (shop.weight, shop.job_release, shop.due)), strict=True
        )
    ]
    tasks = [
        model.add_task(
            jobs[shop.job[op]],
            earliest_start=int(shop.release[op]),
            latest_start=int(min(last, shop.fixed_start[op])),
            latest_end=int(min(last, shop.hard_end[op])),
            allow_idle=bool(shop.blocks[op]),
            allow_breaks=bool(shop.pauses[op]),
        )
        for op in range(shop.size)
    ]
    for option, members in zip(*choices_of(shop), strict=True):
        used = [resources[each] for each in (shop.option_machine[option], *members) if each >= 0]
        model.add_mode(
            tasks[shop.option_operation[option]], used, int(shop.option_duration[option])
        )
    for arc, (before, after, delay) in enumerate(shop.arcs.tolist()):
        if shop.blocks[before] and shop.is_onward[arc]:
            model.add_end_at_start(tasks[before], tasks[after])
            continue
        model.add_end_before_start(tasks[before], tasks[after], delay)
        if shop.max_delay[arc] < FOREVER:
            model.add_start_before_end(tasks[after], tasks[before], -int(shop.max_delay[arc]))
    if not shop.setups:
        return model
    for machine in range(len(shop.machines)):
        ops = np.unique(shop.option_operation[shop.option_machine == machine]).tolist()
        times, family = shop.setups.times[shop.setups.table[machine]].tolist(), shop.family.tolist()
        for before, after in permutations(ops, 2):
            if time := times[family[before]][family[after]]:
                model.add_setup_time(resources[machine], tasks[before], tasks[after], time)
    return model


def _due(shop: Shop, due: int, last: int) -> int | None:
    """PyJobShop wants a due date of all jobs or of none."""
    return min(due, last) if shop.has_due_dates else None


def _row(shop: Shop, option: int, members: Any, start: int) -> dict[str, Any]:
    op = shop.option_operation[option]
    row = {
        "job": shop.jobs[shop.job[op]],
        "operation": shop.operations[op],
        "machine": shop.machines[shop.option_machine[option]],
        "start": shop.time(start),
    }
    named = zip(USED, members.tolist(), strict=True)
    return row | {kind: shop.resources[each][1] if each >= 0 else None for kind, each in named}
