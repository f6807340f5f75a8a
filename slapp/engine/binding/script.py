"""A schedule whose rows are resolved to methods, indexed by cycle."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from ...inputs.problems import InputError
from ...inputs.schedule.records import FOREVER, Container, Lookup, Schedule, no_parameters
from ...rules.syntax.tree import Formula
from ..state.sets import Shared

A = TypeVar("A")


class Alternative(NamedTuple):
    """One of several places for the same rows of a policy, of which each cycle uses one.

    The place row names rows of the model in all these `containers`, the preferred one first. The
    alternatives of one `choice` have a `number` each, which is their container's position.
    """

    choice: int
    number: int
    containers: tuple[Container, ...]

    def chosen(self, cycle: int, lookup: Lookup) -> int:
        """The number of the first container that covers the cycle, or else 0."""
        for number, container in enumerate(self.containers):
            with suppress(InputError):  # reported when the model's container is opened
                if cycle in container.cycles(lookup):
                    return number
        return 0


class Section(NamedTuple, Generic[A]):
    """Actions that follow one another in one container, of the model or of a `policy`.

    Sections with the same `opening` run all or none: their container is judged once in a cycle.
    """

    container: Container
    actions: Sequence[A]
    resumed: bool = False
    policy: str | None = None
    opening: int | None = None
    alternative: Alternative | None = None


class Script(Shared, Generic[A]):
    """Finds the parts that may cover a cycle without looking at all of them.

    A range of up to 2**k cycles is filed under its first cycle divided by 2**k, so a cycle has
    to look in two drawers for each k that is in use.
    """

    def __init__(self, parts: Sequence[Section[A]], schedule: Schedule | None = None) -> None:
        self.parts, self.schedule = parts, schedule
        self.policies = schedule.policies if schedule else ()
        self._varying: list[int] = []
        self._drawers: defaultdict[tuple[int, int], list[tuple[int, range]]] = defaultdict(list)
        self._last = 0
        for index, part in enumerate(parts):
            if not part.container.fixed:
                self._varying.append(index)
            elif cycles := part.container.cycles(no_parameters):
                bits = (cycles.stop - cycles.start).bit_length()
                self._drawers[bits, cycles.start >> bits].append((index, cycles))
                if not part.policy:
                    self._last = max(self._last, cycles.stop - 1)
        self._always = [part.container.fixed and not part.container.condition for part in parts]
        self._bits = {bits for bits, _ in self._drawers}

    @cached_property
    def actions(self) -> list[A]:
        """Each action once, though a macro's recur."""
        return list(dict.fromkeys(action for part in self.parts for action in part.actions))

    @cached_property
    def conditions(self) -> list[Formula]:
        return list(dict.fromkeys(filter(None, (part.container.condition for part in self.parts))))

    def candidates(self, cycle: int, lookup: Lookup = no_parameters) -> list[A | Section[A]]:
        """This cycle's actions in reading order. A part that may not run comes whole."""
        due = list(self._varying)
        for bits in self._bits:
            for drawer in (cycle >> bits) - 1, cycle >> bits:
                due += [i for i, cycles in self._drawers.get((bits, drawer), ()) if cycle in cycles]
        found: list[A | Section[A]] = []
        chosen: dict[int, int] = {}
        for index in sorted(due):
            part = self.parts[index]
            if alternative := part.alternative:
                if alternative.choice not in chosen:
                    chosen[alternative.choice] = alternative.chosen(cycle, lookup)
                if chosen[alternative.choice] != alternative.number:
                    continue
            if self._always[index]:
                found += part.actions
            else:
                found.append(part)
        return found

    def last_cycle(self, lookup: Lookup) -> int:
        """The last cycle that the model's containers reach; `FOREVER` if one goes on to `end`."""
        last = self._last
        if last >= FOREVER:
            return FOREVER
        for part in (self.parts[index] for index in self._varying):
            if not part.policy:
                last = max(last, part.container.cycles(lookup).stop - 1)
        return min(FOREVER, last)
