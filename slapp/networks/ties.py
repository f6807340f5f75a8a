"""The class with which a model in Python declares a network."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..engine.schema.selection import storage_of
from ..engine.schema.types import link_type
from ..inputs.names import hint
from ..model.agent import W
from ..model.columns import Rows
from .ends import ENDS, End
from .storage import TieStorage


class Ties(TieStorage[W]):
    r"""The base class of a network, whose ties are stored like the members of a `Population`.

    Write a subclass that names the two types in `between`, and declare the fields of the ties with
    `Column`. The attribute of the world that is annotated with the class is given the network, and
    its name is the network's name in schedules. A row can call the class's methods.

    A pair of agents has at most one tie, and a tie is removed when either of its ends is. An agent
    is given by its row if its type is held in a `Population`, and otherwise by its number.

    Parameters
    ----------
    world : World
        The world of the run. SLAPP creates the network, so a model never passes the parameters.
    types : list of str
        The name of the network, as the only item.

    Attributes
    ----------
    between : tuple of str
        The type at which the ties start, and the type at which they end.
    directed : bool, default True
        Whether a tie has a direction. A network between two types must be directed.

    Examples
    --------
    This writes a small project, which the examples of the methods use too.

    >>> from pathlib import Path
    >>> model = '''
    ... import slapp
    ... class Banks(slapp.Population):
    ...     pass
    ... class Loans(slapp.Ties):
    ...     between = ("banks", "banks")
    ...     amount = slapp.Column(float, 0.0)
    ...     def add_interest(self, who):
    ...         self.amount[who] *= 1.5
    ... class Market(slapp.World):
    ...     loans: Loans
    ...     def setup(self):
    ...         self.loans.connect([0, 0, 1], [1, 2, 2], amount=[10, 20, 40])
    ... '''
    >>> files = {
    ...     "model.py": model,
    ...     "agTypeFile.txt": "banks",
    ...     "banks.txt": "11\n12\n13",
    ...     "schedule.txt": "# 1 end\nloans add_interest",
    ... }
    >>> Path("interbank").mkdir(exist_ok=True)
    >>> for name, text in files.items():
    ...     _ = Path("interbank", name).write_text(text)
    >>> list(slapp.Simulation("interbank").step().network("loans").edges(data="amount"))
    [(11, 12, 15.0), (11, 13, 30.0), (12, 13, 60.0)]
    """

    between: ClassVar[tuple[str, str]]
    directed: bool = True

    def __init__(self, world: W, types: list[str]) -> None:
        super().__init__(world, types)
        sets = self._slapp_registry.sets
        first, second = (
            End(name, link_type(storage_of(sets, name), (name,)))
            for name in map(sets.type, self.between)
        )
        self._open(first, second, self.directed)

    @property
    def sources(self) -> Rows:
        """The agent at which each tie starts, as a read-only array. Rules call it ``from``."""
        return self._end_column(0)

    @property
    def targets(self) -> Rows:
        """The agent at which each tie ends, as a read-only array. Rules call it ``to``."""
        return self._end_column(1)

    def rows(self, set: str | None = None) -> Rows:
        """Find the ties that have not been removed.

        Parameters
        ----------
        set : str, optional
            The name of a set. Ties belong only to the set that has their network's name.

        Returns
        -------
        Rows
            Their rows, as a read-only array.

        Examples
        --------
        In the project from the example of `Ties`:

        >>> slapp.Simulation("interbank").world.loans.rows()
        array([0, 1, 2])
        """
        return super().rows(set or self._name)

    def connect(self, sources: Any, targets: Any, /, **columns: ArrayLike) -> Rows:
        """Tie pairs of agents, unless they are tied, and call `setup` for the new ties.

        Every column becomes a new array, so make many ties in one call.

        Parameters
        ----------
        sources, targets : array_like
            The agents at the two ends. Either may be one agent for all the pairs.
        **columns : array_like
            Values to write to the ties, whether or not they are new: one value for all the pairs,
            or one for each. If a pair is given twice, its last value is kept.

        Returns
        -------
        Rows
            The row of each pair's tie.

        Examples
        --------
        In the project from the example of `Ties`:

        >>> loans = slapp.Simulation("interbank").world.loans
        >>> loans.connect([0, 2], [1, 0], amount=5.0)
        array([0, 3])
        >>> loans.amount.tolist()
        [5.0, 20.0, 40.0, 5.0]
        """
        first, second = self._checked(sources, targets)
        if min(first.min(initial=0), second.min(initial=0)) < 0:
            raise ValueError("a tie needs two living agents, and one of these is NOBODY or removed")
        known = {name: item for name, item in self._every_column.items() if name not in ENDS}
        given = {}
        for name, values in columns.items():
            if name not in known:
                raise TypeError(f'there is no column "{name}". {hint(name, known)}')
            given[name] = np.empty((len(first), *vars(self)[name].shape[1:]), known[name].dtype)
            known[name]._fill(given[name], values)
        rows = self._connect(first, second, given)
        for name, values in given.items():
            vars(self)[name][rows] = values
        return rows

    def find(self, sources: Any, targets: Any) -> Rows:
        """Find the ties between pairs of agents. An undirected tie is found from either end.

        Parameters
        ----------
        sources, targets : array_like
            The agents at the two ends. Either may be one agent for all the pairs.

        Returns
        -------
        Rows
            The row of each pair's tie, or `NOBODY` if it has none.

        Examples
        --------
        In the project from the example of `Ties`:

        >>> loans = slapp.Simulation("interbank").world.loans
        >>> loans.find([1, 2], [2, 1]).tolist() == [2, slapp.NOBODY]
        True
        """
        return self._find(*self._checked(sources, targets))

    def neighbours(self, agent: Any, backward: bool = False) -> Rows:
        """Find the agents to which one agent has a tie.

        Parameters
        ----------
        agent : int or Agent
            The agent at which the ties start.
        backward : bool, default False
            Whether to find the agents that have a tie to this one instead.

        Returns
        -------
        Rows
            The agents at the other ends, in ascending order.

        Examples
        --------
        In the project from the example of `Ties`:

        >>> loans = slapp.Simulation("interbank").world.loans
        >>> loans.neighbours(0), loans.neighbours(1, backward=True)
        (array([1, 2]), array([0]))
        """
        adjacency, rows = self._adjacency(backward), self._agents(agent, int(backward))
        return adjacency.gathered(*adjacency.spans(rows[rows >= 0]))

    def _checked(self, sources: Any, targets: Any) -> tuple[Rows, Rows]:
        first, second = np.broadcast_arrays(self._agents(sources, 0), self._agents(targets, 1))
        return first, second

    def _agents(self, given: Any, side: int) -> Rows:
        assert self._ends
        return self._ends[side].rows_of(self._slapp_registry, given)
