"""Reads a goal as users write it, such as "tardiness + 0.5*setup-time, makespan"."""

import difflib
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NoReturn, TypeAlias

from fjsp_islands.errors import InputError
from fjsp_islands.model.goals.terms import Term

Sum: TypeAlias = dict[Term, Fraction]  # With the weights.

LARGEST_WEIGHT = 10**9
MOST_LEVELS = 8
NAME = r"[^\W\d]\w*(?:[- ]\w+)*"
_NUMBER = r"(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_PART = re.compile(rf"\s*(?:({_NUMBER})\s*\*?\s*)?({NAME})?\s*(?:\*\s*({_NUMBER})\s*)?")


def spelling(name: str) -> str:
    """What is left of a term's name if case, and the mark between its words, make no difference."""
    return re.sub(r"[_ ]", "-", name.lower())


def read_goal(text: str, terms: Iterable[Term]) -> list[Sum]:
    """Its levels."""
    known = {spelling(term.name): term for term in terms}

    def refuse(at: int, cause: str) -> NoReturn:
        place = f"at {text[at : at + 30]!r}" if text[at:].strip() else "at its end"
        raise InputError(
            f"the goal {text[:200]!r} cannot be read {place} (character {at + 1}): {cause}. "
            f"The terms are {', '.join(term.name for term in known.values())}"
        )

    levels: list[Sum] = [{}]
    at = 0
    while part := _PART.match(text, at):
        before, name, after = part.groups()
        if name is None:
            refuse(_what_follows(part), _instead_of_a_term(text, part))
        if spelling(name) not in known:
            close = difflib.get_close_matches(spelling(name), known, n=1, cutoff=0.5)
            hint = f", but there is {close[0]!r}" if close else ""
            refuse(part.start(2), f"there is no term {name[:40]!r}{hint}")
        term, weight = known[spelling(name)], Fraction(before or 1) * Fraction(after or 1)
        if weight > LARGEST_WEIGHT:
            refuse(at, f"a weight can be at most {LARGEST_WEIGHT:,}")
        levels[-1][term] = levels[-1].get(term, Fraction(0)) + weight
        mark, at = text[part.end() : part.end() + 1], part.end() + 1
        if mark not in ("+", ",", ""):
            refuse(
                part.end(), "expected + before a further term, or a comma before a further level"
            )
        if mark != "+" and not any(levels[-1].values()):
            refuse(part.start(), "a level needs a weight above 0")
        if mark == "," and len(levels) == MOST_LEVELS:
            refuse(at, f"a goal has at most {MOST_LEVELS} levels")
        if mark == ",":
            levels.append({})
        if not mark:
            break
    return levels


def _what_follows(part: re.Match[str]) -> int:
    return part.start(1) if part[1] else part.end()


def _instead_of_a_term(text: str, part: re.Match[str]) -> str:
    if part[1] and re.match(r",\d", text[part.end() :]):
        return "a weight needs a decimal point, since a comma begins the next level"
    if text.startswith("-", part.end()):
        return "a weight cannot be negative"
    return "expected a term"


def written(level: Sum) -> str:
    parts = (
        term.name if weight == 1 else f"{float(weight):.15g}*{term.name}"
        for term, weight in level.items()
    )
    return " + ".join(parts)
