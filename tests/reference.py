"""Random shops, and slow, obvious Python that knows their rules. It uses none of the solver.

A *way* to do an operation is a machine, or in a shop with workers or tools a triple of machine,
worker and tool. A *plan* gives each operation its way, start and end.
"""

from dataclasses import dataclass, field
from itertools import pairwise, permutations, product
from typing import NamedTuple

from hypothesis import strategies as st

from fjsp_islands import ShopBuilder

MACHINES_ONLY = ("release", "ready", "setups", "downtime", "assembly", "delays", "due", "earliest")
FEATURES = (*MACHINES_ONLY, "workers", "tools")


class Score(NamedTuple):
    makespan: int
    max_workload: int
    total_workload: int
    tardiness: int
    late_jobs: int
    max_lateness: int
    flow_time: int
    excess: int

    def agrees_with(self, found):
        """In all the terms that the solver has measured."""
        return found.excess == self.excess and found.terms.items() <= self._asdict().items()


def resources(way):
    """Machines are numbers, and workers and tools names."""
    return [each for each in way if each is not None] if isinstance(way, tuple) else [way]


def machine_in(way):
    return resources(way)[0]


@dataclass
class Spec:
    """Operations are numbered job by job, as in the Shop that `build` gives."""

    machines: int
    job: list
    options: list  # Per operation, the duration of each way.
    arcs: dict = field(default_factory=dict)
    release: dict = field(default_factory=dict)
    due: dict = field(default_factory=dict)
    ready: dict = field(default_factory=dict)
    family: dict = field(default_factory=dict)
    setups: dict = field(default_factory=dict)
    down: dict = field(default_factory=dict)
    pauses: set = field(default_factory=set)
    first_family: dict = field(default_factory=dict)
    attended: set = field(default_factory=set)
    not_before: dict = field(default_factory=dict)
    fixed: dict = field(default_factory=dict)
    latest: dict = field(default_factory=dict)
    job_latest: dict = field(default_factory=dict)
    pools: dict = field(default_factory=dict)  # Of workers "w..." and tools "t...": their sizes.

    @property
    def ops(self):
        return range(len(self.job))

    def build(self):
        builder = ShopBuilder()
        for machine in range(self.machines):
            ready, family = self.ready.get(machine, 0), self.first_family.get(machine)
            builder.add_machine(machine, ready=ready, family=family)
        add = {"w": builder.add_worker, "t": builder.add_tool}
        for name, size in self.pools.items():
            add[name[0]](name, count=size)
        for name in (name for name in self.ready if isinstance(name, str)):
            add[name[0]](name, ready=self.ready[name])
        for job in sorted(set(self.job)):
            due, weight = self.due.get(job, (None, 1))
            dates = {"release": self.release.get(job, 0), "latest_end": self.job_latest.get(job)}
            builder.add_job(job, due=due, weight=weight, ordered=False, **dates)
        for op, ways in enumerate(self.options):
            tool = next(iter(ways))[2] if self.pools else None
            builder.add_operation(
                self.job[op],
                op,
                {way[:2]: time for way, time in ways.items()} if self.pools else ways,
                family=self.family.get(op),
                pauses=op in self.pauses,
                tool=tool and tool.split()[0],
                earliest_start=self.not_before.get(op),
                fixed_start=self.fixed.get(op),
                latest_end=self.latest.get(op),
            )
        for (before, after), delay in self.arcs.items():
            builder.add_precedence(
                (self.job[before], before), (self.job[after], after), delay=delay
            )
        for key, time in self.setups.items():
            builder.add_setup(*key[1:], time, machine=key[0], attended=key in self.attended)
        for name, windows in self.down.items():
            held = {{"w": "worker", "t": "tool"}[name[0]]: name} if isinstance(name, str) else {}
            for start, end in windows:
                builder.add_downtime(None if held else name, start, end, **held)
        return builder.build()

    def is_down(self, resource, time):
        return any(down <= time < up for down, up in self.down.get(resource, []))

    def is_there(self, members, time):
        return all(
            time >= self.ready.get(each, 0) and not self.is_down(each, time) for each in members
        )

    def set_up(self, machine, before, after, time):
        """Tick by tick: when a machine that is free at `time` is ready for `after`."""
        family = self.first_family.get(machine) if before is None else self.family.get(before)
        key = machine, family, self.family.get(after)
        left = self.setups.get(key, 0)
        while left:
            left -= not (key in self.attended and self.is_down(machine, time))
            time += 1
        return time

    def finish(self, op, way, start):
        """Tick by tick: when the operation ends, or None if it cannot start then."""
        time, left = start, self.options[op][way]
        if left == 0 and not any(
            self.is_there(resources(way)[1:], at) for at in (start - 1, start)
        ):
            return None
        while left:
            if any(self.is_down(each, time) for each in resources(way)):
                if time == start or op not in self.pauses:
                    return None
            else:
                left -= 1
            time += 1
        return time

    def earliest(self, op, way, plan):
        waits = [plan[a][2] + delay for (a, b), delay in self.arcs.items() if b == op]
        waits += [self.ready.get(each, 0) for each in resources(way)]
        waits += [self.not_before.get(op, 0), self.fixed.get(op, 0)]
        return max([self.release.get(self.job[op], 0), *waits])

    def timed(self, way_of, order):
        """The plan that keeps `order` on every resource."""
        plan, last = {}, {}
        for op in order:
            way, machine = way_of[op], machine_in(way_of[op])
            ends = [plan[last[each]][2] for each in resources(way) if each in last]
            free = plan[last[machine]][2] if machine in last else self.ready.get(machine, 0)
            start = max(
                self.earliest(op, way, plan),
                self.set_up(machine, last.get(machine), op, free),
                *ends,
            )
            while self.finish(op, way, start) is None:
                start += 1
            plan[op] = way, start, self.finish(op, way, start)
            last |= dict.fromkeys(resources(way), op)
        return plan

    def active(self, way_of, order, in_sequence=False):
        """The plan that gives each operation in turn the earliest start that disturbs nothing."""
        plan = {}
        for op in order:
            way = way_of[op]
            before = [
                end for other, _, end in plan.values() if machine_in(other) == machine_in(way)
            ]
            start = max([self.earliest(op, way, plan), *before * in_sequence])
            while True:
                end = self.finish(op, way, start)
                if end is not None and self.resources_agree(plan | {op: (way, start, end)}):
                    break
                start += 1
            plan[op] = (way, start, end)
        return plan

    def resources_agree(self, plan):
        for resource in {each for way, _, _ in plan.values() for each in resources(way)}:
            lane = sorted(
                (*row[1:], op) for op, row in plan.items() if resource in resources(row[0])
            )
            for before, after in pairwise([(0, self.ready.get(resource, 0), None), *lane]):
                if self.set_up(resource, before[2], after[2], before[1]) > after[0]:
                    return False
        return True

    def is_feasible(self, plan):
        """Apart from the hard limits, which the score's excess speaks of."""
        return (
            set(plan) == set(self.ops)
            and all(
                way in self.options[op]
                and start >= self.earliest(op, way, plan)
                and self.finish(op, way, start) == end
                for op, (way, start, end) in plan.items()
            )
            and self.resources_agree(plan)
        )

    def score(self, plan):
        loads = [
            sum(self.options[op][way] for op, (way, _, _) in plan.items() if machine_in(way) == m)
            for m in range(self.machines)
        ]
        ends = {job: max(plan[op][2] for op in plan if self.job[op] == job) for job in self.job}
        lateness = [(ends[job] - due, weight) for job, (due, weight) in self.due.items()]
        return Score(
            max(ends.values()),
            max(loads),
            sum(loads),
            tardiness=sum(weight * max(0, late) for late, weight in lateness),
            late_jobs=sum(weight for late, weight in lateness if late > 0),
            max_lateness=max((late for late, _ in lateness), default=-(2**52)),
            flow_time=sum(
                self.due.get(job, (0, 1))[1] * (end - self.release.get(job, 0))
                for job, end in ends.items()
            ),
            excess=sum(self.excess(op, *plan[op][1:]) for op in plan),
        )

    def excess(self, op, start, end):
        is_last = not any(a == op and self.job[b] == self.job[op] for a, b in self.arcs)
        latest = min(
            self.latest.get(op, end), self.job_latest.get(self.job[op], end) if is_last else end
        )
        return start - self.fixed.get(op, start) + max(0, end - latest)

    def is_legal(self, order):
        order = list(order)
        return sorted(order) == list(self.ops) and all(
            order.index(a) < order.index(b) for a, b in self.arcs
        )

    def all_scores(self):
        """Brute force."""
        orders = list(filter(self.is_legal, permutations(self.ops)))
        return {
            self.score(self.timed(choice, order))
            for choice in product(*self.options)
            for order in orders
        }


def plan_of(rows, spec=None):
    def way(row):
        has_pools = spec and spec.pools
        return (row["machine"], row.get("worker"), row.get("tool")) if has_pools else row["machine"]

    return {row["operation"]: (way(row), row["start"], row["end"]) for row in rows}


def rows_of(spec, plan):
    return [
        {"job": spec.job[op], "operation": op, "start": start, "end": end}
        | dict(zip(("machine", "worker", "tool"), way if spec.pools else [way], strict=False))
        for op, (way, start, end) in plan.items()
    ]


@st.composite
def specs(draw, most=12, features=FEATURES, always=(), most_options=3, shortest=0):
    wanted = {*always, *(feature for feature in features if draw(st.booleans()))}

    def number(low, high):
        return draw(st.integers(low, high))

    def some(items, low, high):
        return {item: number(low, high) for item in items if number(0, 3) == 0}

    machines, size = number(1, 4), most - number(0, most - 1)
    job = [0]
    for _ in range(size - 1):
        job.append(job[-1] + (number(0, 2) == 0))
    durations = st.integers(1 if "setups" in wanted else shortest, 9)
    choices = st.dictionaries(
        st.integers(0, machines - 1), durations, min_size=1, max_size=most_options
    )
    spec = Spec(machines, job, [draw(choices) for _ in job])
    members = add_workers_and_tools(spec, wanted, number) if wanted & {"workers", "tools"} else []
    arcs = [(op, op + 1) for op in range(size - 1) if job[op] == job[op + 1]]
    if "assembly" in wanted:
        rank = draw(st.permutations(range(size)))
        arcs = [
            (a, b)
            for a in spec.ops
            for b in spec.ops
            if rank[a] < rank[b] and number(0, size) > size - 2
        ]
    spec.arcs = {arc: number(0, 4) * ("delays" in wanted) for arc in arcs}
    if "release" in wanted:
        spec.release = {each: number(0, 12) for each in set(job)}
    if "earliest" in wanted:
        spec.not_before = some(spec.ops, 0, 20)
    if "limits" in wanted:
        spec.fixed, spec.latest = some(spec.ops, 0, 25), some(spec.ops, 5, 40)
        spec.job_latest = some(set(job), 10, 50)
    if "ready" in wanted:
        spec.ready = {each: number(0, 8) for each in (*range(machines), *members)}
    if "due" in wanted:
        spec.due = {each: (number(-5, 25), number(1, 3)) for each in set(job)}
    if "setups" in wanted:
        spec.family = {op: "abc"[number(0, 2)] for op in spec.ops}
        used = sorted(set(spec.family.values()))
        spec.setups = {key: number(0, 7) for key in product(range(machines), used, used)}
        spec.first_family = {
            m: used[at] for m, at in some(range(machines), 0, len(used) - 1).items()
        }
        spec.attended = {key for key in spec.setups if key[0] % 2 == 0} if number(0, 1) else set()
    if "downtime" in wanted:
        for resource in (*range(machines), *members):
            starts = draw(st.lists(st.integers(0, 40), max_size=3 if resource in members else 7))
            spec.down[resource] = [(start, start + number(1, 5)) for start in starts]
        spec.pauses = {op for op in spec.ops if draw(st.booleans())}
    return spec


def add_workers_and_tools(spec, wanted, number):
    """Skilled workers wa and wb, a pool wp, and tools ta and tp. Returns all their members."""
    members = {None: [None], "wp": ["wp 1", "wp 2"], "tp": ["tp 1", "tp 2"]}
    spec.pools = {"wa": 1, "wb": 1, "wp": 2} if "workers" in wanted else {}
    spec.pools |= {"ta": 1, "tp": 2} if "tools" in wanted else {}
    for op, durations in enumerate(spec.options):
        crew = [[None], ["wa"], ["wb"], ["wa", "wb"], ["wp"]][number(0, 4) * ("workers" in wanted)]
        tool = [None, "ta", "ta", "tp"][number(0, 3) * ("tools" in wanted and len(durations) == 1)]
        spec.options[op] = {
            (machine, worker, copy): duration + 2 * (name == "wb")
            for machine, duration in durations.items()
            for name in crew
            for worker in members.get(name, [name])
            for copy in members.get(tool, [tool])
        }
    return [member for name in spec.pools for member in members.get(name, [name])]


any_spec = specs(features=()) | specs(features=MACHINES_ONLY) | specs()
seeds = st.integers(0, 2**32)
