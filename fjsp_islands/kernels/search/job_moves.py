"""Changes to an order of whole jobs."""

from fjsp_islands.kernels.chance import below
from fjsp_islands.kernels.compiler import Array, inline
from fjsp_islands.kernels.search.thermostat import distance


@inline
def move_job(order: Array, source: int, target: int) -> None:
    job = order[source]
    for at in range(source, target):
        order[at] = order[at + 1]
    for at in range(source, target, -1):
        order[at] = order[at - 1]
    order[target] = job


@inline
def random_move(stream: Array, order: Array) -> tuple[int, int]:
    """Moves one job or swaps two. Returns the range of positions that has changed."""
    way = distance(stream, len(order) - 1)
    first = below(stream, len(order) - way)
    last, kind = first + way, below(stream, 3)
    if kind == 0:
        order[first], order[last] = order[last], order[first]
    elif kind == 1:
        move_job(order, first, last)
    else:
        move_job(order, last, first)
    return first, last + 1
