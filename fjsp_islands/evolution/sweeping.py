"""Annealing by sweeps for the makespan of a large shop: when, how hot, and on which arrays."""

import math
from collections.abc import Generator

import numpy as np

from fjsp_islands.evolution.genome import Genome, chromosome_of
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.operators import Chromosome
from fjsp_islands.kernels.sweeps import Chains, Heat, Side, sweep_to_and_fro

# Chosen on configs/campaigns/large.toml. Heats are in mean durations, from the start to the end.
TEMPERATURE, ROUNDING = (0.3, 0.04), (1.0, 0.4)
WITH_SETUPS = 1.5  # Times the temperature.
HEAD_START, TRIAL, FINISH = 0.04, 0.06, 0.92  # Shares of the run.
WORTH_TRYING = 1.005  # Times the lower bound.
WORTH_GOING_ON = 1.01  # Times the best makespan before the trial.
ROUND_TRIPS, CALL_WORK = 30, 1_500_000  # Per call, after which the order is sorted by time again.


class SweepAnnealing:
    """One slow cooling, spread over the generations of a run, if a quick one shows promise.

    The other searches get a head start first, and the end of the run.
    """

    def __init__(self, genome: Genome, generator: np.random.Generator) -> None:
        self._genome, self._sweeper = genome, Sweeper(genome, generator)
        self._span = math.inf, math.inf  # The present or next cooling, in shares of the run.
        self._plan: Chromosome | None = None
        self._to_beat: float | None = None
        self._shortest = math.inf

    def is_due(self, best: Solution, lower_bound: int, progress: float) -> bool:
        if self._span[0] == math.inf:
            self._span = progress + HEAD_START, progress + HEAD_START + TRIAL
        if self._to_beat is None and progress >= self._span[0]:
            self._to_beat = best.score.makespan * WORTH_GOING_ON
            self._plan = chromosome_of(best)
        elif progress > self._span[1] + TRIAL / 4 and self._span[1] < FINISH:
            has_promise = self._to_beat is not None and self._shortest <= self._to_beat
            self._span, self._plan = (
                (progress, FINISH),
                chromosome_of(best) if has_promise else None,
            )
        is_open = best.score.makespan > WORTH_TRYING * lower_bound
        return self._plan is not None and is_open and progress < FINISH

    def advance(self, progress: float) -> Generator[None, None, Solution]:
        assert self._plan
        shop, (first, last) = self._genome.shop, self._span
        done = min(1.0, (progress - first) / (last - first))
        temperature, rounding = (
            shop.mean_duration * hot * (cold / hot) ** done for hot, cold in (TEMPERATURE, ROUNDING)
        )
        heat = Heat(temperature * (WITH_SETUPS if shop.setups else 1), rounding)
        round_trips = max(2, min(ROUND_TRIPS, CALL_WORK // shop.size))
        for _ in range(max(1, CALL_WORK // (round_trips * shop.size))):
            self._plan = self._sweeper.sweep(self._plan, heat, round_trips)
            yield
        found = self._genome.solution(self._plan, 0, active=not shop.setups)
        self._shortest = min(self._shortest, found.score.makespan)
        return found


class Sweeper:
    """Nodes are the operations in order of time, so that a sweep reads memory in order too. After
    them come a first and a last node for each machine, and then for each operation's job."""

    def __init__(self, genome: Genome, generator: np.random.Generator) -> None:
        shop = self._shop = genome.shop
        self._genome, self._stream = genome, new_stream(generator)
        setups, machines = shop.setups, len(shop.machines)
        times = np.array(setups.times if setups else [[[0]]], float, order="C")
        self._setups = times, times.transpose(0, 2, 1).copy()
        self._family = setups.family if setups else np.zeros(shop.size, int)
        self._table = (setups.table if setups else np.zeros(machines)).astype(np.uint32)
        self._option_duration = shop.option_duration.astype(float)

    def sweep(self, plan: Chromosome, heat: Heat, times: int) -> Chromosome:
        shop, flat, size, machines = (
            self._shop,
            self._genome.flat,
            self._shop.size,
            len(self._table),
        )
        middle = 2 * self._genome.ends(plan) - shop.option_duration[plan.assignment]
        ops = plan.order[np.argsort(middle[plan.order], kind="stable")]
        assignment, nodes = plan.assignment[ops], np.arange(size, dtype=np.uint32)
        node = np.zeros(size + 1, np.uint32)
        node[ops] = nodes

        def side(neighbour: Array, of_jobs: Array, of_machines: Array, is_late: bool) -> Side:
            is_end = neighbour[ops] == size
            job = np.where(
                is_end, size + 2 * machines - 1 + np.cumsum(is_end), node[neighbour[ops]]
            )
            reach = np.concatenate([np.zeros(size), of_machines, of_machines, of_jobs[ops[is_end]]])
            ends = (size + is_late * machines + np.arange(machines)).astype(np.uint32)
            links = np.zeros(size + 2 * machines, np.uint32)
            return Side(reach, job.astype(np.uint32), links, ends, self._setups[is_late])

        early = side(flat.job_predecessor, shop.release, shop.ready, False)
        late = side(flat.job_successor, np.zeros(size), np.zeros(machines), True)
        machine_of = np.concatenate(
            [np.arange(machines), shop.option_machine[assignment], np.arange(machines)]
        )
        by_machine = np.argsort(machine_of.astype(np.min_scalar_type(machines)), kind="stable")
        lanes = np.concatenate([early.machine_end, nodes, late.machine_end])[by_machine]
        early.machine[lanes[1:]], late.machine[lanes[:-1]] = lanes[:-1], lanes[1:]
        chains = Chains(
            order=nodes,
            written=nodes.copy(),
            assignment=assignment,
            duration=self._option_duration[assignment],
            family=np.concatenate([self._family[ops], shop.past.family, [0] * machines]).astype(
                np.uint32
            ),
            first_option=flat.option_start[ops],
            stop_option=flat.option_start[ops + 1],
            option_machine=flat.option_machine,
            option_duration=self._option_duration,
            table=self._table,
            passed=np.ones(len(early.reach), bool),
            last=np.zeros(machines, np.uint32),
            stream=self._stream,
        )
        sweep_to_and_fro(chains, early, late, heat, times)
        return Chromosome(assignment[node[:-1]], ops[chains.order])
