"""A population's columns under their own names, which is how the compiled loops take them."""

from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

Named = TypeVar("Named", bound=NamedTuple)


@cache
def _getter(kind: Any) -> Callable[[object], Any]:
    return attrgetter(*kind._fields)


def named(kind: type[Named], population: object) -> Named:
    """The columns that `kind` lists. They are not copies, so a kernel writes into them."""
    return tuple.__new__(kind, _getter(kind)(population))
