"""Finds random draws that are not from `self.random`."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from ..inputs.problems import Problems
from ..inputs.source import Source

_UNSEEDED = re.compile(
    r"^\s*(import (random|secrets)\b|from (random|secrets) import|from numpy import .*\brandom\b)"
    r"|^[^#]*\b(default_rng|RandomState|uuid4)\(\)"
    r"|^[^#]*\b(np|numpy)\.random\.(default_rng\(\)|(?!default_rng)[a-z])"
)
_IMPORT = re.compile(r"^\s*(?:from\s+(\w[\w.]*)\s+import\s+(.*)|import\s+(.*))", re.MULTILINE)
_NEVER_DRAW = (
    "__future__ abc bisect collections copy dataclasses enum functools heapq itertools logging "
    "math numba numpy operator pathlib pydantic re slapp statistics sys typing"
)


@lru_cache(maxsize=256)
def _imports(source: Source) -> list[tuple[str, str, str]]:
    return _IMPORT.findall(source.text())


@lru_cache(maxsize=256)
def _draws_from_numpy(source: Source) -> bool:
    return re.search(r"\b(np|numpy)\.random\.[a-z]", source.text()) is not None


def draws_elsewhere(code: Mapping[str, Source]) -> bool:
    """Whether the code, or a library that it imports, may use a global random generator."""
    known = {*_NEVER_DRAW.split(), *(re.split(r"[./]", name)[0] for name in code)}
    for source in code.values():
        for origin, names, modules in _imports(source):
            tops = [origin] if origin else modules.split(",")
            if any(re.split(r"\W", top.strip())[0] not in known for top in tops):
                return True
            if "random" in origin + names + modules and re.search(r"\b[a-z]", names + modules):
                return True
        if _draws_from_numpy(source):
            return True
    return False


def warn_of_unseeded_draws(code: Iterable[Source], problems: Problems) -> None:
    for source in code:
        for number, line in enumerate(source.text().split("\n"), 1):
            if "random" in line and _UNSEEDED.search(line):
                problems.warn(
                    source.place._replace(row=number),
                    "these random numbers do not follow the run's seed as those of self.random do: "
                    "a new row shifts them, or they cannot be repeated at all. "
                    "Draw from self.random instead.",
                )
