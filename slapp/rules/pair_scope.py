"""Finds the parts of a formula that depend on the chooser: `my.`, and a function's arguments."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..inputs.names import key
from ..inputs.schedule.records import WORLD
from .named_formulas import FormulaRead
from .pairs import OfCandidate, OfChooser
from .registry import find_function
from .series import SeriesValue
from .syntax.parser import takes_set
from .syntax.tree import Form, Node
from .typed_tree import CYCLE, Constant, Read, TypedExpr, Wrapper

if TYPE_CHECKING:
    from .checker import Checker

SOURCES = {Form.NEAR: "near pairs", Form.VIA: "via", Form.NOT_VIA: "via"}
"""The clauses that give each chooser its own candidates. See `pairs.PairSource`."""
_SAME_FOR_ALL = "this must be the same for all members, so it cannot use {}."


def is_my(checker: Checker, node: Node) -> bool:
    """Whether this is the word `my`. A link or an argument of that name wins over the word."""
    if not node.is_name("my") or "my" in checker.arguments:
        return False
    symbols = checker.symbols
    fields = (symbols.field(owner, "my") for owner in (*symbols.sets.classes, WORLD))
    return not any(field and (field.type.is_link or field.type.is_position) for field in fields)


def without_my(checker: Checker, node: Node) -> Node | None:
    """For `my.a.b`, this is `a.b`. For anything that does not start with `my.`, it is None."""
    if node.form is not Form.FOLLOW:
        return None
    if is_my(checker, node.parts[0]):
        return node.last_name._replace(form=Form.NAME, parts=())
    rest = without_my(checker, node.parts[0])
    return rest and node._replace(parts=(rest,))


def reach(checker: Checker, node: Node, inside: int = 0) -> int:
    """How many functions over a set one must leave to find all that this formula names.

    `inside` is the number of such functions between the checker's formula and the node.
    """
    if rest := without_my(checker, node):
        first = [*rest.walk()][-1]
        if key(first.text) in checker.arguments:
            return max(1, reach(checker, first, inside))
        return 1 + reach(checker, rest, inside)
    if node.form is Form.NAME and (argument := checker.arguments.get(key(node.text))):
        return 0 if is_uniform(argument.value) else checker.depth + inside
    if not takes_set(node):
        return max((reach(checker, part, inside) for part in node.parts), default=0)
    levels = [reach(checker, part, inside + 1) - 1 for part in formulas_for_members(node)]
    if radius := node.parts[0].clause(Form.NEAR):
        levels.append(reach(checker, without_my(checker, radius) or radius, inside))
    return max([0, *levels])


def formulas_for_members(call: Node) -> list[Node]:
    """The parts of a function over a set that are evaluated for the set's members."""
    clauses = (call.parts[0].clause(form) for form in (Form.WEIGHTED, Form.WHERE))
    return [*filter(None, clauses), *call.parts[1:2]]


def draws(checker: Checker, node: Node) -> bool:
    calls = (part for part in node.walk() if part.form is Form.CALL)
    functions = (find_function(call.text) for call in calls)
    return not checker.no_draws and any(function and function.draws for function in functions)


def reads_distance(node: Node) -> bool:
    return any(part.is_name("distance") for part in node.walk())


def varies_by_pair(checker: Checker, node: Node) -> bool:
    """Whether a formula for the members of a set needs more than the member to give its value."""
    measures = checker.in_sight and reads_distance(node)
    return measures or draws(checker, node) or reach(checker, node) > 0


def needs_pairs(checker: Checker, call: Node) -> bool:
    """Whether this call of a function over a set is evaluated for pairs.

    `near` has quicker ways for what is the same for all choosers, or differs only by distance.
    """
    node, formulas = call.parts[0], formulas_for_members(call)
    if any(reach(checker, formula, 1) for formula in formulas):
        return True
    if any(node.clause(form) for form in SOURCES if form is not Form.NEAR):
        return True
    if not node.clause(Form.NEAR):
        return False
    if call.calls("tile") or (checker.no_draws and call.calls("best")):  # it has none for these
        return True
    shared = (f for f in formulas if f is node.clause(Form.WHERE) or not reads_distance(f))
    return bool(node.clause(Form.WEIGHTED)) or any(draws(checker, f) for f in shared)


def is_uniform(value: TypedExpr, *also: type) -> bool:
    """Whether it surely does not depend on the member, counting nodes of the classes `also`."""
    if isinstance(value, (Constant, SeriesValue, *also)) or value is CYCLE:
        return True
    if isinstance(read := value.read if isinstance(value, FormulaRead) else value, Read):
        return read.of_world or bool(read.link and is_uniform(read.link, *also))
    if (function := value.function) and function.takes_set:
        return bool(getattr(value, "is_uniform", False))
    if function and (function.draws or function.name == "distance"):
        return False
    parts = (value.value,) if isinstance(value, Wrapper) else getattr(value, "operands", ())
    return bool(parts) and all(is_uniform(part, *also) for part in parts)


def of_candidate(checker: Checker, node: Node) -> TypedExpr:
    """A formula that does not vary by pair, where pairs are evaluated."""
    value = replace(checker, paired=False).expression(node)
    return value if is_uniform(value) else OfCandidate(value.type, value)


def chooser_of(checker: Checker, node: Node) -> Checker:
    """The checker one level out, for the `my.NAME` at this node."""
    if checker.paired and checker.chooser:
        return checker.chooser
    name = checker.formula.text_of(node)
    if not checker.depth:
        message = (
            "my can only be used inside a function over a set, as in count(SET where age > my.age)."
        )
        raise checker.fault(node, f"{message} Here write {name.partition('.')[2]} alone.")
    if checker.set == WORLD:
        raise checker.fault(node, _SAME_FOR_ALL.format(name))
    raise checker.fault(
        node, f"by takes a field of the set. To match it, write: where FIELD = {name}"
    )


def handed_in(checker: Checker, node: Node, value: TypedExpr) -> TypedExpr:
    """The value of a function's argument, inside the functions over sets that the formula has."""
    if not checker.depth or is_uniform(value):
        return value
    if not (checker.paired and checker.chooser):
        raise checker.fault(node, _SAME_FOR_ALL.format(f"the argument {node.text}"))
    return OfChooser(value.type, handed_in(checker.chooser, node, value))
