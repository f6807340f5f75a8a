"""Named streams of random numbers, one for each action."""

import hashlib
from functools import lru_cache

from numpy.random import SFC64, Generator

OBSERVING = "looking"
"""The stream for code that only observes a run, such as a plot or a series that a rule reads."""


class RandomStreams(dict[str, Generator]):
    """Makes each stream from the seed and its name on first use, and keeps it for the whole run."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def __missing__(self, name: str) -> Generator:
        stream = self[name] = Generator(SFC64(_entropy(self.seed, name)))
        return stream

    def key(self, name: str) -> int:
        """The number from which a stream's draws by agent are computed."""
        return _key(self.seed, name)


def _entropy(seed: int, name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest(), "little")


@lru_cache(maxsize=1024)
def _key(seed: int, name: str) -> int:
    return _entropy(seed, name) % 2**63
