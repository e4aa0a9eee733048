"""How far a new plan is from the old one."""

from fjsp_islands.kernels.compiler import Array, copy, kernel


@kernel
def count_unchanged(
    machine: Array, rank: Array, pile_start: Array, pile_stop: Array, piles: Array
) -> int:
    """The most operations that keep their old order, by patience sorting on each machine.

    The operations come in their new order, each with its machine and its old rank.
    """
    copy(pile_start, pile_stop)
    unchanged = 0
    for index in range(len(rank)):
        low, high = pile_start[machine[index]], pile_stop[machine[index]]
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if piles[middle] < rank[index] else (low, middle)
        piles[low] = rank[index]
        if low == pile_stop[machine[index]]:
            pile_stop[machine[index]] += 1
            unchanged += 1
    return unchanged
