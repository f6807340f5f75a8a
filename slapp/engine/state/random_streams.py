"""One stream of random numbers for each action."""

import hashlib

from numpy.random import SFC64, Generator


class RandomStreams:
    """Makes each stream from the seed and its name on first use, and keeps it for the whole run."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.name = "setup"
        self._streams: dict[str, Generator] = {}

    def running(self) -> Generator:
        """The stream of the action called `name`."""
        try:
            return self._streams[self.name]
        except KeyError:
            name = self.name
            entropy = hashlib.sha256(f"{self.seed} {name}".encode()).digest()
            stream = self._streams[name] = Generator(SFC64(int.from_bytes(entropy, "little")))
            return stream
