"""The one list of the functions and actions that a formula can call.

The parser, the checker, `slapp describe`, completion in the page and the manual all read it.
"""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, NamedTuple, TypeVar

from ..inputs.names import key

F = TypeVar("F", bound=Callable[..., Any])
ACTION, DECLARATION = "action", "declaration"
RESERVED = ("true", "false", "nobody", "cycle", "me", "number", "and", "or", "not", "worldstate")
"""No declaration may take these names."""
_CORE = ("slapp.rules.functions", "slapp.rules.actions")
_EXTENSIONS = ("slapp.space.rules", "slapp.networks.rules")  # for a name that the core lacks


class Function(NamedTuple):
    """A function or an action of the rule language.

    `check` takes a `Checker` and the call's syntax tree, and returns the typed tree.
    """

    signature: str
    result: str
    description: str
    check: Callable[..., Any]
    implementation: Callable[..., Any] | None = None  # where many entries share one `check`
    draws: bool = False
    per_branch: bool = False  # whether it must know for whom a branch of `if` is used
    compares: bool = False  # whether a comparison may take the place of NAME = formula

    @property
    def name(self) -> str:
        return self.signature.partition("(")[0]

    @property
    def arguments(self) -> list[str]:
        inside = self.signature.partition("(")[2][:-1]
        return inside.split(", ") if inside else []

    @property
    def takes_set(self) -> bool:
        return self.arguments[:1] == ["SET"]

    @property
    def named_from(self) -> int | None:
        """The position from which the arguments read NAME = formula."""
        return next((at for at, name in enumerate(self.arguments) if "=" in name), None)

    def fits(self, named: Sequence[bool]) -> bool:
        """Whether it takes these arguments. Of each, `named` says if it starts with `NAME =`."""
        least = sum(name[0] not in "[." for name in self.arguments)
        if len(named) < least or (len(named) > len(self.arguments) and "..." not in self.arguments):
            return False
        return self.named_from is None or all(named[self.named_from :])


_functions: dict[str, Function] = {}
KEYWORDS: dict[str, Callable[..., Any]] = {}
"""The code for the keywords that an extension adds, such as `near` and `space`."""


def register(
    signature: str,
    result: str,
    description: str = "",
    *,
    check: Callable[..., Any] | None = None,
    draws: bool = False,
    per_branch: bool = False,
    compares: bool = False,
) -> Callable[[F], F]:
    """Register the decorated function as the check, or as the implementation that `check` uses.

    Its docstring is the description, unless one is given.
    """

    def add(function: F) -> F:
        text = description or " ".join((function.__doc__ or "").partition("\n\n")[0].split())
        implementation = function if check else None
        entry = Function(
            signature, result, text, check or function, implementation, draws, per_branch, compares
        )
        if _functions.setdefault(key(entry.name), entry) is not entry:
            raise ValueError(f"{entry.name} is registered twice")
        return function

    return add


@cache
def _load(packages: tuple[str, ...]) -> None:
    for package in packages:
        for module in iter_modules(import_module(package).__path__):
            import_module(f"{package}.{module.name}")


def find_function(name: str) -> Function | None:
    _load(_CORE)
    for package in _EXTENSIONS:
        if name and key(name) not in _functions:
            _load((package,))
    return _functions.get(key(name))


def function_of(name: str) -> Function:
    """The entry of a call that the parser has accepted, perhaps in another process."""
    entry = find_function(name)
    assert entry
    return entry


def keyword(name: str) -> Callable[..., Any]:
    for package in _EXTENSIONS:
        if name not in KEYWORDS:
            _load((package,))
    return KEYWORDS[name]


def all_functions() -> list[Function]:
    """The functions and then the actions, each in the order of their names."""
    _load(_CORE + _EXTENSIONS)
    return sorted(_functions.values(), key=lambda entry: (entry.result == ACTION, entry.name))


def is_bare_action(name: str) -> bool:
    """Whether this is an action that is written with no brackets, such as `remove`."""
    return (entry := find_function(name)) is not None and "(" not in entry.signature
