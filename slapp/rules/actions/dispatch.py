"""What a rule can do besides calling a method."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...engine.schema.fields import lexicon_of, rulebook_of
from ...engine.schema.segments import Members, home_of, numbers_of
from ...engine.schema.types import Values
from ...engine.state.snapshots import Snapshot
from ...inputs.names import hint, key
from ...inputs.schedule.records import WORLD
from ...model.columns import NOBODY
from ..functions.aggregates import own_rows
from ..names import field_of, unknown_name
from ..scope import Scope, Term, as_word
from ..syntax.tree import Form, Node
from ..validation import store
from . import lifecycle
from .assignment import Deed, assignment, refuse_closed


def deed_of(scope: Scope, conditional: bool) -> Deed:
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


def _stop(members: Members) -> None:
    members.world._run_ends = True


def _enrol(scope: Scope, call: Node) -> Deed:
    (node,) = call.parts
    name, operating = scope.name(node, "an operating set"), scope.catalogue.sets.operating
    if scope.set in scope.catalogue.sets.spaces:
        raise scope.fault(call, "cells join no sets. Mark them with a layer of true and false.")
    found = next((own for own in operating if key(own) == key(name)), None)
    if found is None:
        raise scope.fault(
            node,
            f'there is no operating set "{name}". {hint(name, operating)} A new one comes about '
            "when one row joins it and another uses it.",
        )
    return partial(lifecycle.enrol, operating_set=found, member=call.calls("join"))


def _pair(scope: Scope, call: Node) -> Deed:
    (node,) = call.parts
    scope.name(node, "a link")
    if (reach := field_of(scope, scope.types, node)) is None:
        raise unknown_name(scope, scope.types, node, writing=True)
    refuse_closed(scope, reach.first, node)
    kind, homes = reach.kind, {home_of(scope.catalogue.sets, type) for type in scope.types}
    if homes != {kind.home} or reach.first.width is not None or not {*kind.types} & {*scope.types}:
        raise scope.fault(
            node,
            f"pair needs a link from {scope.set} to {scope.set}, and {reach.name} is {kind}. "
            f"Declare one: field | {scope.types[0]}.partner = link({scope.types[0]})",
        )

    def deed(members: Members) -> None:
        rows, order = own_rows(members, kind), members.world.random.permutation(members.size)
        half = members.size // 2
        first, second = order[:half], order[half : 2 * half]
        partners = np.empty(members.size, np.intp)
        partners[order[2 * half :]] = NOBODY
        whole = members.parts[0].whole
        partners[first], partners[second] = (
            (second, first) if whole else (rows[second], rows[first])
        )
        store(reach, members, partners)

    return deed


def _snapshot(scope: Scope, call: Node) -> Deed:
    columns: dict[str, Term] = {}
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

    def deed(members: Members) -> None:
        table = {name: _plain(members, term) for name, term in columns.items()}
        rulebook_of(members.world).outlet.take(
            Snapshot(set, members.world.cycle, members.numbers(), table)
        )

    return deed


def _plain(members: Members, term: Term) -> Values:
    """Numbers with NaN for what is missing, or words with None. A link is its agent's number."""
    values = members.spread(term.of(members))
    if term.kind.is_word:
        return lexicon_of(members.world).decode(values)
    if term.kind.is_link:
        numbers = numbers_of(members.world, term.kind.home, values)
        return np.where(numbers == NOBODY, np.nan, numbers)
    return values
