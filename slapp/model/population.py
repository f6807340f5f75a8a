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
from .column_buffers import ColumnBuffers
from .columns import NOBODY, Column, Link, Rows

if TYPE_CHECKING:
    from numpy.random import Generator

F = TypeVar("F", bound=Callable[..., Any])

_REMOVED = -1
_OWN_ARRAYS = {"number", "_codes", "_order", "_types", "_disturbed"}
_WHOLE = slice(None)
_NEARLY_ALL = 0.97  # above this share of the members, a mask is a faster index than rows


def only(*types: str) -> Callable[[F], F]:
    """Restrict a method to some of the types that share a class.

    A schedule row may then call the method only on agents of these types.

    Parameters
    ----------
    *types : str
        The names of the types that have the method.

    Returns
    -------
    callable
        A decorator, which marks the method and returns it.

    Examples
    --------
    >>> class People(slapp.Population):  # holds both entrepreneurs and workers
    ...     output = slapp.Column(float, 0.0)
    ...
    ...     @slapp.only("entrepreneurs")
    ...     def produce(self, who):
    ...         self.output[who] += 1
    """

    def mark(method: F) -> F:
        method.slapp_only = types  # type: ignore[attr-defined]
        return method

    return mark


@cache
def columns_of(cls: type) -> dict[str, Column[Any]]:
    return {name: item for name, item in model_members(cls).items() if isinstance(item, Column)}


class Population(Generic[W]):
    r"""The base class of agents that are stored together, with a numpy array for each field.

    Write a subclass, and declare its fields with `Column` and `Link`. A schedule row calls a method
    once, and passes the rows of the chosen members in storage order. Types that have the same class
    share one population, so a member can change between them. ``len(population)`` is the length of
    every column. SLAPP creates the population, so a model never passes the parameters below.

    Parameters
    ----------
    world : World
        The world of the run, which is kept as the attribute `world`.
    types : list of str
        The types that the population holds.

    Attributes
    ----------
    number : array of int
        The agent number of each member.

    Examples
    --------
    This writes a small project, which the examples of the methods use too.

    >>> from pathlib import Path
    >>> model = '''
    ... import slapp
    ... class People(slapp.Population):
    ...     money = slapp.Column(float, 0.0)
    ...     def earn(self, who):
    ...         self.money[who] += 10
    ... class Village(slapp.World):
    ...     people: People
    ... '''
    >>> files = {
    ...     "model.py": model,
    ...     "agTypeFile.txt": "workers owners",
    ...     "agOperatingSets.txt": "voters",
    ...     "workers.txt": "11\n12\n13",
    ...     "owners.txt": "21",
    ...     "voters.txt": "13\n21",
    ...     "schedule.txt": "# 1 end\nworkers earn",
    ... }
    >>> Path("village").mkdir(exist_ok=True)
    >>> for name, text in files.items():
    ...     _ = Path("village", name).write_text(text)
    >>> people = slapp.Simulation("village").step(2).world.people
    >>> people.number.tolist(), people.money.tolist()
    ([11, 12, 13, 21], [20.0, 20.0, 20.0, 0.0])
    """

    number: NDArray[np.int64]
    world: W
    _holds_agents = True  # false for cells and ties, which are not in `all`
    _holds_ties = False
    _link_type: Any = None  # the `ValueType` class of links to this population, if it is special

    def __init__(self, world: W, types: list[str]) -> None:
        self.world, self._slapp_registry = world, world._slapp.registry
        self.number = np.empty(0, np.int64)
        self._types = types
        self._every_column = columns_of(type(self))  # columns that rules declare are added later
        self._slapp_buffers = ColumnBuffers()
        self._codes = np.empty(0, np.int16)  # each member's type, as a position in _types
        self._enrolled: dict[str, NDArray[np.bool_]] = {}
        self._rows: dict[str, Rows] = {}
        self._order: Rows | None = None
        self._consecutive: bool | None = None  # whether the numbers have no gaps; None if unknown
        self._disturbed: list[Rows] = []
        self._removed = False
        self._names_seen = 0
        fields_of(type(self)).copy_defaults(self)
        for name, column in self._every_column.items():
            vars(self)[name] = np.empty((0,) * column.ndim, column.dtype)

    @property
    def random(self) -> Generator:
        """The numpy random generator of the action that is running."""
        state = self.world._slapp
        return state.streams[state.stream]

    def setup(self, who: Rows) -> None:
        """Prepare new members. Override this method if your population needs it.

        SLAPP calls it for the members from the agent lists after the world's `setup`, and later for
        each batch that is added.

        Parameters
        ----------
        who : Rows
            The rows of the new members.

        Examples
        --------
        >>> class People(slapp.Population):
        ...     skill = slapp.Column(float, 0.0)
        ...
        ...     def setup(self, who):
        ...         self.skill[who] = self.random.uniform(1, 2, len(who))
        """

    def __len__(self) -> int:
        return len(self.number)

    def rows(self, set: str = ALL) -> Rows:
        """Find the living members of a type or of an operating set.

        Parameters
        ----------
        set : str, default "all"
            The name of the set.

        Returns
        -------
        Rows
            Their rows in storage order, as a read-only array.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> people.rows("workers")
        array([0, 1, 2])
        """
        if (rows := self._rows.get(set)) is None:
            rows = self._rows[set] = self.belongs(_WHOLE, set).nonzero()[0]
            rows.flags.writeable = False
        return rows

    def indexer(self, who: Rows) -> Rows | slice | NDArray[np.bool_]:
        """Give the fastest index that selects these members from a column.

        Parameters
        ----------
        who : Rows
            The rows of the members.

        Returns
        -------
        Rows, slice or array of bool
            If `who` is the array that `rows` returned, this is a slice when it holds everyone, and
            a mask when it holds nearly everyone. Otherwise it is `who` itself. Note that a slice
            gives a view of the column, and not a copy.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> people.indexer(people.rows())
        slice(None, None, None)
        """
        if len(who) > _NEARLY_ALL * len(self.number):
            for set_name, rows in self._rows.items():
                if rows is who:
                    return (
                        _WHOLE if len(who) == len(self.number) else self.belongs(_WHOLE, set_name)
                    )
        return who

    def among(self, who: Rows, set: str) -> Rows:
        """Select the members that are of a type, or in an operating set.

        Parameters
        ----------
        who : Rows
            The rows to select from.
        set : str
            The name of the type or of the operating set.

        Returns
        -------
        Rows
            The rows of `who` that belong to the set, in the same order.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> people.among(people.rows("voters"), "workers")
        array([2])
        """
        for agent_type in self._types:
            if (
                who is self._rows.get(agent_type) and set in self._types
            ):  # a whole type needs no search
                return who if set == agent_type else who[:0]
        return who[self.belongs(who, set)]

    def belongs(self, who: Rows | slice, set: str) -> NDArray[np.bool_]:
        """Test whether members are of a type, or in an operating set.

        Parameters
        ----------
        who : Rows or slice
            The rows to test.
        set : str
            The name of the type or of the operating set.

        Returns
        -------
        array of bool
            One value for each row of `who`. A removed member belongs to no set.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> people.belongs(people.rows(), "voters").tolist()
        [False, False, True, True]
        """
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
        """Find members by their agent numbers.

        Parameters
        ----------
        numbers : array_like of int
            The agent numbers.

        Returns
        -------
        Rows
            The row for each number, or `NOBODY` if no living member has that number.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> people.rows_of([21, 11, 99]).tolist() == [3, 0, slapp.NOBODY]
        True
        """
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
        """Return the numbers at these rows. If they have no gaps, adding an offset is fastest."""
        if self._consecutive is None:
            self._consecutive = len(self) > 0 and bool((np.diff(self.number) == 1).all())
        return rows + self.number[0] if self._consecutive else self.number.take(rows)

    def add(self, count: int, type: str | None = None, /, **columns: ArrayLike) -> Rows:
        """Create members with the next free agent numbers, and call `setup` for them.

        Every column becomes a new array, so do not keep a column in a variable across the call.
        Adding many members in one call is much faster than adding them one by one.

        Parameters
        ----------
        count : int
            The number of new members.
        type : str, optional
            Their type. It is needed if the population holds more than one.
        **columns : array_like
            For each named column, one value for all new members or one for each. A column that has
            no default must be named.

        Returns
        -------
        Rows
            The rows of the new members.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> born = people.add(2, "workers", money=[5.0, 7.0])
        >>> people.number[born].tolist(), people.money[born].tolist()
        ([22, 23], [5.0, 7.0])
        """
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
        """Remove members from the model.

        They leave every set at once, and links to them become `NOBODY`. They stay in the columns
        until the schedule row ends, so the rows of the others are valid until then.

        Parameters
        ----------
        who : array_like
            The rows of the members, or a mask over the whole population.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> people.remove(people.rows("voters"))
        >>> people.number[people.rows()]
        array([11, 12])
        """
        rows = self._disturb(who)
        if rows.size:
            self._codes[rows] = _REMOVED
            self._removed = True
            moved = np.arange(len(self))
            moved[self._codes == _REMOVED] = NOBODY
            self._relink(moved)

    def become(self, who: ArrayLike, type: str) -> None:
        """Change the type of members.

        They keep their rows, numbers, values, links and operating sets.

        Parameters
        ----------
        who : array_like
            The rows of the members, or a mask over the whole population.
        type : str
            The new type, which must have the same class.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> people.become(people.number == 11, "owners")
        >>> people.number[people.rows("owners")]
        array([11, 21])
        """
        code, rows = self._code(type), self._disturb(who)
        self._codes[rows[self._codes[rows] != _REMOVED]] = code

    def join(self, who: ArrayLike, operating_set: str) -> None:
        """Add members to an operating set.

        Parameters
        ----------
        who : array_like
            The rows of the members, or a mask over the whole population.
        operating_set : str
            The name of the operating set.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> people.join(people.number == 11, "voters")
        >>> people.number[people.rows("voters")]
        array([11, 13, 21])
        """
        self._enrol(who, operating_set, True)

    def leave(self, who: ArrayLike, operating_set: str) -> None:
        """Take members out of an operating set.

        Parameters
        ----------
        who : array_like
            The rows of the members, or a mask over the whole population.
        operating_set : str
            The name of the operating set.

        Examples
        --------
        In the project from the example of `Population`:

        >>> people = slapp.Simulation("village").world.people
        >>> people.leave(people.rows("owners"), "voters")
        >>> people.number[people.rows("voters")]
        array([13])
        """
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
        held, grown = vars(self), {}
        for name, column in columns.items():
            values = given.get(name, column.default)
            if values is None:
                raise TypeError(f'the column "{name}" has no default, so it needs a value')
            array = grown[name] = self._slapp_buffers.extended(held, name, column, count, values)
            if name in given:
                column._fill(np.asarray(array)[start:], values)
            else:
                np.asarray(array)[start:] = values  # a default has been checked already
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
        """Warn of an array with a value for each member that is not a `Column`, or is misspelt."""
        cls, columns = type(self), self._every_column
        for name in vars(self).keys() - columns.keys() - _OWN_ARRAYS if len(self) else ():
            values = vars(self)[name]
            if isinstance(values, list) or (isinstance(values, np.ndarray) and values.ndim):
                near = [] if name[0] == "_" else get_close_matches(name, columns, 1, 0.75)
                if len(values) == len(self) and (resized or near):
                    warn_once(
                        cls.__module__,
                        f'"{name}" of {cls.__name__} has a value for each member but is not a '
                        "Column, so it is not updated when agents are added or removed. "
                        + (f'Did you mean "{near[0]}"?' if near else "Declare it as a Column."),
                    )

    def _replace(self, columns: dict[str, NDArray[Any]], numbers: NDArray[np.int64]) -> None:
        attributes = vars(self)
        for name in columns:
            attributes[name].setflags(write=False)  # a write to the old array would be lost
        attributes.update(columns)
        self.number = numbers
        self._rows.clear()
        self._order = self._consecutive = None

    def _settle(self) -> None:
        """Delete the removed members from the columns, when a schedule row ends."""
        self._disturbed.clear()
        if not self._removed:
            return
        self._warn_of_stray_arrays(resized=True)
        living = self._codes != _REMOVED
        kept, unmoved = living.nonzero()[0], int(living.argmin())
        moved = np.full(len(self), NOBODY)
        moved[kept] = np.arange(len(kept))
        held, compacted = vars(self), self._slapp_buffers.compacted
        columns = {name: compacted(held, name, kept, unmoved) for name in self._every_column}
        self._replace(columns, self.number[kept])
        self._codes = self._codes[kept]
        self._enrolled = {name: mask[kept] for name, mask in self._enrolled.items()}
        self._removed = False
        self._relink(moved)

    def _relink(self, moved: Rows) -> None:
        """`moved` has each member's new row, or `NOBODY`."""
        shifted = np.concatenate(([NOBODY], moved))  # an empty link is clipped to the first entry
        for holder in self._slapp_registry.populations.values():
            for name, column in holder._every_column.items():
                if isinstance(column, Link) and holder._target(column) is self:
                    links = vars(holder)[name]
                    if np.count_nonzero(links < 0) != np.count_nonzero(links == NOBODY):
                        raise ValueError(f'the link "{name}" holds a negative row. Use NOBODY.')
                    if links.size and links.item(links.argmax()) >= len(moved):
                        raise IndexError(f'the link "{name}" holds a row beyond the last member.')
                    shifted.take(links + 1, out=links, mode="clip")
                    holder._relinked(name)

    def _relinked(self, name: str) -> None:
        """The agents to which this link leads have moved to other rows, or have been removed."""

    def _target(self, link: Link) -> Population[Any]:
        return self if link.to is None else self._slapp_registry.population(link.to)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_rows": {}, "_order": None}


class Declared(Population[Any]):
    """The population of the types that a schedule declares. They have no methods to call."""
