"""Writing to a position is a move."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...engine.schema.fields import Field
from ...engine.schema.segments import Members, Part
from ...engine.schema.types import Values
from ...model.world import World
from ...rules.scope import Scope, Work
from ...rules.syntax.tree import Node
from ..geometry import SpaceError
from .resolution import is_position, parties, site_for

Written = tuple[Field, Part, Values]


def space_of(world: World[Any], types: Iterable[str], field: Field) -> str:
    """The space in which this field is the position of one of these types, if there is one."""
    site = site_for(world, field.kind)
    return site.name if site and any(is_position(site, type, field) for type in types) else ""


def outcomes(node: Node) -> tuple[Node, ...]:
    """The parts of a formula, one of which gives its value."""
    return sum(map(outcomes, node.parts[1:]), ()) if node.calls("if") else (node,)


def somewhere(scope: Scope, space: str, node: Node, work: Work) -> Work:
    """A member leaves its space only where the formula says so, never for want of a cell."""
    if any(own.is_name("nobody") or own.calls("link") for own in outcomes(node)):
        return work
    shape = scope.catalogue.world._roster.atlas.sites[space].geometry

    def worked_out(members: Members) -> Values:
        positions = work(members)
        members.refuse(
            ~shape.placed(np.asarray(positions)),
            f"this gives no position in {space}, as when pick finds no cell. Leave such members "
            "out with where: where count(SET near 1 where …) > 0",
        )
        return positions

    return worked_out


def move(world: World[Any], written: Sequence[Written]) -> list[Written]:
    """Make all the moves among these at once, and give what is left to be written."""
    if not written or (site := site_for(world, written[0][0].kind)) is None:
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
            (moves if is_position(site, piece.type, field) else rest).append((field, piece, own))
    if moves:
        movers = Members(world, [part for _, part, _ in moves])
        try:
            site.move(parties(movers), np.concatenate([own for _, _, own in moves]))
        except SpaceError as error:
            advice = f"empty_cell({site.name}) gives each member a cell of its own."
            movers.refuse(np.arange(movers.size) == error.at, f"{error} {advice}")
        for field, part, _ in moves:
            field.follow(world, part)
    return rest


def lift(members: Members, spaces: Iterable[str]) -> None:
    """Take members out of these spaces."""
    for site in map(members.world._roster.atlas.sites.__getitem__, spaces):
        site.write(parties(members), np.full(members.size, site.geometry.nowhere))
