"""`NAME = formula` and its kin, and payments along a link or to the world."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...engine.schema.field_ref import FieldRef
from ...engine.schema.fields import ColumnField, Field
from ...engine.schema.segments import THE_WORLD, Segment, Selection
from ...engine.schema.types import Values
from ...inputs.names import key
from ...inputs.schedule.records import WORLD
from ...model.columns import NOBODY
from ...model.population import Declared
from .. import names
from ..functions.arithmetic import SIGNS
from ..names import Reference
from ..reading import position
from ..scope import Evaluator, Scope
from ..series import series_with
from ..syntax.tree import Form, Node
from ..validation import refuse_missing, store, whole

ActionFunction = Callable[[Selection], None]
"""What a rule does to the members that it has chosen, of whom there is at least one."""


def refuse_closed(scope: Scope, field: Field, node: Node) -> None:
    if sentence := field.metadata.get("closed"):
        raise scope.fault(node, f"a rule cannot write {field.name}. {sentence}")


def value_for(scope: Scope, field: Field, node: Node, newborn: str | None = None) -> Evaluator:
    """The formula, as values that this field of the members, or of their `newborn`, can hold."""
    if not (field.kind.is_cell or field.kind.is_point):
        return _value_for(scope, field, node)
    from ...space.rules.moves import outcomes, somewhere, space_of

    space = space_of(scope.symbols.world, [newborn] if newborn else scope.types, field)
    destinations = outcomes(node) if space and not newborn else ()
    work = _value_for(replace(scope, destinations=destinations), field, node)
    return somewhere(scope, space, node, work) if space else work


def _value_for(scope: Scope, field: Field, node: Node) -> Evaluator:
    term, kind = scope.term(node), field.kind
    moving = kind.storage and issubclass(kind.storage, Declared)
    if (
        term.kind.storage
        and kind.storage
        and not moving
        and not set(term.kind.types) & set(kind.types)
    ):
        raise scope.fault(node, f"this is {term.kind}, and {field.name} is {kind}.")
    return scope.converted(term, kind, node).of


def _target(scope: Scope, node: Node) -> Reference:
    if node.form is Form.PARAMETER or (node.form is Form.FOLLOW and not names.names_world(node)):
        found = names.resolve(scope, node)
        assert isinstance(found, Reference)
        return found
    if node.form not in (Form.NAME, Form.FOLLOW):
        raise scope.fault(node, "the name of a field must stand before the = sign.")
    types = scope.types if node.form is Form.NAME else ()
    if own := names.field_of(scope, types, node):
        return Reference(own)
    shared = names.world_value(scope, node) or scope.symbols.parameter(node.text)
    if shared and types:
        raise scope.fault(
            node,
            f"{shared.name} belongs to the world, not to {scope.set}. Set it for all in a "
            f"{WORLD} row. If it is a total, add to it with {WORLD}.{shared.name} += formula.",
        )
    if shared:
        return Reference(shared)
    if not types and series_with(scope, node, surely=True):
        owners = [own for own in scope.symbols.sets.classes if scope.symbols.field(own, node.text)]
        advice = f" Set the field of that name, in a row for {owners[0]}." if owners else ""
        raise scope.fault(
            node, f"{node.text} is a series: it is measured, and cannot be set.{advice}"
        )
    raise names.unknown_name(scope, types, node, writing=True)


def _doubt_percentage(scope: Scope, target: Node) -> None:
    """`profit -= 20%` and `profit = profit - 20%` sound like a share of the profit."""
    formula = scope.formula
    name, sign, amount = formula.text_of(target), formula.sign[:-1], formula.tree
    if not sign and amount.form is Form.ARITHMETIC and len(amount.parts) == 2:
        if key(formula.text_of(amount.parts[0])) != key(name):
            return
        sign, amount = amount.text, amount.parts[1]
    written = formula.text_of(amount)
    if sign in ("+", "-") and amount.form is Form.NUMBER and "%" in written:
        number = f"{float(amount.text):g}"
        scope.warn(
            amount,
            f"{written} is just the number {number}, not a share of {name}. For a share, write "
            f"{name} {sign}= {written} * {name}. If the number is meant, write {number}.",
        )


def assignment(scope: Scope, conditional: bool) -> ActionFunction:
    formula = scope.formula
    target, sign = formula.target, formula.sign[:-1]
    assert target
    named = target.parts[0] if target.form is Form.INDEX else target
    found = _target(scope, named)
    ref, field = found.ref, found.ref.first
    for type in (
        (WORLD,) if found.of_world else found.link.kind.types if found.link else scope.types
    ):
        if own := ref.by_type.get(type):
            refuse_closed(scope, own, named)
        elif not (conditional or found.link) and scope.symbols.world.count(type):
            raise scope.fault(named, f"{type}, who are in {scope.set}, have no field {field.name}.")
    scope.context.written[formula] = ref
    which = position(scope, field, target) if named is not target else None
    if field.width is not None and not which and sign not in ("*", "/"):
        message = f"{field.name} has {field.width} values. Name one, as in {field.name}[1], or "
        raise scope.fault(target, message + "scale them all with *=.")
    if sign and not field.kind.counts:
        raise scope.fault(target, f"{field.name} is {field.kind}, so it takes = and not {sign}=.")
    _doubt_percentage(scope, target)
    work = scope.number(formula.tree) if sign else value_for(scope, field, formula.tree)
    if scope.set == WORLD or not (found.of_world or found.link):
        return _setting(found, which, sign, work)
    if sign not in ("+", "-") and found.link and found.link.kind.is_cell and not which:
        return _setting_cells(found, sign, work)
    if sign not in ("+", "-"):
        raise scope.fault(
            target,
            f"several members may write the same {field.name} here, so only "
            f"+= and -= have a clear meaning. Or set it in a row for its own holder.",
        )
    return _payment(found, which, sign, work)


def _links(found: Reference, selection: Selection) -> Segment:
    assert found.link and found.link.kind.storage
    links = selection.spread(found.link.of(selection))
    if links.min() == NOBODY:
        selection.refuse(
            links == NOBODY,
            f"the link is empty, so there is no {found.ref.name} to change. "
            "Leave such members out with: where LINK <> nobody",
        )
    return Segment(found.link.kind.storage, links)


def _positions(field: Field, which: Evaluator, selection: Selection) -> Values:
    at = which(selection)
    selection.refuse(at < 0, f"{field.name} has the values 1 to {field.width}, and this is none.")
    return at


def _free_column(ref: FieldRef, selection: Selection, part: Segment) -> Values:
    """The column itself, where the part has one that takes any number with nothing to follow."""
    field, _, at = next(ref.pieces(selection.world, part))
    if not isinstance(field, ColumnField) or at is not None or field.has_gaps:
        return None
    array = field.array(selection.world, part)
    free = array.dtype == np.float64 and array.ndim == 1 and field.kind.name == "number"
    return array if free and not (field.bounds or "then" in field.metadata) else None


def _setting(
    found: Reference, which: Evaluator | None, sign: str, work: Evaluator
) -> ActionFunction:
    ref, field = found.ref, found.ref.first
    in_place = {"+": np.add, "-": np.subtract, "*": np.multiply}.get(sign)

    def action(selection: Selection) -> None:
        values, holders = work(selection), selection
        if found.of_world or found.link:
            holders = Selection(
                selection.world, [_links(found, selection) if found.link else THE_WORLD]
            )
        if which:
            touched = _positions(field, which, selection)[:, None] == np.arange(field.width or 0)
            old, new = ref.read(holders)[:], selection.spread(values)[:, None]
            store(
                ref,
                holders,
                np.where(touched, SIGNS[sign](old, new) if sign else new, old),
                touched,
            )
            return
        if in_place and len(holders.parts) == 1 and (part := holders.parts[0]).whole:
            column = _free_column(ref, holders, part)
            if column is not None:
                refuse_missing(field.name, holders, values)
                try:
                    in_place(column, values, out=column)
                except FloatingPointError:
                    holders.refuse(np.isinf(column), f"{field.name} has grown beyond all bounds.")
                return
        if sign:
            old = ref.read(holders)
            values = SIGNS[sign](old, selection.spread(values)[:, None] if old.ndim > 1 else values)
        store(ref, holders, values)

    return action


def _setting_cells(found: Reference, sign: str, work: Evaluator) -> ActionFunction:
    """Most cells hold one member. Those who share one must agree on its new value."""
    ref = found.ref

    def action(selection: Selection) -> None:
        part, values = _links(found, selection), selection.spread(work(selection))
        refuse_missing(ref.name, selection, values)
        rows, first, cell = np.unique(part.rows, return_index=True, return_inverse=True)
        selection.refuse(
            first[cell] != np.arange(selection.size) if sign else values != values[first][cell],
            f"another member changes {ref.name} in the same cell, so only += and -= have a clear "
            "meaning. Or set it in a row for the cells.",
        )
        cells = Selection(selection.world, [Segment(part.storage, rows)])
        store(ref, cells, SIGNS[sign](ref.read(cells), values[first]) if sign else values[first])

    return action


def _payment(
    found: Reference, which: Evaluator | None, sign: str, work: Evaluator
) -> ActionFunction:
    ref, field = found.ref, found.ref.first
    book = np.add if sign == "+" else np.subtract

    def action(selection: Selection) -> None:
        world, amounts = selection.world, work(selection)
        part = _links(found, selection) if found.link else THE_WORLD
        refuse_missing(field.name, selection, amounts)
        amounts = selection.spread(np.asarray(amounts, np.float64))
        if found.link and (column := _free_column(ref, selection, part)) is not None:
            book.at(column, part.rows, amounts)
            return
        if found.link:
            rows, payee = np.unique(part.rows, return_inverse=True)
            part = Segment(part.storage, rows)
        elif which:
            payee = np.zeros(selection.size, np.intp)
        if field.whole:
            amounts = whole(field.name, selection, amounts)
        if not (found.link or which):
            payee, amounts = np.zeros(1, np.intp), amounts.sum(keepdims=True)
        holders = Selection(world, [part])
        values = ref.read(holders).astype(np.float64)
        at = (payee, _positions(field, which, selection)) if which else payee
        touched = np.zeros(values.shape, bool)
        touched[at] = True
        book.at(values, at, amounts)
        store(ref, holders, values, touched)

    return action
