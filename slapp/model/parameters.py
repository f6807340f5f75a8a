"""A model's parameters, which are declared with types and set by name."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from types import UnionType
from typing import Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, PrivateAttr, ValidationError
from pydantic_core import PydanticUndefined, to_jsonable_python

from ..inputs.names import find, hint, key, quoted
from ..inputs.numbers import convert, shortest
from ..inputs.problems import InputError, Place, Problems
from ..inputs.schedule.records import Word

BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


class Parameters(BaseModel):
    """The base class of a model's parameters.

    Write a subclass with one typed field for each parameter, each with a default. `slapp.Field`,
    which is pydantic's ``Field``, adds bounds and a description. ``Field(frozen=True)`` marks a
    parameter that only the set-up reads, so that changing it during a run is refused. A trailing
    underscore is not part of the name, so users set ``lambda_`` as ``lambda``.

    An instance cannot be changed. Setting a parameter during a run replaces the whole instance, so
    read ``world.parameters`` each time that you need a value.

    Examples
    --------
    >>> class Parameters(slapp.Parameters):
    ...     wage: float = slapp.Field(1.0, gt=0, description="Pay per worker and cycle")
    ...     firms: int = slapp.Field(10, frozen=True)
    >>> Parameters(wage=1.2)
    Parameters(wage=1.2, firms=10)
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_default=True,
        protected_namespaces=(),
    )
    _as_given: dict[str, Any] = PrivateAttr(default_factory=dict)  # values before validators ran


P = TypeVar("P", bound=Parameters)


class Setting(NamedTuple):
    """A value that a user gave to a parameter, and where."""

    name: str
    value: object
    place: Place | None = None


class Parameter(NamedTuple):
    """What a user needs to know about one parameter."""

    name: str
    field: str
    allowed: str
    description: str
    start_only: bool


@cache
def declared(cls: type[Parameters]) -> dict[str, Parameter]:
    """Return the parameters by their normalized names, in the order of declaration."""
    found: dict[str, Parameter] = {}
    for field, info in cls.model_fields.items():
        bounds = [
            f"{words} {as_text(getattr(rule, bound))}"
            for rule in info.metadata
            for bound, words in BOUNDS.items()
            if getattr(rule, bound, None) is not None
        ]
        allowed = ", ".join([_kind_in_words(info.annotation), *bounds])
        parameter = Parameter(
            field.rstrip("_"), field, allowed, info.description or "", bool(info.frozen)
        )
        if (other := found.setdefault(key(field), parameter)) is not parameter:
            raise InputError(f'the parameters "{other.field}" and "{field}" match the same name.')
    return found


def _kind_in_words(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return " or ".join(map(str, arguments))
    if origin in (Union, UnionType):
        return " or ".join(map(_kind_in_words, arguments))
    if origin in (tuple, list):
        return "values between slashes"
    words = {float: "number", int: "whole number", bool: "true or false", type(None): "none"}
    return words.get(annotation, "text")


def named(cls: type[Parameters], name: str, place: Place | None = None) -> Parameter:
    known = declared(cls)
    if key(name) not in known:
        names = [parameter.name for parameter in known.values()]
        raise InputError(f"there is no parameter {quoted(name)}. {hint(name, names)}", place)
    return known[key(name)]


def value_of(parameters: Parameters, name: Word) -> object:
    cls: type[Parameters] = type(parameters)
    found = declared(cls).get(key(name.text)) or named(cls, name.text, name.place)
    return getattr(parameters, found.field)


def as_dict(parameters: Parameters) -> dict[str, Any]:
    """Return the values by name, in a form that JSON can store."""
    values = parameters.model_dump(mode="json")
    return {item.name: values[item.field] for item in declared(type(parameters)).values()}


def as_given(parameters: Parameters) -> dict[str, Any]:
    """Do as `as_dict`, with the values before validators converted them, as `build` needs them."""
    given = parameters._as_given.items()
    return as_dict(parameters) | {field.rstrip("_"): to_jsonable_python(v) for field, v in given}


def as_text(value: object) -> str:
    """Format a value as a user would type it."""
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if isinstance(value, float):
        return shortest(value)
    if isinstance(value, tuple | list):
        return "/".join(map(as_text, value))
    return str(value)


def _typed(value: Any, annotation: Any) -> Any:
    """Convert a user's text or a cell's number to the declared type, for pydantic to validate."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if origin in (Union, UnionType):
        others = [cls for cls in arguments if cls is not type(None)]
        if len(others) < len(arguments) and as_text(value).casefold() == "none":
            return None
        return _typed(value, others[0]) if len(others) == 1 else value
    if origin is Literal:
        choices = {as_text(choice): choice for choice in arguments}
        return choices.get(find(as_text(value), choices) or "", value)
    if origin in (tuple, list) and arguments and isinstance(value, str):
        parts = re.split(r"\s*[/;]\s*|,?\s+" + ("|," if "[" in value else ""), value.strip("[]() "))
        return [_typed(part, arguments[0]) for part in parts if part]
    if annotation in (float, int) and isinstance(value, bool):
        raise ValueError("it must be a number.")
    if annotation in (float, int, bool, str) and isinstance(value, str):
        return convert(value.strip(), annotation)
    return as_text(value) if annotation is str and isinstance(value, int | float) else value


def build(cls: type[P], settings: Iterable[Setting], start: P | None = None) -> P:
    """Apply the settings in order to the defaults, or to the values of `start`."""
    values = dict(start) | start._as_given if start else {}
    given: dict[str, Setting] = {}
    problems = Problems()
    for setting in settings:
        with problems.gathered():
            parameter = named(cls, setting.name, setting.place)
            field = parameter.field
            try:
                values[field] = _typed(setting.value, cls.model_fields[field].annotation)
            except ValueError as error:
                raise InputError(f"{parameter.name}: {error}", setting.place) from None
            given[field] = setting
    try:
        parameters = cls.model_validate(values)
    except ValidationError as error:
        last = next(reversed(given.values()), Setting("", None))
        for fault in error.errors():
            cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
            cause = cause.replace("Input should", "it must").replace("Field required", "give one")
            if fault["loc"]:
                field = str(fault["loc"][0])
                state = f"cannot be {as_text(values[field])}" if field in values else "has no value"
                cause = f"{field.rstrip('_')} {state}: {cause}"
                problems.error(given[field].place if field in given else None, f"{cause}.")
            else:
                problems.error(last.place, f"the parameters do not fit together: {cause}.")
    problems.stop_on_errors()
    if _has_validators(cls):
        parameters._as_given = _converted(parameters, values)
    return parameters


def _has_validators(cls: type[Parameters]) -> bool:
    found = cls.__pydantic_decorators__
    annotated = (
        hasattr(rule, "func") for info in cls.model_fields.values() for rule in info.metadata
    )
    decorated = (
        found.field_validators
        or found.model_validators
        or found.validators
        or found.root_validators
    )
    return bool(
        decorated or any(annotated) or cls.model_post_init is not Parameters.model_post_init
    )


def _converted(parameters: Parameters, values: dict[str, Any]) -> dict[str, Any]:
    """Return the original value of each parameter that a validator has changed."""
    given = {
        field: values[field] if field in values else info.get_default(call_default_factory=True)
        for field, info in type(parameters).model_fields.items()
    }
    return {
        field: value
        for field, value in given.items()
        if value is not PydanticUndefined and as_text(value) != as_text(getattr(parameters, field))
    }


def changed_in_run(parameters: P, setting: Setting, read_by_lists: Iterable[str] = ()) -> P:
    """Return the parameters with one changed. Refuse a change that could no longer take effect."""
    parameter = named(type(parameters), setting.name, setting.place)
    if parameter.start_only or key(parameter.name) in read_by_lists:
        raise InputError(
            f"{parameter.name} is read only when a run starts, so changing it later would have no "
            f"effect. Start a run with --set {parameter.name}={as_text(setting.value)}.",
            setting.place,
        )
    return build(type(parameters), [setting], parameters)
