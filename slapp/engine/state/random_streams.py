"""Named streams of random numbers, one for each action."""

import hashlib

from numpy.random import SFC64, Generator

OBSERVING = "looking"
"""The stream for code that only observes a run, such as a plot or a series that a rule reads."""


class RandomStreams(dict[str, Generator]):
    """Makes each stream from the seed and its name on first use, and keeps it for the whole run."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def __missing__(self, name: str) -> Generator:
        entropy = hashlib.sha256(f"{self.seed} {name}".encode()).digest()
        stream = self[name] = Generator(SFC64(int.from_bytes(entropy, "little")))
        return stream
