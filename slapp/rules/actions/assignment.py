"""`NAME = formula` and its kin, and payments along a link or to the world."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...engine.schema.field_ref import Reach
from ...engine.schema.fields import ColumnField, Field
from ...engine.schema.segments import THE_WORLD, Members, Part
from ...engine.schema.types import Values
from ...inputs.names import key
from ...inputs.schedule.records import WORLD
from ...model.columns import NOBODY
from ...model.population import Declared
from .. import names
from ..functions.arithmetic import SIGNS
from ..names import Reference
from ..reading import position
from ..scope import Scope, Work
from ..series import series_with
from ..syntax.tree import Form, Node
from ..validation import refuse_missing, store, whole

Deed = Callable[[Members], None]
"""What a rule does to the members that it has chosen, of whom there is at least one."""


def refuse_closed(scope: Scope, field: Field, node: Node) -> None:
    if sentence := field.note.get("closed"):
        raise scope.fault(node, f"a rule cannot write {field.name}. {sentence}")


def value_for(scope: Scope, field: Field, node: Node, newborn: str | None = None) -> Work:
    """The formula, as values that this field of the members, or of their `newborn`, can hold."""
    if not (field.kind.is_cell or field.kind.is_point):
        return _value_for(scope, field, node)
    from ...space.rules.moves import outcomes, somewhere, space_of

    space = space_of(scope.catalogue.world, [newborn] if newborn else scope.types, field)
    destinations = outcomes(node) if space and not newborn else ()
    work = _value_for(replace(scope, destinations=destinations), field, node)
    return somewhere(scope, space, node, work) if space else work


def _value_for(scope: Scope, field: Field, node: Node) -> Work:
    term, kind = scope.term(node), field.kind
    moving = kind.home and issubclass(kind.home, Declared)
    if term.kind.home and kind.home and not moving and not set(term.kind.types) & set(kind.types):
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
    shared = names.world_value(scope, node) or scope.catalogue.parameter(node.text)
    if shared and types:
        raise scope.fault(
            node,
            f"{shared.name} belongs to the world, not to {scope.set}. Set it for all in a "
            f"{WORLD} row. If it is a total, add to it with {WORLD}.{shared.name} += formula.",
        )
    if shared:
        return Reference(shared)
    if not types and series_with(scope, node, surely=True):
        owners = [
            own for own in scope.catalogue.sets.classes if scope.catalogue.field(own, node.text)
        ]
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


def assignment(scope: Scope, conditional: bool) -> Deed:
    formula = scope.formula
    target, sign = formula.target, formula.sign[:-1]
    assert target
    named = target.parts[0] if target.form is Form.INDEX else target
    found = _target(scope, named)
    reach, field = found.reach, found.reach.first
    for type in (
        (WORLD,) if found.of_world else found.link.kind.types if found.link else scope.types
    ):
        if own := reach.by_type.get(type):
            refuse_closed(scope, own, named)
        elif not (conditional or found.link) and scope.catalogue.world.count(type):
            raise scope.fault(named, f"{type}, who are in {scope.set}, have no field {field.name}.")
    scope.context.written[formula] = reach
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


def _links(found: Reference, members: Members) -> Part:
    assert found.link and found.link.kind.home
    links = members.spread(found.link.of(members))
    if links.min() == NOBODY:
        members.refuse(
            links == NOBODY,
            f"the link is empty, so there is no {found.reach.name} to change. "
            "Leave such members out with: where LINK <> nobody",
        )
    return Part(found.link.kind.home, links)


def _positions(field: Field, which: Work, members: Members) -> Values:
    at = which(members)
    members.refuse(at < 0, f"{field.name} has the values 1 to {field.width}, and this is none.")
    return at


def _free_column(reach: Reach, members: Members, part: Part) -> Values:
    """The column itself, where the part has one that takes any number with nothing to follow."""
    field, _, at = next(reach.pieces(members.world, part))
    if not isinstance(field, ColumnField) or at is not None or field.has_gaps:
        return None
    array = field.array(members.world, part)
    free = array.dtype == np.float64 and array.ndim == 1 and field.kind.name == "number"
    return array if free and not (field.bounds or "then" in field.note) else None


def _setting(found: Reference, which: Work | None, sign: str, work: Work) -> Deed:
    reach, field = found.reach, found.reach.first
    in_place = {"+": np.add, "-": np.subtract, "*": np.multiply}.get(sign)

    def deed(members: Members) -> None:
        values, holders = work(members), members
        if found.of_world or found.link:
            holders = Members(members.world, [_links(found, members) if found.link else THE_WORLD])
        if which:
            touched = _positions(field, which, members)[:, None] == np.arange(field.width or 0)
            old, new = reach.read(holders)[:], members.spread(values)[:, None]
            store(
                reach,
                holders,
                np.where(touched, SIGNS[sign](old, new) if sign else new, old),
                touched,
            )
            return
        if in_place and len(holders.parts) == 1 and (part := holders.parts[0]).whole:
            column = _free_column(reach, holders, part)
            if column is not None:
                refuse_missing(field.name, holders, values)
                try:
                    in_place(column, values, out=column)
                except FloatingPointError:
                    holders.refuse(np.isinf(column), f"{field.name} has grown beyond all bounds.")
                return
        if sign:
            old = reach.read(holders)
            values = SIGNS[sign](old, members.spread(values)[:, None] if old.ndim > 1 else values)
        store(reach, holders, values)

    return deed


def _setting_cells(found: Reference, sign: str, work: Work) -> Deed:
    """Most cells hold one member. Those who share one must agree on its new value."""
    reach = found.reach

    def deed(members: Members) -> None:
        part, values = _links(found, members), members.spread(work(members))
        refuse_missing(reach.name, members, values)
        rows, first, cell = np.unique(part.rows, return_index=True, return_inverse=True)
        members.refuse(
            first[cell] != np.arange(members.size) if sign else values != values[first][cell],
            f"another member changes {reach.name} in the same cell, so only += and -= have a clear "
            "meaning. Or set it in a row for the cells.",
        )
        cells = Members(members.world, [Part(part.home, rows)])
        store(
            reach, cells, SIGNS[sign](reach.read(cells), values[first]) if sign else values[first]
        )

    return deed


def _payment(found: Reference, which: Work | None, sign: str, work: Work) -> Deed:
    reach, field = found.reach, found.reach.first
    book = np.add if sign == "+" else np.subtract

    def deed(members: Members) -> None:
        world, amounts = members.world, work(members)
        part = _links(found, members) if found.link else THE_WORLD
        refuse_missing(field.name, members, amounts)
        amounts = members.spread(np.asarray(amounts, np.float64))
        if found.link and (column := _free_column(reach, members, part)) is not None:
            book.at(column, part.rows, amounts)
            return
        if found.link:
            rows, payee = np.unique(part.rows, return_inverse=True)
            part = Part(part.home, rows)
        elif which:
            payee = np.zeros(members.size, np.intp)
        if field.whole:
            amounts = whole(field.name, members, amounts)
        if not (found.link or which):
            payee, amounts = np.zeros(1, np.intp), amounts.sum(keepdims=True)
        holders = Members(world, [part])
        values = reach.read(holders).astype(np.float64)
        at = (payee, _positions(field, which, members)) if which else payee
        touched = np.zeros(values.shape, bool)
        touched[at] = True
        book.at(values, at, amounts)
        store(reach, holders, values, touched)

    return deed
