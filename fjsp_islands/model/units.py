"""Names, and exact time: users write decimals, and the solver counts ticks of 10^-decimals."""

import unicodedata
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_islands.errors import InputError

Integers = NDArray[np.int64]
Name = int | str
Number = int | float | Decimal | str

MAX_DECIMALS = 6
MAX_TICKS = 10**14  # Exact as a float, and far from overflow in sums of a few such times.
LARGEST_AMOUNT = 10**11  # Of what is kept in millionths.
FOREVER = 2**52  # The end of a downtime that never ends.
NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # Full-width letters to ASCII.


@lru_cache(maxsize=4096, typed=True)
def name_key(name: Name) -> str:
    """What is left of a name when case, spacing, width, and 7 against "7" make no difference."""
    text = str(name)
    if not text.isascii():
        text = text.translate(NARROW)
    return unicodedata.normalize("NFC", " ".join(text.split()).casefold())


def exact(value: Any, what: str, signed: bool = False) -> Decimal:
    """`value` as a decimal without the noise of binary fractions; negative only if `signed`."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    return -_parsed(text[1:], what) if signed and text.startswith("-") else _parsed(text, what)


def optional(value: Any, what: str, signed: bool = False) -> Decimal | None:
    return None if value is None else exact(value, what, signed)


@lru_cache(maxsize=4096)
def _parsed(text: str, what: str) -> Decimal:
    try:
        number = Decimal("not a number" if "_" in text else text)
    except InvalidOperation:
        raise InputError(f"the {what} {text[:40]!r} is not a number") from None
    if not number.is_finite():
        raise InputError(f"the {what} {text[:40]!r} is not a number")
    if number < 0:
        raise InputError(f"the {what} {text[:40]} is negative")
    if number > MAX_TICKS:
        raise InputError(f"the {what} {text[:40]} is above the limit of {MAX_TICKS:,}")
    rounded = round(number, MAX_DECIMALS)
    if number != rounded and not (rounded and abs(number - rounded) < rounded * Decimal("1e-13")):
        raise InputError(f"the {what} {text[:40]} has more than {MAX_DECIMALS} decimals; round it")
    return rounded


def in_millionths(value: Number, what: str) -> int:
    if (amount := exact(value, what)) > LARGEST_AMOUNT:
        raise InputError(f"the {what} {value} is above the limit of {LARGEST_AMOUNT:,}")
    return int(amount.scaleb(MAX_DECIMALS))


def decimals_of(number: Decimal) -> int:
    """How many digits after the point `number` needs."""
    return max(0, -int(number.normalize().as_tuple().exponent))


def to_ticks(number: Decimal, decimals: int) -> int:
    ticks = int(number.scaleb(decimals))
    if abs(ticks) > MAX_TICKS:
        raise InputError(
            f"the time {number.normalize():f} is too large for a shop that has {decimals} decimals"
        )
    return ticks


def exact_dot(one: Integers, other: Integers) -> int:
    """The sum of the products of numbers from 0 up, however large that is."""
    if int(one.max(initial=0)) * int(other.max(initial=0)) * len(one) < 2**63:
        return int(one @ other)
    return sum(map(mul, one.tolist(), other.tolist()))


def from_ticks(ticks: int, decimals: int) -> int | float:
    """Ticks in the user's unit. The float prints as the exact decimal."""
    unit: int = 10**decimals
    return int(ticks) / unit if ticks % unit else int(ticks) // unit
