"""A field as it is read and written: a column, an attribute or a parameter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...inputs.problems import InputError
from ...model.metadata import Metadata
from ...model.parameters import BOUNDS, Setting, changed_in_run
from ..state.run_state import RunState
from ..state.sets import Shared
from .selection import THE_WORLD, Segment, Values
from .types import ValueType

if TYPE_CHECKING:
    from ...inputs.sheets.data_table import DataTable

FLOAT64 = np.dtype(np.float64)


class Field(Shared):
    """Holds nothing of a run. `stored` is the attribute under which its holders keep it."""

    whole = False  # whether it takes whole numbers only
    required = False  # whether a new agent must be given it
    has_gaps = False  # whether it came from a table with empty cells
    table: DataTable | None = None  # the table of which it is a column
    is_property = is_parameter = False
    width: int | None = None  # how many values a member has, where it has several
    component_names: tuple[str, ...] = ()

    def __init__(
        self, name: str, value_type: ValueType, metadata: Metadata, stored: str | None = None
    ) -> None:
        self.name, self.type, self.stored = name, value_type, stored or name
        self.metadata = metadata
        self.bounds: dict[str, Any] = {k: bound for k, bound in metadata.items() if k in BOUNDS}

    @property
    def takes_any_number(self) -> bool:
        return self.type.name == "number" and not (self.whole or self.bounds)

    def raw(self, state: RunState, segment: Segment) -> Any:
        """What the model itself holds for these members: an array, or a list of objects."""
        raise NotImplementedError

    def read(self, state: RunState, segment: Segment) -> NDArray[Any]:
        """The members' values, as a formula holds them."""
        items = self.raw(state, segment)
        if self.width is None:
            return self.type.from_objects(state, items)
        names = self.component_names
        items = [[item[n] for n in names] if isinstance(item, Mapping) else item for item in items]
        return np.array(items, float).reshape(len(items), self.width)

    def read_world(self, state: RunState) -> Values:
        """The world's one value, or an array with one row of its several values."""
        values = self.read(state, THE_WORLD)
        return values if values.ndim > 1 else values[0]

    def write(self, state: RunState, segment: Segment, values: Values) -> None:
        """Store values that have been validated, and update the fields derived from this one."""
        if "then" not in self.metadata:
            self._store(state, segment, values)
            return
        differ = (self.read(state, segment) != values).reshape(len(segment.rows), self.width or 1)
        self._store(state, segment, values)
        self.update_derived(state, segment.take(np.flatnonzero(differ.any(axis=1))))

    def _store(self, state: RunState, segment: Segment, values: Values) -> None:
        raise NotImplementedError

    def update_derived(self, state: RunState, segment: Segment) -> None:
        """Call the method that the field's `then` names, for members whose value has changed."""
        if (method := self.metadata.get("then")) and len(segment.rows):
            if (population := state.registry.populations.get(segment.storage)) is not None:
                getattr(population, method)(np.sort(segment.rows))
            else:
                for holder in segment.objects(state):
                    getattr(holder, method)()

    def to_objects(self, state: RunState, values: Values, count: int) -> list[Any]:
        if count == 1 and self.takes_any_number and self.width is None:
            return [float(np.asarray(values).item())]
        values = np.broadcast_to(values, (count, *np.shape(values)[1:]))
        if self.whole:
            return list(values.astype(np.int64).tolist())
        return self.type.to_objects(state, values)


class ColumnField(Field):
    """A column of a population, or a property that gives one."""

    def array(self, state: RunState, segment: Segment) -> NDArray[Any]:
        array: NDArray[Any] = getattr(state.registry.populations[segment.storage], self.stored)
        return array

    def raw(self, state: RunState, segment: Segment) -> NDArray[Any]:
        array = np.asarray(self.array(state, segment))  # an `int` column is of a subclass
        return array if segment.whole else array.take(segment.rows, 0)

    def read(self, state: RunState, segment: Segment) -> NDArray[Any]:
        raw = self.raw(state, segment)
        return self.type.from_objects(state, raw.tolist()) if raw.dtype.kind in "OU" else raw

    def _store(self, state: RunState, segment: Segment, values: Values) -> None:
        array = self.array(state, segment)
        if array.dtype == object:
            values = np.fromiter(self.to_objects(state, values, len(segment.rows)), object)
        array[segment.indexer] = values


class AttributeField(Field):
    """An attribute of plain agents, or of the world."""

    def raw(self, state: RunState, segment: Segment) -> list[Any]:
        name = self.stored
        return [getattr(holder, name, None) for holder in segment.objects(state)]

    def read_world(self, state: RunState) -> Values:
        if not self.is_property and type(value := getattr(state.world, self.stored, None)) is float:
            return np.float64(value) if self.type.is_numeric else super().read_world(state)
        return super().read_world(state)

    def _store(self, state: RunState, segment: Segment, values: Values) -> None:
        holders, name = segment.objects(state), self.stored
        for holder, new in zip(holders, self.to_objects(state, values, len(holders)), strict=True):
            old = getattr(holder, name, None)
            if isinstance(old, np.ndarray) and self.width is not None:
                old[...] = new
            elif isinstance(old, Mapping):
                setattr(holder, name, {**old, **dict(zip(self.component_names, new, strict=True))})
            elif type(old) is int and type(new) is float and new.is_integer() and abs(new) < 2**53:
                setattr(holder, name, int(new))  # the model may count or index with it
            else:
                setattr(holder, name, tuple(new) if type(old) is tuple else new)


class ParameterField(Field):
    is_parameter = True

    def raw(self, state: RunState, segment: Segment) -> list[Any]:
        return [getattr(state.world.parameters, self.stored)]

    def read_world(self, state: RunState) -> Values:
        value = getattr(state.world.parameters, self.stored)
        is_plain = type(value) in (float, int, bool) and self.type.is_numeric
        return np.float64(value) if is_plain else super().read_world(state)

    def _store(self, state: RunState, segment: Segment, values: Values) -> None:
        world, (value,) = state.world, self.to_objects(state, values, 1)
        if value != getattr(world.parameters, self.stored):
            try:
                world.parameters = changed_in_run(world.parameters, Setting(self.name, value))
            except InputError:  # binary rounding alone may have put it beyond a bound
                value = float(f"{value:.15g}") if isinstance(value, float) else value
                world.parameters = changed_in_run(world.parameters, Setting(self.name, value))
