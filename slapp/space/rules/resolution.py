"""From a name, a kind or some members in a formula to the space that is meant."""

from __future__ import annotations

from typing import Any

from ...engine.schema.fields import Field
from ...engine.schema.segments import Members
from ...engine.schema.types import Kind, point_in
from ...inputs.names import find, hint, quoted
from ...inputs.schedule.records import WORLD
from ...model.world import World
from ...rules.scope import Scope
from ...rules.syntax.tree import Form, Node
from ..geometry import Array, Lattice
from ..occupancy import Party, Site


def site_named(scope: Scope, node: Node) -> Site:
    if node.form is Form.SET:
        message = f"a whole space stands here. For some cells, write pick({node.text} where …)."
        raise scope.fault(node, message)
    spaces, name = scope.catalogue.sets.spaces, scope.name(node, "a space")
    if (found := find(name, spaces)) is None:
        advice = hint(name, spaces) if spaces else f"Declare it: space | {name} = grid(50, 50)"
        raise scope.fault(node, f"there is no space {quoted(name)}. {advice}")
    if found in scope.context.unborn:
        raise scope.fault(node, f"{found} is declared further down. Move that row up.")
    return scope.catalogue.world._roster.atlas.sites[found]


def kind_in(site: Site) -> Kind:
    """The kind of a position."""
    if isinstance(site.geometry, Lattice):
        return Kind("link", None, type(site.cells), (site.name,))
    return point_in(site.name)


def site_for(world: World[Any], kind: Kind) -> Site | None:
    """The space in which values of this kind are positions."""
    return world._roster.atlas.sites.get(kind.types[0]) if kind.types else None


def is_position(site: Site, type: str | None, field: Field) -> bool:
    """Whether members of this type stand where the field says, and do not just point there."""
    return site.stands.get(type or "") in (field.stored, f"_at_{field.stored}")


def shared_site(scope: Scope, node: Node, others: tuple[str, ...]) -> Site:
    """The one space in which the acting members and those of these types both stand."""
    if scope.set == WORLD:
        raise scope.fault(
            node,
            "this is measured from the member that acts, and here none does. For one figure, "
            "go over a set, as in mean(people, count(people near 1)).",
        )
    sites = list(scope.catalogue.world._roster.atlas.sites.values())
    for types in (scope.types, others):
        own = [site for site in sites if {site.name, *site.stands} & set(types)]
        if not own:
            where = " or ".join(site.name for site in sites) or "a space"
            first = next(iter(sites), None)
            value = f"empty_cell({first.name if first else 'city'})"
            if first and not isinstance(first.geometry, Lattice):
                value = f"point({first.name}, x, y)"
            raise scope.fault(
                node,
                f"{' and '.join(types)} have no position in {where}. A row further up can give "
                f"them one: field | {types[0]}.home = {value}",
            )
        sites = own
    if len(sites) > 1:
        names = " and in ".join(site.name for site in sites)
        raise scope.fault(node, f"both stand in {names}, so it is not clear which space is meant.")
    return sites[0]


def parties(members: Members) -> list[Party]:
    populations = members.world._roster.populations
    return [Party(populations.get(part.home), part.rows) for part in members.parts]


def standing(members: Members, space: str) -> tuple[Site, Array]:
    """The space as the members' own run has it, and their positions there."""
    site = members.world._roster.atlas.sites[space]
    return site, site.read(parties(members))
