"""What the search varies, and a decoder turns into times."""

from typing import Any, NamedTuple

from numpy.typing import NDArray


class Genes(NamedTuple):
    assignment: NDArray[Any]  # An option per operation.
    order: NDArray[Any]  # All operations, each after its predecessors.
    members: NDArray[Any]  # A row per operation. The decoder replaces those that do not fit.

    def copy(self) -> "Genes":
        """Copying also makes arrays from Ray's read-only store ordinary again."""
        return Genes(*(genes.copy() for genes in self))
