"""Tiny shops with every rule, as JSON documents, and a search through all their schedules.

It knows the rules tick by tick, and uses none of the solver. Unlike `reference.py` it tries every
start time, since with these rules the earliest is not always the best.
"""

import json
import math
import random
from functools import cache
from itertools import combinations, groupby, pairwise, permutations, product
from pathlib import Path
from typing import NamedTuple

from fjsp_islands import read

PEOPLE = ("crews", "minders", "setters", "handover")
FLOW = ("overlap", "trips", "max delay", "blocking", "batches")
OLDER = ("setups", "downtime", "tools", "release")
MEMBERS = {"Ann": ["Ann"], "Bob": ["Bob"], "Pool": ["Pool 1", "Pool 2"], None: [None]}


class Run(NamedTuple):
    machine: str
    start: int
    end: int
    pieces: tuple  # Of a start, an end, and a crew.


def tiny_document(seed, rules, size=4):
    chance = random.Random(seed)
    wanted = {rule for rule in rules if chance.random() < 0.6}

    def maybe(rule, odds=0.5):
        return rule in wanted and chance.random() < odds

    def step(name):
        crew = 2 if maybe("crews", 0.35) else 0.5 if maybe("minders") else 1
        choices = [["Ann", "Bob"], ["Pool"], ["Ann", "Pool"], ["Ann"], ["Bob"], [None]]
        workers = chance.choice(choices[: {2: 3, 0.5: 5, 1: 6}[crew]])
        setup, time = 2 * maybe("setters", 0.3), chance.randint(1, 3)
        options = [
            {"machine": machine, "duration": time + (who == "Bob"), "worker": who, "setup": setup}
            for machine in chance.sample(["M1", "M2", "M3"], chance.choice([1, 1, 2]))
            for who in workers
        ]
        return {
            "name": name,
            "options": options,
            "crew": crew,
            "pauses": maybe("downtime"),
            "handover": maybe("handover"),
            "family": chance.choice("ab") if "setups" in wanted else None,
            "tool": "Jig" if maybe("tools", 0.3) else None,
            "setter": "Bob" if maybe("setters", 0.2) else None,
        } | (between() if wanted & set(FLOW) else {})

    def between():
        return {
            "transfer": 0.5 if maybe("overlap") else None,
            "max_delay": chance.randint(0, 2) if maybe("max delay") else None,
            "blocks": maybe("blocking"),
        }

    cuts = [0, *sorted(chance.sample(range(1, size), chance.randint(1, size - 1))), size]
    jobs = [
        {
            "name": f"J{first}",
            "release": chance.randint(1, 3) * maybe("release"),
            "operations": [step(name) for name in range(first, stop)],
        }
        for first, stop in pairwise(cuts)
    ]
    families = {each["family"] for job in jobs for each in job["operations"]}
    away = [("machine", "M1"), ("worker", "Ann"), ("worker", "Bob"), ("worker", "Pool 1")]
    return {
        "format": 3,
        "machines": [
            {"name": name, "setter": chance.choice(["Ann", "Pool"]) if maybe("setters") else None}
            | ({"capacity": 2} if name != "M3" and maybe("batches", 0.7) else {})
            for name in ("M1", "M2", "M3")
        ],
        "transport": [
            {"from": a, "to": b, "time": chance.randint(1, 2)}
            for a, b in permutations(("M1", "M2", "M3"), 2)
            if maybe("trips", 0.4)
        ],
        "workers": [{"name": "Ann"}, {"name": "Bob"}, {"name": "Pool", "count": 2}],
        "jobs": jobs,
        "setups": [
            {"before": a, "after": b, "time": chance.randint(1, 2), "attended": maybe("downtime")}
            | {"setter": "Ann" if maybe("setters", 0.3) else None}
            for a, b in ("ab", "ba")
            if len(families) == 2
        ],
        "downtime": [
            {kind: name, "start": start, "end": start + chance.randint(1, 4)}
            for kind, name in away
            for start in [chance.randint(0, 5)]
            if maybe("downtime", 0.7) or maybe("handover", 0.7)
        ],
    }


class Tiny:
    def __init__(self, document):
        self.document = document
        self.steps = [step | {"job": job} for job in document["jobs"] for step in job["operations"]]
        self.machines = {each["name"]: each for each in document["machines"]}
        self.trips = {(each["from"], each["to"]): each["time"] for each in document["transport"]}
        self.down = {
            (each.get("machine") or each["worker"], tick)
            for each in document["downtime"]
            for tick in range(each["start"], each["end"])
        }
        self.all_runs, self.crews = cache(self.all_runs), cache(self.crews)

    def shop(self):
        Path("tiny.json").write_text(json.dumps(self.document))
        return read("tiny.json")

    def works(self, names, tick):
        return not any((name, tick) in self.down for name in names)

    def crews(self, op, machine):
        """Each with its duration."""
        step = self.steps[op]
        pace = {
            member: option["duration"]
            for option in step["options"]
            if option["machine"] == machine
            for member in MEMBERS[option["worker"]]
        }
        crews = combinations(sorted(pace), math.ceil(step["crew"]))
        return [(crew * (crew != (None,)), max(map(pace.get, crew))) for crew in crews]

    def runs(self, op, start, horizon):
        """Every way to do an operation from a start on."""
        for machine in sorted({option["machine"] for option in self.steps[op]["options"]}):
            for pieces in self._pieces(op, machine, start, horizon, 0, 0):
                yield Run(machine, start, pieces[-1][1], pieces)
            for crew, duration in self.crews(op, machine) if self.is_oven(machine) else ():
                for longer in range(duration + 1, 5):
                    for pieces in self._pieces(op, machine, start, horizon, 0, 0, [(crew, longer)]):
                        yield Run(machine, start, pieces[-1][1], pieces)

    def all_runs(self, op, horizon):
        return [run for start in range(horizon) for run in self.runs(op, start, horizon)]

    def is_oven(self, machine):
        return "capacity" in self.machines[machine]

    def worked(self, run, start, end):
        return sum(self.works((run.machine, *run.pieces[0][2]), tick) for tick in range(start, end))

    def follows(self, op):
        return op > 0 and self.steps[op - 1]["job"] is self.steps[op]["job"]

    def may_follow(self, op, one, other):
        """Whether a job's run may come after that of the step before."""
        step, wait = self.steps[op - 1], self.trips.get((one.machine, other.machine), 0)
        if step.get("max_delay") is not None and other.start - one.end > step["max_delay"]:
            return False
        if other.start >= one.end + wait:
            return True
        if not step.get("transfer") or step["handover"] or self.steps[op]["handover"]:
            return False
        first, last = (
            math.ceil(self.worked(each, each.start, each.end) / 2) for each in (one, other)
        )
        is_whole = self.is_oven(one.machine) or self.is_oven(other.machine)
        return not is_whole and (
            self.worked(one, one.start, other.start - wait) >= first
            and self.worked(other, one.end + wait, other.end) >= last
        )

    def leave(self, plan, op):
        onward = plan.get(op + 1) if self.steps[op].get("blocks") else None
        is_held = onward and self.follows(op + 1) and onward.machine != plan[op].machine
        return max(plan[op].end, onward.start if is_held else 0)

    def batches(self, plan, ops):
        """Of a machine's operations in order."""
        return [list(batch) for _, batch in groupby(ops, lambda op: plan[op][:3])]

    def takes_its_time(self, plan, batch):
        """As long as the longest."""
        runs = [plan[op] for op in batch]
        if any(run.pieces[1:] for run in runs):
            return len(runs) == 1
        longest = max(dict(self.crews(op, plan[op].machine))[plan[op].pieces[0][2]] for op in batch)
        return all(self.worked(run, run.start, run.end) == longest for run in runs)

    def _pieces(self, op, machine, start, horizon, left, pace, crews=None):
        step = self.steps[op]
        for crew, duration in crews or self.crews(op, machine):
            slowest = max(pace, duration)
            rest, time = math.ceil(left * (slowest / pace)) if pace else duration, start
            while time < horizon and (time > start or self.works((machine, *crew), time)):
                if self.works((machine, *crew), time):
                    rest -= 1
                elif (
                    step["handover"]
                    and crew
                    and not crews
                    and self.works((machine, *crew), time - 1)
                ):
                    for again in range(time, horizon if step["pauses"] else time + 1):
                        for more in self._pieces(op, machine, again, horizon, rest, slowest):
                            yield ((start, time, crew), *more)
                if not (step["pauses"] or self.works((machine, *crew), time)):
                    break
                time += 1
                if rest == 0:
                    yield ((start, time, crew),)
                    break

    def claims(self, plan):
        """The share that is taken of each worker and tool at each tick."""
        taken, shares = {}, {}
        for op, run in plan.items():
            step = self.steps[op]
            spans = [(who, a, b, min(1, step["crew"])) for a, b, crew in run.pieces for who in crew]
            spans += [(step["tool"], run.start, run.end, 1)] * bool(step["tool"])
            for name, start, end, share in spans:
                for tick in range(start, end):
                    key = name, tick, run[:3]  # A batch shares whom it has in common.
                    shares[key] = max(shares.get(key, 0), share)
        for (name, tick, _), share in shares.items():
            taken[name, tick] = taken.get((name, tick), 0) + share
        return taken

    def lanes(self, plan):
        for machine in self.machines:
            ops = [op for op, run in plan.items() if run.machine == machine]
            yield machine, sorted(ops, key=lambda op: plan[op].start)

    def runs_agree(self, plan):
        """Apart from setups. The plan may lack the later operations of a job."""
        for op, run in plan.items():
            if run.start < self.steps[op]["job"]["release"]:
                return False
            if self.follows(op) and not self.may_follow(op, plan[op - 1], run):
                return False
        for machine, ops in self.lanes(plan):
            batches = self.batches(plan, ops)
            if any(len(batch) > 1 + self.is_oven(machine) for batch in batches):
                return False
            if any(len({self.steps[op]["family"] for op in batch}) > 1 for batch in batches):
                return False
            if any(
                self.leave(plan, op) > plan[b[0]].start for a, b in pairwise(batches) for op in a
            ):
                return False
        return max(self.claims(plan).values(), default=0) <= 1

    def setups(self, plan):
        """For each setup: its operation, machine, time, setters, whether it needs working time,
        and when the machine is free."""
        rules = {(each["before"], each["after"]): each for each in self.document["setups"]}
        for machine, ops in self.lanes(plan):
            family, free = None, 0
            for batch in self.batches(plan, ops):
                op = max(
                    batch,
                    key=lambda op: (
                        self.steps[op]["options"][0]["setup"],
                        bool(self.steps[op]["setter"]),
                    ),
                )
                step, own = self.steps[op], self.steps[op]["options"][0]["setup"]
                rule = rules.get((family, step["family"]), {})
                setter = step["setter"] or rule.get("setter") or self.machines[machine]["setter"]
                if time := own + rule.get("time", 0):
                    yield op, machine, time, MEMBERS[setter], own or rule["attended"], free
                family, free = step["family"], max(self.leave(plan, each) for each in batch)

    def stints(self, plan, setup):
        """Every way to do a setup: a setter or None, a start and an end."""
        op, machine, time, setters, is_attended, free = setup
        for setter, start in product(setters, range(free, plan[op].start)):
            names = (machine, setter) if setter or is_attended else ()
            ticks = [t for t in range(start, plan[op].start) if self.works(names, t)]
            for end in range(ticks[time - 1] + 1, plan[op].start + 1) if ticks[time - 1 :] else ():
                yield setter, start, end

    def can_be_set_up(self, plan, chosen=None):
        """With any setters, or with the stints that are `chosen` for the operations."""

        def extend(setups, taken):
            if not setups:
                return True
            for stint in self.stints(plan, setups[0]):
                ticks = {(stint[0], tick) for tick in range(*stint[1:]) if stint[0]}
                is_meant = chosen is None or not stint[0] or stint in chosen.values()
                if is_meant and not ticks & taken and extend(setups[1:], taken | ticks):
                    return True
            return False

        batches = (batch for _, ops in self.lanes(plan) for batch in self.batches(plan, ops))
        if not all(self.takes_its_time(plan, batch) for batch in batches):
            return False
        return extend(list(self.setups(plan)), set(self.claims(plan)))

    def plan_within(self, horizon, plan=None):
        """Some valid plan that ends by then, or None."""
        plan = plan or {}
        if (op := len(plan)) == len(self.steps):
            return plan if self.can_be_set_up(plan) else None
        for run in self.all_runs(op, horizon):
            if self.runs_agree(longer := plan | {op: run}) and (
                found := self.plan_within(horizon, longer)
            ):
                return found
        return None

    def accepts(self, rows):
        """Whether a schedule, in the rows of a result, is valid."""
        plan = {row["operation"]: run_of(row) for row in rows}
        chosen = {
            row["operation"]: (row.get("setter"), row.get("setup_start"), row.get("setup_end"))
            for row in rows
        }
        return (
            all(run in self.runs(op, run.start, run.end) for op, run in plan.items())
            and self.runs_agree(plan)
            and self.can_be_set_up(plan, chosen)
        )


def run_of(row):
    crew = tuple(sorted(row["worker"].split(" + "))) if row.get("worker") else ()
    crews = {}
    for part in row["parts"].split("; ") if row.get("parts") else ():
        name, times = part.rstrip(")").split(" (")
        crews.setdefault(tuple(map(int, times.split(" to "))), []).append(name)
    pieces = tuple((*span, tuple(sorted(names))) for span, names in crews.items())
    return Run(
        row["machine"], row["start"], row["end"], pieces or ((row["start"], row["end"], crew),)
    )
