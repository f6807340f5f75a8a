"""The typed forms of the rows that open a block."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

from ...engine.actions.loop import Loop
from ...engine.schema.selection import Selection
from ...inputs.names import key
from ...inputs.problems import SlappError
from ..checker import Checker
from ..likely_mistakes import warn_of_half_the_ties
from ..names import CurrentMember, field_of, world_value
from ..pair_scope import SOURCES
from ..pairs import PairSource
from ..precision import snapped
from ..registry import keyword
from ..selection import (
    FIRST_SITE,
    TypedRule,
    check_condition,
    check_selection,
    checker_for,
)
from ..symbols import Symbols
from ..syntax.tree import Form, Formula
from ..typed_tree import TypedExpr

STEADY = "steady"
_LIKE_STEADY = ("stable", "converged", "convergence", "equilibrium", "settled")
USUAL_LIMIT = 1_000
"""The most passes of a `repeat until` whose column B is empty."""
MOST_PASSES = 100_000_000


class TypedRepeat(TypedRule):
    """A checked `repeat` row. Inside an `each`, its formulas are for the current member."""

    passes: TypedExpr | None = None
    until: TypedExpr | None = None

    def limit(self, selection: Selection) -> int:
        """How many passes it makes, or with `until`, may make."""
        if self.passes is None:
            return USUAL_LIMIT
        value = float(selection.broadcast(snapped(self.passes.evaluate(selection)))[0])
        try:
            return _whole_passes(value)
        except SlappError as error:
            selection.refuse(True, str(error))
            raise


class TypedEach(TypedRule):
    """A checked `each` row.

    `link` leads from a member to `owner`, the current member of the `each` around it.
    """

    link: TypedExpr | None = None
    owner: TypedExpr | None = None
    order: TypedExpr | None = None
    neighbours: PairSource | None = None  # of that member


def _whole_passes(value: float) -> int:
    if not (0 <= value <= MOST_PASSES and value.is_integer()):
        shown = "missing" if value != value else f"{value:,.15g}"
        allowed = f"a whole number from 0 to {MOST_PASSES:,}"
        raise SlappError(f"the number of passes is {allowed}, and this is {shown}.")
    return int(value)


def check_loop(symbols: Symbols, loop: Loop) -> TypedRule:
    return (_check_each if loop.takes_turns else _check_repeat)(symbols, loop)


def _check_repeat(symbols: Symbols, loop: Loop) -> TypedRepeat:
    typed, sites = TypedRepeat(loop), count(FIRST_SITE)

    def checker_of(formula: Formula) -> Checker:
        checker = checker_for(symbols, loop, formula, sites)
        return replace(checker, set=loop.turn.set, alone=True) if loop.turn else checker

    if passes := loop.cells.passes:
        with symbols.problems.gathered():
            typed.passes = checker_of(passes).number(passes.tree)
            if passes.tree.number is not None:
                try:
                    _whole_passes(passes.tree.number)
                except SlappError as error:
                    raise passes.fault(passes.tree, str(error)) from None
    if until := loop.cells.until:
        checker = checker_of(until)
        typed.steady = until.tree.is_name(STEADY) and not _has_name(checker)
        if not typed.steady and key(until.tree.text) in _LIKE_STEADY and not _has_name(checker):
            raise until.fault(until.tree, "to repeat until nothing changes, write: until steady")
        typed.until = None if typed.steady else check_condition(checker).value
    return typed


def _has_name(checker: Checker) -> bool:
    """A model's own `steady` wins over the word."""
    node = checker.formula.tree
    found = field_of(checker, checker.types, node) or world_value(checker, node)
    return bool(found or checker.symbols.parameter(node.text))


def _check_each(symbols: Symbols, loop: Loop) -> TypedEach:
    typed, sites = TypedEach(loop), count(FIRST_SITE)
    check_selection(symbols, typed, sites)
    if order := loop.cells.order:
        with symbols.problems.gathered():
            if order.tree.number is not None:
                message = "column C orders the members by a formula. A count goes in column B."
                raise order.fault(order.tree, message)
            typed.order = checker_for(symbols, loop, order, sites).number(order.tree)
    if (by := loop.cells.by) and loop.turn:
        checker = checker_for(symbols, loop, by, sites).without_draws(
            "what follows by cannot draw random numbers"
        )
        typed.link, owners = checker.expression(by.tree), symbols.types_of(loop.turn.set)
        if {*typed.link.type.types}.isdisjoint(owners):
            raise by.fault(
                by.tree,
                f"here by needs a link to {loop.turn.set}, and this is {typed.link.type}. To "
                f"select by a value, write: each {loop.set} where NAME = it.NAME",
            )
        typed.owner = CurrentMember(typed.link.type)
        warn_of_half_the_ties(checker, by.tree)
    if (formula := loop.cells.neighbours) and loop.turn:
        chooser = replace(checker_for(symbols, loop, formula, sites), set=loop.turn.set, alone=True)
        call = formula.tree._replace(form=Form.CALL, text="count", parts=(formula.tree,))
        check = keyword(SOURCES[formula.tree.parts[0].form])
        typed.neighbours = check(chooser, chooser.within(loop.set), call)
    return typed
