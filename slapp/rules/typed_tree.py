"""A formula that has been checked: a tree that knows its types and what it reads, writes and draws.

A tree holds nothing of a run, so all copies of a run share it. Each function and action adds the
class of node that it needs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, dataclass_transform

import numpy as np
from numpy.typing import DTypeLike

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.selection import Segment, Selection, Values
from ..engine.schema.types import NUMBER, ValueType
from ..engine.state.sets import Shared
from ..inputs.schedule.records import WORLD
from ..model.columns import NOBODY
from .registry import Function

if TYPE_CHECKING:
    from .fusion import Fused

MANY = 50_000
"""For so many members, a formula may be compiled."""


@dataclass_transform(eq_default=False, field_specifiers=(field,))
class _Node(Shared):
    """Makes each subclass a dataclass."""

    def __init_subclass__(cls) -> None:
        dataclass(cls, eq=False, repr=False)


class TypedNode(_Node):
    """A node of a checked formula or action.

    `function` is the registry's entry, where the node stands for a call.
    """

    function: Function | None = field(default=None, kw_only=True)

    def walk(self) -> Iterator[TypedNode]:
        """This node and all below it: those among its fields, alone or in a tuple."""
        yield self
        for name in self.__dataclass_fields__:
            value = getattr(self, name)
            for child in value if type(value) is tuple else (value,):
                if isinstance(child, TypedNode):
                    yield from child.walk()

    @property
    def reads(self) -> list[FieldRef]:
        return [node.ref for node in self.walk() if isinstance(node, Read) and node.is_used]

    @property
    def writes(self) -> list[FieldRef]:
        return [
            ref for node in self.walk() if isinstance(node, TypedAction) for ref in node.targets
        ]

    @cached_property
    def draws(self) -> bool:
        return any(node.function and node.function.draws for node in self.walk())


class TypedExpr(TypedNode):
    type: ValueType

    def evaluate(self, selection: Selection) -> Values:
        """The members' values. They may be the model's own array, so they must not be changed."""
        raise NotImplementedError

    @cached_property
    def fused(self) -> Fused | None:
        """The whole formula as one loop, for a set with `MANY` members, if it can be one."""
        from .fusion import fused

        return fused(self)

    def evaluate_cell(self, selection: Selection, dtype: DTypeLike) -> Values:
        """Like `evaluate`, for the whole formula of a cell, which may be compiled."""
        if selection.size >= MANY and self.fused:
            values: Values = np.empty(selection.size, dtype)
            if self.fused.write(selection, values) == selection.size:
                return values
        return self.evaluate(selection)


class TypedAction(TypedNode):
    targets: tuple[FieldRef, ...] = field(default=(), kw_only=True)  # the fields that it writes

    def perform(self, selection: Selection) -> None:
        """Act on the selected members, of whom there is at least one."""
        raise NotImplementedError


class Constant(TypedExpr):
    value: Any
    text: str | None = None  # of a category in quotation marks

    def evaluate(self, selection: Selection) -> Values:
        return self.value


class Call(TypedExpr):
    """Calls its implementation with the selection and the values of all its operands."""

    implementation: Callable[..., Values]
    operands: tuple[TypedExpr, ...] = ()

    def evaluate(self, selection: Selection) -> Values:
        return self.implementation(selection, *[item.evaluate(selection) for item in self.operands])


CYCLE = Call(NUMBER, lambda selection: np.int64(selection.state.world.cycle))


class Wrapper(TypedExpr):
    """Gives the values of the formula `value`, and adds to how they are found or checked."""

    value: TypedExpr


class DrawByAgent(TypedExpr):
    """A call that draws. `site` tells it apart from the other draws in its row."""

    call: TypedExpr
    site: int

    def evaluate(self, selection: Selection) -> Values:
        return selection.drawing(self.site, self.call.evaluate)


class Command(TypedAction):
    """An action that calls its implementation with the selection and its operands' values."""

    implementation: Callable[..., None]
    operands: tuple[TypedExpr, ...] = ()

    def perform(self, selection: Selection) -> None:
        self.implementation(selection, *[item.evaluate(selection) for item in self.operands])


class Read(TypedExpr):
    """A field of the members, of those that `link` leads to, or of the world, `lag` cycles ago."""

    ref: FieldRef
    link: TypedExpr | None = None
    lag: TypedExpr | None = None
    is_used: bool = True  # false before an `=`, which only writes the field

    @cached_property
    def of_world(self) -> bool:
        return WORLD in self.ref.by_type

    def evaluate(self, selection: Selection) -> Values:
        ref, state = self.ref, selection.state
        if self.of_world:
            return ref.first.read_world(state)
        if self.link is None:
            return ref.read(selection)
        links, storage = selection.broadcast(self.link.evaluate(selection)), self.link.type.storage
        assert storage
        if not len(links) or links[links.argmin()] != NOBODY:
            return ref.read_segment(state, Segment(storage, links))
        empty = np.flatnonzero(links == NOBODY)
        if len(empty) == len(links):
            return ref.all_missing(len(links))
        links = links.copy()
        links[empty] = links.max()
        values = ref.read_segment(state, Segment(storage, links))
        values = values.astype(np.result_type(values, ref.type.missing), copy=False)
        values[empty] = ref.type.missing
        return values


def evaluate_once(expression: TypedExpr, selection: Selection) -> Any:
    """The one value of a formula that was checked for the world."""
    return np.ravel(expression.evaluate(selection.of_set(WORLD)))[0]
