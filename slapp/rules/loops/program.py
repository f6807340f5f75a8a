"""A generated function, which runs as plain Python until compiling it with numba pays.

Both ways run the same text and give the same bits, so the choice may depend on the clock.
"""

from __future__ import annotations

import inspect
import os
import sys
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from time import process_time
from typing import Any

from numpy.typing import NDArray

from ...inputs.problems import InputError
from ...inputs.source import Source
from ...model.kernel_cache import import_kernels, is_compiled
from . import scalar

SETTING = "SLAPP_COMPILE"
"""The environment variable that may be `always` or `never`."""
SECONDS_A_LINE = 1.2e-7  # as plain Python
_IMPORTING, _LOADING, _COMPILING, _COMPILING_A_LINE = 0.55, 0.05, 1.0, 0.008  # in seconds
_FOR_NUMBA = """

import numba
from numpy import int64, uint64
from slapp.engine.state.agent_draws import FIRST, GOLDEN, SECOND


def mix(z):
    z = (z ^ z >> uint64(30)) * uint64(FIRST)
    z = (z ^ z >> uint64(27)) * uint64(SECOND)
    return z ^ z >> uint64(31)


def combine(key, number):
    return int64(mix(mix(uint64(number + 1) * uint64(GOLDEN)) + uint64(key)) >> uint64(1))


for name, item in list(globals().items()):
    if getattr(item, "__module__", None) == __name__ and item is not block:
        globals()[name] = numba.extending.register_jitable(error_model="numpy", _nrt=False)(item)
block = numba.njit(cache=True, error_model="numpy", _nrt=False)(block)
"""


class Program:
    """`text` defines a function called `block`. All runs in a process share its `Program`."""

    def __init__(self, text: str) -> None:
        self.text, names = text, dict(vars(scalar))
        exec(compile(text, "<the code of a block>", "exec", dont_inherit=True), names)
        self._plain: Callable[..., int] = names["block"]
        self._compiled: Callable[..., int] | None = None
        self._seconds, self._cycles, self._last_cycle = 0.0, 0, -1  # spent as plain Python

    @cached_property
    def _module(self) -> Source:
        text = f"{inspect.getsource(scalar)}\n\n{self.text}{_FOR_NUMBA}"
        return Source("block.py", "the code of a block", text.encode())

    @cached_property
    def _seconds_to_compile(self) -> float:
        if is_compiled(self._module):
            return _LOADING
        return _COMPILING + _COMPILING_A_LINE * self.text.count("\n")

    def _should_compile(self, cycles_left: int, estimate: Callable[[], float]) -> bool:
        """Whether the time for the cycles to come, or that spent so far, is above the cost."""
        if setting := os.environ.get(SETTING):
            if setting not in ("always", "never"):
                raise InputError(f"the environment variable {SETTING} must be always or never.")
            return setting == "always"
        spent = self._seconds or estimate()
        at_stake = max(spent, spent / self._cycles * cycles_left)
        importing = 0 if "numba" in sys.modules else _IMPORTING
        return at_stake > importing + _LOADING and at_stake > importing + self._seconds_to_compile

    def run(
        self,
        numbers: Sequence[int],
        arrays: Sequence[NDArray[Any]],
        cycle: int,
        cycles_left: int,
        estimate: Callable[[], float],
    ) -> int:
        """`estimate` gives the seconds that this call would take as plain Python."""
        self._cycles += cycle != self._last_cycle
        self._last_cycle = cycle
        if self._compiled is None and self._should_compile(cycles_left, estimate):
            self._compiled = import_kernels(self._module).block
        if self._compiled and os.environ.get(SETTING) != "never":
            return self._compiled(*numbers, *arrays)
        start = process_time()
        result = self._plain(*numbers, *[array.data for array in arrays])
        self._seconds += process_time() - start
        return result


@lru_cache(maxsize=64)
def program_for(text: str) -> Program:
    return Program(text)
