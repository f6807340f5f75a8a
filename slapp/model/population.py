"""Agents held as numpy columns."""

from __future__ import annotations

from collections.abc import Callable
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..inputs.names import hint
from ..inputs.problems import warn_once
from ..inputs.schedule.records import ALL
from .agent import W
from .class_fields import cache, fields_of, model_members
from .columns import NOBODY, Column, Link, Rows

if TYPE_CHECKING:
    from numpy.random import Generator

F = TypeVar("F", bound=Callable[..., Any])

_REMOVED = -1
_OWN_ARRAYS = {"number", "_codes", "_order", "_types", "_disturbed"}
_WHOLE = slice(None)
_NEARLY_ALL = 0.97  # from this share on, a mask is a quicker index than rows


def only(*types: str) -> Callable[[F], F]:
    """Let a schedule send this method to these types alone, where several share a class."""

    def mark(method: F) -> F:
        method.slapp_only = types  # type: ignore[attr-defined]
        return method

    return mark


@cache
def columns_of(cls: type) -> dict[str, Column[Any]]:
    return {name: item for name, item in model_members(cls).items() if isinstance(item, Column)}


class Population(Generic[W]):
    """Subclass this. A schedule row calls a method once, with the chosen rows in storage order.

    Types that have the same class share one population, so a member can change between them.
    """

    number: NDArray[np.int64]
    world: W
    _holds_agents = True  # false for the cells of a grid, which are not in `all`
    _link_type: Any = None  # the `ValueType` class of links to it, if not the usual one

    def __init__(self, world: W, types: list[str]) -> None:
        self.world, self._slapp_registry = world, world._slapp.registry
        self.number = np.empty(0, np.int64)
        self._types = types
        self._every_column = columns_of(type(self))  # and those that rules declare
        self._codes = np.empty(0, np.int16)  # positions in _types
        self._enrolled: dict[str, NDArray[np.bool_]] = {}
        self._rows: dict[str, Rows] = {}
        self._order: Rows | None = None
        self._consecutive: bool | None = None  # whether the numbers are, once that is known
        self._disturbed: list[Rows] = []
        self._removed = False
        self._names_seen = 0
        fields_of(type(self)).copy_defaults(self)
        for name, column in self._every_column.items():
            vars(self)[name] = np.empty((0,) * column.ndim, column.dtype)

    @property
    def random(self) -> Generator:
        """The random numbers of the action that is running."""
        state = self.world._slapp
        return state.streams[state.stream]

    def setup(self, who: Rows) -> None:
        """Called for the listed members after the world's `setup`, and for each batch added."""

    def __len__(self) -> int:
        return len(self.number)

    def rows(self, set: str = ALL) -> Rows:
        """The living members of a type or an operating set. The array is read-only."""
        if (rows := self._rows.get(set)) is None:
            rows = self._rows[set] = self.belongs(_WHOLE, set).nonzero()[0]
            rows.flags.writeable = False
        return rows

    def indexer(self, who: Rows) -> Rows | slice | NDArray[np.bool_]:
        """The quickest index that picks `who` from a column: for everyone, a slice.

        A slice gives a view of the column, not a copy.
        """
        if len(who) > _NEARLY_ALL * len(self.number):
            for set_name, rows in self._rows.items():
                if rows is who:
                    return (
                        _WHOLE if len(who) == len(self.number) else self.belongs(_WHOLE, set_name)
                    )
        return who

    def among(self, who: Rows, set: str) -> Rows:
        """Those of `who` that are of this type, or in this operating set."""
        for agent_type in self._types:
            if (
                who is self._rows.get(agent_type) and set in self._types
            ):  # a whole type needs no search
                return who if set == agent_type else who[:0]
        return who[self.belongs(who, set)]

    def belongs(self, who: Rows | slice, set: str) -> NDArray[np.bool_]:
        """For each of `who`, whether it is of this type, or in this operating set."""
        name, codes = self._slapp_registry.sets.named(set), self._codes[who]
        found: NDArray[np.bool_]
        if name in self._types:
            found = codes == self._types.index(name)
        elif name == ALL:
            found = codes != _REMOVED
        elif name in self._enrolled:
            found = self._enrolled[name][who] & (codes != _REMOVED)
        else:
            found = np.zeros(codes.shape, bool)
        return found

    def rows_of(self, numbers: ArrayLike) -> Rows:
        """The rows of the agents with these numbers; `NOBODY` for those not living here."""
        wanted = np.asarray(numbers)
        if not len(self):
            return np.full(wanted.shape, NOBODY)
        if self._order is None:
            self._order = np.argsort(self.number, kind="stable")
        rows = self._order.take(
            np.searchsorted(self.number, wanted, sorter=self._order), mode="clip"
        )
        return np.where(
            (self.number[rows] == wanted) & (self._codes[rows] != _REMOVED), rows, NOBODY
        )

    def _numbers_at(self, rows: Rows) -> NDArray[np.int64]:
        """Most populations are numbered without gaps, and a sum is far quicker than a look-up."""
        if self._consecutive is None:
            self._consecutive = len(self) > 0 and bool((np.diff(self.number) == 1).all())
        return rows + self.number[0] if self._consecutive else self.number.take(rows)

    def add(self, count: int, type: str | None = None, /, **columns: ArrayLike) -> Rows:
        """Create members and return their rows. Every column becomes a new array."""
        if type is None and len(self._types) > 1:
            raise TypeError(f"say which type to add: {' or '.join(self._types)}")
        if count < 0:
            raise ValueError(f"cannot add {count} agents")
        code = self._code(type or self._types[0])
        born = self._append(self._slapp_registry.new_numbers(count), code, columns)
        if count:
            self.setup(born)
        return born

    def remove(self, who: ArrayLike) -> None:
        """Take members out of every set and link now, and out of the columns when the row ends."""
        rows = self._disturb(who)
        if rows.size:
            self._codes[rows] = _REMOVED
            self._removed = True
            self._relink(np.where(self._codes == _REMOVED, NOBODY, np.arange(len(self))))

    def become(self, who: ArrayLike, type: str) -> None:
        """Change members' type. They keep their rows, numbers, values, links and sets."""
        code, rows = self._code(type), self._disturb(who)
        self._codes[rows[self._codes[rows] != _REMOVED]] = code

    def join(self, who: ArrayLike, operating_set: str) -> None:
        self._enrol(who, operating_set, True)

    def leave(self, who: ArrayLike, operating_set: str) -> None:
        self._enrol(who, operating_set, False)

    def _enrol(self, who: ArrayLike, operating_set: str, member: bool) -> None:
        name = self._slapp_registry.sets.operating_set(operating_set)
        if name not in self._enrolled:
            self._enrolled[name] = np.zeros(len(self), bool)
        self._enrolled[name][self._as_rows(who)] = member
        self._rows.clear()

    def _code(self, agent_type: str) -> int:
        name = self._slapp_registry.sets.type(agent_type)
        if name not in self._types:
            raise TypeError(
                f"{name} are not held by the class {self.__class__.__name__}. Types between which "
                "agents change must share one Population class (see agClassFile.txt)."
            )
        return self._types.index(name)

    def _as_rows(self, who: ArrayLike) -> Rows:
        rows = np.atleast_1d(who)
        if rows.dtype == bool:
            rows = np.arange(len(self))[rows]
        return rows if rows.size else np.empty(0, np.intp)

    def _disturb(self, who: ArrayLike) -> Rows:
        rows = self._as_rows(who)
        if rows.size:
            self._rows.clear()
            self._disturbed.append(rows)
            self._slapp_registry.unsettled = True
            for extension in self._slapp_registry.extensions.values():
                extension.changed()
        return rows

    def _append(self, numbers: NDArray[np.int64], code: int, given: dict[str, Any]) -> Rows:
        for extension in self._slapp_registry.extensions.values():
            extension.adding(self, len(numbers), given)
        columns, start, count = self._every_column, len(self), len(numbers)
        for name in given.keys() - columns.keys():
            raise TypeError(f'there is no column "{name}". {hint(name, columns)}')
        grown = {}
        for name, column in columns.items():
            values, old = given.get(name, column.default), vars(self)[name]
            if values is None:
                raise TypeError(f'the column "{name}" has no default, so it needs a value')
            if column.ndim > 1 and not start and np.ndim(values) == column.ndim:
                old = np.empty((0, *np.shape(values)[1:]), column.dtype)
            grown[name] = np.empty((start + count, *old.shape[1:]), column.dtype)
            grown[name][:start] = old
            column._fill(grown[name][start:], values)
            grown[name] = column._guarded(grown[name])
        if count:
            self._warn_of_stray_arrays(resized=True)
            self._slapp_registry.unsettled = True
            self._replace(grown, np.concatenate([self.number, numbers]))
            self._codes = np.concatenate([self._codes, np.full(count, code, np.int16)])
            self._enrolled = {
                name: np.pad(mask, (0, count)) for name, mask in self._enrolled.items()
            }
        return np.arange(start, start + count)

    def _declare_column(self, name: str, column: Column[Any]) -> None:
        """Add a column to this population alone, filled with its default."""
        column.name = name
        self._every_column = {**self._every_column, name: column}
        vars(self)[name] = np.full(len(self), column.default, column.dtype)

    def _warn_of_stray_arrays(self, resized: bool) -> None:
        """A value for each member that is in no `Column`: left behind, or a column misspelt."""
        cls, columns = type(self), self._every_column
        for name in vars(self).keys() - columns.keys() - _OWN_ARRAYS if len(self) else ():
            values = vars(self)[name]
            if isinstance(values, list) or (isinstance(values, np.ndarray) and values.ndim):
                near = [] if name[0] == "_" else get_close_matches(name, columns, 1, 0.75)
                if len(values) == len(self) and (resized or near):
                    warn_once(
                        cls.__module__,
                        f'"{name}" of {cls.__name__} has a value for each member and is no '
                        "Column, so it does not follow births and deaths. "
                        + (f'Did you mean "{near[0]}"?' if near else "Declare it as a Column."),
                    )

    def _replace(self, columns: dict[str, NDArray[Any]], numbers: NDArray[np.int64]) -> None:
        for name, array in columns.items():
            vars(self)[name].flags.writeable = False  # a write to the old array would be lost
            vars(self)[name] = array
        self.number = numbers
        self._rows.clear()
        self._order = self._consecutive = None

    def _settle(self) -> None:
        """At the end of a row: close the gaps that the removed have left."""
        self._disturbed.clear()
        if not self._removed:
            return
        self._warn_of_stray_arrays(resized=True)
        kept = np.flatnonzero(self._codes != _REMOVED)
        moved = np.full(len(self), NOBODY)
        moved[kept] = np.arange(len(kept))
        columns = {name: vars(self)[name].take(kept, axis=0) for name in self._every_column}
        self._replace(columns, self.number[kept])
        self._codes = self._codes[kept]
        self._enrolled = {name: mask[kept] for name, mask in self._enrolled.items()}
        self._removed = False
        self._relink(moved)

    def _relink(self, moved: Rows) -> None:
        for holder in self._slapp_registry.populations.values():
            for name, column in holder._every_column.items():
                if isinstance(column, Link) and holder._target(column) is self:
                    links = vars(holder)[name]
                    linked = links != NOBODY
                    if (links[linked] < 0).any():
                        raise ValueError(f'the link "{name}" holds a negative row. Use NOBODY.')
                    links[linked] = moved[links[linked]]

    def _target(self, link: Link) -> Population[Any]:
        return self if link.to is None else self._slapp_registry.population(link.to)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_rows": {}, "_order": None}


class Declared(Population[Any]):
    """Holds types that a schedule declares. They have no methods, so no call is sent to them."""
