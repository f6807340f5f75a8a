"""`create` and `become`: the actions that give a type new members."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.field_ref import FieldRef
from ...engine.schema.fields import Field, rulebook_of
from ...engine.schema.segments import PLAIN, Segment, Selection, rows_of, storage_of
from ...engine.schema.types import Values
from ...inputs.agent_list import MOST_AGENTS
from ...inputs.names import key
from ...inputs.schedule.records import ALL
from ...model.metadata import closed_actions
from ...model.world import World
from ..names import field_of, unknown_name
from ..scope import Evaluator, Scope, TypedExpr
from ..syntax.tree import Node
from ..validation import checked, refuse_missing, store, whole
from .assignment import ActionFunction, refuse_closed, value_for

Given = list[tuple[FieldRef, Values]]


def refuse_closed_action(scope: Scope, action: str, types: tuple[str, ...]) -> None:
    for type in types:
        if sentence := closed_actions(scope.symbols.sets.classes[type]).get(action):
            message = f"{action} is closed to rules for {type}. {sentence}"
            raise scope.fault(scope.formula.tree, message)


def _lacking(scope: Scope, type: str, given: list[str]) -> list[str]:
    names = (field.name for field in scope.symbols.fields(type) if field.required)
    return [name for name in names if key(name) not in map(key, given)]


def _bring(world: World[Any], type: str, numbers: NDArray[np.int64], given: Given) -> None:
    """New members. Their class's `setup` sees the given values, and does not overrule them."""
    registry, declared = world._registry, rulebook_of(world).declared
    storage, count = storage_of(registry.sets, type), len(numbers)
    own = [(r.first, v) for r, v in given if (type, key(r.name)) not in declared.fields]
    if storage is PLAIN:
        columns = {field.stored: field.as_objects(world, values, count) for field, values in own}
        for at, number in enumerate(numbers.tolist()):
            registry._admit(type, number, {name: own[at] for name, own in columns.items()}).setup()
    else:
        population = registry.populations[storage]
        arrays = {field.stored: _as_stored(world, field, v, count) for field, v in own}
        population.setup(population._append(numbers, population._code(type), arrays))
    rows = rows_of(world, storage, numbers)
    living = np.flatnonzero(rows >= 0)
    born = Selection(world, [Segment(storage, rows[living], type)])
    for ref, values in given:
        if not (ref.first.required and any(field is ref.first for field, _ in own)):
            kept = born.where(ref.read(born) == values[living]) if values.ndim == 1 else born
            store(ref, born, values[living])
            for part in kept.parts:  # `store` has seen no change in these
                ref.first.follow(world, part)
    declared.given = (numbers, {key(ref.name) for ref, _ in given})


def _as_stored(world: World[Any], field: Field, values: Values, count: int) -> Values:
    if field.kind.is_word:
        return np.array(field.as_objects(world, values, count), object)
    kind = bool if field.kind.name == "truth" else np.int64 if field.whole else values.dtype
    return values.astype(kind)


def create(scope: Scope, call: Node) -> ActionFunction:
    type = scope.set_named(call.parts[0], only_types=True)
    refuse_closed_action(scope, "create", (type,))
    count, fields = scope.number(call.parts[1]), list[tuple[FieldRef, Evaluator]]()
    for node in call.parts[2:]:
        name = node._replace(end=node.start + len(node.text))
        if (ref := field_of(scope, (type,), name)) is None:
            raise unknown_name(scope.within(type), (type,), name, writing=True)
        if not ref.first.required:
            refuse_closed(scope, ref.first, name)
        if ref.first.width is not None or any(ref.name == own.name for own, _ in fields):
            raise scope.fault(
                name, f"{ref.name} cannot be given here: it would have several values."
            )
        fields.append((ref, value_for(scope, ref.first, node.parts[0], type)))
    if lacking := _lacking(scope, type, [ref.name for ref, _ in fields]):
        more = ", ".join(f"{name} = …" for name in lacking)
        raise scope.fault(call, f"a newborn of {type} needs more values. Add: {more}")

    def action(parents: Selection) -> None:
        world, counts = parents.world, parents.spread(count(parents))
        refuse_missing("the count", parents, counts)
        counts = whole("the count", parents, counts.astype(np.float64))
        parents.refuse(counts < 0, "the count of newborn cannot be {}.", counts)
        if (total := counts.sum() + world.count(ALL)) > MOST_AGENTS:
            message = f"this would make {total:,.0f} agents, and the limit is {MOST_AGENTS:,}."
            Selection(world, (), 1).refuse(True, message)
        each = parents.taken(np.repeat(np.arange(parents.size), counts.astype(np.intp)))
        if each.size:
            given = [(r, each.spread(checked(r.first, each, work(each)))) for r, work in fields]
            _bring(world, type, world._registry.new_numbers(each.size), given)

    return action


def _stop_if_closed(action: str, selection: Selection) -> None:
    """An operating set may have gained types since the rule was checked."""
    world = selection.world
    for part in (part for part in selection.parts if part.type is None):
        for type, at in part.by_type(world):
            if sentence := closed_actions(world._registry.sets.classes[type]).get(action):
                message = f"{action} is closed to rules for {type}. {sentence}"
                Selection(world, [part.taken(at)]).refuse(True, message)


def remove(selection: Selection) -> None:
    _stop_if_closed("remove", selection)
    for part in selection.parts:
        if part.storage is PLAIN:
            for agent in part.objects(selection.world):
                agent.remove()
        else:
            selection.world._registry.populations[part.storage].remove(part.rows)


def enrol(selection: Selection, operating_set: str, member: bool) -> None:
    registry = selection.world._registry
    for part in selection.parts:
        if part.storage is PLAIN:
            for agent in part.objects(selection.world):
                registry.enrol(agent, operating_set, member)
        else:
            registry.populations[part.storage]._enrol(part.rows, operating_set, member)


def become(scope: Scope, call: Node) -> ActionFunction:
    symbols, type = scope.symbols, scope.set_named(call.parts[0], only_types=True)
    storage = storage_of(symbols.sets, type)
    refuse_closed_action(scope, "become", (*scope.types, type))
    strangers = tuple(own for own in scope.types if storage_of(symbols.sets, own) is not storage)
    refuse_closed_action(scope, "remove", strangers)
    refuse_closed_action(scope, "create", (type,) if strangers else ())
    for own in scope.types:
        if lacking := _lacking(scope, type, [field.name for field in symbols.fields(own)]):
            raise scope.fault(
                call,
                f"{type} need {' and '.join(lacking)}, which {own} lack. Declare that first: "
                f"field | {own}.{lacking[0]} = …",
            )
    fields = rulebook_of(symbols.world).declared.fields
    for (own, name), field in fields.items():
        other = fields.get((type, name), field)
        if own in scope.types and own not in strangers and other.kind[:3] != field.kind[:3]:
            message = f"{field.name} is {field.kind} for {own}, and {other.kind} for {type}. "
            raise scope.fault(call, message + "Give it one kind, so that it can be kept.")
    kept = [_carried(scope, call, strangers, type, field) for field in symbols.fields(type)]
    carried = [pair for pair in kept if pair]

    def action(selection: Selection) -> None:
        world, registry = selection.world, selection.world._registry
        _stop_if_closed("become", selection)
        for part in selection.parts:
            if part.storage is not storage:
                _move(Selection(world, [part]), type, carried)
            elif storage is PLAIN:
                for agent in part.objects(world):
                    agent.become(type)
            else:
                registry.populations[storage].become(part.rows, type)

    return action


def _carried(
    scope: Scope, call: Node, sources: tuple[str, ...], type: str, field: Field
) -> tuple[FieldRef, Evaluator] | None:
    """How a member that changes its home takes a field along, if both types have it."""
    old, new = (scope.at(call, scope.symbols.ref, own, field.name) for own in (sources, (type,)))
    if not old or (field.metadata.get("closed") and not field.required):
        return None
    if old.kind.storage is not field.kind.storage or old.first.width != field.width:
        raise scope.fault(call, f"{field.name} is not the same kind of field for {type}.")
    return new, scope.converted(TypedExpr(old.kind, old.read), field.kind, call).of


def _move(selection: Selection, type: str, carried: list[tuple[FieldRef, Evaluator]]) -> None:
    """To a type that is held elsewhere. The members keep their numbers and their sets."""
    world, numbers = selection.world, selection.numbers().copy()
    given = [(ref, checked(ref.first, selection, work(selection))) for ref, work in carried]
    joined = {
        name: numbers[np.isin(numbers, selection.other(name).numbers())]
        for name in world._registry.sets.operating
    }
    if spaces := world._registry.sets.spaces:  # or each would find its own cell taken
        from ...space.rules.moves import lift

        lift(selection, spaces)
    _bring(world, type, numbers, given)
    remove(selection)
    for name, own in joined.items():
        enrol(Selection.numbered(world, own), name, True)
