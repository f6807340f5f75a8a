"""The message for a name that a formula cannot use, with its most likely cause."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.state.categories import category_key
from ..inputs.names import find, hint, key, quoted
from ..inputs.problems import InputError
from ..inputs.schedule.records import ALL, WORLD
from .series import series_names
from .syntax.tree import Node

if TYPE_CHECKING:
    from .checker import Checker


def declared_below(checker: Checker, name: str) -> str:
    """What to do if the name is that of a field whose row has not taken effect, or else nothing."""
    symbols = checker.symbols
    for item in symbols.declarations:
        if item.owner and key(item.name) == key(name) and (place := item.formula.place):
            owner = find(item.owner, symbols.sets.classes)
            if symbols.field(owner or WORLD, name):
                continue
            if item.formula is not checker.formula:
                return f"It has no value yet: move its row, {place.address}, further up."
            if item.what == "formula":
                return "A named formula cannot use itself. Keep such a value in a field."
    return ""


def refuse_formula_below(checker: Checker, types: tuple[str, ...], node: Node) -> None:
    """The name of a member's formula further down must not be taken for a parameter's."""
    owners = {*map(key, types), ALL} if types else set()
    for item in checker.symbols.declarations if owners else ():
        is_other = item.what == "formula" and item.formula is not checker.formula
        if is_other and key(item.name) == key(node.text) and key(item.owner or "") in owners:
            raise unknown_name(checker, types, node)


def tie_advice(network: str, name: str) -> str:
    return (
        f"For the field of one tie, write tie({network}, A, B).{name}. Inside a function over a "
        "set with via, A is my.me and B is me."
    )


def unknown_name(
    checker: Checker, types: tuple[str, ...], node: Node, writing: bool = False
) -> InputError:
    symbols, name = checker.symbols, node.text
    fields = [field for owner in types for field in symbols.fields(owner)]
    of_members = [field.name for field in fields]
    of_world = [field.name for field in symbols.fields(WORLD)] + symbols.parameter_names()
    owners = [owner for owner in symbols.sets.classes if symbols.field(owner, name)]
    through = [f.name for f in fields if f.type.is_position and f.type.types[0] in owners]
    labels = (label for field in fields for label in (field.type.labels or {}).values())
    if checker.set in symbols.declared_later and checker.set in symbols.sets.networks:
        advice = (
            f"The ties have no fields yet: move the row that declares {checker.set} further up."
        )
    elif owners and not types and checker.outer != WORLD:
        advice = "This argument must be the same for all members, so it cannot use their fields."
    elif checker.set in symbols.sets.networks and owners:
        advice = (
            f"{checker.set} are ties. For the agent at one end, write from.{name} or to.{name}. "
            f"For an agent's neighbours, the set is: {owners[0]} via {checker.set}"
        )
    elif checker.outer in owners:
        advice = f"It is a field of {checker.outer}: for the acting agent's value, write my.{name}"
    elif through:
        advice = f"It belongs to the member's position: write {through[0]}.{name}"
    elif owners and types and owners[0] in symbols.sets.networks:
        advice = f"It is a field of the ties. {tie_advice(owners[0], name)}"
    elif len(checker.turns) > checker.alone and checker.turns[checker.alone] in owners:
        owner, word = checker.turns[checker.alone], "my" if checker.alone else "it"
        advice = f"It is a field of {owner}: for the one whose turn it is, write {word}.{name}"
    elif owners:
        advice = f"It is a field of {' and '.join(owners)}"
        advice += "." if writing else f": for a single number, write mean({owners[0]}, {name})."
    elif later := declared_below(checker, name):
        advice = later
    elif any(item.is_function and key(item.name) == key(name) for item in symbols.declarations):
        advice = f"It is a function: write {name}(…) with its arguments."
    elif key(name) == "distance" and symbols.sets.spaces and not writing:
        advice = (
            "Write distance(position). With no argument, it can only be used in the formula after "
            "a set with near, as in sum(SET near 5, 1 / distance), though not in rank or after "
            "where."
        )
    elif key(name) == "my":
        advice = "Write my.NAME for a field of the agent that acts, or my.me for that agent."
    elif key(name) in ("me", "number") and not types:
        advice = "It belongs to a member, but this formula is calculated for the world."
    elif key(name) == key(WORLD):
        advice = f"It stands for the world: for one of its values, write {WORLD}.NAME"
    elif find(name, symbols.sets.names):
        advice = f"It is a set: for its size, write count({name})."
    elif category_key(name) in map(category_key, labels):
        advice = f'Write a category in quotation marks: "{name}"'
    elif writing:
        advice = f"{hint(name, of_members if types else of_world)} A row can declare a new one: "
        advice += f"field | {types[0] if types else WORLD}.{name} = 0"
    else:
        others = [*series_names(checker), "true", "false", "nobody", "cycle", *symbols.sets.names]
        advice = hint(name, [*checker.arguments, *of_members, *of_world, *others])
    what = f"{checker.set} have no field" if types else "the world has no value or parameter"
    what = what if writing else "nothing here is called"
    return checker.fault(node, f"{what} {quoted(name)}. {advice}")
