"""The names that a formula may use, in one world at one moment."""

from __future__ import annotations

import builtins
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..engine.schema import discovery
from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import Field, rulebook_of
from ..inputs.names import key
from ..inputs.problems import InputError
from ..inputs.schedule.records import ALL, WORLD
from ..model.parameters import Parameters, declared
from ..model.world import World


class Symbols:
    """`joiners` gives the sets from which rules put members into each operating set."""

    def __init__(self, world: World[Any], joiners: Mapping[str, Sequence[str]]) -> None:
        self.world, self.sets, self._joiners = world, world._registry.sets, joiners
        self._declared = rulebook_of(world).declared.fields
        self._parameters: builtins.type[Parameters] = type(world.parameters)
        self._found: dict[tuple[type, str], Field | None] = {}
        self._names: dict[type, list[str]] = {}

    def types_of(self, set: str) -> tuple[str, ...]:
        """The types that a set is known to hold, now or by a rule; failing those, all."""
        if set == WORLD:
            return ()
        if set in self.sets.classes:
            return (set,)
        sources, found = [set], list[str]()
        for name in sources:
            sources += [source for source in self._joiners.get(name, ()) if source not in sources]
            found += [name, *self.world._registry.types_in(name)]
        known = tuple(type for type in self.sets.classes if type in found)
        agents = tuple(type for type in self.sets.classes if type not in self.sets.spaces)
        return known if known and ALL not in found else agents

    def _class(self, type: str) -> type:
        return self.world.__class__ if type == WORLD else self.sets.classes[type]

    def _holders(self, kind: type) -> list[Any]:
        if isinstance(self.world, kind):
            return [self.world]
        types = [type for type, own in self.sets.classes.items() if own is kind]
        return [agent for type in types for agent in self.world._registry.agents(type)]

    def _model_names(self, type: str) -> list[str]:
        kind = self._class(type)
        if kind not in self._names or type in self.sets.spaces:
            taken = {
                field.stored
                for (owner, _), field in self._declared.items()
                if self._class(owner) is kind
            }
            names = discovery.names_in(kind, self._holders(kind))
            if type in self.sets.spaces:  # the layers that the model's code has made
                columns = self.world._registry.populations[kind]._every_column
                names += [name for name in columns if name[0] != "_"]
            self._names[kind] = [name for name in names if name not in taken]
        return self._names[kind]

    def field(self, type: str, name: str) -> Field | None:
        """A type's field or a value of the world, in any spelling."""
        if found := self._declared.get((type, key(name))):
            return found
        matches = [own for own in self._model_names(type) if key(own) == key(name)]
        if len(matches) > 1 and name not in matches:
            raise InputError(
                f"{type} have {' and '.join(matches)}. Spell exactly the one you mean."
            )
        if not matches:
            return None
        kind, own = self._class(type), name if name in matches else matches[0]
        if (kind, own) not in self._found:
            if (population := self.world._registry.populations.get(kind)) is not None:
                found = discovery.column_field(population, own)
            else:
                found = discovery.attribute_field(self.world, kind, self._holders(kind), own)
            self._found[kind, own] = found
        return self._found[kind, own]

    def is_unusable(self, type: str, name: str) -> bool:
        """Whether the model has such a name, for something that no formula can hold."""
        return key(name) in map(key, self._model_names(type)) and not self.field(type, name)

    def fields(self, type: str) -> list[Field]:
        own = [field for (owner, _), field in self._declared.items() if owner == type]
        found = (self.field(type, name) for name in self._model_names(type))
        return list(dict.fromkeys([*filter(None, found), *own]))

    def ref(self, types: Iterable[str], name: str) -> FieldRef | None:
        """The field of this name, if one of these types has it."""
        own = {type: field for type in types if (field := self.field(type, name))}
        if not own:
            return None
        first = next(iter(own.values()))
        for type, field in own.items():
            if not _agree(first, field):
                raise InputError(
                    f"{first.name} is {first.kind} for {next(iter(own))}, and something else for "
                    f"{type}. Give each type a row of its own."
                )
        for type in () if WORLD in own else self.sets.classes.keys() - own.keys():
            if (other := self.field(type, first.name)) and _agree(first, other):
                own[type] = other  # members may change their type, and links go with them
        return FieldRef(first, own, self.sets)

    def parameter(self, name: str) -> FieldRef | None:
        parameter = declared(self._parameters).get(key(name))
        if parameter is None:
            return None
        start_only = parameter.start_only or key(name) in self.world._aesop.binder.read_by_lists
        field = discovery.parameter_field(self.world, parameter, start_only)
        return FieldRef(field, {WORLD: field}, self.sets) if field else None

    def parameter_names(self) -> list[str]:
        return [item.name for item in declared(self._parameters).values()]


def _agree(a: Field, b: Field) -> bool:
    alike = (a.kind.counts and b.kind.counts) or a.kind.name == b.kind.name
    alike = alike and (a.kind.types == b.kind.types or not a.kind.is_point)
    return alike and (a.kind.storage, a.kind.words, a.width) == (
        b.kind.storage,
        b.kind.words,
        b.width,
    )
