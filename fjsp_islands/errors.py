"""The two ways in which fjsp-islands fails on purpose, and the wording of its messages."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """A file, flag or argument is wrong. The message names the place and the cause."""


class RunError(RuntimeError):
    """A run with good input could not be completed.

    If it ended with a schedule that breaks hard limits, `result` holds that.
    """

    result: Any = None


class PluginError(RunError):
    """A user's own function has failed. Starting its island again would not help."""


def note(message: str) -> None:
    """Tells the user of something in the input that was passed over or read in one of two ways."""
    logging.getLogger("fjsp_islands").warning(message)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Puts `place` in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error.args[0]}",)
        raise error from None


def suggestion(word: object, choices: Iterable[object]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else the first few."""
    names = [str(choice) for choice in choices]
    if close := difflib.get_close_matches(str(word)[:100], names[:2000], n=1):
        return f"; did you mean {close[0]!r}?"
    return f"; choose from {some_of(names, 15)}" if names else ""


def some_of(items: Iterable[str], most: int = 8, separator: str = ", ") -> str:
    """A list for a message, cut short when it is long."""
    listed = list(items)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return separator.join(listed[:most]) + rest


def counted(number: int, noun: str) -> str:
    """Such as "1 island" or "1,000 islands"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
