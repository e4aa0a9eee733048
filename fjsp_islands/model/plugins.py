"""A user's own functions, wrapped so that any fault in them names them."""

import math
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.errors import PluginError
from fjsp_islands.model.schedule import Schedule


class Plugin(NamedTuple):
    role: str  # "operator" or "term".
    name: str
    function: Callable[..., Any]

    def __str__(self) -> str:
        own_name = getattr(self.function, "__name__", self.name)
        return f"the {self.role} {self.name}" + ("" if own_name == self.name else f" ({own_name})")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise PluginError(f"{self} failed{failure_of(error)}") from None

    def value(self, start: np.ndarray, end: np.ndarray, machine: np.ndarray) -> float:
        """Of a term."""
        with self.blamed():
            value = self.function(start, end, machine)
        if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
            raise PluginError(f"{self} must return a finite number, not {repr(value)[:60]}")
        return float(value)

    def measure(self, schedule: Schedule) -> float:
        ticks = float(10**schedule.shop.decimals)
        machine = schedule.machine.astype(np.int64)
        return self.value(schedule.start / ticks, schedule.end / ticks, machine)


def failure_of(error: BaseException) -> str:
    """The first line of the user's own code that it came through, and what went wrong."""
    ours = str(Path(__file__).parents[1])
    frames = (
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((ours, "<frozen")) and "-packages" not in frame.filename
    )
    frame = next((each for each in frames if "importlib" not in each.filename), None)
    place = f" at {Path(frame.filename).name}, line {frame.lineno}" if frame else ""
    return f"{place}: {type(error).__name__}: {' '.join(str(error).split())[:300]}"
