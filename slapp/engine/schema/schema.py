"""The one list of fields, which rules, tables of agents, `describe` and maps all read."""

from collections.abc import Iterable, Sequence
from typing import Any

from ...inputs.names import key
from ...inputs.problems import InputError
from ...inputs.schedule.records import WORLD
from ...model.class_fields import fields_of, model_members
from ...model.metadata import added_later
from ...model.parameters import Parameters, declared
from ..state.run_state import RunState
from .discovery import discover, parameter_field
from .field_ref import FieldRef
from .fields import Field
from .types import OBJECT

_NOT_FIELDS = {"world", "alive", "number", "type"}
_SAMPLE = 1000  # so many plain agents are asked what they hold


class Schema:
    """The fields of each type and of the world at one moment. It changes nothing in the run.

    A field is found when it is first asked for, since that may evaluate a model's property.
    """

    def __init__(self, state: RunState) -> None:
        self.state, self.sets = state.view(), state.registry.sets
        parameters: type[Parameters] = type(state.world.parameters)
        self._parameters = declared(parameters)
        declarations = schedule.declarations if (schedule := state.aesop.script.schedule) else []
        self._schedules_names = {key(item.name) for item in declarations if not item.policy}
        self._found: dict[tuple[type, str], Field] = {}
        self._names: dict[type, list[str]] = {}

    def _class(self, owner: str) -> type:
        return type(self.state.world) if owner == WORLD else self.sets.classes[owner]

    def _holders(self, cls: type) -> list[Any]:
        if isinstance(self.state.world, cls):
            return [self.state.world]
        types = [name for name, other in self.sets.classes.items() if other is cls]
        return [a for name in types for a in self.state.registry.agents(name)[:_SAMPLE]][:_SAMPLE]

    def model_names(self, owner: str, holders: Sequence[Any] | None = None) -> list[str]:
        """The names of the model's own fields: those of the class, and what `holders` have."""
        cls = self._class(owner)
        if holders is None and cls in self._names and owner not in self.sets.spaces:
            return self._names[cls]
        names = [name for name, item in model_members(cls).items() if isinstance(item, property)]
        if (population := self.state.registry.populations.get(cls)) is not None:
            columns = list(population._every_column)
            names = [*columns, *names] if population._holds_agents else [*names, *columns]
        else:
            found = (name for holder in holders or self._holders(cls) for name in vars(holder))
            others = _NOT_FIELDS if holders else {*_NOT_FIELDS, "parameters", "cycle"}
            names = [n for n in [*fields_of(cls).names, *names, *found] if n not in others]
        added = self.state.declared_fields.items()
        taken = {field.stored for (other, _), field in added if self._class(other) is cls}
        taken |= {name for name in added_later(cls) if key(name) in self._schedules_names}
        names = [name for name in dict.fromkeys(names) if name[0] != "_" and name not in taken]
        if holders is None:
            self._names[cls] = names
        return names

    def model_field(self, owner: str, name: str) -> Field:
        """The model's field with exactly this name, even if no formula can use it."""
        cls = self._class(owner)
        if (cls, name) not in self._found:
            self._found[cls, name] = discover(self.state, cls, self._holders(cls), name)
        return self._found[cls, name]

    def declared_fields(self, owner: str) -> list[Field]:
        """Those of the schedule's `field` rows, and then those of its `formula` rows."""
        items = [*self.state.declared_fields.items(), *self.state.formula_fields.items()]
        return [field for (other, _), field in items if other == owner]

    def field(self, owner: str, name: str) -> Field | None:
        """A type's field or a value of the world that a formula can use, in any spelling."""
        state, identity = self.state, (owner, key(name))
        if field := state.declared_fields.get(identity) or state.formula_fields.get(identity):
            return field
        matches = [other for other in self.model_names(owner) if key(other) == key(name)]
        if len(matches) > 1 and name not in matches:
            both = " and ".join(matches)
            raise InputError(f"{owner} have {both}. Spell exactly the one you mean.")
        field = (
            self.model_field(owner, name if name in matches else matches[0]) if matches else None
        )
        return field if field and field.type is not OBJECT else None

    def has_name(self, owner: str, name: str) -> bool:
        """Whether there is such a field, whether or not a formula can use it."""
        return bool(self.field(owner, name)) or key(name) in map(key, self.model_names(owner))

    def fields(self, owner: str) -> list[Field]:
        """All that a formula can use, the model's own first."""
        found = (self.field(owner, name) for name in self.model_names(owner))
        return list(dict.fromkeys([*filter(None, found), *self.declared_fields(owner)]))

    def ref(self, owners: Iterable[str], name: str) -> FieldRef | None:
        """The field of this name, if one of these types has it."""
        by_type = {owner: field for owner in owners if (field := self.field(owner, name))}
        if not by_type:
            return None
        first_owner, first = next(iter(by_type.items()))
        for owner, field in by_type.items():
            if not _agree(first, field):
                raise InputError(
                    f"{first.name} is {first.type} for {first_owner}, and something else for "
                    f"{owner}. Give each type a row of its own."
                )
        for owner in () if WORLD in by_type else self.sets.classes:
            other = None if owner in by_type else self.field(owner, first.name)
            if other and _agree(first, other):
                by_type[owner] = other  # members may change their type, and links go with them
        return FieldRef(first, by_type, self.sets)

    def parameter(self, name: str) -> FieldRef | None:
        if (parameter := self._parameters.get(key(name))) is None:
            return None
        start_only = parameter.start_only or key(name) in self.state.aesop.binder.read_by_lists
        field = parameter_field(self.state, parameter, start_only)
        return None if field.type is OBJECT else FieldRef(field, {WORLD: field}, self.sets)

    def parameter_names(self) -> list[str]:
        return [item.name for item in self._parameters.values()]


def _agree(first: Field, second: Field) -> bool:
    a, b = first.type, second.type
    alike = (a.is_numeric and b.is_numeric) or (a.name == b.name and (a.is_scalar or a == b))
    return alike and (a.storage, a.labels, first.width) == (b.storage, b.labels, second.width)
