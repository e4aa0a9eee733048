"""Checks test whole arrays at once, and their messages name the first fault."""

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.model.units import Integers


def first_true(is_faulty: NDArray[np.bool_]) -> int | None:
    return int(is_faulty.argmax()) if is_faulty.any() else None


def first_of(faulty: Integers) -> int | None:
    return int(faulty[0]) if len(faulty) else None
