"""Which versions of Ray and Python we run on."""

import re

OLDEST_RAY, OLDEST_PYTHON = (2, 52), (3, 11)
NEWEST_CHECKED_RAY = (2, 61)


def release(version: str) -> tuple[int, ...]:
    """The major and minor number."""
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


def dotted(numbers: tuple[int, ...]) -> str:
    return ".".join(map(str, numbers))
