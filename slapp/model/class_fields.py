"""The fields that a class of plain objects declares with annotations and defaults."""

from __future__ import annotations

import inspect
import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

if TYPE_CHECKING:  # mypy thinks classes unhashable, and rejects them as a cached argument
    F = TypeVar("F")

    def cache(function: F) -> F: ...
else:
    from functools import cache

LISTABLE: dict[str, type] = {kind.__name__: kind for kind in (float, int, bool, str)}


Method = Callable[..., Any]


class Fields(NamedTuple):
    listed: dict[str, type]
    """The fields with no default, whose values an agent list gives in this order."""
    mutable: dict[str, Any]
    """The mutable defaults, such as lists, which are copied for each object."""
    names: list[str]
    positions: dict[str, str]
    """The name of the space of each `Position` field."""

    def copy_defaults(self, owner: object) -> None:
        for name, default in self.mutable.items():
            setattr(owner, name, deepcopy(default))


def model_classes(cls: type) -> list[type]:
    """Return a model's class and its ancestors, base first, without those of SLAPP and Python."""
    ours = ("slapp.model.", "slapp.space.", "slapp.networks.")
    return [
        ancestor
        for ancestor in reversed(cls.__mro__)
        if ancestor.__module__ not in ("builtins", "typing")
        and not ancestor.__module__.startswith(ours)
    ]


def model_members(cls: type) -> dict[str, Any]:
    return {name: value for owner in model_classes(cls) for name, value in vars(owner).items()}


def hints_of(cls: type) -> dict[str, str]:
    """Map each annotated attribute of a class to the name of its type."""
    return {
        name: (hint.__name__ if isinstance(hint, type) else str(hint)).strip("'\"")
        for owner in model_classes(cls)
        for name, hint in inspect.get_annotations(owner).items()
    }


def _needs_copies(cls: type, default: object) -> bool:
    """Test whether each object needs a separate copy of this default value.

    An object that is also a module's variable, such as a constant to compare with, is shared.
    """
    if isinstance(default, list | dict | set | deque | bytearray | np.ndarray):
        return True
    if type(default) is object:
        return False
    with suppress(TypeError):
        hash(default)
        if type(default).__hash__ is not object.__hash__:  # hashed by value, so it is immutable
            return False
    modules = (sys.modules.get(owner.__module__) for owner in model_classes(cls))
    if any(default is named for module in modules if module for named in vars(module).values()):
        return False
    try:
        return deepcopy(default) is not default
    except Exception:
        return False


@cache
def fields_of(cls: type) -> Fields:
    hints, members = hints_of(cls), model_members(cls)
    defaults = {
        name: value
        for name, value in members.items()
        if not (name.startswith("__") or callable(value) or hasattr(value, "__get__"))
        and "ClassVar" not in hints.get(name, "")
    }
    listed = {
        name: LISTABLE[hint]
        for name, hint in hints.items()
        if hint in LISTABLE and name not in members
    }
    mutable = {name: value for name, value in defaults.items() if _needs_copies(cls, value)}
    declared = [name for name, hint in hints.items() if "ClassVar" not in hint]
    positions = {
        n: item.space for n, item in members.items() if hasattr(type(item), "slapp_position")
    }
    names = list(dict.fromkeys([*declared, *defaults, *positions]))
    return Fields(listed, mutable, names, positions)
