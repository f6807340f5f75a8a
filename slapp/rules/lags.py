"""Earlier values of the fields that a `lag` names."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.fields import Field, rulebook_of
from ..engine.schema.segments import THE_WORLD, Segment, Selection, numbers_of, rows_of
from ..engine.schema.types import picked, positions
from ..inputs.problems import Place, Problems, SlappError
from ..inputs.schedule.records import WORLD
from ..model.columns import NOBODY
from ..model.world import World

Cycles = Callable[[World[Any]], int]
"""How many cycles back a `lag` looks now."""


class LaggedField(Field):
    """A field of `types` as it was some cycles ago. It is missing for those born since."""

    def __init__(
        self, field: Field, types: Iterable[str], cycles: Cycles, place: Place | None
    ) -> None:
        super().__init__(field.name, field.kind, field.metadata)
        self.width, self.component_names = field.width, field.component_names
        self.field, self.types, self.cycles = field, tuple(types), cycles
        self.place = place
        self.identity = (self.types, type(field).__name__, field.stored)

    def read(self, world: World[Any], part: Segment) -> NDArray[Any]:
        state = rulebook_of(world).lags.state(self, world.cycle - self.cycles(world))
        numbers, absent = part.numbers(world), NOBODY if self.kind.is_link else np.nan
        if state is None:
            shape = len(numbers) if self.width is None else (len(numbers), self.width)
            return np.full(shape, absent)
        if np.array_equal(numbers, state.numbers):
            values = state.values[:]
        else:
            values = picked(state.values, positions(state.numbers, numbers), absent)
        return rows_of(world, self.kind.storage, values) if self.kind.storage else values


class State(NamedTuple):
    """A field at the end of one cycle. A link is kept as its agent's number."""

    numbers: NDArray[np.int64]
    values: NDArray[Any]

    def __deepcopy__(self, memo: dict[Any, Any]) -> State:
        return self


class Lags:
    """Keeps a value of the world for the whole run, and a field for as long as `lag` needs it."""

    def __init__(self) -> None:
        self.wanted: list[LaggedField] = []
        self._states: dict[object, dict[int, State]] = {}
        self._since: dict[object, int] = {}

    def want(self, world: World[Any], lags: list[LaggedField], problems: Problems) -> None:
        """A schedule that is taken in mid-run cannot look back beyond that moment."""
        for lag in lags if world.cycle else ():
            if lag.identity not in self._states and _depth(lag, world) > 1:
                problems.warn(
                    lag.place,
                    f"{lag.name} was not kept before cycle {world.cycle}, so this lag is missing "
                    "while it looks further back.",
                )
        self.wanted = lags
        self.keep(world, only_new=True)

    def keep(self, world: World[Any], only_new: bool = False) -> None:
        """Note the fields as those of the end of the world's cycle."""
        by_field: dict[object, list[LaggedField]] = {}
        for earlier in self.wanted:
            by_field.setdefault(earlier.identity, []).append(earlier)
        for identity in () if only_new else self._states.keys() - by_field.keys():
            del self._states[identity], self._since[identity]
        for identity, lags in by_field.items():
            if only_new and identity in self._states:
                continue
            states = self._states.setdefault(identity, {})
            self._since.setdefault(identity, world.cycle)
            if lags[0].types != (WORLD,):
                oldest = world.cycle - max(_depth(lag, world) for lag in lags)
                for cycle in [cycle for cycle in states if cycle < oldest]:
                    del states[cycle]
            states[world.cycle] = _state(lags[0], world)

    def state(self, earlier: LaggedField, cycle: int) -> State | None:
        state = self._states.get(earlier.identity, {}).get(cycle)
        if state is None and cycle >= self._since.get(earlier.identity, 0):
            raise SlappError(
                f"{earlier.name} of cycle {cycle} was not kept, since no lag looked so far back "
                "then. Give the schedule a lag of the full length from the start."
            )
        return state


def _depth(earlier: LaggedField, world: World[Any]) -> int:
    try:
        return earlier.cycles(world)
    except SlappError:  # which is told if the lag is ever used
        return 1


def _state(earlier: LaggedField, world: World[Any]) -> State:
    parts = [THE_WORLD]
    if earlier.types != (WORLD,):
        parts = [part for type in earlier.types for part in Selection.of(world, type).parts]
    selection = Selection(world, parts)
    values = selection.joined([earlier.field.read(world, part) for part in parts])
    if earlier.kind.storage:
        values = numbers_of(world, earlier.kind.storage, values)
    elif earlier.width is not None:
        values = values.reshape(selection.size, earlier.width)
    return State(selection.numbers(), values.copy())
