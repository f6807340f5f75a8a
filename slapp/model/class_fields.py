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

if TYPE_CHECKING:  # mypy takes a class for unhashable, and would refuse every call of a cached one
    F = TypeVar("F")

    def cache(function: F) -> F: ...
else:
    from functools import cache

LISTABLE: dict[str, type] = {kind.__name__: kind for kind in (float, int, bool, str)}


Method = Callable[..., Any]


class Fields(NamedTuple):
    listed: dict[str, type]
    """Numbers and texts with no default: an agent list gives them, in this order."""
    mutable: dict[str, Any]
    """Lists and the like, of which every object gets a copy of its own."""
    names: list[str]
    positions: dict[str, str]
    """The space of each `Position`."""

    def copy_defaults(self, owner: object) -> None:
        for name, default in self.mutable.items():
            setattr(owner, name, deepcopy(default))


def model_classes(cls: type) -> list[type]:
    """A model's class and its ancestors, oldest first, less those of SLAPP and of Python."""
    ours = ("slapp.model.", "slapp.space.")
    return [
        ancestor
        for ancestor in reversed(cls.__mro__)
        if ancestor.__module__ not in ("builtins", "typing")
        and not ancestor.__module__.startswith(ours)
    ]


def model_members(cls: type) -> dict[str, Any]:
    return {name: value for owner in model_classes(cls) for name, value in vars(owner).items()}


def hints_of(cls: type) -> dict[str, str]:
    """Each annotated name with its type's bare name."""
    return {
        name: (hint.__name__ if isinstance(hint, type) else str(hint)).strip("'\"")
        for owner in model_classes(cls)
        for name, hint in inspect.get_annotations(owner).items()
    }


def _needs_copies(cls: type, default: object) -> bool:
    """An object that a module names too, such as a state to compare with, is meant to be shared."""
    if isinstance(default, list | dict | set | deque | bytearray | np.ndarray):
        return True
    if type(default) is object:
        return False
    with suppress(TypeError):
        hash(default)
        if type(default).__hash__ is not object.__hash__:  # by value, so it cannot change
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
