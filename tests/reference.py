"""Random shops, and slow, obvious Python that knows their rules. It uses none of the solver."""

from dataclasses import dataclass, field
from itertools import pairwise, permutations, product

from hypothesis import strategies as st

from fjsp_islands import ShopBuilder
from fjsp_islands.model.objectives import Score

MACHINES_ONLY = ("release", "ready", "setups", "downtime", "assembly", "delays", "due")
FEATURES = MACHINES_ONLY


@dataclass
class Spec:
    """Operations are numbered job by job, as in the Shop that `build` gives."""

    machines: int
    job: list
    options: list
    arcs: dict = field(default_factory=dict)
    release: dict = field(default_factory=dict)
    due: dict = field(default_factory=dict)
    ready: dict = field(default_factory=dict)
    family: dict = field(default_factory=dict)
    setups: dict = field(default_factory=dict)
    down: dict = field(default_factory=dict)
    pauses: set = field(default_factory=set)

    @property
    def ops(self):
        return range(len(self.job))

    def build(self):
        builder = ShopBuilder()
        for machine in range(self.machines):
            builder.add_machine(machine, ready=self.ready.get(machine, 0))
        for job in sorted(set(self.job)):
            due, weight = self.due.get(job, (None, 1))
            builder.add_job(
                job, release=self.release.get(job, 0), due=due, weight=weight, ordered=False
            )
        for op in self.ops:
            builder.add_operation(
                self.job[op],
                op,
                self.options[op],
                family=self.family.get(op),
                pauses=op in self.pauses,
            )
        for (before, after), delay in self.arcs.items():
            builder.add_precedence(
                (self.job[before], before), (self.job[after], after), delay=delay
            )
        for (machine, before, after), time in self.setups.items():
            builder.add_setup(before, after, time, machine=machine)
        for machine, windows in self.down.items():
            for start, end in windows:
                builder.add_downtime(machine, start, end)
        return builder.build()

    def setup(self, machine, before, after):
        return self.setups.get((machine, self.family.get(before), self.family.get(after)), 0)

    def finish(self, op, machine, start):
        """Tick by tick: when the operation ends, or None if it cannot start then."""
        time, left = start, self.options[op][machine]
        while left:
            if any(down <= time < up for down, up in self.down.get(machine, [])):
                if time == start or op not in self.pauses:
                    return None
            else:
                left -= 1
            time += 1
        return time

    def earliest(self, op, machine, plan):
        waits = [plan[a][2] + delay for (a, b), delay in self.arcs.items() if b == op]
        return max([self.release.get(self.job[op], 0), self.ready.get(machine, 0), *waits])

    def timed(self, machine_of, order):
        """The plan {op: (machine, start, end)} that keeps `order` on every machine."""
        plan, last = {}, {}
        for op in order:
            machine = machine_of[op]
            start = self.earliest(op, machine, plan)
            if machine in last:
                start = max(start, plan[last[machine]][2] + self.setup(machine, last[machine], op))
            while self.finish(op, machine, start) is None:
                start += 1
            plan[op], last[machine] = (machine, start, self.finish(op, machine, start)), op
        return plan

    def active(self, machine_of, order):
        """The plan that gives each operation in turn the earliest start that disturbs nothing."""
        plan = {}
        for op in order:
            machine = machine_of[op]
            start = self.earliest(op, machine, plan)
            while True:
                end = self.finish(op, machine, start)
                if end is not None and self.machines_agree(plan | {op: (machine, start, end)}):
                    break
                start += 1
            plan[op] = (machine, start, end)
        return plan

    def machines_agree(self, plan):
        slots = sorted((*slot, op) for op, slot in plan.items())
        return all(
            a[0] != b[0] or a[2] + self.setup(a[0], a[3], b[3]) <= b[1] for a, b in pairwise(slots)
        )

    def is_feasible(self, plan):
        return (
            set(plan) == set(self.ops)
            and all(
                machine in self.options[op]
                and start >= self.earliest(op, machine, plan)
                and self.finish(op, machine, start) == end
                for op, (machine, start, end) in plan.items()
            )
            and self.machines_agree(plan)
        )

    def score(self, plan):
        loads = [
            sum(self.options[op][m] for op in plan if plan[op][0] == m)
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
        )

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


def plan_of(rows):
    return {row["operation"]: (row["machine"], row["start"], row["end"]) for row in rows}


def rows_of(spec, plan):
    return [
        {"job": spec.job[op], "operation": op, "machine": machine, "start": start, "end": end}
        for op, (machine, start, end) in plan.items()
    ]


@st.composite
def specs(draw, most=12, features=FEATURES, always=(), most_options=3, shortest=0):
    wanted = {*always, *(feature for feature in features if draw(st.booleans()))}

    def number(low, high):
        return draw(st.integers(low, high))

    machines, size = number(1, 4), most - number(0, most - 1)
    job = [0]
    for _ in range(size - 1):
        job.append(job[-1] + (number(0, 2) == 0))
    durations = st.integers(1 if "setups" in wanted else shortest, 9)
    choices = st.dictionaries(
        st.integers(0, machines - 1), durations, min_size=1, max_size=most_options
    )
    spec = Spec(machines, job, [draw(choices) for _ in job])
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
    if "ready" in wanted:
        spec.ready = {each: number(0, 8) for each in range(machines)}
    if "due" in wanted:
        spec.due = {each: (number(-5, 25), number(1, 3)) for each in set(job)}
    if "setups" in wanted:
        spec.family = {op: "abc"[number(0, 2)] for op in spec.ops}
        used = sorted(set(spec.family.values()))
        spec.setups = {key: number(0, 7) for key in product(range(machines), used, used)}
    if "downtime" in wanted:
        for machine in range(machines):
            starts = draw(st.lists(st.integers(0, 40), max_size=7))
            spec.down[machine] = [(start, start + number(1, 5)) for start in starts]
        spec.pauses = {op for op in spec.ops if draw(st.booleans())}
    return spec


any_spec = specs(features=()) | specs()
seeds = st.integers(0, 2**32)
