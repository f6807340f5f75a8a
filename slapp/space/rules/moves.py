"""Writing to a position is a move."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...engine.schema.fields import Field
from ...engine.schema.segments import Segment, Selection
from ...engine.schema.types import Values
from ...model.world import World
from ...rules.scope import Evaluator, Scope
from ...rules.syntax.tree import Node
from ..geometry import SpaceError
from .resolution import is_position, occupants_of, space_of_type

Written = tuple[Field, Segment, Values]


def space_of(world: World[Any], types: Iterable[str], field: Field) -> str:
    """The space in which this field is the position of one of these types, if there is one."""
    occupancy = space_of_type(world, field.kind)
    return (
        occupancy.name
        if occupancy and any(is_position(occupancy, type, field) for type in types)
        else ""
    )


def outcomes(node: Node) -> tuple[Node, ...]:
    """The parts of a formula, one of which gives its value."""
    return sum(map(outcomes, node.parts[1:]), ()) if node.calls("if") else (node,)


def somewhere(scope: Scope, space: str, node: Node, work: Evaluator) -> Evaluator:
    """A member leaves its space only where the formula says so, never for want of a cell."""
    if any(own.is_name("nobody") or own.calls("link") for own in outcomes(node)):
        return work
    shape = scope.symbols.world._registry.space_manager.occupancies[space].geometry

    def worked_out(selection: Selection) -> Values:
        positions = work(selection)
        selection.refuse(
            ~shape.placed(np.asarray(positions)),
            f"this gives no position in {space}, as when pick finds no cell. Leave such members "
            "out with where: where count(SET near 1 where …) > 0",
        )
        return positions

    return worked_out


def move(world: World[Any], written: Sequence[Written]) -> list[Written]:
    """Make all the moves among these at once, and give what is left to be written."""
    if not written or (occupancy := space_of_type(world, written[0][0].kind)) is None:
        return list(written)
    moves, rest = list[Written](), list[Written]()
    for field, part, values in written:
        values = np.broadcast_to(values, (len(part.rows), *np.shape(values)[1:]))
        pieces = [(part, values)]
        if part.type is None:
            pieces = [
                (part.taken(at)._replace(type=t), values[at]) for t, at in part.by_type(world)
            ]
        for piece, own in pieces:
            (moves if is_position(occupancy, piece.type, field) else rest).append(
                (field, piece, own)
            )
    if moves:
        movers = Selection(world, [part for _, part, _ in moves])
        try:
            occupancy.move(occupants_of(movers), np.concatenate([own for _, _, own in moves]))
        except SpaceError as error:
            advice = f"empty_cell({occupancy.name}) gives each member a cell of its own."
            movers.refuse(np.arange(movers.size) == error.at, f"{error} {advice}")
        for field, part, _ in moves:
            field.follow(world, part)
    return rest


def lift(selection: Selection, spaces: Iterable[str]) -> None:
    """Take members out of these spaces."""
    for occupancy in map(selection.world._registry.space_manager.occupancies.__getitem__, spaces):
        occupancy.write(
            occupants_of(selection), np.full(selection.size, occupancy.geometry.nowhere)
        )
