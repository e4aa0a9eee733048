"""Which versions of Ray and Python we run on."""

import re
import sys

OLDEST_RAY = (2, 52)
OLDEST_PYTHON = (3, 11)
NEWEST_CHECKED_RAY = (2, 61)


def release(version: str) -> tuple[int, ...]:
    """The major and minor number."""
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


def starts_quickly(version: str) -> bool:
    """Whether workers may be forked. Ray 2.52 waits for such a one for ever."""
    return sys.platform == "linux" and release(version) == NEWEST_CHECKED_RAY


def dotted(numbers: tuple[int, ...]) -> str:
    return ".".join(map(str, numbers))
