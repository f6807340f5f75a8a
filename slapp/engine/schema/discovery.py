"""Finds the fields of a model's classes, and their kinds, in a world that has been set up."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ...inputs.problems import SlappError
from ...model.agent import Agent
from ...model.class_fields import fields_of, hints_of, model_members
from ...model.columns import Link
from ...model.metadata import Metadata, metadata_of
from ...model.parameters import Parameter
from ...model.population import Population, columns_of
from ...model.series import summary
from ...model.world import World
from .fields import AttributeField, ColumnField, Field, ParameterField, categories_of
from .segments import PLAIN
from .types import NUMBER, TRUTH, WORD, ValueType

_BY_HINT = {"float": NUMBER, "int": NUMBER, "bool": TRUTH, "str": WORD}
_BY_DTYPE = {"f": NUMBER, "i": NUMBER, "u": NUMBER, "b": TRUTH, "O": WORD, "U": WORD}
_NO_TYPES = {"None", "NoneType", "Optional", "ForwardRef", "Union", "Any"}
_NOT_FIELDS = {"world", "alive", "number", "type", "parameters", "cycle"}
_WORKED_OUT = "It is worked out from other fields: change those."
_SAMPLE = 1000  # so many plain agents are asked what they hold


def names_in(kind: type, holders: Sequence[Any]) -> list[str]:
    """What may be a field of this class. `holders` are its objects, unless it is a population."""
    names = [name for name, member in model_members(kind).items() if isinstance(member, property)]
    if issubclass(kind, Population):
        names = [*columns_of(kind), *names]
    else:
        found = (name for holder in holders[:_SAMPLE] for name in vars(holder))
        names = [n for n in [*fields_of(kind).names, *names, *found] if n not in _NOT_FIELDS]
    return [name for name in dict.fromkeys(names) if name[0] != "_"]


def _note(kind: type, name: str) -> Metadata:
    member = model_members(kind).get(name)
    if isinstance(member, property):
        return _of_property(member, writable=member.fset is not None)
    return metadata_of(kind).get(name, Metadata())


def _of_property(member: property, writable: bool = False) -> Metadata:
    metadata = (
        Metadata(about=summary(member))
        if writable
        else Metadata(about=summary(member), closed=_WORKED_OUT)
    )
    metadata.update(getattr(member.fget, "slapp_metadata", Metadata()))
    return metadata


def _tried(holder: object, name: str) -> Any:
    """A property may fail before the first cycle, and still work later."""
    try:
        return getattr(holder, name, None)
    except Exception:
        return None


def column_field(population: Population[Any], name: str) -> Field | None:
    world, kind = population.world, type(population)
    if name in fields_of(kind).positions:
        return _position(ColumnField, world, kind, name)
    column, array = population._every_column.get(name), _tried(population, name)
    if array is None:
        array = np.empty(len(population))
    if not isinstance(array, np.ndarray) or array.shape[:1] != (len(population),):
        return None
    if array.ndim > 2 or array.dtype.kind not in _BY_DTYPE:
        return None
    found = _BY_DTYPE[array.dtype.kind]
    if isinstance(column, Link):
        target = population._target(column)
        types = [world._registry.sets.type(column.to)] if column.to else target._types
        found = ValueType("link", None, type(target), tuple(types))
    elif found.is_word:
        if array.ndim > 1:
            return None
        categories_of(world).respell(w for w in dict.fromkeys(array.tolist()) if isinstance(w, str))
    field = ColumnField(
        name, found, column.metadata if column else _of_property(getattr(kind, name))
    )
    field.whole = array.dtype.kind in "iu" and not found.is_link
    field.required = column is not None and column.default is None
    field.width = array.shape[1] if array.ndim > 1 else None
    return _with_names(field, world, kind)


def _position(make: type[Field], world: World[Any], kind: type, name: str) -> Field:
    from ...space.rules.resolution import kind_in

    position = model_members(kind)[name]
    return make(
        name, kind_in(world._registry.space_manager.occupancy(position.space)), position.metadata
    )


def attribute_field(
    world: World[Any], kind: type, holders: Sequence[Any], name: str
) -> Field | None:
    if name in fields_of(kind).positions:
        return _position(AttributeField, world, kind, name)
    held = [_tried(holder, name) for holder in holders[:_SAMPLE]]
    default = model_members(kind).get(name)
    hint = hints_of(kind).get(name, "")
    if isinstance(default, property):
        returned = getattr(default.fget, "__annotations__", {}).get("return", "")
        hint, default = getattr(returned, "__name__", str(returned)), None
    hinted = {word.rpartition(".")[2] for word in re.findall(r"[\w.]+", hint)} - _NO_TYPES
    sample = next((value for value in [*held, default] if value is not None), None)
    field = _field_like(AttributeField(name, NUMBER, _note(kind, name)), sample)
    if len(hinted) == 1 and hinted <= _BY_HINT.keys():
        field = AttributeField(name, _BY_HINT[min(hinted)], _note(kind, name))
        field.whole = hinted == {"int"}
    elif "Literal" in hinted and sample is None:
        field = AttributeField(name, WORD, _note(kind, name))
    elif isinstance(sample, Agent) or (sample is None and hinted - _BY_HINT.keys()):
        types = _types_called(world, hinted)
        if not types and sample is None:
            return None
        types = types or _types_called(world, {"Agent"})
        field = AttributeField(name, ValueType("link", None, PLAIN, types), _note(kind, name))
    if field is None:
        return None
    if field.kind.is_word:
        categories_of(world).respell(word for word in [default, *held] if isinstance(word, str))
    field.required = name in fields_of(kind).listed
    return _with_names(field, world, kind)


def _types_called(world: World[Any], names: set[str]) -> tuple[str, ...]:
    """The types of plain agents that an annotation with these names of classes allows."""
    if names & {"list", "set", "dict", "tuple", "deque"}:
        return ()
    return tuple(
        type
        for type, kind in world._registry.sets.classes.items()
        if issubclass(kind, Agent) and names & {ancestor.__name__ for ancestor in kind.__mro__}
    )


def _field_like(field: Field, sample: object) -> Field | None:
    """The field with the kind of this value, if rules can use such a one."""
    if isinstance(sample, bool | np.bool_):
        field.kind = TRUTH
    elif isinstance(sample, str):
        field.kind = WORD
    elif isinstance(sample, np.ndarray | list | tuple | dict):
        if isinstance(sample, np.ndarray) and sample.ndim != 1:
            return None
        items = list(sample.values() if isinstance(sample, dict) else sample)
        if not (items and all(isinstance(item, Real) for item in items)):
            return None
        if isinstance(sample, dict):
            if not all(isinstance(name, str) for name in sample):
                return None
            field.component_names = tuple(sample)
        field.width = len(items)
        field.whole = isinstance(sample, np.ndarray) and sample.dtype.kind in "iu"
    elif not (sample is None or isinstance(sample, Real)):
        return None
    return field


def parameter_field(world: World[Any], parameter: Parameter, start_only: bool) -> Field | None:
    metadata, value = (
        Metadata(about=parameter.description),
        getattr(world.parameters, parameter.field),
    )
    if start_only:
        metadata["closed"] = f"It is read only when a run starts: use --set {parameter.name}=VALUE."
    if isinstance(value, str):
        categories_of(world).respell([value])
    field = _field_like(ParameterField(parameter, NUMBER, metadata), value)
    if field and field.width is not None:
        metadata["closed"] = "It has several values: set them in parameters.toml."
    return field


def _with_names(field: Field, world: World[Any], holder: type) -> Field:
    """Ask for the words and the parts that the field's note names."""
    words, parts, follower = (field.metadata.get(entry) for entry in ("words", "parts", "then"))
    if follower and not callable(getattr(holder, str(follower), None)):
        raise SlappError(f'{holder.__name__} has no method "{follower}", which {field.name} names.')
    if words:
        named: Any = words(world) if callable(words) else words
        pairs = named.items() if isinstance(named, Mapping) else enumerate(named)
        field.kind = field.kind._replace(words={int(code): str(word) for code, word in pairs})
    if parts:
        listed: Any = parts(world) if callable(parts) else parts
        field.component_names = tuple(map(str, listed))
    return field
