"""Finds random draws that a seed cannot repeat."""

import re
from collections.abc import Iterable

from ..problems import Problems
from ..source import Source

_UNSEEDED = re.compile(
    r"^\s*(import random\b|from random import)"
    r"|^[^#]*\b(np|numpy)\.random\.(default_rng\(\)|(?!default_rng)[a-z])"
)


def warn_of_unseeded_draws(code: Iterable[Source], problems: Problems) -> None:
    for source in code:
        for number, line in enumerate(source.text().split("\n"), 1):
            if "random" in line and _UNSEEDED.search(line):
                problems.warn(
                    source.place._replace(row=number),
                    "these random numbers do not follow the run's seed, so the run cannot be "
                    "repeated. Draw from self.random instead.",
                )
