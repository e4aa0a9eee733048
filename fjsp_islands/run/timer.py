"""All that a run knows of the passing of time. A simulated cluster brings a timer of its own."""

import time
from queue import SimpleQueue
from typing import TypeVar

from fjsp_islands.bounds.background import BoundFinder
from fjsp_islands.model.shop import Shop

Reply = TypeVar("Reply")


class Timer:
    def now(self) -> float:
        return time.monotonic()

    def wait_for(self, replies: SimpleQueue[Reply], timeout: float) -> Reply:
        """Raises `queue.Empty` if none comes."""
        return replies.get(timeout=timeout)

    def find_bounds(self, shop: Shop) -> BoundFinder:
        return BoundFinder(shop)
