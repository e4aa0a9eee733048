"""Long steps are generators that yield wherever they can pause. Rounds run them without a pause."""

import time
from collections.abc import Callable, Generator
from typing import TypeVar

Outcome = TypeVar("Outcome")


def finished(
    steps: Generator[None, None, Outcome], at_pause: Callable[[], None] = lambda: None
) -> Outcome:
    try:
        while True:
            next(steps)
            at_pause()
    except StopIteration as end:
        outcome: Outcome = end.value
        return outcome


def round_limit(seconds: float | None, work: int) -> Callable[[int], bool]:
    """Tells from the work spent whether a round is over: by the clock if it has one."""
    deadline = time.perf_counter() + (seconds or 0)
    return lambda spent: time.perf_counter() >= deadline if seconds else spent >= work
