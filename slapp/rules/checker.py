"""The type checker: it turns a syntax tree into a typed tree, and changes nothing in the run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from ..engine.schema.fields import Field
from ..engine.schema.selection import Selection, Values, storage_of
from ..engine.schema.types import BOOLEAN, CATEGORY, NUMBER, ValueType, link_type
from ..inputs.names import hint, key, quoted
from ..inputs.problems import InputError, Problem
from ..inputs.schedule.records import WORLD
from ..model.population import Declared
from . import likely_mistakes, names, pair_scope, registry, user_functions
from .arithmetic import OPERATORS, Arithmetic, call_safely
from .comparison import Comparison, check_comparison
from .conversion import converted
from .missing_values import IN_CONDITION, watched
from .series import Grouping
from .symbols import Symbols
from .syntax.tree import Form, Formula, Node
from .typed_tree import Call, Constant, DrawByAgent, TypedExpr

T = TypeVar("T")


@dataclass(frozen=True)
class Checker:
    """Checks one formula for the members of `set`, or for the world."""

    symbols: Symbols
    formula: Formula
    set: str = WORLD
    no_draws: str = ""  # why not, where it may not draw
    groupings: list[Grouping] | None = None  # only at the top of a record
    outer: str = WORLD  # the set of the row, within a function over another
    destinations: tuple[Node, ...] = ()  # the parts whose values become the members' positions
    in_sight: bool = False  # whether each member is seen by another, at some `distance`
    conditional: bool = False  # whether the row selects only some members of its set
    grouped: bool = False  # within a function over a set that has a `by`
    shared_by: str = ""  # there, the set whose members would all see the same random numbers
    turns: tuple[str, ...] = ()  # the sets of the `each` blocks around the row, from the innermost
    alone: bool = False  # whether the row is for the current member of the innermost alone
    sites: Iterator[int] | None = None  # numbers the draws, where they are by agent
    arguments: Mapping[str, user_functions.Argument] = field(default_factory=dict)
    depth: int = 0  # the number of functions over a set that are around this formula
    chooser: Checker | None = None  # one level out, in a function that is evaluated for pairs
    paired: bool = False  # whether this part of that function is evaluated for each pair

    def expression(self, node: Node) -> TypedExpr:
        if self.paired and not pair_scope.varies_by_pair(self, node):
            return pair_scope.of_candidate(self, node)
        match node.form:
            case Form.NUMBER:
                likely_mistakes.warn_of_thousands_point(self, node)
                return Constant(NUMBER, np.float64(node.text))
            case Form.WORD:
                code = self.symbols.state.categories.code(node.text)
                return Constant(CATEGORY, np.float64(code), node.text)
            case Form.NEGATIVE:
                return Arithmetic(NUMBER, (np.negative,), (self.number(node.parts[0]),))
            case Form.ARITHMETIC if node.text == "^":
                return _power(*map(self.number, node.parts))
            case Form.ARITHMETIC:
                operations = tuple(OPERATORS[sign] for sign in node.text.split())
                operands = tuple(map(self.number, node.parts))
                likely_mistakes.warn_of_self_comparison(self, node, operands)
                return Arithmetic(NUMBER, operations, operands)
            case Form.COMPARISON:
                return check_comparison(self, node)
            case Form.CALL:
                return self._call(node)
            case Form.SET:
                raise self.fault(
                    node, "a set can only be used inside a function, as in count(SET where …)."
                )
            case Form.NAMED:
                raise self.fault(node, "NAME = formula is not allowed here.")
        return names.reference(self, node)

    def _call(self, call: Node) -> TypedExpr:
        if (function := registry.find_function(call.text)) is None:
            return user_functions.check_call(self, call)
        if self.no_draws and call.calls("best"):  # ties then go to the lowest number
            function = function._replace(draws=False)
        if function.draws and self.no_draws and function.result != registry.ACTION:
            raise self.fault(call, f"{self.no_draws}.")
        if function.draws and self.shared_by:
            likely_mistakes.warn_of_shared_draw(self, call)
        likely_mistakes.warn_of_split_number(self, call)
        gives_value = function.result != registry.ACTION
        if function.takes_set and call.parts[0].clause(Form.WEIGHTED):
            function = function._replace(per_branch=True)
        if function.takes_set and gives_value and pair_scope.needs_pairs(self, call):
            function = function._replace(check=registry.KEYWORDS["my"], per_branch=True)
        elif call.parts and call.parts[0].clause(Form.NEAR):
            function = function._replace(check=registry.keyword("near"), per_branch=True)
        elif not gives_value:
            message = (
                f"{key(call.text)} gives no value. It is an action, so it must be alone in a cell."
            )
            raise self.fault(call, message)
        expression: TypedExpr = function.check(self, call)
        if function.takes_set and call.parts[0].form is Form.SET:
            inner = self.within(self.set_named(call.parts[0].first_name))
            likely_mistakes.warn_of_join(self, inner, call)
        expression = replace(expression, function=function)
        if function.draws and self.sites:
            return DrawByAgent(expression.type, expression, next(self.sites))
        return expression

    def number(self, node: Node) -> TypedExpr:
        if not (expression := self.expression(node)).type.is_numeric:
            text, found = self.formula.text_of(node), expression.type
            message = f"{text} is {found}, where a number is needed.{found.number_advice(text)}"
            raise self.fault(node, message)
        return expression

    def condition(self, node: Node) -> TypedExpr:
        """What is missing does not hold, and a number holds unless it is 0."""
        value = self.number(node)
        if isinstance(value, Comparison) or (value.function and value.function.name in _LOGICAL):
            return value
        return Call(BOOLEAN, holds, (watched(self, value, node, IN_CONDITION),))

    def assigned(self, field: Field, node: Node, born: str | None = None) -> TypedExpr:
        """The formula that is written to a field of the members, or of those that are `born`."""
        hook = field.type.hook
        return hook.assigned(self, field, node, born) if hook else self.assignable(field, node)

    def assignable(self, field: Field, node: Node) -> TypedExpr:
        """The formula, as values that this field can hold."""
        value, wanted = self.expression(node), field.type
        fixed = wanted.storage and not issubclass(wanted.storage, Declared)  # others change type
        if fixed and value.type.storage and {*value.type.types}.isdisjoint(wanted.types):
            raise self.fault(node, f"this is {value.type}, and {field.name} is {wanted}.")
        return converted(self, value, wanted, node)

    @cached_property
    def types(self) -> tuple[str, ...]:
        return self.symbols.types_of(self.set)

    def within(self, set_name: str) -> Self:
        """The checker for the formulas inside a function over this set."""
        outer = self.set if self.outer == WORLD else self.outer
        inner = replace(self, set=set_name, groupings=None, outer=outer, in_sight=False)
        inner = replace(inner, depth=self.depth + 1, chooser=None, paired=False)
        return replace(inner, grouped=False, shared_by="")

    def without_draws(self, reason: str) -> Self:
        return replace(self, no_draws=reason)

    def fault(self, node: Node, message: str) -> InputError:
        return self.formula.fault(node, message)

    def warn(self, node: Node, message: str) -> None:
        self.symbols.problems.warnings.update(dict.fromkeys(self.fault(node, message).problems))

    def run_warning(self, node: Node, message: str) -> Problem:
        """Prepare a warning that only a run can find, for `Selection.warn`."""
        text = quoted(self.formula.text_of(node))
        return Problem(self.formula.place, f"{message} This concerns {text}.")

    def at(self, node: Node, find: Callable[..., T], *arguments: Any) -> T:
        """Call `find`. An error that has no place gets that of the node."""
        try:
            return find(*arguments)
        except InputError as error:
            if error.problems[0].place:
                raise
            raise self.fault(node, error.problems[0].message) from None

    def name(self, node: Node, what: str) -> str:
        if node.form not in (Form.NAME, Form.WORD):
            raise self.fault(node, f"the name of {what} is expected here.")
        return node.text

    def set_named(self, node: Node, only_types: bool = False) -> str:
        sets = self.symbols.sets
        found = self.at(node, sets.named, self.name(node, "a type" if only_types else "a set"))
        if only_types and found not in sets.classes:
            raise self.fault(node, f"{found} is not a type. {hint('', sets.classes)}")
        return found

    def link_to(self, set_name: str, node: Node) -> ValueType:
        """The type of a link to a member of this set."""
        types = self.symbols.types_of(set_name)
        if len(storages := {storage_of(self.symbols.sets, name) for name in types}) != 1:
            message = f"a link goes to one kind of agent, and {set_name} holds several."
            raise self.fault(node, f"{message} Name one type.")
        return link_type(storages.pop(), types)

    def refuse_plane(self, set_name: str, node: Node) -> None:
        """A space stands for the set of its cells, which only a grid has."""
        if set_name in self.symbols.sets.spaces and set_name in self.symbols.declared_later:
            raise self.fault(node, f"{set_name} is declared further down. Move that row up.")
        if set_name in self.symbols.sets.spaces and not self.symbols.state.registry.count(set_name):
            raise self.fault(node, f"{set_name} is a plane, so it has no cells and no layers.")


_LOGICAL = ("and", "or", "not")


def holds(selection: Selection, values: Values) -> Values:
    return values if np.asarray(values).dtype == bool else np.abs(values) > 0


def _power(base: TypedExpr, exponent: TypedExpr) -> TypedExpr:
    if isinstance(exponent, Constant) and exponent.value == 2:
        return Arithmetic(NUMBER, (np.square,), (base,))
    return Call(NUMBER, power, (base, exponent))


def power(selection: Selection, base: Values, exponent: Values) -> Values:
    return call_safely(_raised, [], base, exponent)


def _raised(base: Values, exponent: Values) -> Values:
    """numpy gives 1 for a missing value to the power of 0, and for 1 to a missing power."""
    if np.ndim(exponent) == 0 and abs(exponent) > 0:
        return np.square(base) if exponent == 2 else np.power(base, exponent)
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))
