"""A field as rules read and write it: a column, an attribute or a parameter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...model.columns import NOBODY
from ...model.metadata import Metadata
from ...model.parameters import BOUNDS, Parameter, Setting, changed_in_run
from ...model.world import World
from ..state.sets import Shared
from .segments import PLAIN, Segment, numbers_of, rows_of
from .types import Categories, Values, ValueType

if TYPE_CHECKING:
    from ...rules.rulebook import Rulebook


def rulebook_of(world: World[Any]) -> Rulebook:
    assert world._rulebook
    return world._rulebook


def categories_of(world: World[Any]) -> Categories:
    return rulebook_of(world).categories


class Field(Shared):
    """Holds nothing of a run. `stored` is the attribute under which a holder keeps it."""

    whole = False
    """Whether it takes whole numbers only."""
    required = False
    """Whether a newborn must be given it."""
    has_gaps = False
    """Whether it came from a table with empty cells."""
    width: int | None = None
    """How many values a member has, where it has several."""
    component_names: tuple[str, ...] = ()

    def __init__(
        self, name: str, kind: ValueType, metadata: Metadata, stored: str | None = None
    ) -> None:
        self.name, self.kind, self.metadata, self.stored = name, kind, metadata, stored or name

    @property
    def bounds(self) -> dict[str, Any]:
        return {sign: bound for sign, bound in self.metadata.items() if sign in BOUNDS}

    def read(self, world: World[Any], part: Segment) -> NDArray[Any]:
        raise NotImplementedError

    def write(self, world: World[Any], part: Segment, values: Values) -> None:
        """Store values that have been checked, and let the fields derived from it follow."""
        raise NotImplementedError

    def _changed(self, world: World[Any], part: Segment, values: Values) -> Segment:
        """Those whom these values would change, if anything is to follow."""
        if "then" not in self.metadata:
            return part
        differ = self.read(world, part) != values
        return part.taken(np.flatnonzero(differ if differ.ndim == 1 else differ.any(axis=1)))

    def follow(self, world: World[Any], part: Segment) -> None:
        if (follower := self.metadata.get("then")) and len(part.rows):
            if (population := world._registry.populations.get(part.storage)) is not None:
                getattr(population, follower)(np.sort(part.rows))
            else:
                for holder in part.objects(world):
                    getattr(holder, follower)()

    def _load(self, world: World[Any], items: list[Any]) -> NDArray[Any]:
        """Python's objects as values."""
        if self.kind.is_word:
            return categories_of(world).encode(items)
        if self.kind.storage is PLAIN:
            rows = [a.number if isinstance(a, PLAIN) and a.alive else NOBODY for a in items]
            return np.array(rows, np.intp)
        if self.kind.storage:  # rows move, so whatever is no `Link` keeps the number
            numbers = np.array([NOBODY if n is None else n for n in items], np.int64)
            return rows_of(world, self.kind.storage, numbers)
        if self.kind.is_point:
            return np.array([np.nan if own is None else own for own in items], complex)
        if self.width is not None:
            names = self.component_names
            items = [[own[n] for n in names] if isinstance(own, Mapping) else own for own in items]
            return np.array(items, float).reshape(len(items), self.width)
        return np.array(items, float)

    def as_objects(self, world: World[Any], values: Values, count: int) -> list[Any]:
        values = np.broadcast_to(values, (count, *np.shape(values)[1:]))
        found: list[Any]
        if self.kind.is_word:
            found = categories_of(world).decode(values).tolist()
        elif self.kind.storage is PLAIN:
            found = Segment(PLAIN, values).objects(world)
        elif self.kind.storage:
            numbers = numbers_of(world, self.kind.storage, values).tolist()
            found = [None if number == NOBODY else number for number in numbers]
        elif self.kind.is_point:
            found = [own if own == own else None for own in values.astype(complex).tolist()]
        else:
            kind = bool if self.kind.name == "truth" else np.int64 if self.whole else float
            found = values.astype(kind).tolist()
        return found


class ColumnField(Field):
    """A column of a population, or a property that gives one."""

    def array(self, world: World[Any], part: Segment) -> NDArray[Any]:
        array: NDArray[Any] = getattr(world._registry.populations[part.storage], self.stored)
        return array

    def read(self, world: World[Any], part: Segment) -> NDArray[Any]:
        array = self.array(world, part)
        values = array[:] if part.whole else array.take(part.rows, axis=0)
        return self._load(world, values.tolist()) if values.dtype.kind in "OU" else values

    def write(self, world: World[Any], part: Segment, values: Values) -> None:
        array, new = self.array(world, part), values
        if array.dtype == object:
            values = np.fromiter(self.as_objects(world, values, len(part.rows)), object)
        changed = self._changed(world, part, new)
        array[part.at] = values
        self.follow(world, changed)


class AttributeField(Field):
    """An attribute of plain agents, or of the world."""

    def read(self, world: World[Any], part: Segment) -> NDArray[Any]:
        name = self.stored
        return self._load(world, [getattr(holder, name, None) for holder in part.objects(world)])

    def write(self, world: World[Any], part: Segment, values: Values) -> None:
        holders, name, changed = (
            part.objects(world),
            self.stored,
            self._changed(world, part, values),
        )
        for holder, new in zip(holders, self.as_objects(world, values, len(holders)), strict=True):
            old = getattr(holder, name, None)
            if isinstance(old, np.ndarray) and self.width is not None:
                old[...] = new
            elif isinstance(old, Mapping):
                setattr(holder, name, {**old, **dict(zip(self.component_names, new, strict=True))})
            elif type(old) is int and type(new) is float and new.is_integer() and abs(new) < 2**53:
                setattr(holder, name, int(new))  # the model may count or index with it
            else:
                setattr(holder, name, tuple(new) if type(old) is tuple else new)
        self.follow(world, changed)


class ParameterField(Field):
    def __init__(self, parameter: Parameter, kind: ValueType, metadata: Metadata) -> None:
        super().__init__(parameter.name, kind, metadata, parameter.field)

    def read(self, world: World[Any], part: Segment) -> NDArray[Any]:
        return self._load(world, [getattr(world.parameters, self.stored)])

    def write(self, world: World[Any], part: Segment, values: Values) -> None:
        (value,) = self.as_objects(world, values, 1)
        if value != getattr(world.parameters, self.stored):
            world.parameters = changed_in_run(world.parameters, Setting(self.name, value))
