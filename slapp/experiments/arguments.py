"""What a Python caller passes to `experiment`, as plain values. Anything else is refused."""

import operator
import os
import reprlib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ..inputs.problems import InputError


def _refusal(argument: str, wanted: str, value: object) -> InputError:
    return InputError(f"{argument} takes {wanted}, not {reprlib.repr(value)}.")


def plain(value: Any) -> Any:
    """Python's own numbers and lists for those of numpy and pandas."""
    return value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value


def several(values: object) -> list[Any]:
    """A single value stands for a list of one. A set is sorted, since its own order may change."""
    values = plain(values)
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        return [values]
    listed = [plain(value) for value in values]
    unsteady = isinstance(values, set | frozenset) and any(isinstance(v, str) for v in listed)
    return sorted(listed, key=str) if unsteady else listed


def whole(argument: str, value: object) -> int:
    number = plain(value)
    if isinstance(number, float) and number.is_integer():
        return int(number)
    with suppress(TypeError):
        return int(operator.index(number))
    raise _refusal(argument, "a whole number", value)


def flag(argument: str, value: object) -> bool:
    if not isinstance(given := plain(value), bool):
        raise _refusal(argument, "True or False", value)
    return given


def text(argument: str, value: object, wanted: str = "a name") -> str:
    """A sheet or a scenario may well be called 2030, so a whole number is a name too."""
    name = plain(value)
    if isinstance(name, os.PathLike):
        name = os.fsdecode(name)
    if type(name) is int or (isinstance(name, str) and "\0" not in name):
        return str(name)
    raise _refusal(argument, wanted, value)


def by_name(argument: str, values: Any, example: str) -> dict[str, Any]:
    if values is None or (isinstance(values, list | tuple) and not values):
        return {}
    if not hasattr(values, "items") or isinstance(values, type):
        raise _refusal(argument, f"a dict such as {example}", values)
    return {text(argument, name, "names as its keys"): value for name, value in values.items()}


def address(cluster: object) -> str:
    """One of Dask's own cluster objects stands for its scheduler."""
    found = getattr(cluster, "scheduler_address", cluster)
    if not isinstance(found, str):
        raise _refusal("cluster", 'an address such as "tcp://HOST:8786"', cluster)
    return str(found)
