"""Compiles generated code with numba, once the time that this saves is above its cost."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import cached_property

from ..engine.state.run_state import RunState
from ..inputs.problems import InputError
from ..inputs.source import Source
from ..model.kernel_cache import import_kernels, is_compiled

SETTING = "SLAPP_COMPILE"
"""The environment variable that may be `always` or `never`."""
_IMPORTING, _LOADING = 0.55, 0.05  # the seconds to import numba, and to read its cache


class Compilation:
    """A module that defines the numba function `compiled`. All runs in a process share this.

    Compiling never changes a result, so the decision may depend on the clock.
    """

    def __init__(self, text: Callable[[], str], seconds: float) -> None:
        """Prepare the module without compiling it.

        `text` gives the module's source, and `seconds` estimates the time to compile it.
        """
        self._text, self._seconds = text, seconds
        self.function: Callable[..., int] | None = None
        self.lost = 0.0
        """The seconds that the compiled function would have saved so far."""
        self._cycles, self._last_cycle = 0, -1

    @cached_property
    def _module(self) -> Source:
        return Source("generated.py", "generated code", self._text().encode())

    @cached_property
    def _cost(self) -> float:
        return _LOADING if is_compiled(self._module) else self._seconds

    def if_worthwhile(
        self, state: RunState, saving: Callable[[], float]
    ) -> Callable[..., int] | None:
        """The function, or None. `saving` estimates the seconds that it would save in this call."""
        if (setting := os.environ.get(SETTING)) not in (None, "", "always", "never"):
            raise InputError(f"the environment variable {SETTING} must be always or never.")
        if setting == "never":
            return None
        if self.function is None and (setting or self._pays(state, saving)):
            self.function = import_kernels(self._module).compiled
        return self.function

    def _pays(self, state: RunState, saving: Callable[[], float]) -> bool:
        """The runs to come are not known, so what has been lost so far stands for them."""
        cycle = state.world.cycle
        self._cycles += cycle != self._last_cycle
        self._last_cycle, lost = cycle, self.lost or saving()
        at_stake = max(lost, lost / self._cycles * (state.planned_cycles - cycle + 1))
        at_stake -= 0 if "numba" in sys.modules else _IMPORTING
        return at_stake > _LOADING and at_stake > self._cost
