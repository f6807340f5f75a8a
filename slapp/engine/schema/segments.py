"""Some members of a set, whether they are plain agents or rows of populations."""

from __future__ import annotations

import builtins
from collections.abc import Iterable, Iterator
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...inputs.problems import SlappError
from ...inputs.schedule.records import ALL, WORLD
from ...model.agent import Agent
from ...model.columns import NOBODY, Rows
from ...model.errors import AgentFailed
from ...model.population import Population
from ...model.world import World
from ..state.sets import Sets
from .types import Values

PLAIN = Agent
"""The home of all plain agents, in which a member's row is its number."""


def storage_of(sets: Sets, type: str) -> type:
    kind = sets.classes[type]
    return kind if issubclass(kind, Population) else PLAIN


class Segment(NamedTuple):
    """Members with one home: a population's class, `PLAIN`, or `World`."""

    storage: builtins.type
    rows: Rows
    type: str | None = None  # where all are known to have this one
    whole: bool = False  # whether they are the whole population, in order

    @property
    def at(self) -> Rows | slice:
        return slice(None) if self.whole else self.rows

    def taken(self, positions: Rows) -> Segment:
        return Segment(self.storage, positions if self.whole else self.rows[positions], self.type)

    def objects(self, world: World[Any]) -> list[Any]:
        if self.storage is World:
            return [world]
        return list(map(world._registry.members[ALL].get, self.rows.tolist()))

    def numbers(self, world: World[Any]) -> NDArray[np.int64]:
        if self.storage in (PLAIN, World):
            return self.rows
        population = world._registry.populations[self.storage]
        return population.number[:] if self.whole else population._numbers_at(self.rows)

    def by_type(self, world: World[Any]) -> Iterator[tuple[str, Rows]]:
        """The positions of each type that is present."""
        if self.storage is PLAIN:
            names = list(world._registry.sets.classes)
            codes = np.array([names.index(agent.type) for agent in self.objects(world)], int)
        else:
            population = world._registry.populations[self.storage]
            names, codes = population._types, population._codes[self.at]
        for code in np.flatnonzero(np.bincount(codes)):
            yield names[code], np.flatnonzero(codes == code)


THE_WORLD = Segment(World, np.zeros(1, np.intp), WORLD)


def rows_of(world: World[Any], storage: type, numbers: NDArray[np.int64]) -> Rows:
    """The rows of the agents with these numbers; `NOBODY` for those that do not live there."""
    if storage is not PLAIN:
        return world._registry.populations[storage].rows_of(numbers)
    living = world._registry.members[ALL]
    return np.array([n if n in living else NOBODY for n in numbers.tolist()], np.intp)


def numbers_of(world: World[Any], storage: type | None, links: Values) -> NDArray[np.int64]:
    """The numbers of the linked agents, with `NOBODY` for an empty link."""
    numbers = np.array(links, np.int64, ndmin=1)
    if storage:
        linked = numbers != NOBODY
        numbers[linked] = Segment(storage, numbers[linked]).numbers(world)
    return numbers


class Selection:
    """Those for whom a formula is worked out. With no `parts`, it is worked out for the world.

    `memo` keeps what is the same for everyone while nothing is written.
    """

    def __init__(
        self,
        world: World[Any],
        parts: Iterable[Segment] = (),
        size: int | None = None,
        memo: dict[Any, Any] | None = None,
    ) -> None:
        self.world, self.parts = world, list(parts)
        self.size = sum(len(part.rows) for part in self.parts) if size is None else size
        self.memo = {} if memo is None else memo
        self.keys: Values = None  # the groups, where a record is worked out for each
        self.gaps: Values = None  # how far each is from the member that sees it
        self.needed: Values = True  # for whom the value of this branch will be used

    @classmethod
    def of(cls, world: World[Any], set: str, memo: dict[Any, Any] | None = None) -> Selection:
        if set == WORLD:
            return cls(world, (), 1, memo)
        registry, parts = world._registry, []
        own = registry.sets.classes.get(set)
        type = set if own else None
        if plain := registry.members[set]:
            parts.append(Segment(PLAIN, np.fromiter(plain, np.intp, len(plain)), type))
        for storage, population in registry.populations.items():
            if own in (None, storage) and len(rows := population.rows(set)):
                parts.append(Segment(storage, rows, type, len(rows) == len(population)))
        return cls(world, parts, memo=memo)

    @classmethod
    def numbered(cls, world: World[Any], numbers: NDArray[np.int64]) -> Selection:
        """Those of these agents that still live, wherever they are now."""
        parts = []
        held = (
            storage for storage, own in world._registry.populations.items() if not own._of_cells
        )
        for storage in (PLAIN, *held):
            rows = rows_of(world, storage, numbers)
            if len(rows := rows[rows != NOBODY]):
                parts.append(Segment(storage, rows if storage is PLAIN else np.sort(rows)))
        return cls(world, parts)

    def other(self, set: str) -> Selection:
        return Selection.of(self.world, set, self.memo)

    def are(self, others: Selection) -> bool:
        """Whether these are known, at no cost, to be the same members in the same order."""
        return [id(part.rows) for part in self.parts] == [id(part.rows) for part in others.parts]

    def spans(self) -> Iterator[tuple[Segment, slice]]:
        start = 0
        for part in self.parts:
            yield part, slice(start, start := start + len(part.rows))

    def taken(self, positions: Rows) -> Selection:
        """The members at these ascending positions, which may repeat."""
        parts = []
        for part, span in self.spans():
            first, last = positions.searchsorted((span.start, span.stop))
            if last > first:
                own = positions[first:last]
                parts.append(part.taken(own - span.start if span.start else own))
        return Selection(self.world, parts, len(positions), self.memo)

    def needed_for(self, holds: Values) -> Selection:
        """The same members, in a branch whose value counts only where this holds."""
        twin = copy(self)
        twin.needed = self.needed & holds
        return twin

    def where(self, holds: Values) -> Selection:
        if np.all(holds):
            return self
        return self.taken(np.flatnonzero(holds))

    def spread(self, values: Values) -> NDArray[Any]:
        """One value for each member."""
        if isinstance(values, np.ndarray) and values.shape[:1] == (self.size,):
            return values
        return np.broadcast_to(values, (self.size, *np.shape(values)[1:]))

    def joined(self, pieces: list[NDArray[Any]]) -> NDArray[Any]:
        """The values of all members, from those of each part."""
        if len(pieces) == 1:
            return pieces[0]
        return np.concatenate(pieces) if pieces else np.empty(0, np.intp)

    def numbers(self) -> NDArray[np.int64]:
        return self.joined([part.numbers(self.world) for part in self.parts])

    def refuse(self, faulty: Values, message: str, values: Values = None) -> None:
        """Stop the run at the first member for whom `faulty` holds. `{}` stands for its value."""
        faulty = faulty & self.needed
        if self.size and np.any(faulty):
            first = int(np.argwhere(np.atleast_1d(faulty))[0, 0])
            if values is not None:
                value = self.spread(values)[self.spread(faulty)][0]
                message = message.replace("{}", f"{float(value):.15g}")
            if self.parts and self.parts[0].storage is not World:
                raise AgentFailed(int(self.numbers()[first]), SlappError(message))
            raise SlappError(message)
