"""Random mixes of all terms, on tiny shops whose every schedule is tried."""

import math
import os
import random
from functools import cache

import pytest

from fjsp_islands import RunError, check
from tests.exhaustive import FLOW, MEMBERS, OLDER, PEOPLE, Tiny, run_of, tiny_document
from tests.support import THOROUGH, solve

SHOPS = int(os.environ.get("FJSP_GOAL_SHOPS", "25"))
RULES = [(), OLDER, (*OLDER, *PEOPLE), (*OLDER, *FLOW), (*OLDER, *PEOPLE, *FLOW)]
HORIZON = 13


class Priced(Tiny):
    """With due dates, rates and an old plan, and every term in plain Python."""

    def __init__(self, seed):
        chance, document = random.Random(seed), tiny_document(seed, RULES[seed % 5], size=3)
        for job in document["jobs"]:
            job |= {"due": chance.randint(2, 10), "weight": chance.randint(1, 3)}
            job["earliness_weight"] = chance.randint(0, 3)
        self.rates = {}
        for each in document["machines"] + document["workers"]:
            each["rate"] = chance.randint(1, 5)
            self.rates |= dict.fromkeys(MEMBERS.get(each["name"], [each["name"]]), each["rate"])
        super().__init__(document)
        self.old = [
            (chance.choice(step["options"])["machine"], chance.randint(0, 7)) for step in self.steps
        ]
        self.levels = [
            {
                name: chance.choice([1, 2, 0.5])
                for name in chance.sample(TERMS, chance.randint(1, 3))
            }
            for _ in range(chance.randint(1, 2))
        ]

    @property
    def goal(self):
        return ", ".join(
            " + ".join(f"{weight}*{name}" for name, weight in level.items())
            for level in self.levels
        )

    @property
    def initial(self):
        return [
            {"job": step["job"]["name"], "operation": op, "machine": machine, "start": start}
            for op, (step, (machine, start)) in enumerate(zip(self.steps, self.old, strict=True))
        ]

    def plans(self, plan):
        if (op := len(plan)) == len(self.steps):
            if self.can_be_set_up(plan):
                yield plan
            return
        for run in self.all_runs(op, HORIZON):
            if self.runs_agree(longer := plan | {op: run}):
                yield from self.plans(longer)

    def terms(self, plan):
        ends = {step["job"]["name"]: plan[op].end for op, step in enumerate(self.steps)}
        jobs = [(job, ends[job["name"]]) for job in self.document["jobs"]]
        work = {op: dict(self.crews(op, run.machine))[run.pieces[0][2]] for op, run in plan.items()}
        loads = [sum(work[op] for op in ops) for _, ops in self.lanes(plan)]
        own_setups = (self.steps[op]["options"][0]["setup"] for op, *_ in self.setups(plan))
        return {
            "makespan": max(ends.values()),
            "max-workload": max(loads),
            "total-workload": sum(loads),
            "tardiness": sum(job["weight"] * max(0, end - job["due"]) for job, end in jobs),
            "late-jobs": sum(job["weight"] for job, end in jobs if end > job["due"]),
            "max-lateness": max(end - job["due"] for job, end in jobs),
            "flow-time": sum(job["weight"] * (end - job["release"]) for job, end in jobs),
            "earliness": sum(
                job["earliness_weight"] * max(0, job["due"] - end) for job, end in jobs
            ),
            "setup-time": sum(setup[2] for setup in self.setups(plan)) - sum(own_setups),
            "cost": sum(self.cost(run, work[op]) for op, run in plan.items()),
            "changes": sum(run[:2] != self.old[op] for op, run in plan.items()),
        }

    def cost(self, run, work):
        cost = work * self.rates[run.machine]
        for start, end, crew in run.pieces:
            for who in crew:
                ticks = sum(self.works((run.machine, who), tick) for tick in range(start, end))
                cost += self.rates[who] * (ticks if run.pieces[1:] else work)
        return cost

    def values(self, terms):
        return [
            sum(weight * terms[name] for name, weight in level.items()) for level in self.levels
        ]


TERMS = [
    *("makespan", "max-workload", "total-workload", "tardiness", "late-jobs", "max-lateness"),
    *("flow-time", "earliness", "earliness", "setup-time", "cost", "changes"),
]


@cache
def with_optimum(seed):
    tiny = Priced(seed)
    return tiny, min((tiny.values(tiny.terms(plan)) for plan in tiny.plans({})), default=[math.inf])


def outcome(seed, generations):
    """The solver's levels, and the least that any schedule within the horizon has."""
    tiny, best = with_optimum(seed)
    shop = tiny.shop()
    initial = tiny.initial if "changes" in tiny.goal else None
    try:
        result = solve(
            shop,
            objective=tiny.goal,
            initial=initial,
            islands=1,
            generations=generations,
            config=THOROUGH,
        )
    except RunError as error:
        assert str(error).startswith("found no schedule")
        return [math.inf], best
    assert check(shop, result) == []
    assert tiny.accepts(result.schedule)
    terms = tiny.terms({row["operation"]: run_of(row) for row in result.schedule})
    for key, value in result.objectives.items():
        assert value == terms[key.replace("_", "-")], key
    assert result.goal["value"] == tiny.values(terms)[0]
    assert result.goal["lower_bound"] <= min(best[0], result.goal["value"])
    return tiny.values(terms), best


@pytest.mark.parametrize("seed", range(SHOPS))
def test_a_mix_is_measured_right_bounded_validly_and_solved(seed):
    found, best = outcome(seed, generations=1)
    if found > best:
        found, best = outcome(seed, generations=3)
    assert found <= best, Priced(seed).goal
