"""The text layouts of benchmark collections: .fjs (with or without setups), job shop and graph."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.formats.benchmarks.numbers import LayoutError, Numbers
from fjsp_islands.formats.benchmarks.workers import read_workers
from fjsp_islands.model.building.assemble import MAX_MACHINES, assemble, shared_tables, within_limit
from fjsp_islands.model.faults import first_of, first_true
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import Integers

CONVINCING_SIZE = 25  # Operations.


def read_fjs(numbers: Numbers) -> Shop:
    jobs, machines = numbers.header_counts("jobs machines [flexibility]", 2, 3)
    # A file with a line per job is held to that, so a slip is caught on the line that has it.
    line_ends = numbers.line_starts[1:].tolist() if len(numbers.line_starts) == jobs + 1 else None
    whole, position = numbers.whole.tolist(), 0
    heads: list[int] = []
    lengths = []
    for job in range(1, jobs + 1):
        if position >= len(whole):
            raise numbers.error(position, f"the file ends after {job - 1} of {jobs} jobs")
        if whole[position] < 1:
            raise numbers.error(position, f"job {job} has {numbers.show(position)} operations")
        lengths.append(whole[position])
        stop = line_ends[job - 1] if line_ends else len(whole)
        position = _walk(numbers, whole, position + 1, stop, lengths[-1], heads, f"job {job} ", 1)
        if line_ends and position < stop:
            raise numbers.error(position, f"job {job} has more numbers than its operations need")
    setups = _setup_matrices(numbers, position, len(heads), machines)
    owner, places = _option_places(numbers, heads)
    names, options = _options(numbers, owner, places, machines, first_machine=1)
    job_of = np.repeat(np.arange(jobs), lengths)
    return _shop(numbers, job_of, names, options, **setups)


def read_job_shop(numbers: Numbers) -> Shop:
    jobs, machines = numbers.header_counts("jobs machines", 2, 2)
    starts, counts = numbers.line_starts[:-1], np.diff(numbers.line_starts)
    if (line := first_true(counts % 2 == 1)) is not None:
        raise numbers.error(starts[line], "a machine lacks its duration")
    places = np.arange(0, len(numbers), 2)
    closing = places[(numbers.whole[places] == -1) & (numbers.whole[places + 1] == -1)]
    closing = closing[np.isin(closing + 2, numbers.line_starts)]
    places = np.setdiff1d(places, closing, assume_unique=True)
    names, options = _options(numbers, np.arange(len(places)), places, machines, first_machine=0)
    if len(counts) != jobs:
        position = starts[jobs] if len(counts) > jobs else len(numbers)
        raise numbers.error(
            position, f"the header says {jobs} jobs, but {len(counts)} lines follow"
        )
    unclosed = jobs > 1 and len(closing) == jobs - 1 and closing[-1] + 2 < len(numbers)
    shorter = jobs > 2 and numbers.ends_abruptly and counts[-1] < 2 * machines == counts[:-1].min()
    if unclosed or shorter:
        raise numbers.error(len(numbers), "the file ends in the middle of the last job")
    job = np.searchsorted(starts, places, "right") - 1
    if (empty := first_of(np.setdiff1d(np.arange(jobs), job))) is not None:
        raise numbers.error(starts[empty], f"job {empty + 1} has no operations")
    return _shop(numbers, job, names, options)


def read_taillard(numbers: Numbers) -> Shop:
    """A matrix of durations, then one of machines. The header may go on with seeds and bounds."""
    jobs, machines = numbers.header_counts("jobs machines", 2, 6)
    size = jobs * machines
    if len(numbers) != 2 * size or not size:
        raise LayoutError(
            f"line {numbers.header_line}: expected two matrices of {jobs} by {machines}"
        )
    routes = numbers.whole[size:].reshape(jobs, machines)
    names = range(first := int(routes.min() > 0), first + machines)
    if (job := first_true((np.sort(routes, axis=1) != np.array(names)).any(axis=1))) is not None:
        line = numbers.line[size + job * machines]
        raise LayoutError(f"line {line}: job {job + 1} does not visit every machine once")
    if (place := first_true(numbers.values < 0)) is not None:
        raise numbers.error(place, f"the duration {numbers.show(place)} is negative")
    options = np.column_stack([np.arange(size), routes.ravel() - first, numbers.values[:size]])
    return _shop(numbers, np.repeat(np.arange(jobs), machines), names, options)


def read_graph(numbers: Numbers) -> Shop:
    size, arc_count, machines = numbers.header_counts("operations arcs machines", 3, 3)
    starts, counts = numbers.line_starts[:-1][:arc_count], np.diff(numbers.line_starts)[:arc_count]
    if (line := first_true((counts < 2) | (counts > 3))) is not None:
        raise LayoutError(f"line {numbers.line[starts[line]]}: expected 'before after [job]'", line)
    if len(starts) < arc_count:
        raise numbers.error(len(numbers), f"the file ends after {len(starts)} of {arc_count} arcs")
    ends = np.column_stack([starts, starts + 1])
    is_unknown = (numbers.whole[ends] < 0) | (numbers.whole[ends] >= size)
    if (place := first_of(ends[is_unknown])) is not None:
        raise numbers.error(place, f"operation {numbers.show(place)} is not from 0 to {size - 1}")
    heads: list[int] = []
    position = int(numbers.line_starts[arc_count])
    position = _walk(numbers, numbers.whole.tolist(), position, len(numbers), size, heads, "", 0)
    if position < len(numbers):
        raise numbers.error(position, f"there is more after the last of {size} operations")
    owner, places = _option_places(numbers, heads)
    names, options = _options(numbers, owner, places, machines, first_machine=0)
    try:
        return graph_shop(size, numbers.whole[ends], names, options, numbers.decimals)
    except InputError as error:
        raise LayoutError(str(error), len(numbers) + 2) from None


def graph_shop(
    size: int, arcs: Integers, machines: Sequence[int], options: Integers, decimals: int
) -> Shop:
    """A shop whose jobs are the connected parts of a graph. Operations keep their numbers."""
    root = list(range(size))

    def find(op: int) -> int:
        while root[op] != op:
            root[op] = root[root[op]]
            op = root[op]
        return op

    for before, after in zip(*arcs.T.tolist(), strict=True):
        first, second = sorted((find(before), find(after)))
        root[second] = first
    roots, job = np.unique([find(op) for op in range(size)], return_inverse=True)
    order = np.argsort(job, kind="stable")
    number = np.argsort(order)
    return assemble(
        range(1, len(roots) + 1),
        machines,
        job[order],
        np.column_stack([number[options[:, 0]], options[:, 1:]]),
        operations=order.tolist(),
        arcs=np.column_stack([number[arcs], np.zeros(len(arcs), np.int64)]),
        decimals=decimals,
    )


def _walk(
    numbers: Numbers,
    whole: list[int],
    position: int,
    stop: int,
    count: int,
    heads: list[int],
    job: str,
    first: int,
) -> int:
    """Steps over `count` operations, noting in `heads` where each one's number of options is."""
    for operation in range(first, first + count):
        if position < stop and whole[position] < 1:
            cause = "no machine" if whole[position] == 0 else f"{numbers.show(position)} machines"
            raise numbers.error(position, f"{job}operation {operation} has {cause}")
        if position >= stop or position + 2 * whole[position] >= stop:
            what = "file" if stop == len(whole) else "line"
            error = numbers.error(stop - 1, f"the {what} ends within {job}operation {operation}")
            raise LayoutError(str(error), position + 1)
        heads.append(position)
        position += 1 + 2 * whole[position]
    return position


def _option_places(numbers: Numbers, heads: list[int]) -> tuple[Integers, Integers]:
    """Each option's operation, and the position of its machine in the file."""
    positions = np.array(heads, np.int64)
    counts = numbers.whole[positions]
    owner = np.repeat(np.arange(len(heads)), counts)
    within = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    return owner, positions[owner] + 1 + 2 * within


def _options(
    numbers: Numbers, owner: Integers, places: Integers, machines: int, first_machine: int
) -> tuple[range, Integers]:
    """Machines count from `first_machine`, unless a 0 or the highest number shows otherwise."""
    within_limit(machines, MAX_MACHINES, "machines")
    machine, duration = numbers.whole[places], numbers.values[places + 1]
    zeros, highest = (machine == 0).sum(), (machine == machines).sum()
    first = first_machine if zeros == highest else int(highest > zeros)
    names = range(first, first + machines)
    if (place := first_of(places[(machine < first) | (machine >= names.stop)])) is not None:
        cause = f"machine {numbers.show(place)} is not from {first} to {names.stop - 1}"
        raise numbers.error(place, cause)
    if (place := first_of(places[duration < 0])) is not None:
        raise numbers.error(place, f"the duration {numbers.show(place + 1)} is negative")
    return names, np.column_stack([owner, machine - first, duration])


def _setup_matrices(numbers: Numbers, position: int, size: int, machines: int) -> dict[str, Any]:
    rest = numbers.values[position:]
    if len(rest) not in (0, machines * size * size):
        raise numbers.error(
            position,
            f"{len(rest):,} numbers follow the last job. Is the header's count of jobs right? "
            f"Setup times would be {machines} matrices of {size} by {size}",
        )
    if (place := first_of(np.flatnonzero(rest < 0) + position)) is not None:
        raise numbers.error(place, f"the setup time {numbers.show(place)} is negative")
    if not rest.any():
        return {}
    times = np.pad(rest.reshape(machines, size, size), ((0, 0), (1, 0), (1, 0)))
    setups = shared_tables(range(1, size + 1), list(times))
    return {"setups": setups, "family": np.arange(1, size + 1)}


def _shop(numbers: Numbers, job: Integers, names: range, options: Integers, **extras: Any) -> Shop:
    jobs = range(1, int(job.max(initial=-1)) + 2)
    try:
        return assemble(jobs, names, job, options, decimals=numbers.decimals, **extras)
    except InputError as error:
        raise LayoutError(str(error), len(numbers) + 2) from None


def write_fjs(shop: Shop) -> str:
    operations = _operation_texts(shop, first_machine=1)
    spans = pairwise(shop.job_start.tolist())
    lines = [f"{len(shop.jobs)} {len(shop.machines)} {len(shop.option_machine) / shop.size:.2f}"]
    lines += [f"{stop - first} {' '.join(operations[first:stop])}" for first, stop in spans]
    if shop.setups and len(shop.setups.families) == shop.size:
        for table in shop.setups.table:
            lines += [
                "",
                *(" ".join(_times(shop, row)) for row in shop.setups.times[table, 1:, 1:]),
            ]
    return _text(lines)


def write_job_shop(shop: Shop) -> str:
    pairs = [text.partition(" ")[2] for text in _operation_texts(shop, first_machine=0)]
    spans = pairwise(shop.job_start.tolist())
    lines = [" ".join(pairs[first:stop]) for first, stop in spans]
    return _text([f"{len(shop.jobs)} {len(shop.machines)}", *lines])


def write_taillard(shop: Shop) -> str:
    spans = list(pairwise(shop.job_start.tolist()))
    durations = [" ".join(_times(shop, shop.option_duration[first:stop])) for first, stop in spans]
    routes = [" ".join(map(str, shop.option_machine[first:stop] + 1)) for first, stop in spans]
    return _text([f"{len(shop.jobs)} {len(shop.machines)}", *durations, *routes])


def write_graph(shop: Shop) -> str:
    arcs = [f"{before} {after} {shop.job[before]}" for before, after, _ in shop.arcs.tolist()]
    header = f"{shop.size} {len(arcs)} {len(shop.machines)}"
    return _text([header, *arcs, *_operation_texts(shop, first_machine=0)])


def _operation_texts(shop: Shop, first_machine: int) -> list[str]:
    machines = (shop.option_machine + first_machine).tolist()
    pairs = list(map("{} {}".format, machines, _times(shop, shop.option_duration)))
    spans = pairwise(shop.option_start.tolist())
    return [f"{stop - first} {' '.join(pairs[first:stop])}" for first, stop in spans]


def _times(shop: Shop, ticks: Integers) -> list[str]:
    return list(map(str, map(shop.time, ticks.tolist()) if shop.decimals else ticks.tolist()))


def _text(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"


READERS: dict[str, Callable[[Numbers], Shop]] = {
    "fjs": read_fjs,
    "jobshop": read_job_shop,
    "graph": read_graph,
    "workers": read_workers,
    "taillard": read_taillard,
}


def read_any(numbers: Numbers, likely: str | None) -> Shop:
    """The shop under whichever layout fits. The `likely` one settles doubts and words errors."""
    shops: dict[str, Shop] = {}
    errors: dict[str, LayoutError] = {}
    for layout, reader in READERS.items():
        if shops and layout in ("workers", "taillard"):
            break  # A file that fits one of the commoner layouts is in that one.
        try:
            shops[layout] = reader(numbers)
        except LayoutError as error:
            errors[layout] = error
        if likely in shops:
            return shops[likely]
    if not shops:
        raise errors[likely] if likely else max(errors.values(), key=lambda error: error.reached)
    # A few damaged lines of one layout can pass for another; many cannot.
    # Files with workers end in .fjs too.
    if (
        likely
        and "workers" not in shops
        and all(shop.size < CONVINCING_SIZE for shop in shops.values())
    ):
        raise InputError(f"{errors[likely]} (or if it is not .fjs, say --format {min(shops)})")
    if len({fingerprint(shop) for shop in shops.values()}) > 1:
        choices = " or ".join(f"--format {layout}" for layout in shops)
        raise InputError(f"the numbers fit more than one layout; say which with {choices}")
    return next(iter(shops.values()))
