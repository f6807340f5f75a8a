"""The fields and the members that a schedule declares, in one run."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import AttributeField, ColumnField, Field, categories_of
from ..engine.schema.listing import Listing
from ..engine.schema.segments import PLAIN, THE_WORLD, Segment, Selection, storage_of
from ..engine.schema.types import ValueType
from ..inputs.names import key
from ..inputs.problems import SlappError
from ..inputs.schedule.records import WORLD, Declaration
from ..model.columns import Column, Link
from ..model.errors import AgentFailed, explain
from ..model.metadata import Metadata
from ..model.population import Population
from ..model.world import World
from .scope import Evaluator, lenient_arithmetic
from .validation import store

_KNOWN_AS = "_type_for_rules"  # the type that a member had when it last got first values
_EVERY_HOLDERS = ("number", "type", "alive", "world", "parameters", "cycle")


class InitialValue(NamedTuple):
    """How a declared field gets its first values. `keepers` are other types that have it."""

    declaration: Declaration
    types: tuple[str, ...]
    ref: FieldRef
    work: Evaluator
    keepers: tuple[str, ...] = ()
    space: str = ""  # in which the field is their position

    def _clear(self, selection: Selection) -> None:
        """One that returns to a type has no claim to the cell that it had then."""
        if self.space:
            from ..space.rules.moves import lift

            lift(selection, [self.space])

    def give(self, selection: Selection) -> None:
        world, formula = selection.world, self.declaration.formula
        world._streams.name = "rule " + " ".join(self.declaration.identity)
        doing = f'giving the first values of "{formula.text}"'
        try:
            with lenient_arithmetic():
                self._clear(selection)
                values = self.work(selection)
                store(
                    self.ref,
                    selection if selection.parts else Selection(world, [THE_WORLD]),
                    values,
                )
        except Exception as error:
            if self.space and isinstance(error, SlappError) and not world.cycle:
                raise formula.fault(formula.tree, str(error)) from None
            if isinstance(error, AgentFailed):
                doing += f", at agent {error.number}"
                raise explain(error.error, world.cycle, doing, formula.place) from None
            raise explain(error, world.cycle, doing, formula.place) from error


class Declarations:
    def __init__(self) -> None:
        self.fields: dict[tuple[str, str], Field] = {}  # by type and key
        self.initial_values: dict[object, InitialValue] = {}
        self.taken: dict[object, Declaration] = {}
        self.given: tuple[NDArray[np.int64], set[str]] | None = None
        """The newborn of this row, and the keys of the fields that a rule has given them."""

    def install(
        self, world: World[Any], type: str, name: str, kind: ValueType, about: str
    ) -> Field:
        """Give a type a field. Types with one home share it, so that `become` keeps it."""
        sets = world._registry.sets
        storage = World if type == WORLD else storage_of(sets, type)
        population = world._registry.populations.get(storage)
        holder = (
            world if type == WORLD else sets.classes[type] if population is None else population
        )
        for (other, own), field in self.fields.items():
            fellow = (
                own == key(name)
                and WORLD not in (other, type)
                and storage_of(sets, other) is storage
            )
            if (
                fellow
                and field.kind[:3] == kind[:3]
                and (field.kind == kind or not kind.is_point)
                and not hasattr(sets.classes[type], field.stored)
            ):
                self.fields[type, own] = field
                return field
        stored = name
        while hasattr(holder, stored) or stored in _EVERY_HOLDERS:
            stored += "_"
        make = AttributeField if population is None else ColumnField
        field = self.fields[type, key(name)] = make(name, kind, Metadata(about=about), stored)
        if population is not None:
            population._declare_column(stored, _column_for(kind))
        return field

    def welcome(self, world: World[Any]) -> None:
        """Give first values to those who were born, or changed their type, since the last time."""
        arrivals = self._arrivals(world)
        numbers, given = self.given or (np.empty(0, np.int64), set())
        self.given = None
        for first in self.initial_values.values() if arrivals else ():
            name, parts = key(first.ref.name), []
            for old, part in arrivals:
                if part.type in first.types and old not in first.keepers:
                    if name in given:
                        part = part.taken(np.flatnonzero(~np.isin(part.numbers(world), numbers)))
                    kept = self.fields.get((old or "", name)) is self.fields[part.type or "", name]
                    parts += [part] if len(part.rows) and not kept else []
            if parts:
                first.give(Selection(world, parts))

    def _arrivals(self, world: World[Any]) -> list[tuple[str | None, Segment]]:
        """The newcomers to each type, with the type that they had before."""
        registry, arrivals = world._registry, list[tuple[str | None, Segment]]()
        storages = {storage_of(registry.sets, type) for type, _ in self.fields if type != WORLD}
        if PLAIN in storages:
            moves: dict[tuple[str | None, str], list[int]] = {}
            for agent in registry.agents("all"):
                if (old := vars(agent).get(_KNOWN_AS)) != agent.type:
                    moves.setdefault((old, agent.type), []).append(agent.number)
                    setattr(agent, _KNOWN_AS, agent.type)
            arrivals += [
                (old, Segment(PLAIN, np.array(own), new)) for (old, new), own in moves.items()
            ]
        for storage, population in registry.populations.items():
            if storage in storages:
                arrivals += _arrivals_in(population)
        return arrivals

    def make_plain(self, population: Population[Any], table: Listing) -> None:
        """In a listing, show the declared fields as a user knows them, and for their types only."""
        world = population.world
        own = {f: None for (type, _), f in self.fields.items() if type in population._types}
        for field in (field for field in own if field.stored in table):
            values = table.pop(field.stored)
            if field.kind.is_word:
                values = categories_of(world).decode(np.array(values, float)).tolist()
            elif field.kind.is_point:
                values = [str(own) if own == own else None for own in values]
            elif field.kind.storage is PLAIN:
                values = [a.number if isinstance(a, PLAIN) and a.alive else None for a in values]
            having = [
                t for t in population._types if self.fields.get((t, key(field.name))) is field
            ]
            if not table["type"] or set(having) & set(table["type"]):
                pairs = zip(table["type"], values, strict=True)
                name = field.stored if field.name in table else field.name
                table[name] = [v if type in having and v == v else None for type, v in pairs]


def _column_for(kind: ValueType) -> Column[Any]:
    if kind.storage is PLAIN:
        return Column(str, "")  # holds the agents themselves
    if kind.is_point:
        column = Column(float, np.nan)
        column.dtype, column.default = np.dtype(complex), complex(np.nan, np.nan)
        return column
    if kind.storage:
        return Link(kind.types[0])
    return Column(bool, False) if kind.name == "truth" else Column(float, np.nan)


def _arrivals_in(population: Population[Any]) -> list[tuple[str | None, Segment]]:
    if _KNOWN_AS not in population._every_column:
        population._declare_column(_KNOWN_AS, _small_codes())
    known, codes, types = vars(population)[_KNOWN_AS], population._codes, population._types
    rows = np.flatnonzero(known != codes)
    moves = (known[rows].astype(np.intp) + 1) * len(types) + codes[rows]
    known[rows] = codes[rows]
    return [
        ([None, *types][old], Segment(type(population), rows[moves == move], types[new]))
        for move in np.flatnonzero(np.bincount(moves))
        for old, new in [divmod(move, len(types))]
    ]


def _small_codes() -> Column[Any]:
    column = Column(int, -1)
    column.dtype = np.dtype(np.int16)
    return column
