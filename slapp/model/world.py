"""The world of a model, which a schedule calls WorldState."""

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
    """The base class of a model's world, which a schedule calls WorldState.

    Write a subclass for the state that agents share, the methods of WorldState rows, and the series
    and views. An attribute that is annotated with a `Population` class is given that population.
    SLAPP creates the world, so define `setup` in place of ``__init__``.

    Parameters
    ----------
    parameters : Parameters
        The model's parameters. The attribute `parameters` always has their current values.

    Attributes
    ----------
    cycle : int
        The cycle that is running, counted from 1. It is 0 during set-up.
    time_unit : str, optional
        How long a cycle is, such as "month". A subclass may define it, and plots and reports then
        put it on their time axes.

    Examples
    --------
    >>> class Economy(slapp.World):
    ...     time_unit = "year"
    ...     tax_rate: float = 0.0
    ...
    ...     def set_tax_rate(self, rate):  # for the row: WorldState, 0.2, set_tax_rate
    ...         self.tax_rate = rate

    A simulation gives access to its world:

    >>> world = slapp.Simulation("oligopoly", "v0", seed=1).world
    >>> world.cycle, world.parameters.wage
    (0, 1.0)
    """

    parameters: P
    cycle: int
    """The cycle that is running, counted from 1. It is 0 during set-up."""

    _slapp: RunState

    def __init__(self, parameters: P) -> None:
        self.parameters, self.cycle = parameters, 0
        self._read_table: TableReader | None = None
        fields_of(type(self)).copy_defaults(self)

    @property
    def random(self) -> Generator:
        """The numpy random generator of the action that is running."""
        return self._slapp.streams[self._slapp.stream]

    def setup(self) -> None:
        """Prepare the world. Override this method to read tables, make spaces or create agents.

        SLAPP calls it before cycle 1, when the agents from the agent lists exist, and before their
        own `setup`.
        """

    def table(self, stem: str, /, **columns: type | UnionType) -> Table:
        """Read a data table. This is possible only during set-up.

        Parameters
        ----------
        stem : str
            The name of a CSV file or a workbook, without its extension. It is taken from the last
            scenario that has such a file, or else from the project's folder.
        **columns : type
            The type of each column to read, such as ``age=int``. The file may leave out a column
            that is given as ``region=str | None``. Its other columns are ignored. If you name no
            column, all are read, with the names and types that rules would see. An empty cell is
            then NaN, or an empty text.

        Returns
        -------
        Table
            The columns, as read-only arrays.

        Raises
        ------
        InputError
            If the file or a column is missing, or a cell is empty or has the wrong type.

        Examples
        --------
        The example of `Table` is a whole project that reads a table.

        >>> class Country(slapp.World):
        ...     def setup(self):
        ...         self.mortality = self.table("mortality", age=int, death_probability=float)
        """
        if self._read_table is None:
            raise RuntimeError("a table is read during set-up: read it in setup() and keep it")
        return self._read_table(stem, columns)

    def count(self, set: str = ALL) -> int:
        """Count the living agents of a set, whether they are plain agents or in a population.

        Parameters
        ----------
        set : str, default "all"
            The name of a type or of an operating set.

        Returns
        -------
        int
            The number of agents that the set has now.

        Examples
        --------
        >>> world = slapp.Simulation("oligopoly", "v0", seed=1).world
        >>> world.count("workers"), world.count()
        (20, 25)
        """
        return self._slapp.registry.count(self._slapp.registry.sets.named(set))

    def agents(self, set: str = ALL) -> tuple[Any, ...]:
        """List the plain agents of a set. For the members of a population, use `Population.rows`.

        Parameters
        ----------
        set : str, default "all"
            The name of a type or of an operating set.

        Returns
        -------
        tuple of Agent
            The living agents, in the order in which they joined the set.

        Raises
        ------
        TypeError
            If the set is a type that is held in a population.

        Examples
        --------
        In the starter project, which the command ``slapp new bakery`` makes:

        >>> world = slapp.Simulation("bakery").world
        >>> [baker.price for baker in world.agents("bakers")]
        [1.0, 1.1, 1.2, 1.3, 1.4]
        """
        registry = self._slapp.registry
        if registry.sets.classes.get(name := registry.sets.named(set)) in registry.populations:
            raise TypeError(f"{name} are held in a Population: use its rows()")
        return registry.agents(name)

    def agent(self, number: int) -> Any:
        """Find a plain agent by its number.

        Parameters
        ----------
        number : int
            The agent's number.

        Returns
        -------
        Agent or None
            The agent, or None if no living plain agent has this number.

        Examples
        --------
        In the starter project, which the command ``slapp new bakery`` makes:

        >>> world = slapp.Simulation("bakery").world
        >>> world.agent(3), world.agent(99)
        (<bakers 3>, None)
        """
        return self._slapp.registry.members[ALL].get(number)

    def pick(self, set: str = ALL) -> Any:
        """Draw one plain agent of a set at random.

        Parameters
        ----------
        set : str, default "all"
            The name of a type or of an operating set.

        Returns
        -------
        Agent or None
            The agent, or None if the set has no plain agents.

        Examples
        --------
        In the starter project, which the command ``slapp new bakery`` makes:

        >>> world = slapp.Simulation("bakery").world
        >>> world.pick("bakers") in world.agents("bakers")
        True
        """
        agents = self.agents(set)
        return agents[self.random.integers(len(agents))] if agents else None

    def create(self, type: str, /, **fields: object) -> Any:
        """Create a plain agent, and call its `setup`. For a population, use `Population.add`.

        Parameters
        ----------
        type : str
            The type of the new agent.
        **fields
            Values for its fields. Every field that has no default needs one.

        Returns
        -------
        Agent
            The new agent, which has the next free number.

        Examples
        --------
        In the starter project, which the command ``slapp new bakery`` makes:

        >>> world = slapp.Simulation("bakery").world
        >>> world.create("bakers", price=0.9, capacity=30)
        <bakers 201>
        """
        return self._slapp.registry.create(type, fields)

    def add_row(self, cycle: int, set: str, method: str, amount: float | None = None) -> None:
        """Add a row to a later cycle. It runs before the rows that the schedule has for that cycle.

        Parameters
        ----------
        cycle : int
            The cycle in which the row runs, which must be after the current one.
        set : str
            The set that acts, or "WorldState".
        method : str
            The method to call.
        amount : float, optional
            The row's column B. For a set, it is the probability that each member acts, or minus the
            number of members that act. For WorldState, it is the value to pass to the method.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1)
        >>> run.world.add_row(1, "workers", "emigrate", -3)
        >>> run.step().world.count("workers")
        17
        """
        self._slapp.aesop.add(cycle, set, method, amount)

    def cancel_row(self, cycle: int, set: str, method: str) -> None:
        """Cancel the first row of a later cycle that calls this method on this set.

        Parameters
        ----------
        cycle : int
            The cycle of the row, which must be after the current one.
        set : str
            The set that the row names, or "WorldState".
        method : str
            The method that the row calls.

        Examples
        --------
        >>> run = slapp.Simulation("oligopoly", "v0", seed=1)
        >>> run.world.cancel_row(1, "entrepreneurs", "produce")
        >>> print(run.step().series.loc[1, "production"])
        0.0
        """
        self._slapp.aesop.cancel(cycle, set, method)

    def end_run(self) -> None:
        """Make the current cycle the last one.

        The remaining rows of the cycle still run, and the run counts as finished.
        """
        self._slapp.end_requested = True
