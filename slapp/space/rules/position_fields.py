"""A field that holds a position: its `x` and `y`, its declaration, and writing to it as a move."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...engine.schema.fields import Field
from ...engine.schema.selection import Selection, Values
from ...engine.schema.types import NUMBER
from ...inputs.names import key
from ...inputs.problems import SlappError
from ...inputs.schedule.records import WORLD
from ...model.errors import ModelError
from ...rules.checker import Checker
from ...rules.initial_values import InitialValue
from ...rules.syntax.tree import Node
from ...rules.typed_tree import Call, TypedExpr
from ..geometry import SpaceError
from ..occupancy import Occupancy
from .resolution import occupants, open_spaces, space_of

if TYPE_CHECKING:
    from ...rules.type_hook import Write


def _is_position(space: Occupancy, agent_type: str | None, field: Field) -> bool:
    """Whether members of this type are where the field says, and do not just point there."""
    return space.stands.get(agent_type or "") in (field.stored, f"_at_{field.stored}")


def _outcomes(node: Node) -> tuple[Node, ...]:
    """The parts of a formula, one of which gives its value."""
    return sum(map(_outcomes, node.parts[1:]), ()) if node.calls("if") else (node,)


class FirstPosition(InitialValue):
    def give(self, selection: Selection) -> None:
        """Give the first positions. An agent that had this type before loses its old cell first."""
        space, formula = space_of(selection, self.ref.type.types[0]), self.declaration.formula
        space.write(occupants(selection), np.full(selection.size, space.geometry.nowhere))
        try:
            super().give(selection)
        except ModelError as error:
            if isinstance(error.__cause__, SlappError) and not error.cycle:
                raise formula.fault(formula.tree, str(error.__cause__)) from None
            raise


class PositionHook(NamedTuple):
    space: str

    def attribute(self, checker: Checker, value: TypedExpr, node: Node) -> TypedExpr | None:
        if (axis := key(node.text)) not in ("x", "y"):
            return None
        return Call(NUMBER, partial(self._coordinate, "xy".index(axis)), (value,))

    def _coordinate(self, axis: int, selection: Selection, positions: Values) -> Values:
        shape, positions = space_of(selection, self.space).geometry, np.asarray(positions)
        return np.where(shape.placed(positions), shape.xy(positions)[axis], np.nan)[()]

    def assigned(self, checker: Checker, field: Field, node: Node, born: str | None) -> TypedExpr:
        space = open_spaces(checker)[self.space]
        if not any(
            _is_position(space, name, field) for name in ([born] if born else checker.types)
        ):
            return checker.assignable(field, node)
        mover = replace(checker, destinations=() if born else _outcomes(node))
        return self._somewhere(node, mover.assignable(field, node))

    def _somewhere(self, node: Node, value: TypedExpr) -> TypedExpr:
        """Make a missing position an error, unless the formula lets members leave the space."""
        leaves = any(part.is_name("nobody") or part.calls("link") for part in _outcomes(node))
        return value if leaves else Call(value.type, self._refuse_nowhere, (value,))

    def _refuse_nowhere(self, selection: Selection, positions: Values) -> Values:
        selection.refuse(
            ~space_of(selection, self.space).geometry.placed(np.asarray(positions)),
            f"this gives no position in {self.space}, as when pick finds no cell. Leave such "
            "members out with where: where count(SET near 1 where …) > 0",
        )
        return positions

    def declared(self, checker: Checker, initial: InitialValue) -> InitialValue:
        """Declare a field that refers to this space.

        A type's first such field is its position. Any later one only points to a place, and uses
        none of the capacity.
        """
        space, formula = open_spaces(checker)[self.space], initial.declaration.formula
        standing = False
        for owner in (t for t in initial.types if t not in (WORLD, *checker.symbols.sets.spaces)):
            field = initial.ref.by_type[owner]
            position = space.stand(owner, field.stored).removeprefix("_at_")
            standing |= position == field.stored
            if position != field.stored and formula.tree.calls("emptycell"):
                checker.warn(
                    formula.target or formula.tree,
                    f"the position of {owner} is {position}, because that is their first field in "
                    f"{space.name}. So {field.name} occupies no cell, and near is not measured "
                    "from it. If it is their position, declare it first.",
                )
        if standing and initial.declaration.policy:
            raise initial.declaration.fault(
                f"a policy cannot put {initial.declaration.owner} into {space.name}, as that would "
                "change the control too. Declare their position in the model's schedule."
            )
        value = self._somewhere(formula.tree, initial.value)
        return FirstPosition(**{**vars(initial), "value": value}) if standing else initial

    def write(self, selection: Selection, writes: list[Write]) -> list[Write]:
        """All the moves are made at once."""
        space, state = space_of(selection, self.space), selection.state
        moves: list[Write] = []
        others: list[Write] = []
        for field, segment, values in writes:
            values = np.broadcast_to(values, (len(segment.rows), *np.shape(values)[1:]))
            pieces = [(segment, slice(None))] if segment.agent_type else segment.by_type(state)
            for piece, at in pieces:
                is_move = _is_position(space, piece.agent_type, field)
                (moves if is_move else others).append((field, piece, values[at]))
        if moves:
            movers = selection.of_segments(*(segment for _, segment, _ in moves))
            try:
                space.move(occupants(movers), np.concatenate([m[2] for m in moves]), movers.random)
            except SpaceError as error:
                advice = f"empty_cell({space.name}) gives each member a cell of its own."
                movers.refuse(np.arange(movers.size) == error.at, f"{error} {advice}")
            for field, segment, _ in moves:
                field.update_derived(state, segment)
        return others
