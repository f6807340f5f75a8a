"""The places where a type of value, such as a position, can change what rules do."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from ..engine.schema.fields import Field
    from ..engine.schema.selection import Segment, Selection, Values
    from .checker import Checker
    from .initial_values import InitialValue
    from .syntax.tree import Node
    from .typed_tree import TypedExpr

    Write = tuple[Field, Segment, Values]


class TypeHook(Protocol):
    def attribute(self, checker: Checker, value: TypedExpr, node: Node) -> TypedExpr | None:
        """The meaning of `value.NAME`, where that is not a field of a linked agent."""

    def assigned(self, checker: Checker, field: Field, node: Node, born: str | None) -> TypedExpr:
        """Check the formula that is written to a field of the members, or of those `born`."""

    def declared(self, checker: Checker, initial: InitialValue) -> InitialValue:
        """Complete the declaration of a field, which has just been added to the run."""

    def write(self, selection: Selection, writes: list[Write]) -> list[Write]:
        """Make those of the writes that need more than storing a value, and return the others."""
