"""Finds the space that a name, or some members in a formula, refer to."""

from ...engine.schema.selection import Selection
from ...inputs.names import find, hint, quoted
from ...inputs.schedule.records import WORLD
from ...rules.checker import Checker
from ...rules.syntax.tree import Form, Node
from ..cells import spaces_of
from ..geometry import Array, Lattice
from ..occupancy import Occupancy, Occupants


def space_of(selection: Selection, name: str) -> Occupancy:
    """The space as the members' own run has it."""
    return spaces_of(selection.state.world).occupancies[name]


def open_spaces(checker: Checker) -> dict[str, Occupancy]:
    symbols = checker.symbols
    return spaces_of(symbols.state.world).occupancies if symbols.sets.spaces else {}


def space_named(checker: Checker, node: Node) -> Occupancy:
    if node.form is Form.SET:
        message = f"this is a whole space. For some cells, write pick({node.text} where …)."
        raise checker.fault(node, message)
    spaces, name = checker.symbols.sets.spaces, checker.name(node, "a space")
    if (found := find(name, spaces)) is None:
        advice = hint(name, spaces) if spaces else f"Declare it: space | {name} = grid(50, 50)"
        raise checker.fault(node, f"there is no space {quoted(name)}. {advice}")
    if found in checker.symbols.declared_later:
        raise checker.fault(node, f"{found} is declared further down. Move that row up.")
    return open_spaces(checker)[found]


def shared_space(checker: Checker, node: Node, others: tuple[str, ...]) -> str:
    """The one space in which the acting members and those of these types both have positions."""
    if checker.set == WORLD:
        raise checker.fault(
            node,
            "this is measured from the acting agent, and there is no acting agent here. For a "
            "single number, use a function over a set, as in mean(people, count(people near 1)).",
        )
    spaces = list(open_spaces(checker).values())
    for types in (checker.types, others):
        if not (shared := [space for space in spaces if {space.name, *space.stands} & {*types}]):
            where = " or ".join(space.name for space in spaces) or "a space"
            value = f"empty_cell({spaces[0].name if spaces else 'city'})"
            if spaces and not isinstance(spaces[0].geometry, Lattice):
                value = f"point({spaces[0].name}, x, y)"
            raise checker.fault(
                node,
                f"{' and '.join(types)} have no position in {where}. A row further up can give "
                f"them one: field | {types[0]}.home = {value}",
            )
        spaces = shared
    if len(spaces) > 1:
        names = " and in ".join(space.name for space in spaces)
        raise checker.fault(
            node, f"both have positions in {names}, so it is not clear which space is meant."
        )
    return spaces[0].name


def occupants(selection: Selection) -> list[Occupants]:
    populations = selection.state.registry.populations
    return [Occupants(populations.get(s.storage), s.rows) for s in selection.segments]


def positions_in(name: str, selection: Selection) -> Array:
    return space_of(selection, name).read(occupants(selection))
