"""The columns of a population."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Generic, Self, TypeAlias, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .integer_array import IntegerArray
from .metadata import Metadata, checked

if TYPE_CHECKING:
    from .population import Population

NOBODY = -(2**31)
"""An empty link. As an index it raises an error, where -1 would give the last agent's value."""

Rows: TypeAlias = NDArray[np.intp]
"""Positions in a population's columns. They hold until the schedule row ends."""

T = TypeVar("T", bound=np.generic)

_STORED: dict[type, Any] = {float: np.float64, int: np.int64, bool: np.bool_, str: object}


class Column(Generic[T]):
    """One value for each member, as a numpy array. With no default it is read from the agent list.

    With `ndim=2` each member has a row of values. Such a column starts with no width and takes
    the shape of the first whole array assigned to it. The other keywords are its `Metadata`.
    """

    # Bool comes before int, and int before float, since each passes for the next.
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

    # With no __get__ at run time, reading a column is a plain look-up in the instance.
    if TYPE_CHECKING:

        def __get__(self, population: Population[Any], owner: type) -> NDArray[T]: ...

    def __set__(self, population: Population[Any], values: ArrayLike) -> None:
        array = vars(population)[self.name]
        if values is array:
            return
        if self.ndim > 1 and np.ndim(values) == self.ndim and 0 in array.shape[1:]:
            shape = (len(array), *np.shape(values)[1:])
            array = vars(population)[self.name] = self._guarded(np.empty(shape, self.dtype))
        self._fill(array, values)

    def __deepcopy__(self, memo: dict[Any, Any]) -> Self:
        return self

    def _guarded(self, array: NDArray[Any]) -> NDArray[Any]:
        """The array as a population holds it: that of an `int` column checks what is stored."""
        if self.kind is not int or isinstance(self, Link):
            return array
        guarded = array.view(IntegerArray)
        guarded.column = self.name
        return guarded

    def _fill(self, array: NDArray[Any], values: Any) -> None:
        """Copy `values` in, unless that would cut off fractions."""
        given = np.asarray(values)
        if given.size and not np.can_cast(given.dtype, self.dtype, "same_kind"):
            name = f'the column "{self.name}"' if hasattr(self, "name") else "this column"
            raise TypeError(f"{name} holds {self.kind.__name__}, and cannot take {given.dtype}")
        array[...] = given


class Link(Column[np.int64]):
    """For each member, the row of another agent or `NOBODY`.

    `to` names a type that is held in a population; by default, this population. A link follows its
    agent through births and deaths, and becomes `NOBODY` when that agent is removed.
    """

    def __init__(
        self, to: str | None = None, *, ndim: int = 1, **metadata: Unpack[Metadata]
    ) -> None:
        super().__init__(int, NOBODY, ndim=ndim, **metadata)
        self.to = to
