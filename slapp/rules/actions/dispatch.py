"""What a rule can do besides calling a method."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...engine.schema.fields import categories_of, rulebook_of
from ...engine.schema.segments import Selection, numbers_of, storage_of
from ...engine.schema.types import Values
from ...engine.state.snapshots import Snapshot
from ...inputs.names import hint, key
from ...inputs.schedule.records import WORLD
from ...model.columns import NOBODY
from ..functions.aggregates import own_rows
from ..names import field_of, unknown_name
from ..scope import Scope, TypedExpr, as_word
from ..syntax.tree import Form, Node
from ..validation import store
from . import lifecycle
from .assignment import ActionFunction, assignment, refuse_closed


def check_action(scope: Scope, conditional: bool) -> ActionFunction:
    call = scope.formula.tree
    if scope.formula.target:
        return assignment(scope, conditional)
    name = key(call.text)
    if name == "stop":
        if scope.set != WORLD:
            raise scope.fault(call, f"stop is for the world: {WORLD} where CONDITION | stop")
        return _stop
    if name == "create":
        return lifecycle.create(scope, call)
    if scope.set == WORLD:
        advice = " For a value of the world, use a record row." * (name == "snapshot")
        raise scope.fault(call, f"{name} is for the members of a set, not for {WORLD}.{advice}")
    if name == "remove":
        lifecycle.refuse_closed_action(scope, name, scope.types)
        return lifecycle.remove
    return {"become": lifecycle.become, "pair": _pair, "snapshot": _snapshot}.get(name, _enrol)(
        scope, call
    )


def _stop(selection: Selection) -> None:
    selection.world._run_ends = True


def _enrol(scope: Scope, call: Node) -> ActionFunction:
    (node,) = call.parts
    name, operating = scope.name(node, "an operating set"), scope.symbols.sets.operating
    if scope.set in scope.symbols.sets.spaces:
        raise scope.fault(call, "cells join no sets. Mark them with a layer of true and false.")
    found = next((own for own in operating if key(own) == key(name)), None)
    if found is None:
        raise scope.fault(
            node,
            f'there is no operating set "{name}". {hint(name, operating)} A new one comes about '
            "when one row joins it and another uses it.",
        )
    return partial(lifecycle.enrol, operating_set=found, member=call.calls("join"))


def _pair(scope: Scope, call: Node) -> ActionFunction:
    (node,) = call.parts
    scope.name(node, "a link")
    if (ref := field_of(scope, scope.types, node)) is None:
        raise unknown_name(scope, scope.types, node, writing=True)
    refuse_closed(scope, ref.first, node)
    kind, storages = ref.kind, {storage_of(scope.symbols.sets, type) for type in scope.types}
    if (
        storages != {kind.storage}
        or ref.first.width is not None
        or not {*kind.types} & {*scope.types}
    ):
        raise scope.fault(
            node,
            f"pair needs a link from {scope.set} to {scope.set}, and {ref.name} is {kind}. "
            f"Declare one: field | {scope.types[0]}.partner = link({scope.types[0]})",
        )

    def action(selection: Selection) -> None:
        rows, order = own_rows(selection, kind), selection.world.random.permutation(selection.size)
        half = selection.size // 2
        first, second = order[:half], order[half : 2 * half]
        partners = np.empty(selection.size, np.intp)
        partners[order[2 * half :]] = NOBODY
        whole = selection.parts[0].whole
        partners[first], partners[second] = (
            (second, first) if whole else (rows[second], rows[first])
        )
        store(ref, selection, partners)

    return action


def _snapshot(scope: Scope, call: Node) -> ActionFunction:
    columns: dict[str, TypedExpr] = {}
    for node in call.parts:
        term = scope.term(node)
        if term.kind.is_point:
            text = scope.formula.text_of(node)
            raise scope.fault(node, f"a point is two numbers. Write {text}.x, {text}.y")
        own = field_of(scope, scope.types, node) if node.form is Form.NAME else None
        name = own.name if own else scope.formula.text_of(node)
        if key(name) not in ("cycle", "number"):
            columns[name] = as_word(term) if term.kind.words else term
        elif own and own.first.stored != "number":
            raise scope.fault(node, f"a snapshot has a column {name} already.")
    set = scope.set

    def action(selection: Selection) -> None:
        table = {name: _plain(selection, term) for name, term in columns.items()}
        rulebook_of(selection.world).snapshot_sink.take(
            Snapshot(set, selection.world.cycle, selection.numbers(), table)
        )

    return action


def _plain(selection: Selection, term: TypedExpr) -> Values:
    """Numbers with NaN for what is missing, or words with None. A link is its agent's number."""
    values = selection.spread(term.of(selection))
    if term.kind.is_word:
        return categories_of(selection.world).decode(values)
    if term.kind.is_link:
        numbers = numbers_of(selection.world, term.kind.storage, values)
        return np.where(numbers == NOBODY, np.nan, numbers)
    return values
