"""The functions that a schedule declares, as in `formula | tax(income) = 20% * income`.

A function is checked again at each call, with the types of that call's arguments.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..engine.schema.selection import Selection, Values
from ..inputs.names import key
from ..inputs.problems import InputError
from ..inputs.schedule.records import WORLD, Declaration
from .missing_values import noted, pass_on
from .named_formulas import Named
from .registry import RESERVED, find_function
from .syntax.parser import unknown_function
from .syntax.punctuation import KEYWORDS
from .syntax.tree import Form, Node
from .typed_tree import Constant, Read, TypedExpr

if TYPE_CHECKING:
    from .checker import Checker

NO_DRAWS = (
    "a named formula cannot draw random numbers. Let a rule draw them into a field, and use that "
    "field"
)


class Argument(NamedTuple):
    """What a call gives for one of a function's names: its syntax, and its value there."""

    caller: Checker
    node: Node
    value: TypedExpr


class DrawnArgument(TypedExpr):
    """Stands for an argument that draws. The `Application` around it has evaluated that."""

    def evaluate(self, selection: Selection) -> Values:
        values, notes = selection.memo[self]
        pass_on(selection, notes)
        return values


class Application(TypedExpr):
    """A call whose `arguments` draw. Each is evaluated once, however often `value` uses it."""

    names: tuple[DrawnArgument, ...]
    arguments: tuple[TypedExpr, ...]
    value: TypedExpr

    def evaluate(self, selection: Selection) -> Values:
        for name, argument in zip(self.names, self.arguments, strict=True):
            selection.memo[name] = noted(argument.evaluate, selection)
        return self.value.evaluate(selection)


def _declaration(checker: Checker, call: Node) -> Declaration:
    """A declaration other than a record knows only the functions above it."""
    items = checker.symbols.declarations
    functions = {key(item.name): item for item in items if item.is_function}
    if (found := functions.get(key(call.text))) is None:
        raise unknown_function(checker.formula, call, [item.name for item in functions.values()])
    if found.formula is checker.formula:
        raise checker.fault(call, "a function cannot call itself. For a loop, use repeat.")
    above = items[: items.index(found)]
    if any(item.formula is checker.formula and item.what != "record" for item in above):
        raise checker.fault(call, f"{found.name} is declared further down. Move that row up.")
    return found


def _names(item: Declaration) -> list[str]:
    assert item.formula.target
    return [part.text for part in item.formula.target.parts]


def _checked_declaration(checker: Checker, call: Node) -> Declaration:
    item = _declaration(checker, call)
    if len(call.parts) != len(names := _names(item)):
        advice = " A comma separates arguments here: write a decimal point, as in 0.5."
        is_split = len(call.parts) > len(names) and any(p.number is not None for p in call.parts)
        form = f"{item.name}({', '.join(names)})"
        raise checker.fault(call, f"these arguments do not fit {form}.{advice if is_split else ''}")
    return item


def check_definition(checker: Checker, item: Declaration) -> None:
    """Find the faults that do not depend on the types of the arguments."""
    assert item.formula.target
    if find_function(item.name) or key(item.name) in (*RESERVED, *KEYWORDS):
        raise item.fault(f"{item.name} is a reserved word in formulas. Choose another name.")
    seen = set()
    for part in item.formula.target.parts:
        if key(part.text) in RESERVED or key(part.text) in seen:
            raise checker.fault(part, f"the name {part.text} is taken. Choose another.")
        seen.add(key(part.text))
    for call in (node for node in item.formula.tree.walk() if node.form is Form.CALL):
        if (function := find_function(call.text)) is None:
            _checked_declaration(checker, call)
        elif function.draws and not call.calls("best"):
            raise checker.fault(call, f"{NO_DRAWS}.")


def check_call(checker: Checker, call: Node) -> TypedExpr:
    """The function's formula, with the arguments in the place of their names."""
    item, arguments, drawn = _checked_declaration(checker, call), {}, {}
    for name, node in zip(_names(item), call.parts, strict=True):
        value = checker.expression(node)
        if value.draws:
            drawn[stand_in := DrawnArgument(value.type)] = value
            value = stand_in
        elif not isinstance(value, Constant | Read | Named):
            value = Named(value.type, value)
        arguments[key(name)] = Argument(checker, node, value)
    body = type(checker)(checker.symbols, item.formula, WORLD, NO_DRAWS, arguments=arguments)
    try:
        value = body.expression(item.formula.tree)
    except InputError as error:
        (problem, *_), place = error.problems, checker.formula.place
        where = f"{place.address}, " if place else ""
        message = f"{problem.message}\nIt is called in {where}{checker.formula.text_of(call)}"
        raise InputError(message, problem.place) from None
    return Application(value.type, tuple(drawn), tuple(drawn.values()), value) if drawn else value
