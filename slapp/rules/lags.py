"""Keeps and reads the earlier values of the fields that a `lag` names."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import Field
from ..engine.schema.selection import (
    THE_WORLD,
    Segment,
    Selection,
    joined,
    numbers_of,
    picked,
    positions,
    rows_of,
)
from ..engine.state.run_state import RunState
from ..inputs.problems import Place, Problems, SlappError
from ..inputs.schedule.records import WORLD
from ..model.columns import NOBODY
from .precision import snapped
from .typed_tree import Read, TypedExpr, TypedNode, evaluate_once

LENGTH = "a lag is a whole number of cycles, 1 or more"


def lag_length(length: TypedExpr, state: RunState) -> int:
    """How many cycles back a `lag` looks now."""
    count = float(snapped(evaluate_once(length, Selection.of(state, WORLD))))
    if not (count >= 1 and count.is_integer()):
        raise SlappError(f"{LENGTH}, not {count:g}.")
    return int(count)


class Kept(NamedTuple):
    """A field at the end of one cycle. A link is kept as its agent's number."""

    numbers: NDArray[np.int64]
    values: NDArray[Any]

    def __deepcopy__(self, memo: dict[Any, Any]) -> Kept:
        return self


class LaggedField(Field):
    """A field of `types` as it was some cycles ago. It is missing for those born since."""

    def __init__(
        self, field: Field, types: tuple[str, ...], length: TypedExpr, place: Place | None
    ) -> None:
        super().__init__(field.name, field.type, field.metadata)
        self.width, self.component_names = field.width, field.component_names
        self.field, self.types, self.length, self.place = field, types, length, place
        self.identity = (types, type(field).__name__, field.stored)

    def read(self, state: RunState, segment: Segment) -> NDArray[Any]:
        cycle = state.world.cycle - lag_length(self.length, state)
        since, by_cycle = state.lagged_values.get(self.identity, (0, {}))
        numbers, missing = segment.numbers(state), NOBODY if self.type.is_link else np.nan
        if (kept := by_cycle.get(cycle)) is None:
            if cycle >= since:
                raise SlappError(
                    f"{self.name} of cycle {cycle} was not kept, since no lag looked so far back "
                    "then. Give the schedule a lag of the full length from the start."
                )
            shape = len(numbers) if self.width is None else (len(numbers), self.width)
            return np.full(shape, missing)
        values: NDArray[Any] = kept.values
        if not np.array_equal(numbers, kept.numbers):
            values = picked(values, positions(kept.numbers, numbers), missing)
        return rows_of(state, self.type.storage, values) if self.type.storage else values

    def depth(self, state: RunState) -> int:
        with suppress(SlappError):  # which is reported if the lag is ever used
            return lag_length(self.length, state)
        return 1

    def now(self, state: RunState) -> Kept:
        segments = [THE_WORLD]
        if self.types != (WORLD,):
            segments = [s for name in self.types for s in Selection.of(state, name).segments]
        numbers = joined([segment.numbers(state) for segment in segments])
        values = joined([self.field.read(state, segment) for segment in segments])
        if self.type.storage:
            values = numbers_of(state, self.type.storage, values)
        elif self.width is not None:
            values = values.reshape(len(numbers), self.width)
        return Kept(numbers, values.copy())


def lagged(read: Read, length: TypedExpr, place: Place | None) -> Read:
    ref, owners = read.ref, [*read.ref.sets.classes, WORLD]
    earlier = {
        field: LaggedField(
            field, tuple(t for t in owners if ref.by_type.get(t) is field), length, place
        )
        for field in ref.by_type.values()
    }
    by_type = {owner: earlier[field] for owner, field in ref.by_type.items()}
    return Read(read.type, FieldRef(earlier[ref.first], by_type, ref.sets), read.link, length)


class Lags:
    """Keeps a value of the world for the whole run, and a field for as long as `lag` needs it."""

    def __init__(self, trees: Iterable[TypedNode]) -> None:
        self._wanted: dict[object, list[LaggedField]] = {}
        for ref in (ref for tree in trees for ref in tree.reads):
            for field in ref.by_type.values():
                if isinstance(field, LaggedField):
                    self._wanted.setdefault(field.identity, []).append(field)

    def start(self, state: RunState, problems: Problems) -> None:
        """A schedule that is taken in mid-run cannot look back beyond that moment."""
        cycle = state.world.cycle
        for identity, lags in self._wanted.items():
            if identity not in state.lagged_values:
                for lag in (lag for lag in lags if cycle and lag.depth(state) > 1):
                    problems.warn(
                        lag.place,
                        f"{lag.name} was not kept before cycle {cycle}, so this lag is missing "
                        "while it looks further back.",
                    )
                state.lagged_values[identity] = cycle, {cycle: lags[0].now(state)}

    def keep(self, state: RunState) -> None:
        """Keep the fields as those of the end of the world's cycle, and forget what is too old."""
        for identity in state.lagged_values.keys() - self._wanted.keys():
            del state.lagged_values[identity]
        for identity, lags in self._wanted.items():
            by_cycle = state.lagged_values[identity][1]
            if lags[0].types != (WORLD,):
                oldest = state.world.cycle - max(lag.depth(state) for lag in lags)
                for cycle in [cycle for cycle in by_cycle if cycle < oldest]:
                    del by_cycle[cycle]
            by_cycle[state.world.cycle] = lags[0].now(state)
