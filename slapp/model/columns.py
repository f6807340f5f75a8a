"""The columns of a population."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Generic, Self, TypeAlias, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .integer_array import class_for
from .metadata import Metadata, checked

if TYPE_CHECKING:
    from .population import Population

NOBODY = -(2**31)
"""The value of a `Link` that points to no agent.

Using it as an index raises an error, whereas -1 would silently give the last agent's value. Leave
out the empty links first, as in ``who[self.employer[who] != NOBODY]``.
"""

Rows: TypeAlias = NDArray[np.intp]
"""The type of an array of positions in a population's columns, such as a method's `who`.

The positions shift when agents are removed, so they are valid only until the schedule row ends. To
remember an agent for longer, keep its number or a `Link`.
"""

T = TypeVar("T", bound=np.generic)

_STORED: dict[type, Any] = {float: np.float64, int: np.int64, bool: np.bool_, str: object}


class Column(Generic[T]):
    """A field of a `Population`, which holds one value for each member in a numpy array.

    Assigning to a column writes into the existing array. Assigning floats to a whole `int` column
    raises a TypeError.

    Parameters
    ----------
    kind : {float, int, bool, str}
        The type of the values.
    default : float, int, bool or str, optional
        The value of a new member. Without a default, the values are read from the agent list.
    ndim : int, default 1
        With 2, each member has a row of values. Such a column needs a default. It starts with a
        width of 0, and takes the shape of the first whole array that is assigned to it.
    **metadata
        What the field means and how rules may change it. The keywords are those of `value`.

    Examples
    --------
    >>> class Firms(slapp.Population):
    ...     wage = slapp.Column(float)  # has no default, so it is read from firms.txt
    ...     staff = slapp.Column(int, 0, about="The number of employees", ge=0)

    In a run, the attribute is an array:

    >>> people = slapp.Simulation("oligopoly", "v0", seed=1).world.people
    >>> people.staff[people.rows("entrepreneurs")]
    array([0, 0, 0, 0, 0])
    """

    slapp_column = True

    # The order matters, since a type checker accepts a bool as an int, and an int as a float.
    @overload
    def __init__(
        self: Column[np.bool_],
        kind: type[bool],
        default: bool = ...,
        *,
        ndim: int = 1,
        **metadata: Unpack[Metadata],
    ) -> None: ...
    @overload
    def __init__(
        self: Column[np.int64],
        kind: type[int],
        default: int = ...,
        *,
        ndim: int = 1,
        **metadata: Unpack[Metadata],
    ) -> None: ...
    @overload
    def __init__(
        self: Column[np.float64],
        kind: type[float],
        default: float = ...,
        *,
        ndim: int = 1,
        **metadata: Unpack[Metadata],
    ) -> None: ...
    @overload
    def __init__(
        self: Column[np.str_],
        kind: type[str],
        default: str = ...,
        *,
        ndim: int = 1,
        **metadata: Unpack[Metadata],
    ) -> None: ...

    def __init__(
        self, kind: type, default: object = None, *, ndim: int = 1, **metadata: Unpack[Metadata]
    ) -> None:
        if kind not in _STORED:
            raise TypeError("a Column holds float, int, bool or str")
        if default is None and ndim > 1:
            raise TypeError("a Column with ndim above 1 needs a default")
        self.kind, self.default, self.ndim = kind, default, ndim
        self.metadata = self.note = checked(metadata)  # `note` is its name in version 1.1
        self.dtype = np.dtype(_STORED[kind])
        if default is not None:
            self._fill(np.empty(1, self.dtype), default)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    # There is no __get__ at run time, so that reading a column is a fast attribute lookup.
    if TYPE_CHECKING:

        def __get__(self, population: Population[Any], owner: type) -> NDArray[T]: ...

    def __set__(self, population: Population[Any], values: ArrayLike) -> None:
        array = vars(population)[self.name]
        if values is array:
            return
        if self.ndim > 1 and np.ndim(values) == self.ndim and 0 in array.shape[1:]:
            shape = (len(array), *np.shape(values)[1:])
            array = vars(population)[self.name] = self._array_class(shape, self.dtype)
        self._fill(array, values)

    def __deepcopy__(self, memo: dict[Any, Any]) -> Self:
        return self

    @property
    def _array_class(self) -> type[NDArray[Any]]:
        """The array of an `int` column checks what is stored."""
        is_checked = self.kind is int and not isinstance(self, Link)
        return class_for(self.name) if is_checked else np.ndarray

    def _fill(self, array: NDArray[Any], values: Any) -> None:
        """Copy `values` into `array`, or raise an error if that would lose their fractions."""
        given = np.asarray(values)
        if given.size and not np.can_cast(given.dtype, self.dtype, "same_kind"):
            name = f'the column "{self.name}"' if hasattr(self, "name") else "this column"
            raise TypeError(f"{name} holds {self.kind.__name__}, and cannot take {given.dtype}")
        array[...] = given


class Link(Column[np.int64]):
    """A column that holds, for each member, the row of another agent or `NOBODY`.

    Every link starts as `NOBODY`. It keeps pointing to the same agent when births and deaths shift
    the rows, and becomes `NOBODY` again when that agent is removed.

    Parameters
    ----------
    to : str, optional
        The type that the link points to, which must be held in a population. By default, the link
        points to members of the same population.
    ndim : int, default 1
        With 2, each member has a row of links, as for a `Column`.
    **metadata
        What the field means and how rules may change it. The keywords are those of `value`.

    Examples
    --------
    >>> class Workers(slapp.Population):
    ...     employer = slapp.Link("firms", about="NOBODY for the unemployed")

    In Oligopoly, a worker's `employer` is a link to an entrepreneur:

    >>> people = slapp.Simulation("oligopoly", "v0", seed=1).world.people
    >>> worker, firm = people.rows_of([1001, 1])
    >>> people.employer[worker] = firm
    >>> people.remove(firm)
    >>> print(people.employer[worker] == slapp.NOBODY)
    True
    """

    def __init__(
        self, to: str | None = None, *, ndim: int = 1, **metadata: Unpack[Metadata]
    ) -> None:
        super().__init__(int, NOBODY, ndim=ndim, **metadata)
        self.to = to
