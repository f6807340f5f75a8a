"""A generated function, which runs as plain Python until compiling it with numba pays.

Both ways run the same text, and give the same bits.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import lru_cache
from time import process_time
from typing import Any

from numpy.typing import NDArray

from ...engine.state.run_state import RunState
from ..compiling import Compilation
from . import scalar

SECONDS_A_LINE = 1.2e-7  # as plain Python
_COMPILING, _COMPILING_A_LINE = 1.0, 0.008  # in seconds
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
compiled = numba.njit(cache=True, error_model="numpy", _nrt=False)(block)
"""


class Program:
    """The source of one block, as a plain and as a compiled function.

    `text` defines a function called `block`. All runs in a process share its `Program`.
    """

    def __init__(self, text: str) -> None:
        self.text, names = text, dict(vars(scalar))
        exec(compile(text, "<the code of a block>", "exec", dont_inherit=True), names)
        self._plain: Callable[..., int] = names["block"]
        self.compilation = Compilation(
            lambda: f"{inspect.getsource(scalar)}\n\n{text}{_FOR_NUMBA}",
            _COMPILING + _COMPILING_A_LINE * text.count("\n"),
        )

    def run(
        self,
        state: RunState,
        numbers: Sequence[int],
        arrays: Sequence[NDArray[Any]],
        estimate: Callable[[], float],
    ) -> int:
        """Call the function, and return the number of its fault, or 0.

        `estimate` gives the seconds that this call would take as plain Python.
        """
        if compiled := self.compilation.if_worthwhile(state, estimate):
            return compiled(*numbers, *arrays)
        start = process_time()
        result = self._plain(*numbers, *[array.data for array in arrays])
        self.compilation.lost += process_time() - start
        return result


@lru_cache(maxsize=64)
def program_for(text: str) -> Program:
    return Program(text)
