"""Random numbers for compiled code: SplitMix64 over a state of one word."""

import numpy as np

from fjsp_islands.kernels.compiler import Array, inline, signed

# Quantiles of the exponential distribution, so that no draw needs a logarithm.
QUANTILES = -np.log((np.arange(1024) + 0.5) / 1024)


def new_stream(generator: np.random.Generator) -> Array:
    return generator.integers(2**63, size=1, dtype=np.uint64)


@inline
def _bits(stream: Array) -> int:
    """31 random bits."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    word = stream[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return signed(word >> np.uint64(33))


@inline
def below(stream: Array, bound: int) -> int:
    """A whole number from 0 up to `bound`."""
    return (_bits(stream) * bound) >> 31


@inline
def uniform(stream: Array) -> float:
    """A fraction strictly between 0 and 1."""
    return (_bits(stream) + 0.5) / 2147483648.0


@inline
def exponential(stream: Array) -> float:
    """A positive number, exponentially distributed about a mean of 1."""
    return QUANTILES[below(stream, len(QUANTILES))]
