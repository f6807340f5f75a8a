"""Named formulas: fields that are computed whenever they are read, and a schedule's functions.

Where it can be, a named formula is expanded into the typed tree of the formula that uses it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.fields import Field
from ..engine.schema.selection import THE_WORLD, Segment, Selection, Values
from ..engine.state.run_state import RunState
from ..inputs.schedule.records import WORLD, Declaration
from ..model.errors import explain
from ..model.metadata import Metadata
from .arithmetic import lenient_arithmetic
from .missing_values import noted, pass_on
from .typed_tree import Read, TypedExpr, TypedNode, Wrapper


class Named(Wrapper):
    """A formula that may appear at many places in a tree, and is evaluated once for them all."""

    @cached_property
    def _below(self) -> tuple[TypedNode, ...]:
        return tuple(dict.fromkeys(self.value.walk()))

    def walk(self) -> Iterator[TypedNode]:
        yield self
        yield from self._below

    def evaluate(self, selection: Selection) -> Values:
        last, values, notes = selection.memo.get(self, (None, None, None))
        is_known = last is selection or (
            last and last.segments is selection.segments and last.needed is True
        )
        if not is_known:
            values, notes = noted(self.value.evaluate, selection)
            selection.memo[self] = selection, values, notes
        pass_on(selection, notes)
        return values


class FormulaField(Field):
    """A `formula` row for a type, or for the world."""

    is_property = True

    def __init__(self, item: Declaration, value: TypedExpr) -> None:
        place = item.formula.place
        closed = (
            f"It is a named formula, in {place and place.address}: change the values that it uses."
        )
        metadata = Metadata(about=item.about or item.formula.text, closed=closed)
        # `lag` finds its history under the stored name, so a reload may change the type.
        super().__init__(item.name, value.type, metadata, f"{item.name}, {value.type}")
        self.formula, self.value = item.formula, Named(value.type, value)

    def read(self, state: RunState, segment: Segment) -> NDArray[Any]:
        if not len(segment.rows):
            return np.full(0, self.type.missing)
        members, at = Selection.of(state, WORLD), None
        if segment is not THE_WORLD:
            segment, at = _without_repeats(segment)
            members = members.of_segments(segment)
        try:
            with lenient_arithmetic():
                values = members.broadcast(self.value.evaluate(members))
        except Exception as error:
            doing = f'evaluating "{self.formula.text}"'
            raise explain(error, state.world.cycle, doing, self.formula.place) from error
        return values.copy() if at is None else values[at]


def _without_repeats(segment: Segment) -> tuple[Segment, Values]:
    """Many links may lead to one agent. Also returns the position of each among those left."""
    rows = segment.rows
    if segment.whole or np.all(rows[1:] > rows[:-1]):
        return segment, None
    if rows.max() > 4 * len(rows):
        distinct, at = np.unique(rows, return_inverse=True)
    else:
        present = np.bincount(rows) > 0
        distinct, at = np.flatnonzero(present), (present.cumsum() - 1)[rows]
    return segment._replace(rows=distinct), at


class FormulaRead(TypedExpr):
    """Reads named formulas through a link, for the world, or for members of several types.

    `values` are their trees, so that what they read can be seen.
    """

    read: Read
    values: tuple[Named, ...]

    def evaluate(self, selection: Selection) -> Values:
        if not self.read.of_world:
            return self.read.evaluate(selection)
        is_world = not selection.segments and selection.size == 1 and selection.group_keys is None
        world = selection if is_world else selection.of_set(WORLD)
        return np.ravel(self.values[0].evaluate(world))[0]


def expanded(read: Read, set_name: str) -> TypedExpr:
    """The node in the tree for a field that the members of this set read."""
    fields = dict.fromkeys(read.ref.by_type.values())
    values = tuple(field.value for field in fields if isinstance(field, FormulaField))
    if not values:
        return read
    if len(fields) == 1 and set_name in read.ref.by_type and not read.link:
        return values[0]
    return FormulaRead(read.type, read, values)
