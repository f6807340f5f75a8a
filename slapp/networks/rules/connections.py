"""`connect` and `tie`, which make and find the tie between two agents."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.schema.field_ref import FieldRef
from ...engine.schema.selection import Segment, Selection, Values
from ...inputs.names import find, hint, quoted
from ...inputs.problems import Problem
from ...model.columns import NOBODY, Rows
from ...model.population import Declared
from ...rules.actions import action
from ...rules.actions.assignment import refuse_closed
from ...rules.arithmetic import OPERATORS
from ...rules.checker import Checker
from ...rules.conversion import converted
from ...rules.initial_values import declared_of
from ...rules.name_errors import unknown_name
from ...rules.names import field_of
from ...rules.precision import cancel, equal
from ...rules.registry import register
from ...rules.syntax.punctuation import plain_signs
from ...rules.syntax.tree import Node
from ...rules.typed_tree import TypedAction, TypedExpr
from ...rules.validation import refuse_missing, store, validated
from ..storage import TieStorage, ties_of

if TYPE_CHECKING:
    from ...rules.loops.expressions import Expressions
    from ...rules.loops.source import Code, Scope


def network_named(checker: Checker, node: Node) -> TieStorage[Any]:
    symbols, name = checker.symbols, checker.name(node, "a network")
    if (found := find(name, symbols.sets.networks)) is None:
        advice = hint(name, symbols.sets.networks) if symbols.sets.networks else ""
        advice = advice or f"A row can declare one: network | {name} = ties(TYPE, TYPE)"
        raise checker.fault(node, f"there is no network {quoted(name)}. {advice}")
    if not (ties := ties_of(symbols.state, found))._ends:
        raise checker.fault(node, f"{found} is declared further down. Move that row up.")
    return ties


def _check_ends(checker: Checker, call: Node) -> tuple[str, TypedExpr, TypedExpr]:
    """The network's name and the two links, which are the first arguments of the call."""
    ties, links = network_named(checker, call.parts[0]), []
    assert ties._ends
    for node, end, other in zip(call.parts[1:3], ties._ends, ties._ends[::-1], strict=True):
        given = (link := checker.expression(node)).type
        if given.storage and {*given.types}.isdisjoint(end.link.types):
            is_swapped = not {*given.types}.isdisjoint(other.link.types)
            if (
                is_swapped
                or given.storage is not end.storage
                or not issubclass(end.storage, Declared)
            ):
                first, second = ties._ends
                message = f"this is {given}, but {ties._name} go from {first.set} to {second.set}."
                raise checker.fault(node, message + (" Swap the two." if is_swapped else ""))
        links.append(converted(checker, link, end.link, node))
    return ties._name, links[0], links[1]


class TieBetween(TypedExpr):
    network: str
    source: TypedExpr
    target: TypedExpr

    def evaluate(self, selection: Selection) -> Values:
        ends = (selection.broadcast(end.evaluate(selection)) for end in (self.source, self.target))
        return ties_of(selection.state, self.network)._find(*ends)

    def written_out(self, writer: Expressions, scope: Scope) -> Code:
        from .in_blocks import tie_between

        first, second = writer.kept(self.source, scope), writer.kept(self.target, scope)
        return tie_between(writer, self.network, first, second)


@register("tie(NETWORK, A, B)", "link")
def _tie(checker: Checker, call: Node) -> TieBetween:
    """A link to the tie from A to B, or nobody if there is none."""
    name, source, target = _check_ends(checker, call)
    return TieBetween(checker.link_to(name, call), name, source, target)


class Connect(TypedAction):
    """The action `connect`, which ties two agents and sets fields of the tie.

    Its `targets` get the `values`. Each of the `signs` is what is before the `=`. `unset` are the
    fields of the ties that have no first value, with the warning for each.
    """

    network: str
    source: TypedExpr
    target: TypedExpr
    signs: tuple[str, ...]
    values: tuple[TypedExpr, ...]
    unset: tuple[Problem, ...]

    def perform(self, selection: Selection) -> None:
        ties = ties_of(selection.state, self.network)
        first, second = (
            selection.broadcast(end.evaluate(selection)) for end in (self.source, self.target)
        )
        selection.refuse(
            (first == NOBODY) | (second == NOBODY),
            f"the link is empty, so connect has no agent to tie in {self.network}. Keep the link "
            "in a field, and leave such members out with: where LINK <> nobody",
        )
        written = [
            (ref, sign, self._values(selection, ref, sign, value))
            for ref, sign, value in zip(self.targets, self.signs, self.values, strict=True)
        ]
        before = len(ties)
        starting = {  # a column of a model's class may have no default
            ref.first.stored: _zeros(ties, ref, selection.size)
            for ref in self.targets
            if ref.first.required
        }
        rows = ties._connect(first, second, starting)
        if len(ties) > before:
            declared_of(selection.state).settled()
            for warning in self.unset:
                selection.warn(rows >= before, warning)
        if selection.activity:
            selection.activity.add(0, 0, len(ties) - before)
        if written:
            _write(selection, type(ties), rows, written)

    @staticmethod
    def _values(selection: Selection, ref: FieldRef, sign: str, value: TypedExpr) -> Values:
        values = selection.broadcast(value.evaluate(selection))
        if not sign:
            return validated(ref.first, selection, values).copy()
        refuse_missing(ref.name, selection, values)
        return values.astype(np.float64)


def _zeros(ties: TieStorage[Any], ref: FieldRef, count: int) -> Values:
    return np.zeros(count, ties._every_column[ref.first.stored].dtype)


def _write(
    selection: Selection, storage: type, rows: Rows, written: list[tuple[FieldRef, str, Values]]
) -> None:
    """Several members may write to one tie: their amounts add up, and their values must agree."""
    distinct, first, tie = np.unique(rows, return_index=True, return_inverse=True)
    holders = selection.of_segments(Segment(storage, distinct))
    for ref, sign, values in written:
        if sign:
            new = (old := ref.read(holders).astype(np.float64)).copy()
            OPERATORS[sign].at(new, tie, values)
            store(ref, holders, cancel(new, old))
            continue
        selection.refuse(
            ~equal(values, values[first][tie]),
            f"another member gives the same tie a different {ref.name}. To add the values up, "
            f"write {ref.name} += formula. Otherwise let only one of them act, with where.",
        )
        store(ref, holders, values[first])


@action("connect(NETWORK, A, B, [FIELD = formula], ...)", for_world=True)
def _connect(checker: Checker, call: Node) -> Connect:
    """Ties A to B, unless they are tied. Then it sets the tie's fields, or adds to them with +=.

    The formulas are evaluated for the member that acts.
    """
    name, source, target = _check_ends(checker, call)
    refs, signs, values = list[FieldRef](), [], []
    for node in call.parts[3:]:
        if (ref := field_of(checker, (name,), named := node.first_name)) is None:
            raise unknown_name(checker.within(name), (name,), named, writing=True)
        refuse_closed(checker, ref.first, named)
        if ref.first.width is not None or any(ref.name == other.name for other in refs):
            message = f"{ref.name} cannot be given here: it would have several values."
            raise checker.fault(named, message)
        sign = plain_signs(checker.formula.text)[named.end :].partition("=")[0].strip()
        if sign in ("*", "/"):
            message = f"connect takes =, += and -=. Write {sign}= in a row for {name}."
            raise checker.fault(node, message)
        if sign and not ref.type.is_numeric:
            raise checker.fault(node, f"{ref.name} is {ref.type}, so it takes = and not {sign}=.")
        (formula,) = node.parts
        values.append(
            checker.number(formula) if sign else checker.assigned(ref.first, formula, name)
        )
        refs.append(ref)
        signs.append(sign)
    unset = tuple(
        checker.run_warning(
            call,
            f"the new tie has no {field.name}, because the table that supplies this field has no "
            f"row for it. Add {field.name} = formula to connect.",
        )
        for field in checker.symbols.fields(name)
        if field.required and not find(field.name, [ref.name for ref in refs])
    )
    arguments = tuple(signs), tuple(values), unset
    return Connect(name, source, target, *arguments, targets=tuple(refs))
