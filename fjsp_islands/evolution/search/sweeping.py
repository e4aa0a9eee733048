"""Lays out a window of a schedule for annealing by sweeps.

Sweeps know chains of operations, setups and start times, on a clock of working time. They see any
other shop as such a one, and the decoder adds the rest.
"""

import numpy as np

from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.flat import guiding_families
from fjsp_islands.kernels.search.sweeps import Chains, Heat, Side, sweep_to_and_fro
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.structure.centres import twins
from fjsp_islands.model.structure.relaxation import start_times

ROUND_TRIPS = 12  # The most before the order is sorted again.
WITH_SETUPS = 1.5  # Times the temperature.
RESERVE = 0.3  # Of a path's slack, at each end of a short window: others may be using it too.


class Sweeper:
    """Nodes are the operations in their order, so that a sweep reads memory in order. After
    them come a first and a last node for each machine, and one for the ends of all jobs."""

    _genes: Genes
    _ops: Array
    _window: range
    _chains: Chains
    _early: Side
    _late: Side

    def __init__(self, evaluator: Evaluator, generator: np.random.Generator) -> None:
        shop = self._shop = evaluator.shop
        self._evaluator, self._flat, self._stream = evaluator, evaluator.flat, new_stream(generator)
        self._family, (self._release, self._ready) = guiding_families(shop), start_times(shop)
        setups, machines = shop.setups, len(shop.machines)
        times = np.array(setups.times if setups else [[[0]]], float, order="C")
        self._setups = times, times.transpose(0, 2, 1).copy()
        self._table = (setups.table if setups else np.zeros(machines)).astype(np.uint32)
        self._twin = twins(shop)
        self._option_duration = shop.option_duration.astype(float)

    def load(self, genes: Genes, window: range, heat: Heat) -> None:
        self._genes, self._ops, self._window = genes, genes.order, window
        if ties := self._evaluator.ties:
            self._option_duration = ties.durations(genes.assignment).astype(float)
            self._twin = np.arange(len(self._twin))
        self._chains = self._chains_of(genes.assignment[genes.order])
        self._early, self._late = self._sides()
        if len(window) < self._shop.size:
            self._narrow(heat)

    def sweep(self, round_trips: int, heat: Heat) -> None:
        """Operations can only overtake those near them in the order, so it is sorted by time."""
        chains = self._chains
        sweep_to_and_fro(chains, self._early, self._late, self._in_ticks(heat), round_trips, True)
        middle = self._early.reach[chains.order] - chains.duration[chains.order] / 2
        chains.order[:] = chains.order[np.argsort(middle, kind="stable")]

    @property
    def genes(self) -> Genes:
        assignment, order = np.empty_like(self._ops), self._ops.copy()
        assignment[self._ops] = self._chains.assignment
        order[self._window.start : self._window.stop] = self._ops[self._chains.order]
        return self._evaluator.chromosome(assignment, order, self._genes.members)

    def _in_ticks(self, heat: Heat) -> Heat:
        """From mean durations."""
        unit = self._shop.mean_duration
        temperature = heat.temperature * (WITH_SETUPS if self._shop.setups else 1)
        return Heat(temperature * unit, heat.rounding * unit)

    def _chains_of(self, assignment: Array) -> Chains:
        shop, flat, ops, machines = self._shop, self._flat, self._ops, len(self._table)
        family = np.concatenate([self._family[ops], shop.first_family, np.zeros(machines)])
        return Chains(
            order=np.arange(shop.size, dtype=np.uint32),
            written=np.arange(shop.size, dtype=np.uint32),
            assignment=assignment,
            duration=self._option_duration[assignment],
            family=family.astype(np.uint32),
            first_option=flat.option_start[ops],
            stop_option=flat.option_start[ops + 1],
            option_machine=flat.option_machine,
            option_duration=self._option_duration,
            table=self._table,
            twin=self._twin if len(self._window) == shop.size else np.arange(machines),
            machine=np.zeros(shop.size + 2 * machines, np.uint32),
            passed=np.ones(shop.size + 2 * machines + 1, bool),
            last=np.zeros(machines, np.uint32),
            stream=self._stream,
        )

    def _sides(self) -> tuple[Side, Side]:
        shop, ops, size, machines = self._shop, self._ops, self._shop.size, len(self._table)
        node = np.full(size + 1, size + 2 * machines, np.uint32)
        node[ops] = np.arange(size)

        def side(neighbour: Array, release: Array, of_machines: Array, is_late: bool) -> Side:
            reach = np.concatenate([np.zeros(size), of_machines, of_machines, [0]])
            ends = (size + is_late * machines + np.arange(machines)).astype(np.uint32)
            links = np.zeros(size + 2 * machines, np.uint32)
            return Side(
                reach,
                release[ops].astype(float),
                node[neighbour[ops]],
                links,
                ends,
                self._setups[is_late],
            )

        early = side(self._flat.job_predecessor, self._release, self._ready, False)
        late = side(self._flat.job_successor, np.zeros(size), np.zeros(machines), True)
        each = np.arange(machines)
        machine_of = np.concatenate([each, shop.option_machine[self._chains.assignment], each])
        by_machine = np.argsort(machine_of.astype(np.min_scalar_type(machines)), kind="stable")
        lanes = np.concatenate([early.machine_end, self._chains.order, late.machine_end])[
            by_machine
        ]
        early.machine[lanes[1:]], late.machine[lanes[:-1]] = lanes[:-1], lanes[1:]
        return early, late

    def _narrow(self, heat: Heat) -> None:
        """Times the whole schedule, and then holds all but the window fixed."""
        chains, early, late, size = self._chains, self._early, self._late, self._shop.size
        first, stop = self._window.start, self._window.stop
        sweep_to_and_fro(chains, early, late, self._in_ticks(heat), 1, False)
        path = early.reach[:size] + late.reach[:size] - chains.duration
        reserved = RESERVE * (1 - len(self._window) / size) * (path.max() - path)
        early.reach[:first] += reserved[:first]
        late.reach[stop:size] += reserved[stop:]
        machine = chains.option_machine[chains.assignment]
        np.minimum.at(late.machine_end, machine[stop:], chains.order[stop:])
        used = np.unique(machine[:first])
        early.machine_end[used] = 0
        np.maximum.at(early.machine_end, machine[:first], chains.order[:first])
        self._chains = chains._replace(
            order=chains.order[first:stop], written=chains.written[first:stop]
        )
