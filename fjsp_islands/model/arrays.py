"""What a user's own code may know of a shop."""

from typing import Any, NamedTuple

from numpy.typing import NDArray


class ShopArrays(NamedTuple):
    """All are read-only. Times are in the shop's unit, and numbers count from 0."""

    job: NDArray[Any]  # Per operation: its index in `Shop.jobs`,
    family: NDArray[Any]  # a number for its family, or 0,
    option_count: NDArray[Any]  # and how many options it has.
    machine: NDArray[Any]  # By operation and option; -1 beyond its options,
    duration: NDArray[Any]  # and there infinite.
    precedences: NDArray[Any]  # Rows of an operation and one that must follow it.
    release: NDArray[Any]  # From here on, per job.
    due: NDArray[Any]  # Infinite if it has none.
    weight: NDArray[Any]
