"""The text of a block's function as it is written, and the arrays that the function needs.

Every name in the text is made here, and every constant is passed in an array. So no text from a
cell reaches the source, and a changed constant needs no new compilation.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.fields import Field
from ...engine.schema.selection import Selection
from ...engine.state.agent_draws import site_key
from ...engine.state.run_state import RunState

MOST_LINES = 3_000
Fetch = Callable[[RunState], Any]
FLOAT, BOOLEAN, LINK = "float", "boolean", "link"


class Unsupported(Exception):
    """Generated code cannot do this. The argument names it, as in "a call of a method"."""


class Code(NamedTuple):
    """An expression that has no effects, and the kind of its value."""

    text: str
    kind: str = FLOAT

    def __str__(self) -> str:
        return self.text

    @property
    def number(self) -> str:
        return self.text if self.kind == FLOAT else f"(1.0 * {self.text})"

    @property
    def holds(self) -> str:
        return self.text if self.kind == BOOLEAN else f"(abs({self.text}) > 0.0)"


class Scope(NamedTuple):
    """The one member for whom a formula is evaluated, or the world if there is no `storage`.

    `chooser` is the member one level out, where the formula is evaluated for a pair. `linked` is a
    link of the member whose value is known without reading it, with that value.
    """

    storage: type | None = None
    row: str = ""
    agent_type: str | None = None
    chooser: Scope | None = None
    linked: tuple[Field, Code] | None = None


class Totals(NamedTuple):
    """The positions in `counts` of a row's totals. Its sums have the same positions in `sums`."""

    agents: int
    condition: int
    before: int
    after: int
    changed: int
    chosen: int  # for `same`: whether the row has just acted


class Source:
    """Collects the lines of a generated function, and its arguments.

    `values` holds the single numbers, `keys` the keys of the draws, and `counts` the totals.
    """

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.arrays: dict[Hashable, tuple[str, Fetch]] = {}
        self.values: list[float] = []
        self.fetched: dict[Hashable, tuple[int, Fetch]] = {}  # those of `values` that may change
        self.sites: dict[tuple[str, int, int], int] = {}
        self.counts = 0
        self.work: dict[tuple[Fetch, ...], int] = {}  # lines, by the sizes of the loops around them
        self.notices: list[Callable[[Selection], None]] = []  # each gives one warning
        self._names, self._depth = count(), 1
        self._sizes: tuple[Fetch, ...] = ()

    def line(self, text: str) -> None:
        if len(self.lines) >= MOST_LINES:
            raise Unsupported(f"more than {MOST_LINES:,} lines of code")
        self.lines.append("    " * self._depth + text)
        self.work[self._sizes] = self.work.get(self._sizes, 0) + 1

    @contextmanager
    def block(self, head: str, passes: Fetch | None = None) -> Iterator[None]:
        """Write the head of an `if` or a loop, and indent the lines inside it.

        `passes` estimates how often a loop runs its lines.
        """
        self.line(f"{head}:")
        depth, sizes, start = self._depth, self._sizes, len(self.lines)
        self._depth, self._sizes = depth + 1, (*sizes, passes) if passes else sizes
        try:
            yield
            if len(self.lines) == start:
                self.line("pass")
        finally:
            self._depth, self._sizes = depth, sizes

    def name(self) -> str:
        return f"x{next(self._names)}"

    def let(self, text: str, kind: str = FLOAT) -> Code:
        """Compute an expression now, and keep it in a new variable."""
        self.line(f"{(name := self.name())} = {text}")
        return Code(name, kind)

    def array(self, identity: Hashable, fetch: Fetch) -> str:
        """The argument for an array that is fetched each time the function is called."""
        return self.arrays.setdefault(identity, (f"a{len(self.arrays)}", fetch))[0]

    def room(self, storage: type, dtype: type, times: int = 1) -> str:
        """Working space, with so many entries for each row of a population."""

        def fetch(state: RunState) -> NDArray[Any]:
            return np.empty(times * len(state.registry.populations[storage]), dtype)

        return self.array(object(), fetch)

    def constant(self, value: float) -> str:
        self.values.append(value)
        return f"values[{len(self.values) - 1}]"

    def slot(self, identity: Hashable, fetch: Fetch) -> int:
        """The position in `values` of a number that is fetched each time."""
        if identity not in self.fetched:
            self.fetched[identity] = len(self.values), fetch
            self.values.append(0.0)
        return self.fetched[identity][0]

    def key(self, stream: str, site: int, draw: int = 0) -> str:
        return f"keys[{self.sites.setdefault((stream, site, draw), len(self.sites))}]"

    def key_array(self, state: RunState) -> NDArray[np.int64]:
        keys = (site_key(state.streams.key(stream), *place) for stream, *place in self.sites)
        return np.fromiter(keys, np.int64)

    def counter(self) -> int:
        """A new position in `counts`."""
        self.counts += 1
        return self.counts - 1
