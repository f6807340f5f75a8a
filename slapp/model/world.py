"""The world: what a schedule calls WorldState."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import UnionType
from typing import TYPE_CHECKING, Any, Generic

from ..inputs.schedule.records import ALL
from .class_fields import fields_of
from .parameters import P

if TYPE_CHECKING:
    from numpy.random import Generator

    from ..engine.state.run_state import RunState
    from ..inputs.sheets.table import Table

TableReader = Callable[[str, Mapping[str, type | UnionType]], "Table"]


class World(Generic[P]):
    """Subclass this for the state that agents share, the WorldState methods and the series.

    An attribute that is annotated with a `Population` class is given that population.
    """

    parameters: P
    cycle: int
    """The cycle that is running, from 1; 0 during set-up."""

    _slapp: RunState

    def __init__(self, parameters: P) -> None:
        self.parameters, self.cycle = parameters, 0
        self._read_table: TableReader | None = None
        fields_of(type(self)).copy_defaults(self)

    @property
    def random(self) -> Generator:
        """The random numbers of the action that is running."""
        return self._slapp.streams[self._slapp.stream]

    def setup(self) -> None:
        """Called before cycle 1, when the listed agents exist and before their own `setup`."""

    def table(self, stem: str, /, **columns: type | UnionType) -> Table:
        """Read a data table during set-up: `self.table("mortality", age=int, sex=str)`."""
        if self._read_table is None:
            raise RuntimeError("a table is read during set-up: read it in setup() and keep it")
        return self._read_table(stem, columns)

    def count(self, set: str = ALL) -> int:
        """How many agents a set has now."""
        return self._slapp.registry.count(self._slapp.registry.sets.named(set))

    def agents(self, set: str = ALL) -> tuple[Any, ...]:
        """The plain agents of a set, in the order in which they joined it."""
        registry = self._slapp.registry
        if registry.sets.classes.get(name := registry.sets.named(set)) in registry.populations:
            raise TypeError(f"{name} are held in a Population: use its rows()")
        return registry.agents(name)

    def agent(self, number: int) -> Any:
        """The living plain agent with this number, or None."""
        return self._slapp.registry.members[ALL].get(number)

    def pick(self, set: str = ALL) -> Any:
        """One plain agent of a set at random, or None if it has none."""
        agents = self.agents(set)
        return agents[self.random.integers(len(agents))] if agents else None

    def create(self, type: str, /, **fields: object) -> Any:
        """A new plain agent, with the next free number."""
        return self._slapp.registry.create(type, fields)

    def add_row(self, cycle: int, set: str, method: str, amount: float | None = None) -> None:
        """Add a row to a later cycle, ahead of the schedule's. `amount` is its column B."""
        self._slapp.aesop.add(cycle, set, method, amount)

    def cancel_row(self, cycle: int, set: str, method: str) -> None:
        """Cancel the first row of a later cycle that sends this method to this set."""
        self._slapp.aesop.cancel(cycle, set, method)

    def end_run(self) -> None:
        """Make this cycle the last. Its other rows still run, and the run counts as finished."""
        self._slapp.end_requested = True
