"""Random numbers that are a function of a key and an agent's number (a counter-based generator).

No draw depends on which other agents exist or draw. The function is two rounds of the mixer of
SplitMix64 (Steele, Lea and Flood, 2014).
"""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

GOLDEN, FIRST, SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
DRAWS_AT_A_SITE = 8
"""How many draws for each agent one call of a function can make."""
UNIT = 2.0**-53
_MASK = 2**64 - 1
_FEW = 8  # Python mixes so many numbers sooner than numpy can start to
_BLOCK = 2**14  # so many values stay in the processor's cache
_SMALL_MEAN = 30.0


def combine(key: int, number: int) -> int:
    """A new key, from 0 to 2**63, that looks independent for every key and number."""
    z = (number + 1) * GOLDEN & _MASK
    z = (z ^ z >> 30) * FIRST & _MASK
    z = (z ^ z >> 27) * SECOND & _MASK
    z = (z ^ z >> 31) + key & _MASK
    z = (z ^ z >> 30) * FIRST & _MASK
    z = (z ^ z >> 27) * SECOND & _MASK
    return (z ^ z >> 31) >> 1


def combined(keys: int | NDArray[np.int64], numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """`combine` for each of the numbers, with one key for all or a key for each."""
    if isinstance(keys, int) and len(numbers) <= _FEW:
        return np.array([combine(keys, number) for number in numbers.tolist()], np.int64)
    result = np.add(numbers, 1, dtype=np.int64)
    spare = np.empty(min(len(numbers), _BLOCK), np.uint64)
    for start in range(0, len(numbers), _BLOCK):
        z = result[start : start + _BLOCK].view(np.uint64)
        z *= np.uint64(GOLDEN)
        _mix(z, spare[: len(z)])
        z += np.uint64(keys) if isinstance(keys, int) else keys[start:][:_BLOCK].view(np.uint64)
        _mix(z, spare[: len(z)])
        z >>= np.uint64(1)
    return result


def _mix(z: NDArray[np.uint64], spare: NDArray[np.uint64]) -> None:
    for shift, factor in ((30, FIRST), (27, SECOND), (31, None)):
        z ^= np.right_shift(z, np.uint64(shift), out=spare)
        if factor:
            z *= np.uint64(factor)


def site_key(stream_key: int, site: int, draw: int = 0) -> int:
    """The key of one draw at one place in a row's formulas."""
    return combine(stream_key, site * DRAWS_AT_A_SITE + draw)


class Site:
    """One evaluation of one place in a row that draws. `context` stands for the cycle and pass."""

    def __init__(self, stream_key: int, number: int, context: int) -> None:
        self._stream_key, self._number, self._context = stream_key, number, context
        self._draws = count()

    def next_key(self) -> int | None:
        draw = next(self._draws)
        if draw >= DRAWS_AT_A_SITE:
            return None
        return site_key(self._stream_key, self._number, draw) ^ self._context


class AgentDraws:
    """Stands in for a numpy `Generator`, and gives each agent a number of its own.

    Any other request, such as one for another count of numbers, goes to the ordinary stream.
    """

    def __init__(
        self, site: Site, identities: NDArray[np.int64], stream: Callable[[], Generator]
    ) -> None:
        self._site, self._identities, self._stream = site, identities, stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream(), name)

    def random(self, size: Any = None) -> Any:
        if size != len(self._identities) or (key := self._site.next_key()) is None:
            return self._stream().random(size)
        bits = combined(key, self._identities)
        bits >>= 10
        return bits * UNIT

    def standard_normal(self, size: int) -> NDArray[np.float64]:
        """By the method of Box and Muller."""
        radius = np.sqrt(-2.0 * np.log(1.0 - self.random(size)))
        values: NDArray[np.float64] = radius * np.cos(2.0 * np.pi * self.random(size))
        return values

    def standard_exponential(self, size: int) -> NDArray[np.float64]:
        values: NDArray[np.float64] = -np.log(1.0 - self.random(size))
        return values

    def permutation(self, size: int) -> NDArray[np.intp]:
        return np.argsort(self.random(size), kind="stable")

    def poisson(self, mean: Any, size: int) -> NDArray[np.float64]:
        """By inversion, so that a higher mean never gives an agent a lower count."""
        uniform, means = self.random(size), np.broadcast_to(mean, size)
        counts = np.zeros(size)
        if (large := np.flatnonzero(means > _SMALL_MEAN)).size:
            counts[large] = _poisson_quantiles(uniform[large], means[large])
        at = np.flatnonzero(means <= _SMALL_MEAN)
        probability, rest = np.exp(-means[at]), uniform[at]
        for events in count(1):
            rest = rest - probability
            more = (rest >= 0) & (probability > UNIT * UNIT)
            at, probability, rest = at[more], probability[more], rest[more]
            if not at.size:
                break
            counts[at] = events
            probability = probability * means[at] / events
        return counts


def _poisson_quantiles(shares: NDArray[np.float64], means: NDArray[np.float64]) -> Any:
    """The least counts whose cumulative probabilities are above the shares, by bisection."""
    from scipy.special import pdtr

    spread = 10 * np.sqrt(means) + 30
    low, high = np.floor(np.maximum(means - spread, -1)), np.ceil(means + spread)
    while np.any(high - low > 1):
        middle = np.ceil((low + high) / 2)
        above = pdtr(middle, means) > shares
        low, high = np.where(above | (middle == high), low, middle), np.where(above, middle, high)
    return high
