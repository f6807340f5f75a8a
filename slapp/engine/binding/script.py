"""A schedule whose rows are resolved to methods, indexed by cycle."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from ...inputs.schedule.records import FOREVER, Container, Lookup, Schedule, no_parameters
from ...rules.syntax.tree import Formula
from ..state.sets import Shared

A = TypeVar("A")


class Section(NamedTuple, Generic[A]):
    """Actions that follow one another in one container."""

    container: Container
    actions: Sequence[A]
    resumed: bool = False


class Script(Shared, Generic[A]):
    """Finds the parts that may cover a cycle without looking at all of them.

    A range of up to 2**k cycles is filed under its first cycle divided by 2**k, so a cycle has
    to look in two drawers for each k that is in use.
    """

    def __init__(self, parts: Sequence[Section[A]], schedule: Schedule | None = None) -> None:
        self.parts, self.schedule = parts, schedule
        self._varying: list[int] = []
        self._drawers: defaultdict[tuple[int, int], list[tuple[int, range]]] = defaultdict(list)
        self._last = 0
        for index, part in enumerate(parts):
            if not part.container.fixed:
                self._varying.append(index)
            elif cycles := part.container.cycles(no_parameters):
                bits = (cycles.stop - cycles.start).bit_length()
                self._drawers[bits, cycles.start >> bits].append((index, cycles))
                self._last = max(self._last, cycles.stop - 1)
        self._bits = {bits for bits, _ in self._drawers}

    @cached_property
    def actions(self) -> list[A]:
        """Each action once, though a macro's recur."""
        return list(dict.fromkeys(action for part in self.parts for action in part.actions))

    @cached_property
    def conditions(self) -> list[Formula]:
        return list(dict.fromkeys(filter(None, (part.container.condition for part in self.parts))))

    def candidates(self, cycle: int) -> list[A | Section[A]]:
        """This cycle's actions in reading order. A part that may not run comes whole."""
        due = list(self._varying)
        for bits in self._bits:
            for drawer in (cycle >> bits) - 1, cycle >> bits:
                due += [i for i, cycles in self._drawers.get((bits, drawer), ()) if cycle in cycles]
        found: list[A | Section[A]] = []
        for index in sorted(due):
            part = self.parts[index]
            if part.container.fixed and not part.container.condition:
                found += part.actions
            else:
                found.append(part)
        return found

    def last_cycle(self, lookup: Lookup) -> int:
        """The last cycle that a container reaches; `FOREVER` for one that goes on until `end`."""
        last = self._last
        for index in self._varying:
            last = max(last, self.parts[index].container.cycles(lookup).stop - 1)
        return min(FOREVER, last)
