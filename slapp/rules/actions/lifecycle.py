"""`create`, `remove` and `become`: births, deaths and changes of type."""

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.field_ref import FieldRef
from ...engine.schema.fields import Field
from ...engine.schema.selection import (
    PLAIN,
    THE_WORLD,
    Segment,
    Selection,
    Values,
    joined,
    rows_of,
    storage_of,
)
from ...engine.state.run_state import RunState
from ...inputs.agent_list import MOST_AGENTS
from ...inputs.names import find, key
from ...inputs.problems import Place, Problem
from ...inputs.schedule.records import ALL, WORLD
from ...model.metadata import closed_actions
from ..checker import Checker
from ..conversion import converted
from ..initial_values import declared_of
from ..name_errors import unknown_name
from ..names import field_of
from ..syntax.tree import Node
from ..typed_tree import Command, Read, TypedAction, TypedExpr
from ..validation import refuse_missing, store, validated, whole
from . import action
from .assignment import refuse_closed
from .membership import enrol


class _Arrival(TypedAction):
    """Gives `agent_type` new members, whose `targets` get these `values`."""

    agent_type: str
    values: tuple[TypedExpr, ...]

    def _evaluate(self, sources: Selection) -> dict[FieldRef, Values]:
        pairs = zip(self.targets, self.values, strict=True)
        return {
            ref: sources.broadcast(validated(ref.first, sources, value.evaluate(sources)))
            for ref, value in pairs
        }

    def _add(
        self, row: Selection, numbers: NDArray[np.int64], given: dict[FieldRef, Values]
    ) -> None:
        """The `setup` of their class sees the given values, and does not overrule them."""
        state, registry, agent_type = row.state, row.state.registry, self.agent_type
        storage, declared = storage_of(registry.sets, agent_type), state.declared_fields
        known = {r.first: v for r, v in given.items() if (agent_type, key(r.name)) not in declared}
        if storage is PLAIN:
            columns = {f.stored: f.to_objects(state, v, len(numbers)) for f, v in known.items()}
            for at, number in enumerate(numbers.tolist()):
                registry.admit(agent_type, number, {n: columns[n][at] for n in columns}).setup()
        else:
            population = registry.populations[storage]
            arrays = {f.stored: _as_stored(state, f, values) for f, values in known.items()}
            population.setup(population._append(numbers, population._code(agent_type), arrays))
        living = np.flatnonzero((rows := rows_of(state, storage, numbers)) >= 0)
        born = row.of_segments(Segment(storage, rows[living], agent_type))
        for ref, values in given.items():
            if not (ref.first.required and ref.first in known):
                kept = born.where(ref.read(born) == values[living]) if values.ndim == 1 else born
                store(ref, born, values[living])
                for segment in kept.segments:  # `store` has seen no change in these
                    ref.first.update_derived(state, segment)
        declared_of(state).given = (numbers, {key(ref.name) for ref in given})


def _as_stored(state: RunState, field: Field, values: Values) -> Values:
    if field.type.is_category:
        return np.array(field.to_objects(state, values, len(values)), object)
    return values.astype(
        bool if field.type.is_boolean else np.int64 if field.whole else values.dtype
    )


class Create(_Arrival):
    count: TypedExpr

    def perform(self, selection: Selection) -> None:
        registry, counts = selection.state.registry, self.count.evaluate(selection)
        refuse_missing("the count", selection, counts := selection.broadcast(counts))
        counts = whole("the count", selection, counts.astype(np.float64))
        selection.refuse(counts < 0, "the number of new agents cannot be {}.", counts)
        if (total := counts.sum() + registry.count(ALL)) > MOST_AGENTS:
            message = f"this would make {total:,.0f} agents, and the limit is {MOST_AGENTS:,}."
            selection.of_set(WORLD).refuse(True, message)
        parents = selection.take(np.repeat(np.arange(selection.size), counts.astype(np.intp)))
        if selection.activity:
            selection.activity.add(0, 0, parents.size)
        if parents.size:
            given = self._evaluate(parents)
            self._add(selection, registry.new_numbers(parents.size), given)


@action("create(TYPE, COUNT, [NAME = formula], ...)", for_world=True)
def _create(checker: Checker, call: Node) -> Create:
    """Creates COUNT agents for each member, or once in a WorldState row.

    The formulas are evaluated for the parent.
    """
    agent_type = checker.set_named(call.parts[0], only_types=True)
    _refuse_closed_action(checker, "create", (agent_type,))
    count, given = checker.number(call.parts[1]), dict[FieldRef, TypedExpr]()
    for node in call.parts[2:]:
        if (ref := field_of(checker, (agent_type,), name := node.first_name)) is None:
            raise unknown_name(checker.within(agent_type), (agent_type,), name, writing=True)
        if not ref.first.required:
            refuse_closed(checker, ref.first, name)
        if ref.first.width is not None or any(ref.name == other.name for other in given):
            message = f"{ref.name} cannot be given here: it would have several values."
            raise checker.fault(name, message)
        given[ref] = checker.assigned(ref.first, node.parts[0], agent_type)
    if lacking := _lacking(checker, agent_type, [ref.name for ref in given]):
        more = ", ".join(f"{name} = …" for name in lacking)
        raise checker.fault(
            call, f"a new agent of the type {agent_type} needs more values. Add: {more}"
        )
    return Create(agent_type, tuple(given.values()), count, targets=tuple(given))


def _lacking(checker: Checker, agent_type: str, given: list[str]) -> list[str]:
    fields = checker.symbols.fields(agent_type)
    return [field.name for field in fields if field.required and not find(field.name, given)]


def _closed(state: RunState, name: str, agent_type: str) -> str | None:
    sentence = closed_actions(state.registry.sets.classes[agent_type]).get(name)
    return sentence and f"rules cannot use {name} for {agent_type}. {sentence}"


def _refuse_closed_action(checker: Checker, name: str, types: tuple[str, ...]) -> None:
    for agent_type in types:
        if message := _closed(checker.symbols.state, name, agent_type):
            raise checker.fault(checker.formula.tree, message)


def _stop_if_closed(name: str, selection: Selection) -> None:
    """An operating set may have gained types since the rule was checked."""
    for segment in (segment for segment in selection.segments if segment.agent_type is None):
        for piece, _ in segment.by_type(selection.state):
            if message := _closed(selection.state, name, piece.agent_type or ""):
                selection.of_segments(piece).refuse(True, message)


@action("remove")
def _check_remove(checker: Checker, call: Node) -> Command:
    """Takes the members out of the model. Links to them become nobody."""
    _refuse_closed_action(checker, "remove", checker.types)
    return Command(_remove)


def _remove(selection: Selection) -> None:
    _stop_if_closed("remove", selection)
    for segment in selection.segments:
        if segment.storage is PLAIN:
            for agent in segment.objects(selection.state):
                agent.remove()
        else:
            selection.state.registry.populations[segment.storage].remove(segment.rows)


class Become(_Arrival):
    """The action `become`, which changes the members' type.

    `links` are the fields that cannot follow a member to the storage of its new type.
    """

    links: list[tuple[str, Field]]
    place: Place | None

    def perform(self, selection: Selection) -> None:
        _stop_if_closed("become", selection)
        registry = selection.state.registry
        for segment in selection.segments:
            if segment.storage is not storage_of(registry.sets, self.agent_type):
                self._replace(selection.of_segments(segment))
            elif segment.storage is PLAIN:
                for agent in segment.objects(selection.state):
                    agent.become(self.agent_type)
            else:
                registry.populations[segment.storage].become(segment.rows, self.agent_type)

    def _replace(self, old: Selection) -> None:
        """Move members to a type that is stored elsewhere. They keep their numbers and sets."""
        registry, numbers, given = old.state.registry, old.numbers().copy(), self._evaluate(old)
        enrolled = {
            name: numbers[np.isin(numbers, old.of_set(name).numbers())]
            for name in registry.sets.operating
        }
        (segment,) = old.segments
        self._warn_of_lost_links(old)
        for extension in registry.extensions.values():
            extension.replacing(registry.populations.get(segment.storage), segment.rows)
        self._add(old, numbers, given)
        _remove(old)
        for name, members in enrolled.items():
            enrol(name, True, old.of_numbers(members))

    def _warn_of_lost_links(self, old: Selection) -> None:
        state, (leaving,) = old.state, old.segments
        for owner, field in self.links:
            warning = Problem(self.place, f"{owner}.{field.name}")
            if field.type.storage is not leaving.storage or warning in state.warnings:
                continue
            is_kept, lost = any(key(ref.name) == key(field.name) for ref in self.targets), []
            for holders in [THE_WORLD] if owner == WORLD else old.of_set(owner).segments:
                links = field.read(state, holders)
                if holders.storage is leaving.storage and not is_kept:
                    links = links[~np.isin(holders.rows, leaving.rows)]
                lost.append(links[np.isin(links, leaving.rows)])
            count, new = len(links := joined(lost)), self.agent_type
            loss, remedy = "of these links became nobody", "set them to nobody"
            if owner in state.registry.sets.networks and field.name in ("from", "to"):
                loss, remedy = f"ties of {owner} were removed", "remove them"
            message = (
                f"the link {warning.message} cannot follow an agent into {new}, which are stored "
                f"separately. So {count:,} {loss}. To keep them, leave the agents in their type, "
                "and mark them with a field or with join(SET). If the links should end, "
                f"{remedy} in a row above."
            )
            old.warn(np.isin(leaving.rows, links), warning, shown=message)


@action("become(TYPE)")
def _become(checker: Checker, call: Node) -> Become:
    """Changes the members' type. They keep their numbers, their sets and the common fields."""
    symbols, new = checker.symbols, checker.set_named(call.parts[0], only_types=True)
    _refuse_closed_action(checker, "become", (*checker.types, new))
    storage = storage_of(symbols.sets, new)
    apart = tuple(old for old in checker.types if storage_of(symbols.sets, old) is not storage)
    _refuse_closed_action(checker, "remove", apart)
    _refuse_closed_action(checker, "create", (new,) if apart else ())
    for old in checker.types:
        if lacking := _lacking(checker, new, [field.name for field in symbols.fields(old)]):
            raise checker.fault(
                call,
                f"{new} need {' and '.join(lacking)}, which {old} lack. Declare that first: "
                f"field | {old}.{lacking[0]} = …",
            )
    for (old, name), field in symbols.state.declared_fields.items():
        other = symbols.state.declared_fields.get((new, name), field)
        if old in checker.types and old not in apart and not other.type.has_values_of(field.type):
            message = f"{field.name} is {field.type} for {old}, and {other.type} for {new}. "
            raise checker.fault(
                call, message + "Give it the same kind of value in both, so that it can be kept."
            )
    kept: dict[FieldRef, TypedExpr] = {}
    for field in symbols.fields(new):
        source, target = (checker.at(call, symbols.ref, t, field.name) for t in (apart, (new,)))
        if source and target and (field.required or not field.metadata.get("closed")):
            if source.type.storage is not field.type.storage or source.first.width != field.width:
                raise checker.fault(call, f"{field.name} is not the same kind of field for {new}.")
            kept[target] = converted(checker, Read(source.type, source), field.type, call)
    links = [
        (owner, field)
        for owner in ((*symbols.sets.classes, WORLD) if apart else ())
        for field in symbols.fields(owner)
        if field.type.storage and not field.is_property
    ]
    return Become(new, tuple(kept.values()), links, checker.formula.place, targets=tuple(kept))
