"""The value of a name: one of its several, and now or in an earlier cycle."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import Field
from ..engine.schema.segments import Selection
from ..engine.schema.types import NUMBER, Values, ValueType
from ..inputs.names import find, key
from ..inputs.problems import SlappError
from ..inputs.schedule.records import WORLD
from ..model.columns import Rows
from ..model.world import World
from .lags import Cycles, LaggedField
from .names import names_world, resolve
from .scope import Evaluator, Scope, TypedExpr, single
from .syntax.tree import Form, Node


def position(scope: Scope, field: Field, node: Node) -> Evaluator:
    """Which of a field's several values `[…]` names, from 0; -1 where it has no such."""
    width, index = field.width, node.parts[1]
    if width is None:
        raise scope.fault(node, f"{field.name} has one value, so it takes no [ ].")
    term, first = scope.term(index), 1
    if field.component_names and (term.kind.is_word or term.kind.words):
        named = ValueType("number", dict(enumerate(field.component_names)))
        work, first = scope.converted(term, named, index).of, 0
    else:
        work = scope.number(index)
    if index.form is Form.NUMBER and float(index.text) not in range(1, width + 1):
        raise scope.fault(index, f"{field.name} has the values 1 to {width}.")

    def worked_out(selection: Selection) -> Rows:
        at = selection.spread(work(selection)) - float(first)
        return np.where((at >= 0) & (at < width) & (at == np.floor(at)), at, -1).astype(np.intp)

    return worked_out


def reference(scope: Scope, node: Node, cycles: Cycles | None = None) -> TypedExpr:
    """The value of a name, with any link before it and any position after it."""
    named = node.parts[0] if node.form is Form.INDEX else node
    if named.form not in (Form.NAME, Form.PARAMETER, Form.FOLLOW):
        raise scope.fault(named, "the name of a field, a value or a series must stand here.")
    if named is node and (coordinate := _coordinate(scope, node, cycles)):
        return coordinate
    found = resolve(scope, named, cycles)
    if isinstance(found, TypedExpr):
        if named is not node:
            raise scope.fault(node, f"{named.text} has one value, so it takes no [ ].")
        return found
    if cycles:
        found = found._replace(ref=_earlier(scope, found.ref, cycles))
    field, read = found.ref.first, found.read
    if named is node:
        if field.width is not None:
            one = f'"{field.component_names[0]}"' if field.component_names else "1"
            message = f"{field.name} has {field.width} values. Name one: {field.name}[{one}]"
            raise scope.fault(node, message)
        return TypedExpr(field.kind, read)
    which, absent = position(scope, field, node), found.ref.absent

    def one_of_several(selection: Selection) -> Values:
        at = which(selection)
        values = selection.spread(read(selection))[np.arange(selection.size), at]
        return values if at.min(initial=0) >= 0 else np.where(at < 0, absent, values)

    return TypedExpr(field.kind, one_of_several)


def _coordinate(scope: Scope, node: Node, cycles: Cycles | None) -> TypedExpr | None:
    """The x or y of a position. Its `lag` is that of the position, since cells do not move."""
    if node.form is not Form.FOLLOW or not scope.symbols.sets.spaces or names_world(node):
        return None
    (before,), axis = node.parts, key(node.text)
    if axis not in ("x", "y") or find(before.text, scope.symbols.sets.names):
        return None
    kind, work, _ = scope.term(before)
    if not (kind.is_point or kind.is_cell):
        return None
    work = reference(scope, before, cycles).of if cycles else work
    shape = scope.symbols.world._registry.space_manager.occupancies[kind.types[0]].geometry

    def worked_out(selection: Selection) -> Values:
        positions = np.asarray(work(selection))
        return np.where(shape.placed(positions), shape.xy(positions)["xy".index(axis)], np.nan)[()]

    return TypedExpr(NUMBER, worked_out)


def _earlier(scope: Scope, ref: FieldRef, cycles: Cycles) -> FieldRef:
    def wrap(field: Field) -> Field:
        types = [type for type in [*ref.sets.classes, WORLD] if ref.by_type.get(type) is field]
        scope.context.lags.append(earlier := LaggedField(field, types, cycles, scope.formula.place))
        return earlier

    return ref.wrapped(wrap)


def lag(scope: Scope, call: Node) -> TypedExpr:
    if len(call.parts) == 1:
        return reference(scope, call.parts[0], lambda world: 1)
    length = call.parts[1]
    work = replace(scope.within(WORLD), no_draws="the length of a lag cannot draw").number(length)
    message = "a lag is a whole number of cycles, 1 or more"
    negative = length.form is Form.NEGATIVE and length.parts[0].form is Form.NUMBER
    if negative or (length.form is Form.NUMBER and not _is_length(float(length.text))):
        raise scope.fault(length, f"{message}.")

    def cycles(world: World[Any]) -> int:
        if not _is_length(count := float(single(work(Selection.of(world, WORLD))))):
            raise SlappError(f"{message}, not {count:g}.")
        return int(count)

    return reference(scope, call.parts[0], cycles)


def _is_length(count: float) -> bool:
    return count >= 1 and count.is_integer()
