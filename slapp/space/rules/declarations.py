"""The row that declares a space."""

from typing import Any

from ...engine.state.run_state import RunState
from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import SlappError
from ...inputs.schedule.records import Declaration
from ...rules.checker import Checker
from ...rules.declarations import constant
from ...rules.registry import DECLARATION, KEYWORDS, register
from ...rules.syntax.tree import Form, Node
from ..cells import spaces_of
from ..grid import Grid
from ..plane import Plane

_OPTIONS = {"grid": ("wrap", "neighbours", "capacity"), "plane": ("wrap",)}


@register("grid(width, height, [OPTION = value], ...)", DECLARATION, "In a space row: a grid.")
@register("plane(width, height, [wrap = true])", DECLARATION, "In a space row: a plane.")
def _outside_a_declaration(checker: Checker, call: Node) -> None:
    raise checker.fault(
        call, f"{key(call.text)} gives no value. It can only be used after space | NAME =."
    )


def _declare(state: RunState, checker: Checker, item: Declaration) -> None:
    if not (tree := item.formula.tree).calls(*_OPTIONS):
        raise checker.fault(tree, "a space is grid(width, height) or plane(width, height).")
    for node in (node for node in tree.parts[:2] if node.form is Form.NAMED):
        raise checker.fault(node, f"the two sides come first, with no names: {tree.text}(50, 50)")
    is_grid, known, options = tree.calls("grid"), _OPTIONS[key(tree.text)], dict[str, Any]()
    for node in tree.parts[2:]:
        if (option := find(node.text, known)) is None:
            message = f"there is no option {quoted(node.text)}. {hint(node.text, known)}"
            raise checker.fault(node.first_name, message)
        if option in options:
            raise checker.fault(node.first_name, f"{option} is given twice.")
        options[option] = _value(checker, node.parts[0], is_grid)
        if option == "wrap" and options[option] not in (0, 1):
            raise checker.fault(node.parts[0], "wrap is true or false.")
    sides = [_value(checker, node, is_grid) for node in tree.parts[:2]]
    try:
        space = Grid(*sides, **options) if is_grid else Plane(*sides, **options)
    except SlappError as error:
        raise checker.fault(tree, str(error)) from None
    spaces_of(state.world).open(state.registry.sets.named(item.name), space)


def _value(checker: Checker, node: Node, whole: bool) -> Any:
    checker = checker.without_draws("the shape of a space cannot use random numbers")
    value = constant(checker, node, whole and (node.number or 0.0).is_integer())
    if value != value:
        raise checker.fault(node, "this has no value.")
    return round(value) if whole and abs(value - round(value)) < 1e-9 else value


KEYWORDS["space"] = _declare
