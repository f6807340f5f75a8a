"""Gives the fields that a schedule declares their first values, also in agents born later."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import AttributeField, ColumnField, Field
from ..engine.schema.selection import CONTEXT, PLAIN, THE_WORLD, Segment, Selection, storage_of
from ..engine.schema.types import ValueType
from ..engine.state.agent_registry import Extension
from ..engine.state.run_state import RunState
from ..inputs.names import key
from ..inputs.schedule.records import ALL, WORLD, Declaration
from ..model.columns import Column
from ..model.errors import explain
from ..model.metadata import Metadata
from ..model.population import Population
from .arithmetic import lenient_arithmetic
from .typed_tree import TypedExpr, TypedNode
from .validation import store

_KNOWN_AS = "_type_for_rules"  # the type that a member had when it last got first values
_OF_EVERY_HOLDER = ("number", "type", "alive", "world", "parameters", "cycle")


class InitialValue(TypedNode):
    """A `field` row. `keepers` are other types whose class has the field, so they bring a value."""

    declaration: Declaration
    types: tuple[str, ...]
    ref: FieldRef
    value: TypedExpr
    keepers: tuple[str, ...]

    def give(self, selection: Selection) -> None:
        state, formula = selection.state, self.declaration.formula
        selection.stream = "rule " + " ".join(self.declaration.identity)
        selection.memo[CONTEXT] = state.world.cycle
        try:
            with lenient_arithmetic():
                state.call(selection.stream, self._write, selection)
        except Exception as error:
            doing = f'giving the first values of "{formula.text}"'
            raise explain(error, state.world.cycle, doing, formula.place) from error

    def _write(self, selection: Selection) -> None:
        holders = selection if selection.segments else selection.of_segments(THE_WORLD)
        store(self.ref, holders, self.value.evaluate(selection))


class DeclaredFields(Extension):
    """The fields that a schedule declares, with their initial values.

    `taken` are the declarations that the run has carried out, by their identity.
    """

    def __init__(self, state: RunState) -> None:
        self.state = state
        self.initial_values: dict[object, InitialValue] = {}
        self.taken: dict[object, Declaration] = {}
        self.given: tuple[NDArray[np.int64], set[str]] | None = None
        """The new agents of this row, and the keys of the fields that a rule has given them."""

    def add(self, owner: str, name: str, value_type: ValueType, about: str) -> Field:
        """Give a type a field. Types with one storage share it, so that `become` keeps it."""
        fields, sets = self.state.declared_fields, self.state.registry.sets
        storage = None if owner == WORLD else storage_of(sets, owner)
        for (other, other_name), field in fields.items():
            if (
                other_name == key(name)
                and other != WORLD
                and storage_of(sets, other) is storage
                and field.type.has_values_of(value_type)
                and (value_type.is_scalar or field.type == value_type)
                and not hasattr(sets.classes[owner], field.stored)
            ):
                fields[owner, other_name] = field
                return field
        population = self.state.registry.populations.get(storage or type)
        holder = sets.classes.get(owner, self.state.world) if population is None else population
        stored = name
        while hasattr(holder, stored) or stored in _OF_EVERY_HOLDER:
            stored += "_"
        make = AttributeField if population is None else ColumnField
        fields[owner, key(name)] = field = make(name, value_type, Metadata(about=about), stored)
        if population is not None:
            population._declare_column(stored, value_type.column())
        return field

    def settled(self) -> None:
        """Give first values to those who were born, or changed their type, since the last time."""
        state, fields, arrivals = self.state, self.state.declared_fields, self._arrivals()
        (numbers, given), self.given = self.given or (np.empty(0, np.int64), set()), None
        for initial in self.initial_values.values() if arrivals else ():
            name, segments = key(initial.ref.name), []
            for old, segment in arrivals:
                if (new := segment.agent_type) in initial.types and old not in initial.keepers:
                    if name in given:
                        others = ~np.isin(segment.numbers(state), numbers)
                        segment = segment.take(np.flatnonzero(others))
                    kept = fields.get((old or "", name)) is fields[new, name]
                    segments += [segment] if len(segment.rows) and not kept else []
            if segments:
                initial.give(Selection.of(state, WORLD).of_segments(*segments))

    def _arrivals(self) -> list[tuple[str | None, Segment]]:
        """The newcomers to each type, with the type that they had before."""
        registry, fields = self.state.registry, self.state.declared_fields
        storages = {storage_of(registry.sets, owner) for owner, _ in fields if owner != WORLD}
        moves: dict[tuple[str | None, str], list[int]] = {}
        for agent in registry.agents(ALL) if PLAIN in storages else ():
            if (old := vars(agent).get(_KNOWN_AS)) != agent.type:
                moves.setdefault((old, agent.type), []).append(agent.number)
                setattr(agent, _KNOWN_AS, agent.type)
        found = [(old, Segment(PLAIN, np.array(rows), new)) for (old, new), rows in moves.items()]
        for storage, population in registry.populations.items():
            found += _arrivals_in(population) if storage in storages else []
        return found


def declared_of(state: RunState) -> DeclaredFields:
    extensions = state.registry.extensions
    return cast(DeclaredFields, extensions.setdefault("declared fields", DeclaredFields(state)))


def _arrivals_in(population: Population[Any]) -> list[tuple[str | None, Segment]]:
    if _KNOWN_AS not in population._every_column:
        (column := Column(int, -1)).dtype = np.dtype(np.int16)
        population._declare_column(_KNOWN_AS, column)
    known, codes, types = vars(population)[_KNOWN_AS], population._codes, population._types
    rows = np.flatnonzero(known != codes)
    moves = (known[rows].astype(np.intp) + 1) * len(types) + codes[rows]
    known[rows] = codes[rows]
    return [
        ([None, *types][old], Segment(type(population), rows[moves == move], types[new]))
        for move in np.flatnonzero(np.bincount(moves))
        for old, new in [divmod(move, len(types))]
    ]
