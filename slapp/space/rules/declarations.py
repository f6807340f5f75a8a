"""A `space` row, and the `field` row that gives a type its position."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.schema.segments import Selection
from ...inputs.names import find, hint, quoted
from ...inputs.numbers import to_whole
from ...inputs.problems import SlappError
from ...inputs.schedule.records import WORLD, Declaration
from ...rules.initial_values import InitialValue
from ...rules.scope import Scope, lenient_arithmetic, single
from ...rules.syntax.tree import Form, Node
from ..grid_and_plane import Grid, Plane
from .moves import somewhere
from .resolution import space_of_type

_OPTIONS = {"grid": ("wrap", "neighbours", "capacity"), "plane": ("wrap",)}


def declare_space(scope: Scope, item: Declaration) -> None:
    tree = item.formula.tree
    if not tree.calls(*_OPTIONS):
        raise scope.fault(tree, "a space is grid(width, height) or plane(width, height).")
    for node in (node for node in tree.parts[:2] if node.form is Form.NAMED):
        raise scope.fault(node, f"the two sides come first, with no names: {tree.text}(50, 50)")
    is_grid = tree.calls("grid")
    known, options = _OPTIONS["grid" if is_grid else "plane"], dict[str, Any]()
    for node in tree.parts[2:]:
        name = node._replace(end=node.start + len(node.text))
        if (option := find(node.text, known)) is None:
            raise scope.fault(
                name, f"there is no option {quoted(node.text)}. {hint(node.text, known)}"
            )
        if option in options:
            raise scope.fault(name, f"{option} is given twice.")
        options[option] = _value(scope, node.parts[0], is_grid)
        if option == "wrap" and options[option] not in (0, 1):
            raise scope.fault(node.parts[0], "wrap is true or false.")
    sides = [_value(scope, node, is_grid) for node in tree.parts[:2]]
    try:
        space = Grid(*sides, **options) if is_grid else Plane(*sides, **options)
    except SlappError as error:
        raise scope.fault(tree, str(error)) from None
    world = scope.symbols.world
    world._registry.space_manager.open(scope.symbols.sets.named(item.name), space)
    scope.context.unborn.discard(item.name)


def _value(scope: Scope, node: Node, whole: bool) -> Any:
    work = replace(scope, no_draws="the shape of a space cannot be drawn").number(node)
    try:
        if whole and node.form is Form.NUMBER and float(node.text).is_integer():
            to_whole(scope.formula.text_of(node))  # 1.000 may be a thousand
        with lenient_arithmetic():
            value = float(single(work(Selection.of(scope.symbols.world, WORLD))))
    except (ValueError, SlappError) as error:
        raise scope.fault(node, str(error)) from None
    if np.isnan(value):
        raise scope.fault(node, "this has no value.")
    return round(value) if whole and abs(value - round(value)) < 1e-9 else value


def as_position(scope: Scope, first: InitialValue) -> InitialValue:
    """A type's first field that leads into a space is its position. Later ones take no room."""
    world, formula = scope.symbols.world, first.declaration.formula
    occupancy = space_of_type(world, first.ref.kind)
    assert occupancy
    standing = False
    for type in (own for own in first.types if own not in (WORLD, *scope.symbols.sets.spaces)):
        field = first.ref.by_type[type]
        position = occupancy.stand(type, field.stored).removeprefix("_at_")
        standing |= position == field.stored
        if position != field.stored and formula.tree.calls("emptycell"):
            scope.warn(
                formula.target or formula.tree,
                f"{type} stand where {position} says, since that is their first field in "
                f"{occupancy.name}. So {field.name} takes no room, and near is not measured from "
                "it. If it is their position, declare it first.",
            )
    if not standing:
        return first
    work = somewhere(scope, occupancy.name, formula.tree, first.work)
    return first._replace(work=work, space=occupancy.name)
