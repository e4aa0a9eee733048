"""The layout of the FJSSP-W benchmarks: .fjs with a list of workers for each machine."""

from itertools import groupby, pairwise

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.formats.benchmarks.numbers import LayoutError, Numbers
from fjsp_islands.model.building.assemble import MAX_MACHINES, assemble, within_limit
from fjsp_islands.model.resources import Pool
from fjsp_islands.model.shop import Shop


def read_workers(numbers: Numbers) -> Shop:
    jobs, machines, workers = numbers.header_counts("jobs machines workers", 3, 3)
    within_limit(max(machines, workers), MAX_MACHINES, "machines or workers")
    whole, position = numbers.whole.tolist(), 0

    def take(what: str, most: float = np.inf) -> int:
        nonlocal position
        if position >= len(whole):
            raise numbers.error(position, f"the file ends where {what} should follow")
        if not 1 <= whole[position] <= most:
            allowed = "1 or more" if most == np.inf else f"from 1 to {most}"
            raise numbers.error(position, f"{what} must be {allowed}, not {numbers.show(position)}")
        position += 1
        return int(whole[position - 1])

    job: list[int] = []
    rows = []
    for number in range(jobs):
        for _ in range(take("a number of operations")):
            for _ in range(take("a number of machines")):
                machine = take("a machine", machines)
                for _ in range(take("a number of workers")):
                    worker = take("a worker", workers)
                    if position >= len(whole) or numbers.values[position] < 0:
                        raise numbers.error(position, "a duration is missing or negative")
                    rows.append((len(job), machine - 1, position, worker - 1))
                    position += 1
            job.append(number)
    if position < len(whole):
        raise numbers.error(position, f"there is more after the last of {jobs} jobs")
    options = np.array(rows, np.int64).reshape(-1, 4)
    options[:, 2] = numbers.values[options[:, 2]]
    pools = [Pool("worker", name) for name in range(1, workers + 1)]
    groups = [(machines + worker,) for worker in range(workers)]
    try:
        names = range(1, jobs + 1), range(1, machines + 1)
        return assemble(
            *names, np.array(job), options, pools=pools, groups=groups, decimals=numbers.decimals
        )
    except InputError as error:
        raise LayoutError(str(error), len(numbers) + 2) from None


def write_workers(shop: Shop) -> str:
    machines = len(shop.machines)
    groups = [*([each - machines + 1 for each in group] for group in shop.groups), [0]]

    def operation(op: int) -> str:
        parts = []
        for machine, group in groupby(shop.options(op), shop.option_machine.__getitem__):
            times = {
                worker: shop.time(shop.option_duration[at])
                for at in group
                for worker in groups[shop.option_workers[at]]
            }
            pairs = [f"{worker} {times[worker]}" for worker in sorted(times)]
            parts.append(f"{machine + 1} {len(pairs)} {' '.join(pairs)}")
        return f"{len(parts)} {' '.join(parts)}"

    lines = [f"{len(shop.jobs)} {machines} {len(shop.resources) - machines}"]
    for first, stop in pairwise(shop.job_start.tolist()):
        lines.append(f"{stop - first} {' '.join(map(operation, range(first, stop)))}")
    return "\n".join(lines) + "\n"
