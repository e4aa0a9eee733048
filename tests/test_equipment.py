"""Steps on no machine, several tools and machines at once, the same machine again and negative
delays, mixed with the other rules and set against a search through all schedules."""

import json
import random
from collections import Counter
from itertools import pairwise

import pytest

from fjsp_islands import ShopBuilder, check, read, write
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.model.structure.presolve import presolve
from tests.exhaustive import OLDER, Tiny, tiny_document
from tests.support import assert_reaches_the_optimum, cli, solve, solved

COUNTS = {"Jig": 1, "Gauge": 1, "Clamp": 2}
KITS = [["Jig", "Gauge"], ["Clamp", "Clamp"], ["Clamp"], ["Gauge", "Clamp"]]
MIXES = [OLDER, (*OLDER, "crews", "minders"), (*OLDER, "setters", "trips", "max delay")]


def equipped_document(seed, size=4):
    document, chance = tiny_document(seed, MIXES[seed % len(MIXES)], size), random.Random(-seed)
    document |= {"format": 4, "precedences": []}
    document["tools"] = [{"name": name, "count": count} for name, count in COUNTS.items()]
    for job in document["jobs"]:
        for step in job["operations"]:
            if chance.random() < 0.3:
                step |= {"tool": None, "tools": chance.choice(KITS)}
            if chance.random() < 0.2:
                hold_no_machine(step)
            elif chance.random() < 0.3:
                hold_a_further_machine(step, chance)
        common = set()
        for one, other in pairwise(job["operations"]):
            common = (common if "same_machine" in one else machines_of(one)) & machines_of(other)
            if chance.random() < 0.6 and common - {None}:
                other["same_machine"] = one["name"]
            elif chance.random() < 0.4 and not document["transport"]:
                ends = {"before": [job["name"], one["name"]], "after": [job["name"], other["name"]]}
                document["precedences"].append(ends | {"delay": -chance.randint(1, 2)})
    families = {step["family"] for job in document["jobs"] for step in job["operations"]}
    if not {"a", "b"} <= families:
        document["setups"] = []
    return document


def machines_of(step):
    return {option["machine"] for option in step["options"]}


def hold_no_machine(step):
    by_worker = {each["worker"]: each | {"machine": None, "setup": 0} for each in step["options"]}
    step |= {"options": list(by_worker.values()), "family": None, "setter": None}


def hold_a_further_machine(step, chance):
    further = chance.choice(sorted({"M1", "M2", "M3"} - machines_of(step)))
    for option in step["options"]:
        option["also"] = [further]


class Equipped(Tiny):
    """A step on no machine gets one of its own, which is never down."""

    def __init__(self, document):
        super().__init__(json.loads(json.dumps(document)))
        self.document = document
        self.lead = {each["after"][1]: -each["delay"] for each in document["precedences"]}
        self._further = ()
        for op, step in enumerate(self.steps):
            for option in step["options"]:
                if option["machine"] is None:
                    option["machine"] = f"nowhere {op}"
                    self.machines[option["machine"]] = {"setter": None}

    def further(self, op):
        return self.steps[op]["options"][0].get("also", [])

    def works(self, names, tick):
        return super().works((*names, *self._further), tick)

    def runs(self, op, start, horizon):
        self._further = self.further(op)
        runs = list(super().runs(op, start, horizon))
        self._further = ()
        return runs

    def takes_its_time(self, plan, batch):
        return True  # There are no ovens.

    def may_follow(self, op, one, other):
        if "same_machine" in self.steps[op] and one.machine != other.machine:
            return False
        if op not in self.lead:
            return super().may_follow(op, one, other)
        longest = self.steps[op - 1].get("max_delay")
        if longest is not None and other.start - one.end > longest:
            return False
        return other.start >= max(one.start, one.end - self.lead[op]) and other.end >= one.end

    def runs_agree(self, plan):
        held = Counter(
            (name, tick)
            for op, run in plan.items()
            for name in (run.machine, *self.further(op), *self.tools(op))
            for tick in range(run.start, run.end)
        )
        is_enough = all(count <= COUNTS.get(name, 1) for (name, _), count in held.items())
        return is_enough and super().runs_agree(plan)

    def tools(self, op):
        step = self.steps[op]
        return [step["tool"]] if step["tool"] else step.get("tools", [])

    def accepts(self, rows):
        return super().accepts(
            [row | {"machine": row["machine"] or f"nowhere {row['operation']}"} for row in rows]
        )


@pytest.mark.parametrize("seed", range(45))
def test_tiny_shops_reach_the_optimum_and_no_bound_exceeds_it(seed):
    assert_reaches_the_optimum(Equipped(equipped_document(seed)))


@pytest.mark.parametrize("seed", range(24))
def test_a_plan_is_replanned_resumed_and_moved_late(seed):
    reference = Equipped(equipped_document(seed, 12))
    shop = reference.shop()
    if not (first := solved(shop)):
        return
    assert reference.accepts(solve(shop, timing="late").schedule)
    now = random.Random(seed).randint(1, max(1, *(row["start"] for row in first.schedule)))
    second = solve(shop, initial=first, now=now, objective="flow-time", islands=2, out="run")
    assert reference.accepts(second.schedule)
    assert check(shop, "run/schedule.csv") == []
    resumed = json.loads(cli("resume", "run", "--time-limit", 0.05, "--json").stdout)
    assert reference.accepts(resumed["schedule"])


@pytest.mark.parametrize("seed", range(0, 45, 3))
def test_check_refuses_what_the_reference_refuses(seed):
    reference, chance = Equipped(equipped_document(seed, 7)), random.Random(seed)
    shop = reference.shop()
    schedule = solve(shop).schedule
    for _ in range(25):
        spoilt = [dict(row) for row in schedule]
        row = chance.choice(spoilt)
        shift = max(-row["start"], chance.choice([-2, -1, 1, 2]))
        row |= {key: row[key] + shift for key in ("start", "end")}
        faults = check(shop, spoilt)
        # The reference counts clamps, where a schedule says which one.
        if not any("Clamp" in fault for fault in faults):
            assert (faults == []) == reference.accepts(spoilt)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("seed", range(9))
def test_the_rules_survive_every_format(seed, suffix):
    shop = Equipped(equipped_document(seed, 8)).shop()
    write(shop, f"copy.{suffix}")
    assert fingerprint(read(f"copy.{suffix}")) == fingerprint(shop)


def test_the_searches_leave_to_the_decoder_what_hardly_ever_matters():
    builder, chance = ShopBuilder(), random.Random(1)
    builder.add_tool("Clamp", count=12)
    for job in range(30):
        for step in range(4):
            times = {machine: chance.randint(3, 9) for machine in chance.sample(range(4), 2)}
            builder.add_operation(job, step, times, tools=["Clamp", "Clamp"] if step == 1 else ())
    builder.add_precedence((0, 0), (0, 1), delay=-2)
    presolved = presolve(shop := builder.build())
    assert (presolved.form, presolved.search_form) == ("everything", "rules")
    assert check(shop, solve(shop, objective="flow-time")) == []
