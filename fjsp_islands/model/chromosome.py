"""The paper's two vectors, as a user's operator sees them, and the arrays that explain them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.errors import InputError
from fjsp_islands.model.faults import first_of, first_true
from fjsp_islands.model.genes import Genes
from fjsp_islands.model.shop import Shop


class Chromosome(NamedTuple):
    """Operations count from 0, job by job. `Shop.arrays` says what they and their options are."""

    options: NDArray[Any]  # Per operation: the index of one of its own options.
    order: NDArray[Any]  # All operations. The decoder repairs it where it breaks a precedence.


def chromosome_of(shop: Shop, genes: Genes) -> Chromosome:
    return Chromosome(genes.assignment - shop.option_start[:-1], genes.order.astype(np.int64))


def checked(shop: Shop, chromosome: object) -> tuple[NDArray[Any], NDArray[Any]]:
    """The assignment and the order that it stands for."""
    if not isinstance(chromosome, tuple) or len(chromosome) != 2:
        raise InputError(f"expected a Chromosome, not {type(chromosome).__name__}")
    options, order = (
        _whole_numbers(name, vector, shop.size)
        for name, vector in zip(Chromosome._fields, chromosome, strict=True)
    )
    counts = np.diff(shop.option_start)
    if (op := first_true((options < 0) | (options >= counts))) is not None:
        raise InputError(
            f"options[{op}] is {options[op]}, but {shop.label(op)} has only the options 0 to "
            f"{counts[op] - 1}"
        )
    if (op := first_of(np.setdiff1d(np.arange(shop.size), order))) is not None:
        raise InputError(f"order must hold every operation once, and lacks {op}")
    return options + shop.option_start[:-1], order


def _whole_numbers(name: str, vector: Any, size: int) -> NDArray[np.int64]:
    try:
        array = np.asarray(vector)
    except (ValueError, TypeError):
        array = np.zeros(0)
    if array.shape != (size,) or array.dtype.kind not in "iub":
        raise InputError(
            f"{name} must be {size:,} whole numbers, one for each operation, not {array.dtype} "
            f"of the shape {array.shape}"
        )
    return array.astype(np.int64)
