"""`create` and `become`: the actions that give a type new members."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.field_ref import Reach
from ...engine.schema.fields import Field, rulebook_of
from ...engine.schema.segments import PLAIN, Members, Part, home_of, rows_of
from ...engine.schema.types import Values
from ...inputs.agent_list import MOST_AGENTS
from ...inputs.names import key
from ...inputs.schedule.records import ALL
from ...model.metadata import closed_actions
from ...model.world import World
from ..names import field_of, unknown_name
from ..scope import Scope, Term, Work
from ..syntax.tree import Node
from ..validation import checked, refuse_missing, store, whole
from .assignment import Deed, refuse_closed, value_for

Given = list[tuple[Reach, Values]]


def refuse_closed_action(scope: Scope, action: str, types: tuple[str, ...]) -> None:
    for type in types:
        if sentence := closed_actions(scope.catalogue.sets.classes[type]).get(action):
            message = f"{action} is closed to rules for {type}. {sentence}"
            raise scope.fault(scope.formula.tree, message)


def _lacking(scope: Scope, type: str, given: list[str]) -> list[str]:
    names = (field.name for field in scope.catalogue.fields(type) if field.required)
    return [name for name in names if key(name) not in map(key, given)]


def _bring(world: World[Any], type: str, numbers: NDArray[np.int64], given: Given) -> None:
    """New members. Their class's `setup` sees the given values, and does not overrule them."""
    roster, declared = world._roster, rulebook_of(world).declared
    home, count = home_of(roster.sets, type), len(numbers)
    own = [(r.first, v) for r, v in given if (type, key(r.name)) not in declared.fields]
    if home is PLAIN:
        columns = {field.stored: field.as_objects(world, values, count) for field, values in own}
        for at, number in enumerate(numbers.tolist()):
            roster._admit(type, number, {name: own[at] for name, own in columns.items()}).setup()
    else:
        population = roster.populations[home]
        arrays = {field.stored: _as_stored(world, field, v, count) for field, v in own}
        population.setup(population._append(numbers, population._code(type), arrays))
    rows = rows_of(world, home, numbers)
    living = np.flatnonzero(rows >= 0)
    born = Members(world, [Part(home, rows[living], type)])
    for reach, values in given:
        if not (reach.first.required and any(field is reach.first for field, _ in own)):
            kept = born.where(reach.read(born) == values[living]) if values.ndim == 1 else born
            store(reach, born, values[living])
            for part in kept.parts:  # `store` has seen no change in these
                reach.first.follow(world, part)
    declared.given = (numbers, {key(reach.name) for reach, _ in given})


def _as_stored(world: World[Any], field: Field, values: Values, count: int) -> Values:
    if field.kind.is_word:
        return np.array(field.as_objects(world, values, count), object)
    kind = bool if field.kind.name == "truth" else np.int64 if field.whole else values.dtype
    return values.astype(kind)


def create(scope: Scope, call: Node) -> Deed:
    type = scope.set_named(call.parts[0], only_types=True)
    refuse_closed_action(scope, "create", (type,))
    count, fields = scope.number(call.parts[1]), list[tuple[Reach, Work]]()
    for node in call.parts[2:]:
        name = node._replace(end=node.start + len(node.text))
        if (reach := field_of(scope, (type,), name)) is None:
            raise unknown_name(scope.within(type), (type,), name, writing=True)
        if not reach.first.required:
            refuse_closed(scope, reach.first, name)
        if reach.first.width is not None or any(reach.name == own.name for own, _ in fields):
            raise scope.fault(
                name, f"{reach.name} cannot be given here: it would have several values."
            )
        fields.append((reach, value_for(scope, reach.first, node.parts[0], type)))
    if lacking := _lacking(scope, type, [reach.name for reach, _ in fields]):
        more = ", ".join(f"{name} = …" for name in lacking)
        raise scope.fault(call, f"a newborn of {type} needs more values. Add: {more}")

    def deed(parents: Members) -> None:
        world, counts = parents.world, parents.spread(count(parents))
        refuse_missing("the count", parents, counts)
        counts = whole("the count", parents, counts.astype(np.float64))
        parents.refuse(counts < 0, "the count of newborn cannot be {}.", counts)
        if (total := counts.sum() + world.count(ALL)) > MOST_AGENTS:
            message = f"this would make {total:,.0f} agents, and the limit is {MOST_AGENTS:,}."
            Members(world, (), 1).refuse(True, message)
        each = parents.taken(np.repeat(np.arange(parents.size), counts.astype(np.intp)))
        if each.size:
            given = [(r, each.spread(checked(r.first, each, work(each)))) for r, work in fields]
            _bring(world, type, world._roster.new_numbers(each.size), given)

    return deed


def _stop_if_closed(action: str, members: Members) -> None:
    """An operating set may have gained types since the rule was checked."""
    world = members.world
    for part in (part for part in members.parts if part.type is None):
        for type, at in part.by_type(world):
            if sentence := closed_actions(world._roster.sets.classes[type]).get(action):
                message = f"{action} is closed to rules for {type}. {sentence}"
                Members(world, [part.taken(at)]).refuse(True, message)


def remove(members: Members) -> None:
    _stop_if_closed("remove", members)
    for part in members.parts:
        if part.home is PLAIN:
            for agent in part.objects(members.world):
                agent.remove()
        else:
            members.world._roster.populations[part.home].remove(part.rows)


def enrol(members: Members, operating_set: str, member: bool) -> None:
    roster = members.world._roster
    for part in members.parts:
        if part.home is PLAIN:
            for agent in part.objects(members.world):
                roster.enrol(agent, operating_set, member)
        else:
            roster.populations[part.home]._enrol(part.rows, operating_set, member)


def become(scope: Scope, call: Node) -> Deed:
    catalogue, type = scope.catalogue, scope.set_named(call.parts[0], only_types=True)
    home = home_of(catalogue.sets, type)
    refuse_closed_action(scope, "become", (*scope.types, type))
    strangers = tuple(own for own in scope.types if home_of(catalogue.sets, own) is not home)
    refuse_closed_action(scope, "remove", strangers)
    refuse_closed_action(scope, "create", (type,) if strangers else ())
    for own in scope.types:
        if lacking := _lacking(scope, type, [field.name for field in catalogue.fields(own)]):
            raise scope.fault(
                call,
                f"{type} need {' and '.join(lacking)}, which {own} lack. Declare that first: "
                f"field | {own}.{lacking[0]} = …",
            )
    fields = rulebook_of(catalogue.world).declared.fields
    for (own, name), field in fields.items():
        other = fields.get((type, name), field)
        if own in scope.types and own not in strangers and other.kind[:3] != field.kind[:3]:
            message = f"{field.name} is {field.kind} for {own}, and {other.kind} for {type}. "
            raise scope.fault(call, message + "Give it one kind, so that it can be kept.")
    kept = [_carried(scope, call, strangers, type, field) for field in catalogue.fields(type)]
    carried = [pair for pair in kept if pair]

    def deed(members: Members) -> None:
        world, roster = members.world, members.world._roster
        _stop_if_closed("become", members)
        for part in members.parts:
            if part.home is not home:
                _move(Members(world, [part]), type, carried)
            elif home is PLAIN:
                for agent in part.objects(world):
                    agent.become(type)
            else:
                roster.populations[home].become(part.rows, type)

    return deed


def _carried(
    scope: Scope, call: Node, sources: tuple[str, ...], type: str, field: Field
) -> tuple[Reach, Work] | None:
    """How a member that changes its home takes a field along, if both types have it."""
    old, new = (
        scope.at(call, scope.catalogue.reach, own, field.name) for own in (sources, (type,))
    )
    if not old or (field.note.get("closed") and not field.required):
        return None
    if old.kind.home is not field.kind.home or old.first.width != field.width:
        raise scope.fault(call, f"{field.name} is not the same kind of field for {type}.")
    return new, scope.converted(Term(old.kind, old.read), field.kind, call).of


def _move(members: Members, type: str, carried: list[tuple[Reach, Work]]) -> None:
    """To a type that is held elsewhere. The members keep their numbers and their sets."""
    world, numbers = members.world, members.numbers().copy()
    given = [(reach, checked(reach.first, members, work(members))) for reach, work in carried]
    joined = {
        name: numbers[np.isin(numbers, members.other(name).numbers())]
        for name in world._roster.sets.operating
    }
    if spaces := world._roster.sets.spaces:  # or each would find its own cell taken
        from ...space.rules.moves import lift

        lift(members, spaces)
    _bring(world, type, numbers, given)
    remove(members)
    for name, own in joined.items():
        enrol(Members.numbered(world, own), name, True)
