"""A network's ties as a population, with the link columns `from` and `to`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..engine.schema.fields import ColumnField
from ..engine.schema.selection import PLAIN, Segment
from ..engine.state.agent_draws import combined
from ..engine.state.run_state import RunState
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


class TieStorage(Population[W]):
    """The ties of one network, stored as a population.

    Its indexes are built when they are first needed, and are left out of a copy of the run.
    """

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
        self._all_identities: tuple[NDArray[np.int64], ...] = ()  # and the `number` they are for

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

    def _end_column(self, side: int) -> Rows:
        column: Rows = vars(self)[ENDS[side]].view(np.ndarray)
        column.flags.writeable = False
        return column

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

    def _has_wide_keys(self) -> bool:
        return self._slapp_registry.next_number > LARGEST_ROW

    def _keys(self, first: Rows, second: Rows) -> NDArray[Any]:
        if not self.directed:
            first, second = np.minimum(first, second), np.maximum(first, second)
        return pair_keys(first, second, self._has_wide_keys())

    def _living(self) -> tuple[Rows, Rows, Rows]:
        """The rows of the ties that have not been removed, and their two ends."""
        at = self.indexer(rows := self.rows(self._name))
        return rows, self._end_column(0)[at], self._end_column(1)[at]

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

    def _identities(self, ties: Segment) -> NDArray[np.int64]:
        """A key for each tie that depends only on the numbers of its two ends."""
        if self._all_identities and self._all_identities[1] is self.number:
            return self._all_identities[0][ties.indexer]
        keys = combined(*(self._numbers(at, self._end_column(at)[ties.indexer]) for at in (0, 1)))
        if ties.whole:
            self._all_identities = keys, self.number
        return keys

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
        return {**super().__getstate__(), "_pairs": None, "_adjacencies": {}, "_all_identities": ()}


def ties_of(state: RunState, name: str) -> TieStorage[Any]:
    ties = state.registry.populations[state.registry.sets.classes[name]]
    assert isinstance(ties, TieStorage)
    return ties


def ties_class(name: str) -> type:
    """Make a class for a network that a schedule declares, since a run has one of each class."""
    return type(name, (TieStorage, Declared), {"__module__": "slapp"})
