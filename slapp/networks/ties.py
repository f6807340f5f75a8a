"""A network's ties as a population, with the link columns `from` and `to`."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..engine.schema.fields import ColumnField
from ..engine.schema.selection import PLAIN, Segment, storage_of
from ..engine.schema.types import link_type
from ..engine.state.run_state import RunState
from ..inputs.names import hint
from ..inputs.problems import SlappError
from ..inputs.schedule.records import ALL
from ..model.agent import W
from ..model.columns import NOBODY, Column, Link, Rows
from ..model.metadata import Metadata, closed
from ..model.population import Declared, Population
from .ends import ENDS, Departures, End
from .indexes import LARGEST_ROW, Adjacency, PairIndex, pair_keys

MOST_TIES = 20_000_000
_ABOUT = ("The agent at which the tie starts", "The agent at which the tie ends")
_FIXED = "A tie keeps its ends. Remove it, and make another with connect."
_NO_AGENTS = "Ties are not agents. Make them with connect(NETWORK, A, B)."


def refuse_size(name: str, count: float, limit: int = MOST_TIES) -> None:
    if count > limit:
        raise SlappError(
            f"{name} would have {count:,.0f} ties, and the limit is {limit:,}. Use fewer agents, "
            "or fewer ties for each."
        )


class Ties(Population[W]):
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
    _holds_agents, _holds_ties = False, True
    _ends: tuple[End, End] | None = None  # None until the network's row has been carried out
    _is_ring = False  # whether its picture puts the agents on a circle

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        closed(become=_NO_AGENTS, create=_NO_AGENTS)(cls)

    def __init__(self, world: W, types: list[str]) -> None:
        super().__init__(world, types)
        self._name, self._next_number = types[0], 1
        self._departed: list[int] = []  # plain agents whose ties are still to be removed
        self._pairs: PairIndex | None = None
        self._adjacencies: dict[bool, Adjacency] = {}
        if not isinstance(self, Declared):
            sets = self._slapp_registry.sets
            first, second = (
                End(name, link_type(storage_of(sets, name), (name,)))
                for name in map(sets.type, self.between)
            )
            self._open(first, second, self.directed)

    def _open(self, first: End, second: End, directed: bool) -> None:
        """Add the fields `from` and `to`, as if the schedule had declared them."""
        self._ends, self.directed = (first, second), directed
        for name, about, end in zip(ENDS, _ABOUT, self._ends, strict=True):
            is_plain = end.storage is PLAIN
            self._declare_column(name, Column(int, NOBODY) if is_plain else Link(end.link.types[0]))
            field = ColumnField(name, end.link, Metadata(about=about, closed=_FIXED))
            self.world._slapp.declared_fields[self._name, name] = field
            if is_plain:
                self._slapp_registry.extensions.setdefault("networks", Departures())

    @property
    def sources(self) -> Rows:
        """The agent at which each tie starts, as a read-only array. Rules call it ``from``."""
        return self._end_column(0)

    @property
    def targets(self) -> Rows:
        """The agent at which each tie ends, as a read-only array. Rules call it ``to``."""
        return self._end_column(1)

    def _end_column(self, side: int) -> Rows:
        column: Rows = vars(self)[ENDS[side]].view(np.ndarray)
        column.flags.writeable = False
        return column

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

    def belongs(self, who: Rows | slice, set: str) -> NDArray[np.bool_]:
        self._drop_departed()
        if self._slapp_registry.sets.named(set) == ALL:
            return np.zeros(self._codes[who].shape, bool)
        return super().belongs(who, set)

    def rows_of(self, numbers: ArrayLike) -> Rows:
        self._drop_departed()
        return super().rows_of(numbers)

    def add(self, count: int, type: str | None = None, /, **columns: ArrayLike) -> Rows:
        raise TypeError("a tie needs its two ends: use connect")

    def connect(self, sources: Any, targets: Any, /, **columns: ArrayLike) -> Rows:
        """Tie pairs of agents, unless they are tied, and call `setup` for the new ties.

        Every column is copied into a new array, so make many ties in one call.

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

    def _has_wide_keys(self) -> bool:
        return self._slapp_registry.next_number > LARGEST_ROW

    def _keys(self, first: Rows, second: Rows) -> NDArray[Any]:
        if not self.directed:
            first, second = np.minimum(first, second), np.maximum(first, second)
        return pair_keys(first, second, self._has_wide_keys())

    def _living(self) -> tuple[Rows, Rows, Rows]:
        """The rows of the ties that have not been removed, and their two ends."""
        at = self.indexer(rows := self.rows())
        return rows, self.sources[at], self.targets[at]

    def _find(self, first: Rows, second: Rows) -> Rows:
        self._drop_departed()
        keys = self._keys(first, second)  # that of an empty link is one that no tie has
        if self._pairs is None or self._pairs.keys.dtype != keys.dtype:
            rows, sources, targets = self._living()
            self._pairs = PairIndex.of(self._keys(sources, targets), rows)
        return self._pairs.find(keys)

    def _adjacency(self, backward: bool = False) -> Adjacency:
        """An undirected tie is listed for both of its ends."""
        self._drop_departed()
        if (backward := backward and self.directed) not in self._adjacencies:
            assert self._ends
            _, first, second = self._living()
            if not self.directed:
                apart = first != second
                first, second = np.append(first, second[apart]), np.append(second, first[apart])
            ends = (second, first) if backward else (first, second)
            is_plain = self._ends[backward].storage is PLAIN
            adjacency = Adjacency.of(*ends, is_plain, self._has_wide_keys())
            self._adjacencies = {**self._adjacencies, backward: adjacency}
        return self._adjacencies[backward]

    def _connect(self, first: Rows, second: Rows, given: dict[str, Any]) -> Rows:
        """The row of each pair's tie. New ties are added in the order of their first pairs."""
        rows = self._find(first, second)
        if len(absent := np.flatnonzero(rows == NOBODY)):
            keys = self._keys(first[absent], second[absent])
            new = absent[np.sort(np.unique(keys, return_index=True)[1])]
            self._add(first[new], second[new], {name: x[new] for name, x in given.items()})
            rows[absent] = self._find(first[absent], second[absent])
        return rows

    def _add(self, first: Rows, second: Rows, given: dict[str, Any]) -> Rows:
        """Append ties for pairs that are distinct, and have none yet."""
        refuse_size(self._name, len(self) + len(first))
        if not self.directed:
            swapped = self._numbers(0, first) > self._numbers(1, second)
            first, second = np.where(swapped, second, first), np.where(swapped, first, second)
        numbers = np.arange(self._next_number, self._next_number + len(first))
        rows = self._append(numbers, 0, {**given, "from": first, "to": second})
        self._next_number, self._adjacencies = self._next_number + len(rows), {}
        if self._pairs is not None:
            self._pairs = self._pairs.with_ties(self._keys(first, second), rows)
        self.setup(rows)
        return rows

    def _numbers(self, side: int, rows: Rows) -> NDArray[np.int64]:
        assert self._ends
        return Segment(self._ends[side].storage, rows).numbers(self.world._slapp)

    def _in_words(self, row: int) -> str:
        """For messages, since a user knows the numbers of agents and not those of ties."""
        first, second = (self._numbers(at, self._end_column(at)[[row]])[0] for at in (0, 1))
        return f"the tie from {first} to {second} in {self._name}"

    def _relink(self, moved: Rows) -> None:
        """Ties have been removed, or their gaps have been closed."""
        super()._relink(moved)
        self._adjacencies = {}
        if self._pairs is not None:
            self._pairs = self._pairs.renumbered(moved)

    def _relinked(self, name: str) -> None:
        """Remove the ties that have lost this end. The others may lead to new rows."""
        if name in ENDS:
            self._pairs, self._adjacencies = None, {}
            self.remove((vars(self)[name] == NOBODY) & (self._codes == 0))

    def _note_departure(self, number: int) -> None:
        if self._ends and len(self):
            self._departed.append(number)
            self._rows.clear()
            self._disturbed.append(np.empty(0, np.intp))  # so that the network is settled

    def _drop_departed(self) -> None:
        if departed := self._departed:
            assert self._ends
            self._departed, lost = [], np.zeros(len(self), bool)
            for name, end in zip(ENDS, self._ends, strict=True):
                if end.storage is PLAIN:
                    lost |= np.isin(vars(self)[name], departed)
            self.remove(lost)

    def _settle(self) -> None:
        unsettled = self._slapp_registry.unsettled  # the registry is dealing with this change
        self._drop_departed()
        self._slapp_registry.unsettled = unsettled
        super()._settle()

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_pairs": None, "_adjacencies": {}}


def ties_of(state: RunState, name: str) -> Ties[Any]:
    ties = state.registry.populations[state.registry.sets.classes[name]]
    assert isinstance(ties, Ties)
    return ties


def ties_class(name: str) -> type:
    """Make a class for a network that a schedule declares, since a run has one of each class."""
    return type(name, (Ties, Declared), {"__module__": "slapp"})
