"""The positions of the agents in one space of one run. No other code changes them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ..inputs.schedule.records import ALL
from ..model.agent import Agent
from ..model.columns import Rows
from ..model.population import Population
from .cells import Cells
from .conflicts import winners
from .geometry import Array, Geometry, Lattice, SpaceError, refuse
from .spatial_index import Index

if TYPE_CHECKING:
    from ..model.world import World


class Occupants(NamedTuple):
    """Rows of a population, or the numbers of plain agents if `population` is None."""

    population: Population[Any] | None
    rows: Rows


class Occupancy:
    """Reads and changes positions. `stands` maps each type to the attribute that holds them.

    The positions are the only state. The index and the counts are derived, and left out of copies.
    """

    def __init__(
        self, world: World[Any], name: str, geometry: Geometry, capacity: int | None, cells: Cells
    ) -> None:
        self.world, self.name, self.geometry, self.capacity = world, name, geometry, capacity
        self.cells, self.registry = cells, world._slapp.registry
        self.stands: dict[str, str] = {}
        self.has_populations = False
        self._index: Index | None = None
        self._crowd: Rows | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_index": None, "_crowd": None}

    def stand(self, agent_type: str, stored: str) -> str:
        """Register a type's position attribute, unless it has one, and return the one in use."""
        self.has_populations |= self.registry.sets.classes[agent_type] in self.registry.populations
        self.recount()
        return self.stands.setdefault(agent_type, stored)

    @property
    def lattice(self) -> Lattice:
        if not isinstance(self.geometry, Lattice):
            raise SpaceError(f"{self.name} is a plane, which has no cells.")
        return self.geometry

    def occupants_of(self, set_name: str) -> list[Occupants]:
        """Return the members of a set that can have a position in this space."""
        registry = self.registry
        set_name = registry.sets.named(set_name)
        if set_name == self.name:
            return [Occupants(self.cells, np.arange(self.lattice.size))]
        if set_name in registry.sets.classes and set_name not in self.stands:
            raise SpaceError(f"{set_name} have no position in {self.name}.")
        plain, set_class = registry.members[set_name], registry.sets.classes.get(set_name)
        found = [
            Occupants(population, rows)
            for cls, population in registry.populations.items()
            if not self.stands.keys().isdisjoint(population._types)
            and (len(rows := population.rows(set_name)) or cls is set_class)
        ]
        if not self.stands.keys().isdisjoint(agent.type for agent in plain.values()):
            found.insert(0, Occupants(None, np.fromiter(plain, np.intp, len(plain))))
        return found

    def _columns(self, population: Population[Any], rows: Rows) -> Iterator[tuple[Array, Any]]:
        """Yield each column that holds positions of these rows, with an index of those it holds."""
        names = [self.stands.get(agent_type) for agent_type in population._types]
        for name in dict.fromkeys(filter(None, names)):
            codes = [code for code, stored in enumerate(names) if stored == name]
            everyone = len(codes) == len(names) and not population._removed
            at = slice(None) if everyone else np.isin(population._codes[rows], codes)
            yield vars(population)[name], at

    def read(self, groups: Sequence[Occupants]) -> Array:
        shape, living = self.geometry, self.registry.members[ALL]
        if len(groups) == 1 and (population := groups[0].population) is not None:
            for column, at in self._columns(population, rows := groups[0].rows):
                if isinstance(at, slice):
                    return column.take(rows)
        count = sum(len(group.rows) for group in groups)
        found: Array = np.full(count, shape.nowhere, shape.dtype)
        for (population, rows), span in _spans(groups):
            if population is self.cells:
                found[span] = rows
            elif population is None:
                places = (self.of(living[number]) for number in rows.tolist())
                found[span] = [shape.nowhere if place is None else place for place in places]
            else:
                for column, at in self._columns(population, rows):
                    found[span][at] = column[rows[at]]
        return found

    def write(self, groups: Sequence[Occupants], positions: Array) -> None:
        """Put agents at these positions, whatever the capacity."""
        living = self.registry.members[ALL]
        for (population, rows), span in _spans(groups):
            if population is None:
                placed = self.geometry.placed(positions[span]).tolist()
                moves = zip(rows.tolist(), positions[span].tolist(), placed, strict=True)
                for number, to, on in moves:
                    self.put(living[number], to if on else None)
            else:
                for column, at in self._columns(population, rows):
                    column[rows[at]] = positions[span][at]
                self.recount()

    def move(self, groups: Sequence[Occupants], targets: Array, random: Generator) -> Array:
        """Move agents at once, and return who has arrived. One with no position yet must arrive."""
        won = np.ones(len(targets), bool)
        if self.capacity:
            origins = self.read(groups)
            won = winners(origins, targets, self.capacity - self.counts(), random)
            self.refuse_crowding(~won & (origins < 0), targets)
            targets = np.where(won, targets, origins)
        self.write(groups, targets)
        return won

    def refuse_crowding(self, faulty: Any, cells: Any) -> None:
        if np.any(faulty):
            agents = "one agent" if self.capacity == 1 else f"{self.capacity} agents"
            message = f"the cell ({{}}, {{}}) of {self.name} holds {agents}, and is taken already."
            refuse(faulty, message, *self.lattice.xy(cells))

    def check_room(self, wanted: Any, count: int) -> Array:
        """Return the positions for `count` new agents, or raise an error if they do not all fit."""
        positions: Array = np.broadcast_to(self.geometry.checked(wanted), count)
        if self.capacity:
            order, before = positions.argsort(kind="stable"), np.empty(count, np.intp)
            before[order] = np.arange(count) - positions[order].searchsorted(positions[order])
            self.refuse_crowding(self.counts()[positions] + before >= self.capacity, positions)
        return positions

    def recount(self) -> None:
        """Discard the cached counts, because a population has changed."""
        self._crowd = None

    def _count(self, groups: Sequence[Occupants]) -> Rows:
        cells = self.read(groups)
        return np.bincount(
            cells if cells.min(initial=0) == 0 else cells[cells >= 0], minlength=self.lattice.size
        )

    def _in_populations(self) -> Rows:
        if self._crowd is None:
            held = [group for group in self.occupants_of(ALL) if group.population is not None]
            self._crowd = self._count(held)
        return self._crowd

    def counts(self) -> Rows:
        if self.registry.members[ALL]:
            return self._count(self.occupants_of(ALL))
        return self._in_populations().copy()

    def occupants(self, cell: int) -> int:
        plain = len((self._index or self.index).buckets[cell])
        return plain + int(self._in_populations()[cell]) if self.has_populations else plain

    @property
    def index(self) -> Index:
        if self._index is None or self._index.outgrown:
            registry = self.registry
            places = ((agent, self.of(agent)) for agent in registry.agents(ALL))
            standing = (pair for pair in places if pair[1] is not None)
            plain = {*registry.sets.classes.values()} - {*registry.populations}
            self._index = Index(self.geometry, standing, plain)
        return self._index

    def of(self, agent: Agent[Any]) -> Any:
        """Return a plain agent's position, or None."""
        return getattr(agent, self.stands.get(agent.type, ""), None)

    def put(self, agent: Agent[Any], position: Any) -> None:
        self.lift(agent)
        if agent.type in self.stands:
            setattr(agent, self.stands[agent.type], position)
            if self._index and position is not None:
                self._index.add(agent, position)

    def lift(self, agent: Agent[Any]) -> None:
        """Take an agent out of the index. A removed agent keeps its last position as a field."""
        if self._index and (position := self.of(agent)) is not None:
            self._index.drop(agent, position)

    def admit(self, agent: Agent[Any], position: Any) -> None:
        """Give a plain agent its first position."""
        position = self.geometry.checked(position)
        if self.capacity and self.occupants(position) >= self.capacity:
            self.refuse_crowding(True, position)
        self.put(agent, position)


def _spans(groups: Sequence[Occupants]) -> Iterator[tuple[Occupants, slice]]:
    start = 0
    for group in groups:
        yield group, slice(start, start := start + len(group.rows))
