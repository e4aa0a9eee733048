"""Runs a kernel as plain Python, with the arithmetic that it has when it is compiled."""

from collections.abc import Callable
from typing import Any

import numpy as np

Body = Callable[..., Any]


def interpreted(body_for: Callable[..., Body]) -> Body:
    """A function that runs the body which suits its arguments."""

    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # Compiled code overflows, and divides by 0, silently.
            return body_for(*arguments)(*map(_widened, arguments))

    return call


def interpreted_kernel(function: Body) -> Body:
    """Compiled code hands Python its own kinds of number, and never numpy's."""
    run = interpreted(lambda *arguments: function)
    return lambda *arguments: _unboxed(run(*arguments))


def _unboxed(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_unboxed, value))
    if isinstance(value, np.generic):
        return value.item()
    return value


def _widened(value: Any) -> Any:
    """Compiled functions take every whole number as a signed one of 64 bits."""
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return np.int64(value)
    return value
