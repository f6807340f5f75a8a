"""Finds the fields of a model's classes, and their types, in a world that has been set up."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ...inputs.problems import SlappError
from ...model.agent import Agent
from ...model.class_fields import fields_of, hints_of, model_members
from ...model.columns import Link
from ...model.metadata import Metadata, metadata_of
from ...model.parameters import Parameter
from ...model.population import Population
from ...model.series import summary
from ..state.run_state import RunState
from .fields import AttributeField, ColumnField, Field, ParameterField
from .selection import PLAIN
from .types import BOOLEAN, CATEGORY, NUMBER, OBJECT, link_type

_BY_HINT = {"float": NUMBER, "int": NUMBER, "bool": BOOLEAN, "str": CATEGORY}
_BY_DTYPE = {"f": NUMBER, "i": NUMBER, "u": NUMBER, "b": BOOLEAN, "O": CATEGORY, "U": CATEGORY}
_NO_TYPES = {"None", "NoneType", "Optional", "ForwardRef", "Union", "Any"}
_COMPUTED = "It is calculated from other fields: change those."


def discover(state: RunState, cls: type, holders: Sequence[Any], name: str) -> Field:
    """A field of a model's class. `holders` are some of its objects, unless it is a population."""
    member: Any = model_members(cls).get(name)
    population = state.registry.populations.get(cls)
    make = AttributeField if population is None else ColumnField
    if hasattr(type(member), "slapp_position"):  # it knows its own type
        return make(name, member._value_type(state.world), member.metadata)
    if isinstance(member, property):
        metadata = Metadata(about=summary(member))
        if member.fset is None or population is not None:
            metadata["closed"] = _COMPUTED
        metadata.update(getattr(member.fget, "slapp_metadata", Metadata()))
    elif population is None:
        metadata = metadata_of(cls).get(name, Metadata())
    else:
        metadata = population._every_column[name].metadata
    field = make(name, OBJECT, metadata)
    field.is_property = isinstance(member, property)
    if population is None:
        _type_of_attribute(state, field, cls, holders)
    else:
        _type_of_column(state, field, population)
    if field.type is not OBJECT:
        _add_labels(state, field, cls)
    return field


def _tried(holder: object, name: str) -> Any:
    """Read an attribute, or return None if that fails.

    A property may fail before the first cycle, and still work later.
    """
    try:
        return getattr(holder, name, None)
    except Exception:
        return None


def _type_of_column(state: RunState, field: Field, population: Population[Any]) -> None:
    column, array = population._every_column.get(field.name), _tried(population, field.name)
    if array is None:
        array = np.empty(len(population))
    if not isinstance(array, np.ndarray) or array.shape[:1] != (len(population),):
        return
    found = _BY_DTYPE.get(array.dtype.kind, OBJECT)
    if array.ndim > (1 if found.is_category else 2):
        return
    if isinstance(column, Link):
        target = population._target(column)
        types = [state.registry.sets.type(column.to)] if column.to else target._types
        found = link_type(type(target), tuple(types))
    elif found.is_category:
        state.categories.respell(dict.fromkeys(w for w in array.tolist() if isinstance(w, str)))
    field.type, field.whole = found, array.dtype.kind in "iu" and not found.is_link
    field.required = column is not None and column.default is None
    field.width = array.shape[1] if array.ndim > 1 else None


def _type_of_attribute(state: RunState, field: Field, cls: type, holders: Sequence[Any]) -> None:
    held = [_tried(holder, field.name) for holder in holders]
    default, hint = model_members(cls).get(field.name), hints_of(cls).get(field.name, "")
    if isinstance(default, property):
        returned = getattr(default.fget, "__annotations__", {}).get("return", "")
        hint, default = getattr(returned, "__name__", str(returned)), None
    hinted = {word.rpartition(".")[2] for word in re.findall(r"[\w.]+", hint)} - _NO_TYPES
    sample = next((value for value in [*held, default] if value is not None), None)
    if len(hinted) == 1 and hinted <= _BY_HINT.keys():
        field.type, field.whole = _BY_HINT[min(hinted)], hinted == {"int"}
    elif "Literal" in hinted and sample is None:
        field.type = CATEGORY
    elif isinstance(sample, Agent) or (sample is None and hinted - _BY_HINT.keys()):
        if (types := _types_called(state, hinted)) or sample is not None:
            field.type = link_type(PLAIN, types or _types_called(state, {"Agent"}))
    else:
        _type_of_value(field, sample)
    if field.type.is_category:
        state.categories.respell([default, *held])
    field.required = field.name in fields_of(cls).listed


def _types_called(state: RunState, names: set[str]) -> tuple[str, ...]:
    """The types of plain agents that an annotation with these names of classes allows."""
    if names & {"list", "set", "dict", "tuple", "deque"}:
        return ()
    return tuple(
        agent_type
        for agent_type, cls in state.registry.sets.classes.items()
        if issubclass(cls, Agent) and names & {ancestor.__name__ for ancestor in cls.__mro__}
    )


def _type_of_value(field: Field, sample: object) -> None:
    if isinstance(sample, bool | np.bool_ | str):
        field.type = CATEGORY if isinstance(sample, str) else BOOLEAN
    elif sample is None or isinstance(sample, Real):
        field.type = NUMBER
    elif isinstance(sample, np.ndarray | list | tuple | dict) and getattr(sample, "ndim", 1) == 1:
        items = list(sample.values() if isinstance(sample, dict) else sample)
        names = tuple(sample) if isinstance(sample, dict) else ()
        numeric = items and all(isinstance(item, Real) for item in items)
        if numeric and all(isinstance(name, str) for name in names):
            field.type, field.width, field.component_names = NUMBER, len(items), names
            field.whole = isinstance(sample, np.ndarray) and sample.dtype.kind in "iu"


def parameter_field(state: RunState, parameter: Parameter, start_only: bool) -> Field:
    metadata = Metadata(about=parameter.description)
    value = getattr(state.world.parameters, parameter.field)
    state.categories.respell([value])
    _type_of_value(
        field := ParameterField(parameter.name, OBJECT, metadata, parameter.field), value
    )
    if field.width is not None and not start_only:
        values = "/".join(["VALUE"] * field.width) if field.width <= 3 else "VALUE/VALUE/..."
        metadata["closed"] = (
            f"It has several values. To change them from a cycle on, write the row WorldState | "
            f"{parameter.name} | {values} below a # row with that cycle."
        )
    elif start_only:
        metadata["closed"] = f"It is read only when a run starts: use --set {parameter.name}=VALUE."
    return field


def _add_labels(state: RunState, field: Field, cls: type) -> None:
    """Ask for the labels of the codes and of the components that the metadata names."""
    if (method := field.metadata.get("then")) and not callable(getattr(cls, method, None)):
        raise SlappError(f'{cls.__name__} has no method "{method}", which {field.name} names.')
    if words := field.metadata.get("words"):
        named: Any = words(state.world) if callable(words) else words
        pairs = named.items() if isinstance(named, Mapping) else enumerate(named)
        field.type = replace(field.type, labels={int(code): str(word) for code, word in pairs})
    if parts := field.metadata.get("parts"):
        field.component_names = tuple(map(str, parts(state.world) if callable(parts) else parts))
