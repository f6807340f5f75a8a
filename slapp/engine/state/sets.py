"""The names that column A of a schedule may hold."""

from __future__ import annotations

import builtins
from collections.abc import Iterable, Mapping
from typing import Any, Self

from ...inputs.names import hint, key, quoted
from ...inputs.problems import InputError, Place
from ...inputs.schedule.records import ALL, BLAND


class Shared:
    """Never changes once it is built, so every copy of a run can share it."""

    def __deepcopy__(self, memo: dict[Any, Any]) -> Self:
        return self


class Sets(Shared):
    """A project's types with their classes, and its operating sets."""

    def __init__(
        self,
        classes: Mapping[str, builtins.type],
        operating: Iterable[str],
        declared: Iterable[str] = (),
    ) -> None:
        self.classes, self.operating = dict(classes), list(operating)
        self.declared = list(declared)  # those of either kind that come from the schedule
        self.not_agents = [n for n, c in classes.items() if not getattr(c, "_holds_agents", True)]
        """The spaces and the networks. Each is a type too, whose members are its cells or ties."""
        self.networks = [n for n, cls in classes.items() if getattr(cls, "_holds_ties", False)]
        self.spaces = [name for name in self.not_agents if name not in self.networks]
        self.names = list(dict.fromkeys([*self.classes, *self.operating, ALL, BLAND]))
        self._spellings = {spelt: name for name in self.names for spelt in (name, key(name))}

    @property
    def model_names(self) -> list[str]:
        """The model's own names."""
        return [name for name in self.names if name not in self.declared]

    def named(self, name: str, place: Place | None = None, also: Iterable[str] = ()) -> str:
        """The declared spelling of any set's name."""
        found = self._spellings.get(name) or self._spellings.get(key(name))
        if found is None:
            advice = hint(name, [*self.names, *also])
            raise InputError(f"there is no set {quoted(name)}. {advice}", place)
        return found

    def type(self, name: str) -> str:
        return self._among(name, self.classes, "a type with a class")

    def operating_set(self, name: str) -> str:
        return self._among(name, self.operating, "an operating set")

    def _among(self, name: str, names: Iterable[str], what: str) -> str:
        found = self.named(name)
        if found not in names:
            raise InputError(f"{quoted(name)} is not {what}. {hint(name, names)}")
        return found
