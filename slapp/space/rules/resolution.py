"""From a name, a kind or some members in a formula to the space that is meant."""

from __future__ import annotations

from typing import Any

from ...engine.schema.fields import Field
from ...engine.schema.segments import Selection
from ...engine.schema.types import ValueType, point_in
from ...inputs.names import find, hint, quoted
from ...inputs.schedule.records import WORLD
from ...model.world import World
from ...rules.scope import Scope
from ...rules.syntax.tree import Form, Node
from ..geometry import Array, Lattice
from ..occupancy import Occupancy, Occupants


def space_named(scope: Scope, node: Node) -> Occupancy:
    if node.form is Form.SET:
        message = f"a whole space stands here. For some cells, write pick({node.text} where …)."
        raise scope.fault(node, message)
    spaces, name = scope.symbols.sets.spaces, scope.name(node, "a space")
    if (found := find(name, spaces)) is None:
        advice = hint(name, spaces) if spaces else f"Declare it: space | {name} = grid(50, 50)"
        raise scope.fault(node, f"there is no space {quoted(name)}. {advice}")
    if found in scope.context.unborn:
        raise scope.fault(node, f"{found} is declared further down. Move that row up.")
    return scope.symbols.world._registry.space_manager.occupancies[found]


def kind_in(occupancy: Occupancy) -> ValueType:
    """The kind of a position."""
    if isinstance(occupancy.geometry, Lattice):
        return ValueType("link", None, type(occupancy.cells), (occupancy.name,))
    return point_in(occupancy.name)


def space_of_type(world: World[Any], kind: ValueType) -> Occupancy | None:
    """The space in which values of this kind are positions."""
    return world._registry.space_manager.occupancies.get(kind.types[0]) if kind.types else None


def is_position(occupancy: Occupancy, type: str | None, field: Field) -> bool:
    """Whether members of this type stand where the field says, and do not just point there."""
    return occupancy.stands.get(type or "") in (field.stored, f"_at_{field.stored}")


def shared_space(scope: Scope, node: Node, others: tuple[str, ...]) -> Occupancy:
    """The one space in which the acting members and those of these types both stand."""
    if scope.set == WORLD:
        raise scope.fault(
            node,
            "this is measured from the member that acts, and here none does. For one figure, "
            "go over a set, as in mean(people, count(people near 1)).",
        )
    occupancies = list(scope.symbols.world._registry.space_manager.occupancies.values())
    for types in (scope.types, others):
        own = [
            occupancy
            for occupancy in occupancies
            if {occupancy.name, *occupancy.stands} & set(types)
        ]
        if not own:
            where = " or ".join(occupancy.name for occupancy in occupancies) or "a space"
            first = next(iter(occupancies), None)
            value = f"empty_cell({first.name if first else 'city'})"
            if first and not isinstance(first.geometry, Lattice):
                value = f"point({first.name}, x, y)"
            raise scope.fault(
                node,
                f"{' and '.join(types)} have no position in {where}. A row further up can give "
                f"them one: field | {types[0]}.home = {value}",
            )
        occupancies = own
    if len(occupancies) > 1:
        names = " and in ".join(occupancy.name for occupancy in occupancies)
        raise scope.fault(node, f"both stand in {names}, so it is not clear which space is meant.")
    return occupancies[0]


def occupants_of(selection: Selection) -> list[Occupants]:
    populations = selection.world._registry.populations
    return [Occupants(populations.get(part.storage), part.rows) for part in selection.parts]


def standing(selection: Selection, space: str) -> tuple[Occupancy, Array]:
    """The space as the members' own run has it, and their positions there."""
    occupancy = selection.world._registry.space_manager.occupancies[space]
    return occupancy, occupancy.read(occupants_of(selection))
